//! Validated parameters.

use std::fmt;
use std::sync::{Arc, OnceLock};

use vfc_ring::{Backend, Gadget, MAX_MODULUS_BITS, Modulus, Ring, find_primes};

use crate::encoding::{Batch, Embedding};
use crate::security::{self, Security};
use crate::{Error, ParamsSpec, Result, Scheme, bfv, linear};

/// The most primes in Q·P.
pub const MAX_PRIMES: usize = 128;
/// The most words in one key-switching key: 1 GiB.
const MAX_KEY_WORDS: usize = 1 << 27;
const MAX_PLAIN_BITS: u32 = 112;
const MAX_SCALE_BITS: u32 = 120;
/// The default width of a digit when no special prime divides its noise away.
const BARE_DIGIT_BITS: u32 = 16;

/// An immutable, validated parameter set. Clones are cheap and share their tables.
///
/// Make one with [`Params::bfv_for`], [`Params::ckks_for`] or a [`ParamsSpec`].
///
/// ```
/// use vfc_scheme::{Params, ParamsSpec};
///
/// assert!(Params::ckks_for(2, 20)?.security_bits() >= 128.0);
/// let params = ParamsSpec::bfv(8192, &[43, 43, 43], 65537).special(&[44]).build()?;
/// assert_eq!((params.slots(), params.top_level()), (8192, 2));
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Clone)]
pub struct Params(Arc<Inner>);

struct Inner {
    spec: ParamsSpec,
    /// For each level, the rings modulo Q and modulo Q·P.
    levels: Vec<[Ring; 2]>,
    special: Option<Ring>,
    gadget: Gadget,
    /// t, when it fits a word.
    plain: Option<Modulus>,
    batch: OnceLock<Option<Batch>>,
    embedding: OnceLock<Embedding>,
    auxiliary: OnceLock<Result<Ring>>,
    linear: OnceLock<linear::Scaling>,
}

impl Params {
    pub(crate) fn new(spec: &ParamsSpec) -> Result<Self> {
        check_ranges(spec)?;
        let t = match spec.scheme {
            Scheme::Bfv { plain_modulus } => Some(plain_modulus),
            Scheme::Ckks { .. } => None,
        };
        let word = t.and_then(|t| u64::try_from(t).ok()).filter(|t| t >> MAX_MODULUS_BITS == 0);
        // The special primes choose first, so that P is the largest of its size.
        let mut primes =
            find_primes(spec.degree, &[&spec.special[..], &spec.moduli].concat(), word.as_slice())?;
        primes.rotate_left(spec.special.len());
        let (all, limbs) = (Ring::new(spec.degree, &primes)?, spec.moduli.len());
        check_security(spec, &all)?;

        let (top, special) = (all.part(0..limbs)?, all.part(limbs..all.limbs()).ok());
        check_plaintext_space(spec.scheme, &top, &primes)?;
        let level = |limbs| {
            let ring = all.part(0..limbs)?;
            let extended =
                special.as_ref().map_or(Ok(ring.clone()), |special| ring.join(special))?;
            Ok([ring, extended])
        };
        let digits = spec.digits.unwrap_or_else(|| default_digits(spec));
        Ok(Self(Arc::new(Inner {
            levels: (1..=limbs).map(level).collect::<Result<_>>()?,
            gadget: Gadget::new(&top, digits)?,
            spec: ParamsSpec { digits: Some(digits), ..spec.clone() },
            special,
            plain: word.map(Modulus::new).transpose()?,
            batch: OnceLock::new(),
            embedding: OnceLock::new(),
            auxiliary: OnceLock::new(),
            linear: OnceLock::new(),
        })))
    }

