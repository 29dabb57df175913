//! `simulate`, `track`, `plan`, `security` and `bench`, as a user runs them.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "commands/pictures.rs"]
mod pictures;
#[path = "commands/settings.rs"]
mod settings;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};
use vfc_scheme::Backend;
use vfc_tests::{Ran, Scratch};

fn pgm(width: usize, pixels: &[u8]) -> Vec<u8> {
    [format!("P5 {width} {} 255\n", pixels.len() / width).as_bytes(), pixels].concat()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn simulate_reports_and_never_replaces_an_earlier_run() {
    let scratch = Scratch::default();
    for folder in ["out/simulate", "out/simulate-2"] {
        let ran = scratch.run("simulate --steps 2");
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
        for words in [
            "N = 16384",
            "bits of security",
            "back end",
            "actuator",
            "largest gap",
            "28.94",
            folder,
        ] {
            assert!(ran.stdout.contains(words), "{words}: {}", ran.stdout);
        }
        assert_eq!(
            fs::read_to_string(scratch.path(folder).join("trajectory.csv"))
                .unwrap()
                .lines()
                .count(),
            3
        );
        assert!(
            fs::read(scratch.path(folder).join("trajectory.png")).unwrap().starts_with(b"\x89PNG")
        );
    }
}

#[test]
fn flags_override_the_scenario() {
    let scratch = Scratch::default();
    let run = scratch.json("simulate --circuit fast --gain -0.5 --feedback positive --steps 2");
    assert_eq!((&run["scheme"], &run["steps"][0]["u"]), (&json!("bfv"), &json!([-15.0])));
    assert!((number(&run["steps"][1]["y"][0]) - (0.9804 * 30.0 - 0.0196 * 15.0)).abs() < 1e-12);
    assert!(
        ["camera", "server", "actuator"].iter().all(|role| number(&run["median_ms"][role]) > 0.0)
    );

    let naive = scratch.json("simulate --circuit naive --frame 64x1 --steps 1");
    assert!((number(&naive["steps"][0]["u"][0]) - 24.0).abs() < 0.01);
    let planar = scratch.json("simulate xy-stage --steps 2 --out plane");
    assert_eq!(planar["files"].as_array().unwrap().len(), 6);
    assert!(fs::read(scratch.path("plane/camera.gif")).unwrap().starts_with(b"GIF89a"));
}

#[test]
fn a_run_is_measured_from_its_set_point_and_says_if_it_diverged() {
    let scratch = Scratch::default();
    let settled = scratch.json("simulate xy-stage --steps 80");
    assert!(number(&settled["response"]["final_error"]) < 0.5 && settled["diverged"] == false);
    fs::write(scratch.path("away.toml"), "steps = 4\nplant.a = 1e6").unwrap();
    let away = scratch.json("simulate away.toml");
    assert!(away["diverged"] == true && away["steps"][2]["diverged"] == false);
    assert!(away["steps"][3]["diverged"] == true && away["steps"][3]["y"][0] == 1e15);
}

#[test]
fn a_seed_fixes_the_noise_on_every_back_end_and_thread_count() {
    let scratch = Scratch::default();
    let steps = |backend: Backend, flags: &str| {
        let mut command = scratch.command(&format!("simulate --steps 1 --json {flags}"));
        let run = Ran::of(command.env("VFC_BACKEND", backend.name()), &[]).json();
        assert_eq!(run["backend"], backend.name());
        run["steps"].clone()
    };
    let (reference, fastest) =
        (steps(Backend::PORTABLE, "--seed 5 --threads 1"), Backend::active().unwrap());
    for backend in Backend::available() {
        assert_eq!(steps(backend, "--seed 5 --threads 2"), reference, "{backend}");
    }
    assert_ne!(steps(fastest, ""), steps(fastest, ""));
    let unknown = Ran::of(scratch.command("plan").env("VFC_BACKEND", "sse9"), &[]);
    assert!(unknown.status == Some(2) && unknown.stderr.contains("portable"), "{unknown:?}");
}

#[test]
fn track_reads_frames_of_different_sizes_in_order() {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("clip")).unwrap();
    fs::write(scratch.path("clip/frame10.pgm"), pgm(2, &[9, 9, 9, 9])).unwrap();
    fs::write(scratch.path("clip/frame2.PGM"), pgm(3, &[9, 10, 30])).unwrap();
    for flags in ["", "--circuit paper --scheme bfv", "--camera-key public"] {
        let run = scratch.json(&format!("track clip --gain 0.8 --threshold 10 {flags}"));
        let field = |name: &str| {
            run["frames"]
                .as_array()
                .unwrap()
                .iter()
                .map(|frame| frame[name].clone())
                .collect::<Value>()
        };
        assert_eq!((field("sum"), field("centroid")), (json!([40, 0]), json!([[0.75, 0.0], null])));
        assert_eq!(field("u"), json!([[0.6, 0.0], [0.0, 0.0]]));
    }
    let run = scratch.json("track clip --threshold 10 --scheme ckks");
    assert!(
        (number(&run["frames"][0]["centroid"][0]) - 0.75).abs() < 0.01
            && run["frames"][1]["centroid"].is_null()
    );
}

