//! BFV slots: the values of a polynomial at the roots of X^N + 1 modulo t.

use vfc_ring::{Modulus, Transform};

use super::slot_exponents;

pub(crate) struct Batch {
    transform: Transform,
    /// Where the transform keeps each slot. The second row is at the inverse roots.
    positions: Vec<usize>,
}

impl Batch {
    /// `None` unless t is a prime that is 1 modulo 2N.
    pub(crate) fn new(t: Modulus, degree: usize) -> Option<Self> {
        let transform = Transform::new(t, degree).ok()?;
        let exponents =
            slot_exponents(degree).chain(slot_exponents(degree).map(|e| 2 * degree - e));
        Some(Self { positions: exponents.map(|e| transform.position(e)).collect(), transform })
    }

    /// The centred coefficients of the polynomial with these N slots.
    pub(crate) fn pack(&self, slots: &[i64]) -> Vec<i64> {
        let (t, mut words) = (self.transform.modulus(), vec![0; self.positions.len()]);
        for (&position, &value) in self.positions.iter().zip(slots) {
            words[position] = t.reduce_signed(value.into());
        }
        self.transform.inverse(&mut words).expect("there is a position for each coefficient");
        words.into_iter().map(|x| t.center(x)).collect()
    }

    /// The centred slots of the polynomial with these N coefficients.
    pub(crate) fn unpack(&self, coefficients: &[i64]) -> Vec<i64> {
        let t = self.transform.modulus();
        let mut words: Vec<u64> = coefficients.iter().map(|&c| t.reduce_signed(c.into())).collect();
        self.transform.forward(&mut words).expect("a plaintext has N coefficients");
        self.positions.iter().map(|&position| t.center(words[position])).collect()
    }
}
