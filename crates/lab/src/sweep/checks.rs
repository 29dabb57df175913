//! What a grid may say.

use std::fmt::Debug;

use vfc::gain::Gain;
use vfc::scenario::Scenario;
use vfc::settings::{Change, Memory, Scope};

use super::{Grid, NAMED_AXES, SweepError};
use crate::noise::Study;

/// All of these are for a grid that has been [resolved](Grid::resolved).
impl Grid {
    pub(super) fn validate(&self) -> Result<(), SweepError> {
        check("log_q", &self.log_q, "4 to 3600 bits", |bits| (4..=3600).contains(&bits))?;
        check("log_t", &self.log_t, "1 to 112 bits", |bits| (1..=112).contains(&bits))?;
        let is_t = |t| (2..=1 << 112).contains(&t);
        check("plain_modulus", &self.plain_modulus, "2 to 2^112", is_t)?;
        check("delta", &self.delta, "1 to 2^52", |delta| (1..=1 << 52).contains(&delta))?;
        check("gain", &self.gain, "-1e12 to 1e12", |k| k.abs() <= Gain::MAX_ENTRY)?;
        check("link_mbps", &self.link_mbps, "0.001 to 1e9", |x| (1e-3..=1e9).contains(&x))?;
        self.check_declared_ranges()?;
        check("trials", self.trials.as_slice(), "1 to 10000", |n| {
            (1..=Study::MAX_TRIALS).contains(&n)
        })?;
        self.check_subject()?;
        let is_tolerance = |x| (1e-12..=1e6).contains(&x);
        check("tolerance", self.tolerance.as_slice(), "1e-12 to 1e6 pixels", is_tolerance)?;
        let is_count = |steps| (1..=1000).contains(&steps);
        check("timed_steps", self.timed_steps.as_slice(), "1 to 1000", is_count)?;
        check("compute_ms", self.compute_ms.as_slice(), "0 to 1e9", |ms| {
            (0.0..=1e9).contains(&ms)
        })?;
        if self.compute_ms.is_some() && self.link_mbps.is_empty() {
            return Err(invalid("`compute_ms` is part of a link's delay: give `link_mbps` too"));
        }
        if !self.log_t.is_empty() && !self.plain_modulus.is_empty() {
            return Err(invalid("`log_t` and `plain_modulus` both give t: keep one"));
        }
        if self.finest && !self.delta.is_empty() {
            return Err(invalid("`finest` and `delta` both give Δ: keep one"));
        }
        if self.finest && !self.word_length.is_empty() {
            return Err(invalid("`finest` and `word_length` both give the word length: keep one"));
        }
        let gives_q = |change: &Change| change.key() == "encryption.moduli" && !change.is_removal();
        if !self.log_q.is_empty() && self.changes().any(gives_q) {
            return Err(invalid("`log_q` and `moduli` both give Q: keep one"));
        }
        Ok(())
    }

    fn check_declared_ranges(&self) -> Result<(), SweepError> {
        let check = |name: &str, change: &Change| {
            let Some(range) = change.broken_range() else { return Ok(()) };
            let hint = match name {
                "degree" => "; a list of powers of two is 2^10..2^13:x2",
                _ => "",
            };
            Err(invalid(format!("`{name}` has {}: use {range}{hint}", change.text())))
        };
        for axis in NAMED_AXES {
            let Some(key) = axis.target() else { continue };
            for value in (axis.values)(self).texts() {
                check(axis.name, &Change::typed(&key, &value).map_err(invalid)?)?;
            }
        }
        self.changes().try_for_each(|change| check(change.key(), change))
    }

    /// Refuses the loop's keys beside an expression, and the reverse.
    fn check_subject(&self) -> Result<(), SweepError> {
        if self.expr.is_none() {
            return self.trials.map_or(Ok(()), |_| {
                Err(invalid("`trials` is for an expression: sweep the loop's `seed`"))
            });
        }
        let options = [
            ("scenario", self.scenario.is_some()),
            ("steps", self.steps.is_some()),
            ("timed_steps", self.timed_steps.is_some()),
            ("finest", self.finest),
            ("gain", !self.gain.is_empty()),
            ("link_mbps", !self.link_mbps.is_empty()),
        ];
        let options = options.iter().filter(|(_, is_given)| *is_given).map(|&(name, _)| name);
        let named = NAMED_AXES.iter().filter(|axis| {
            (axis.values)(self).is_given()
                && axis.target().is_some_and(|key| key.setting.scope > Scope::Expression)
        });
        let others = self.changes().filter(|change| change.setting().scope > Scope::Expression);
        let mut of_loop = options.chain(named.map(|axis| axis.name)).chain(others.map(Change::key));
        if let Some(key) = of_loop.next() {
            return Err(invalid(format!(
                "`{key}` is for the loop, and `expr` takes its place: keep one"
            )));
        }
        check("log_t", &self.log_t, "up to 60 bits for an expression", |bits| bits <= 60)?;
        check("plain_modulus", &self.plain_modulus, "less than 2^61 for an expression", |t| {
            t >> 61 == 0
        })
    }

    /// Refuses an axis that would change nothing in `scenario`.
    pub(super) fn check_suits(&self, scenario: &Scenario) -> Result<(), SweepError> {
        if let Some(lost) = self.changes().find(|c| !self.gain.is_empty() && c.is_lost_to_a_gain())
        {
            return Err(invalid(format!(
                "`gain` replaces the whole controller, so `{}` would change nothing: vary \
                 `controller.scale` or `controller.gain` in place of `gain`",
                lost.key()
            )));
        }
        let has_memory = scenario.controller.is_some() && self.gain.is_empty();
        let places = if self.memory.is_empty() {
            scenario.encryption.memory.as_slice()
        } else {
            &self.memory
        };
        let has_words = has_memory && (places.is_empty() || places.contains(&Memory::Server));
        if !has_memory && self.memory.len() + self.word_length.len() > 0 {
            return Err(invalid(
                "a static gain has no `memory` or `word_length`: sweep `delta`, or name a scenario with a controller, such as `ball-and-plate`",
            ));
        }
        if !has_words && !self.word_length.is_empty() {
            return Err(invalid(
                "the actuator computes in floating point: sweep `word_length` with memory `server`",
            ));
        }
        if has_words && !self.delta.is_empty() {
            return Err(invalid(
                "`delta` is for a static gain: sweep a controller's `word_length`",
            ));
        }
        Ok(())
    }
}

pub(super) fn invalid(message: impl Into<String>) -> SweepError {
    SweepError::Invalid(message.into())
}

fn check<T: Copy + Debug>(
    name: &str,
    values: &[T],
    expected: &str,
    allowed: impl Fn(T) -> bool,
) -> Result<(), SweepError> {
    let fault = values.iter().find(|&&value| !allowed(value));
    fault.map_or(Ok(()), |value| Err(invalid(format!("`{name}` has {value:?}: use {expected}"))))
}
