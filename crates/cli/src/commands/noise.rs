//! `vfc noise`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use vfc::frame::FrameSize;
use vfc::plan::Plan;
use vfc::scenario::{Overrides, Scenario};
use vfc::settings::{CameraKey, Circuit, Encryption, SchemeKind};
use vfc::trajectory::Simulation;
use vfc_lab::noise::{Expression, NoiseError, Profile, Row, Study};
use vfc_scheme::{KeyKind, Params, Plaintext};

use crate::failure::{Failure, Outcome};
use crate::flags::{self, Sizes};
use crate::report::{self, ParamsFields};

/// A longer table shows its two ends.
const TABLE_ROWS: usize = 80;
const EXPR_WIDTH: usize = 44;
const SLOTS_SHOWN: usize = 16;
/// A reply of the `fast` circuit is one number, so it takes more trials for a steady mean.
const FAST_TRIALS: usize = 200;

/// Measure, predict and bound the noise after each operation of an expression or a circuit
#[derive(clap::Args)]
#[command(after_help = "\
EXPR has + - *, whole powers x^3, numbers, rot(x, k), sum(x, n), conj(x), rescale(x) and bindings
(a = x*y; a + a). Figures are in bits: BFV's noise budget, or the precision of CKKS's worst slot.

Examples:
  vfc noise 'x*y + rot(x, 1)'
  vfc noise 'x^8' --scheme ckks --input x=1,2,3 --out runs/power
  vfc noise 'sum(x*w, 512)' --plain w --degree 8192 --moduli 43,43,44,44 --special 44
  vfc noise --circuit paper")]
pub struct Args {
    /// The expression to profile
    #[arg(required_unless_present = "circuit", conflicts_with_all = ["circuit", "frame", "delta"], allow_hyphen_values = true)]
    expr: Option<String>,
    /// A variable's first slots, the rest being zero [default: random in every slot]
    #[arg(long, value_name = "x=1,2,3", conflicts_with = "circuit")]
    input: Vec<String>,
    /// Leave these variables unencrypted
    #[arg(long, value_name = "NAME", value_delimiter = ',', conflicts_with = "circuit")]
    plain: Vec<String>,
    /// Profile a built-in circuit on the paper's first frame: paper, naive or fast
    #[arg(long)]
    circuit: Option<Circuit>,
    /// The circuit's frame, such as 640x480
    #[arg(long, value_name = "WxH")]
    frame: Option<FrameSize>,
    /// How many keys to average over [default: 8, or 200 for the fast circuit]
    #[arg(long, value_name = "N", value_parser = flags::count::<1, { Study::MAX_TRIALS }>)]
    trials: Option<usize>,
    /// Makes the study repeatable
    #[arg(long, value_name = "S", value_parser = flags::size::<u64>)]
    seed: Option<u64>,
    /// Write the table as CSV, a chart of it, and a histogram of the result's noise
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    params: ParamsFlags,
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "Parameters (those left out are chosen to suit; any security will run)"
)]
struct ParamsFlags {
    /// The scheme: bfv or ckks [default: bfv, or ckks for the paper's circuits]
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// The key that encrypts: public or secret [default: public, or secret for the fast circuit]
    #[arg(long, alias = "camera-key")]
    key: Option<CameraKey>,
    /// The ring degree N
    #[arg(long, value_name = "N", value_parser = flags::size::<usize>)]
    degree: Option<usize>,
    /// The bits of each prime of Q, such as 43,43,44,44
    #[arg(long, value_name = "BITS", value_parser = flags::sizes)]
    moduli: Option<Sizes>,
    /// The bits of each special prime, or none
    #[arg(long, value_name = "BITS", value_parser = flags::sizes)]
    special: Option<Sizes>,
    /// The number of key-switching digits
    #[arg(long, value_name = "D", value_parser = flags::size::<usize>)]
    digits: Option<usize>,
    /// BFV's plaintext modulus t
    #[arg(long, value_name = "T", value_parser = flags::size::<u128>)]
    plain_modulus: Option<u128>,
    /// Δ, by which a BFV circuit multiplies the gain before rounding it
    #[arg(long, value_parser = flags::size::<u64>)]
    delta: Option<u64>,
    /// log2 of the CKKS scale
    #[arg(long, value_name = "BITS", value_parser = flags::size::<u32>)]
    scale_bits: Option<u32>,
}

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    params: ParamsFields,
    key: &'static str,
    trials: usize,
    rows: &'a [Row],
    values: Vec<Value>,
    files: Vec<String>,
}

impl From<NoiseError> for Failure {
    fn from(error: NoiseError) -> Self {
        match error {
            NoiseError::Scheme(error) => error.into(),
            NoiseError::Circuit(error) => error.into(),
            _ => Self::usage(error),
        }
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let (profile, key) = match &self.expr {
            Some(text) => self.of_expression(text)?,
            None => self.of_circuit()?,
        };
        let files = self.out.as_deref().map(|folder| profile.save(folder)).transpose()?;
        let summary = Summary {
            params: ParamsFields::of(profile.params()),
            key: key.name(),
            trials: profile.trials(),
            rows: profile.rows(),
            values: profile.values().map(first_slots).unwrap_or_default(),
            files: files.iter().flatten().map(|path| path.display().to_string()).collect(),
        };
        if self.json { report::json(&summary) } else { print(profile.params(), &summary) }
    }

