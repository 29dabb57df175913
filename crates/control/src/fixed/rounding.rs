//! How far rounding moves the plant's output.

use super::format::{Layout, power};
use super::survey::Survey;
use crate::controller::{Controller, Operands};
use crate::plant::Plant;
use crate::trial::{Stimulus, Trial};

/// Whether `rounded` keeps every output of the survey's runs within `tolerance` pixels.
pub(super) fn follows(
    rounded: &Controller,
    plant: &Plant,
    survey: &Survey<'_>,
    tolerance: f64,
) -> bool {
    survey.runs.iter().all(|run| {
        let mut trial = Trial::new(rounded, plant, &[], &run.stimulus);
        run.outputs.chunks(rounded.axes()).all(|exact| {
            let is_near = |(y, exact): (&f64, &f64)| (y - exact).abs() * run.scale <= tolerance;
            trial.step().is_some_and(|y| y.iter().zip(exact).all(is_near))
        })
    })
}

/// The pixels by which rounding the operands moves an output, if they are rounded to their whole
/// full scale. It halves with each bit.
///
/// While the loop moves, rounding is white noise, and this takes four deviations of its effect. At
/// rest it is a constant of up to half a unit, whose effect is added.
pub(super) fn operand_gain(
    controller: &Controller,
    plant: &Plant,
    layout: &Layout,
    steps: usize,
) -> f64 {
    let (order, axes) = (controller.order(), controller.axes());
    let (mut noise, mut bias) = ([0.0; 2], [0.0; 2]);
    // The excess is zero in the linear loop. The set-point is rounded as the error is.
    for (column, exponent) in layout.column_exponents().enumerate().take(order + 2 * axes) {
        let mut impulse = Operands::at_rest(order, controller.inputs(), vec![0.0; axes]);
        let Operands { state, error, setpoint, .. } = &mut impulse;
        let exponent = if column < order { exponent } else { layout.pixel_exponent };
        // Small, so that the response stays far from the plant's limit.
        let size = power(-20);
        state
            .iter_mut()
            .chain(error)
            .chain(setpoint)
            .skip(column)
            .take(1)
            .for_each(|x| *x = size * power(exponent));
        let stimulus = Stimulus::Impulse(impulse);
        let mut trial = Trial::new(controller, plant, &[], &stimulus);
        let mut sums = [0.0; 2];
        for _ in 0..steps {
            let Some(y) = trial.step() else { return f64::INFINITY };
            for (axis, y) in y.iter().enumerate() {
                noise[axis] += (y / size).powi(2) / 12.0;
                sums[axis] += y / size;
            }
        }
        bias.iter_mut().zip(sums).for_each(|(bias, sum)| *bias += sum * sum / 4.0);
    }
    (0..axes).map(|axis| 4.0 * f64::sqrt(noise[axis]) + f64::sqrt(bias[axis])).fold(0.0, f64::max)
}
