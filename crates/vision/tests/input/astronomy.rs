//! FITS and SER, written here byte by byte.

use vfc_vision::input::Channel;

use crate::{Seen, channel, noise};

/// A FITS unit from cards such as `BITPIX=8`, parted by spaces.
fn unit(cards: &str, data: &[u8]) -> Vec<u8> {
    let card = |card: &str| {
        let (keyword, value) = card.split_once('=').unwrap();
        format!("{:80}", format!("{keyword:8}= {value:>20} / a comment"))
    };
    let mut bytes = (cards.split(' ').map(card).collect::<String>() + "END").into_bytes();
    bytes.resize(bytes.len().next_multiple_of(2880), b' ');
    bytes.extend(data);
    bytes.resize(bytes.len().next_multiple_of(2880), 0);
    bytes
}

#[test]
fn fits_samples_of_every_type_keep_the_files_row_order() {
    for (cards, first, second) in [
        ("BITPIX=8", 3_u64, 100_u64),
        ("BITPIX=8 BZERO=-128", 131, 228),
        ("BITPIX=16", 3, 100),
        ("BITPIX=16 BSCALE=1 BZERO=32768", 0x8003, 0x8064),
        ("BITPIX=16 BSCALE=5.0D-1 BZERO=1.0E1", 0xFFF2, 180),
        ("BITPIX=32 BZERO=2147483648", 0x8000_0003, 0x8000_0064),
        ("BITPIX=64 BZERO=9223372036854775808", (1 << 63) + 3, (1 << 63) + 100),
        ("BITPIX=-32", 3_f32.to_bits().into(), 100_f32.to_bits().into()),
        ("BITPIX=-64", 3_f64.to_bits(), 100_f64.to_bits()),
    ] {
        let bits: i32 = cards[7..].split(' ').next().unwrap().parse().unwrap();
        let stored =
            |word: u64| word.to_be_bytes()[8 - bits.unsigned_abs() as usize / 8..].to_vec();
        let header = format!("SIMPLE=T {cards} NAXIS=2 NAXIS1=1 NAXIS2=2");
        let seen = Seen::of(&unit(&header, &[stored(first), stored(second)].concat()));
        assert_eq!(seen.pixels(), [[3, 100]], "{cards}");
        assert_eq!((seen.frames[0].size().height(), seen.warnings.as_str()), (2, ""), "{cards}");
    }
    let blank = Seen::of(&unit("SIMPLE=T BITPIX=8 NAXIS=1 NAXIS1=2 BLANK=255", &[255, 7]));
    assert!(blank.pixels() == [[0, 7]] && blank.warnings.contains("taken as black"));
}

#[test]
fn fits_cubes_and_extensions_are_frames_and_tables_are_not() {
    let image = |name, data| {
        let cards = "XTENSION='IMAGE' BITPIX=8 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=2";
        unit(&format!("{cards} EXTNAME='{name}'"), data)
    };
    let empty = unit("SIMPLE=T BITPIX=8 NAXIS=0", &[]);
    let table = "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=8 NAXIS2=1 PCOUNT=3000 GCOUNT=1";
    let start = [empty.clone(), image("SCI", &[1, 2]), unit(table, &[9; 3008])].concat();
    for (name, warns) in [("SCI", false), ("ERR", true)] {
        let file = [start.clone(), image(name, &[3, 4])].concat();
        let seen = Seen::of(&file);
        assert_eq!(seen.pixels(), [[1], [2], [3], [4]]);
        assert_eq!(seen.warnings.contains("extension `ERR`"), warns);
        assert_eq!(Seen::of(&file[..file.len() - 2878]).pixels().len(), 4, "with no padding");
        let cut = Seen::of(&file[..file.len() - 2879]);
        assert!(cut.frames.len() == 3 && cut.error.contains("cut short"), "{cut:?}");
    }

    let three = unit("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=3", &[1, 2, 3]);
    let seen = Seen::of(&three);
    assert!(seen.pixels() == [[1], [2], [3]] && seen.warnings.contains("--channel"));
    assert_eq!(Seen::with(&three, channel(Channel::Green)).pixels(), [[2]]);
    for (file, cause) in [
        ([empty.clone(), unit(&format!("{table} ZIMAGE=T"), &[9; 3008])].concat(), "funpack"),
        (empty, "no image in it"),
        (unit("SIMPLE=T BITPIX=12 NAXIS=1 NAXIS1=1", &[0]), "BITPIX"),
        (unit("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=99999 NAXIS2=99999", &[0]), "99999x99999"),
    ] {
        assert!(Seen::of(&file).error.contains(cause), "{cause}");
    }
}

