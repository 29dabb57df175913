//! One holder of every key, for tests.

use std::cell::RefCell;

use vfc_scheme::{
    Bound, Ciphertext, Encrypted, KeyNeeds, Params, ParamsSpec, Plaintext, PublicKey, Sampler,
    SecretKey, Security,
};

pub struct Party {
    pub params: Params,
    pub secret: SecretKey,
    pub public: PublicKey,
    pub server: Encrypted,
    pub random: RefCell<Sampler>,
}

/// The parameters of `spec`, secure or not.
pub fn study(spec: ParamsSpec) -> Params {
    spec.security(Security::Unchecked).build().unwrap()
}

impl Party {
    pub fn new(params: &Params, needs: &KeyNeeds, seed: u64) -> Self {
        let mut random = Sampler::for_study(seed);
        let secret = SecretKey::generate(params, &mut random).unwrap();
        let public = secret.public_key(&mut random).unwrap();
        let server = Encrypted::new(secret.evaluation_keys(needs, &mut random).unwrap());
        Self { params: params.clone(), secret, public, server, random: random.into() }
    }

    pub fn encrypt(&self, plain: &Plaintext, bound: impl Into<Bound>) -> Ciphertext {
        self.public.encrypt(plain, bound, &mut self.random.borrow_mut()).unwrap()
    }

    /// These values, with their own magnitude as the bound.
    pub fn input(&self, values: &[f64]) -> Ciphertext {
        let plain = self.params.encode_reals(values).unwrap();
        self.encrypt(&plain, plain.magnitude())
    }

    /// Uniform slots: residues modulo t, or reals within ±1.
    pub fn uniform(&self) -> Plaintext {
        let mut random = self.random.borrow_mut();
        let words = (0..self.params.slots()).map(|_| random.word());
        match self.params.plain_modulus().map(|t| t as u64) {
            Some(t) => self
                .params
                .encode(&words.map(|w| (w % t) as i64 - t as i64 / 2).collect::<Vec<_>>()),
            None => self
                .params
                .encode_reals(&words.map(|w| w as i64 as f64 / 2_f64.powi(63)).collect::<Vec<_>>()),
        }
        .unwrap()
    }

    pub fn reals(&self, x: &Ciphertext) -> Vec<f64> {
        self.secret.decrypt(x).unwrap().reals()
    }

    pub fn bits(&self, x: &Ciphertext, truth: &Plaintext) -> f64 {
        self.secret.measure(x, truth).unwrap().bits()
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(found.len() >= expected.len());
    for (slot, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "slot {slot}: {found}, not {expected}");
    }
}
