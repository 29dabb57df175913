//! The kernels, and the choice of instruction set at run time.
//!
//! A kernel is written once over [`Field`], a vector of residues, of which the scalar is a vector
//! of one. This module tree holds all of the workspace's `unsafe` code.
#![expect(unsafe_code, reason = "SIMD intrinsics, and raw pointers in the inner loops")]

#[macro_use]
mod entry;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod dot;
mod field;
pub(crate) mod forks;
#[cfg(all(test, target_arch = "x86_64"))]
mod model;
pub(crate) mod ntt;
pub(crate) mod pages;
mod portable;
mod scaling;
pub(crate) mod sums;
#[cfg(target_arch = "x86_64")]
pub(crate) mod vaes;
#[cfg(target_arch = "x86_64")]
mod wide;
pub(crate) mod words;

use std::fmt;
use std::sync::OnceLock;

use field::Field;

use crate::{Error, Result};

/// A set of kernels that this processor can run. All give bit-identical results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Backend(Kind);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

/// Work on slices of residues, written once for every [`Field`].
trait Kernel {
    type Output;

    /// Implementations are `#[inline(always)]`, so that they compile with the caller's features.
    fn run<F: Field>(self, field: F) -> Self::Output;
}

impl Backend {
    /// Plain Rust, for every architecture.
    pub const PORTABLE: Self = Self(Kind::Portable);

    /// Every back end that this processor has, fastest last.
    pub fn available() -> Vec<Self> {
        let kinds = [
            Some(Kind::Portable),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Kind::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Kind::Avx512),
        ];
        kinds.into_iter().flatten().map(Self).collect()
    }

    /// The back end that the environment variable `VFC_BACKEND` names, or else the fastest.
    ///
    /// # Errors
    /// If `VFC_BACKEND` names none that this processor has.
    pub fn active() -> Result<Self> {
        static ACTIVE: OnceLock<Result<Backend>> = OnceLock::new();
        let choose = || match std::env::var_os("VFC_BACKEND").filter(|name| !name.is_empty()) {
            Some(name) => Self::named(&name.to_string_lossy()),
            None => Ok(Self::available().pop().unwrap_or(Self::PORTABLE)),
        };
        ACTIVE.get_or_init(choose).clone()
    }

    fn named(name: &str) -> Result<Self> {
        let all = Self::available();
        all.iter().copied().find(|b| b.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|backend| backend.name()).collect();
            Error::Backend { name: name.to_owned(), available: names.join(", ") }
        })
    }

    /// Runs `work` with this back end's instructions, so that the compiler can vectorise its loops.
    /// It and what it calls must be `#[inline(always)]`.
    #[doc(hidden)]
    pub fn vectorized<T>(self, work: impl FnOnce() -> T) -> T {
        vectorized!(self, work())
    }

    /// `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512(_) => "avx512",
        }
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
