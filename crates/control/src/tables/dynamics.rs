//! What the tables of a plant and of a controller have in common.

use serde::Deserialize;
use vfc_config::settings::Section;

use super::numbers::{Numbers, for_each_axis};
use crate::error::{ControlError, Result, refuse};
use crate::system::System;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Time {
    Continuous,
    Discrete,
}

/// How a table was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// The form, and how it was sampled, in a few words.
    pub summary: String,
    /// A warning, if the table may have meant something else.
    pub doubt: Option<String>,
}

impl Reading {
    /// The reading of a static gain.
    pub fn gain() -> Self {
        Self::certain("a static gain".to_owned())
    }

    pub(super) fn certain(summary: String) -> Self {
        Self { summary, doubt: None }
    }

    /// The reading of `system` as it was written in `table`, before any sampling by `rule`.
    pub(super) fn of(
        table: &str,
        system: &System,
        is_ratio: bool,
        time: Option<Time>,
        rule: &str,
    ) -> Self {
        let form = if is_ratio { "transfer function" } else { "state space" };
        let order = system.order();
        if time == Some(Time::Continuous) {
            return Self::certain(format!("continuous {form} of order {order}, sampled by {rule}"));
        }
        // A sampled system keeps some of each state from step to step. One in continuous time that
        // is made of integrators and lags has no positive entry on its diagonal.
        let is_continuous_in_kind = (0..order).all(|i| system.a[i][i] <= 0.0)
            && (is_ratio && order > 0 || system.a.iter().flatten().any(|&entry| entry != 0.0));
        let doubt = (time.is_none() && is_continuous_in_kind).then(|| {
            format!(
                "the {table} was read as discrete, but looks continuous: under [{table}], set \
                 `time = \"continuous\"` if it is, or `time = \"discrete\"` if not"
            )
        });
        Self { summary: format!("discrete {form} of order {order}"), doubt }
    }

    /// The sampled `system` of `table` without its cancelled states, of which this reading takes note.
    pub(super) fn cancel(&mut self, table: &str, system: &System) -> System {
        let minimal = system.minimal();
        if minimal.system.order() < system.order() {
            self.summary += &format!(", which cancels to order {}", minimal.system.order());
        }
        if system.has_lost_digits() {
            self.doubt.get_or_insert(format!(
                "the {table}'s polynomials in z are of so high an order, for poles so slow, that \
                 their last digits change its response: give it in continuous time, or in state \
                 space as second-order sections in series"
            ));
        }
        if minimal.hides_unstable_mode {
            self.doubt.get_or_insert(format!(
                "an unstable pole of the {table} is cancelled by one of its own zeros, so no \
                 feedback can steady it: if it only comes from multiplying out, remove it, as \
                 python-control's `minreal` does"
            ));
        }
        minimal.system
    }
}

/// A transfer function on each axis, which `realise` makes of its numerator and denominator. Without
/// `axes`, there are as many as the lists give.
pub(super) fn transfer_functions(
    numerator: Option<&Numbers>,
    denominator: Option<&Numbers>,
    axes: Option<usize>,
    realise: impl Fn(&[f64], &[f64]) -> Result<System>,
) -> Result<System> {
    let (Some(numerators), Some(denominators)) =
        (numerator.map(Numbers::rows), denominator.map(Numbers::rows))
    else {
        refuse!("a transfer function needs both `numerator` and `denominator`");
    };
    let axes = axes.unwrap_or(numerators.len().max(denominators.len()).min(2));
    let numerators = for_each_axis("numerator", &numerators, axes)?;
    let ratios = numerators.iter().zip(for_each_axis("denominator", &denominators, axes)?);
    let systems = ratios.map(|(numerator, denominator)| realise(numerator, &denominator));
    System::side_by_side(&systems.collect::<Result<Vec<_>>>()?)
}

/// A sine's cycle in steps, from its `period` in steps or its `frequency` in Hz.
pub(super) fn cycle(
    steps: Option<f64>,
    frequency: Option<f64>,
    seconds_a_step: f64,
) -> Result<f64> {
    let highest = 0.5 / seconds_a_step;
    match (steps, frequency) {
        (Some(steps), None) => Ok(steps),
        (None, Some(hertz)) if hertz > 0.0 && hertz < highest => Ok(1.0 / (hertz * seconds_a_step)),
        (None, Some(hertz)) => refuse!(
            "`frequency` is {hertz} Hz: use one above zero and below {highest} Hz, since sampling \
             hides a cycle of two steps or fewer"
        ),
        _ => refuse!("a `sine` takes `period` (in steps) or `frequency` (in Hz), and not both"),
    }
}

/// Refuses a value outside the range that its key is declared with.
pub(super) fn check_ranges(table: &impl Section) -> Result<()> {
    table.check().map_err(|error| ControlError::Invalid(error.to_string()))
}

/// Refuses a key that was given but that `owner` does not take.
pub(super) fn check_keys(owner: &str, given: &[(&str, bool)], taken: &[&str]) -> Result<()> {
    match given.iter().find(|(key, is_given)| *is_given && !taken.contains(key)) {
        Some((key, _)) => {
            refuse!("{owner} takes no `{key}`: its keys are `{}`", taken.join("`, `"))
        }
        None => Ok(()),
    }
}

/// Each of a table's optional fields by name, with whether it was given.
macro_rules! given {
    ($table:expr, $($key:ident),+) => { [$((stringify!($key), $table.$key.is_some())),+] };
}

pub(super) use given;
