//! Parameters for an expression, around whichever of them are given.

use vfc_scheme::{Packing, Params, Scheme, batching_prime};
use vfc_settings::Encryption;

use super::analysis::Note;
use super::candidates::{Fixed, MOST_PRIMES};
use super::program::Program;
use super::{Expression, NoiseError};

/// The scales to try. Only an approximation, whose noise may grow a great deal, goes past the first.
const SCALE_BITS: [u32; 5] = [40, 45, 50, 55, 60];
/// Chosen parameters leave BFV this much guaranteed budget, and CKKS this much headroom.
const SPARE_BITS: f64 = 5.0;
/// The largest degree that is chosen for depth alone.
const DEEPEST_DEGREE: usize = 32768;

/// A set that the expression compiles under.
struct Found {
    params: Params,
    /// If the set is large enough, the guaranteed bits by which its noise is within the tolerance
    /// of the approximations; infinite if there is none.
    margin: Option<f64>,
}

impl Expression {
    /// The smallest parameters under which the expression is guaranteed. They keep to the scheme,
    /// degree, primes, digits, t, scale, distributions, failure probability and security level of
    /// `choices`, whose other settings are for control loops.
    ///
    /// They have 128-bit security unless the choices rule that out. An expression too deep for
    /// N = 32768 gets the largest set of that degree, to show where it fails. The default t is
    /// 65537, or what holds the results of given inputs if any prime below 2^61 does. The default
    /// scale is 2^40, or as much more as keeps an approximation's noise within its tolerance.
    ///
    /// # Errors
    /// If the choices are invalid, or the expression does not compile under any set that they allow.
    pub fn params(&self, choices: &Encryption) -> Result<Params, NoiseError> {
        self.params_within(Fixed { choices, log_q: None, log_t: None })
    }

    /// Whether these choices come to CKKS, or why they make no sense.
    #[doc(hidden)]
    pub fn check_choices(&self, fixed: Fixed<'_>) -> Result<bool, NoiseError> {
        let is_ckks = fixed.is_ckks(self.needs_ckks() && self.packing == Packing::Slots)?;
        fixed.choices.distributions().check()?;
        let problem = match fixed.choices.plain_modulus {
            Some(t) if !(2..1 << 61).contains(&t) => format!(
                "the plaintext modulus t = {t} is out of range; an expression takes a t from 2 to below 2^61"
            ),
            _ if is_ckks && self.packing != Packing::Slots => {
                "CKKS packs in slots; drop the packing, or use BFV".into()
            }
            _ => return Ok(is_ckks),
        };
        Err(NoiseError::Setting(problem))
    }

    #[doc(hidden)]
    pub fn params_within(&self, fixed: Fixed<'_>) -> Result<Params, NoiseError> {
        let is_ckks = self.check_choices(fixed)?;
        let given = fixed.choices.scale_bits.or(match fixed.choices.moduli.as_deref() {
            Some([only]) => Some(only - only / 3),
            Some([.., last]) => Some(*last),
            _ => None,
        });
        let first = given.unwrap_or(SCALE_BITS[0]);
        let mut best = self.search(fixed, is_ckks.then_some(first))?;
        for &scale_bits in SCALE_BITS[1..].iter().filter(|_| is_ckks && given.is_none()) {
            if best
                .margin
                .map_or(!self.nodes.iter().any(|node| node.operation.approximates()), |bits| {
                    bits > 0.0
                })
            {
                break;
            }
            let found = self.search(fixed, Some(scale_bits)).ok();
            best = found.filter(|found| found.margin > best.margin).unwrap_or(best);
        }
        Ok(best.params)
    }

