//! `--set`, `--vary` and `vfc settings`.

use std::fs;

use serde_json::Value;
use vfc_tests::{Scratch, root};

#[test]
fn set_is_the_same_as_a_flag_or_an_edited_file() {
    let scratch = Scratch::default();
    let steps =
        |line: &str| scratch.json(&format!("simulate {line} --steps 6 --seed 1"))["steps"].clone();
    fs::write(scratch.path("late.toml"), "plant.delay = 2\ncontroller.gain = 1.6").unwrap();
    let changed = steps("--circuit fast --set plant.delay=2 --set controller.scale=2");
    assert_eq!(changed, steps("late.toml"));
    assert_ne!(changed, steps("--circuit fast"));

    for (command, flags, set) in [
        ("plan xy-stage", "--scheme ckks", "--set encryption.scheme=ckks"),
        ("plan --sigma 8", "--degree 32768", "--set encryption.degree=2^15"),
        ("plan --frame 64x64", "--window 32x32+0+0", "--set camera.window=32x32+0+0"),
        ("plan ball-and-plate", "--word-length 20", "--set controller.word_length=20"),
        ("security --degree 4096 --log-q 100", "--sigma 8", "--set encryption.sigma=8"),
        ("noise x --trials 1 --seed 1", "--moduli 50,50", "--set encryption.moduli=[50,50]"),
    ] {
        let run = |more| scratch.json(&format!("{command} {more}"));
        assert_eq!(run(set), run(flags), "{set}");
        assert_ne!(run(set), run(""), "{set}");
    }
    scratch.refuses("plan --sigma 4 --set encryption.sigma=8", "keep one");
    scratch.refuses("plan --gain 1 --set controller.gain=2", "would change nothing");
    scratch.refuses("noise x --set plant.delay=1", "no bearing");
    scratch.refuses("provision --set seed=1 --out keys", "guessable");
}

#[test]
fn a_varied_sweep_resumes_and_reports() {
    let scratch = Scratch::default();
    let sweep = "sweep --steps 5 --timed-steps 1 --vary plant.delay=0..2 --set controller.scale=2 --out run";
    assert_eq!(scratch.json(&format!("{sweep} --shard 1/2"))["new"], 1);
    assert_eq!(scratch.json(sweep)["new"], 2);
    assert_eq!(scratch.json("report run")["saved"], 3);
    let table = fs::read_to_string(scratch.path("run/results.csv")).unwrap();
    let last_cells: Vec<_> = table.lines().filter_map(|line| line.rsplit(',').next()).collect();
    assert_eq!(last_cells, ["plant.delay", "0", "1", "2"]);
    assert!(scratch.path("run/figures/control-plant.delay.svg").exists());
    scratch.refuses(&sweep.replace("scale=2", "scale=3"), "a different sweep");
}

#[test]
fn the_manual_names_every_setting() {
    let pages = ["docs/scenarios.md", "docs/controllers.md"];
    let manual = pages.map(|page| fs::read_to_string(root().join(page)).unwrap()).concat();
    let listed = Scratch::default().json("settings");
    let settings: &Vec<Value> = listed["settings"].as_array().unwrap();
    assert!(settings.len() > 80);
    for setting in settings {
        let name = setting["key"].as_str().unwrap().rsplit('.').next().unwrap();
        assert!(manual.contains(&format!("`{name}`")), "{}", setting["key"]);
    }
}
