//! What must come through ffmpeg unchanged: levels, alpha, and every frame.

use std::fs;
use std::process::{Command, Stdio};

use vfc_vision::input::{Channel, Decoding, Range, Stream};

use crate::{Seen, channel, noise};

/// The file that ffmpeg makes of raw frames of this format and size, or nothing if there is no
/// ffmpeg. With `VFC_TEST_FFMPEG` set, as in CI, its absence is a failure.
fn encoded(frames: &[u8], format: &str, size: &str, options: &str) -> Option<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in"), frames).unwrap();
    let line =
        format!("-nostdin -v error -f rawvideo -pix_fmt {format} -s {size} -i in {options} out");
    match Command::new("ffmpeg").args(line.split(' ')).current_dir(&folder).status() {
        Ok(status) => assert!(status.success(), "{line}"),
        Err(error) => {
            assert!(std::env::var_os("VFC_TEST_FFMPEG").is_none(), "no ffmpeg: {error}");
            eprintln!("skipped, since ffmpeg is not installed");
            return None;
        }
    }
    Some(fs::read(folder.path().join("out")).unwrap())
}

#[test]
fn every_level_of_full_ten_bit_video_is_kept() {
    let levels: Vec<u16> = (0..1024).collect();
    let frame: Vec<u8> = levels.iter().chain(&[512; 512]).flat_map(|v| v.to_le_bytes()).collect();
    let options = "-vf setrange=full -color_range pc -c:v ffv1 -f matroska";
    let Some(file) = encoded(&frame, "yuv420p10le", "32x32", options) else { return };
    assert_eq!(Seen::of(&file).pixels(), [&levels]);
}

#[test]
fn a_webcams_jpeg_may_be_limited_and_have_empty_notes() {
    let frame = [[16; 128], [235; 128], [128; 128], [128; 128]].concat();
    let Some(mut file) = encoded(&frame.repeat(2), "yuvj422p", "16x16", "-c:v mjpeg -q 1 -f avi")
    else {
        return;
    };
    // The encoder's comment becomes a note too short to have a name, and a shorter comment.
    while let Some(at) = file.windows(8).position(|w| w[..2] == *b"\xFF\xFE" && w[4..] == *b"Lavc")
    {
        let length = file[at + 3] - 6;
        file[at..at + 10].copy_from_slice(&[0xFF, 0xE1, 0, 4, 0, 0, 0xFF, 0xFE, 0, length]);
    }
    let mut limited = Decoding::default();
    limited.range = Some(Range::Limited);
    assert_eq!(Seen::with(&file, limited).pixels(), [&[[0; 128], [255; 128]].concat(); 2]);
}

#[test]
fn a_videos_alpha_is_laid_over_black() {
    let frame = |alphas: [u8; 2]| alphas.map(|alpha| [255, 255, 255, alpha].repeat(128)).concat();
    for (options, alphas, shown) in [
        ("-c:v qtrle -f mov", [0, 51], [0, 51]),
        ("-c:v ffv1 -pix_fmt yuva420p -f matroska", [0, 51], [0, 51]),
        ("-c:v ffv1 -pix_fmt ya8 -f matroska", [0, 51], [0, 51]),
        ("-c:v libvpx-vp9 -lossless 1 -pix_fmt yuva420p -f webm", [0, 51], [0, 51]),
        ("-pix_fmt yuva444p -strict -1 -f yuv4mpegpipe", [51, 255], [51, 255]),
        ("-c:v rawvideo -pix_fmt bgra -f avi", [0, 0], [255, 255]),
    ] {
        let Some(file) = encoded(&frame(alphas), "rgba", "16x16", options) else { return };
        assert_eq!(
            Seen::of(&file).pixels(),
            [shown.map(|level| [level; 128]).concat()],
            "{options}"
        );
    }
}

#[test]
fn an_animated_avif_gives_every_frame_with_its_alpha() {
    let frames = [[60; 256], [120; 256], [240; 256]].concat();
    let options = "-filter_complex setrange=full,split[grey][copy];[copy]negate[alpha] -map [grey] \
                   -map [alpha] -c:v libaom-av1 -cpu-used 8 -aom-params lossless=1 -f avif";
    let Some(file) = encoded(&frames, "gray", "16x16", options) else { return };
    // Each level v has the alpha 255 − v.
    assert_eq!(Seen::of(&file).pixels(), [[46; 256], [64; 256], [14; 256]]);
}

#[test]
fn a_video_that_changes_its_size_is_scaled_to_the_first() {
    for container in ["mpeg2video", "mpegts"] {
        let mut file = Vec::new();
        for (side, level) in [(16, 16), (32, 235)] {
            let frame = [vec![level; side * side], vec![128; side * side / 2]].concat();
            let options = format!("-c:v mpeg2video -q 1 -f {container}");
            let size = format!("{side}x{side}");
            let Some(part) = encoded(&frame.repeat(4), "yuv420p", &size, &options) else { return };
            file.extend(part);
        }
        let seen = Seen::of(&file);
        let pixels = seen.pixels();
        assert!(pixels[0] == [0; 256] && pixels.ends_with(&[&[255; 256][..]; 4]), "{container}");
        assert!(seen.warnings.contains("changes its size"), "{seen:?}");
    }
}

#[test]
fn a_channel_follows_the_videos_own_matrix() {
    // Red of BT.709's colour bars, which would be 233 by BT.601's matrix.
    let frame = [[63; 4], [102; 4], [240; 4]].concat();
    let options = "-vf setparams=colorspace=bt709 -colorspace bt709 -c:v ffv1 -f matroska";
    let Some(file) = encoded(&frame, "yuv444p", "2x2", options) else { return };
    assert_eq!(Seen::with(&file, channel(Channel::Red)).pixels(), [[255; 4]]);
}

#[test]
fn the_advised_commands_read_raw_frames_and_unknown_pictures() {
    let mut raw = noise(2 * 640 * 480);
    raw[..2].copy_from_slice(b"BM");
    let Some(targa) = encoded(&[9; 12], "rgb24", "2x2", "-c:v targa -f image2") else { return };
    let levels: Vec<u16> = raw.iter().map(|&byte| byte.into()).collect();
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, start, pixels) in
        [("a.raw", raw, "ffmpeg -f rawvideo", levels), ("a.tga", targa, "ffmpeg -i", vec![9; 4])]
    {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        let error = Seen::at(&path, Decoding::default()).error;
        let advice = error.split('`').find(|part| part.starts_with(start)).unwrap();
        let (line, flags) = advice.split_once(" | ").unwrap();
        assert!(line.contains("-fps_mode passthrough"));
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(line.replace("INPUT", name).split(' ').skip(1)).current_dir(&folder);
        let output = ffmpeg.stdin(Stdio::null()).output().unwrap().stdout;
        let mut decoding = Decoding::default();
        decoding.range = flags.contains("--range full").then_some(Range::Full);
        let frames = Stream::new("pipe", &output[..]).with_decoding(decoding);
        let read: Vec<u16> = frames.flat_map(|item| item.unwrap().1.pixels().to_vec()).collect();
        assert!(read == pixels, "{name}");
    }
}
