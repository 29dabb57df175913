//! TIFF, written here tag by tag.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use image::{ImageBuffer, ImageFormat, Luma, Rgb};
use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};
use vfc_vision::input::Channel;

use crate::{Seen, channel, encode, noise, survives_damage};

#[derive(Clone)]
struct Page {
    tags: BTreeMap<u16, Vec<u32>>,
    description: &'static str,
    chunks: Vec<Vec<u8>>,
}

/// A page of 8-bit grey in one strip, unless more tags say otherwise.
fn page(width: u32, height: u32, bytes: &[u8]) -> Page {
    let tags = [(256, vec![width]), (257, vec![height]), (258, vec![8]), (262, vec![1])].into();
    Page { tags, description: "", chunks: vec![bytes.to_vec()] }
}

impl Page {
    fn tag(mut self, tag: u16, values: &[u32]) -> Self {
        self.tags.insert(tag, values.to_vec());
        self
    }

    fn read(self) -> Seen {
        Seen::of(&file(&[self], false, false))
    }
}

/// Each page's directory, then its tags' values, then its samples.
fn file(pages: &[Page], is_big_endian: bool, is_big: bool) -> Vec<u8> {
    let number = |value: usize, length: usize| {
        let mut bytes = (value as u64).to_le_bytes()[..length].to_vec();
        if is_big_endian {
            bytes.reverse();
        }
        bytes
    };
    let (word, count) = if is_big { (8, 8) } else { (4, 2) };
    let mut out = if is_big_endian { b"MM" } else { b"II" }.to_vec();
    out.extend(if is_big { [43, 8, 0].map(|n| number(n, 2)).concat() } else { number(42, 2) });
    out.extend(number(out.len() + word, word));
    for (index, page) in pages.iter().enumerate() {
        let head = |first: usize, next: usize| {
            let (mut tags, mut offset) = (page.tags.clone(), first as u32);
            let [offsets, lengths] = if tags.contains_key(&322) { [324, 325] } else { [273, 279] };
            for chunk in &page.chunks {
                tags.entry(offsets).or_default().push(offset);
                tags.entry(lengths).or_default().push(chunk.len() as u32);
                offset += chunk.len() as u32;
            }
            tags.insert(270, page.description.bytes().chain([0]).map(u32::from).collect());
            let end = out.len() + count + tags.len() * (4 + 2 * word) + word;
            let (mut entries, mut values) = (number(tags.len(), count), Vec::new());
            for (tag, list) in tags {
                let (kind, size) = match tag {
                    270 => (2, 1),
                    338 => (3, 2),
                    _ => (4, 4),
                };
                let mut bytes: Vec<_> =
                    list.iter().flat_map(|&v| number(v as usize, size)).collect();
                if bytes.len() > word {
                    let place = number(end + values.len(), word);
                    values.extend(std::mem::replace(&mut bytes, place));
                }
                bytes.resize(word, 0);
                let start = [number(tag.into(), 2), number(kind, 2), number(list.len(), word)];
                entries.extend([start.concat(), bytes].concat());
            }
            [entries, number(next, word), values].concat()
        };
        let (first, samples) = (out.len() + head(0, 0).len(), page.chunks.concat());
        let next = if index + 1 < pages.len() { first + samples.len() } else { 0 };
        out.extend([head(first, next), samples].concat());
    }
    out
}

#[test]
fn samples_of_every_type_in_either_byte_order_and_file_size() {
    for (format, bits, value) in [
        (1, 16, 1000),
        (1, 24, 1000),
        (1, 32, 1000),
        (2, 16, 1000),
        (2, 64, 1000),
        (3, 16, 0x63D0),
        (3, 32, 1000_f32.to_bits().into()),
        (3, 64, 1000_f64.to_bits()),
    ] {
        for (is_big_endian, is_big) in [(false, false), (false, true), (true, false), (true, true)]
        {
            let mut bytes = value.to_le_bytes()[..bits / 8].to_vec();
            if is_big_endian {
                bytes.reverse();
            }
            let page = page(1, 1, &bytes).tag(258, &[bits as u32]).tag(339, &[format]);
            let seen = Seen::of(&file(&[page.clone(), page], is_big_endian, is_big));
            assert_eq!(seen.pixels(), [[1000]; 2], "{format} in {bits} bits");
        }
    }
    assert_eq!(page(2, 1, &[0xFB, 5]).tag(339, &[2]).read().pixels(), [[0, 5]]);
}

