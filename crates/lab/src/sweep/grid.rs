//! What a sweep file says, and the points that follow from it.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use vfc::config;
use vfc::frame::FrameSize;
use vfc::gain::Gain;
use vfc::scenario::Scenario;
use vfc::settings::{CameraKey, Circuit, SchemeKind};

use super::{SweepError, Value, Values};

/// The axes of a sweep, and its options. Every combination of values is a point.
///
/// An axis with no values is left to the scenario, and failing that to the planner.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Grid {
    /// A built-in scenario or a file. By default, the paper's stage and camera.
    #[serde(skip_serializing)]
    pub scenario: Option<PathBuf>,
    /// The steps in each run, in place of the scenario's.
    pub steps: Option<usize>,
    /// The key that the camera holds.
    pub camera_key: Option<CameraKey>,
    /// The error in u, in pixels, past which CKKS has failed. By default 0.5.
    pub tolerance: Option<f64>,
    /// The steps whose median is a point's time. By default 5.
    pub timed_steps: Option<usize>,
    /// Whether Δ is the largest power of two that is both secure and guaranteed.
    pub finest: bool,
    /// Schemes. By default, those that the other axes imply.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub scheme: Values<SchemeKind>,
    /// Circuits. `fast` is not paired with CKKS.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub circuit: Values<Circuit>,
    /// Frame sizes.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub frame: Values<FrameSize>,
    /// Gains K, each times the identity.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub gain: Values<f64>,
    /// Link speeds in Mbit/s. With one, a step's time and bytes delay the plant's input.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub link_mbps: Values<f64>,
    /// The levels at which the planner aims: 128, 192 or 256 bits.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub security: Values<u32>,
    /// Ring degrees N.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub degree: Values<usize>,
    /// Bits in the whole modulus Q·P.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub log_q: Values<u32>,
    /// BFV: bits in t, which is a power of two for `fast` and a batching prime for slots.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub log_t: Values<u32>,
    /// BFV: t itself, in place of `log_t`.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub plain_modulus: Values<u128>,
    /// BFV: Δ. By default, with t given, the largest power of two at which no frame wraps.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub delta: Values<u64>,
    /// CKKS: log2 of the scale.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub scale_bits: Values<u32>,
    /// Seeds of the keys, the sensor noise and the disturbance.
    #[serde(alias = "seeds", skip_serializing_if = "<[_]>::is_empty")]
    pub seed: Values<u64>,
}

/// One value of each axis that is swept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub(crate) struct Point {
    pub(crate) scheme: Option<SchemeKind>,
    pub(crate) circuit: Option<Circuit>,
    pub(crate) frame: Option<FrameSize>,
    pub(crate) gain: Option<f64>,
    pub(crate) link_mbps: Option<f64>,
    pub(crate) security: Option<u32>,
    pub(crate) degree: Option<usize>,
    pub(crate) log_q: Option<u32>,
    pub(crate) log_t: Option<u32>,
    pub(crate) plain_modulus: Option<u128>,
    pub(crate) delta: Option<u64>,
    pub(crate) scale_bits: Option<u32>,
    pub(crate) seed: Option<u64>,
}

impl Grid {
    /// The most points in a sweep.
    pub const MAX_POINTS: usize = 100_000;
    /// The commented file of the sweep that runs when none is given.
    pub const BUILT_IN: &str = include_str!("../../sweeps/default.toml");

    /// Reads a sweep file. The path of its scenario counts from the file's own folder.
    ///
    /// # Errors
    /// If it cannot be read, or is not TOML with a sweep's keys.
    pub fn load(path: &Path) -> Result<Self, SweepError> {
        let mut grid: Self = config::load(path)?;
        if let (Some(name), Some(folder)) = (&mut grid.scenario, path.parent())
            && Scenario::built_in_text(&name.to_string_lossy()).is_none()
        {
            *name = folder.join(&name);
        }
        Ok(grid)
    }

    /// Reads a sweep from TOML text, which errors will call `file`.
    ///
    /// # Errors
    /// If it is not TOML with a sweep's keys.
    pub fn parse(text: &str, file: &str) -> Result<Self, SweepError> {
        Ok(config::parse(text, file)?)
    }

