//! Reading frames from files, folders and streams. Every fixture is made here.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use std::fs;
use std::io::{self, Cursor, Read};

use image::{DynamicImage, ImageBuffer, ImageEncoder, ImageFormat, Luma, Rgb};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;
use vfc::frame::{Depth, Frame};
use vfc::input::{Fault, Frames, InputError, Stream};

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

/// A one-row TIFF of these bytes, labelled as the tags say.
fn tiff(bytes: &[u8], tags: &[(Tag, &[u16])], pages: usize) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    for _ in 0..pages {
        let mut page = encoder.new_image::<colortype::Gray8>(bytes.len() as u32, 1).unwrap();
        tags.iter().for_each(|&(tag, value)| page.encoder().write_tag(tag, value).unwrap());
        page.write_data(bytes).unwrap();
    }
    file.into_inner()
}

#[test]
fn tiff_palettes_alpha_and_pages() {
    let mut map = [0; 768];
    (map[1], map[256 + 2]) = (65535, 65535);
    let palette = [(Tag::PhotometricInterpretation, &[3][..]), (Tag::ColorMap, &map)];
    assert_eq!(read(&tiff(&[0, 1, 2], &palette, 1)).unwrap().pixels(), [0, 76, 150]);
    for (alpha, grey) in [(2, 8), (1, 40)] {
        let tags: [(Tag, &[u16]); 4] = [
            (Tag::ImageWidth, &[1]),
            (Tag::SamplesPerPixel, &[2]),
            (Tag::BitsPerSample, &[8, 8]),
            (Tag::ExtraSamples, &[alpha]),
        ];
        assert_eq!(read(&tiff(&[40, 51], &tags, 1)).unwrap().pixels(), [grey]);
    }
    assert!(read(&tiff(&[1], &[], 2)).unwrap_err().to_string().contains("several pages"));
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

#[test]
fn a_folder_is_read_in_natural_order_past_other_files_and_errors() {
    let folder = tempfile::tempdir().unwrap();
    let first = Frames::new([folder.path()]).next().unwrap();
    assert!(matches!(first.unwrap_err().fault, Fault::NoImages));

    fs::create_dir(folder.path().join("sub.png")).unwrap();
    for (name, bytes) in [
        ("f10.pgm", &b"P5 1 1 255\n\x04P5 2 1 255\n\x02\x03\n"[..]),
        ("F2.PGM", b"P5 1 1 255\n\x01"),
        ("f003.pgm", b"P5 1 1 255\n\x02"),
        ("f4.png", b"not an image"),
        ("._f1.png", b"metadata"),
        ("notes.txt", b"P5"),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let prefix = folder.path().as_os_str().len() + 1;
    let seen: Vec<_> = Frames::new([folder.path()])
        .map(|item| match item {
            Ok((name, frame)) => format!("{} {}", &name[prefix..], frame.moments().sum),
            Err(error) => error.name[prefix..].to_owned(),
        })
        .collect();
    assert_eq!(seen, ["F2.PGM 1", "f003.pgm 2", "f4.png", "f10.pgm#0 4", "f10.pgm#1 5"]);
}

#[test]
fn y4m_luma_keeps_its_values_in_every_layout() {
    for (space, bytes, chroma) in [
        ("mono", 1, 0),
        ("420paldv", 1, 8),
        ("411", 1, 6),
        ("422", 1, 12),
        ("444alpha", 1, 27),
        ("mono16", 2, 0),
        ("420p10", 2, 8),
        ("444p12", 2, 18),
    ] {
        let luma: Vec<u16> = (0..9).map(|i| if bytes == 1 { 16 + i } else { 1000 + i }).collect();
        let mut frame = b"FRAME Ip\n".to_vec();
        luma.iter().for_each(|pixel| frame.extend(&pixel.to_le_bytes()[..bytes]));
        frame.extend(vec![b'\n'; chroma * bytes]);
        let video =
            [format!("YUV4MPEG2 W3 H3 F25:1 C{space}\n").as_bytes(), &frame, &frame].concat();
        let frames: Vec<_> = Stream::new("v", &video[..]).map(Result::unwrap).collect();
        assert!(frames.len() == 2 && frames.iter().all(|(_, f)| f.pixels() == luma), "{space}");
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
    let video = b"YUV4MPEG2 W1 H1\nFRAME\nabc".chain(Stalled);
    assert_eq!(Stream::new("pipe", video).next().unwrap().unwrap().1.pixels(), [97]);
}

#[test]
fn a_bad_stream_keeps_its_good_frames_and_ends_with_one_error() {
    for (bytes, good, expected) in [
        (&b""[..], 0, "pipe: holds no frames"),
        (b"YUV4MPEG2 W1 H1\n", 0, "pipe: holds no frames"),
        (b"\x89PNG", 0, "pipe: is not Y4M, PGM or PPM"),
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
