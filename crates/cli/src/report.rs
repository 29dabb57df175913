//! Printing that several commands share.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use vfc::closed_loop::RoleTimes;
use vfc::gain::Gain;
use vfc::plan::{Margins, Plan, Sizes};
use vfc_scheme::{Params, Scheme};

use crate::failure::{Failure, Outcome};

/// The percentage by which rounding may change an entry of the gain without a warning.
const NOTABLE_ROUNDING: f64 = 10.0;

/// Prints one JSON object on a line.
pub fn json(value: &impl Serialize) -> Outcome {
    let mut out = io::BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// Prints a labelled line of a summary.
pub fn field(label: &str, value: impl Display) -> Outcome {
    Ok(writeln!(io::stdout(), "{label:<12}{value}")?)
}

/// The outcome of printing ahead of work that writes files, which goes on with nobody reading.
pub fn preface(printed: Outcome) -> Outcome {
    if matches!(printed, Err(Failure::ClosedPipe)) { Ok(()) } else { printed }
}

/// Prints a warning to standard error.
pub fn warn(message: impl Display) {
    // A warning that cannot be shown is no reason to stop.
    let _ = writeln!(io::stderr(), "warning: {message}");
}

/// A progress bar on standard error, drawn only on a terminal. With no `total` it just counts.
pub fn progress(total: Option<usize>, unit: &str) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (
            ProgressBar::new(total as u64),
            format!("{{bar:30}} {{pos}}/{{len}} {unit}, {{eta}} left {{msg}}"),
        ),
        None => (ProgressBar::no_length(), format!("{{spinner}} {{pos}} {unit} {{msg}}")),
    };
    let style =
        ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Numbers to four decimals, between commas.
pub fn numbers(values: &[f64]) -> String {
    let number = |x: &f64| if x.abs() < 1e9 { format!("{x:.4}") } else { format!("{x:.4e}") };
    values.iter().map(number).collect::<Vec<_>>().join(", ")
}

pub fn times(times: &RoleTimes) -> String {
    let RoleTimes { camera, server, actuator, step, .. } = times;
    format!(
        "camera {camera:.3} + server {server:.3} + actuator {actuator:.3} ms; a step {step:.3} ms (medians)"
    )
}

/// A parameter set's JSON fields.
#[derive(Serialize)]
pub struct ParamsFields {
    scheme: &'static str,
    degree: usize,
    moduli: Vec<u32>,
    special: Vec<u32>,
    primes: Vec<u64>,
    digits: usize,
    log_q: f64,
    plain_modulus: Option<u128>,
    scale_bits: Option<u32>,
    security_bits: f64,
}

impl ParamsFields {
    pub fn of(params: &Params) -> Self {
        let scale_bits =
            if let Scheme::Ckks { scale_bits } = params.scheme() { Some(scale_bits) } else { None };
        Self {
            scheme: if scale_bits.is_some() { "ckks" } else { "bfv" },
            degree: params.degree(),
            moduli: params.spec().moduli.clone(),
            special: params.spec().special.clone(),
            primes: params.primes(),
            digits: params.digits(),
            log_q: params.log_q(),
            plain_modulus: params.plain_modulus(),
            scale_bits,
            security_bits: params.security_bits(),
        }
    }
}

/// A plan's JSON fields.
#[derive(Serialize)]
pub struct PlanFields {
    circuit: &'static str,
    camera_key: &'static str,
    frame: String,
    depth: u32,
    gain_bound: f64,
    offset_bound: Option<f64>,
    #[serde(flatten)]
    params: ParamsFields,
    delta: u64,
    pieces: usize,
    margins: Margins,
    bytes: Sizes,
}

impl PlanFields {
    pub fn of(plan: &Plan) -> Self {
        let task = plan.task();
        Self {
            circuit: plan.circuit().name(),
            camera_key: plan.camera_key().name(),
            frame: task.frame.to_string(),
            depth: task.depth.bits(),
            gain_bound: task.gain_bound,
            offset_bound: task.offset_bound,
            params: ParamsFields::of(plan.params()),
            delta: plan.delta(),
            pieces: plan.pieces(),
            margins: plan.margins(),
            bytes: plan.sizes(),
        }
    }
}

/// Prints a plan as labelled lines.
pub fn plan(plan: &Plan) -> Outcome {
    let (task, margins, sizes) = (plan.task(), plan.margins(), plan.sizes());
    let (circuit, key, pieces) = (plan.circuit(), plan.camera_key(), plan.pieces());
    field(
        "circuit",
        format_args!(
            "{circuit}: {} at {} bits in {pieces} ciphertext(s), under the {key} key",
            task.frame, task.depth
        ),
    )?;
    field("parameters", plan.params())?;
    let is_ckks = plan.params().plain_modulus().is_none();
    let delta = if is_ckks { String::new() } else { format!(", Δ = {}", plan.delta()) };
    field("gain", format_args!("entries within ±{}{delta}", task.gain_bound))?;
    let Margins { range_bits, noise_bits, input_error, .. } = margins;
    let u = match (input_error == 0.0, is_ckks) {
        (true, _) => "exact".to_owned(),
        (_, true) => format!("within {input_error:.1e} px on the dimmest frame, ΣI = 1"),
        _ => format!("within {input_error:.1e} px"),
    };
    field(
        "margins",
        format_args!("range {range_bits:.1} bits, noise {noise_bits:.1} bits; u {u}"),
    )?;
    let [frame, reply, keys] = [sizes.frame, sizes.reply, sizes.keys].map(HumanBytes);
    field("bytes", format_args!("frame {frame}, reply {reply}, keys {keys}"))
}

/// Prints which kernels run, and on how many threads.
pub fn backend(params: &Params) -> Outcome {
    field(
        "back end",
        format_args!("{}, {} thread(s)", params.backend(), rayon::current_num_threads()),
    )
}

/// Says so when `--allow-insecure` has let a weak set through.
pub fn warn_if_insecure(plan: &Plan) {
    if plan.params().spec().security == vfc_scheme::Security::Unchecked {
        warn(format_args!(
            "these parameters have only {:.0} bits of security",
            plan.params().security_bits()
        ));
    }
}

/// Warns of weak parameters, and of a Δ that is coarse for the gain.
pub fn warn_about(plan: &Plan, gain: &Gain) {
    warn_if_insecure(plan);
    let (percent, delta) = (100.0 * plan.gain_rounding(gain), plan.delta());
    if percent >= NOTABLE_ROUNDING {
        warn(format_args!(
            "rounding to multiples of 1/{delta} changes an entry of the gain by {percent:.0}%; ask for a finer --precision or a larger --delta"
        ));
    }
}
