//! What the fuzz targets share.

use vfc_scheme::format::{FRAMING, Header, Kind, Writer};

/// `file` with its header and checksum put right, so that a mutation reaches the parser behind them.
pub fn reseal(file: &[u8]) -> Option<Vec<u8>> {
    let body = file.get(Header::SIZE..)?.get(..file.len().checked_sub(FRAMING)?)?;
    let mut out = Writer::new(Kind(u16::from_le_bytes([file[6], file[7]])));
    out.raw(body);
    Some(out.finish())
}
