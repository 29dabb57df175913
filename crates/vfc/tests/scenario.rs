//! Scenarios: the built-in ones, overrides, and files as people save them.
#![expect(clippy::unwrap_used, reason = "a failed step should fail the test")]

#[path = "scenario/changes.rs"]
mod changes;

use vfc::config::parse_size;
use vfc::frame::Depth;
use vfc::scenario::{Overrides, Scenario, ScenarioError};
use vfc::settings::{Circuit, Feedback, SchemeKind};
use vfc::trajectory::Simulation;

fn changed(name: &str, change: impl FnOnce(&mut Overrides)) -> Result<Scenario, ScenarioError> {
    let mut overrides = Overrides::default();
    change(&mut overrides);
    Scenario::load(name)?.with(overrides)
}

fn load_bytes(bytes: &[u8]) -> Result<Scenario, ScenarioError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mon scénario.TOML");
    std::fs::write(&path, bytes).unwrap();
    Scenario::load(path)
}

#[test]
fn the_papers_stage_settles_as_computed_by_hand() {
    let on_a_plane = changed("paper", |o| o.frame = "128x6".parse().ok()).unwrap();
    let defaults = Scenario::parse("name = 'defaults'", "s").unwrap();
    let [ckks, bfv] = ["paper", "Paper-BFV"].map(|name| Scenario::load(name).unwrap());
    assert_eq!(Simulation::new(&on_a_plane).frame().moments().centroid(), Some([30.0, 0.0]));
    for scenario in [ckks, bfv, on_a_plane, defaults] {
        let steps = scenario.run_plain().unwrap();
        assert_eq!((steps.len(), &steps[0].u[..]), (150, &[24.0][..]));
        for (k, y) in [(0, 30.0), (1, 28.9416), (10, 20.9413), (50, 4.9731), (100, 0.8325)] {
            assert!((steps[k].y[0] - y).abs() < 5e-5, "y({k}) = {}", steps[k].y[0]);
        }
    }
}

#[test]
fn positive_feedback_is_slower_than_none() {
    let positive =
        changed("paper", |o| o.feedback = Some(Feedback::Positive)).unwrap().run_plain().unwrap();
    let none = changed("paper", |o| o.gain = Some(0.0)).unwrap().run_plain().unwrap();
    assert!((none[100].y[0] - 30.0 * 0.9804f64.powi(100)).abs() < 1e-9);
    assert!((positive[100].y[0] - 30.0 * 0.99608f64.powi(100)).abs() < 0.1);
}

#[test]
fn the_xy_stage_curves_settles_and_suffers_from_delay() {
    let mut scenario = Scenario::load("xy-stage").unwrap();
    let late_error = |steps: &[vfc::trajectory::Step]| {
        steps[75..].iter().map(|s| (s.y[0] - 80.0).hypot(s.y[1] + 40.0)).fold(0.0, f64::max)
    };
    let steps = scenario.run_plain().unwrap();
    assert!(late_error(&steps) < 0.5, "{}", late_error(&steps));
    let off_the_chord = |y: &[f64]| (135.0 * (y[0] - 80.0) + 220.0 * (y[1] + 40.0)).abs() / 258.1;
    assert!(steps.iter().any(|step| off_the_chord(&step.y) > 30.0));

    scenario.plant = scenario.plant.with_delay(5).unwrap();
    assert!(late_error(&scenario.run_plain().unwrap()) > 10.0);
}

#[test]
fn sensor_noise_follows_the_seed_and_the_step() {
    let world = |seed| Simulation::new(&changed("xy-stage", |o| o.seed = Some(seed)).unwrap());
    let mut first = world(1);
    let frame = first.frame();
    assert!(frame == world(1).frame() && frame != world(2).frame());
    first.advance(&[0.0, 0.0]).unwrap();
    assert!(first.output() == world(1).output() && first.frame() != frame);
}

#[test]
fn an_unstable_plant_runs_to_the_end() {
    let steps = Scenario::parse("[plant]\na = 1e30", "unstable").unwrap().run_plain().unwrap();
    assert_eq!((steps[149].y[0], steps[149].u[0]), (vfc::plant::Plant::MAX_OUTPUT, 0.0));
}

