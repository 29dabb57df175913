//! Changes to any key, against the same file edited as text.

use vfc::scenario::{Overrides, Scenario};
use vfc::settings::{Change, Scope, table};

fn changes(assignments: &[&str]) -> Vec<Change> {
    assignments.iter().map(|assignment| assignment.parse().unwrap()).collect()
}

fn set(name: &str, assignments: &[&str]) -> Scenario {
    Scenario::load(name).unwrap().set(&changes(assignments)).unwrap()
}

fn refusal(name: &str, assignment: &str) -> String {
    let changed = assignment.parse().and_then(|change| Scenario::load(name)?.set(&[change]));
    changed.unwrap_err().to_string()
}

#[test]
fn a_change_is_the_same_as_editing_the_file() {
    for (name, assignment, old, new) in [
        ("ball-and-plate", "period=0.01", "period = 0.02", "period = 0.01"),
        ("ball-and-plate", "Controller.KP = [0.007, .008]", "kp = 0.007", "kp = [0.007, 0.008]"),
        ("ball-and-plate", "setpoint.amplitude=50", "amplitude = 70", "amplitude = 50"),
        ("ball-and-plate", "controller.setpoint.phase.1=90", "[30, 120]", "[30, 90]"),
        ("ball-and-plate", "disturbance.kind=random", "kind = \"constant\"", "kind = \"random\""),
        ("ball-and-plate", "plant.saturation={}", "saturation = 0.25", ""),
        ("ball-and-plate", "camera.frame=640x480", "\"320x240\"", "\"640x480\""),
        ("beam-pointing", "disturbance[2].start=100", "start = 300", "start = 100"),
        ("beam-pointing", "delay=2^1", "delay = 1", "delay = 2"),
        ("xy-stage", "plant.a.1.1=0.6", "0.55", "0.6"),
        ("xy-stage", "plant={delay=2}", "delay = 1", "delay = 2"),
        ("xy-stage", "plant={saturation={}}", "saturation = 150", ""),
        ("xy-stage", "scene.noise=1.5", "noise = 4", "noise = 1.5"),
        ("paper", "name=007", "name = \"paper\"", "name = \"007\""),
    ] {
        let text = Scenario::built_in_text(name).unwrap();
        assert!(text.contains(old), "{old}");
        let edited = Scenario::parse(&text.replace(old, new), name).unwrap();
        assert_eq!(set(name, &[assignment]), edited, "{assignment}");
    }
    let added = set("ball-and-plate", &["disturbance.1={kind='step', amplitude=[1, 1], start=9}"]);
    assert_eq!(added.plant.disturbances().count(), 2);
    assert_eq!(set("paper", &["delay=1", "plant.delay=4"]).plant.delay(), 4);
}

#[test]
fn scale_multiplies_the_output_of_every_form_and_keeps_the_set_point() {
    let plant = "plant = { time = 'continuous', numerator = [300], denominator = [0.08, 1, 0] }";
    let scene = "steps = 40\nscene = { target = 'gaussian', sigma = 2, brightness = 200 }";
    let run = |controller: &str| {
        let text = format!("{scene}\n{plant}\ncontroller = {{ {controller} }}");
        Scenario::parse(&text, "test").unwrap().run_plain().unwrap()
    };
    for (written, by_hand) in [
        ("gain = 0.01, setpoint = 12", "gain = 0.03, setpoint = 12"),
        ("gain = [[0.01, 0, -0.1]]", "gain = [[0.03, 0, -0.3]]"),
        ("kp = 0.01, ki = 0.02, setpoint = 12", "kp = 0.03, ki = 0.06, setpoint = 12"),
        (
            "numerator = [0.01, 0], denominator = [1, -0.2], setpoint = 12",
            "numerator = [0.03, 0], denominator = [1, -0.2], setpoint = 12",
        ),
        (
            "gain = 0.01, setpoint = { kind = 'step', amplitude = 9, start = 3 }",
            "gain = 0.03, setpoint = { kind = 'step', amplitude = 9, start = 3 }",
        ),
    ] {
        let scaled = run(&format!("{written}, scale = 3"));
        assert!(scaled[39].y[0].abs() > 5.0, "{written}");
        for (step, expected) in scaled.iter().zip(run(by_hand)) {
            assert!((step.u[0] - expected.u[0]).abs() < 1e-9, "{written}");
        }
    }
    let mut flags = Overrides::default();
    flags.gain = Some(0.5);
    assert_eq!(set("paper", &["scale=4"]).with(flags).unwrap().gain.rows()[0][0], 2.0);
}