    /// What this set was built from, with the number of digits filled in.
    pub fn spec(&self) -> &ParamsSpec {
        &self.0.spec
    }

    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.0.spec.scheme
    }

    /// N.
    pub fn degree(&self) -> usize {
        self.0.spec.degree
    }

    /// The values in a plaintext: N for BFV, as two rows of N/2, and N/2 for CKKS.
    pub fn slots(&self) -> usize {
        if self.is_ckks() { self.row() } else { self.degree() }
    }

    /// N/2, the length of the cycle that rotations turn.
    pub fn row(&self) -> usize {
        self.degree() / 2
    }

    /// t, or `None` for CKKS.
    pub fn plain_modulus(&self) -> Option<u128> {
        match self.scheme() {
            Scheme::Bfv { plain_modulus } => Some(plain_modulus),
            Scheme::Ckks { .. } => None,
        }
    }

    /// The level of a fresh ciphertext: the number of primes in Q, less one.
    pub fn top_level(&self) -> usize {
        self.0.levels.len() - 1
    }

    /// The primes of Q, then those of P.
    pub fn primes(&self) -> Vec<u64> {
        self.extended_ring(self.top_level()).moduli().map(Modulus::value).collect()
    }

    /// The number of key-switching digits.
    pub fn digits(&self) -> usize {
        self.0.gadget.digits()
    }

    /// log2 of the whole modulus Q·P, on which security rests.
    pub fn log_q(&self) -> f64 {
        self.extended_ring(self.top_level()).log_modulus()
    }

    /// The [estimated](security::estimate) bits of security.
    pub fn security_bits(&self) -> f64 {
        security::estimate(self.degree(), self.log_q())
    }

    /// The kernels that this set runs on.
    pub fn backend(&self) -> Backend {
        self.ring(0).moduli().next().map_or(Backend::PORTABLE, Modulus::backend)
    }

    /// Whether plaintexts can be packed in slots, as well as in coefficients.
    pub fn has_slots(&self) -> bool {
        self.is_ckks() || self.batch().is_some()
    }

    pub(crate) fn is_ckks(&self) -> bool {
        matches!(self.scheme(), Scheme::Ckks { .. })
    }

    /// The scale of fresh CKKS values, and 1 for BFV.
    pub(crate) fn scale(&self) -> f64 {
        match self.scheme() {
            Scheme::Bfv { .. } => 1.0,
            Scheme::Ckks { scale_bits } => f64::from(scale_bits).exp2(),
        }
    }

    /// t as a word-sized modulus.
    pub(crate) fn plain(&self) -> Result<&Modulus> {
        self.0.plain.as_ref().ok_or_else(|| {
            Error::Params(
                "this needs BFV with t below 2^61; a larger t serves only `linear`".into(),
            )
        })
    }

    pub(crate) fn ring(&self, level: usize) -> &Ring {
        &self.0.levels[level][0]
    }

    pub(crate) fn top_ring(&self) -> &Ring {
        self.ring(self.top_level())
    }

    pub(crate) fn extended_ring(&self, level: usize) -> &Ring {
        &self.0.levels[level][1]
    }

    pub(crate) fn special_ring(&self) -> Option<&Ring> {
        self.0.special.as_ref()
    }

    /// P modulo `q`; 1 with no special prime.
    pub(crate) fn special_mod(&self, q: &Modulus) -> u64 {
        self.special_ring().map_or(1, |special| special.modulus_mod(q))
    }

    /// The prime that rescaling from `level` drops.
    pub(crate) fn last_prime(&self, level: usize) -> f64 {
        self.ring(level).moduli().next_back().map_or(1.0, |q| q.value() as f64)
    }

    pub(crate) fn gadget(&self) -> &Gadget {
        &self.0.gadget
    }

    pub(crate) fn batch(&self) -> Option<&Batch> {
        self.0.batch.get_or_init(|| Batch::new(self.0.plain?, self.degree())).as_ref()
    }

    pub(crate) fn embedding(&self) -> &Embedding {
        self.0.embedding.get_or_init(|| Embedding::new(self.degree()))
    }

    pub(crate) fn auxiliary_ring(&self) -> Result<&Ring> {
        self.0.auxiliary.get_or_init(|| bfv::auxiliary_ring(self)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn linear_scaling(&self) -> Result<&linear::Scaling> {
        let t = self
            .plain_modulus()
            .ok_or_else(|| Error::Params("`linear` needs BFV parameters".into()))?;
        Ok(self.0.linear.get_or_init(|| linear::Scaling::new(self.top_ring(), t)))
    }

    pub(crate) fn expect_same(&self, other: &Self) -> Result<()> {
        if self == other { Ok(()) } else { Err(Error::ParamsMismatch) }
    }

    /// Refuses keys that would not fit in memory, before they are made or read.
    pub(crate) fn check_key_size(&self, keys: usize) -> Result<()> {
        let limbs = self.extended_ring(self.top_level()).limbs();
        let words = 2 * self.digits() * limbs * self.degree();
        let advice = "use fewer digits, with larger special primes, or a smaller N";
        if keys > 0 && words > MAX_KEY_WORDS {
            return Err(Error::Params(format!(
                "one switching key would take over 1 GiB; {advice}"
            )));
        }
        if words as u64 * keys as u64 > 16 * MAX_KEY_WORDS as u64 {
            return Err(Error::Params(format!(
                "{keys} switching keys would take over 16 GiB; ask for fewer rotations, or {advice}"
            )));
        }
        Ok(())
    }
}

fn check_ranges(spec: &ParamsSpec) -> Result<()> {
    let sizes = || spec.moduli.iter().chain(&spec.special);
    let problem = match spec.scheme {
        _ if spec.degree == 2 => {
            "N = 2 has no slots to rotate; use a power of two from 4".to_owned()
        }
        _ if spec.moduli.is_empty() => {
            "Q needs at least one prime; list their sizes in bits".to_owned()
        }
        _ if sizes().count() > MAX_PRIMES => format!("Q·P may have at most {MAX_PRIMES} primes"),
        _ if sizes().any(|bits| !(2..=MAX_MODULUS_BITS).contains(bits)) => {
            format!(
                "a prime has from 2 to {MAX_MODULUS_BITS} bits; list several for a larger modulus"
            )
        }
        Scheme::Bfv { plain_modulus: t } if !(2..=1 << MAX_PLAIN_BITS).contains(&t) => {
            format!(
                "the plaintext modulus t = {t} is out of range; use from 2 to 2^{MAX_PLAIN_BITS}"
            )
        }
        Scheme::Ckks { scale_bits } if !(1..=MAX_SCALE_BITS).contains(&scale_bits) => {
            format!("a scale of {scale_bits} bits is out of range; use from 1 to {MAX_SCALE_BITS}")
        }
        _ => return Ok(()),
    };
    Err(Error::Params(problem))
}

fn check_plaintext_space(scheme: Scheme, top: &Ring, primes: &[u64]) -> Result<()> {
    let log_q = top.log_modulus();
    let problem = match scheme {
        Scheme::Bfv { plain_modulus: t } if (t as f64).log2() >= log_q => {
            format!("t = {t} is not below the {log_q:.0}-bit Q; enlarge Q or lower t")
        }
        Scheme::Bfv { plain_modulus: t } if primes.iter().any(|&q| t.is_multiple_of(q.into())) => {
            format!("t = {t} is a multiple of one of the primes; change t or the primes' sizes")
        }
        Scheme::Ckks { scale_bits } if f64::from(scale_bits) >= log_q => {
            format!(
                "the scale 2^{scale_bits} is not below the {log_q:.0}-bit Q; enlarge Q or lower the scale"
            )
        }
        _ => return Ok(()),
    };
    Err(Error::Params(problem))
}

fn check_security(spec: &ParamsSpec, all: &Ring) -> Result<()> {
    let (degree, log_q) = (spec.degree, all.log_modulus().ceil() as u32);
    let (Some(level), limit) = (spec.security.bits(), security::max_log_q(degree, spec.security))
    else {
        return Ok(());
    };
    let mut advice = match limit {
        Some(limit) if log_q <= limit => return Ok(()),
        Some(limit) => format!("the limit is {limit} bits, special primes included"),
        None => "no modulus is small enough at this degree".to_owned(),
    };
    if spec.security == Security::Bits128
        && security::legacy_max_log_q(degree).is_some_and(|old| log_q <= old)
    {
        advice += " (the 2018 standard, which SEAL enforces, allows this set, but it reaches only 125 to 127 bits today)";
    }
    advice += "; use a larger N or fewer bits, or lift the limit for a study";
    Err(Error::Insecure { degree, log_q, level, advice })
}

/// The widest prime sets a floor under the noise, so smaller primes are grouped up to it for free;
/// digits 16 times smaller than P add little to the rounding that follows.
fn default_digits(spec: &ParamsSpec) -> usize {
    let widest = spec.moduli.iter().copied().max().unwrap_or(0);
    let width = match spec.special.iter().sum::<u32>() {
        0 => BARE_DIGIT_BITS,
        special => widest.max(special.saturating_sub(4)),
    };
    Gadget::digits_for_width(&spec.moduli, width)
}

/// Sets are equal when they compute alike; the security level that admitted them is no part of that.
impl PartialEq for Params {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (self.spec(), other.spec());
        (a.scheme, a.degree, &a.moduli, &a.special, a.digits)
            == (b.scheme, b.degree, &b.moduli, &b.special, b.digits)
    }
}

impl Eq for Params {}

impl fmt::Debug for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Params").field(self.spec()).finish()
    }
}

impl fmt::Display for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ParamsSpec { degree, moduli, special, .. } = self.spec();
        match self.scheme() {
            Scheme::Bfv { plain_modulus: t } if t.is_power_of_two() => {
                write!(f, "BFV, t = 2^{}", t.ilog2())
            }
            Scheme::Bfv { plain_modulus } => write!(f, "BFV, t = {plain_modulus}"),
            Scheme::Ckks { scale_bits } => write!(f, "CKKS, scale 2^{scale_bits}"),
        }?;
        write!(f, ", N = {degree}, Q = {moduli:?}, P = {special:?}, digits = {}", self.digits())?;
        write!(f, "; log2 q = {:.0}, {:.1} bits of security", self.log_q(), self.security_bits())
    }
}
