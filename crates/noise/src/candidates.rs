//! The primes that are worth trying for an expression, around those that the user has fixed.

use vfc_scheme::search::{Primes, Room, bits_left, primes_covering, total_bits};
use vfc_scheme::{FAST_MODULUS_BITS, KnownScheme, SchemeKind};
use vfc_settings::Encryption;

use super::NoiseError;

/// The most primes that are chosen, where the degree is given and security is no limit.
pub(super) const MOST_PRIMES: u32 = 24;
/// The width of a CKKS base's primes.
const BASE_BITS: u32 = 60;
/// No prime has fewer bits.
const LEAST_BITS: u32 = 2;

/// The settings that the user has fixed.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Fixed<'e> {
    /// The settings that a control loop has too.
    pub choices: &'e Encryption,
    /// The bits in Q·P, in place of Q's primes. Q gets what any given special primes leave.
    pub log_q: Option<u32>,
    /// The bits in t, in place of t.
    pub log_t: Option<u32>,
}

/// The kind of Q that a scheme needs.
#[derive(Clone, Copy)]
pub(super) enum Chain {
    /// Primes of any size, of which only the product counts.
    Flat,
    /// A base, and above it levels that each divide by the scale.
    Levelled { scale_bits: u32 },
}

impl Fixed<'_> {
    /// The scheme that is named, or else that t or the scale implies, or else the `usual` one.
    pub(super) fn scheme(self, usual: SchemeKind) -> Result<SchemeKind, NoiseError> {
        let has_scale = self.choices.scale_bits.is_some();
        let has_t = self.choices.plain_modulus.is_some() || self.log_t.is_some();
        let scheme = match self.choices.scheme {
            Some(named) => named,
            None if has_scale => SchemeKind::Ckks,
            None if has_t => SchemeKind::Bfv,
            None => usual,
        };
        let problem = match scheme.known() {
            KnownScheme::Bfv if has_scale => "BFV has no scale; drop it, or use CKKS",
            KnownScheme::Ckks if has_t => "CKKS has no plaintext modulus; drop it, or use BFV",
            KnownScheme::Bfv | KnownScheme::Ckks => return Ok(scheme),
        };
        Err(NoiseError::Setting(problem.into()))
    }

    /// Refuses special primes that leave Q nothing of `log_q`.
    #[doc(hidden)]
    pub fn check_log_q(self) -> Result<(), NoiseError> {
        let (Some(log_q), Some(special)) = (self.log_q, &self.choices.special) else {
            return Ok(());
        };
        let taken = total_bits(special);
        if taken + u64::from(LEAST_BITS) > log_q.into() {
            return Err(NoiseError::Setting(format!(
                "the special primes take {taken} of the {log_q} bits of `log_q`, which leaves no prime for Q; raise `log_q`, or use smaller special primes"
            )));
        }
        Ok(())
    }

    /// The primes to try in `room`, smallest first.
    pub(super) fn propose(self, chain: Chain, room: Room) -> Vec<Primes> {
        if let Some(log_q) = self.log_q {
            return self.splits(log_q, chain);
        }
        let all = match chain {
            Chain::Flat => flat_moduli(room.limit),
            Chain::Levelled { scale_bits } => levelled_moduli(scale_bits, room.degree),
        };
        all.into_iter().map(|moduli| Primes { special: vec![widest(&moduli)], moduli }).collect()
    }

    /// For a given Q, one prime as wide as its widest. If the degree is given too, and that prime
    /// alone would pass the security limit, it is as wide as fits, or none if that is too narrow to help.
    pub(super) fn special_for(self, moduli: &[u32], limit: u32) -> Vec<u32> {
        let widest = widest(moduli);
        let narrowest_useful = widest.saturating_sub(16).max(24);
        let left = u64::from(limit).checked_sub(total_bits(moduli));
        match left.filter(|_| self.choices.degree.is_some()) {
            Some(left) if left < narrowest_useful.into() => Vec::new(),
            Some(left) => vec![widest.min(left as u32)],
            None => vec![widest],
        }
    }

    /// The ways to spend `log_q` bits, less those of any given special primes.
    ///
    /// A flat Q gets no special prime of its own, as in a sweep of the loop. Split i of a levelled Q
    /// has i levels. Its base and its special prime share the rest, and are no narrower than the scale.
    fn splits(self, log_q: u32, chain: Chain) -> Vec<Primes> {
        let given = self.choices.special.as_deref();
        let bits = bits_left(log_q, given.unwrap_or_default());
        match chain {
            Chain::Flat => vec![Primes::split(bits, FAST_MODULUS_BITS, 0)],
            Chain::Levelled { scale_bits } => {
                let level = level(scale_bits);
                let level_bits: u32 = level.iter().sum();
                let special_count = u32::from(given.is_none());
                let most_levels = (bits / level_bits).saturating_sub(1 + special_count);
                let with_levels = |levels: u32| {
                    let rest = bits - levels * level_bits;
                    let mut primes = Primes::split(rest, BASE_BITS, special_count);
                    primes.moduli.extend(level.repeat(levels as usize));
                    primes
                };
                (0..=most_levels.min(MOST_PRIMES)).map(with_levels).collect()
            }
        }
    }
}

