//! Printing that several commands share.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use vfc::plan::Plan;
use vfc_scheme::Params;

use crate::failure::{CommandResult, Failure};

/// Prints one JSON object on a line.
pub fn json(value: &impl Serialize) -> CommandResult {
    let mut out = io::BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// Prints a labelled line of a summary.
pub fn field(label: &str, value: impl Display) -> CommandResult {
    Ok(writeln!(io::stdout(), "{label:<12}{value}")?)
}

/// Prints labelled lines.
pub fn fields(lines: Vec<(&str, String)>) -> CommandResult {
    lines.into_iter().try_for_each(|(label, value)| field(label, value))
}

/// The outcome of printing ahead of work that writes files, which goes on with nobody reading.
pub fn preface(printed: CommandResult) -> CommandResult {
    if matches!(printed, Err(Failure::ClosedPipe)) { Ok(()) } else { printed }
}

/// Prints a warning to standard error.
pub fn warn(message: impl Display) {
    // A warning that cannot be shown is no reason to stop.
    let _ = writeln!(io::stderr(), "warning: {}", printable(message));
}

/// A message with no control character but the ends of lines. It may quote a name found in a folder.
pub fn printable(message: impl Display) -> String {
    message.to_string().split('\n').map(vfc::config::escaped).collect::<Vec<_>>().join("\n")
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

/// Numbers to four decimals, or with an exponent if that would hide them, between commas.
pub fn numbers(values: &[f64]) -> String {
    let is_everyday = |x: f64| x == 0.0 || (1e-3..1e9).contains(&x.abs());
    let number = |&x: &f64| if is_everyday(x) { format!("{x:.4}") } else { format!("{x:.1e}") };
    values.iter().map(number).collect::<Vec<_>>().join(", ")
}

/// Prints a plan as labelled lines.
pub fn plan(plan: &Plan) -> CommandResult {
    fields(plan.lines())
}

/// Prints which kernels run, and on how many threads.
pub fn backend(params: &Params) -> CommandResult {
    let threads = rayon::current_num_threads();
    let plural = if threads == 1 { "" } else { "s" };
    field("back end", format_args!("{}, {threads} thread{plural}", params.backend()))
}

/// Says so when `--allow-insecure` has let a weak set through.
pub fn warn_if_insecure(plan: &Plan) {
    plan.security_warning().into_iter().for_each(warn);
}
