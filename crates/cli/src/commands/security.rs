//! `vfc security`.

use serde_json::json;
use vfc_scheme::Security;
use vfc_scheme::security::{estimate, max_log_q};

use crate::failure::Outcome;
use crate::{flags, report};

/// Estimate the bits of security of a ring degree and a modulus
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vfc security --degree 16384 --log-q 360")]
pub struct Args {
    /// The ring degree N
    #[arg(long, value_name = "N", value_parser = flags::count::<2, { 1 << 24 }>)]
    degree: usize,
    /// log2 of the whole modulus, special primes included
    #[arg(long, value_name = "BITS", value_parser = log_q)]
    log_q: f64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn log_q(text: &str) -> Result<f64, String> {
    Some(flags::real(text)?)
        .filter(|bits| (1.0..=1e6).contains(bits))
        .ok_or_else(|| "use from 1 to 1000000 bits".to_owned())
}

impl Args {
    pub fn run(self) -> Outcome {
        let Self { degree, log_q, json } = self;
        let bits = estimate(degree, log_q);
        let limits = [Security::Bits128, Security::Bits192, Security::Bits256]
            .map(|level| max_log_q(degree, level));
        if json {
            let limits = json!({ "128": limits[0], "192": limits[1], "256": limits[2] });
            return report::json(
                &json!({ "degree": degree, "log_q": log_q, "bits": bits, "max_log_q": limits }),
            );
        }
        report::field(
            "security",
            format_args!("{bits:.1} bits for N = {degree} and log2 q = {log_q}"),
        )?;
        let [a, b, c] =
            limits.map(|limit| limit.map_or("none".to_owned(), |bits| bits.to_string()));
        report::field(
            "largest q",
            format_args!("{a} bits for 128-bit security, {b} for 192, {c} for 256"),
        )
    }
}
