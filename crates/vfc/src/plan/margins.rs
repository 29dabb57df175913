//! How far a plan is from wrapping and from drowning in noise.

use vfc_scheme::{Guarantee, KeyNeeds, Params};

use super::{Moment, Plan, Recipe};
use crate::circuit::{SlotCircuit, Tiling};
use crate::settings::Circuit;
use crate::{Error, Result};

/// What a plan has to spare on its worst frame. A guaranteed plan has neither margin below zero.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Margins {
    /// The bits by which a reply could grow before it wraps: around t for BFV, around Q for CKKS.
    pub range_bits: f64,
    /// The guaranteed bits of noise budget left in a reply. For CKKS, the bits by which the error
    /// could grow before ΣI stopped rounding to the true whole number, or a numerator drowned.
    pub noise_bits: f64,
    /// A bound on |u − K·g| in pixels. For BFV it is the gain's rounding. For CKKS it is that of the
    /// dimmest frame, ΣI = 1, and most of it falls as 1/ΣI.
    pub input_error: f64,
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

pub(super) fn assess(recipe: &Recipe, params: &Params) -> Result<(Margins, KeyNeeds)> {
    let (task, white) = (&recipe.task, f64::from(recipe.task.depth.max_value()));
    let exact = |t: u128, noise_bits| Margins {
        range_bits: (t as f64 / 2.0 / task.worst_reply(recipe.delta) as f64).log2(),
        noise_bits,
        input_error: task.leverage() / (2.0 * recipe.delta as f64),
    };
    if recipe.circuit == Circuit::Fast {
        let loads = Tiling::new(task.frame, params.degree()).worst_loads(recipe);
        let bits =
            loads.iter().map(|load| load.guaranteed_bits(params)).collect::<Result<Vec<_>, _>>()?;
        return Ok((
            exact(params.plain_modulus().unwrap_or(0), least(bits.into_iter())),
            KeyNeeds::new(),
        ));
    }
    let bright = SlotCircuit::rehearse(recipe, params, white)?;
    let all = || bright.outputs.iter();
    if let Some(t) = params.plain_modulus() {
        return Ok((exact(t, least(all().map(Guarantee::bits))), bright.needs));
    }
    // On a black frame a numerator holds just the error that does not grow with the light.
    let error = |x: &Guarantee| (-x.bits()).exp2();
    let dark = SlotCircuit::rehearse(recipe, params, 0.0)?;
    let relative = |x: &Guarantee| x.bits() + x.magnitude().unwrap_or(1.0).max(1.0).log2();
    let gain_error = bright.gain.iter().map(error).fold(0.0, f64::max);
    let margins = Margins {
        range_bits: least(all().map(Guarantee::headroom_bits)),
        noise_bits: least(all().map(relative)).min(bright.outputs.denominator.bits() - 1.0),
        input_error: dark.outputs.numerators.iter().map(error).fold(0.0, f64::max)
            + gain_error * task.leverage(),
    };
    Ok((margins, bright.needs))
}

pub(super) fn judge(plan: &Plan) -> Result<()> {
    let (Margins { range_bits, noise_bits, .. }, delta) = (plan.margins(), plan.delta());
    let worst = plan.task().worst_reply(delta);
    let (short, advice) = match plan.params().plain_modulus() {
        Some(t) if worst > (t - 1) / 2 => {
            return Err(Error::Wrap { plain_modulus: t, delta, worst });
        }
        Some(_) => (
            noise_bits,
            "the noise guarantee binds: enlarge Q (and N, to stay secure), or lower t and Δ",
        ),
        None if range_bits <= 0.0 => {
            (range_bits, "CKKS headroom binds: enlarge Q or lower the scale")
        }
        None => (noise_bits, "CKKS precision binds: enlarge the scale, or the special primes"),
    };
    if short > 0.0 {
        return Ok(());
    }
    let (params, sum) = (plan.params(), plan.task().worst(Moment::Sum));
    let (degree, log_q, short) = (params.degree(), params.log_q(), -short);
    Err(Error::Infeasible(format!(
        "N = {degree} with a {log_q:.0}-bit modulus is {short:.1} bits short for frames of up to ΣI = {sum}; {advice}"
    )))
}
