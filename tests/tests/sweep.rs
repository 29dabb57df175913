//! `vfc sweep`, `vfc report` and `vfc init`, as a user runs them.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use serde_json::json;
use vfc_tests::Scratch;

const GRID: &str = "--degree 1024 --log-q 36,60 --log-t 8..24:16 --steps 3";

#[test]
fn shards_merge_and_the_missing_one_is_named() {
    let scratch = Scratch::default();
    for shard in [1, 3] {
        scratch.json(&format!("sweep {GRID} --shard {shard}/3 --out part-{shard}"));
    }
    let ran = scratch.run("report part-1 part-3 --out merged --json");
    assert!(ran.stderr.contains("shard 2/3 lacks 2"), "{}", ran.stderr);
    assert_eq!(ran.json()["missing_shards"], json!(["2/3"]));

    scratch.json(&format!("sweep {GRID} --shard 2/3 --out part-2"));
    let merged = scratch.json("report part-1 part-2 part-3 --out merged");
    assert_eq!(merged["statuses"], json!({"ok": 1, "overflow": 2, "noise": 1}));
    let csv = fs::read_to_string(scratch.path("merged/results.csv")).unwrap();
    let names: Vec<_> = csv.lines().next().unwrap().split(',').collect();
    let promised = "scheme circuit degree log_q plain_modulus delta security_bits status \
                    max_input_error step_ms";
    assert!(promised.split(' ').all(|name| names.contains(&name)) && csv.lines().count() == 5);
    let page = fs::read_to_string(scratch.path("merged/report.html")).unwrap();
    assert!(page.contains(&format!("vfc sweep {GRID} --shard 2/3 --out part-2")));
    assert_eq!(scratch.json("report merged")["saved"], 4);
    assert_eq!(scratch.json("report part-2 --out merged")["saved"], 4);
    assert_eq!(fs::read_to_string(scratch.path("merged/results.csv")).unwrap().lines().count(), 5);

    scratch.refuses(&format!("sweep {GRID} --seed 5 --out part-1"), "a different sweep");
    scratch.refuses("report nowhere", "holds no sweep");
    fs::write(scratch.path("results.csv"), "mine").unwrap();
    scratch.refuses(&format!("sweep {GRID} --out ."), "other results");
    assert_eq!(fs::read_to_string(scratch.path("results.csv")).unwrap(), "mine");
}

#[test]
fn a_killed_sweep_resumes_with_nothing_lost_or_repeated() {
    let (scratch, line) =
        (Scratch::default(), "sweep --degree 2048 --delta 4 --seed 1..40 --out run");
    let journal = || fs::read_to_string(scratch.path("run/shard-1-of-1.jsonl")).unwrap_or_default();
    let mut child = scratch.command(line).stdout(Stdio::null()).spawn().unwrap();
    while journal().matches('\n').count() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).unwrap();

    let before = journal();
    let (saved, summary) = (before.matches('\n').count(), scratch.json(line));
    assert_eq!((&summary["new"], &summary["saved"]), (&json!(40 - saved), &json!(40)));
    assert!(journal().starts_with(&before[..before.rfind('\n').unwrap()]));
    assert_eq!(journal().lines().count(), 40);
}

#[test]
fn flags_that_make_no_sense_are_refused_before_anything_is_written() {
    let scratch = Scratch::default();
    for (flags, words) in [
        ("--shard 0/4", "I from 1 to N"),
        ("--shard 5/4", "I from 1 to N"),
        ("--gain 0,8", "write 0.8"),
        ("--log-q 0", "use 4 to 3600"),
        ("--link-mbps -1", "use 0.001"),
        ("--tolerance NaN", "finite"),
        ("--gain 1e300", "has 1e300: use"),
        ("--seed 1..9999 --delta 1..9999", "the limit is 100000"),
        ("--circuit quick", "unknown circuit"),
        ("absent.toml", "cannot read absent.toml"),
    ] {
        scratch.refuses(&format!("sweep {flags}"), words);
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn init_writes_files_that_run_and_overwrites_nothing() {
    let scratch = Scratch::default();
    for line in
        ["init", "init Sweep étude/Grid.TOML", "init scenario étude/stage.toml --from paper"]
    {
        assert_eq!(scratch.run(line).status, Some(0));
    }
    assert_eq!(scratch.json("simulate scenario.toml --steps 1")["steps"][0]["u"], json!([24.0]));
    scratch.refuses("sweep scenario.toml", "give it with --scenario");
    scratch.refuses("init stage.toml", "vfc init scenario stage.toml");

    // Saved again as UTF-16, with a scenario that is found beside it.
    let text = fs::read_to_string(scratch.path("étude/Grid.TOML")).unwrap();
    let text = format!("\u{FEFF}scenario = 'stage.toml'\n{text}").replace('\n', "\r\n");
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(scratch.path("étude/Grid.TOML"), &bytes).unwrap();
    let summary = scratch.json("sweep étude/Grid.TOML --degree 1024 --log-q 80 --steps 2");
    assert_eq!((&summary["saved"], &summary["guaranteed_failed"]), (&json!(8), &json!(0)));

    scratch.refuses("init sweep étude/Grid.TOML", "already there");
    assert_eq!(fs::read(scratch.path("étude/Grid.TOML")).unwrap(), bytes);
}

#[test]
fn a_gain_in_place_of_a_controller_is_warned_of() {
    let scratch = Scratch::default();
    let pi = "steps = 2\ncontroller = { kp = 1, ki = 2, setpoint = 20 }";
    fs::write(scratch.path("pi.toml"), pi).unwrap();
    let ran = scratch.run("sweep --scenario pi.toml --gain 0.5,1.5 --timed-steps 1 --json");
    assert_eq!(ran.stderr.matches("controller and its set-point").count(), 1, "{ran:?}");
    assert_eq!(ran.json()["warnings"].as_array().unwrap().len(), 1);
}
