//! What a sweep is made of: its options and its axes.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::MapAccess;
use vfc::config;
use vfc::frame::FrameSize;
use vfc::readout::ReadoutMode;
use vfc::scenario::Scenario;
use vfc::settings::{CameraKey, Change, Circuit, Memory, SchemeKind};
use vfc_scheme::SecretDistribution;

use super::axes::{NamedAxis, grid};
use super::values::as_texts;
use super::{SweepError, Values, Varied};
use crate::noise::PackingKind;

// Every setting is an axis through `vary`, so a new one needs no line here.
grid! {
    /// The axes of a sweep, and its options. Every combination of values is a point.
    ///
    /// An axis with no values is left to the scenario, and failing that to the planner.
    #[derive(Debug, Clone, Default, PartialEq, Serialize)]
    #[non_exhaustive]
    options {
        /// A built-in scenario or a file. By default, the paper's stage and camera.
        #[serde(skip_serializing)]
        scenario: Option<PathBuf>,
        /// The steps in each run, in place of the scenario's.
        steps: Option<usize>,
        /// The key that the camera holds.
        camera_key: Option<CameraKey>,
        /// The pixels by which CKKS's u may be wrong, and by which y may leave the plain loop's before
        /// control counts as degraded. By default 0.5.
        tolerance: Option<f64>,
        /// The steps whose median is a point's time. By default 5.
        timed_steps: Option<usize>,
        /// The milliseconds of computing in a link's latency. By default, the point's measured time.
        #[serde(skip_serializing_if = "Option::is_none")]
        compute_ms: Option<f64>,
        /// Whether Δ, or a controller's word length, is the largest that is both secure and guaranteed.
        finest: bool,
        /// An [`Expression`](crate::noise::Expression) to sweep in place of the loop. `camera_key` then
        /// encrypts its inputs, and `tolerance` is that of its approximations.
        #[serde(skip_serializing_if = "Option::is_none")]
        expr: Option<String>,
        /// Its given inputs, each like `x=1,2,3` or `x=@FILE`.
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        input: Vec<String>,
        /// Its variables that are not encrypted.
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        plain: Vec<String>,
        /// Its variables' public ranges, each like `x=1..255`.
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        range: Vec<String>,
        /// Where its values are packed.
        #[serde(skip_serializing_if = "Option::is_none")]
        packing: Option<PackingKind>,
        /// How many keys each of its points is tried under. By default 4.
        #[serde(skip_serializing_if = "Option::is_none")]
        trials: Option<usize>,
    }
    axes {
        /// By default, those that the other axes imply.
        scheme: SchemeKind = "encryption.scheme",
        /// CKKS is never paired with `fast`.
        circuit: Circuit = "encryption.circuit",
        frame: FrameSize = "camera.frame",
        /// Static gains K, each times the identity, in place of the scenario's controller.
        gain: f64,
        /// Link speeds in Mbit/s. With one, a step's time and bytes delay the plant's input, and the
        /// frames that the link has no room for are dropped.
        link_mbps: f64,
        security: u32 = "encryption.security",
        degree: usize = "encryption.degree",
        /// The bits in the whole modulus Q·P.
        log_q: u32,
        /// The bits in BFV's t, which is a power of two for `fast` and a batching prime for slots.
        log_t: u32,
        plain_modulus: u128 = "encryption.plain_modulus",
        /// By default, with t given, the largest power of two at which no frame wraps.
        delta: u64 = "encryption.delta",
        scale_bits: u32 = "encryption.scale_bits",
        /// It seeds the sensor's noise and the disturbances too.
        seed: u64 = "seed",
        #[point(skip_serializing_if = "Option::is_none")]
        readout: ReadoutMode = "camera.readout",
        #[point(skip_serializing_if = "Option::is_none")]
        memory: Memory = "encryption.memory",
        /// If t is given, the default is the most at which nothing wraps.
        #[point(skip_serializing_if = "Option::is_none")]
        word_length: u32 = "encryption.word_length",
        #[point(skip_serializing_if = "Option::is_none")]
        sigma: f64 = "encryption.sigma",
        #[point(skip_serializing_if = "Option::is_none")]
        secret: SecretDistribution = "encryption.secret",
        #[point(skip_serializing_if = "Option::is_none")]
        failure: u32 = "encryption.failure",
    }
}

impl Grid {
    /// The most points in a sweep.
    pub const MAX_POINTS: usize = super::shard::MAX_PARTS;
    /// The commented file of the sweep that runs when none is given.
    pub const BUILT_IN: &str = include_str!("../../sweeps/default.toml");

    /// Reads a sweep file. The paths in it count from the file's own folder.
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
        for input in &mut grid.input {
            if let (Some((name, values)), Some(folder)) = (input.split_once('='), path.parent())
                && let Some(file) = values.trim().strip_prefix('@')
            {
                *input = format!("{name}=@{}", folder.join(file).display());
            }
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        grid.set = grid.set.iter().map(|change| change.relative_to(folder)).collect();
        grid.vary = grid.vary.iter().map(|axis| axis.relative_to(folder)).collect();
        Ok(grid)
    }

    /// Reads a sweep from TOML text, which errors will call `file`.
    ///
    /// # Errors
    /// If it is not TOML with a sweep's keys.
    pub fn parse(text: &str, file: &str) -> Result<Self, SweepError> {
        Ok(config::parse(text, file)?)
    }

    /// This grid with whatever `flags` gives in place of its own. An axis also replaces the other
    /// ways of saying the same thing, as `log_t` does `plain_modulus`.
    #[must_use]
    pub fn with(mut self, flags: Self) -> Self {
        self.make_way_for(&flags);
        self.take_fields(&flags);
        self.set.extend(flags.set);
        self.vary.extend(flags.vary);
        self
    }

    /// Whether it has more than options.
    pub(crate) fn has_axes(&self) -> bool {
        let has_named = NAMED_AXES.iter().any(|axis| (axis.values)(self).is_given());
        has_named || self.finest || !self.vary.is_empty()
    }

    pub(super) fn trials(&self) -> usize {
        self.trials.unwrap_or(4)
    }

    pub(super) fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(0.5)
    }

    pub(super) fn timed_steps(&self) -> usize {
        self.timed_steps.unwrap_or(5)
    }
}