    /// The smallest set that is large enough, or else the largest. With a scale it is for CKKS.
    fn search(&self, fixed: Fixed<'_>, scale_bits: Option<u32>) -> Result<Found, NoiseError> {
        let degrees =
            fixed.choices.degree.map_or((11..=17).map(|log| 1 << log).collect(), |n| vec![n]);
        let is_whole =
            fixed.choices.moduli.is_some() || fixed.log_q.is_some() && scale_bits.is_none();
        let (mut largest, mut refusal) = (None, None);
        for degree in degrees {
            if largest.is_some() && (degree > DEEPEST_DEGREE || fixed.log_q.is_some()) {
                break;
            }
            let mut refuse = |error: NoiseError| {
                // A fault in the expression says more than a degree that t does not suit.
                let rank = |e: &NoiseError| !matches!(e, NoiseError::Scheme(_));
                let stays =
                    |old: &NoiseError| (rank(old), degree > DEEPEST_DEGREE) > (rank(&error), false);
                refusal = refusal.take().filter(stays).or(Some(error));
            };
            let scheme = match scale_bits {
                Some(scale_bits) => Ok(Scheme::Ckks { scale_bits }),
                None => self
                    .plain_modulus(fixed, degree)
                    .map(|plain_modulus| Scheme::Bfv { plain_modulus }),
            };
            let specs = scheme.map(|scheme| fixed.candidates(scheme, degree)).map_err(&mut refuse);
            let (specs, mut notes) = (specs.unwrap_or_default(), None::<Vec<Note>>);
            for (i, spec) in specs.iter().enumerate() {
                let depth = notes.iter().flatten().map(|note| note.depth).max().unwrap_or(0);
                if spec.moduli.len() <= depth && i + 1 < specs.len() {
                    continue;
                }
                let Ok(params) = spec.build().map_err(|error| refuse(error.into())) else {
                    continue;
                };
                let known = notes.take().map_or_else(|| self.notes(&params), Ok);
                let Ok(known) = known.map_err(&mut refuse) else { break };
                let notes = notes.insert(known);
                let compiled = self.compile(&params, notes);
                // Split i of a given q has i levels, and its other primes suit no scale. So one with
                // too few says nothing of that q, while another has more.
                let lacks_levels = compiled.as_ref().map_or(true, |program| i < program.depth());
                if fixed.log_q.is_some() && lacks_levels && i + 1 < specs.len() {
                    continue;
                }
                match compiled {
                    Ok(program) => {
                        let margin =
                            suffices(&program, &params).then(|| self.margin(&program, notes));
                        largest = Some(Found { params, margin });
                        if margin.is_some() || is_whole {
                            return Ok(largest.expect("it has just been set"));
                        }
                    }
                    Err(_) if depth >= MOST_PRIMES as usize => {
                        refuse(NoiseError::Setting(format!(
                            "the approximations take over {} levels; narrow their ranges, or raise the tolerance",
                            MOST_PRIMES - 1
                        )))
                    }
                    Err(error) => {
                        refuse(error);
                        if degree > DEEPEST_DEGREE && notes.iter().all(|note| note.error.is_none())
                        {
                            break;
                        }
                    }
                }
            }
        }
        let nothing = || NoiseError::Setting("no parameters fit these choices; fix fewer".into());
        largest.ok_or_else(|| refusal.unwrap_or_else(nothing))
    }

    fn margin(&self, program: &Program, notes: &[Note]) -> f64 {
        notes[self.result].error.map_or(f64::INFINITY, |error| {
            program.steps[program.result].guarantee.bits()
                + (self.tolerance * error.size.min(1.0)).log2()
        })
    }

    fn plain_modulus(&self, fixed: Fixed<'_>, degree: usize) -> Result<u128, NoiseError> {
        let holding = |magnitude: f64| {
            // A double past 2^53 may have been rounded down.
            let magnitude =
                if magnitude < 2_f64.powi(53) { magnitude } else { magnitude.next_up() };
            batching_prime(degree, (2 * magnitude.min(1e30) as u128 + 1).max(65537))
        };
        Ok(match (fixed.choices.plain_modulus, fixed.log_t) {
            (Some(t), _) => t,
            (_, Some(bits)) if self.packing != Packing::Slots => 1 << bits,
            (_, Some(bits)) => vfc_ring::find_primes(degree, &[bits], &[])
                .map_err(vfc_scheme::Error::from)?[0]
                .into(),
            _ => self.magnitudes(degree).into_iter().find_map(holding).unwrap_or(65537),
        })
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
