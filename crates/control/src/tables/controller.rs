//! The table `[controller]`.

use std::fmt;
use std::path::Path;

use serde::Deserialize;

use super::dynamics::{Reading, Time, check_keys, check_ranges, given, transfer_functions};
use super::numbers::{Gain, Numbers, for_each_axis};
use super::setpoint::SetpointValue;
use crate::controller::Controller;
use crate::dense::{Rows, dot};
use crate::error::{Result, ensure, refuse};
use crate::plant::Plant;
use crate::setpoint::Setpoint;
use crate::system::System;

vfc_config::section! {
    /// A controller as a file gives it. An empty table is the paper's gain of 0.8.
    #[derive(Clone, Default, PartialEq, Deserialize)]
    pub struct ControllerTable in "controller", declared in keys {
        /// A static gain: a number, or a row `[x, y, offset]` for each input.
        gain: Gain = Numbers.keyword();
        /// A PID's proportional gain, for all axes or for each.
        kp: Vec<f64> = Numbers.keyword();
        /// A PID's integral gain, by the second.
        ki: Vec<f64> = Numbers.keyword();
        /// A PID's derivative gain, in seconds.
        kd: Vec<f64> = Numbers.keyword();
        /// The time constant of that derivative's filter, in seconds. By default half a step.
        filter: Vec<f64> = Numbers.keyword();
        /// Whether the matrices or polynomials are `discrete`, as by default, or `continuous`.
        time: Time = Text;
        /// The state matrix, as a list of rows.
        a: Rows = Numbers;
        /// The matrix from the errors to the state.
        b: Rows = Numbers;
        /// The matrix from the state to the plant's inputs.
        c: Rows = Numbers;
        /// The matrix from the errors straight to the plant's inputs.
        d: Rows = Numbers;
        /// A transfer function's numerator, with falling powers.
        numerator: Numbers = Numbers;
        /// A transfer function's denominator, with falling powers.
        denominator: Numbers = Numbers;
        /// Multiplies the output of any form of controller, and so the loop's gain.
        scale: f64 = Real.keyword().default(1.0).range("-1e12 to 1e12", |scale| scale.abs() <= 1e12);
        /// Where the target should be: a position in pixels, or a table that describes a signal.
        setpoint: SetpointValue = Signal.keyword();
        /// For how many steps in a row the last error stands in for a missing one.
        hold: usize = Whole.keyword().default(Controller::DEFAULT_HOLD)
            .range("0 to 1000000 steps", |&steps| steps <= Controller::MAX_HOLD);
        /// The plant's input once the target has been missing for longer than `hold`.
        safe_input: Vec<f64> = Numbers.keyword();
        /// The same as under `[encryption]`.
        pub memory: String = Text.same_as("encryption.memory");
        /// The same as under `[encryption]`.
        pub word_length: u32 = Whole.same_as("encryption.word_length");
        /// The same as under `[encryption]`.
        pub state_word_length: u32 = Whole.same_as("encryption.state_word_length");
        /// The same as under `[encryption]`.
        pub state_bound: f64 = Real.same_as("encryption.state_bound");
    }
}

/// What a [`ControllerTable`] describes. The `Debug` form leaves out the coefficients.
#[derive(Clone, PartialEq)]
pub enum Law {
    /// A static gain of this number times the identity.
    Scalar(f64),
    /// A static gain.
    Matrix {
        /// `[x, y, offset]` for each input.
        rows: Vec<[f64; 3]>,
        /// The set-point that was folded into the offsets, or nothing.
        setpoint: Vec<f64>,
    },
    /// A controller, whose input the plant is to take with a plus sign.
    Dynamic(Box<Controller>),
}

impl ControllerTable {
    /// Whether the table is written as a static gain, even if a moving set-point makes it more.
    pub fn has_gain(&self) -> bool {
        self.coefficient_keys().iter().all(|&(key, is_given)| key == "gain" || !is_given)
    }

    /// The factor on the controller's output.
    pub fn scale(&self) -> f64 {
        keys::scale().or_default(self.scale)
    }