#[test]
fn a_damaged_frame_keeps_the_results_before_it() {
    let stream = [pgm(2, &[0, 7]), pgm(2, &[5, 0]), b"P5 2 2 255\n\x01".to_vec()].concat();
    let ran = Ran::of(&mut Scratch::default().command("track - --json"), &stream);
    assert!(ran.status == Some(2) && ran.stderr.contains("stdin"), "{ran:?}");
    assert_eq!(ran.json()["frames"][1]["centroid"], json!([-1.0, 0.0]));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::default();
    let mut child = scratch
        .command("track -")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(&pgm(1, &[1])).unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    // The command may already have met the closed pipe and gone.
    input.write_all(&pgm(1, &[1])).ok();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn files_are_written_with_nobody_reading() {
    let scratch = Scratch::default();
    for (line, file) in [
        ("simulate --circuit fast --steps 2 --out a", "a/trajectory.csv"),
        ("sweep --degree 2048 --steps 2 --out b", "b/report.html"),
        ("noise x --trials 1 --out c", "c/noise.csv"),
    ] {
        let closed = std::io::pipe().unwrap().1;
        assert!(scratch.command(line).stdout(closed).status().unwrap().success(), "{line}");
        assert!(scratch.path(file).exists(), "{line}");
        scratch.refuses(&format!("{}{file}", &line[..line.len() - 1]), "is a file");
    }
}

#[test]
fn a_precision_that_is_asked_for_is_met_or_refused() {
    let scratch = Scratch::default();
    let error = |line: &str| number(&scratch.json(line)["margins"]["input_error"]);
    for scenario in ["paper", "paper-bfv", "xy-stage"] {
        assert!(error(&format!("plan {scenario} --precision 0.001")) <= 0.001, "{scenario}");
    }
    scratch.refuses("plan paper-bfv --delta 4 --precision 0.001", "use 125000 or more");
    scratch.refuses("plan --scale-bits 30 --precision 0.001", "precision binds");

    fs::write(scratch.path("a.pgm"), pgm(3, &[0, 1, 1])).unwrap();
    let run = scratch.json("track a.pgm --gain 0.123456789 --precision 1e-12");
    assert_eq!(run["plan"]["margins"]["input_error"], 0.0);
    assert!((number(&run["frames"][0]["u"][0]) - 0.123456789 / 2.0).abs() < 1e-15);
}

#[test]
fn a_loop_that_does_nothing_says_so() {
    let scratch = Scratch::default();
    fs::write(scratch.path("a.pgm"), pgm(3, &[0, 1, 1])).unwrap();
    for (line, words) in [
        ("simulate --circuit fast --steps 2 --frame 32x1", "no target in 2 of 2 steps"),
        ("simulate --circuit fast --steps 2 --gain 0.00003 --precision 0.01", "gain by 100%"),
        ("plan --circuit fast --delta 1", "gain by 25%"),
        ("track a.pgm --gain 0.0001234 --precision 0.01", "gain by 100%"),
        ("track a.pgm --threshold 300", "above every 8-bit pixel"),
    ] {
        let ran = scratch.run(line);
        assert!(ran.status == Some(0) && ran.stderr.contains(words), "{line}: {ran:?}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_stream_still_ends_its_json() {
    let scratch = Scratch::default();
    let mut child = scratch
        .command("track - --json")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.as_ref().unwrap().write_all(&pgm(1, &[3])).unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    assert!(
        std::process::Command::new("kill")
            .args(["-INT", &child.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
    std::io::Read::read_to_string(&mut output, &mut text).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let run: Value = serde_json::from_str(&text).unwrap();
    assert!(run["frames"][0]["sum"] == 3 && run["error"].as_str().unwrap().contains("interrupted"));
}

#[test]
fn plan_and_security_agree_and_respect_the_limit() {
    let scratch = Scratch::default();
    let plan = scratch.json("plan --circuit fast --frame 1920x1080 --security 192");
    let estimate =
        scratch.json(&format!("security --degree {} --log-q {}", plan["degree"], plan["log_q"]));
    assert!(
        number(&plan["security_bits"]) >= 192.0
            && (number(&plan["security_bits"]) - number(&estimate["bits"])).abs() < 1e-9
    );

    let weak = "plan --circuit fast --degree 2^11 --moduli 50,50";
    scratch.refuses(weak, "--allow-insecure");
    assert!(number(&scratch.json(&format!("{weak} --allow-insecure"))["security_bits"]) < 80.0);
    scratch.refuses("simulate --scheme bfv --plain-modulus 65537 --delta 256", "wrap");
}

#[test]
fn security_states_what_it_assumes_at_any_degree() {
    let scratch = Scratch::default();
    let beyond = scratch.json("security --degree 2^18 --log-q 7048");
    assert!(number(&beyond["bits"]) >= 128.0 && number(&beyond["max_log_q"]["128"]) >= 7048.0);
    assert_eq!(beyond["max_log_q_estimated"], true);
    let gaussian = scratch.json("security --degree 4096 --log-q 108 --secret Gaussian");
    assert_eq!(gaussian["max_log_q"], json!({ "128": 108, "192": 75, "256": 58 }));
    for (flags, words) in [
        ("--degree 637", "a ternary secret, σ = 3.19"),
        ("--degree 64", "no modulus gives 128-bit security"),
        ("--degree 4096 --secret sparse:64", "at most"),
        ("--degree 4096 --failure 40", "can learn the key"),
    ] {
        let ran = scratch.run(&format!("security --log-q 20 {flags}"));
        assert!(ran.stdout.contains(words) && !ran.stdout.contains("none bits"), "{ran:?}");
    }
    scratch.refuses("security --degree 64 --log-q 20 --secret sparse:65", "lower the weight");
}

#[test]
fn distributions_come_from_a_file_or_from_flags() {
    let scratch = Scratch::default();
    let file = "[encryption]\nsigma = 8\nsecret = 'gaussian'\nfailure = 40";
    fs::write(scratch.path("wide.toml"), file).unwrap();
    let ran = scratch.run("simulate wide.toml --steps 2 --json");
    assert!(ran.status == Some(0) && ran.stderr.contains("2^-40"), "{ran:?}");
    let [likely, usual] = [40, 128].map(|bits| {
        let fixed = "--degree 4096 --moduli 40,40 --digits 4";
        scratch.run(&format!("plan wide.toml {fixed} --failure {bits} --json")).json()
    });
    let fields = ["sigma", "secret", "failure"].map(|name| likely[name].clone());
    assert_eq!(fields, [json!(8.0), json!("gaussian"), json!(40)]);
    let saved = number(&likely["margins"]["noise_bits"]) - number(&usual["margins"]["noise_bits"]);
    assert!((0.5..1.5).contains(&saved), "{saved}");

    scratch.refuses("provision wide.toml --allow-insecure --out keys", "keeps 2^-128");
    assert!(!scratch.path("keys").exists());
    assert_eq!(scratch.json("provision wide.toml --failure 128 --out keys")["secret"], "gaussian");
    scratch.refuses("simulate --secret sparse:64", "--allow-insecure");
    for flag in ["--sigma 0.4", "--sigma -1", "--failure 0", "--failure 1025", "--secret binary"] {
        scratch.refuses(&format!("plan {flag}"), flag[2..].split(' ').next().unwrap());
    }
}

#[test]
fn numbers_that_make_no_sense_are_refused() {
    let scratch = Scratch::default();
    let positive = [
        "steps",
        "threads",
        "degree",
        "digits",
        "delta",
        "plain-modulus",
        "scale-bits",
        "security",
        "moduli",
        "depth",
        "frame",
        "precision",
        "gain-bound",
    ];
    for flag in positive {
        for value in ["0", "-1", "NaN", "1e999"] {
            scratch.refuses(&format!("plan paper-bfv --{flag} {value}"), "error: ");
        }
    }
    for line in [
        "--gain NaN",
        "--gain 1e300",
        "--threshold 256",
        "--seed -1",
        "--precision 1e-300",
        "--gain-bound 1e300",
        "--frame 99999x99999",
    ] {
        scratch.refuses(&format!("plan paper-bfv {line}"), "error: ");
    }
    scratch.refuses("simulate --gain 0,8", "point");
    scratch.refuses("security --degree 4096 --log-q 0", "--log-q");
}

#[test]
fn bench_has_the_documented_shape() {
    let scratch = Scratch::default();
    let (paper, ops) =
        (scratch.json("bench paper --skip-naive --runs 1"), scratch.json("bench ops --runs 1"));
    assert!((number(&paper["u"]) - 24.0).abs() < 0.01 && paper["naive_ms"].is_null());
    let alike = scratch.json("bench paper --as-seal --runs 1");
    assert!((number(&alike["u"]) - 24.0).abs() < 0.01 && alike["naive_ms"].is_null());
    assert_eq!([&paper, &alike].map(|row| number(&row["digits"])), [5.0, 9.0]);
    assert!(
        ["camera", "server", "actuator", "step"]
            .iter()
            .all(|role| number(&paper["median_ms"][role]) > 0.0)
    );
    for degree in ["4096", "8192", "16384"] {
        assert!(
            ["encrypt", "decrypt", "mul_plain", "mul_first", "mul_relin", "rotate"]
                .iter()
                .all(|op| number(&ops[degree][op]) > 0.0)
        );
    }
}
