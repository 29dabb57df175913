//! The secret key: encryption with it, and decryption.

use std::fmt;

use vfc_ring::{Coeff, Integers, Ntt, Poly, Ring, Sampler, Seed, Sum};
use zeroize::Zeroizing;

use crate::encoding::Scaled;
use crate::{
    Bound, Ciphertext, Guarantee, KeyId, KeyKind, Params, Plaintext, Result, SchemeKind,
    SecretDistribution, bfv,
};

/// A small polynomial s, of the parameters' [distribution](SecretDistribution). It is wiped when
/// dropped, and never printed.
///
/// ```
/// use vfc_scheme::{Params, Sampler, SecretKey};
///
/// let (params, mut random) = (Params::bfv_for(0, 16)?, Sampler::from_os()?);
/// let secret = SecretKey::generate(&params, &mut random)?;
/// let x = secret.encrypt(&params.encode(&[7, -8])?, 10, &mut random)?;
/// assert_eq!(secret.decrypt(&x)?.integers()?[..2], [7, -8]);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Clone)]
pub struct SecretKey {
    pub(crate) params: Params,
    pub(crate) id: KeyId,
    pub(crate) coefficients: Zeroizing<Integers>,
    /// s and −s modulo Q·P.
    pub(crate) s: Zeroizing<Poly<Ntt>>,
    minus_s: Zeroizing<Poly<Ntt>>,
}

pub(super) fn draw_secret(params: &Params, random: &mut Sampler) -> Zeroizing<Integers> {
    let ring = params.top_ring();
    match params.distributions().secret {
        SecretDistribution::Ternary => random.ternary(ring),
        SecretDistribution::Gaussian => random.gaussian_of(ring, params.errors()),
        SecretDistribution::Sparse(weight) => random.sparse(ring, weight),
    }
}

impl SecretKey {
    /// A fresh key.
    ///
    /// # Errors
    /// None with valid parameters; ring errors are passed on.
    pub fn generate(params: &Params, random: &mut Sampler) -> Result<Self> {
        let id = KeyId(u128::from(random.word()) << 64 | u128::from(random.word()));
        Self::from_parts(params, id, draw_secret(params, random))
    }

    pub(crate) fn from_parts(
        params: &Params,
        id: KeyId,
        coefficients: Zeroizing<Integers>,
    ) -> Result<Self> {
        let s = coefficients.to_ntt(params.extended_ring(params.top_level()))?;
        let minus_s = Zeroizing::new(s.clone().negated());
        Ok(Self { params: params.clone(), id, coefficients, s: Zeroizing::new(s), minus_s })
    }

    /// The parameters that this key is for.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The name that this key shares with all that is made from it.
    pub fn key_id(&self) -> KeyId {
        self.id
    }

    /// An RLWE sample (e + message − a·s, a) in `ring`, and the seed of a.
    pub(crate) fn sample(
        &self,
        ring: &Ring,
        message: Option<&Scaled>,
        random: &mut Sampler,
    ) -> Result<([Poly<Ntt>; 2], Seed)> {
        let (seed, error) = (random.seed(), random.gaussian_of(ring, self.params.errors()));
        let noise = Sum::<Coeff>::new(ring).integers(&error, self.params.error_factor());
        let mut body =
            message.into_iter().fold(noise, |sum, m| m.add_to(sum, |_| 1)).eval()?.into_ntt();
        let mask = Poly::uniform(ring, &seed);
        Sum::new(ring).product(&mask, &self.minus_s).add_to(&mut body)?;
        Ok(([body, mask], seed))
    }

    /// Encrypts `plain`, whose values are declared to be within `bound`. The bound is public: the
    /// ciphertext's guarantee is computed from it, and never from the values.
    ///
    /// # Errors
    /// If a value exceeds the bound, the bound does not fit t or q, the parameters leave no room
    /// for noise, or the plaintext is for other parameters.
    pub fn encrypt(
        &self,
        plain: &Plaintext,
        bound: impl Into<Bound>,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        let guarantee = Guarantee::for_input(&self.params, plain, bound.into(), KeyKind::Secret)?;
        guarantee.check("encrypt")?;
        self.encrypt_as(plain, guarantee, random)
    }

