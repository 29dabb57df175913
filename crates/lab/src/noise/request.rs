//! A whole study from plain options.

use std::path::PathBuf;

use serde::Deserialize;
use vfc::frame::FrameSize;
use vfc::plan::Plan;
use vfc::scenario::{Overrides, Scenario};
use vfc::settings::{Circuit, Encryption, SchemeKind, Section};
use vfc::trajectory::Simulation;
use vfc_scheme::{KeyKind, Packing, Params, SecretDistribution, Security};

use super::{Expression, NoiseError, Profile, Report, Study};
use crate::output::prepare_folder;

/// With no slots a reply is one number, so it takes more trials for a steady mean.
const REPLY_TRIALS: usize = 200;
const SLOTS_SHOWN: usize = 16;

vfc_config::choice! {
    /// Where an expression's values are packed.
    #[non_exhaustive]
    PackingKind, "packing", {
        /// In slots, where products are slot by slot.
        Slots = "slots",
        /// In BFV's coefficients, for any t, where products are those of polynomials.
        Coefficients = "coefficients",
    }
}

/// The options of `vfc noise`, each named as its flag. Give an expression or a circuit.
///
/// ```
/// use vfc_lab::noise::{Request, Slot};
///
/// let mut request = Request::new("x*y");
/// request.input = vec!["x=750000".into(), "y=750000".into()];
/// let report = request.run()?;
/// assert_eq!(report.values[0], Slot::Whole(562_500_000_000));
/// assert!(report.warnings.is_empty() && report.to_string().contains("decrypts"));
/// # Ok::<(), vfc_lab::noise::NoiseError>(())
/// ```
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Request {
    /// The [`Expression`].
    pub expr: Option<String>,
    /// Its given inputs, each like `x=1,2,3` or `x=@FILE`.
    pub input: Vec<String>,
    /// Its variables that are not encrypted.
    pub plain: Vec<String>,
    /// Its variables' public ranges, each like `x=1..255`.
    pub range: Vec<String>,
    /// Where its values are packed.
    pub packing: Option<PackingKind>,
    /// The most that each of its approximations may err by.
    pub tolerance: Option<f64>,
    /// A built-in circuit, in place of an expression.
    pub circuit: Option<Circuit>,
    /// That circuit's frame.
    pub frame: Option<FrameSize>,
    /// That circuit's Δ.
    pub delta: Option<u64>,
    /// The scheme.
    pub scheme: Option<SchemeKind>,
    /// The key that encrypts.
    #[serde(alias = "camera_key")]
    pub key: Option<KeyKind>,
    /// N.
    pub degree: Option<usize>,
    /// The bits of each prime of Q.
    pub moduli: Option<Vec<u32>>,
    /// The bits of each special prime.
    pub special: Option<Vec<u32>>,
    /// The number of key-switching digits.
    pub digits: Option<usize>,
    /// BFV's t.
    pub plain_modulus: Option<u128>,
    /// log2 of CKKS's scale.
    pub scale_bits: Option<u32>,
    /// The errors' standard deviation.
    pub sigma: Option<f64>,
    /// The secret's distribution.
    pub secret: Option<SecretDistribution>,
    /// The guarantee fails with probability 2 to the minus this.
    pub failure: Option<u32>,
    /// Any settings of the encryption. Those that have a field above are taken from there first.
    pub encryption: Encryption,
    /// How many keys to average over.
    pub trials: Option<usize>,
    /// Makes the study repeatable.
    pub seed: Option<u64>,
    /// How many of the result's slots to give; 16 by default.
    pub show: Option<usize>,
    /// A folder for the tables and the charts.
    pub out: Option<PathBuf>,
}

impl Request {
    /// A study of `expr`, with every default.
    pub fn new(expr: impl Into<String>) -> Self {
        Self { expr: Some(expr.into()), ..Self::default() }
    }

    /// How many trials will run.
    pub fn trials(&self) -> usize {
        let single = self.wishes().circuit.is_some_and(|circuit| !circuit.has_slots());
        self.trials.unwrap_or(if single { REPLY_TRIALS } else { Study::DEFAULT_TRIALS })
    }

    /// Chooses the parameters, runs the trials, and writes the files if there is a folder.
    ///
    /// # Errors
    /// If the options do not go together, or those of [`Expression`], [`Study`] and the files.
    pub fn run(&self) -> Result<Report, NoiseError> {
        self.run_with(|| (), || false)
    }