fn ser(
    colour: u32,
    flag: u32,
    [width, height]: [u32; 2],
    bits: u32,
    frames: &[Vec<u8>],
) -> Vec<u8> {
    let fields = [0, colour, flag, width, height, bits, frames.len() as u32].map(u32::to_le_bytes);
    let mut file = [b"LUCAM-RECORDER", fields.as_flattened()].concat();
    file.resize(178, 0);
    [file, frames.concat(), vec![7; 8 * frames.len()]].concat()
}

#[test]
fn sers_byte_order_is_found_whatever_its_flag_says() {
    let spot = |(at, grain): (usize, u8)| {
        let square = ((at % 16).abs_diff(10).pow(2) + (at / 16).abs_diff(5).pow(2)) as f64;
        (3000.0 * (-square / 12.0).exp()) as u16 + 100 + u16::from(grain % 16)
    };
    for (bits, shift, white) in [(16, 3, 65535), (12, 0, 4095), (12, 4, 65535)] {
        let levels = noise(192).into_iter().enumerate().map(|pixel| spot(pixel) << shift);
        let levels: Vec<u16> = levels.collect();
        for (flag, order) in [0, 1].into_iter().flat_map(|f| [(f, false), (f, true)]) {
            let stored = if order { u16::to_be_bytes } else { u16::to_le_bytes };
            let frame: Vec<u8> = levels.iter().copied().flat_map(stored).collect();
            let seen = Seen::of(&ser(0, flag, [16, 12], bits, &[frame.clone(), frame]));
            assert_eq!(seen.pixels(), [&levels; 2], "{bits} bits, flag {flag}, big {order}");
            assert_eq!((seen.frames[0].white(), seen.warnings.as_str()), (white, ""));
        }
    }
    // Both readings of a flat spot are as smooth.
    let flat = [100_u16, 100, 60000, 100];
    for (flag, stored) in [(0, flat.map(u16::to_le_bytes)), (1, flat.map(u16::to_be_bytes))] {
        let seen = Seen::of(&ser(0, flag, [4, 1], 16, &[stored.concat()]));
        assert_eq!(seen.pixels(), [flat]);
        assert_eq!(seen.warnings.contains("byte order"), flag == 1);
    }
}

#[test]
fn sers_colours_and_its_count() {
    for (colour, samples) in [(100, [200, 90, 10]), (101, [10, 90, 200])] {
        let file = ser(colour, 0, [1, 1], 8, &[samples.to_vec()]);
        assert_eq!(Seen::with(&file, channel(Channel::Red)).pixels(), [[200]]);
    }
    for (colour, red_at) in [(8, 0), (9, 1), (10, 2), (11, 3)] {
        let mosaic = (0..4).map(|at| if at == red_at { 200 } else { 0 }).collect();
        let file = ser(colour, 0, [2, 2], 8, &[mosaic]);
        assert_eq!(Seen::with(&file, channel(Channel::Red)).pixels(), [[200; 4]]);
    }
    let mut file = ser(0, 0, [2, 1], 8, &[vec![1, 2], vec![3, 4]]);
    let cut = Seen::of(&file[..181]);
    assert!(cut.frames.len() == 1 && cut.error.contains("cut short"), "{cut:?}");
    file[38] = 0;
    let uncounted = Seen::of(&file[..182]);
    assert!(uncounted.pixels() == [[1, 2], [3, 4]] && uncounted.warnings.contains("2 frames"));
}
