//! `vfc security`.

use vfc::security::Assessment;

use crate::failure::CommandResult;
use crate::number;
use crate::report;
use crate::settings::{ForSecurity, SettingFlags};

/// Estimate the bits of security of a ring degree and a modulus
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vfc security --degree 16384 --log-q 360")]
pub struct Args {
    /// The ring degree N
    #[arg(long, value_name = "N", value_parser = number::count::<2, { 1 << 24 }>)]
    degree: usize,
    /// log2 of the whole modulus, special primes included
    #[arg(long, value_name = "BITS", value_parser = log_q)]
    log_q: f64,
    #[command(flatten)]
    settings: SettingFlags<ForSecurity>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn log_q(text: &str) -> Result<f64, String> {
    Some(number::real(text)?)
        .filter(|bits| (1.0..=1e6).contains(bits))
        .ok_or_else(|| "use from 1 to 1000000 bits".to_owned())
}

impl Args {
    pub fn run(self) -> CommandResult {
        let wishes = self.settings.overrides()?.encryption;
        let assessment = Assessment::new(self.degree, self.log_q, &wishes)?;
        if self.json { report::json(&assessment) } else { report::fields(assessment.lines()) }
    }
}