#[test]
fn packed_samples_start_each_row_on_a_byte() {
    let twelve =
        page(3, 2, &[0x12, 0x34, 0x56, 0xFF, 0xF0, 0, 0x10, 0x02, 0, 0x30]).tag(258, &[12]);
    for is_big_endian in [false, true] {
        let seen = Seen::of(&file(std::slice::from_ref(&twelve), is_big_endian, false));
        assert_eq!(seen.pixels(), [[0x123, 0x456, 0xFFF, 1, 2, 3]]);
        assert_eq!(seen.frames[0].white(), 4095);
    }
    assert_eq!(page(2, 1, &[0x1F]).tag(258, &[4]).read().pixels(), [[17, 255]]);
    let bilevel = page(3, 1, &[0b001]).tag(258, &[1]).tag(262, &[0]).tag(266, &[2]);
    assert_eq!(bilevel.read().pixels(), [[0, 255, 255]]);
}

#[test]
fn colour_spaces_and_extra_samples() {
    let mut map = [0; 768];
    (map[1], map[256 + 2]) = (65535, 65535);
    let two = |extra| page(1, 1, &[40, 51]).tag(277, &[2]).tag(338, &[extra]);
    let planes = Page { chunks: vec![vec![255, 0], vec![0, 255], vec![0, 0]], ..page(2, 1, &[]) };
    let blocks = [10, 20, 40, 50, 128, 128, 30, 0, 60, 0, 128, 128];
    let ycbcr = |page: Page| page.tag(262, &[6]).tag(277, &[3]);
    let studio = ycbcr(page(2, 1, &[16, 128, 128, 81, 90, 240])).tag(530, &[1, 1]);
    for (page, pixels) in [
        (page(3, 1, &[0, 1, 2]).tag(262, &[3]).tag(320, &map), &[0, 76, 150][..]),
        (two(2), &[8]),
        (two(1), &[40]),
        (two(0), &[40]),
        (planes.tag(262, &[2]).tag(277, &[3]).tag(284, &[2]), &[76, 150]),
        (page(1, 1, &[0, 255, 255, 0]).tag(262, &[5]).tag(277, &[4]), &[76]),
        (ycbcr(page(3, 2, &blocks)), &[10, 20, 30, 40, 50, 60]),
        (studio.tag(532, &[16, 235, 128, 240, 128, 240]), &[0, 76]),
        (page(2, 2, &[1, 2, 3, 4]).tag(274, &[6]), &[3, 1, 4, 2]),
    ] {
        assert_eq!(page.read().pixels(), [pixels]);
    }
    assert!(two(0).read().warnings.contains("extra channels"));
}

#[test]
fn tiles_in_every_compression_with_partial_edges() {
    let (width, height) = (150, 70);
    // Long runs fill LZW's table, and noise makes it start again.
    let samples: Vec<u8> =
        noise(192 * 128).iter().enumerate().map(|(at, v)| v >> (at / 1500 % 8)).collect();
    let tile = |index: usize| -> Vec<u8> {
        let rows = samples.chunks(192).skip(index / 3 * 64).take(64);
        rows.flat_map(|row| row[index % 3 * 64..][..64].to_vec()).collect()
    };
    let rows = samples.chunks(192).take(height);
    let pixels: Vec<u16> = rows.flat_map(|row| &row[..width]).map(|&v| v.into()).collect();
    for code in [1, 5, 8, 32773, 50000] {
        let compress = |bytes: Vec<u8>| match code {
            5 => {
                let mut encoder =
                    weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
                encoder.encode(&bytes).unwrap()
            }
            8 => {
                let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
                encoder.write_all(&bytes).unwrap();
                encoder.finish().unwrap()
            }
            32773 => bytes.chunks(128).flat_map(|run| [&[127], run].concat()).collect(),
            50000 => ruzstd::encoding::compress_to_vec(
                &bytes[..],
                ruzstd::encoding::CompressionLevel::Fastest,
            ),
            _ => bytes,
        };
        let chunks = (0..6).map(tile).map(compress).collect();
        let page = Page { chunks, ..page(width as u32, height as u32, &[]) };
        let mut page = page.tag(259, &[code]).tag(322, &[64]).tag(323, &[64]);
        assert_eq!(page.clone().read().pixels(), [&pixels], "compression {code}");
        page.chunks[1].truncate(40);
        assert!(code == 1 || page.read().error.contains("is damaged"), "compression {code}");
    }
    assert!(page(1, 1, &[0]).tag(259, &[34712]).read().error.contains("compression 34712"));
}

