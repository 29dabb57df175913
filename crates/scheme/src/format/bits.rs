//! Values of 1 to 64 bits, end to end, least significant bit first.
//!
//! No branch or index depends on a value, since a secret key passes through here.

use super::invalid;
use crate::Result;

/// The bytes that `count` values take.
pub(super) fn packed_size(count: usize, bits: u32) -> usize {
    (count * bits as usize).div_ceil(8)
}

/// Packs values below 2^`bits` into `out`, which has their packed size.
pub(super) fn pack(values: impl Iterator<Item = u64>, bits: u32, out: &mut [u8]) {
    let (mut pending, mut filled, mut at) = (0_u64, 0, 0);
    for value in values {
        pending |= value << filled;
        filled += bits;
        if filled >= 64 {
            out[at..at + 8].copy_from_slice(&pending.to_le_bytes());
            (at, filled) = (at + 8, filled - 64);
            // Two shifts, since all 64 bits may have left.
            pending = value >> 1 >> (bits - filled - 1);
        }
    }
    let tail = &mut out[at..];
    tail.copy_from_slice(&pending.to_le_bytes()[..tail.len()]);
}

/// Fills `out` from `bytes`, which has its packed size. Spare bits must be zero, so that an object
/// has one encoding.
pub(super) fn unpack(bytes: &[u8], bits: u32, out: &mut [u64]) -> Result<()> {
    let (mask, bits) = (u64::MAX >> (64 - bits), bits as usize);
    for (i, value) in out.iter_mut().enumerate() {
        let rest = &bytes[i * bits / 8..];
        let window = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        *value = (u128::from_le_bytes(window) >> (i * bits % 8)) as u64 & mask;
    }
    match (out.len() * bits % 8, bytes.last()) {
        (used @ 1.., Some(last)) if last >> used != 0 => Err(invalid("a padding bit is set")),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use vfc_ring::Sampler;

    use super::*;

    #[test]
    fn packing_agrees_with_one_bit_at_a_time() {
        let mut random = Sampler::for_study(1);
        for (bits, count) in (1..=64).flat_map(|bits| [1, 4, 9, 67].map(|count| (bits, count))) {
            let values: Vec<_> = (0..count).map(|_| random.word() >> (64 - bits)).collect();
            let mut expected = vec![0_u8; packed_size(count, bits)];
            let stream = values.iter().flat_map(|x| (0..bits).map(move |bit| (x >> bit & 1) as u8));
            stream.enumerate().for_each(|(i, bit)| expected[i / 8] |= bit << (i % 8));

            let (mut bytes, mut back) = (vec![0xff; expected.len()], vec![0; count]);
            pack(values.iter().copied(), bits, &mut bytes);
            assert_eq!(bytes, expected);
            unpack(&bytes, bits, &mut back).unwrap();
            assert_eq!(back, values);

            *bytes.last_mut().unwrap() |= 0x80;
            let padded = !(count * bits as usize).is_multiple_of(8);
            assert_eq!(unpack(&bytes, bits, &mut back).is_err(), padded);
        }
    }
}
