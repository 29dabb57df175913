//! Expressions, and the noise model on whole circuits.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod lockstep;
mod surprises;

use vfc_noise::{Encryption, Expression, NoiseError, Profile, SchemeKind, Study};
use vfc_scheme::testing::proptest::prelude::*;
use vfc_scheme::testing::runner;
use vfc_scheme::{Evaluator, KeyKind, Params};

const SCHEMES: [SchemeKind; 2] = [SchemeKind::Bfv, SchemeKind::Ckks];

/// An expression, then its inputs after bars. `w` and `v` are plaintexts.
fn expression(line: &str) -> Expression {
    let mut parts = line.split('|');
    let parsed = Expression::parse(parts.next().unwrap()).unwrap();
    let parsed = parts.fold(parsed, |e, input| e.input(input).unwrap());
    ["w", "v"].into_iter().fold(parsed, |e, name| e.clone().plain(name).unwrap_or(e))
}

fn at(scheme: SchemeKind, degree: Option<usize>) -> Encryption {
    let mut choices = Encryption::default();
    (choices.scheme, choices.degree) = (Some(scheme), degree);
    choices
}

fn profile(line: &str, choices: &Encryption, trials: usize) -> Profile {
    let expression = expression(line);
    expression
        .profile(&Study::new(&expression.params(choices).unwrap()).trials(trials).seed(7))
        .unwrap()
}

fn texts(profile: &Profile) -> Vec<&str> {
    profile.rows().iter().map(|row| row.expr.as_str()).collect()
}

#[test]
fn expressions_have_their_arithmetic_values() {
    let cases = [
        ("1 + 2*x^2 - x", [7.0, 22.0, 1.0]),
        ("-x^2", [-4.0, -9.0, 0.0]),
        ("10 - x - x", [6.0, 16.0, 10.0]),
        ("(x + 1)·(x − 1)", [3.0, 8.0, -1.0]),
        ("x^5 + x^0 + x^1", [35.0, -245.0, 1.0]),
        ("(2 + 1)^2*x - -1e1", [28.0, -17.0, 10.0]),
        ("rot(x, -1) + ROT(x, 1) + rot(x, 0)", [-1.0, -1.0, -3.0]),
        ("a = x*x; x = a + a; b = x*x; sum(x, 2);", [26.0, 18.0, 0.0]),
        ("a = x + x; b = a*a; a", [4.0, -6.0, 0.0]),
        ("rot(w, 1) - x*(w + 1)|w=4,5", [-5.0, 18.0, 0.0]),
        ("conj(conj(x)) + 0*x", [2.0, -3.0, 0.0]),
    ];
    for (scheme, (line, expected)) in SCHEMES.into_iter().flat_map(|s| cases.map(|case| (s, case)))
    {
        let profile = profile(&format!("{line}| x = 2, -3"), &at(scheme, None), 1);
        let found = profile.values().unwrap().reals();
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3),
            "{line}: {:?}",
            &found[..3]
        );
        assert!(profile.last().correct && profile.last().guaranteed > 0.0, "{line}");
        assert!(profile.params().security_bits() >= 127.5);
    }
}

#[test]
fn rows_follow_the_text_and_end_with_the_result() {
    let bfv = profile("a = (x+y)^3; b = a + 1; a", &at(SchemeKind::Bfv, None), 1);
    assert_eq!(
        texts(&bfv),
        ["x", "y", "x+y", "(x+y)^2", "a = (x+y)^3", "b = a + 1", "a = (x+y)^3"]
    );
    let ckks = profile("a=x*x; 2*a + 0.5*x", &at(SchemeKind::Ckks, None), 1);
    assert_eq!(
        texts(&ckks),
        ["x", "a=x*x", "rescale(x*x)", "2*a", "0.5*x", "rescale(0.5*x)", "2*a + 0.5*x"]
    );
    assert_eq!((ckks.params().top_level(), ckks.rows()[0].cost), (1, None));
    assert!((ckks.rows()[3].cost.unwrap() - 1.0).abs() < 1e-6);
    let own = profile("rescale(x*x) + 1", &at(SchemeKind::Ckks, None), 1);
    assert_eq!(texts(&own), ["x", "x*x", "rescale(x*x)", "rescale(x*x) + 1"]);
}

