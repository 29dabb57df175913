//! A stored plan: the task, the circuit and the parameters. Its margins are worked out anew.

use vfc_scheme::Security;
use vfc_scheme::format::{Reader, Writer};

use super::invalid;
use crate::circuit::MAX_NAIVE_PIXELS;
use crate::frame::{Depth, FrameSize};
use crate::gain::Gain;
use crate::plan::{Plan, Recipe, Task};
use crate::settings::{CameraKey, Circuit};
use crate::{Error, Result};

/// The circuits in the order of their codes.
const CIRCUITS: [Circuit; 3] = [Circuit::Paper, Circuit::Naive, Circuit::Fast];
/// Checking a plan takes time for each piece. No plan with secure parameters has more.
const MAX_PIECES: usize = MAX_NAIVE_PIXELS;

pub(super) fn write(plan: &Plan, out: &mut Writer) -> Result<()> {
    let Recipe { task, circuit, camera_key, delta } = *plan.recipe();
    if !plan.is_guaranteed() || plan.pieces() > MAX_PIECES {
        return Err(Error::Infeasible(format!(
            "only a guaranteed plan of at most {MAX_PIECES} pieces a frame can be stored; leave the parameters to the planner"
        )));
    }
    let code = CIRCUITS.iter().take_while(|&&other| other != circuit).count();
    out.params(plan.params()).u8(code as u8).flag(camera_key == CameraKey::Public).u64(delta);
    out.u32(task.frame.width() as u32).u32(task.frame.height() as u32);
    out.u8(task.depth.bits() as u8).u8(task.inputs as u8).f64(task.gain_bound);
    out.flag(task.offset_bound.is_some());
    task.offset_bound.map(|bound| out.f64(bound));
    Ok(())
}

/// A plan that passes the planner's own checks, and is followed by a role's keys.
pub(super) fn read(input: &mut Reader<'_>, level: Security) -> Result<Plan> {
    let params = input.params(level)?;
    let circuit = *CIRCUITS.get(usize::from(input.u8()?)).ok_or(invalid("an unknown circuit"))?;
    let camera_key = if input.flag()? { CameraKey::Public } else { CameraKey::Secret };
    let delta = input.u64()?;
    let task = Task {
        frame: FrameSize::new(input.u32()? as usize, input.u32()? as usize)?,
        depth: Depth::try_from(u32::from(input.u8()?))?,
        inputs: input.u8()?.into(),
        gain_bound: input.f64()?,
        offset_bound: if input.flag()? { Some(input.f64()?) } else { None },
    };
    let is_bound = |bound: &f64| bound.is_finite() && *bound >= 0.0;
    if !(1..=Gain::MAX_ROWS).contains(&task.inputs)
        || !task.offset_bound.iter().chain([&task.gain_bound]).all(is_bound)
        || params.plain_modulus().is_none() && delta != 1
    {
        return Err(invalid("the gain's shape, bounds or Δ are impossible"));
    }
    task.check_delta(delta)?;
    let piece = match circuit {
        Circuit::Paper => params.row(),
        Circuit::Naive => 1,
        Circuit::Fast => params.degree(),
    };
    if task.frame.pixels().div_ceil(piece) > MAX_PIECES {
        return Err(invalid("a frame has too many pieces"));
    }
    // The checks build tables of N entries, so the smallest key, of N/4 bytes, must be there.
    input.clone().raw(params.degree() / 4)?;
    Plan::assess(Recipe { task, circuit, camera_key, delta }, params)?.checked()
}