    pub(super) fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(0.5)
    }

    pub(super) fn timed_steps(&self) -> usize {
        self.timed_steps.unwrap_or(5)
    }

    fn validate(&self) -> Result<(), SweepError> {
        let is_degree = |n: usize| n.is_power_of_two() && (4..=1 << 17).contains(&n);
        let degrees = "powers of two from 4 to 2^17; a range of them is 2^10..2^13:x2";
        check("degree", &self.degree, degrees, is_degree)?;
        check("log_q", &self.log_q, "4 to 3600 bits", |bits| (4..=3600).contains(&bits))?;
        check("log_t", &self.log_t, "1 to 112 bits", |bits| (1..=112).contains(&bits))?;
        let is_t = |t| (2..=1 << 112).contains(&t);
        check("plain_modulus", &self.plain_modulus, "2 to 2^112", is_t)?;
        check("delta", &self.delta, "1 to 2^52", |delta| (1..=1 << 52).contains(&delta))?;
        check("scale_bits", &self.scale_bits, "1 to 61", |bits| (1..=61).contains(&bits))?;
        check("security", &self.security, "128, 192 or 256", |x| [128, 192, 256].contains(&x))?;
        check("gain", &self.gain, "-1e12 to 1e12", |k| k.abs() <= Gain::MAX_ENTRY)?;
        check("link_mbps", &self.link_mbps, "0.001 to 1e9", |x| (1e-3..=1e9).contains(&x))?;
        let is_tolerance = |x| (1e-12..=1e6).contains(&x);
        check("tolerance", self.tolerance.as_slice(), "1e-12 to 1e6 pixels", is_tolerance)?;
        let is_count = |steps| (1..=1000).contains(&steps);
        check("timed_steps", self.timed_steps.as_slice(), "1 to 1000", is_count)?;
        if !self.log_t.is_empty() && !self.plain_modulus.is_empty() {
            return Err(invalid("`log_t` and `plain_modulus` both give t: keep one"));
        }
        if self.finest && !self.delta.is_empty() {
            return Err(invalid("`finest` and `delta` both give Δ: keep one"));
        }
        Ok(())
    }

    /// The pairs of scheme and circuit, each as a point with nothing else set.
    fn families(&self) -> Result<Vec<Point>, SweepError> {
        use SchemeKind::{Bfv, Ckks};
        let for_bfv = self.log_t.len() + self.plain_modulus.len() + self.delta.len() > 0;
        let implied = [(Bfv, for_bfv || self.finest), (Ckks, !self.scale_bits.is_empty())];
        let implied: Vec<_> = implied.iter().filter(|pair| pair.1).map(|pair| pair.0).collect();
        let mut families = vec![Point::default()];
        let schemes = if self.scheme.is_empty() { &implied[..] } else { &self.scheme };
        extend(&mut families, schemes, |point| &mut point.scheme)?;
        extend(&mut families, &self.circuit, |point| &mut point.circuit)?;
        families.retain(|point| (point.scheme, point.circuit) != (Some(Ckks), Some(Circuit::Fast)));
        let lacks = |scheme| families.iter().all(|point| point.scheme != Some(scheme));
        if implied.contains(&Bfv) && lacks(Bfv) {
            return Err(invalid("CKKS has no t and no Δ: sweep `scale_bits`, or add scheme `bfv`"));
        }
        if (implied.contains(&Ckks) || families.is_empty()) && lacks(Ckks) {
            return Err(invalid(
                "a scale needs scheme `ckks`, and CKKS needs circuit `paper` or `naive`: add them",
            ));
        }
        Ok(families)
    }

    /// Every point, at least one, in an order that depends on the grid alone.
    pub(crate) fn points(&self) -> Result<Vec<Point>, SweepError> {
        self.validate()?;
        let mut all = Vec::new();
        for family in self.families()? {
            let points = &mut vec![family];
            extend(points, &self.frame, |point| &mut point.frame)?;
            extend(points, &self.gain, |point| &mut point.gain)?;
            extend(points, &self.link_mbps, |point| &mut point.link_mbps)?;
            extend(points, &self.security, |point| &mut point.security)?;
            extend(points, &self.degree, |point| &mut point.degree)?;
            extend(points, &self.log_q, |point| &mut point.log_q)?;
            if family.scheme == Some(SchemeKind::Ckks) {
                extend(points, &self.scale_bits, |point| &mut point.scale_bits)?;
            } else {
                extend(points, &self.log_t, |point| &mut point.log_t)?;
                extend(points, &self.plain_modulus, |point| &mut point.plain_modulus)?;
                extend(points, &self.delta, |point| &mut point.delta)?;
            }
            extend(points, &self.seed, |point| &mut point.seed)?;
            admit(all.len() + points.len())?;
            all.append(points);
        }
        Ok(all)
    }
}

fn invalid(message: impl Into<String>) -> SweepError {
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

fn admit(count: usize) -> Result<(), SweepError> {
    if count <= Grid::MAX_POINTS {
        return Ok(());
    }
    Err(invalid(format!(
        "the sweep has {count} points or more, and the limit is {}: use larger steps or fewer axes",
        Grid::MAX_POINTS
    )))
}

/// Replaces each point with one for each value. The count is checked before any is made.
fn extend<T: Value>(
    points: &mut Vec<Point>,
    values: &[T],
    field: fn(&mut Point) -> &mut Option<T>,
) -> Result<(), SweepError> {
    if !values.is_empty() {
        admit(points.len() * values.len())?;
        let with = |mut point, value| {
            *field(&mut point) = Some(value);
            point
        };
        *points = points.iter().flat_map(|&p| values.iter().map(move |&x| with(p, x))).collect();
    }
    Ok(())
}
