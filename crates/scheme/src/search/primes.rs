//! From a number of bits to the sizes of primes.

/// The widest prime that is ever chosen.
const WIDEST_BITS: u32 = 60;

/// The sizes in bits of the primes of Q·P.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Primes {
    /// Those of Q.
    pub moduli: Vec<u32>,
    /// Those of P.
    pub special: Vec<u32>,
}

impl Primes {
    /// Exactly `bits` bits in primes of at most `widest`, as few and as even as can be.
    ///
    /// The wider primes come last. The last `special` of them make P, and at least one is left for Q.
    pub fn split(bits: u32, widest: u32, special: u32) -> Self {
        let count = bits.div_ceil(widest).max(special + 1);
        let mut moduli: Vec<u32> = (0..count).map(|index| (bits + index) / count).collect();
        let special = moduli.split_off((count - special) as usize);
        Self { moduli, special }
    }

    /// Every size, Q's first.
    pub fn sizes(&self) -> impl Iterator<Item = u32> {
        self.moduli.iter().chain(&self.special).copied()
    }

    /// The bits in Q·P.
    pub fn bits(&self) -> u64 {
        total_bits(&self.moduli) + total_bits(&self.special)
    }
}

/// The fewest primes of one size that have at least `bits` bits between them.
pub fn primes_covering(bits: u32) -> Vec<u32> {
    let mut sizes = Primes::split(bits, WIDEST_BITS, 0).moduli;
    let widest = sizes[sizes.len() - 1];
    sizes.fill(widest);
    sizes
}

/// What primes of these `sizes` leave of `bits`; zero if they take it all.
pub fn bits_left(bits: u32, sizes: &[u32]) -> u32 {
    u64::from(bits).saturating_sub(total_bits(sizes)) as u32
}

/// The sum of these sizes, which cannot overflow however large a user has made them.
pub fn total_bits(sizes: &[u32]) -> u64 {
    sizes.iter().copied().map(u64::from).sum()
}
