//! The tables of `docs/noise.md`: predicted against measured bits, and the predictor's speed.
//!
//! `cargo run --release -p vfc-noise --example noise_table [speed] [accuracy] [distributions]`

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use vfc_noise::{Encryption, Expression, SchemeKind, Study};
use vfc_scheme::SecretDistribution::{Gaussian, Sparse, Ternary};
use vfc_scheme::{Distributions, Evaluator, KeyKind, Params, ParamsSpec, Predictor, Security};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const DEGREES: [usize; 3] = [2048, 8192, 32768];
const TRIALS: usize = 16;
/// `w` is a plaintext.
const EXPRESSIONS: [&str; 17] = [
    "x",
    "x + y",
    "x + x",
    "x*w",
    "x*y",
    "x*x",
    "rot(x, 1)",
    "rescale(x*x)",
    "x*rot(x, 1)",
    "sum(x, 512)",
    "x^8",
    "x^64",
    "sum(x*w, 500)*y",
    "sum(sum(x, 16), 16)",
    "x^3 + 2*x^2 + 3*x + 1",
    "x*(y + z) - x*y - x*z",
    "sum(x*sum(x, 64), 64)",
];

fn header(first: &str, degrees: &[usize]) {
    let columns =
        ["BFV", "CKKS"].map(|scheme| degrees.iter().map(move |n| format!(" {scheme} {n} |")));
    println!("\n| {first} |{}", columns.into_iter().flatten().collect::<String>());
    println!("|---|{}", "--:|".repeat(2 * degrees.len()));
}

/// The expression, and its default parameters at this degree.
fn prepare(text: &str, scheme: SchemeKind, degree: usize) -> Result<(Expression, Params)> {
    let mut expression = Expression::parse(text)?;
    if text.contains('w') {
        expression = expression.plain("w")?;
    }
    let mut choices = Encryption::default();
    (choices.scheme, choices.degree) = (Some(scheme), Some(degree));
    let params = expression.params(&choices)?;
    Ok((expression, params))
}

/// The largest gap between prediction and measurement, and the least margin of the guarantee, over
/// the expressions' results.
fn extremes(scheme: SchemeKind, distributions: Distributions) -> Result<(f64, f64)> {
    let (mut gap, mut margin) = (0.0_f64, f64::INFINITY);
    for text in EXPRESSIONS {
        let (expression, usual) = prepare(text, scheme, DEGREES[0])?;
        let mut spec = usual.spec().clone().distributions(distributions);
        if scheme == SchemeKind::Bfv {
            // The widest distributions cost ten bits more in each product.
            spec.moduli.extend([50, 50]);
            spec.digits = None;
        }
        let profile = expression.profile(&Study::new(&spec.build()?).trials(4 * TRIALS).seed(1))?;
        let row = profile.last();
        gap = gap.max((row.predicted - row.measured).abs());
        margin = margin.min(row.measured - row.guaranteed);
    }
    Ok((gap, margin))
}

fn distributions() -> Result {
    println!("\n| Secret | σ | BFV gap | BFV margin | CKKS gap | CKKS margin |");
    println!("|---|--:|--:|--:|--:|--:|");
    let all = [
        (Ternary, 0.5),
        (Ternary, 1024.0),
        (Gaussian, 0.5),
        (Gaussian, 3.19),
        (Gaussian, 1024.0),
        (Sparse(32), 3.19),
    ];
    for (secret, sigma) in all {
        print!("| `{secret}` | {sigma} |");
        for scheme in [SchemeKind::Bfv, SchemeKind::Ckks] {
            let (gap, margin) = extremes(scheme, Distributions::new(sigma, secret))?;
            print!(" {gap:.2} | {margin:.1} |");
        }
        println!();
    }
    Ok(())
}

fn accuracy() -> Result {
    header("Expression", &DEGREES);
    let mut worst = 0.0_f64;
    for text in EXPRESSIONS {
        print!("| `{text}` |");
        for (scheme, degree) in
            [SchemeKind::Bfv, SchemeKind::Ckks].into_iter().flat_map(|s| DEGREES.map(|n| (s, n)))
        {
            let (expression, params) = prepare(text, scheme, degree)?;
            let profile = expression.profile(&Study::new(&params).trials(TRIALS).seed(1))?;
            let row = profile.last();
            print!(
                " {:.1} ({:+.2}, {:+.1}) |",
                row.measured,
                row.predicted - row.measured,
                row.guaranteed - row.measured
            );
            worst = profile
                .rows()
                .iter()
                .fold(worst, |w, row| w.max((row.predicted - row.measured).abs()));
        }
        println!();
    }
    println!("\nThe largest gap in any row, intermediate ones included, is {worst:.2} bits.");
    Ok(())
}

/// The least of 200 timings, in microseconds.
fn fastest<T>(operation: impl Fn() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(operation());
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..200).map(once).fold(f64::INFINITY, f64::min)
}

fn timings(params: &Params) -> Result<[f64; 8]> {
    let model = Predictor::new(params);
    let plain = params.encode(&(0..params.slots() as i64).map(|i| i % 7).collect::<Vec<_>>())?;
    let input = || model.input(&plain, 7, KeyKind::Public);
    let (x, y) = (input()?, input()?);
    let product = model.mul(&x, &y)?;
    Ok([
        fastest(input),
        fastest(|| model.add(&x, &y)),
        fastest(|| model.mul_plain(&x, &plain)),
        fastest(|| model.mul(&x, &y)),
        fastest(|| model.rotate(&x, 1)),
        fastest(|| model.rescale(&product)),
        fastest(|| model.sum(&x, 512)),
        fastest(|| product.bits()),
    ])
}

fn speed() -> Result {
    header("Microseconds", &DEGREES);
    let specs = [
        DEGREES.map(|n| ParamsSpec::bfv(n, &[50; 3], 65537)),
        DEGREES.map(|n| ParamsSpec::ckks(n, &[50; 3], 50)),
    ];
    let column =
        |spec: ParamsSpec| timings(&spec.special(&[50]).security(Security::Unchecked).build()?);
    let columns = specs.into_iter().flatten().map(column).collect::<Result<Vec<_>>>()?;
    let names = [
        "input",
        "add",
        "mul_plain",
        "mul",
        "rotate",
        "rescale",
        "sum of 512",
        "bits of a product",
    ];
    for (i, name) in names.iter().enumerate() {
        println!(
            "| {name} |{}",
            columns.iter().map(|c| format!(" {:.1} |", c[i])).collect::<String>()
        );
    }
    Ok(())
}

fn main() -> Result {
    let mut names: Vec<String> = std::env::args().skip(1).collect();
    if names.is_empty() {
        names = ["speed", "accuracy", "distributions"].map(String::from).into();
    }
    names.iter().try_for_each(|name| match name.as_str() {
        "speed" => speed(),
        "accuracy" => accuracy(),
        "distributions" => distributions(),
        _ => Err("the tables are `speed`, `accuracy` and `distributions`".into()),
    })
}
