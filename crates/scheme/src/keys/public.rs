//! The public key.

use vfc_ring::{Coeff, Ntt, Poly, Sampler, Seed, Sum};
use zeroize::Zeroizing;

use super::secret::{SecretKey, draw_secret};
use crate::encoding::Scaled;
use crate::{Bound, Ciphertext, Guarantee, KeyId, KeyKind, Params, Plaintext, Result, SchemeKind};

/// An encryption of zero modulo Q·P, with which anyone can encrypt.
///
/// ```
/// use vfc_scheme::{Params, Sampler, SecretKey};
///
/// let (params, mut random) = (Params::bfv_for(0, 16)?, Sampler::from_os()?);
/// let secret = SecretKey::generate(&params, &mut random)?;
/// let values = params.encode(&[1, -2, 3])?;
/// let x = secret.public_key(&mut random)?.encrypt(&values, 3, &mut random)?;
/// assert_eq!(secret.decrypt(&x)?, values);
/// # Ok::<(), vfc_scheme::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PublicKey {
    pub(crate) params: Params,
    pub(crate) id: KeyId,
    pub(crate) parts: [Poly<Ntt>; 2],
    /// What the second part expands from.
    pub(crate) seed: Seed,
}

impl SecretKey {
    /// A public key for this secret key.
    ///
    /// # Errors
    /// None with valid parameters; ring errors are passed on.
    pub fn public_key(&self, random: &mut Sampler) -> Result<PublicKey> {
        let (parts, seed) =
            self.sample(self.params.extended_ring(self.params.top_level()), None, random)?;
        Ok(PublicKey { params: self.params.clone(), id: self.id, parts, seed })
    }
}

impl PublicKey {
    /// The parameters that this key is for.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The secret key that this belongs to.
    pub fn key_id(&self) -> KeyId {
        self.id
    }

    /// (u·pk + e + P·message)/P at `level`. The division leaves only its own rounding as noise.
    pub(crate) fn sample(
        &self,
        level: usize,
        message: Option<&Scaled>,
        random: &mut Sampler,
    ) -> Result<[Poly<Ntt>; 2]> {
        let ring = self.params.extended_ring(level);
        let u = Zeroizing::new(draw_secret(&self.params, random).to_ntt(ring)?);
        let mut part = |key: &Poly<Ntt>, message: Option<&Scaled>| {
            let error = random.gaussian_of(ring, self.params.errors());
            let noise = Sum::<Coeff>::new(ring).integers(&error, self.params.error_factor());
            let addend = message
                .into_iter()
                .fold(noise, |sum, m| m.add_to(sum, |q| self.params.special_mod(q)));
            if self.params.special_ring().is_some() {
                let masked = Zeroizing::new(u.mul(key)?);
                return match self.params.kind() {
                    // The division of `divide_down`, with the sum folded into it.
                    SchemeKind::Bfv | SchemeKind::Ckks => {
                        masked.add_and_round(addend, self.params.ring(level))
                    }
                };
            }
            let mut part = addend.eval()?.into_ntt();
            Sum::new(ring).product(&u, key).add_to(&mut part).map(|()| part)
        };
        Ok([part(&self.parts[0], message)?, part(&self.parts[1], None)?])
    }

    /// Encrypts `plain`, whose values are declared to be within the public `bound`.
    ///
    /// # Errors
    /// As for [`SecretKey::encrypt`].
    pub fn encrypt(
        &self,
        plain: &Plaintext,
        bound: impl Into<Bound>,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        let guarantee = Guarantee::for_input(&self.params, plain, bound.into(), KeyKind::Public)?;
        guarantee.check("encrypt")?;
        self.encrypt_as(plain, guarantee, random)
    }

    /// Encrypts even when the guarantee has run out, for studies of failure.
    ///
    /// # Errors
    /// As for [`SecretKey::encrypt_unchecked`].
    pub fn encrypt_unchecked(
        &self,
        plain: &Plaintext,
        bound: impl Into<Bound>,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        self.encrypt_as(
            plain,
            Guarantee::for_input(&self.params, plain, bound.into(), KeyKind::Public)?,
            random,
        )
    }

    fn encrypt_as(
        &self,
        plain: &Plaintext,
        guarantee: Guarantee,
        random: &mut Sampler,
    ) -> Result<Ciphertext> {
        let message =
            plain.scaled(self.params.top_ring(), guarantee.scale, guarantee.range.magnitude())?;
        let parts = self.sample(guarantee.level, Some(&message), random)?.into();
        Ok(Ciphertext { key: self.id, guarantee, parts, seed: None, stored: None })
    }

    /// Adds a fresh encryption of zero, which gives `x` a new mask. It does not hide `x`'s noise
    /// from the holder of the secret key.
    ///
    /// # Errors
    /// If `x` is under another key or other parameters, or the guarantee runs out.
    pub fn rerandomize(&self, x: &Ciphertext, random: &mut Sampler) -> Result<Ciphertext> {
        self.params.expect_same(x.params())?;
        self.id.expect_same(x.key)?;
        let guarantee = x.guarantee.rerandomized();
        guarantee.check("rerandomize")?;
        let zero = self.sample(guarantee.level, None, random)?;
        let parts = zero
            .into_iter()
            .zip(&x.parts)
            .map(|(zero, part)| zero.plus(part))
            .collect::<Result<_, _>>()?;
        Ok(Ciphertext { key: self.id, guarantee, parts, seed: None, stored: None })
    }
}
