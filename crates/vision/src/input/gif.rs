//! GIF, a frame at a time.

use std::io::Read;
use std::num::NonZeroU64;

use gif::{ColorOutput, DecodeOptions, Decoder, DecodingError, DisposalMethod, MemoryLimit};

use super::bytes::MAX_BYTES;
use super::canvas::{Canvas, Disposal, Patch};
use super::decoding::{Context, FrameReader};
use super::error::Fault;
use crate::frame::{Frame, FrameSize};

pub(super) struct Gif<R: Read> {
    decoder: Decoder<R>,
    canvas: Canvas,
}

impl<R: Read> Gif<R> {
    pub(super) fn open(reader: R) -> Result<Self, Fault> {
        let mut options = DecodeOptions::new();
        options.set_color_output(ColorOutput::RGBA);
        let limit = NonZeroU64::new(MAX_BYTES as u64).unwrap_or(NonZeroU64::MIN);
        options.set_memory_limit(MemoryLimit::Bytes(limit));
        let decoder = options.read_info(reader)?;
        let size = FrameSize::new(decoder.width().into(), decoder.height().into())?;
        Ok(Self { decoder, canvas: Canvas::new(size) })
    }
}

impl<R: Read> FrameReader for Gif<R> {
    fn next(&mut self, context: &mut Context) -> Result<Option<Frame>, Fault> {
        let Some(info) = self.decoder.next_frame_info()? else {
            return Ok(None);
        };
        let sides = [info.width, info.height, info.left, info.top].map(usize::from);
        let disposal = match info.dispose {
            DisposalMethod::Any | DisposalMethod::Keep => Disposal::Keep,
            DisposalMethod::Background => Disposal::Clear,
            DisposalMethod::Previous => Disposal::Restore,
        };
        let patch = Patch { window: self.canvas.window(sides)?, blends: true, disposal };
        let mut samples = vec![0; self.decoder.buffer_size()];
        self.decoder.read_into_buffer(&mut samples)?;
        Ok(Some(self.canvas.show(&patch, &samples, 255, context)))
    }
}

impl From<DecodingError> for Fault {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::Io(cause) => cause.into(),
            DecodingError::UnexpectedEof => Self::Truncated,
            _ => Self::damaged(error),
        }
    }
}