#[test]
fn a_change_drops_what_its_setting_is_declared_to_invalidate() {
    let degree = |assignments: &[&str]| set("paper", assignments).encryption.degree;
    for dropping in ["frame=64x1", "depth=16", "window=9x1+0+0", "sigma=8", "security=192"] {
        assert_eq!(degree(&[dropping]), None, "{dropping}");
    }
    for keeping in ["delay=1", "readout=full", "sigma=3.19", "threshold=3", "digits=2"] {
        assert_eq!(degree(&[keeping]), Some(16384), "{keeping}");
    }
    assert_eq!(degree(&["degree=32768", "frame=64x1", "sigma=8"]), Some(32768));
    assert_eq!(degree(&["encryption.degree={}"]), None);
}

#[test]
fn changes_keep_or_refuse_what_was_changed_in_another_way() {
    let mut scenario = Scenario::load("xy-stage").unwrap();
    scenario.steps = 7;
    scenario.encryption.security = Some(192);
    let later = scenario.set(&changes(&["delay=3"])).unwrap();
    assert_eq!((later.steps, later.encryption.security), (7, Some(192)));
    assert_eq!(later.set(&changes(&["steps=150"])).unwrap().steps, 150);
    assert_eq!(later.set(&changes(&["scene.noise=0"])).unwrap().plant.delay(), 3);
    scenario.scene.noise = 9.0;
    let error = scenario.set(&changes(&["delay=3"])).unwrap_err();
    assert!(error.to_string().contains("would undo"), "{error}");
}

#[test]
fn a_new_period_warns_unless_the_plant_is_sampled_again() {
    assert!(set("paper", &["period=0.01"]).warnings()[0].contains("discrete"));
    assert!(set("ball-and-plate", &["period=0.01"]).warnings().is_empty());
}

#[test]
fn a_bad_change_names_its_cause() {
    for (name, assignment, words) in [
        ("paper", "plant.dealy=1", "did you mean `plant.delay`?"),
        ("paper", "noise=1", "did you mean `scene.noise`?"),
        ("paper", "zzz=1", "`vfc settings`"),
        ("paper", "plant.delay", "has no value"),
        ("paper", "plant.delay=-1", "whole number"),
        ("paper", "plant.delay=1\nsteps=2", "whole number"),
        ("paper", "plant.initial=[1]\nsteps=2", "not a TOML value"),
        ("paper", "plant.delay.0=1", "picks an item"),
        ("ball-and-plate", "plant.initial.0=1", "is not in its file"),
        ("paper", "invert=no", "true or false"),
        ("paper", "plant.a.0.3=1", "has 1 item(s)"),
        ("paper", "controller.scale=0,5", "decimal comma"),
        ("paper", "controller.scale=nan", "finite"),
        ("paper", "controller.scale=1e13", "use -1e12 to 1e12"),
        ("paper", "period=0", "from 1e-9"),
        ("paper", "encryption.allow_insecure=true", "--allow-insecure"),
        ("paper", "encryption={degree=8}", "one by one"),
        ("paper", "scene={nois=1}", "did you mean `scene.noise`?"),
        ("beam-pointing", "disturbance.amplitude=1", "to `disturbance.2.amplitude`"),
        ("beam-pointing", "disturbance.4.kind=step", "has 3 item(s)"),
    ] {
        let message = refusal(name, assignment);
        assert!(message.contains(words), "{assignment}: {message}");
    }
}

#[test]
fn the_table_has_one_meaning_for_each_keyword_and_a_way_for_each_flag() {
    let mut keywords: Vec<_> = table().iter().filter(|s| s.is_keyword).map(|s| s.name).collect();
    keywords.extend(table().iter().filter_map(|setting| setting.alias));
    keywords.sort_unstable();
    assert!(keywords.windows(2).all(|pair| pair[0] != pair[1]), "{keywords:?}");
    // Commands with no scenario's file can take a setting only as an override.
    for setting in table().iter().filter(|setting| setting.scope < Scope::Loop) {
        let removal = format!("{}={{}}", setting.key).parse().unwrap();
        assert!(Overrides::takes(&removal), "{}", setting.key);
    }
}

#[test]
fn a_value_outside_its_declared_range_is_refused() {
    for (assignment, advice) in [
        ("steps=0", "use 1 to 1000000"),
        ("period=-1", "from 1e-9 to 1e6"),
        ("plant.delay=100001", "a delay of 100001 steps is too long"),
        ("controller.scale=1e13", "use -1e12 to 1e12"),
        ("encryption.digits=0", "use 1 to 128"),
    ] {
        let error = refusal("xy-stage", assignment);
        assert!(error.contains(advice), "{assignment}: {error}");
    }
}
