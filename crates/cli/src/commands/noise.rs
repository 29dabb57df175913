//! `vfc noise`.

use std::io::{self, Write};
use std::path::PathBuf;

use vfc::frame::FrameSize;
use vfc::settings::{CameraKey, Circuit, SchemeKind};
use vfc_lab::noise::{NoiseError, PackingKind, Request, Study};
use vfc_scheme::SecretDistribution;

use crate::failure::{Failure, Outcome};
use crate::number::{self, Sizes};
use crate::report;

/// Measure, predict and bound the noise after each operation of an expression or a circuit
#[derive(clap::Args)]
#[command(after_help = "\
EXPR has + - * /, whole powers x^3, numbers, bindings (a = x*y; a + a), and the functions
rot(x, k), sum(x), sum(x, n), mean(x, n), dot(x, y), matvec(M, x), conj(x), rescale(x), sqrt(x),
exp(x), sigmoid(x), poly(x, c0, c1, ...) and assume(x, LO, HI). Figures are in bits: BFV's noise
budget, or the precision of CKKS's worst slot.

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
    /// Profile a built-in circuit on the paper's first frame: paper, naive or fast
    #[arg(long)]
    circuit: Option<Circuit>,
    /// The circuit's frame, such as 640x480
    #[arg(long, value_name = "WxH")]
    frame: Option<FrameSize>,
    /// How many keys to average over [default: 8, or 200 for the fast circuit]
    #[arg(long, value_name = "N", value_parser = number::count::<1, { Study::MAX_TRIALS }>)]
    trials: Option<usize>,
    /// Makes the study repeatable
    #[arg(long, value_name = "S", value_parser = number::size::<u64>)]
    seed: Option<u64>,
    /// Write the tables as CSV and as charts, and a histogram of the result's noise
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
    /// The scheme: bfv or ckks [default: bfv, or ckks where the expression or the circuit calls for it]
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// The key that encrypts: public or secret [default: public, or secret for the fast circuit]
    #[arg(long, alias = "camera-key")]
    key: Option<CameraKey>,
    /// The ring degree N
    #[arg(long, value_name = "N", value_parser = number::size::<usize>)]
    degree: Option<usize>,
    /// The bits of each prime of Q, such as 43,43,44,44
    #[arg(long, value_name = "BITS", value_parser = number::sizes)]
    moduli: Option<Sizes>,
    /// The bits of each special prime, or none
    #[arg(long, value_name = "BITS", value_parser = number::sizes)]
    special: Option<Sizes>,
    /// The number of key-switching digits
    #[arg(long, value_name = "D", value_parser = number::size::<usize>)]
    digits: Option<usize>,
    /// BFV's plaintext modulus t
    #[arg(long, value_name = "T", value_parser = number::size::<u128>)]
    plain_modulus: Option<u128>,
    /// Δ, by which a BFV circuit multiplies the gain before rounding it
    #[arg(long, value_parser = number::size::<u64>)]
    delta: Option<u64>,
    /// log2 of the CKKS scale
    #[arg(long, value_name = "BITS", value_parser = number::size::<u32>)]
    scale_bits: Option<u32>,
    /// The standard deviation of the errors, from 0.5 to 1024 [default: 3.19]
    #[arg(long, value_name = "S", value_parser = number::real)]
    sigma: Option<f64>,
    /// The secret's distribution: ternary, gaussian or sparse:H [default: ternary]
    #[arg(long, value_name = "KIND")]
    secret: Option<SecretDistribution>,
    /// The guarantee fails with probability 2^-B [default: 128]
    #[arg(long, value_name = "B", value_parser = number::size::<u32>)]
    failure: Option<u32>,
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
    pub fn run(self) -> Outcome {
        let (json, request) = (self.json, self.request());
        let bar = report::progress(Some(request.trials()), "trials");
        let study = request.run_with(move || bar.inc(1), || false)?;
        study.warnings.iter().for_each(report::warn);
        if json { report::json(&study) } else { Ok(write!(io::stdout(), "{study}")?) }
    }

    fn request(self) -> Request {
        let (mut request, variables, params) = (Request::default(), self.variables, self.params);
        (request.expr, request.circuit) = (self.expr, self.circuit);
        (request.input, request.plain) = (variables.input, variables.plain);
        (request.range, request.packing) = (variables.range, variables.packing);
        (request.frame, request.trials, request.seed) = (self.frame, self.trials, self.seed);
        (request.tolerance, request.show, request.out) = (self.tolerance, self.show, self.out);
        (request.scheme, request.key, request.delta) = (params.scheme, params.key, params.delta);
        (request.degree, request.digits) = (params.degree, params.digits);
        (request.plain_modulus, request.scale_bits) = (params.plain_modulus, params.scale_bits);
        (request.sigma, request.secret, request.failure) =
            (params.sigma, params.secret, params.failure);
        request.moduli = params.moduli.map(|sizes| sizes.0);
        request.special = params.special.map(|sizes| sizes.0);
        request
    }
}
