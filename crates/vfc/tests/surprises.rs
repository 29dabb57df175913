//! Scenarios that are easy to get wrong in silence: each gives the right figure, or a warning.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

use vfc::plan::Review;
use vfc::scenario::{Overrides, Scenario};
use vfc::settings::Feedback;
use vfc::trajectory::{Step, response};

fn scenario(text: &str) -> Scenario {
    Scenario::parse(text, "test.toml").unwrap()
}

/// A continuous plant with these polynomials, under a controller with these keys.
fn closed(numerator: &str, denominator: &str, controller: &str) -> Scenario {
    scenario(&format!(
        "[scene]\nradius = 8\nbrightness = 200
        [plant]\ntime = 'continuous'\nnumerator = {numerator}\ndenominator = {denominator}
        [controller]\n{controller}"
    ))
}

fn review(scenario: &Scenario) -> Review {
    Review::new(scenario, &scenario.plan().unwrap()).unwrap()
}

fn warns(scenario: &Scenario, words: &str) -> bool {
    scenario.warnings().iter().any(|warning| warning.contains(words))
}

fn changed(scenario: &Scenario, change: impl FnOnce(&mut Overrides)) -> Scenario {
    let mut overrides = Overrides::default();
    change(&mut overrides);
    scenario.with(overrides).unwrap()
}

#[test]
fn a_far_too_fast_pole_changes_nothing() {
    let ratio = |keys| format!("time = 'continuous'\nsetpoint = 20\n{keys}");
    // y(30) under python-control, for the same loops without that pole.
    for (plant, controller, expected) in [
        ("[1e-17, 0.5, 1]", "kp = 0.3\nki = 1\nsetpoint = 20".into(), 16.0323),
        ("[0.5, 1]", ratio("numerator = [0.3, 1]\ndenominator = [1e-17, 1, 0]"), 16.0323),
        ("[0.5, 1]", ratio("numerator = [1e-17, 0.3, 1]\ndenominator = [1e-18, 1, 0]"), 16.0323),
        ("[0.5, 1]", "kp = 0.3\nki = 1\nkd = 0.001\nfilter = 1e-17\nsetpoint = 20".into(), 15.819),
    ] {
        let y = closed("[3]", plant, &controller).ideal_outputs(1).unwrap().nth(30).unwrap()[0];
        assert!((y - expected).abs() < 1e-3, "{controller}: {y}");
    }
}

#[test]
fn a_cancelled_factor_is_harmless_unless_it_is_unstable() {
    let sum = "time = 'continuous'\nnumerator = [0.3, 1.2, 0]\ndenominator = [1, 0, 0]";
    let pi = "kp = 0.3\nki = 1.2";
    for stable in [closed("[3]", "[0.5, 1]", sum), closed("[3, 0]", "[0.5, 1, 0]", pi)] {
        let Review { largest_pole, warnings, reading, .. } = review(&stable);
        assert!((largest_pole.unwrap() - 0.96276).abs() < 1e-5 && warnings.is_empty());
        assert!(reading.contains("cancels to order 1"), "{reading}");
    }
    let hidden = closed("[3, -3]", "[0.5, 0.5, -1]", pi);
    assert!(warns(&hidden, "unstable pole of the plant"));
    let across = "time = 'continuous'\nnumerator = [2, -2]\ndenominator = [1, 0]";
    for unstable in [hidden, closed("[3]", "[1, -1]", across)] {
        assert!((review(&unstable).largest_pole.unwrap() - 0.02_f64.exp()).abs() < 1e-4);
    }
}

#[test]
fn polynomials_that_doubles_cannot_hold_are_named() {
    let lags = |count| {
        let mut powers = vec![1.0];
        for _ in 0..count {
            powers.push(0.0);
            (1..powers.len()).rev().for_each(|i| powers[i] -= 0.99 * powers[i - 1]);
        }
        let keys = format!("time = 'discrete'\nnumerator = [1e-13]\ndenominator = {powers:?}");
        closed("[3]", "[0.5, 1]", &keys)
    };
    assert_eq!([4, 6].map(|count| warns(&lags(count), "last digits")), [false, true]);
}

#[test]
fn a_long_delay_is_judged() {
    let late = scenario(
        "period = 0.001\ncontroller = { kp = 3, ki = 4 }
        plant = { time = 'continuous', numerator = [5], denominator = [1, 1], delay = 254 }",
    );
    let Review { largest_pole, warnings, .. } = review(&late);
    assert!((largest_pole.unwrap() - 1.00263).abs() < 1e-5 && warnings[0].contains("unstable"));
}

