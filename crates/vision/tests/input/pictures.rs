//! The rarer layouts of JPEG and PNG, and flags that a picture cannot honour.

use std::io::Write;

use image::{ImageBuffer, ImageFormat, Luma, Rgb};
use vfc_vision::input::{Channel, Decoding, Range, Samples};

use crate::{Seen, channel, encode};

fn segment(marker: u8, content: &[u8]) -> Vec<u8> {
    [&[0xFF, marker][..], &(content.len() as u16 + 2).to_be_bytes(), content].concat()
}

/// A JPEG of 16x16 pixels in flat blocks, with these sampling factors and these components in each
/// scan. The luma's blocks step down from 192 by 32, and Cb and Cr are neutral.
fn jpeg(frame_marker: u8, factors: [u8; 3], scans: &[&[u8]]) -> Vec<u8> {
    let mut file = vec![0xFF, 0xD8];
    // With a quantum of 128, a step in the first coefficient is 16 levels.
    file.extend(segment(0xDB, &[&[0][..], &[128; 64]].concat()));
    let [luma, blue, red] = factors;
    file.extend(segment(frame_marker, &[8, 0, 16, 0, 16, 3, 1, luma, 0, 2, blue, 0, 3, red, 0]));
    // The codes 00, 01 and 10 are differences of 0, 2 and 3 bits, and 0 ends a block.
    file.extend(segment(0xC4, &[&[0x00, 0, 3][..], &[0; 14], &[0, 2, 3]].concat()));
    file.extend(segment(0xC4, &[&[0x10, 1][..], &[0; 15], &[0]].concat()));
    for &names in scans {
        let tables: Vec<u8> = names.iter().flat_map(|&name| [name, 0]).collect();
        file.extend(segment(0xDA, &[&[names.len() as u8], &tables[..], &[0, 63, 0]].concat()));
        let mut bits = String::new();
        for &name in names {
            let factors = factors[usize::from(name) - 1];
            for block in 0..(factors >> 4) * (factors & 15) {
                // The differences are 4, −2 and 0.
                bits += match (name, block) {
                    (1, 0) => "101000",
                    (1, _) => "01010",
                    _ => "000",
                };
            }
        }
        let byte = |bits: &[u8]| format!("{:1<8}", str::from_utf8(bits).unwrap());
        file.extend(bits.as_bytes().chunks(8).map(|b| u8::from_str_radix(&byte(b), 2).unwrap()));
    }
    [file, vec![0xFF, 0xD9]].concat()
}

#[test]
fn a_jpeg_is_read_in_any_scans_and_sampling() {
    let quarters: Vec<u16> = (0..256).map(|at| 192 - 32 * (at / 128 * 2 + at % 16 / 8)).collect();
    for scans in [&[&[1, 2, 3][..]][..], &[&[1], &[2], &[3]], &[&[1], &[2, 3]]] {
        let fine = Seen::of(&jpeg(0xC0, [0x22, 0x11, 0x11], scans));
        assert_eq!(fine.pixels(), [&quarters], "{scans:?}");
        let coarse = Seen::of(&jpeg(0xC0, [0x11, 0x22, 0x22], scans));
        assert_eq!(coarse.pixels(), [[192; 256]], "{scans:?}");
    }
}

#[test]
fn a_jpeg_that_cannot_be_read_is_refused_by_its_cause() {
    for (file, cause) in [
        (jpeg(0xC0, [0x22, 0x11, 0x11], &[&[2], &[3]]), "scan is missing"),
        (jpeg(0xC0, [0x31, 0x11, 0x11], &[&[1, 2, 3]]), "sampling factor of 3"),
        (jpeg(0xC9, [0x22, 0x11, 0x11], &[&[1, 2, 3]]), "arithmetic coding"),
        (jpeg(0xC3, [0x22, 0x11, 0x11], &[&[1, 2, 3]]), "lossless"),
    ] {
        assert!(Seen::of(&file).error.contains(cause), "{cause}");
    }
}

fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut crc = flate2::Crc::new();
    crc.update(&[kind, data].concat());
    [&(data.len() as u32).to_be_bytes(), kind, data, &crc.sum().to_be_bytes()].concat()
}

#[test]
fn a_pngs_orientation_counts_wherever_it_is_stored() {
    let turn = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let named = [b"Exif\0\0", &turn[..]].concat();
    let digits: String = named.iter().map(|byte| format!("{byte:02x}")).collect();
    let text = format!("\nexif\n{:8}\n{digits}\n", named.len());
    let keyword = b"Raw profile type exif\0\0".to_vec();
    let mut deflated = flate2::write::ZlibEncoder::new(keyword, Default::default());
    deflated.write_all(text.as_bytes()).unwrap();

    let image = ImageBuffer::from_fn(2, 2, |x, y| Luma([(1 + x + 2 * y) as u8]));
    let png = encode(image, ImageFormat::Png);
    for chunk in [
        chunk(b"eXIf", turn),
        chunk(b"eXIf", &named),
        chunk(b"tEXt", format!("Raw profile type exif\0{text}").as_bytes()),
        chunk(b"zTXt", &deflated.finish().unwrap()),
    ] {
        // After the header, and before the end.
        for at in [33, png.len() - 12] {
            let seen = Seen::of(&[&png[..at], &chunk, &png[at..]].concat());
            assert_eq!(seen.pixels(), [[3, 1, 4, 2]]);
        }
    }
}

#[test]
fn a_channel_of_no_colour_is_warned_of() {
    let rgb =
        |colour: [u8; 3]| encode(ImageBuffer::from_pixel(1, 1, Rgb(colour)), ImageFormat::Png);
    let y4m = |rest: &[u8]| [b"YUV4MPEG2 W1 H1 XCOLORRANGE=FULL ", rest].concat();
    for (file, warns) in [
        (b"P5 1 1 255\na".to_vec(), true),
        (encode(ImageBuffer::from_pixel(1, 1, Luma([9_u8])), ImageFormat::Tiff), true),
        (encode(ImageBuffer::from_pixel(1, 1, Luma([9_u8])), ImageFormat::Jpeg), true),
        (y4m(b"Cmono\nFRAME\na"), true),
        (y4m(b"C420\nFRAME\na\x80\x80"), true),
        (y4m(b"C420\nFRAME\na\x80\xC0"), false),
        (rgb([9, 9, 9]), true),
        ([rgb([0, 0, 0]), rgb([9, 0, 0]), rgb([9, 9, 9])].concat(), false),
    ] {
        let seen = Seen::with(&file, channel(Channel::Red));
        assert_eq!(seen.warnings.contains("--channel red picks nothing"), warns, "{seen:?}");
        assert_eq!(Seen::of(&file).warnings, "");
    }
    let array = Samples::Reals(&[0.5]).to_frame("1x1".parse().unwrap(), channel(Channel::Blue));
    assert!(array.unwrap().1.concat().contains("--channel blue picks nothing"));
}

#[test]
fn a_limited_range_stretches_jpeg_and_is_warned_of_in_other_pictures() {
    let mut limited = Decoding::default();
    limited.range = Some(Range::Limited);
    let black = |format| encode(ImageBuffer::from_pixel(1, 1, Luma([16_u8])), format);
    let seen = Seen::with(&black(ImageFormat::Jpeg), limited);
    assert!(seen.pixels() == [[0]] && seen.warnings.is_empty(), "{seen:?}");
    let seen = Seen::with(&black(ImageFormat::Png), limited);
    assert!(seen.pixels() == [[16]] && seen.warnings.contains("--range limited does nothing"));
}
