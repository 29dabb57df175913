//! RNS polynomial rings with run-time SIMD dispatch, for lattice cryptography.