    fn wishes(&self) -> Encryption {
        let (flags, mut wishes) = (&self.params, Encryption::default());
        (wishes.circuit, wishes.scheme, wishes.camera_key) =
            (self.circuit, flags.scheme, flags.key);
        (wishes.degree, wishes.digits, wishes.delta) = (flags.degree, flags.digits, flags.delta);
        (wishes.plain_modulus, wishes.scale_bits) = (flags.plain_modulus, flags.scale_bits);
        wishes.moduli = flags.moduli.clone().map(|sizes| sizes.0);
        wishes.special = flags.special.clone().map(|sizes| sizes.0);
        wishes
    }

    fn of_expression(&self, text: &str) -> Outcome<(Profile, CameraKey)> {
        let expression =
            self.input.iter().try_fold(Expression::parse(text)?, |e, input| e.input(input))?;
        let expression = self.plain.iter().try_fold(expression, |e, name| e.plain(name))?;
        let key = self.params.key.unwrap_or(CameraKey::Public);
        let kind = if key == CameraKey::Secret { KeyKind::Secret } else { KeyKind::Public };
        let study = self.study(&expression.params(&self.wishes())?)?.key(kind);
        Ok((expression.profile(&study)?, key))
    }

    fn of_circuit(&self) -> Outcome<(Profile, CameraKey)> {
        let mut overrides = Overrides::default();
        (overrides.frame, overrides.encryption) = (self.frame, self.wishes());
        let scenario = Scenario::load("paper")
            .and_then(|paper| paper.with(overrides))
            .map_err(Failure::usage)?;
        let Scenario { frame, depth, gain, encryption, .. } = &scenario;
        let plan = Plan::for_study(*frame, *depth, gain, encryption)?;
        let profile = self.study(plan.params())?.built_in(
            &plan,
            &Simulation::new(&scenario).frame(),
            gain,
        )?;
        Ok((profile, plan.camera_key()))
    }

    /// Also checks the output folder and warns of weak parameters, before any time is spent.
    fn study(&self, params: &Params) -> Outcome<Study> {
        self.out.as_deref().map(vfc_lab::output::prepare_folder).transpose()?;
        if params.security_bits() < 127.5 {
            report::warn(format_args!(
                "these parameters have only {:.0} bits of security",
                params.security_bits()
            ));
        }
        let usual =
            if self.circuit == Some(Circuit::Fast) { FAST_TRIALS } else { Study::DEFAULT_TRIALS };
        let trials = self.trials.unwrap_or(usual);
        let bar = report::progress(Some(trials), "trials");
        let study = Study::new(params).trials(trials).on_trial(move || bar.inc(1));
        Ok(self.seed.into_iter().fold(study, Study::seed))
    }
}

fn first_slots(plain: &Plaintext) -> Vec<Value> {
    match plain.integers() {
        Ok(integers) => integers.iter().take(SLOTS_SHOWN).map(|&x| x.into()).collect(),
        Err(_) => plain.reals().into_iter().take(SLOTS_SHOWN).map(Value::from).collect(),
    }
}

fn print(params: &Params, summary: &Summary<'_>) -> Outcome {
    let (mut out, Summary { rows, trials, key, .. }) = (io::stdout(), summary);
    let figure = if params.plain_modulus().is_some() {
        "noise budget"
    } else {
        "the worst slot's precision"
    };
    report::field("parameters", params)?;
    report::field(
        "figures",
        format_args!("{figure} in bits, over {trials} trial(s) with the {key} key"),
    )?;
    let width =
        rows.iter().map(|row| row.expr.chars().count()).max().unwrap_or(0).clamp(9, EXPR_WIDTH);
    writeln!(
        out,
        "\n{:>5}  {:width$}  measured  predicted  guaranteed    cost  decrypts",
        "#", "operation"
    )?;
    let hidden = TABLE_ROWS / 2..rows.len().saturating_sub(TABLE_ROWS / 2);
    for (i, Row { expr, measured, predicted, guaranteed, cost, correct, .. }) in
        rows.iter().enumerate()
    {
        if hidden.contains(&i) {
            if i == hidden.start {
                writeln!(
                    out,
                    "{:>5}  {} more rows; --json and --out have them all",
                    "…",
                    hidden.len()
                )?;
            }
            continue;
        }
        let expr = if expr.chars().count() > width {
            format!("{expr:.*}…", width - 1)
        } else {
            expr.clone()
        };
        let cost = cost
            .map_or(String::new(), |cost| format!("{:.2}", (cost * 100.0).round() / 100.0 + 0.0));
        let (number, correct) = (i + 1, if *correct { "yes" } else { "NO" });
        writeln!(
            out,
            "{number:>5}  {expr:width$}  {measured:>8.2}  {predicted:>9.2}  {guaranteed:>10.2}  {cost:>6}  {correct}"
        )?;
    }
    writeln!(out)?;
    if !summary.values.is_empty() {
        let text = |x: &Value| match x.as_f64().filter(|_| x.is_f64()) {
            Some(x) if x.abs() < 1e9 => format!("{x:.6}"),
            Some(x) => format!("{x:.6e}"),
            None => x.to_string(),
        };
        report::field("values", summary.values.iter().map(text).collect::<Vec<_>>().join(", "))?;
    }
    summary.files.iter().try_for_each(|file| report::field("wrote", file))
}
