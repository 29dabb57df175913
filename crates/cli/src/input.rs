//! The flags that say how a file's samples become pixels.

use std::path::PathBuf;

use vfc::input::{Decoding, Frames, Range, Scale};

const HEADING: &str = "Reading files";

#[derive(clap::Args)]
pub struct InputFlags {
    /// The levels of video and JPEG: limited (black is 16) or full [default: as its header says]
    #[arg(long, value_name = "RANGE", help_heading = HEADING)]
    range: Option<Range>,
    /// Multiply float, signed and 32-bit samples by this [default: each frame fills 16 bits]
    #[arg(long, value_name = "FACTOR", help_heading = HEADING)]
    scale: Option<Scale>,
}

impl InputFlags {
    pub fn frames(&self, paths: &[PathBuf]) -> Frames {
        let mut decoding = Decoding::default();
        (decoding.range, decoding.scale) = (self.range, self.scale);
        Frames::new(paths).with_decoding(decoding)
    }
}
