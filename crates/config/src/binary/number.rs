//! The type of a stored number, and how its bytes are read.
//!
//! What runs once for each sample of a frame is inlined, since its callers are in another crate.

/// What a number's bits stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A whole number from zero up.
    Unsigned,
    /// A whole number in two's complement.
    Signed,
    /// A floating-point number, as in IEEE 754.
    Float,
}

/// The type of a stored number.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    /// What its bits stand for.
    pub kind: Kind,
    /// How many it has.
    pub bits: usize,
    /// Whether its highest byte comes first.
    pub is_big_endian: bool,
}

impl Number {
    /// Whether numbers of this type can be read.
    pub fn is_known(self) -> bool {
        match self.kind {
            Kind::Float => matches!(self.bits, 16 | 32 | 64),
            Kind::Unsigned | Kind::Signed => matches!(self.bits, 1..=32 | 64),
        }
    }

    /// All its bits set.
    #[inline]
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// Fills `words` with the bits of as many numbers. Those that are not whole bytes are packed
    /// from the top bit down, whatever the byte order.
    #[inline]
    pub fn unpack(self, bytes: &[u8], words: &mut [u64]) {
        match (self.bits, self.is_big_endian) {
            (8, _) => whole::<1>(bytes, words, false),
            (16, order) => whole::<2>(bytes, words, order),
            (24, order) => whole::<3>(bytes, words, order),
            (32, order) => whole::<4>(bytes, words, order),
            (64, order) => whole::<8>(bytes, words, order),
            (bits, _) => {
                let mut bytes = bytes.iter();
                let mut pool = 0_u64;
                let mut held = 0;
                for word in words {
                    while held < bits {
                        pool = pool << 8 | u64::from(bytes.next().copied().unwrap_or(0));
                        held += 8;
                    }
                    held -= bits;
                    *word = pool >> held & self.mask();
                }
            }
        }
    }

    /// An unpacked word, read in two's complement.
    #[inline]
    pub fn signed(self, word: u64) -> i64 {
        (word << (64 - self.bits)) as i64 >> (64 - self.bits)
    }

    /// The value of an unpacked word.
    #[inline]
    pub fn real(self, word: u64) -> f64 {
        match (self.kind, self.bits) {
            (Kind::Unsigned, _) => word as f64,
            (Kind::Signed, _) => self.signed(word) as f64,
            (Kind::Float, 16) => half::f16::from_bits(word as u16).into(),
            (Kind::Float, 32) => f32::from_bits(word as u32).into(),
            (Kind::Float, _) => f64::from_bits(word),
        }
    }
}

#[inline]
fn whole<const BYTES: usize>(bytes: &[u8], words: &mut [u64], is_big_endian: bool) {
    for (word, bytes) in words.iter_mut().zip(bytes.as_chunks::<BYTES>().0) {
        let mut wide = [0; 8];
        wide[..BYTES].copy_from_slice(bytes);
        let little = u64::from_le_bytes(wide);
        *word = if is_big_endian { little.swap_bytes() >> (64 - 8 * BYTES) } else { little };
    }
}
