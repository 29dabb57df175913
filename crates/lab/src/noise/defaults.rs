//! Parameters for an expression, around whichever of them are given.

use vfc::settings::{Encryption, SchemeKind};
use vfc_scheme::security::max_log_q;
use vfc_scheme::{FAST_MODULUS_BITS, Params, ParamsSpec, Scheme, Security, batching_prime};

use super::program::Program;
use super::{Expression, NoiseError};

const SCALE_BITS: u32 = 40;
/// Chosen parameters leave BFV this much guaranteed budget, and CKKS this much headroom.
const SPARE_BITS: f64 = 5.0;
/// The largest degree that is chosen for depth alone.
const DEEPEST_DEGREE: usize = 32768;
/// The most primes that are chosen, where the degree is given and security is no limit.
const MOST_PRIMES: u32 = 24;

/// The settings that the user has fixed.
struct Fixed<'e>(&'e Encryption);

impl Fixed<'_> {
    fn is_ckks(&self) -> Result<bool, NoiseError> {
        let Encryption { scheme, scale_bits, plain_modulus, .. } = self.0;
        let problem = match scheme.map_or(scale_bits.is_some(), |scheme| scheme == SchemeKind::Ckks)
        {
            true if plain_modulus.is_some() => "CKKS has no plaintext modulus; drop it, or use BFV",
            false if scale_bits.is_some() => "BFV has no scale; drop it, or use CKKS",
            ckks => return Ok(ckks),
        };
        Err(NoiseError::Setting(problem.into()))
    }

    /// The sets to try at one degree, smallest first.
    fn candidates(&self, scheme: Scheme, degree: usize) -> Vec<ParamsSpec> {
        let limit = max_log_q(degree, Security::Bits128).unwrap_or(0);
        let chains: Vec<Vec<u32>> = match (&self.0.moduli, scheme) {
            (Some(moduli), _) => vec![moduli.clone()],
            (None, Scheme::Ckks { scale_bits }) => {
                // A level is as many primes as it takes to make up the scale.
                let (scale_bits, smallest) = (scale_bits.clamp(1, 120), degree.max(1).ilog2() + 9);
                let pieces = scale_bits.div_ceil(60);
                let level = vec![scale_bits.div_ceil(pieces).max(smallest); pieces as usize];
                let base = vec![60; (scale_bits + 10).div_ceil(60) as usize];
                (0..MOST_PRIMES / pieces)
                    .map(|n| [base.clone(), level.repeat(n as usize)].concat())
                    .collect()
            }
            (None, _) => {
                // The last set within the limit has narrower primes, to fill it.
                let within = |n| Some(limit / (n + 1)).filter(|&bits| bits >= 35);
                let fill = (1..=limit / FAST_MODULUS_BITS)
                    .filter_map(|n| Some((n, within(n)?.min(FAST_MODULUS_BITS))));
                let beyond = ((limit / FAST_MODULUS_BITS).max(1)..=MOST_PRIMES)
                    .map(|n| (n, FAST_MODULUS_BITS));
                fill.chain(beyond).map(|(n, bits)| vec![bits; n as usize]).collect()
            }
        };
        let spec = |moduli: Vec<u32>| {
            let special =
                self.0.special.clone().unwrap_or_else(|| self.default_special(&moduli, limit));
            let mut spec = ParamsSpec::new(scheme, degree, &moduli).special(&special);
            spec.digits = self.0.digits;
            spec.security(Security::Unchecked)
        };
        let mut specs: Vec<_> = chains.into_iter().map(spec).collect();
        if self.0.degree.is_none() && degree < 1 << 17 {
            specs.retain(|spec| bits(&spec.moduli) + bits(&spec.special) <= limit.into());
        }
        specs
    }

    /// One prime as wide as Q's widest, unless that alone would take a set that the user has fixed
    /// past the security limit: then as wide as fits, or none if that is too narrow to help.
    fn default_special(&self, moduli: &[u32], limit: u32) -> Vec<u32> {
        let widest = moduli.iter().copied().max().unwrap_or(0);
        match u64::from(limit)
            .checked_sub(bits(moduli))
            .filter(|_| self.0.degree.is_some() && self.0.moduli.is_some())
        {
            Some(room) if room < widest.saturating_sub(16).max(24).into() => Vec::new(),
            Some(room) => vec![widest.min(room as u32)],
            None => vec![widest],
        }
    }
}

