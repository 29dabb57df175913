//! What a server is given does not depend on the numbers that it must not learn.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use vfc::closed_loop::ClosedLoop;
use vfc::plan::{Plan, Review};
use vfc::roles::Designer;
use vfc::scenario::Scenario;
use vfc_scheme::format::{Kind, Writer};

const BOUNDS: &str = "gain_bound = 1\noffset_bound = 256";
const GAINS: [&str; 7] = [
    "gain = 0.8",
    "gain = 0.01",
    "gain = -1e-7",
    "gain = 0",
    "gain = 0.05\nsetpoint = 3",
    "gain = [[0.003, 0, 0]]",
    "gain = [[1, 0, -256]]",
];

fn scenario(frame: &str, controller: &str, encryption: &str) -> Scenario {
    let text = format!(
        "[camera]\nframe = '{frame}'\n[plant]\na = 0.5\nb = 0.5\nc = 1\ninitial = 2
        [controller]\n{controller}\n[encryption]\n{encryption}"
    );
    Scenario::parse(&text, "test.toml").unwrap()
}

/// The server's plan, and the length of its share.
fn servers_view(scenario: &Scenario) -> (Plan, usize) {
    let (plan, mut out) = (scenario.plan().unwrap(), Writer::new(Kind(273)));
    let server = Designer::for_scenario(&plan, scenario, Some(1)).unwrap().server().unwrap();
    server.write(&mut out).unwrap();
    (plan, out.finish().len())
}

#[test]
fn with_both_bounds_declared_every_gain_has_the_same_plan() {
    for circuit in [
        "circuit = 'fast'",
        "circuit = 'fast'\ncamera_key = 'public'",
        "circuit = 'fast'\nplain_modulus = 1000000000000",
        "circuit = 'paper'\nscheme = 'bfv'",
        "circuit = 'paper'\nscheme = 'ckks'",
        "circuit = 'naive'\nscheme = 'bfv'",
        "circuit = 'naive'\nscheme = 'ckks'",
    ] {
        let encryption = format!("{circuit}\n{BOUNDS}");
        let views = GAINS.map(|gain| servers_view(&scenario("16x1", gain, &encryption)));
        for (gain, view) in GAINS.iter().zip(&views) {
            assert_eq!(*view, views[0], "{gain} under {circuit}");
        }
    }
}

#[test]
fn a_declared_bound_sets_the_precision() {
    let planned = |gain, bounds| {
        let scenario = scenario("500x1", gain, bounds);
        let plan = scenario.plan().unwrap();
        (plan.delta(), Review::new(&scenario, &plan).unwrap().warnings.concat())
    };
    // Δ = (250 + 1)/(2·precision), and a bound of 1/64 makes the precision 0.01/64.
    assert_eq!(planned("gain = 0.01", BOUNDS), (12_550, String::new()));
    assert_eq!(planned("gain = 0.01", "gain_bound = 0.015625\noffset_bound = 4").0, 64 * 12_550);
    assert!(planned("gain = 0.00003", BOUNDS).1.contains("finer --precision"));
}

#[test]
fn a_gain_with_no_set_point_works_under_a_plan_that_allows_one() {
    for circuit in ["circuit = 'fast'", "circuit = 'paper'", "scheme = 'ckks'"] {
        let scenario = scenario("16x1", "gain = 0.8", &format!("{circuit}\n{BOUNDS}"));
        let mut closed = ClosedLoop::new(&scenario, &scenario.plan().unwrap()).unwrap();
        let u = closed.step().unwrap().step.u[0];
        assert!((u - 0.8 * 2.0).abs() <= 0.01, "{circuit}: {u}");
    }
}

#[test]
fn with_a_word_length_declared_controllers_of_one_shape_have_the_same_plan() {
    let controllers = [
        "a = 1\nb = 1\nc = 0.125\nd = 0.5",
        "a = 0.2\nb = 1e-4\nc = 3\nd = 0\nsetpoint = 5",
        "a = -0.9\nb = 40\nc = 1e-6\nd = 1e-5",
    ];
    for (memory, encryption) in
        [("server", "word_length = 16"), ("actuator", ""), ("actuator", "scheme = 'ckks'")]
    {
        let views = controllers.map(|controller| {
            servers_view(&scenario(
                "16x1",
                &format!("{controller}\nmemory = '{memory}'"),
                encryption,
            ))
        });
        assert!(views.iter().all(|view| *view == views[0]), "{memory}: {views:?}");
    }
}
