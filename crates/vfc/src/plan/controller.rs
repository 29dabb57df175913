//! What a controller with memory asks of the frame's circuit and of the planner.

use crate::controller::Controller;
use crate::fixed::{Design, Wishes};
use crate::gain::Gain;
use crate::scenario::Scenario;
use crate::settings::{Encryption, Memory, SchemeKind};
use crate::task::{Dynamics, Words};
use crate::{Error, Result};

/// The gain whose rows a frame's reply holds: the centroid, and below it D times the centroid if
/// the server has the memory. Each entry is within ±1, and Δ = 2^`word_length` makes it whole.
pub(crate) fn frame_gain(axes: usize, design: Option<&Design>) -> Gain {
    let direct = design.into_iter().flat_map(|design| {
        let unit = f64::from(design.format().word_length()).exp2();
        let entry = move |row: &[i64], axis: usize| row.get(axis).map_or(0.0, |&d| d as f64 / unit);
        design.direct().iter().map(move |row| [entry(row, 0), entry(row, 1)])
    });
    Gain::for_controller(axes, direct)
}

/// The public side of the scenario's controller, the gain on its frames, and the wishes for that.
pub(super) fn translate(
    scenario: &Scenario,
    controller: &Controller,
) -> Result<(Dynamics, Gain, Encryption)> {
    let mut wishes = scenario.encryption.clone();
    let memory = wishes.memory.unwrap_or(Memory::Server);
    let for_gain = [
        ("gain_bound", wishes.gain_bound.is_some()),
        ("offset_bound", wishes.offset_bound.is_some()),
        ("delta", wishes.delta.is_some_and(|delta| delta != 1) && memory == Memory::Server),
    ];
    refuse_any(&for_gain, "is for a static gain; a controller's precision is its `word_length`")?;
    let design = if memory == Memory::Server {
        scenario.design()?
    } else {
        let reason = "is for a memory on the server; in the actuator it is in floating point";
        refuse_any(&word_settings(&wishes), reason)?;
        None
    };
    let words = design.as_ref().map(|design| Words {
        word_length: design.format().word_length(),
        state_word_length: design.format().state_word_length(),
        state_bound: wishes.state_bound.unwrap_or(Wishes::STATE_BOUND),
    });
    wishes.gain_bound = Some(1.0);
    if wishes.scheme.is_none_or(SchemeKind::is_exact) {
        wishes.delta = words.map(|words| 1 << words.word_length).or(wishes.delta).or(Some(1));
        wishes.precision = None;
    }
    let (order, axes, inputs) = (controller.order(), controller.axes(), controller.inputs());
    Ok((Dynamics { memory, order, axes, inputs, words }, frame_gain(axes, design.as_ref()), wishes))
}

/// Refuses the settings that only a controller has, which a static gain would ignore in silence.
pub(super) fn refuse_words(wishes: &Encryption) -> Result<()> {
    let reason = "is for a controller with memory; a static gain's precision is its `delta`";
    refuse_any(&word_settings(wishes), reason)
}

fn word_settings(wishes: &Encryption) -> [(&'static str, bool); 3] {
    [
        ("word_length", wishes.word_length.is_some()),
        ("state_word_length", wishes.state_word_length.is_some()),
        ("state_bound", wishes.state_bound.is_some()),
    ]
}

fn refuse_any(settings: &[(&str, bool)], reason: &str) -> Result<()> {
    match settings.iter().find(|(_, is_given)| *is_given) {
        Some((name, _)) => Err(Error::Infeasible(format!("`{name}` {reason}, so leave it out"))),
        None => Ok(()),
    }
}

impl Dynamics {
    /// The scenario's controller in this fixed point; `None` if the actuator has the memory.
    pub(crate) fn design(&self, scenario: &Scenario) -> Result<Option<Design>> {
        let shape = |c: &Controller| (c.order(), c.axes(), c.inputs());
        if scenario.controller.as_ref().map(shape) != Some((self.order, self.axes, self.inputs)) {
            return Err(Error::OtherController);
        }
        let Some(words) = self.words else { return Ok(None) };
        let mut scenario = scenario.clone();
        scenario.encryption.word_length = Some(words.word_length);
        scenario.encryption.state_word_length = Some(words.state_word_length);
        scenario.encryption.state_bound = Some(words.state_bound);
        Ok(scenario.design()?)
    }
}
