//! Validated parameters.

use std::fmt;
use std::sync::{Arc, OnceLock};

use vfc_ring::{Backend, Gadget, Gaussian, MAX_MODULUS_BITS, Modulus, Ring, find_primes};

use crate::encoding::{Batch, Embedding, Scaling};
use crate::validate::{check_plaintext_space, check_ranges, check_security, too_large};
use crate::{
    Distributions, Error, FAILURE_BITS, ParamsSpec, Result, Scheme, SchemeKind, auxiliary,
};

/// The most words in one key-switching key: 1 GiB.
const MAX_KEY_WORDS: usize = 1 << 27;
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
    errors: Gaussian,
    /// t, when it fits a word.
    plain: Option<Modulus>,
    batch: OnceLock<Option<Batch>>,
    embedding: OnceLock<Embedding>,
    auxiliary: OnceLock<Result<Ring>>,
    linear: OnceLock<Scaling>,
}

impl ParamsSpec {
    /// Finds the primes and validates the set.
    ///
    /// # Errors
    /// If a size has no prime, a number is out of range, or Q·P is past the security limit.
    pub fn build(&self) -> Result<Params> {
        Params::new(self)
    }
}

impl Params {
    fn new(spec: &ParamsSpec) -> Result<Self> {
        check_ranges(spec)?;
        let t = spec.scheme.plain_modulus();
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
            errors: Gaussian::new(spec.distributions.sigma)?,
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
        if self.is_exact() { self.degree() } else { self.row() }
    }

    /// N/2, the length of the cycle that rotations turn.
    pub fn row(&self) -> usize {
        self.degree() / 2
    }

    /// t, or `None` for CKKS.
    pub fn plain_modulus(&self) -> Option<u128> {
        self.scheme().plain_modulus()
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

    /// The distributions of errors and secrets.
    pub fn distributions(&self) -> Distributions {
        self.0.spec.distributions
    }

    /// A guarantee fails with probability at most 2 to the minus this.
    pub fn failure_bits(&self) -> u32 {
        self.0.spec.failure_bits
    }

    /// The [estimated](Distributions::estimate) bits of security; for a sparse secret, an upper bound.
    pub fn security_bits(&self) -> f64 {
        self.distributions().estimate(self.degree(), self.log_q())
    }

    /// The kernels that this set runs on.
    pub fn backend(&self) -> Backend {
        self.ring(0).moduli().next().map_or(Backend::PORTABLE, Modulus::backend)
    }

    /// Whether plaintexts can be packed in slots, as well as in coefficients.
    pub fn has_slots(&self) -> bool {
        !self.is_exact() || self.batch().is_some()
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
            Error::Params(match self.plain_modulus() {
                Some(t) => too_large(t, self.degree()),
                None => "this needs BFV parameters, and these are for CKKS".into(),
            })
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

    pub(crate) fn errors(&self) -> &Gaussian {
        &self.0.errors
    }

    /// The factor on each error that is drawn for a key or an encryption.
    pub(crate) fn error_factor(&self) -> i128 {
        match self.kind() {
            // The errors lie below the message, in the lowest bits of the phase.
            SchemeKind::Bfv | SchemeKind::Ckks => 1,
        }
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
        let find = || auxiliary::ring(self.top_ring(), self.plain()?, &self.primes());
        self.0.auxiliary.get_or_init(find).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn linear_scaling(&self) -> Result<&Scaling> {
        let t = match self.scheme() {
            Scheme::Bfv { plain_modulus } => plain_modulus,
            Scheme::Ckks { .. } => {
                return Err(Error::Params("`linear` needs BFV parameters".into()));
            }
        };
        let variance = self.distributions().secret_variance(self.degree());
        Ok(self.0.linear.get_or_init(|| Scaling::new(self.top_ring(), t, variance)))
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

/// Sets are equal when they compute and guarantee alike; the security level that admitted them is no part of that.
impl PartialEq for Params {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (self.spec(), other.spec());
        (a.scheme, a.degree, &a.moduli, &a.special, a.digits, a.distributions, a.failure_bits)
            == (
                b.scheme,
                b.degree,
                &b.moduli,
                &b.special,
                b.digits,
                b.distributions,
                b.failure_bits,
            )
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
        if self.distributions() != Distributions::default() {
            write!(f, ", {}", self.distributions())?;
        }
        if self.failure_bits() != FAILURE_BITS {
            write!(f, ", failure 2^-{}", self.failure_bits())?;
        }
        let (log_q, bits) = (self.log_q(), self.security_bits());
        let at_most = if self.distributions().is_upper_bound() { "at most " } else { "" };
        write!(f, "; log2 q = {log_q:.0}, {at_most}{bits:.1} bits of security")
    }
}