    /// The same, calling `progress` as each trial ends, and giving up once `should_stop`.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_with(
        &self,
        progress: impl Fn() + Send + Sync + 'static,
        should_stop: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Result<Report, NoiseError> {
        // The folder is checked before any time is spent.
        let study = |params: &Params| {
            self.out.as_deref().map(prepare_folder).transpose()?;
            let study =
                Study::new(params).trials(self.trials()).on_trial(progress).until(should_stop);
            Ok(self.seed.into_iter().fold(study, Study::seed))
        };
        let expression = self.expression()?;
        let of_inputs = expression.as_ref().map(Expression::warnings).unwrap_or_default();
        let wishes = self.wishes();
        if wishes.security.is_some_and(|bits| Security::from_bits(bits).is_none()) {
            wishes.validate().map_err(|error| NoiseError::Setting(error.to_string()))?;
        }
        let (profile, key, is_complex) = match (expression, wishes.circuit) {
            (Some(expression), None) => {
                let key = wishes.camera_key.unwrap_or(KeyKind::Public);
                let study = study(&expression.params(&wishes)?)?.key(key);
                (expression.profile(&study)?, key, expression.is_complex())
            }
            (None, Some(_)) => {
                self.of_circuit(study).map(|(profile, key)| (profile, key, false))?
            }
            _ => return Err(NoiseError::Setting("give either an expression or a circuit".into())),
        };
        let files = self.out.as_deref().map(|folder| profile.save(folder)).transpose()?;
        let show = self.show.unwrap_or(SLOTS_SHOWN);
        let mut report = Report::new(profile, key, (show, is_complex), &files.unwrap_or_default());
        report.warnings.extend(of_inputs);
        Ok(report)
    }

    /// The expression with its inputs, if there is one.
    pub(crate) fn expression(&self) -> Result<Option<Expression>, NoiseError> {
        let Some(text) = &self.expr else {
            let lists = [&self.input, &self.plain, &self.range];
            if lists.iter().any(|list| !list.is_empty())
                || self.packing.is_some()
                || self.tolerance.is_some()
            {
                let problem = "inputs, ranges, a packing and a tolerance are for an expression; give one, or drop them";
                return Err(NoiseError::Setting(problem.into()));
            }
            return Ok(None);
        };
        if self.frame.is_some() || self.wishes().delta.is_some() {
            return Err(NoiseError::Setting("a frame and Δ are for a circuit; drop them".into()));
        }
        let expression = self.input.iter().try_fold(Expression::parse(text)?, |e, x| e.input(x))?;
        let expression = self.plain.iter().try_fold(expression, |e, name| e.plain(name))?;
        let expression = self.range.iter().try_fold(expression, |e, range| e.range(range))?;
        let expression = self.tolerance.into_iter().try_fold(expression, Expression::tolerance)?;
        let in_slots = self.packing != Some(PackingKind::Coefficients);
        Ok(Some(expression.packing(if in_slots { Packing::Slots } else { Packing::Coefficients })))
    }

    /// `encryption`, under the fields that stand for some of its keys.
    fn wishes(&self) -> Encryption {
        let mut fields = Encryption::default();
        fields.circuit = self.circuit;
        fields.scheme = self.scheme;
        fields.camera_key = self.key;
        fields.degree = self.degree;
        fields.moduli = self.moduli.clone();
        fields.special = self.special.clone();
        fields.digits = self.digits;
        fields.plain_modulus = self.plain_modulus;
        fields.delta = self.delta;
        fields.scale_bits = self.scale_bits;
        fields.sigma = self.sigma;
        fields.secret = self.secret;
        fields.failure = self.failure;
        let mut wishes = self.encryption.clone();
        wishes.take_from(&fields);
        wishes
    }

    fn of_circuit(
        &self,
        study: impl FnOnce(&Params) -> Result<Study, NoiseError>,
    ) -> Result<(Profile, KeyKind), NoiseError> {
        let mut overrides = Overrides::default();
        overrides.frame = self.frame;
        overrides.encryption = self.wishes();
        let scenario = Scenario::load("paper")
            .and_then(|paper| paper.with(overrides))
            .map_err(|error| NoiseError::Setting(error.to_string()))?;
        let Scenario { frame, depth, gain, encryption, .. } = &scenario;
        let plan = Plan::for_study(*frame, *depth, gain, encryption)?;
        let frame = Simulation::new(&scenario).frame();
        Ok((study(plan.params())?.built_in(&plan, &frame, gain)?, plan.camera_key()))
    }
}
