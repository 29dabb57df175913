//! `vfc noise`.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use serde_json::{Value, json};
use vfc_tests::Scratch;

fn rows(report: &Value) -> &[Value] {
    report["rows"].as_array().unwrap()
}

fn assert_figures_agree(report: &Value, tolerance: f64) {
    for row in rows(report) {
        let [measured, predicted, guaranteed] =
            ["measured", "predicted", "guaranteed"].map(|key| row[key].as_f64().unwrap());
        assert!((predicted - measured).abs() < tolerance && guaranteed <= measured, "{row}");
        assert_eq!(row["correct"], true);
    }
}

#[test]
fn an_expression_gives_its_rows_values_and_files() {
    let scratch = Scratch::default();
    let report = scratch.json(
        "noise -x*w+rot(x,1) --degree 2^13 --moduli 43,43,44,44 --special 44 --plain-modulus 786433 \
         --input x=1,2,3 --input w=-4,5,6 --plain w --trials 4 --seed 1 --out here",
    );
    assert_eq!(report["values"], json!([6, -7, -18, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]));
    assert_eq!(rows(&report).last().unwrap()["expr"], "-x*w+rot(x,1)");
    assert!(report["security_bits"].as_f64().unwrap() < 128.0);
    assert_figures_agree(&report, 0.5);
    for name in ["noise.csv", "budget.png", "budget.svg", "histogram.png", "histogram.svg"] {
        assert!(scratch.path("here").join(name).metadata().unwrap().len() > 100);
    }
    let table = scratch.run("noise x^2 --scheme CKKS --input x=1.5 --trials 1").stdout;
    assert!(table.contains("rescale(x^2)") && table.contains("2.250000"), "{table}");
}

#[test]
fn the_built_in_circuits_are_predicted() {
    let scratch = Scratch::default();
    for flags in [
        "paper --trials 6",
        "paper --scheme bfv --trials 12",
        "naive --frame 65x1 --trials 6",
        "fast",
    ] {
        let report = scratch.json(&format!("noise --seed 1 --circuit {flags}"));
        assert_eq!(rows(&report).last().unwrap()["expr"], "numerator");
        assert_figures_agree(&report, 1.0);
    }
}

#[test]
fn bad_usage_is_refused_with_its_cause() {
    let scratch = Scratch::default();
    let cases = [
        ("", "EXPR"),
        ("x --circuit paper", "cannot be used"),
        ("x+*y", "column 3"),
        ("1+2", "nothing in it is encrypted"),
        ("x --plain x", "nothing in it is encrypted"),
        ("x --input y=1", "not among"),
        ("x --input x=1,nan", "`nan` is not a finite number"),
        ("x --input x=1 --input x=2", "twice"),
        ("x --input x=0.5", "whole numbers"),
        ("x --input x=516097 --plain-modulus 1032193", "516096"),
        ("x --scheme ckks --input x=1e306", "finite and below"),
        ("x --scheme ckks --plain-modulus 65537", "no plaintext modulus"),
        ("x --scheme ckks --scale-bits 0", "out of range"),
        ("x --plain-modulus 1000", "no slots"),
        ("x --degree 1000", "power of two"),
        ("x --degree 0", "power of two"),
        ("x --degree 2^63", "power of two"),
        ("x --degree 8192 --moduli 19", "20"),
        ("x --trials 0", "from 1 to"),
        ("x --trails 3", "--trails"),
        ("sum(x,9000) --degree 4096", "from 1 to 4096"),
    ];
    for (arguments, words) in cases {
        scratch.refuses(&format!("noise {arguments}"), words);
    }
}