    /// Encrypts even when the guarantee has run out, for studies of failure.
    ///
    /// # Errors
    /// If a value exceeds the bound, or the plaintext is for other parameters.
    pub fn encrypt_unchecked(
        &self,
        plain: &Plaintext,
        bound: impl Into<Bound>,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        self.encrypt_as(
            plain,
            Guarantee::for_input(&self.params, plain, bound.into(), KeyKind::Secret)?,
            random,
        )
    }

    fn encrypt_as(
        &self,
        plain: &Plaintext,
        guarantee: Guarantee,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        let ring = self.params.top_ring();
        let message = plain.scaled(ring, guarantee.scale, guarantee.range.magnitude())?;
        let (parts, seed) = self.sample(ring, Some(&message), random)?;
        Ok(Ciphertext {
            key: self.id,
            guarantee,
            parts: parts.into(),
            seed: Some(seed),
            stored: None,
        })
    }

    /// The message of `x`.
    ///
    /// # Errors
    /// If `x` is under another key or other parameters, or its guarantee has run out.
    pub fn decrypt(&self, x: &Ciphertext) -> Result<Plaintext> {
        x.guarantee.check("decrypt")?;
        self.decrypt_at(x, x.guarantee.lowest_level())
    }

    /// Decrypts even when the guarantee has run out, for studies of failure. The result may be
    /// garbage.
    ///
    /// # Errors
    /// If `x` is under another key or other parameters.
    pub fn decrypt_unchecked(&self, x: &Ciphertext) -> Result<Plaintext> {
        self.decrypt_at(x, x.guarantee.lowest_level())
    }

    /// [`decrypt`](Self::decrypt) with all of `x`'s primes, where that takes the fewest that the
    /// guarantee allows: for timing beside libraries that have no guarantee.
    ///
    /// # Errors
    /// As for `decrypt`.
    #[doc(hidden)]
    pub fn decrypt_with_all_primes(&self, x: &Ciphertext) -> Result<Plaintext> {
        x.guarantee.check("decrypt")?;
        self.decrypt_at(x, x.guarantee.level)
    }

    pub(crate) fn decrypt_at(&self, x: &Ciphertext, level: usize) -> Result<Plaintext> {
        let mut phase = self.phase(x, level)?;
        match self.params.kind() {
            SchemeKind::Bfv => {
                let message = bfv::round_to_message(self.params.plain()?, &phase)?;
                Ok(Plaintext::exact_polynomial(&self.params, x.guarantee.packing, message))
            }
            SchemeKind::Ckks => {
                let taken = std::mem::replace(&mut *phase, Poly::zero(self.params.ring(0)));
                let phase = Zeroizing::new(taken.into_coeff());
                let unscale = |c: f64| (c / x.guarantee.scale).clamp(-1e150, 1e150);
                let coefficients = phase.to_f64().into_iter().map(unscale).collect();
                Ok(Plaintext::approximate_polynomial(&self.params, coefficients))
            }
        }
    }

    /// c₀ + c₁·s + c₂·s² at `level`. With the ciphertext it gives the key away.
    pub(crate) fn phase(&self, x: &Ciphertext, level: usize) -> Result<Zeroizing<Poly<Ntt>>> {
        self.params.expect_same(x.params())?;
        self.id.expect_same(x.key)?;
        let ring = self.params.ring(level);
        let step = |low, high: &Poly<Ntt>| {
            Sum::new(ring).plus(low).product(high, &self.s).eval().map(Zeroizing::new)
        };
        Ok(match x.parts.get(2) {
            Some(third) => step(&x.parts[0], &*step(&x.parts[1], third)?)?,
            None => step(&x.parts[0], &x.parts[1])?,
        })
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SecretKey").field("id", &self.id).finish_non_exhaustive()
    }
}
