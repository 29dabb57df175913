//! Noise profiles, parameter sweeps, plots and reports for encrypted visual feedback control.
