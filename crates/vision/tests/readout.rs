//! The readout, profiles and moments against their definitions.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use std::fs::File;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use vfc_vision::frame::{Depth, Frame, FrameSize, Moments, Window};
use vfc_vision::readout::{Background, BackgroundWatch, Readout, ReadoutMode, ReadoutOptions};
use vfc_vision::scene::{Scene, Target};

fn random(size: &str, depth: Depth, seed: u64) -> Frame {
    let size: FrameSize = size.parse().unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let pixels = (0..size.pixels()).map(|_| rng.random_range(0..=depth.max_value()));
    Frame::new(size, depth, pixels.collect()).unwrap()
}

fn options(keys: &str) -> ReadoutOptions {
    vfc_config::parse(keys, "test").unwrap()
}

fn place(window: Window, frame: &Frame, index: usize) -> Option<[usize; 2]> {
    let x = (index % frame.size().width()).checked_sub(window.left())?;
    let y = (index / frame.size().width()).checked_sub(window.top())?;
    (x < window.size().width() && y < window.size().height()).then_some([x, y])
}

#[test]
fn profiles_and_moments_match_their_definitions() {
    for (size, window) in [
        ("1x1", "1x1+0+0"),
        ("500x1", "500x1+0+0"),
        ("1x6", "1x6+0+0"),
        ("7x4", "3x2+4+1"),
        ("530x523", "530x523+0+0"),
        ("530x523", "257x258+9+3"),
        ("8x5", "6x9+4+2"),
        ("8x5", "2x2+9+1"),
        ("8x5", "2x2+1+9"),
    ] {
        for depth in [Depth::Eight, Depth::Sixteen] {
            let (noisy, window) = (random(size, depth, 1), window.parse::<Window>().unwrap());
            let (size, sides) = (noisy.size(), window.size());
            let white = Frame::new(size, depth, vec![depth.max_value(); size.pixels()]).unwrap();
            for frame in [noisy, white] {
                let (mut columns, mut rows) = (vec![0; sides.width()], vec![0; sides.height()]);
                let (mut moments, width) = (Moments::default(), size.width() as i64);
                for (i, &pixel) in frame.pixels().iter().enumerate() {
                    let Some([x, y]) = place(window, &frame, i) else { continue };
                    columns[x] += u64::from(pixel);
                    rows[y] += u64::from(pixel);
                    let (i, pixel) = (i as i64, i64::from(pixel));
                    moments.sum += pixel;
                    moments.sum_x += (i % width - width / 2) * pixel;
                    moments.sum_y += (i / width - size.height() as i64 / 2) * pixel;
                }
                assert_eq!(frame.profiles(window), (columns, rows));
                assert_eq!(frame.moments_in(window), moments);
            }
        }
    }
}

#[test]
fn the_longest_white_sides_do_not_overflow() {
    let side = FrameSize::MAX_SIDE;
    for (width, height) in [(side, 1), (1, side)] {
        let size = FrameSize::new(width, height).unwrap();
        let moments = Frame::new(size, Depth::Sixteen, vec![65535; side]).unwrap().moments();
        assert_eq!(moments.sum, 65535 << 20);
        assert_eq!(moments.sum_x + moments.sum_y, -65535 << 19);
    }
}

#[test]
fn the_steps_apply_in_order_and_only_in_the_window() {
    let raw = random("37x21", Depth::Eight, 2);
    let (mut dark, mut mask) = (random("37x21", Depth::Eight, 3), random("37x21", Depth::Eight, 4));
    dark.apply_threshold(200);
    mask.apply_threshold(60);
    for window in ["37x21+0+0", "20x9+17+5"] {
        let level = options(&format!("invert = true\nbackground = 30\nwindow = '{window}'"));
        let level = level.load().unwrap().with_threshold(50).with_mask(&mask);
        for (readout, is_level) in
            [(level.clone(), true), (level.with_dark_frame(dark.clone()), false)]
        {
            let mut frame = raw.clone();
            readout.apply(&mut frame).unwrap();
            for (i, (&before, &after)) in raw.pixels().iter().zip(frame.pixels()).enumerate() {
                let taken = if is_level { 30 } else { i32::from(dark.pixels()[i]) };
                let left = 255 - i32::from(before) - taken;
                let expected = if left < 50 || mask.pixels()[i] == 0 { 0 } else { left as u16 };
                let is_read = place(window.parse().unwrap(), &raw, i).is_some();
                assert_eq!(after, if is_read { expected } else { before });
            }
        }
    }
}