fn widest(moduli: &[u32]) -> u32 {
    moduli.iter().copied().max().unwrap_or(0)
}

/// The scale for which primes are laid out. One that is out of range is refused when a set is built.
fn in_range(scale_bits: u32) -> u32 {
    scale_bits.clamp(1, 120)
}

/// One level: as many primes as it takes to make up the scale.
pub(super) fn level(scale_bits: u32) -> Vec<u32> {
    primes_covering(in_range(scale_bits))
}

/// A base at least 10 bits wider than the scale, under ever more levels.
fn levelled_moduli(scale_bits: u32, degree: usize) -> Vec<Vec<u32>> {
    // Below this size, too few primes are 1 modulo 2N.
    let smallest = degree.max(1).ilog2() + 9;
    let level: Vec<u32> = level(scale_bits).iter().map(|&bits| bits.max(smallest)).collect();
    let base = vec![BASE_BITS; (in_range(scale_bits) + 10).div_ceil(BASE_BITS) as usize];
    let counts = 0..MOST_PRIMES as usize / level.len();
    counts.map(|levels| [base.clone(), level.repeat(levels)].concat()).collect()
}

/// Ever more primes: first those that leave room within `limit` for a special prime of their size,
/// the last set narrowed to fill it, and then those that go past it.
fn flat_moduli(limit: u32) -> Vec<Vec<u32>> {
    const NARROWEST_BITS: u32 = 35;
    let fitting = limit / FAST_MODULUS_BITS;
    let within = (1..=fitting).filter_map(|count| {
        let bits = (limit / (count + 1)).min(FAST_MODULUS_BITS);
        (bits >= NARROWEST_BITS).then(|| vec![bits; count as usize])
    });
    let past = (fitting.max(1)..=MOST_PRIMES).map(|count| vec![FAST_MODULUS_BITS; count as usize]);
    within.chain(past).collect()
}

#[cfg(test)]
mod tests {
    use vfc_scheme::Params;

    use super::*;
    use crate::{Expression, Study};

    fn within(
        scheme: SchemeKind,
        log_q: u32,
        special: &[u32],
        digits: Option<usize>,
    ) -> Result<Params, NoiseError> {
        let mut choices = Encryption::default();
        choices.scheme = Some(scheme);
        choices.special = Some(special.to_vec());
        choices.digits = digits;
        let fixed = Fixed { choices: &choices, log_q: Some(log_q), log_t: None };
        Expression::parse("x*y")?.params_within(fixed)
    }

    #[test]
    fn q_gets_what_given_special_primes_leave_of_log_q() {
        for &scheme in SchemeKind::ALL {
            for special in [&[][..], &[40], &[30, 31]] {
                for digits in [None, Some(2), Some(7)] {
                    let params = within(scheme, 180, special, digits).unwrap();
                    assert_eq!(params.spec().special, special, "{params}");
                    assert_eq!(params.log_q().round(), 180.0, "{params}");
                    assert_eq!(params.degree(), 8192, "{params}");
                    assert!(digits.is_none_or(|digits| params.digits() == digits), "{params}");
                }
            }
        }
    }

    #[test]
    fn a_ckks_product_keeps_its_level_beside_a_given_special_prime() {
        let params = within(SchemeKind::Ckks, 150, &[50], None).unwrap();
        assert_eq!(params.spec().moduli, [60, 40]);
        let study = Study::new(&params).trials(1).seed(1);
        assert!(Expression::parse("x*y").unwrap().profile(&study).unwrap().last().correct);
    }

    #[test]
    fn special_primes_that_leave_nothing_are_refused() {
        for &scheme in SchemeKind::ALL {
            for log_q in [59, 60, 61] {
                let error = within(scheme, log_q, &[30, 30], None).unwrap_err().to_string();
                assert!(error.contains(&format!("take 60 of the {log_q} bits")), "{error}");
            }
        }
    }
}
