//! Charts, read back and checked.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use vfc_chart::{Axis, Chart, Panel, Series};

const BLUE: [u8; 3] = [0, 114, 178];
const ORANGE: [u8; 3] = [230, 159, 0];

fn area_of(png: &[u8], colour: [u8; 3]) -> f64 {
    let picture = image::load_from_memory(png).unwrap().into_rgb8();
    picture.pixels().filter(|pixel| pixel.0 == colour).count() as f64
}

#[test]
fn bars_are_drawn_in_proportion() {
    let panel = Panel::new(Axis::categories("", ["a", "b"]), Axis::linear(""))
        .series(Series::bars("", [(0.0, 1.0), (1.0, 2.0)]))
        .series(Series::bars("", [(0.0, 4.0), (1.0, 5.0)]));
    let png = Chart::new("").panel(panel).to_png().unwrap();
    assert!((area_of(&png, ORANGE) / area_of(&png, BLUE) - 3.0).abs() < 0.1);
}

#[test]
fn any_data_gives_a_picture() {
    let cases: [&[f64]; 7] = [
        &[],
        &[0.0],
        &[5.0, 5.0],
        &[1.0, 1.0 + f64::EPSILON],
        &[f64::NAN, f64::INFINITY, -1.0, 2.0],
        &[f64::MAX, -1e300, 1e300, f64::MIN],
        &[5e-324, 1e-323],
    ];
    for values in cases {
        let points = || values.iter().copied().zip(values.iter().rev().copied());
        let mut chart = Chart::new("").width(0);
        for axis in [Axis::linear(""), Axis::log(""), Axis::categories("", ["only"])] {
            let panel = Panel::new(axis.clone(), axis)
                .series(Series::line("line", points()))
                .series(Series::dashed("", points()))
                .series(Series::bars("", points()))
                .series(Series::histogram("", values, 0))
                .horizontal(f64::NAN, "nowhere")
                .height(0);
            chart = chart.panel(panel.clone()).panel(panel.equal_scales());
        }
        let svg = chart.to_svg().unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf") && !svg.contains("nowhere"));
        assert!(area_of(&chart.to_png().unwrap(), BLUE) > 0.0, "{values:?}");
    }
}

#[test]
fn text_is_escaped() {
    let svg = Chart::new("<b> & \"q\"\u{0}!").to_svg().unwrap();
    assert!(svg.contains("&lt;b&gt; &amp; &quot;q&quot; !"), "{svg}");
}

#[test]
fn a_long_run_makes_a_small_file() {
    let points = (0..200_000).map(|k| (f64::from(k), f64::from(k).sin()));
    let panel = Panel::new(Axis::linear(""), Axis::linear("")).series(Series::dashed("", points));
    assert!(Chart::new("").panel(panel).to_svg().unwrap().len() < 100_000);
}
