//! The list of schemes, apart from what defines their plaintexts.

use std::fmt;

use crate::{Params, Scheme};

/// Declares both enums and their names from one list, so that none can miss a scheme.
macro_rules! schemes {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)+) => {
        /// The homomorphic scheme.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum SchemeKind {
            $($(#[$doc])* $variant,)+
        }

        /// [`SchemeKind`] for this workspace's other crates, which match it with no wildcard arm so
        /// that the compiler lists what a new scheme needs. It gains variants without notice.
        ///
        /// It has no `==`, since the `else` of a comparison would take in a new scheme unseen.
        #[doc(hidden)]
        #[derive(Clone, Copy, Debug)]
        pub enum KnownScheme {
            $($(#[$doc])* $variant,)+
        }

        impl SchemeKind {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            #[cfg(feature = "settings")]
            pub(crate) const NAMES: &[&str] = &[$($name),+];

            /// The name used in files and flags.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// This scheme in the form that can be matched exhaustively.
            #[doc(hidden)]
            #[inline]
            pub const fn known(self) -> KnownScheme {
                match self {
                    $(Self::$variant => KnownScheme::$variant,)+
                }
            }
        }
    };
}

schemes! {
    /// Exact arithmetic modulo t.
    Bfv = "bfv",
    /// Approximate arithmetic on real numbers.
    Ckks = "ckks",
}

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The properties that schemes may share. Code that serves every scheme with a property asks for
/// that property. Code that rests on one scheme's mathematics matches on the scheme.
impl SchemeKind {
    /// Whether plaintexts are whole numbers modulo t, and decrypt with no error. Otherwise they are
    /// complex numbers at a scale.
    #[doc(hidden)]
    #[inline]
    pub const fn is_exact(self) -> bool {
        match self {
            Self::Bfv => true,
            Self::Ckks => false,
        }
    }

    /// Whether a circuit should rescale after each product, and so spends a level on it.
    #[doc(hidden)]
    #[inline]
    pub const fn rescales_products(self) -> bool {
        match self {
            Self::Bfv => false,
            Self::Ckks => true,
        }
    }
}

impl Scheme {
    /// Which scheme this is.
    #[doc(hidden)]
    #[inline]
    pub const fn kind(self) -> SchemeKind {
        match self {
            Self::Bfv { .. } => SchemeKind::Bfv,
            Self::Ckks { .. } => SchemeKind::Ckks,
        }
    }

    /// log2 of the scale of fresh values, if the scheme has one.
    #[doc(hidden)]
    pub const fn scale_bits(self) -> Option<u32> {
        match self {
            Self::Bfv { .. } => None,
            Self::Ckks { scale_bits } => Some(scale_bits),
        }
    }

    /// t, if the scheme has one.
    pub(crate) const fn plain_modulus(self) -> Option<u128> {
        match self {
            Self::Bfv { plain_modulus } => Some(plain_modulus),
            Self::Ckks { .. } => None,
        }
    }
}

impl Params {
    /// Which scheme this set is for.
    #[doc(hidden)]
    pub fn kind(&self) -> SchemeKind {
        self.scheme().kind()
    }

    /// Whether plaintexts are whole numbers modulo t: [`SchemeKind::is_exact`].
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        self.kind().is_exact()
    }
}