fn bits(sizes: &[u32]) -> u64 {
    sizes.iter().copied().map(u64::from).sum()
}

impl Expression {
    /// The smallest parameters under which the expression is guaranteed. They keep to the scheme,
    /// degree, primes, digits, t and scale of `choices`, whose other settings are for control loops.
    ///
    /// They have 128-bit security unless the choices rule that out. An expression too deep for
    /// N = 32768 gets the largest set of that degree, to show where it fails. The default t is
    /// 65537, or what holds the results of given inputs if that takes up to 40 bits.
    ///
    /// # Errors
    /// If the choices are invalid, or the expression does not compile under any set that they allow.
    pub fn params(&self, choices: &Encryption) -> Result<Params, NoiseError> {
        let ckks = Fixed(choices).is_ckks()?;
        let degrees: Vec<usize> =
            choices.degree.map_or((11..=17).map(|log| 1 << log).collect(), |n| vec![n]);
        let (mut largest, mut refusal) = (None, None);
        for degree in degrees {
            if degree > DEEPEST_DEGREE && largest.is_some() {
                break;
            }
            for spec in Fixed(choices).candidates(self.scheme(choices, ckks, degree), degree) {
                let params = spec.build().map_err(NoiseError::from);
                match params.and_then(|params| Ok((Program::compile(self, &params)?, params))) {
                    Ok((program, params))
                        if choices.moduli.is_some() || suffices(&program, &params) =>
                    {
                        return Ok(params);
                    }
                    Ok((_, params)) => largest = Some(params),
                    Err(error) => {
                        // A fault in the expression says more than a degree that t does not suit.
                        let rank = |e: &NoiseError| !matches!(e, NoiseError::Scheme(_));
                        let stays = |old: &NoiseError| {
                            (rank(old), degree > DEEPEST_DEGREE) > (rank(&error), false)
                        };
                        refusal = refusal.filter(stays).or(Some(error));
                        if degree > DEEPEST_DEGREE {
                            break;
                        }
                    }
                }
            }
        }
        let nothing = || NoiseError::Setting("no parameters fit these choices; fix fewer".into());
        largest.ok_or_else(|| refusal.unwrap_or_else(nothing))
    }

    fn scheme(&self, choices: &Encryption, ckks: bool, degree: usize) -> Scheme {
        if ckks {
            let suited = match choices.moduli.as_deref() {
                Some([only]) => only - only / 3,
                Some([.., last]) => *last,
                _ => SCALE_BITS,
            };
            return Scheme::Ckks { scale_bits: choices.scale_bits.unwrap_or(suited) };
        }
        let [inputs, results] = self.magnitudes();
        let magnitude = if results < 2_f64.powi(39) { results } else { inputs.min(2_f64.powi(59)) };
        let fitting = batching_prime(degree, (2 * magnitude as u128 + 1).max(65537));
        Scheme::Bfv { plain_modulus: choices.plain_modulus.or(fitting).unwrap_or(65537) }
    }
}

fn suffices(program: &Program, params: &Params) -> bool {
    match params.scheme() {
        Scheme::Ckks { scale_bits } => {
            let primes = program.depth() * scale_bits.div_ceil(60) as usize;
            params.top_level() >= primes
                && program.guarantees().all(|x| x.headroom_bits() >= SPARE_BITS)
        }
        _ => program.guarantees().all(|x| x.bits() >= SPARE_BITS),
    }
}
