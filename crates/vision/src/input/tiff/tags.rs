//! A directory's tags, by their numbers in TIFF 6.0.

use std::io::{Read, Seek};

use tiff::decoder::ifd::Value;
use tiff::decoder::{Decoder, IfdDecoder};
use tiff::tags::{ByteOrder, Tag};
use tiff::{Directory, TiffError};

use crate::input::error::Fault;

pub(super) const NEW_SUBFILE_TYPE: u16 = 254;
pub(super) const SUBFILE_TYPE: u16 = 255;
pub(super) const WIDTH: u16 = 256;
pub(super) const HEIGHT: u16 = 257;
pub(super) const BITS_PER_SAMPLE: u16 = 258;
pub(super) const COMPRESSION: u16 = 259;
pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const FILL_ORDER: u16 = 266;
pub(super) const DESCRIPTION: u16 = 270;
pub(super) const STRIP_OFFSETS: u16 = 273;
pub(super) const ORIENTATION: u16 = 274;
pub(super) const SAMPLES_PER_PIXEL: u16 = 277;
pub(super) const ROWS_PER_STRIP: u16 = 278;
pub(super) const STRIP_LENGTHS: u16 = 279;
pub(super) const PLANAR: u16 = 284;
pub(super) const SOFTWARE: u16 = 305;
pub(super) const PREDICTOR: u16 = 317;
pub(super) const COLOUR_MAP: u16 = 320;
pub(super) const TILE_WIDTH: u16 = 322;
pub(super) const TILE_HEIGHT: u16 = 323;
pub(super) const TILE_OFFSETS: u16 = 324;
pub(super) const TILE_LENGTHS: u16 = 325;
pub(super) const SUB_DIRECTORIES: u16 = 330;
pub(super) const EXTRA_SAMPLES: u16 = 338;
pub(super) const SAMPLE_FORMAT: u16 = 339;
pub(super) const JPEG_TABLES: u16 = 347;
pub(super) const YCBCR_WEIGHTS: u16 = 529;
pub(super) const YCBCR_BLOCK: u16 = 530;
pub(super) const BLACK_AND_WHITE: u16 = 532;
/// SGI's tag for a page that is a volume.
pub(super) const IMAGE_DEPTH: u16 = 32997;
/// MetaMorph's tag with an entry for each plane.
pub(super) const PLANE_TIMES: u16 = 33629;

/// The most of a description or of JPEG's tables that is read.
const MAX_TEXT: u64 = 1 << 16;

pub(super) struct Tags<'a> {
    values: IfdDecoder<'a>,
    pub(super) is_big_endian: bool,
}

impl<'a> Tags<'a> {
    pub(super) fn new(decoder: &'a mut Decoder<impl Read + Seek>, of: &'a Directory) -> Self {
        let is_big_endian = matches!(decoder.byte_order(), ByteOrder::BigEndian);
        Self { values: decoder.read_directory_tags(of), is_big_endian }
    }

    /// How many values a tag has.
    pub(super) fn count(&self, tag: u16) -> u64 {
        self.values.find_entry(Tag::from_u16_exhaustive(tag)).map_or(0, |entry| entry.count())
    }

    /// Empty if the tag is absent.
    pub(super) fn list(&mut self, tag: u16) -> Result<Vec<u64>, Fault> {
        let value = self.values.find_tag(Tag::from_u16_exhaustive(tag))?;
        Ok(value.map(Value::into_u64_vec).transpose()?.unwrap_or_default())
    }

    /// The first value, or else the default.
    pub(super) fn one(&mut self, tag: u16, default: usize) -> Result<usize, Fault> {
        Ok(self.list(tag)?.first().map_or(default, |&value| value.min(u32::MAX.into()) as usize))
    }

    pub(super) fn ratios<const N: usize>(
        &mut self,
        tag: u16,
        default: [f32; N],
    ) -> Result<[f32; N], Fault> {
        let ratio = |value: Value| match value {
            Value::Rational(above, below) => Some(above as f32 / below as f32),
            other => other.into_u32().ok().map(|whole| whole as f32),
        };
        let ratios: Option<Vec<f32>> = match self.values.find_tag(Tag::from_u16_exhaustive(tag))? {
            None => return Ok(default),
            Some(Value::List(values)) => values.into_iter().map(ratio).collect(),
            Some(_) => None,
        };
        let ratios = ratios.filter(|all| all.iter().all(|ratio| ratio.is_finite()));
        let ratios = ratios.and_then(|all| all.try_into().ok());
        ratios.ok_or_else(|| Fault::damaged(format_args!("tag {tag} is malformed")))
    }

    pub(super) fn bytes(&mut self, tag: u16) -> Result<Vec<u8>, Fault> {
        let mut bytes = vec![0; self.count(tag).min(MAX_TEXT) as usize];
        self.values.find_tag_bytes(Tag::from_u16_exhaustive(tag), &mut bytes, 0)?;
        Ok(bytes)
    }
}

impl From<TiffError> for Fault {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(cause) => cause.into(),
            TiffError::UnsupportedError(_) => {
                Self::unsupported(format_args!("cannot be decoded ({error})"))
            }
            _ => Self::damaged(error),
        }
    }
}