#[test]
fn errors_point_at_their_column() {
    let (deep, long) = (format!("{}x", "(".repeat(5000)), "x+".repeat(5000));
    let cases = [
        ("", 1),
        ("x +", 4),
        ("x + * y", 5),
        ("(x", 3),
        ("x)", 2),
        ("2x", 2),
        ("x % 2", 3),
        ("é + $", 5),
        ("x^-1", 3),
        ("x^1.5", 3),
        ("x^y", 3),
        ("x^99999999999", 3),
        ("x^2^2", 4),
        ("1.2.3", 1),
        ("1e999*x", 1),
        ("rot(x)", 6),
        ("rot(x, y)", 8),
        ("sum(x, 0)", 8),
        ("sin(x)", 1),
        ("rot + 1", 5),
        ("a = x", 6),
        ("sum = x; x", 1),
        ("x; y", 4),
        (&deep, 66),
        (&long, 8193),
        (&long[..4001], 2048),
    ];
    for (text, expected) in cases {
        let error = Expression::parse(text).unwrap_err();
        assert!(
            matches!(error, NoiseError::Expression { column, .. } if column == expected),
            "{text:.20}: {error}"
        );
    }
    let half = expression("x + 0.5").params(&Encryption::default()).unwrap_err().to_string();
    assert!(
        half.starts_with("column 5: BFV holds whole numbers")
            && half.ends_with("\n  x + 0.5\n      ^")
    );
}

#[test]
fn no_text_panics_the_parser_or_the_compiler() {
    let words = [
        "x",
        "y",
        "é",
        " ",
        "+",
        "-",
        "*",
        "^",
        "(",
        ")",
        ",",
        ";",
        "=",
        "2",
        "0",
        ".5",
        "e",
        "rot(",
        "sum(",
        "·",
        "9e18",
        "/",
        "sqrt(",
        "exp(",
        "poly(x,",
        "assume(x,",
        "dot(",
        "1e300",
    ];
    let texts = prop::collection::vec(prop::sample::select(words.to_vec()), 0..9)
        .prop_map(|words| words.concat());
    let result =
        runner(5000).run(&(texts, prop::sample::select(SCHEMES.to_vec())), |(text, scheme)| {
            if let Err(NoiseError::Expression { column, .. }) =
                Expression::parse(&text).and_then(|e| e.params(&at(scheme, Some(8))))
            {
                prop_assert!(column <= text.chars().count() + 1);
            }
            Ok(())
        });
    result.unwrap();
}

#[test]
fn whole_circuits_are_predicted() {
    let lines = [
        "x^64",
        "x*rot(x, 1)",
        "sum(sum(x, 16), 512)",
        "sum(x*w, 500)*y",
        "sum(x, 64)^2",
        "x*w*w*w|w=1",
        "x^3 + 2*x^2 + 3*x + 1",
        "x*(y + z) - x*y - x*z",
        "rot(rot(x, 1), -1) - x",
        "x^8|x=1,-1,1",
        "x*x|x=0",
        "sum(x*w, 64) - sum(x*v, 64)",
        "sum(sum(x, 512)*y, 1024)",
    ];
    for (scheme, line) in SCHEMES.into_iter().flat_map(|s| lines.map(|line| (s, line))) {
        for row in profile(line, &at(scheme, Some(2048)), 24).rows() {
            assert!((row.predicted - row.measured).abs() < 0.75, "{scheme}, {line}: {row:?}");
            assert!(row.guaranteed <= row.worst && row.correct, "{scheme}, {line}: {row:?}");
        }
    }
}

