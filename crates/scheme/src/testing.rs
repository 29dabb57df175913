//! Random parameters, inputs and circuits for property tests.
