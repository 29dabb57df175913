//! Trajectory files and animations, read back and checked.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use std::fs;

use vfc::frame::{Depth, Frame, FrameSize};
use vfc::scenario::Scenario;
use vfc::trajectory::Step;
use vfc_lab::animation::Animation;
use vfc_lab::trajectory;

const BLUE: [u8; 3] = [0, 114, 178];
const ORANGE: [u8; 3] = [230, 159, 0];

fn area_of(png: &[u8], colour: [u8; 3]) -> f64 {
    let picture = image::load_from_memory(png).unwrap().into_rgb8();
    picture.pixels().filter(|pixel| pixel.0 == colour).count() as f64
}

#[test]
fn the_table_has_a_column_for_each_value() {
    let step = Step::new(35, vec![1.5, -2.0], vec![0.1 + 0.2], vec![0.3]);
    let csv = String::from_utf8(trajectory::to_csv(&[step], 0.02).unwrap()).unwrap();
    assert_eq!(csv, "k,time,y_0,y_1,u_0,u_plain_0\n35,0.7,1.5,-2.0,0.30000000000000004,0.3\n");
}

#[test]
fn a_run_leaves_its_files_and_nothing_else() {
    for (name, count) in [("paper", 3), ("xy-stage", 5)] {
        let mut scenario = Scenario::load(name).unwrap();
        scenario.steps = 20;
        let (steps, root) = (scenario.run_plain().unwrap(), tempfile::tempdir().unwrap());
        let folder = root.path().join("new folder");
        let paths = trajectory::save(&folder, name, &steps, &steps, 0.02).unwrap();
        assert_eq!((paths.len(), fs::read_dir(&folder).unwrap().count()), (count, count));
        let png = fs::read(&paths[1]).unwrap();
        assert!(area_of(&png, BLUE) > 2000.0 && area_of(&png, ORANGE) > 1000.0);

        let error = trajectory::save(&paths[0], name, &steps, &steps, 0.02).unwrap_err();
        assert!(error.to_string().starts_with("cannot write"), "{error}");
    }
}

#[test]
fn the_animation_is_bounded_and_shows_one_dim_pixel() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loop.gif");
    for (width, height, steps, pictures) in [(5000, 1, 1000, 100), (1, 700, 3, 3), (1, 1, 101, 51)]
    {
        let mut pixels = vec![0; width * height];
        pixels[width * height / 2] = 1;
        let frame =
            Frame::new(FrameSize::new(width, height).unwrap(), Depth::Sixteen, pixels).unwrap();
        let mut animation = Animation::create(&path, steps, 0.02).unwrap();
        (0..steps).for_each(|_| animation.push(&frame, &[77; 9999]).unwrap());
        let file = fs::File::open(animation.finish().unwrap()).unwrap();

        let decoded: Vec<_> = gif::Decoder::new(file).unwrap().into_iter().flatten().collect();
        assert_eq!(decoded.len(), pictures);
        let middle_row = &decoded[0].buffer[156 * usize::from(decoded[0].width)..];
        assert_eq!((middle_row[176], middle_row[512]), (255, 77));
        assert_eq!(middle_row[16], if width == 1 { 236 } else { 0 });
    }
    drop(Animation::create(&folder.path().join("abandoned.gif"), 1, 0.02).unwrap());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
