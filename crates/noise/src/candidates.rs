//! The parameter sets that a user's choices leave open.

use vfc_scheme::{FAST_MODULUS_BITS, ParamsSpec, Scheme, Security};
use vfc_settings::{Encryption, SchemeKind};

use super::NoiseError;

/// The most primes that are chosen, where the degree is given and security is no limit.
pub(super) const MOST_PRIMES: u32 = 24;

/// The settings that the user has fixed.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Fixed<'e> {
    /// The settings that a control loop has too.
    pub choices: &'e Encryption,
    /// The bits in Q·P, in place of the primes.
    pub log_q: Option<u32>,
    /// The bits in t, in place of t.
    pub log_t: Option<u32>,
}

/// `total` bits in `count` primes, as even as can be.
fn even(total: u32, count: u32) -> Vec<u32> {
    (0..count).map(|index| (total + index) / count).collect()
}

fn bits(sizes: &[u32]) -> u64 {
    sizes.iter().copied().map(u64::from).sum()
}

impl Fixed<'_> {
    pub(super) fn is_ckks(self, by_default: bool) -> Result<bool, NoiseError> {
        let Encryption { scheme, scale_bits, plain_modulus, .. } = self.choices;
        let has_t = plain_modulus.is_some() || self.log_t.is_some();
        let implied = scale_bits.is_some() || by_default && !has_t;
        let problem = match scheme.map_or(implied, |scheme| scheme == SchemeKind::Ckks) {
            true if has_t => "CKKS has no plaintext modulus; drop it, or use BFV",
            false if scale_bits.is_some() => "BFV has no scale; drop it, or use CKKS",
            ckks => return Ok(ckks),
        };
        Err(NoiseError::Setting(problem.into()))
    }

    /// The most bits in Q·P that are secure. A sparse secret has only an upper bound to go by.
    fn limit(self, degree: usize) -> u32 {
        let level = self.choices.security.and_then(Security::from_bits).unwrap_or_default();
        let limit = match self.choices.distributions() {
            sparse if sparse.is_upper_bound() && (1024..=1 << 17).contains(&degree) => {
                sparse.estimated_max_log_q(degree, level)
            }
            dense => dense.max_log_q(degree, level),
        };
        limit.unwrap_or(0)
    }

    /// The sets to try at one degree, smallest first.
    pub(super) fn candidates(self, scheme: Scheme, degree: usize) -> Vec<ParamsSpec> {
        let limit = self.limit(degree);
        let sets = self.log_q.map(|log_q| splits(log_q, scheme)).unwrap_or_else(|| {
            let chains = self
                .choices
                .moduli
                .clone()
                .map_or_else(|| chains(scheme, degree, limit), |moduli| vec![moduli]);
            let special = |moduli: &[u32]| {
                self.choices.special.clone().unwrap_or_else(|| self.default_special(moduli, limit))
            };
            chains.into_iter().map(|moduli| (special(&moduli), moduli)).collect()
        });
        let spec = |(special, moduli): (Vec<u32>, Vec<u32>)| {
            let mut spec = ParamsSpec::new(scheme, degree, &moduli).special(&special);
            spec.digits = self.choices.digits;
            spec.failure_bits = self.choices.failure_bits();
            spec.distributions(self.choices.distributions()).security(Security::Unchecked)
        };
        let mut specs: Vec<_> = sets.into_iter().map(spec).collect();
        if self.choices.degree.is_none() && degree < 1 << 17 {
            specs.retain(|spec| bits(&spec.moduli) + bits(&spec.special) <= limit.into());
        }
        specs
    }

    /// One prime as wide as Q's widest, unless that alone would take a set that the user has fixed
    /// past the security limit: then as wide as fits, or none if that is too narrow to help.
    fn default_special(self, moduli: &[u32], limit: u32) -> Vec<u32> {
        let widest = moduli.iter().copied().max().unwrap_or(0);
        let is_fixed = self.choices.degree.is_some() && self.choices.moduli.is_some();
        match u64::from(limit).checked_sub(bits(moduli)).filter(|_| is_fixed) {
            Some(room) if room < widest.saturating_sub(16).max(24).into() => Vec::new(),
            Some(room) => vec![widest.min(room as u32)],
            None => vec![widest],
        }
    }
}

/// A CKKS level: as many primes as it takes to make up the scale.
fn level(scale_bits: u32) -> Vec<u32> {
    let (scale_bits, pieces) = (scale_bits.clamp(1, 120), scale_bits.clamp(1, 120).div_ceil(60));
    vec![scale_bits.div_ceil(pieces); pieces as usize]
}

/// Ever longer Qs.
fn chains(scheme: Scheme, degree: usize, limit: u32) -> Vec<Vec<u32>> {
    if let Scheme::Ckks { scale_bits } = scheme {
        let smallest = degree.max(1).ilog2() + 9;
        let level: Vec<u32> = level(scale_bits).iter().map(|&bits| bits.max(smallest)).collect();
        let base = vec![60; (scale_bits.clamp(1, 120) + 10).div_ceil(60) as usize];
        let counts = 0..MOST_PRIMES as usize / level.len();
        return counts.map(|n| [base.clone(), level.repeat(n)].concat()).collect();
    }
    // The last set within the limit has narrower primes, to fill it.
    let within = |n| Some(limit / (n + 1)).filter(|&bits| bits >= 35);
    let fill = (1..=limit / FAST_MODULUS_BITS)
        .filter_map(|n| Some((n, within(n)?.min(FAST_MODULUS_BITS))));
    let beyond = ((limit / FAST_MODULUS_BITS).max(1)..=MOST_PRIMES).map(|n| (n, FAST_MODULUS_BITS));
    fill.chain(beyond).map(|(n, bits)| vec![bits; n as usize]).collect()
}

/// The ways to spend `log_q` bits, as P and Q. BFV has no special prime, as in a sweep of the
/// loop. CKKS has ever more levels, while the base and the special prime, which share the rest,
/// are no narrower than the scale.
fn splits(log_q: u32, scheme: Scheme) -> Vec<(Vec<u32>, Vec<u32>)> {
    let Scheme::Ckks { scale_bits } = scheme else {
        return vec![(Vec::new(), even(log_q, log_q.div_ceil(FAST_MODULUS_BITS)))];
    };
    let (level, width) = (level(scale_bits), bits(&level(scale_bits)) as u32);
    let split = |levels: u32| {
        let rest = log_q - levels * width;
        let mut base = even(rest, rest.div_ceil(60).max(2));
        (base.split_off(base.len() - 1), [base, level.repeat(levels as usize)].concat())
    };
    (0..=(log_q / width).saturating_sub(2).min(MOST_PRIMES)).map(split).collect()
}