#[test]
fn predictors_and_jpeg() {
    let levels: Vec<u16> = noise(35).iter().map(|&v| u16::from(v / 64) * 20_001).collect();
    for compression in
        [Compression::Lzw, Compression::Packbits, Compression::Deflate(DeflateLevel::Fast)]
    {
        let mut bytes = Cursor::new(Vec::new());
        let encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
        let mut encoder = encoder.with_predictor(Predictor::Horizontal);
        encoder.write_image::<colortype::Gray16>(7, 5, &levels).unwrap();
        assert_eq!(Seen::of(bytes.get_ref()).pixels(), [&levels]);
    }
    // 1.0 and 3.0 are 3F80_0000 and 4040_0000.
    let floats = page(2, 1, &[0x3F, 0x01, 0x40, 0xC0, 0xC0, 0, 0, 0]).tag(258, &[32]);
    assert_eq!(floats.tag(339, &[3]).tag(317, &[3]).read().pixels(), [[1, 3]]);

    let jpeg = encode(ImageBuffer::from_pixel(8, 8, Rgb([200_u8, 40, 40])), ImageFormat::Jpeg);
    let seen = page(8, 8, &jpeg).tag(259, &[7]).tag(262, &[6]).tag(277, &[3]).read();
    assert!(seen.pixels()[0].iter().all(|pixel| pixel.abs_diff(88) <= 1));
}

#[test]
fn thumbnails_and_masks_are_passed_over_wherever_they_stand() {
    let frame = |level| page(4, 2, &[level; 8]);
    let small = page(2, 1, &[9, 9]);
    for (other, warns) in [
        (small.clone().tag(254, &[1]), false),
        (small.clone().tag(255, &[2]), false),
        (frame(9).tag(254, &[4]), false),
        (small.clone(), true),
    ] {
        for place in 0..3 {
            let mut pages = vec![frame(1).tag(254, &[2]), frame(2)];
            pages.insert(place, other.clone());
            let seen = Seen::of(&file(&pages, false, false));
            assert_eq!(seen.pixels(), [[1; 8], [2; 8]]);
            assert_eq!(seen.warnings.contains("2x1 page is taken for a thumbnail"), warns);
        }
    }
    let unlike = Seen::of(&file(&[page(3, 2, &[1; 6]), frame(2)], false, false));
    assert_eq!(unlike.pixels(), [&[1; 6][..], &[2; 8]]);
    assert!(small.clone().tag(254, &[1]).read().warnings.contains("only pages marked"));
    survives_damage(&file(&[small.tag(254, &[1]), frame(1), frame(2)], true, false));
}

