//! The header of a FITS unit.

use std::collections::BTreeMap;
use std::io::Read;

use crate::input::bytes::array;
use crate::input::error::Fault;
use crate::input::number::{Kind, Number};

/// Headers and data are padded to whole blocks of this many bytes.
pub(super) const BLOCK: u64 = 2880;
/// The bytes in a card, which is one line of a header.
const CARD: usize = 80;
const MAX_CARDS: usize = 100_000;
/// The standard's own limit.
const MAX_AXES: u64 = 999;

/// The cards that have a value. Of two with one keyword the first counts, as in astropy.
pub(super) struct Header(BTreeMap<String, String>);

impl Header {
    /// Reads up to the end of the block that holds the `END` card.
    pub(super) fn read(file: &mut impl Read) -> Result<Self, Fault> {
        let mut values = BTreeMap::new();
        for _ in 0..MAX_CARDS * CARD / BLOCK as usize {
            let block: [u8; BLOCK as usize] = array(file)?;
            for card in block.as_chunks::<CARD>().0 {
                let keyword = String::from_utf8_lossy(card[..8].trim_ascii());
                if keyword == "END" {
                    return Ok(Self(values));
                }
                if card[8] == b'=' {
                    let field = String::from_utf8_lossy(&card[9..]);
                    values.entry(keyword.into_owned()).or_insert_with(|| value(&field).to_owned());
                }
            }
        }
        Err(Fault::damaged(format_args!("a FITS header has no end in {MAX_CARDS} cards")))
    }

    pub(super) fn text(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword).map(String::as_str).filter(|text| !text.is_empty())
    }

    pub(super) fn number<T: std::str::FromStr>(&self, keyword: &str) -> Result<Option<T>, Fault> {
        // Fortran marks a double's exponent with D.
        let parse = |text: &str| text.replace(['D', 'd'], "E").parse();
        self.text(keyword).map(parse).transpose().map_err(|_| malformed(keyword))
    }

    /// A finite number, or else the default.
    pub(super) fn real(&self, keyword: &str, default: f64) -> Result<f64, Fault> {
        let real = self.number(keyword)?.unwrap_or(default);
        if real.is_finite() { Ok(real) } else { Err(malformed(keyword)) }
    }

    fn required<T: std::str::FromStr>(&self, keyword: &str) -> Result<T, Fault> {
        self.number(keyword)?.ok_or_else(|| malformed(keyword))
    }

    /// The type in which samples are stored.
    pub(super) fn sample(&self) -> Result<Number, Fault> {
        let code: i8 = self.required("BITPIX")?;
        let kind = match code {
            8 => Kind::Unsigned,
            16 | 32 | 64 => Kind::Signed,
            -32 | -64 => Kind::Float,
            _ => return Err(malformed("BITPIX")),
        };
        Ok(Number { kind, bits: code.unsigned_abs().into(), is_big_endian: true })
    }

    /// The length of each axis, starting with the one that varies fastest.
    pub(super) fn axes(&self) -> Result<Vec<u64>, Fault> {
        let count: u64 = self.required("NAXIS")?;
        if count > MAX_AXES {
            return Err(malformed("NAXIS"));
        }
        (1..=count).map(|axis| self.required(&format!("NAXIS{axis}"))).collect()
    }

    /// The bytes of data that follow, without their padding.
    pub(super) fn data_length(&self) -> Result<u64, Fault> {
        let axes = self.axes()?;
        // An interferometer's "random groups" are marked by a first axis of no length.
        let axes = match &axes[..] {
            [] => return Ok(0),
            [0, rest @ ..] if self.text("GROUPS") == Some("T") => rest,
            all => all,
        };
        let samples = axes.iter().copied().fold(1, u64::saturating_mul);
        let group = samples.saturating_add(self.number("PCOUNT")?.unwrap_or(0));
        let groups = self.number("GCOUNT")?.unwrap_or(1);
        Ok(group.saturating_mul(groups).saturating_mul(self.sample()?.bits as u64 / 8))
    }
}

/// What stands before a card's comment, without its quotes.
fn value(field: &str) -> &str {
    let (field, end) = match field.trim_start().strip_prefix('\'') {
        Some(quoted) => (quoted, '\''),
        None => (field, '/'),
    };
    field.split(end).next().unwrap_or_default().trim()
}

fn malformed(keyword: &str) -> Fault {
    Fault::damaged(format_args!("its FITS card {keyword} is missing or malformed"))
}
