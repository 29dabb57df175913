//! A stored plan: the task, the circuit and the parameters. Its margins are worked out anew.

use vfc_scheme::format::{Reader, Writer};
use vfc_scheme::{KeyKind, Security};

use super::invalid;
use crate::circuit::{self, STORED, Setup};
use crate::controller::Controller;
use crate::fixed::Format;
use crate::frame::{Depth, FrameSize, Window};
use crate::gain::Gain;
use crate::plan::{Dynamics, Plan, Task, Words};
use crate::readout::ReadoutMode;
use crate::settings::Memory;
use crate::{Error, Result};

/// Checking a plan takes time for each piece. No plan with secure parameters has more.
const MAX_PIECES: usize = 1 << 17;
/// Set in the circuit's code if a window, a mode and dynamics follow the task. With neither this
/// flag nor the next, the bytes are those that every release reads; an earlier one refuses either.
const EXTENDED: u8 = 0x80;
/// Set there if the role's keys are followed by more of its own.
const ROLE_EXTRAS: u8 = 0x40;

pub(super) fn write(plan: &Plan, has_extras: bool, out: &mut Writer) -> Result<()> {
    let Setup { task, key, delta, .. } = plan.setup;
    if !plan.is_guaranteed() || plan.pieces() > MAX_PIECES {
        return Err(Error::Infeasible(format!(
            "only a guaranteed plan of at most {MAX_PIECES} pieces a frame can be stored; leave the parameters to the planner"
        )));
    }
    plan.check_failure()?;
    let code = STORED.iter().position(|&known| known == plan.circuit()).ok_or_else(|| {
        Error::Infeasible("a custom circuit runs in one process only, and cannot be stored".into())
    })?;
    let is_extended =
        task.window.is_some() || task.readout != ReadoutMode::Full || task.dynamics.is_some();
    let flags = (u8::from(is_extended) * EXTENDED) | (u8::from(has_extras) * ROLE_EXTRAS);
    out.params(plan.params()).u8(code as u8 | flags).flag(key == KeyKind::Public).u64(delta);
    out.u32(task.frame.width() as u32).u32(task.frame.height() as u32);
    out.u8(task.depth.bits() as u8).u8(task.inputs as u8).f64(task.gain_bound);
    out.flag(task.offset_bound.is_some());
    task.offset_bound.map(|bound| out.f64(bound));
    if is_extended {
        write_extension(&task, out);
    }
    Ok(())
}

fn write_extension(task: &Task, out: &mut Writer) {
    out.flag(task.readout == ReadoutMode::Profiles).flag(task.window.is_some());
    if let Some(window) = task.window {
        let numbers = [window.size().width(), window.size().height(), window.left(), window.top()];
        numbers.into_iter().fold(&mut *out, |out, number| out.u32(number as u32));
    }
    out.flag(task.dynamics.is_some());
    if let Some(Dynamics { order, axes, inputs, words, .. }) = task.dynamics {
        out.u8(order as u8).u8(axes as u8).u8(inputs as u8).flag(words.is_some());
        if let Some(Words { word_length, state_word_length, state_bound }) = words {
            out.u8(word_length as u8).u8(state_word_length as u8).f64(state_bound);
        }
    }
}

fn read_extension(input: &mut Reader<'_>, task: &mut Task) -> Result<()> {
    task.readout = if input.flag()? { ReadoutMode::Profiles } else { ReadoutMode::Full };
    if input.flag()? {
        let mut number = || input.u32().map(|number| number as usize);
        let size = FrameSize::new(number()?, number()?)?;
        let window = Window::new(size, number()?, number()?).ok().filter(|w| w.fits(task.frame));
        task.window = Some(window.ok_or(invalid("the window is outside the frame"))?);
    }
    if input.flag()? {
        let [order, axes, inputs] = input.array()?.map(usize::from);
        let mut dynamics = Dynamics { memory: Memory::Actuator, order, axes, inputs, words: None };
        if input.flag()? {
            let [word_length, state_word_length] = input.array()?.map(u32::from);
            dynamics.words =
                Some(Words { word_length, state_word_length, state_bound: input.f64()? });
            dynamics.memory = Memory::Server;
        }
        task.dynamics = Some(dynamics);
    }
    Ok(())
}

/// Whether the planner could have given this task and Δ.
fn is_possible(task: &Task, delta: u64) -> bool {
    let is_bound = |bound: &f64| bound.is_finite() && *bound >= 0.0;
    let Some(Dynamics { order, axes, inputs, words, .. }) = task.dynamics else {
        return (1..=Gain::MAX_ROWS).contains(&task.inputs)
            && task.offset_bound.iter().chain([&task.gain_bound]).all(is_bound);
    };
    let are_words = |words: Words| {
        [words.word_length, words.state_word_length]
            .iter()
            .all(|w| Format::WORD_LENGTHS.contains(w))
            && delta == 1 << words.word_length
            && is_bound(&words.state_bound)
    };
    order <= Controller::MAX_ORDER
        && (1..=2).contains(&axes)
        && (1..=Gain::MAX_ROWS).contains(&inputs)
        && task.inputs == axes + words.map_or(0, |_| inputs)
        && (task.gain_bound, task.offset_bound) == (1.0, None)
        && words.is_none_or(are_words)
}

/// A plan that passes the planner's own checks, and is followed by a role's keys; and whether
/// more of the role follows those.
pub(super) fn read(input: &mut Reader<'_>, level: Security) -> Result<(Plan, bool)> {
    let params = input.params(level)?;
    let code = input.u8()?;
    let circuit = STORED.get(usize::from(code & !(EXTENDED | ROLE_EXTRAS)));
    let circuit = *circuit.ok_or(invalid("an unknown circuit"))?;
    let key = if input.flag()? { KeyKind::Public } else { KeyKind::Secret };
    let delta = input.u64()?;
    let frame = FrameSize::new(input.u32()? as usize, input.u32()? as usize)?;
    let depth = Depth::try_from(u32::from(input.u8()?))?;
    let mut task = Task::bare(frame, depth, input.u8()?.into());
    task.gain_bound = input.f64()?;
    task.offset_bound = if input.flag()? { Some(input.f64()?) } else { None };
    if code & EXTENDED != 0 {
        read_extension(input, &mut task)?;
    }
    let suits_scheme = params.is_exact() || delta == 1;
    if !is_possible(&task, delta) || !suits_scheme {
        return Err(invalid("the gain's shape, bounds or Δ are impossible"));
    }
    task.check_delta(delta)?;
    let method = circuit::built_in(circuit)?;
    if method.pieces(&task, params.degree()) > MAX_PIECES {
        return Err(invalid("a frame has too many pieces"));
    }
    // The checks build tables of N entries, so the smallest key, of N/4 bytes, must be there.
    input.clone().raw(params.degree() / 4)?;
    let task = method.admit(task)?;
    let plan = Plan::assess(method, Setup { task, key, delta, params, guaranteed: false })?;
    plan.check_failure()?;
    Ok((plan.checked()?, code & ROLE_EXTRAS != 0))
}