#[test]
fn frames_with_no_directory_of_their_own() {
    let first = page(2, 1, &[1, 2]);
    for page in [
        Page { description: "ImageJ=1.54f\nimages=3\nslices=3\n", ..first.clone() },
        Page { description: r#"{"shape": [3, 1, 2], "truncated": true}"#, ..first.clone() },
        first.clone().tag(33629, &[0; 3]),
    ] {
        let bytes = [file(&[page], true, false), vec![3, 4, 5, 6]].concat();
        assert_eq!(Seen::of(&bytes).pixels(), [[1, 2], [3, 4], [5, 6]]);
        survives_damage(&bytes);
    }
    let counted = Page { description: "ImageJ=1.54f\nimages=3\n", ..first };
    let seen = Seen::of(&file(&[counted.clone(), counted], false, false));
    assert!(seen.pixels().len() == 2 && seen.warnings.contains("has 3 frames, but has 2"));
}

#[test]
fn a_loop_of_pages_is_refused() {
    let mut bytes = file(&vec![page(1, 1, &[7]); 5], false, false);
    let (length, end) = ((bytes.len() - 8) / 5, bytes.len() - 1);
    bytes[end - 4..end].copy_from_slice(&(8 + 2 * length as u32).to_le_bytes());
    assert!(Seen::of(&bytes).error.contains("form a loop"));
}

#[test]
fn the_planes_that_tifffile_makes_of_a_short_stack_are_frames() {
    let planes = |count: u8, description| {
        let chunks = (1..=count).map(|level| vec![10 * level; 2]).collect();
        let page = Page { chunks, description, ..page(2, 1, &[]) };
        page.tag(262, &[2]).tag(277, &[count.into()]).tag(284, &[2])
    };
    let frames = [[10; 2], [20; 2], [30; 2], [40; 2]];
    let luma = [[18; 2]];
    for (page, pixels, warning) in [
        (planes(3, r#"{"shape": [3, 1, 2]}"#), &frames[..3], "read as 3 frames"),
        (planes(4, r#"{"shape": [4, 1, 2]}"#).tag(338, &[2]), &frames, "read as 4 frames"),
        (planes(3, r#"{"shape": [3, 1, 2], "axes": "TYX"}"#), &frames[..3], ""),
        (planes(3, r#"{"shape": [3, 1, 2], "axes": "SYX"}"#), &luma, ""),
        (planes(3, r#"{"shape": [5, 3, 1, 2]}"#), &luma, "read as colours"),
    ] {
        let seen = page.read();
        assert_eq!(seen.pixels(), pixels);
        assert!(seen.warnings.contains(warning) && seen.warnings.is_empty() == warning.is_empty());
    }
    let colours = file(&[planes(3, r#"{"shape": [3, 1, 2]}"#)], false, false);
    assert_eq!(Seen::with(&colours, channel(Channel::Blue)).pixels(), [[30; 2]]);
}

#[test]
fn a_measurements_false_colours_are_not_tracked() {
    let map: Vec<u32> = (0..768).map(|at| 65535 - at % 256 * 257).collect();
    let later = page(2, 1, &[0, 200]).tag(262, &[3]).tag(320, &map);
    for description in ["ImageJ=1.54f\nimages=2\n", r#"{"shape": [2, 1, 2]}"#, "<OME>"] {
        let first = Page { description, ..later.clone() };
        let seen = Seen::of(&file(&[first, later.clone()], false, false));
        assert!(seen.pixels() == [[0, 200]; 2] && seen.warnings.is_empty(), "{description}");
    }
    let imagej = Page { description: "ImageJ=1.54f\n", ..later };
    let inverted = imagej.clone().tag(262, &[0]).read();
    assert!(inverted.pixels() == [[0, 200]] && inverted.warnings.contains("--invert"));
    let scattered: Vec<u32> = noise(768).into_iter().map(|level| 257 * u32::from(level)).collect();
    assert!(imagej.tag(320, &scattered).read().warnings.contains("save it as RGB"));
}

#[test]
fn a_predictor_that_a_converter_left_behind_is_not_undone() {
    let jpeg = encode(ImageBuffer::from_pixel(8, 8, Luma([64_u8])), ImageFormat::Jpeg);
    assert_eq!(page(8, 8, &jpeg).tag(259, &[7]).tag(317, &[2]).read().pixels(), [[64; 64]]);
    let levels = [90, 91, 93, 93, 92, 90];
    let differences = [90, 1, 2, 0, 255, 254];
    for (stored, warns) in [(levels, true), (differences, false)] {
        let packed = [&[5], &stored[..]].concat();
        let seen = page(6, 1, &packed).tag(259, &[32773]).tag(317, &[2]).read();
        assert_eq!(seen.pixels(), [levels.map(u16::from)]);
        assert_eq!(seen.warnings.contains("predictor"), warns);
    }
}

#[test]
fn one_page_that_kept_its_stacks_description_is_one_frame() {
    for description in ["ImageJ=1.54f\nimages=3\n", r#"{"shape": [3, 1, 2], "truncated": true}"#] {
        let page = Page { description, ..page(2, 1, &[1, 2]) };
        let ends_early = file(&[page.clone().tag(284, &[1])], false, false);
        // libtiff puts the directory after the samples. The header's last two bytes serve as those.
        let mut has_directory_next =
            file(&[Page { chunks: vec![], ..page }.tag(273, &[6]).tag(279, &[2])], false, false);
        has_directory_next.extend([9; 4]);
        for (bytes, pixels) in [(ends_early, [1, 2]), (has_directory_next, [0, 0])] {
            let seen = Seen::of(&bytes);
            assert_eq!(seen.pixels(), [pixels]);
            assert!(seen.warnings.contains("has 3 frames, but has 1"), "{seen:?}");
        }
    }
}

#[test]
fn channels_that_come_as_frames_are_warned_of() {
    let rgb = page(1, 1, &[1, 2, 3]).tag(262, &[2]).tag(277, &[3]);
    for (page, description, warns) in [
        (page(1, 1, &[1]), r#"<OME><Pixels SizeT="1" SizeC="2"/></OME>"#, true),
        (page(1, 1, &[1]), r#"<OME><Pixels SizeT="2" SizeC="1"/></OME>"#, false),
        (rgb, r#"<OME><Pixels SizeT="2" SizeC="3"/></OME>"#, false),
        (page(1, 1, &[1]), r#"{"shape": [1, 2, 1, 1], "axes": "TCYX"}"#, true),
    ] {
        let seen = Seen::of(&file(&[Page { description, ..page.clone() }, page], false, false));
        assert_eq!(seen.pixels().len(), 2);
        assert_eq!(seen.warnings.contains("has 2 channels"), warns, "{description}");
        assert_eq!(seen.warnings.is_empty(), !warns, "{description}");
    }
}