#[test]
fn another_job_hands_the_parameters_to_the_planner() {
    let changes: [fn(&mut Overrides); 5] = [
        |o| o.frame = "640x480".parse().ok(),
        |o| o.depth = Some(Depth::Sixteen),
        |o| o.encryption.scheme = Some(SchemeKind::Bfv),
        |o| o.encryption.circuit = Some(Circuit::Naive),
        |o| o.encryption.security = Some(192),
    ];
    for change in changes {
        let e = changed("paper", change).unwrap().encryption;
        assert_eq!((e.degree, e.moduli, e.special, e.scale_bits), (None, None, None, None));
    }
    let same = changed("paper", |o| {
        o.frame = "500x1".parse().ok();
        o.encryption.scheme = Some(SchemeKind::Ckks);
        o.encryption.security = Some(128);
    });
    assert_eq!(same.unwrap().encryption.moduli.unwrap(), [60, 30, 30, 30, 30, 30, 30, 30, 30]);
    let explicit = changed("paper", |o| {
        o.depth = Some(Depth::Sixteen);
        o.encryption.degree = Some(8192);
    });
    assert_eq!(explicit.unwrap().encryption.degree, Some(8192));
}

#[test]
fn delta_outlives_all_but_a_change_of_scheme() {
    let scenario = Scenario::parse("[encryption]\ncircuit = 'fast'\ndelta = 2^8", "s").unwrap();
    let mut overrides = Overrides::default();
    overrides.encryption.circuit = Some(Circuit::Paper);
    assert_eq!(scenario.with(overrides.clone()).unwrap().encryption.delta, Some(256));
    overrides.encryption.scheme = Some(SchemeKind::Ckks);
    assert_eq!(scenario.with(overrides).unwrap().encryption.delta, None);
}

