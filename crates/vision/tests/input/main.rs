//! Reading frames from files, folders and streams. Every fixture is made here.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

mod animations;
mod arrays;
mod astronomy;
mod ffmpeg;
mod folders;
mod pictures;
mod stacks;
mod video;

use std::fs;
use std::io::{self, Cursor, Read};
use std::path::Path;

use image::{DynamicImage, ImageBuffer, ImageEncoder, ImageFormat, Luma, Rgb};
use vfc_vision::frame::{Depth, Frame};
use vfc_vision::input::{Channel, Decoding, Fault, Frames, InputError, Stream};

/// All that an input gave.
#[derive(Debug, Default)]
struct Seen {
    frames: Vec<Frame>,
    names: Vec<String>,
    warnings: String,
    error: String,
}

impl Seen {
    fn at(path: &Path, decoding: Decoding) -> Self {
        let (mut seen, mut frames) = (Self::default(), Frames::new([path]).with_decoding(decoding));
        for item in &mut frames {
            match item {
                Ok((name, frame)) => {
                    seen.names.push(name.rsplit(['/', '\\']).next().unwrap().to_owned());
                    seen.frames.push(frame);
                }
                Err(error) => seen.error += &error.to_string(),
            }
        }
        seen.warnings = frames.take_warnings().concat();
        seen
    }

    fn with(bytes: &[u8], decoding: Decoding) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        Self::at(file.path(), decoding)
    }

    fn of(bytes: &[u8]) -> Self {
        Self::with(bytes, Decoding::default())
    }

    /// The pixels of an input that was read to its end.
    #[track_caller]
    fn pixels(&self) -> Vec<&[u16]> {
        assert_eq!(self.error, "");
        self.frames.iter().map(Frame::pixels).collect()
    }
}

fn channel(channel: Channel) -> Decoding {
    let mut decoding = Decoding::default();
    decoding.channel = Some(channel);
    decoding
}

/// Bytes that look random.
fn noise(count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    bytes
}

/// A cut file gives its first frames unchanged and then an error, and no altered byte is a panic.
fn survives_damage(bytes: &[u8]) {
    let whole = Seen::of(bytes);
    assert!(whole.error.is_empty() && whole.frames.len() > 1, "{whole:?}");
    for (at, other) in noise(bytes.len()).into_iter().enumerate() {
        let cut = Seen::of(&bytes[..at]);
        assert!(whole.frames.starts_with(&cut.frames), "cut at {at}");
        assert!(!cut.error.is_empty() || cut.frames == whole.frames, "cut at {at}");
        Seen::of(&[&bytes[..at], &[other], &bytes[at + 1..]].concat());
    }
}

fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn read(bytes: &[u8]) -> Result<Frame, InputError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("vue aérienne.IMG");
    fs::write(&path, bytes).unwrap();
    let (source, frame) = Frames::new([&path]).next().unwrap()?;
    assert_eq!(source, path.display().to_string());
    Ok(frame)
}

fn line(channels: u32, samples: &[u8]) -> DynamicImage {
    let (width, samples) = (samples.len() as u32 / channels, samples.to_vec());
    match channels {
        3 => DynamicImage::ImageRgb8(ImageBuffer::from_raw(width, 1, samples).unwrap()),
        _ => DynamicImage::ImageRgba8(ImageBuffer::from_raw(width, 1, samples).unwrap()),
    }
}

#[test]
fn colour_and_alpha_become_grey_in_every_format() {
    let primaries = [255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 255];
    for format in [ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Tiff] {
        let colour = read(&encode(line(3, &primaries), format)).unwrap();
        assert_eq!((colour.depth(), colour.pixels()), (Depth::Eight, &[76, 150, 29, 255][..]));
        let veiled = line(4, &[200, 200, 200, 51, 255, 255, 255, 0, 0, 255, 0, 128]);
        assert_eq!(read(&encode(veiled, format)).unwrap().pixels(), [40, 0, 75]);
    }
    for format in [ImageFormat::Png, ImageFormat::Tiff] {
        let deep = read(&encode(ImageBuffer::from_pixel(1, 1, Rgb([60000u16, 1000, 0])), format));
        let deep = deep.unwrap();
        assert_eq!((deep.depth(), deep.pixels()), (Depth::Sixteen, &[18527][..]));
    }
    let ppm = [b"P6 4 1 255\n", &primaries[..]].concat();
    assert_eq!(read(&ppm).unwrap().pixels(), [76, 150, 29, 255]);
    let plain = read(b"P2\r\n# a comment\r\n3 1\r\n1023\r\n0 512 1023").unwrap();
    assert_eq!((plain.depth(), plain.pixels()), (Depth::Sixteen, &[0, 512, 1023][..]));
}

