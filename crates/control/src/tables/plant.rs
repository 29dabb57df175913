//! The table `[plant]`.

use serde::Deserialize;

use super::dynamics::{Reading, Time, check_keys, check_ranges, given, transfer_functions};
use super::numbers::Numbers;
use crate::dense::{Rows, peak};
use crate::error::{Result, ensure, refuse};
use crate::plant::{Feedback, Plant};
use crate::system::System;

vfc_config::section! {
    /// A plant as a file gives it. Whatever is left out is as in the paper's stage.
    #[derive(Clone, Default, PartialEq, Deserialize)]
    pub struct PlantTable in "plant", declared in keys {
        /// Whether the matrices or polynomials are `discrete`, as by default, or `continuous`.
        time: Time = Text;
        /// The state matrix, as a list of rows.
        a: Rows = Numbers;
        /// The matrix from the inputs to the state.
        b: Rows = Numbers;
        /// The matrix from the state to the target's position, in pixels.
        c: Rows = Numbers;
        /// A transfer function's numerator, with falling powers.
        numerator: Numbers = Numbers;
        /// A transfer function's denominator, with falling powers.
        denominator: Numbers = Numbers;
        /// The first state.
        initial: Vec<f64> = Numbers.keyword();
        /// The sign with which the plant takes a static gain's u: `negative` or `positive`.
        pub feedback: Feedback = Text.flag("SIGN").default(Feedback::Negative);
        /// The limits of the inputs: plus or minus a number, `[low, high]`, or such a pair for each.
        saturation: Numbers = Numbers.keyword();
        /// The whole steps by which an input is late.
        delay: usize = Whole.keyword().default(0)
            .range("0 to 100000 steps", |&steps| steps <= Plant::MAX_DELAY);
    }
}

impl PlantTable {
    /// Whether the table names a feedback sign.
    pub fn has_feedback(&self) -> bool {
        self.feedback.is_some()
    }

    /// Whether the plant is sampled at the loop's period.
    pub fn is_continuous(&self) -> bool {
        self.time == Some(Time::Continuous)
    }

    /// The discrete plant for steps of `period` seconds, and how the table was read.
    ///
    /// # Errors
    /// If the keys contradict each other, or do not make a valid [`Plant`].
    pub fn build(&self, period: f64) -> Result<(Plant, Reading)> {
        self.plant(period).map_err(|error| error.within("[plant]"))
    }

    fn plant(&self, period: f64) -> Result<(Plant, Reading)> {
        let is_ratio = self.numerator.is_some() || self.denominator.is_some();
        let (mut system, mut initial) = if is_ratio { self.ratio()? } else { self.state_space()? };
        let mut reading = Reading::of("plant", &system, is_ratio, self.time, "zero-order hold");
        if self.is_continuous() {
            system = system.zero_order_hold(period)?;
        }
        // States that were written out are the plant's own, hidden or not. A ratio has only a response.
        if is_ratio && peak(system.c.iter().flatten()) > 0.0 {
            system = reading.cancel("plant", &system);
            initial.truncate(system.order());
        }
        let plant = Plant::new(system.a, system.b, system.c, initial)?
            .with_feedback(keys::feedback().or_default(self.feedback))
            .with_delay(keys::delay().or_default(self.delay))?;
        // This comes last, so that a fault which has a `PlantError` of its own is reported as that.
        check_ranges(self)?;
        Ok((self.saturate(plant)?, reading))
    }

    fn ratio(&self) -> Result<(System, Vec<f64>)> {
        let owner = "a transfer function starts at rest, and";
        check_keys(owner, &given!(self, a, b, c, initial), &["numerator", "denominator"])?;
        let (numerator, denominator) = (self.numerator.as_ref(), self.denominator.as_ref());
        let system = transfer_functions(numerator, denominator, None, System::transfer_function)?;
        ensure!(
            peak(system.d.iter().flatten()) == 0.0 && system.order() > 0,
            "`numerator` needs a lower degree than `denominator`, since a frame is taken before its \
             input is known: add the actuator's lag"
        );
        let initial = vec![0.0; system.order()];
        Ok((system, initial))
    }

    fn state_space(&self) -> Result<(System, Vec<f64>)> {
        let states = self.a.as_ref().map_or(1, Vec::len);
        let is_whole = self.b.is_some() && self.c.is_some();
        let is_continuous = self.is_continuous();
        ensure!(
            is_whole || states <= 1,
            "`a` has several states, so give `b`, `c` and `initial` too"
        );
        ensure!(
            !is_continuous || is_whole && self.a.is_some(),
            "a continuous plant needs `a`, `b` and `c`, or `numerator` and `denominator`"
        );
        let or = |rows: &Option<Rows>, entry| rows.clone().unwrap_or_else(|| vec![vec![entry]]);
        let (a, b, c) = (or(&self.a, 0.9804), or(&self.b, 0.0196), or(&self.c, 1.0));
        let start = if states == 1 && !is_continuous { 30.0 } else { 0.0 };
        let initial = self.initial.clone().unwrap_or_else(|| vec![start; states]);
        let checked = Plant::new(a.clone(), b.clone(), c.clone(), initial.clone())?;
        Ok((System { a, b, c, d: vec![vec![0.0; checked.inputs()]; checked.outputs()] }, initial))
    }

    fn saturate(&self, plant: Plant) -> Result<Plant> {
        let inputs = plant.inputs();
        let rows = match &self.saturation {
            None => return Ok(plant),
            Some(Numbers::List(list)) if list.len() != 2 => {
                list.iter().map(|&limit| vec![limit]).collect()
            }
            Some(Numbers::List(list)) if inputs == 2 && list[0] > 0.0 => {
                let [first, second] = [list[0], list[1]];
                refuse!(
                    "`saturation` could be a low and a high limit, or a limit for each input: write \
                     [[{first}, {second}]] for the first, or [[-{first}, {first}], [-{second}, \
                     {second}]] for the second"
                );
            }
            Some(numbers) => numbers.rows(),
        };
        if let [row] = &rows[..]
            && let [limit] = row[..]
        {
            return Ok(plant.with_saturation(limit)?);
        }
        let pair = |row: &Vec<f64>| match row[..] {
            [limit] => Ok([-limit, limit]),
            [low, high] => Ok([low, high]),
            _ => refuse!("`saturation` is one number, [low, high], or such a pair for each input"),
        };
        let pairs = rows.iter().map(pair).collect::<Result<Vec<_>>>()?;
        Ok(plant.with_limits(if pairs.len() == 1 { pairs.repeat(inputs) } else { pairs })?)
    }
}

impl std::fmt::Debug for PlantTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PlantTable").finish_non_exhaustive()
    }
}