#[test]
fn fast_implies_bfv() {
    let fast = changed("paper", |o| o.encryption.circuit = Some(Circuit::Fast));
    assert_eq!(fast.unwrap().encryption.scheme, Some(SchemeKind::Bfv));
    let ckks = changed("xy-stage", |o| o.encryption.scheme = Some(SchemeKind::Ckks));
    assert_eq!(ckks.unwrap().encryption.circuit, Some(Circuit::Paper));
    let both = changed("paper", |o| {
        o.encryption.circuit = Some(Circuit::Fast);
        o.encryption.scheme = Some(SchemeKind::Ckks);
    });
    assert!(both.unwrap_err().to_string().contains("BFV only"));
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let clean = Scenario::built_in_text("paper").unwrap();
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
    let mut variants: Vec<Vec<u8>> = vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.to_uppercase().replace("NAME = \"PAPER\"", "NAME = 'paper'").into(),
    ];
    for (from, to) in [
        ("\n", "\r"),
        (" = ", "\u{A0}=\t"),
        ("16384", "2^14"),
        ("16384", "\"2^14\""),
        ("16384", "16_384.0"),
        ("\"500x1\"", "500x1"),
        ("[[1]]", "1.0"),
        ("0.8", "'0.8'"),
        ("0.8", ".8"),
        ("[[1]]", "[[1.]]"),
        ("scale_bits", "Scale-Bits"),
        (", ", ","),
    ] {
        variants.push(clean.replace(from, to).into());
    }
    for bytes in variants {
        assert_eq!(load_bytes(&bytes).unwrap(), Scenario::load("paper").unwrap());
    }
    let quoted = Scenario::parse(r#"name = "2^14 \" # [0,5, 1,5] True" # it's 2^14"#, "s");
    assert_eq!(quoted.unwrap().name, r#"2^14 " # [0,5, 1,5] True"#);
}

#[test]
fn faults_name_their_place_and_the_way_out() {
    let deep = format!("seed = {}", "[".repeat(10_000));
    for (text, expected) in [
        ("\n[plant]\ndealy = 1", "line 3: unknown key `dealy`: did you mean `delay`?"),
        ("[contoller]", "line 1: unknown key `contoller`: did you mean `controller`?"),
        ("[controller]\ngain = 0,8", "line 2: `0,8` has a decimal comma: write `0.8`"),
        ("period = '0,02'", "line 1: `0,02` has a decimal comma: write `0.02`"),
        ("[controller]\ngain = [[0,8, 0]]", "line 2: this list seems to have decimal commas"),
        ("[plant]\na = [[0,98]]", "write decimals with a point"),
        ("[controller]\ngain = [0.8, 0, 0]", "line 2: a gain matrix has three numbers in each row"),
        ("[encryption]\ncircuit = fast", "line 2: text needs quotes: write \"fast\""),
        ("[plant]\na = [1 0; 0 1]", "line 2: write a list as [1, 2], and a matrix as"),
        ("[plant]\ninitial = [1 0]", "line 2: write a list as"),
        ("[plant]\na = [[1, 0], [0, 1]]", "give `b`, `c` and `initial` too"),
        ("gain = 1", "line 1: `gain` belongs under [controller]"),
        ("[plant]\nFrame = '8x8'", "line 2: `Frame` belongs under [camera]"),
        ("[plant]\nsteps = 1", "line 2: `steps` belongs at the top"),
        ("[encryption]\nscheme = 'cks'", "line 2: unknown scheme `cks`: did you mean `ckks`?"),
        ("[encryption]\nallow_insecure = true", "line 2: unknown key `allow_insecure`"),
        ("[encryption]\ndegree = 5000", "`degree` is 5000: use a power of two"),
        ("[encryption]\ncircuit = 'fast'\nscheme = 'ckks'", "BFV only"),
        ("steps = 1\nSTEPS = 2", "line 2: `steps` is given twice"),
        ("", "the file sets nothing"),
        ("steps = -1", "line 1: expected a whole number from 0"),
        ("steps = 1.5", "found 1.5"),
        ("steps = 0", "TOML: `steps` is 0: use 1 to 1000000"),
        ("period = nan", "`period` is NaN"),
        ("[camera]\ndepth = 12", "line 2: `12` is not a pixel depth"),
        ("[camera]\nframe = '9000x9000'", "line 2: a 9000x9000 frame is out of range"),
        ("[camera]\nthreshold = 256", "use 0 to 255"),
        ("[scene]\nbrightness = 300", "or a depth of 16"),
        ("[scene]\ntarget = 'disk'", "did you mean `disc`?"),
        ("[plant]\nb = [[1, 2]]", "1 row(s) but the plant has 2 input(s)"),
        ("[plant]\ninitial = inf", "`initial` must hold finite numbers"),
        ("[disturbance]\nkind = 'sine'\namplitude = 1", "a `sine` takes `period`"),
        ("name = “a”", "typographic quotes"),
        (&deep, "nest more than 16 deep"),
        (&"#".repeat(2 << 20), "over 1 MiB"),
    ] {
        let message = load_bytes(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains("scénario"), "{message}");
    }
    let latin1 = load_bytes(b"\n# caf\xE9").unwrap_err().to_string();
    assert!(latin1.contains("line 2: this is not UTF-8"), "{latin1}");
    let unknown = Scenario::load("xystage").unwrap_err().to_string();
    assert!(unknown.ends_with("did you mean `xy-stage`?"), "{unknown}");
}

#[test]
fn a_file_cut_anywhere_does_not_panic() {
    let text = format!("{}é = '''×\\", Scenario::built_in_text("xy-stage").unwrap());
    let valid = text.char_indices().filter(|&(i, _)| Scenario::parse(&text[..i], "s").is_ok());
    assert!((1..text.len()).contains(&valid.count()));
}

#[test]
fn sizes_are_whole_numbers_or_powers() {
    for (text, size) in [("16384", 16384), (" 2^14", 16384), ("2^16+1", 65537), ("2^127", 1 << 127)]
    {
        assert_eq!(parse_size(text).unwrap(), size);
    }
    for text in ["", "-1", "1.5", "2^128", "2^-1", "2^", "2^99999999999", "NaN"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}