#[test]
fn exhausted_noise_and_lost_headroom_are_shown_and_foreseen() {
    for (scheme, line) in SCHEMES.into_iter().zip(["x^3|x=2", "(x + 1543)^2|x=0"]) {
        let mut choices = at(scheme, Some(4096));
        (choices.moduli, choices.special) = (Some(vec![36, 36]), Some(vec![37]));
        choices.plain_modulus = (scheme == SchemeKind::Bfv).then_some(1_032_193);
        let profile = profile(line, &choices, 4);
        let row = profile.last();
        assert!(!row.correct && row.guaranteed <= row.measured && row.measured < 0.0, "{row:?}");
        assert!((row.predicted - row.measured).abs() < 1.0, "{row:?}");
    }
}

#[test]
fn a_circuit_of_ones_own_is_profiled_the_same_way_each_time() {
    let params = Params::bfv_for(1, 16).unwrap();
    let plain = params.encode(&[1, 2]).unwrap();
    let run = |kind| {
        let profile = Study::new(&params).key(kind).trials(3).seed(1).run(|e| {
            let x = e.input("-x", &plain, 2)?;
            let y = e.add(&e.rotate(&x, 1)?, &e.mul_plain(&x, &plain)?)?;
            e.mul(&y, &e.sub(&x, &x)?)
        });
        profile.unwrap()
    };
    let (public, secret) = (run(KeyKind::Public), run(KeyKind::Secret));
    assert_eq!(texts(&public)[3..], ["rot(-x, 1) + -x*plain", "-x - -x", "#4*(-x - -x)"]);
    assert_eq!(public.rows(), run(KeyKind::Public).rows());
    assert!(secret.rows()[0].measured > public.rows()[0].measured + 1.0);
    let csv = String::from_utf8(public.to_csv().unwrap()).unwrap();
    assert!(
        csv.starts_with(
            "expr,measured,predicted,guaranteed,cost,correct,worst,level,headroom\n'-x,"
        )
    );
}

#[test]
fn the_histogram_is_in_predicted_deviations() {
    for scheme in SCHEMES {
        let profile = profile("x*y", &at(scheme, Some(2048)), 4);
        let variance = profile.noise().iter().map(|e| e * e).sum::<f64>() / 8192.0;
        assert!((0.8..1.25).contains(&variance), "{scheme}: {variance}");
    }
}

#[test]
fn a_row_shows_that_its_values_could_wrap() {
    let params = Params::bfv_for(1, 16).unwrap();
    let values = params.encode(&[1000]).unwrap();
    let profile = Study::new(&params).trials(1).seed(1).run(|e| {
        let x = e.input("x", &values, 1000)?;
        e.mul(&x, &x)
    });
    let headroom: Vec<_> = profile.unwrap().rows().iter().map(|row| row.headroom).collect();
    assert_eq!(headroom, [1e3_f64, 1e6].map(|bound| Some(15.0 - bound.log2())));
}

#[test]
fn an_array_is_read_and_reported_with_this_crate_alone() {
    let header = b"{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2), }\n";
    let start = [&b"\x93NUMPY\x01\0"[..], &(header.len() as u16).to_le_bytes(), header].concat();
    let array = [start, [1_i16, 3, -2, 4].map(i16::to_be_bytes).concat()].concat();
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |bytes: &[u8]| {
        std::fs::write(&file, bytes).unwrap();
        Expression::parse("x*x*x")?.input(&format!("x=@{}", file.path().display()))
    };

    let expression = read(&array).unwrap();
    let params = expression.params(&at(SchemeKind::Bfv, Some(64))).unwrap();
    let study = Study::new(&params).key(KeyKind::Secret).trials(1).seed(1);
    let report = expression.report(&study, 5).unwrap();
    let text = report.to_string();
    assert!(text.contains("1, -8, 27, 64, 0\n") && text.contains("the secret key"), "{text}");
    assert!(report.warnings[0].contains("bits of security"));

    for length in 6..array.len() {
        let refusal = read(&array[..length]).unwrap_err().to_string();
        assert!(refusal.contains("is cut short"), "{length}: {refusal}");
    }
}