#[test]
fn a_loop_in_metres_is_named() {
    let is_named = |keys: &str| warns(&closed("[3]", "[0.5, 1]", keys), "below a pixel");
    let pushed = |size| format!("kp = 1\n[disturbance]\nkind = 'constant'\namplitude = {size}");
    assert!(is_named("kp = 0.3\nki = 9\nsetpoint = 0.9") && is_named("gain = 2\nsetpoint = 0.1"));
    assert!(is_named("gain = [[2, 0, -0.2]]") && is_named(&pushed(0.1)));
    assert!(!is_named("kp = 0.3\nsetpoint = 2") && !is_named("kp = 1") && !is_named(&pushed(9.0)));
}

#[test]
fn what_arithmetic_left_of_a_zero_is_no_gain() {
    let warnings = |frame: &str, plant: &str, gain: &str| {
        let text = format!("camera.frame = '{frame}'\ncontroller.gain = {gain}\n{plant}");
        review(&scenario(&text)).warnings
    };
    let plane = "plant = { numerator = [[0.1], [0.1]], denominator = [1, -0.9] }";
    for gain in ["[[0.5, 1e-17, 0], [0, 0.5, 0]]", "[[0.5, 1e-7, 1e-17], [0, 0.5, 0]]"] {
        assert_eq!(warnings("64x64", plane, gain), [""; 0]);
    }
    assert_eq!(warnings("500x1", "", "[[0.5, 1e-17, 0]]"), [""; 0]);
    let coarse = format!("{plane}\nencryption.delta = 4");
    assert!(warnings("64x64", &coarse, "[[0.5, 0.01, 0], [0, 0.5, 0]]")[0].contains("by 100%"));
}

#[test]
fn a_flag_says_what_it_discards() {
    let with_gain = |scenario: &Scenario| changed(scenario, |flags| flags.gain = Some(0.5));
    let pi = scenario("controller = { kp = 1, ki = 2, setpoint = 20 }");
    assert!(warns(&with_gain(&pi), "controller and its set-point"));
    assert!(warns(&with_gain(&Scenario::load("xy-stage").unwrap()), "gain and its set-point"));
    let paper = Scenario::load("paper").unwrap();
    assert!(with_gain(&paper).warnings().is_empty());
    let moving = "plant.feedback = 'positive'\ncontroller.setpoint = { kind = 'ramp', rate = 9 }";
    assert_eq!(with_gain(&scenario(moving)).plant.feedback(), Feedback::Positive);

    let edited = |name: &str, edits| Scenario::edited(Some(name.as_ref()), edits).unwrap();
    let no_pid =
        ["kp", "ki", "kd", "filter"].map(|key| format!("controller.{key} = {{}}\n")).concat();
    assert!(warns(&edited("ball-and-plate", &no_pid), "replaces the scenario's controller"));
    assert!(warns(&edited("xy-stage", "controller.gain = 0.5"), "set-point in its offsets"));
    assert!(edited("paper", "controller.gain = 0.5").warnings().is_empty());

    let narrow = |scenario: &Scenario| changed(scenario, |flags| flags.frame = "99x1".parse().ok());
    let own = scenario("encryption = { degree = 8192, delta = 64 }");
    assert!(own.warnings().is_empty() && warns(&narrow(&own), "scenario's `degree` under"));
    assert!(narrow(&paper).warnings().is_empty());
}

#[test]
fn a_gains_offsets_are_its_set_point() {
    let stage = Scenario::load("xy-stage").unwrap();
    assert_eq!(stage.setpoint(0), [80.0, -40.0]);
    let steps = scenario("plant.a = 1\ncontroller.gain = [[10, 0, -500]]").run_plain().unwrap();
    assert!(steps[0].setpoint == [50.0] && response(&steps).unwrap().final_error <= 0.5);
}

#[test]
fn a_plant_that_runs_away_says_so() {
    let steps = scenario("plant.a = 1e6").run_plain().unwrap();
    let flags: Vec<_> = steps[..5].iter().map(|step: &Step| step.diverged).collect();
    assert_eq!(flags, [false, false, false, true, true]);
    assert!(response(&steps).unwrap().diverged && !response(&steps[..3]).unwrap().diverged);
}