    fn coefficient_keys(&self) -> [(&'static str, bool); 11] {
        given!(self, gain, kp, ki, kd, filter, numerator, denominator, a, b, c, d)
    }

    /// The law for `plant` at steps of `period` seconds, and how the table was read. A set-point's
    /// file is looked for in `folder`.
    ///
    /// # Errors
    /// If the keys mix two forms, do not fit the plant, or do not make a valid [`Controller`].
    pub fn build(&self, plant: &Plant, period: f64, folder: &Path) -> Result<(Law, Reading)> {
        self.law(plant, period, folder).map_err(|error| error.within("[controller]"))
    }

    fn law(&self, plant: &Plant, period: f64, folder: &Path) -> Result<(Law, Reading)> {
        check_ranges(self)?;
        let mut doubts = Vec::new();
        let build =
            |value: &SetpointValue| value.build(plant.outputs(), period, folder, &mut doubts);
        let setpoint = self.setpoint.as_ref().map(build).transpose()?;
        let (law, mut reading) = if self.has_gain() {
            self.static_gain(plant, setpoint)?
        } else {
            let (system, mut reading) = self.system(plant, period)?;
            system.validate()?;
            let mut system = reading.cancel("controller", &system);
            for entry in system.c.iter_mut().chain(&mut system.d).flatten() {
                *entry *= self.scale();
            }
            (self.finish(Controller::new(system)?, plant, setpoint)?, reading)
        };
        reading.doubt = reading.doubt.into_iter().chain(doubts).reduce(|a, b| format!("{a}; {b}"));
        Ok((law, reading))
    }

    fn finish(
        &self,
        mut controller: Controller,
        plant: &Plant,
        setpoint: Option<Setpoint>,
    ) -> Result<Law> {
        controller.check_fits(plant)?;
        if let Some(setpoint) = setpoint {
            controller = controller.with_setpoint(setpoint)?;
        }
        if let Some(safe) = &self.safe_input {
            let safe = if safe.len() == 1 { safe.repeat(plant.inputs()) } else { safe.clone() };
            controller = controller.with_safe_input(safe)?;
        }
        let controller = controller.with_hold(keys::hold().or_default(self.hold))?;
        Ok(Law::Dynamic(Box::new(controller)))
    }

    fn static_gain(&self, plant: &Plant, setpoint: Option<Setpoint>) -> Result<(Law, Reading)> {
        let gain = self.gain.clone().unwrap_or(Gain::Scalar(0.8)).times(self.scale());
        let mut rows = match gain {
            Gain::Scalar(k) => [[k, 0.0, 0.0], [0.0, k, 0.0]][..plant.outputs()].to_vec(),
            Gain::Matrix(ref rows) => rows.clone(),
        };
        if setpoint.as_ref().is_some_and(|setpoint| !setpoint.is_constant()) {
            ensure!(
                rows.iter().all(|row| row[2] == 0.0) && rows.len() == plant.inputs(),
                "with a moving `setpoint`, `gain` needs a row [x, y, 0] for each input, with no offset"
            );
            let law = self.finish(Controller::from_gain(&rows, plant)?, plant, setpoint)?;
            return Ok((law, Reading::certain("a gain on set-point − centroid".to_owned())));
        }
        ensure!(
            self.hold.is_none() && self.safe_input.is_none(),
            "a static `gain` has no memory, and so no `hold` or `safe_input`: write it as `kp` or `d`"
        );
        let law = match (gain, setpoint.map(|setpoint| setpoint.at(0))) {
            (Gain::Scalar(k), None) => Law::Scalar(k),
            (_, None) => Law::Matrix { rows, setpoint: Vec::new() },
            (_, Some(setpoint)) => {
                rows.iter_mut().for_each(|row| row[2] -= dot(&row[..2], &setpoint));
                Law::Matrix { rows, setpoint }
            }
        };
        Ok((law, Reading::gain()))
    }

    fn system(&self, plant: &Plant, period: f64) -> Result<(System, Reading)> {
        let keys = self.coefficient_keys();
        let is_form = |name: &str, taken: &[&str]| {
            let is_used = keys.iter().any(|(key, is_given)| *is_given && taken.contains(key));
            if is_used { check_keys(name, &keys, taken).map(|()| true) } else { Ok(false) }
        };
        let is_pid = is_form("a PID", &["kp", "ki", "kd", "filter"])?;
        let is_ratio = is_form("a transfer function", &["numerator", "denominator"])?;
        let is_state_space = is_form("a controller in state space", &["a", "b", "c", "d"])?;
        let (axes, inputs) = (plant.outputs(), plant.inputs());
        ensure!(
            is_state_space || axes == inputs,
            "this form drives one input from each axis, but the plant has {axes} output(s) and \
             {inputs} input(s): give `a`, `b`, `c` and `d`"
        );
        if is_pid {
            return self.pid(axes, period);
        }
        let (numerator, denominator) = (self.numerator.as_ref(), self.denominator.as_ref());
        let written = match is_ratio {
            true => {
                transfer_functions(numerator, denominator, Some(axes), System::transfer_function)?
            }
            false => self.state_space(axes, inputs)?,
        };
        let reading = Reading::of("controller", &written, is_ratio, self.time, "Tustin's rule");
        let sampled = match self.time {
            Some(Time::Continuous) if is_ratio && written.is_stiff(period) => {
                let sample =
                    |top: &[f64], bottom: &[f64]| System::tustin_of_ratio(top, bottom, period);
                transfer_functions(numerator, denominator, Some(axes), sample)?
            }
            Some(Time::Continuous) => written.tustin(period)?,
            _ => written,
        };
        Ok((sampled, reading))
    }

    fn pid(&self, axes: usize, period: f64) -> Result<(System, Reading)> {
        ensure!(
            self.time != Some(Time::Discrete),
            "a PID's gains are in seconds, and it is sampled by Tustin's rule: remove `time`, or \
             give a discrete `numerator` and `denominator`"
        );
        ensure!(
            self.kd.is_some() || self.filter.is_none(),
            "`filter` belongs to a derivative: give `kd` too"
        );
        let read = |key, given: &Option<Vec<f64>>, default| {
            for_each_axis(key, given.as_deref().unwrap_or(&[default]), axes)
        };
        let (kp, ki, kd) =
            (read("kp", &self.kp, 0.0)?, read("ki", &self.ki, 0.0)?, read("kd", &self.kd, 0.0)?);
        // Under Tustin's rule a filter of half a step makes the derivative a backward difference.
        let filter = read("filter", &self.filter, period / 2.0)?;
        let each = (0..axes).map(|i| sampled_pid(kp[i], ki[i], kd[i], filter[i], period));
        let system = System::side_by_side(&each.collect::<Result<Vec<_>>>()?)?;
        let summary = format!("PID of order {}, sampled by Tustin's rule", system.order());
        Ok((system, Reading::certain(summary)))
    }

    fn state_space(&self, axes: usize, inputs: usize) -> Result<System> {
        let d = self.d.clone().unwrap_or_else(|| vec![vec![0.0; axes]; inputs]);
        let system = match (self.a.clone(), self.b.clone(), self.c.clone()) {
            (Some(a), Some(b), Some(c)) => System { a, b, c, d },
            (None, None, None) => System::gain(d),
            _ => refuse!("a controller in state space needs all of `a`, `b` and `c`"),
        };
        crate::system::check_matrix("d", &system.d, inputs, axes)?;
        system.validate().map(|()| system)
    }
}

fn sampled_pid(kp: f64, ki: f64, kd: f64, filter: f64, period: f64) -> Result<System> {
    let continuous = System::pid(kp, ki, kd, filter)?;
    if !continuous.is_stiff(period) {
        return continuous.tustin(period);
    }
    let numerator = [kd + kp * filter, kp + ki * filter, ki];
    System::tustin_of_ratio(&numerator, &[filter, 1.0, 0.0], period)
}

impl fmt::Debug for ControllerTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ControllerTable").finish_non_exhaustive()
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(_) => f.write_str("Scalar"),
            Self::Matrix { rows, .. } => write!(f, "Matrix({}x3)", rows.len()),
            Self::Dynamic(controller) => controller.fmt(f),
        }
    }
}