#[test]
fn a_readout_that_does_not_suit_the_frame_is_refused() {
    let black = Frame::new("8x8".parse().unwrap(), Depth::Eight, vec![0; 64]).unwrap();
    let plain = Readout::default;
    for (readout, expected) in [
        (options("window = '4x4+5+0'").load().unwrap(), "reaches outside the 8x8 frame"),
        (options("background = 255").load().unwrap(), "no light would be left"),
        (plain().with_dark_frame(random("8x7", Depth::Eight, 0)), "`background` image is 8x7"),
        (plain().with_dark_frame(random("8x8", Depth::Sixteen, 0)), "has 16-bit pixels"),
        (plain().with_mask(&random("7x8", Depth::Eight, 0)), "`mask` image is 7x8"),
        (plain().with_mask(&black), "`mask` is black"),
    ] {
        let error = readout.apply(&mut black.clone()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
        assert_eq!(readout.check(black.size(), black.depth()), Err(error));
    }
    for text in ["4x4", "4x4+1", "4x4-1+1", "4x4+-1+1", "0x4+0+0", "4x4+1+1+1", "4x4+1048573+0"] {
        assert!(text.parse::<Window>().is_err(), "{text}");
    }
    for text in ["-1", "65536", "1.5", "1,5", "1,000", "nan", ""] {
        assert!(text.parse::<Background>().is_err(), "{text}");
    }
}

#[test]
fn files_load_from_their_folder_and_survive_as_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let image = random("5x3", Depth::Sixteen, 5);
    image.write_pgm(File::create(folder.path().join("a.pgm")).unwrap()).unwrap();
    let file = options("background = 'a.pgm'\nmask = 'a.pgm'\nmin_sum = 2\nchannel = 'blue'");
    assert!(file.load().unwrap_err().to_string().contains("a.pgm: cannot be read"));
    let flags = options("min_sum = 9\nreadout = 'profiles'\nwindow = '2x2+1+1'\ninvert = true");
    let file = file.relative_to(folder.path());
    let readout = file.with(&flags).load().unwrap();
    assert_eq!(readout, flags.load_over(file.load().unwrap()).unwrap());
    assert_eq!((readout.min_sum(), readout.mode()), (9, ReadoutMode::Profiles));
    assert!(!readout.is_plain() && Readout::default().with_threshold(3).is_plain());

    let bytes = readout.to_bytes();
    assert_eq!(Readout::from_bytes(&bytes).unwrap(), readout);
    assert!(Readout::from_bytes(&[&bytes[..], &[0]].concat()).is_err());
    for i in 0..bytes.len() {
        assert!(Readout::from_bytes(&bytes[..i]).is_err());
        let mut altered = bytes.clone();
        altered[i] ^= 0x81;
        let other = Readout::from_bytes(&altered).ok();
        assert!(other.is_none_or(|other| other != readout && other.digest() != readout.digest()));
    }
    let stored = [1, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 40, 0, 0];
    assert_eq!(options("background = 40").load().unwrap().with_threshold(7).to_bytes(), stored);
}

const SPOT: [f64; 2] = [17.3, -12.0];

fn picture(size: &str, target: Target, background: f64, noise: f64) -> Frame {
    let mut scene = Scene::default();
    (scene.target, scene.brightness) = (target, 150.0);
    (scene.background, scene.noise) = (background, noise);
    let position = if size.ends_with("x1") { [SPOT[0], 0.0] } else { SPOT };
    scene.render(size.parse().unwrap(), Depth::Eight, position, 7)
}

#[test]
fn the_warning_comes_once_and_its_advice_finds_the_target() {
    let inverse = options("invert = true").load().unwrap();
    for size in ["64x48", "640x480", "500x1"] {
        for (background, noise) in [(40.0, 0.0), (40.0, 0.4), (60.0, 3.0), (0.0, 12.0)] {
            for is_dark in [false, true] {
                let mut frame = picture(size, Target::Gaussian { sigma: 2.0 }, background, noise);
                if is_dark {
                    inverse.apply(&mut frame).unwrap();
                }
                let mut watch = BackgroundWatch::default();
                let text = watch.inspect(&Readout::default(), &frame).unwrap();
                assert_eq!(watch.inspect(&Readout::default(), &frame), None);
                assert_eq!(text.contains("--invert"), is_dark, "{text}");
                let level = text.rsplit_once("--background ").unwrap().1;
                let advised = options(&format!("invert = {is_dark}\nbackground = {level}"));
                let advised = advised.load().unwrap();
                advised.apply(&mut frame).unwrap();
                let [x, _] = advised.centroid(&frame).unwrap();
                assert!((x - SPOT[0]).abs() < 0.1 + noise / 10.0, "{size} {noise} {x}: {text}");
                assert_eq!(BackgroundWatch::default().inspect(&advised, &frame), None);
            }
        }
    }
}

#[test]
fn a_spot_in_the_dark_gives_no_warning() {
    let disc = |radius| Target::Disc { radius };
    for (frame, keys) in [
        (picture("500x1", Target::Bar, 0.0, 0.0), "min_sum = 0"),
        (picture("64x48", disc(9.0), 1.0, 1.0), "min_sum = 0"),
        (picture("200x200", disc(85.0), 0.0, 0.0), "min_sum = 0"),
        (picture("64x48", disc(9.0), 0.0, 0.0), "window = '21x21+39+2'"),
        (picture("64x48", disc(1.0), 1.0, 1.0), "min_sum = 9000"),
    ] {
        let readout = options(keys).load().unwrap();
        assert_eq!(BackgroundWatch::default().inspect(&readout, &frame), None, "{keys}");
    }
}

#[test]
fn a_mask_that_leaves_almost_nothing_is_warned_of_once() {
    let size: FrameSize = "64x48".parse().unwrap();
    let frame = Frame::new(size, Depth::Eight, vec![0; size.pixels()]).unwrap();
    for (kept, window, warns) in [(3, None, true), (300, None, false), (3, Some("8x8+0+0"), false)]
    {
        let pixels = (0..size.pixels()).map(|at| u16::from(at < kept)).collect();
        let readout = Readout::default()
            .with_mask(&Frame::new(size, Depth::Eight, pixels).unwrap())
            .with_window(window.map(|text| text.parse().unwrap()));
        let mut watch = BackgroundWatch::default();
        let warnings: String = (0..3).filter_map(|_| watch.inspect(&readout, &frame)).collect();
        assert_eq!(warnings.matches("the mask keeps only 3 of 3072").count(), usize::from(warns));
        assert_eq!(warnings.is_empty(), !warns);
    }
}
