//! `vfc noise`.

use std::io::{self, Write};
use std::path::PathBuf;

use vfc::frame::FrameSize;
use vfc_lab::noise::{NoiseError, PackingKind, Request, Study};

use crate::failure::{CommandResult, Failure};
use crate::settings::{ForCircuit, SettingFlags};
use crate::{number, report};

/// Measure, predict and bound the noise after each operation of an expression or a circuit
#[derive(clap::Args)]
#[command(after_help = "\
EXPR has + - * /, whole powers x^3, numbers, bindings (a = x*y; a + a), and the functions
rot(x, k), sum(x), sum(x, n), mean(x, n), dot(x, y), matvec(M, x), conj(x), rescale(x), sqrt(x),
exp(x), sigmoid(x), poly(x, c0, c1, ...) and assume(x, LO, HI). Figures are in bits: BFV's noise
budget, or the precision of CKKS's worst slot. In place of EXPR, --circuit profiles a built-in
circuit on the paper's first frame.

Parameters of any security will run. The default scheme is bfv, or ckks where the expression or the
circuit calls for it. The default key is public, or secret for the fast circuit.

Examples:
  vfc noise 'x*y + rot(x, 1)'
  vfc noise 'x^8' --scheme ckks --input x=1,2,3 --out runs/power
  vfc noise 'sum(x*w, 512)' --plain w --degree 8192 --moduli 43,43,44,44 --special 44
  vfc noise 'x/y' --input x=1,2,3 --input y=4,5,6 --range y=1..10
  vfc noise 'x*y' --packing coefficients --plain-modulus 2^32 --sigma 8 --secret gaussian
  vfc noise --circuit paper")]
pub struct Args {
    /// The expression to profile
    #[arg(required_unless_present = "circuit", conflicts_with_all = ["circuit", "frame", "delta"], allow_hyphen_values = true)]
    expr: Option<String>,
    #[command(flatten)]
    variables: Variables,
    /// The most that a quotient or a function may err by, with no noise [default: 0.001]
    #[arg(long, value_name = "ERROR", value_parser = number::real, conflicts_with = "circuit")]
    tolerance: Option<f64>,
    /// How many of the result's slots to give [default: 16]
    #[arg(long, value_name = "N", value_parser = number::size::<usize>)]
    show: Option<usize>,
    /// The circuit's frame, such as 640x480
    #[arg(long, value_name = "WxH")]
    frame: Option<FrameSize>,
    /// How many keys to average over [default: 8, or 200 for the fast circuit]
    #[arg(long, value_name = "N", value_parser = number::count::<1, { Study::MAX_TRIALS }>)]
    trials: Option<usize>,
    /// Write the tables as CSV and as charts, and a histogram of the result's noise
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: SettingFlags<ForCircuit>,
}

/// What is said of an expression's variables, here and in `vfc sweep`.
#[derive(clap::Args)]
pub struct Variables {
    /// A variable's first slots, the rest being zero: x=1,2,3, z=1+2i, M=1,2;3,4, or x=@FILE for
    /// text, CSV or .npy [default: random in every slot]
    #[arg(long, value_name = "x=1,2,3", conflicts_with = "circuit")]
    pub input: Vec<String>,
    /// Leave these variables unencrypted
    #[arg(long, value_name = "NAME", value_delimiter = ',', conflicts_with = "circuit")]
    pub plain: Vec<String>,
    /// A variable's public range [default: that of its given values]
    #[arg(long, value_name = "x=LO..HI", conflicts_with = "circuit")]
    pub range: Vec<String>,
    /// slots, or coefficients, which take any t and multiply as polynomials [default: slots]
    #[arg(long, conflicts_with = "circuit")]
    pub packing: Option<PackingKind>,
}

impl From<NoiseError> for Failure {
    fn from(error: NoiseError) -> Self {
        match error {
            NoiseError::Scheme(error) => error.into(),
            NoiseError::Circuit(error) => error.into(),
            NoiseError::Output(error) => error.into(),
            NoiseError::Stopped => Self::Stopped(error.to_string()),
            _ => Self::usage(error),
        }
    }
}

impl Args {
    pub fn run(self) -> CommandResult {
        let json = self.json;
        let request = self.request()?;
        let bar = report::progress(Some(request.trials()), "trials");
        let study = request.run_with(move || bar.inc(1), || false)?;
        study.warnings.iter().for_each(report::warn);
        if json { report::json(&study) } else { Ok(write!(io::stdout(), "{study}")?) }
    }

    fn request(self) -> CommandResult<Request> {
        let flags = self.settings.overrides()?;
        let mut request = Request::default();
        request.expr = self.expr;
        request.input = self.variables.input;
        request.plain = self.variables.plain;
        request.range = self.variables.range;
        request.packing = self.variables.packing;
        request.tolerance = self.tolerance;
        request.frame = self.frame;
        request.trials = self.trials;
        request.show = self.show;
        request.out = self.out;
        request.seed = flags.seed;
        request.encryption = flags.encryption;
        Ok(request)
    }
}
