//! The key `setpoint`: a position, or a table that describes a signal.

use std::fmt;
use std::path::Path;
use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use vfc_config::settings::Section;
use vfc_config::table::Axes;

use super::columns;
use super::dynamics::{check_keys, check_ranges, cycle, given};
use super::numbers::for_each_axis;
use crate::dense::Rows;
use crate::error::{Result, ensure, refuse};
use crate::setpoint::{Setpoint, Signal};

#[derive(Clone, PartialEq)]
pub(super) enum SetpointValue {
    Position(Vec<f64>),
    Signal(Box<SignalTable>),
}

vfc_config::section! {
    /// A set-point that moves.
    #[derive(Clone, PartialEq, Deserialize)]
    pub(super) struct SignalTable in "controller.setpoint", declared in keys {
        /// Its shape: `step`, `steps`, `ramp`, `sine` or `csv`.
        kind: Shape = Text;
        /// The steps at which `steps` takes each of its values.
        at: Vec<usize> = Numbers;
        /// Those values, in pixels.
        values: Rows = Numbers;
        /// The position to which a step, a ramp or a sine is added.
        offset: Vec<f64> = Numbers;
        /// Its size in pixels, for all axes or for each.
        amplitude: Vec<f64> = Numbers;
        /// A ramp's rise in a second.
        rate: Vec<f64> = Numbers;
        /// The step at which a step or a ramp begins.
        start: usize = Whole;
        /// The step at which a ramp levels off.
        end: usize = Whole;
        /// A sine's cycle, in steps.
        period: Vec<f64> = Numbers;
        /// A sine's frequency, in Hz.
        frequency: Vec<f64> = Numbers;
        /// A sine's phase, in degrees.
        phase: Vec<f64> = Numbers;
        /// A table with a row for each step.
        file: String = File;
        /// The names of that table's columns to take.
        column: Vec<String> = Names;
    }
}

/// The reader needs the keys before it knows that there is a table.
static SIGNAL_KEYS: LazyLock<Vec<&str>> =
    LazyLock::new(|| SignalTable::settings().map(|setting| setting.name).collect());

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Shape {
    Step,
    Steps,
    Ramp,
    Sine,
    Csv,
}

impl SetpointValue {
    /// What is doubtful in a file of samples is added to `warnings`.
    pub(super) fn build(
        &self,
        axes: usize,
        period: f64,
        folder: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Setpoint> {
        match self {
            Self::Position(position) => {
                Setpoint::constant(&for_each_axis("setpoint", position, axes)?)
            }
            Self::Signal(table) => Setpoint::new(table.signals(axes, period, folder, warnings)?),
        }
    }
}

impl SignalTable {
    fn signals(
        &self,
        axes: usize,
        period: f64,
        folder: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Signal>> {
        check_ranges(self)?;
        let Some(kind) = self.kind.or(self.file.as_ref().map(|_| Shape::Csv)) else {
            refuse!(
                "a `setpoint` table needs a `kind`: \"step\", \"steps\", \"ramp\", \"sine\" or \"csv\""
            );
        };
        let taken: &[&str] = match kind {
            Shape::Step => &["amplitude", "start", "offset"],
            Shape::Steps => &["at", "values"],
            Shape::Ramp => &["amplitude", "rate", "start", "end", "offset"],
            Shape::Sine => &["amplitude", "period", "frequency", "phase", "offset"],
            Shape::Csv => &["file", "column"],
        };
        let keys = given!(
            self, at, values, offset, amplitude, rate, start, end, period, frequency, phase, file,
            column
        );
        check_keys("this kind of set-point", &keys, taken)?;
        match (kind, &self.file) {
            (Shape::Csv, Some(file)) => {
                let axes = Axes { count: axes, columns: self.column.as_deref(), period };
                let columns = columns::read(&folder.join(file), &axes, warnings)?;
                Ok(columns.into_iter().map(Signal::Samples).collect())
            }
            _ => (0..axes).map(|axis| self.signal(kind, axis, axes, period)).collect(),
        }
    }

    fn signal(&self, kind: Shape, axis: usize, axes: usize, seconds: f64) -> Result<Signal> {
        let pick =
            |key, values: &[f64]| for_each_axis(key, values, axes).map(|values| values[axis]);
        let get = |key, values: &Option<Vec<f64>>| {
            values.as_deref().map(|values| pick(key, values)).transpose()
        };
        let offset = get("offset", &self.offset)?.unwrap_or(0.0);
        let (start, end) = (self.start.unwrap_or(0), self.end);
        Ok(match (kind, get("amplitude", &self.amplitude)?, get("rate", &self.rate)?) {
            (Shape::Step, Some(size), _) if start == 0 => Signal::Steps(vec![(0, offset + size)]),
            (Shape::Step, Some(size), _) => {
                Signal::Steps(vec![(0, offset), (start, offset + size)])
            }
            (Shape::Steps, ..) => {
                let (at, values) = (
                    self.at.as_deref().unwrap_or_default(),
                    self.values.as_deref().unwrap_or_default(),
                );
                ensure!(
                    at.len() == values.len(),
                    "a set-point's `values` needs a position for each step in `at`"
                );
                let steps =
                    at.iter().zip(values).map(|(&k, position)| Ok((k, pick("values", position)?)));
                Signal::Steps(steps.collect::<Result<_>>()?)
            }
            (Shape::Ramp, Some(slope), None) => Signal::Ramp { offset, slope, start, end },
            (Shape::Ramp, None, Some(rate)) => {
                Signal::Ramp { offset, slope: rate * seconds, start, end }
            }
            (Shape::Ramp, ..) => refuse!(
                "a `ramp` takes `rate`, in pixels a second, or `amplitude`, in pixels a step"
            ),
            (Shape::Sine, Some(amplitude), _) => {
                let period = cycle(
                    get("period", &self.period)?,
                    get("frequency", &self.frequency)?,
                    seconds,
                )?;
                let phase = get("phase", &self.phase)?.unwrap_or(0.0).to_radians();
                Signal::Sine { offset, amplitude, period, phase }
            }
            (Shape::Step | Shape::Sine, None, _) => {
                refuse!("this kind of set-point needs an `amplitude`, in pixels")
            }
            (Shape::Csv, ..) => refuse!("a `csv` set-point needs a `file`"),
        })
    }
}

impl<'de> Deserialize<'de> for SetpointValue {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_struct(vfc_config::TABLE_OR_VALUE, &SIGNAL_KEYS, SetpointVisitor)
    }
}

struct SetpointVisitor;

impl<'de> Visitor<'de> for SetpointVisitor {
    type Value = SetpointValue;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "a position in pixels such as [20, -5], or a table such as { file = \"path.csv\" }",
        )
    }

    fn visit_i64<E: de::Error>(self, pixels: i64) -> Result<SetpointValue, E> {
        self.visit_f64(pixels as f64)
    }

    fn visit_f64<E: de::Error>(self, pixels: f64) -> Result<SetpointValue, E> {
        Ok(SetpointValue::Position(vec![pixels]))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<SetpointValue, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(SetpointValue::Position)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<SetpointValue, A::Error> {
        Box::deserialize(MapAccessDeserializer::new(table)).map(SetpointValue::Signal)
    }
}