#[test]
fn exif_orientation_is_applied() {
    let turn_clockwise = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let bright_left = ImageBuffer::from_fn(16, 8, |x, _| Luma([if x < 8 { 200u8 } else { 0 }]));
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, 100);
    encoder.set_exif_metadata(turn_clockwise.to_vec()).unwrap();
    encoder.encode_image(&bright_left).unwrap();
    let frame = read(&bytes).unwrap();
    assert_eq!(frame.size().to_string(), "8x16");
    assert_eq!(frame.pixels(), [[200; 64], [0; 64]].concat());
}

#[test]
fn a_cut_file_is_an_error_that_names_it_or_else_lost_no_pixel() {
    let image = ImageBuffer::from_fn(12, 9, |x, y| Rgb([(x * 21) as u8, (x * y) as u8, 99]));
    let formats = [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tiff];
    let mut files = formats.map(|format| encode(image.clone(), format)).to_vec();
    files.push(b"P5 2 2 255\nabcd".to_vec());
    files.push(b"YUV4MPEG2 W2 H2\nFRAME\nabcdef".to_vec());
    for bytes in files {
        let whole = read(&bytes).unwrap();
        for length in 0..bytes.len() {
            match read(&bytes[..length]) {
                Ok(frame) => assert!(frame == whole && length + 32 > bytes.len()),
                Err(error) => assert!(error.to_string().contains("vue aérienne.IMG: "), "{error}"),
            }
        }
    }
}

#[test]
fn a_huge_frame_is_refused_from_its_header() {
    let mut bmp = encode(line(3, &[0; 3]), ImageFormat::Bmp);
    bmp[18..26].copy_from_slice(&[0, 0x40, 0, 0, 0, 0x40, 0, 0]);
    for header in [&bmp[..], b"P5 99999999999999999999999 9 255\n", b"YUV4MPEG2 W9000 H9000\n"] {
        assert!(matches!(read(header).unwrap_err().fault, Fault::Size(_)));
    }
}

/// The rest of a pipe whose writer is waiting for an answer.
struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("read past the end of the frame");
    }
}

#[test]
fn a_live_frame_is_yielded_without_reading_ahead() {
    for (depth, pixels) in [(Depth::Eight, vec![10, 255]), (Depth::Sixteen, vec![258, 65535])] {
        let frame = Frame::new("1x2".parse().unwrap(), depth, pixels).unwrap();
        let mut pgm = Vec::new();
        frame.write_pgm(&mut pgm).unwrap();
        let item = Stream::new("pipe", pgm.chain(Stalled)).next().unwrap();
        assert_eq!(item.unwrap(), ("pipe#0".to_owned(), frame));
    }
    for format in [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp] {
        let still = encode(line(3, &[80; 3]), format);
        let item = Stream::new("pipe", still.chain(Stalled)).next().unwrap();
        assert_eq!(item.unwrap().1.pixels(), [80]);
    }
    let video = b"YUV4MPEG2 W1 H1 XCOLORRANGE=FULL\nFRAME\nabc".chain(Stalled);
    assert_eq!(Stream::new("pipe", video).next().unwrap().unwrap().1.pixels(), [97]);
}

#[test]
fn a_bad_stream_keeps_its_good_frames_and_ends_with_one_error() {
    for (bytes, good, expected) in [
        (&b""[..], 0, "pipe: holds no frames"),
        (b"YUV4MPEG2 W1 H1\n", 0, "pipe: holds no frames"),
        (b"II*\0", 0, "pipe: is not Y4M, PGM or PPM"),
        (b"YUV4MPEG2 W1 H1 C999\n", 0, "colour space \"999\""),
        (b"P5 1 1 9\nz", 0, "above the header's maximum"),
        (b"P5 1 1 255\naP5 2 1 255\na", 1, "pipe#1: is cut short"),
        (b"P5 1 1 255\nab", 1, "pipe#1: is damaged"),
    ] {
        let mut items: Vec<_> = Stream::new("pipe", bytes).collect();
        let message = items.pop().unwrap().unwrap_err().to_string();
        assert!(items.len() == good && message.contains(expected), "{message}");
    }
}
