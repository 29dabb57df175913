//! Sweeps, against figures worked out by hand, and their folders.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "sweep/varied.rs"]
mod varied;

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use vfc_lab::sweep::Status::{self, Diverged, Infeasible, Noise, Ok, Overflow};
use vfc_lab::sweep::{Grid, Results, Row, Shard, Store, Sweep, SweepError, Tally};

const SMALL: &str =
    "steps = 4\ndegree = 1024\nlog_q = [20, 36, 60]\nlog_t = [8, 24]\nseed = [1, 2]";

fn try_sweep(text: &str) -> Result<Sweep, SweepError> {
    Sweep::new(Grid::parse(&format!("timed_steps = 1\n{text}"), "test.toml")?)
}

fn run_in(folder: &Path, text: &str, shard: &str) -> usize {
    let sweep = try_sweep(text).unwrap();
    let store = Store::open(folder, &sweep, shard.parse().unwrap(), "vfc <sweep>").unwrap();
    store.run(|_| {}, || false).unwrap()
}

fn rows(text: &str) -> Vec<Row> {
    let folder = tempfile::tempdir().unwrap();
    run_in(folder.path(), text, "1/1");
    Results::load(&[folder.path()]).unwrap().rows().to_vec()
}

/// Guaranteed, predicted and measured.
fn statuses(rows: &[Row]) -> Vec<[Status; 3]> {
    rows.iter().map(|row| [row.guaranteed_status, row.predicted_status, row.status]).collect()
}

fn without_clock(folders: &[impl AsRef<Path>]) -> Vec<Row> {
    let mut rows = Results::load(folders).unwrap().rows().to_vec();
    for row in &mut rows {
        (row.camera_ms, row.server_ms, row.actuator_ms, row.step_ms) = Default::default();
    }
    rows
}

#[test]
fn a_wrap_is_told_from_noise_to_the_last_unit_of_t() {
    // The first reply is ⌊0.8·256⌉·900 = 184,500, and the worst is 205·8,000,625.
    let ts = "plain_modulus = [65537, 368999, 369001, 3280256249, 3280256251]";
    let fast = rows(&format!("steps = 3\ndegree = 1024\ndelta = 256\nlog_q = 70\n{ts}"));
    let (wraps, lucky) = ([Overflow; 3], [Overflow, Ok, Ok]);
    assert_eq!(statuses(&fast), [wraps, wraps, lucky, lucky, [Ok; 3]]);
    assert_eq!((fast[0].failed_step, fast[4].failed_step), (Some(0), None));
    // 205/256 is 0.00078125 above 0.8, at a centroid of 30.
    assert!((fast[4].max_input_error.unwrap() - 0.0234375).abs() < 1e-6);

    // Wrapped, u is −1.58 where it should be 24.
    let slots = "steps = 1\ncircuit = 'paper'\ndegree = 1024\ndelta = 256\nlog_q = [40, 100]";
    let slots = rows(&format!("{slots}\nplain_modulus = [65537, 786433]"));
    assert_eq!(statuses(&slots)[1..], [[Overflow, Noise, Noise], wraps, lucky]);
    assert!((slots[2].max_input_error.unwrap() - 25.58).abs() < 0.01);
}

#[test]
fn noise_fails_as_often_as_its_tail_says() {
    let rows = rows("steps = 12\ndegree = 512\nlog_q = 39\nlog_t = 24\nseed = '1..150'");
    let expected: f64 = rows.iter().map(|row| row.failure_probability.unwrap()).sum();
    let failed = rows.iter().filter(|row| row.status == Noise).count() as f64;
    assert!((30.0..135.0).contains(&expected), "{expected}");
    assert!((failed - expected).abs() < 20.0, "{failed} against {expected}");
    let gap = |row: &Row| row.noise_measured.unwrap() - row.noise_predicted.unwrap();
    assert!((rows.iter().map(gap).sum::<f64>() / 150.0).abs() < 0.2);
}

#[test]
fn ckks_fails_by_precision_below_and_by_headroom_above() {
    let rows = rows("steps = 2\ndegree = 1024\nlog_q = 200\nscale_bits = [12, 22, 36, 55]");
    assert_eq!(statuses(&rows), [[Noise; 3], [Noise, Ok, Ok], [Ok; 3], [Overflow; 3]]);
}

#[test]
fn control_is_that_of_the_plain_loop() {
    // The pole 0.9804 − 0.0196·K leaves the unit circle at K = −1 and at K = 101.
    let rows = rows("degree = 512\nlog_q = 80\nlog_t = 40\ngain = [0.8, 75, 104, -2]");
    assert_eq!(statuses(&rows), [[Ok; 3], [Ok; 3], [Diverged; 3], [Diverged; 3]]);
    let plain = vfc::scenario::Scenario::load("paper").unwrap().run_plain().unwrap();
    let rms = (plain.iter().map(|step| step.y[0].powi(2)).sum::<f64>() / 150.0).sqrt();
    let settled = plain.iter().position(|step| step.y[0] <= 0.6).unwrap() as f64 * 0.02;
    assert!((rows[0].tracking_rms.unwrap() - rms).abs() < 1e-3);
    assert!((rows[0].settling_s.unwrap() - settled).abs() < 1e-9);
    assert_eq!([rows[0].overshoot_percent, rows[1].overshoot_percent], [Some(0.0), Some(48.96)]);
}

#[test]
fn a_slow_link_delays_the_loop_and_lowers_the_best_gain() {
    let row = &rows("degree = 512\nlog_q = 80\nlog_t = 40\ngain = 40\nlink_mbps = 0.5")[0];
    let on_link = 8.0 * (row.frame_bytes.unwrap() + row.reply_bytes.unwrap()) as f64 / 500.0;
    let latency = on_link + row.step_ms.unwrap();
    assert!((row.latency_ms.unwrap() / latency - 1.0).abs() < 1e-3);
    assert!((latency / 20.0 - row.delay_steps.unwrap() as f64 - 0.5).abs() < 0.51);
    assert_eq!((row.status, row.predicted_status), (Diverged, Diverged));
    assert!(row.best_gain.is_none_or(|gain| gain < 10.0));
}

#[test]
fn a_size_with_no_prime_is_a_recorded_gap() {
    let rows = rows("steps = 1\ncircuit = 'paper'\ndegree = 8192\nlog_q = 50\nlog_t = [19, 20]");
    assert_eq!([rows[0].status, rows[1].status], [Infeasible, Noise]);
    assert!(rows[0].reason.contains("19") && rows[0].reason.contains("20"), "{}", rows[0].reason);
    assert_eq!((rows[0].log_t, rows[1].plain_modulus), (Some(19), Some(1_032_193)));
    assert_eq!((Tally::of(&rows).ran, Tally::of(&rows).as_predicted), (1, 1));
}

#[test]
fn keys_too_large_to_hold_are_never_made() {
    let row = &rows("circuit = 'paper'\ndegree = 2^15\nlog_q = 850\nlog_t = 40")[0];
    assert!(row.status == Infeasible && row.reason.contains("256 MiB"), "{}", row.reason);
}

#[test]
fn the_finest_delta_is_the_last_that_is_guaranteed() {
    let finest = &rows("steps = 1\ndegree = 2048\nfinest = true")[0];
    assert!(finest.log_q <= Some(53) && finest.guaranteed_status == Ok);
    let next =
        format!("steps = 1\ndegree = 2048\nlog_q = 53\ndelta = {}", 2 * finest.delta.unwrap());
    assert_eq!(rows(&next)[0].guaranteed_status, Noise);
}

#[test]
fn threads_shards_and_interruptions_change_nothing() {
    let folders = [(); 4].map(|()| tempfile::tempdir().unwrap());
    let [whole, first, rest, broken] = folders.each_ref().map(tempfile::TempDir::path);
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    assert_eq!(pool(1).install(|| run_in(whole, SMALL, "1/1")), 12);

    pool(3).install(|| run_in(first, SMALL, "1/5") + run_in(rest, SMALL, "4/5"));
    let missing = Results::load(&[first, rest]).unwrap().describe_missing().unwrap();
    assert!(missing.ends_with("shard 2/5 lacks 2, shard 3/5 lacks 3, shard 5/5 lacks 2"));
    // Another split of the same folder runs only what the folder lacks.
    assert_eq!(run_in(rest, SMALL, "1/2") + run_in(rest, SMALL, "2/2"), 9);
    assert_eq!(without_clock(&[first, rest]), without_clock(&[whole]));

    let (sweep, seen) = (try_sweep(SMALL).unwrap(), AtomicUsize::new(0));
    let store = Store::open(broken, &sweep, Shard::WHOLE, "").unwrap();
    assert!(matches!(Store::open(broken, &sweep, Shard::WHOLE, ""), Err(SweepError::Busy { .. })));
    let stopped = || store.run(|_| _ = seen.fetch_add(1, Relaxed), || seen.load(Relaxed) >= 5);
    assert_eq!(pool(1).install(stopped).unwrap(), 5);
    let journal = broken.join("shard-1-of-1.jsonl");
    let bytes = fs::read(&journal).unwrap();
    fs::write(&journal, &bytes[..bytes.len() - 9]).unwrap();
    assert_eq!([(); 2].map(|()| run_in(broken, SMALL, "1/1")), [8, 0]);
    assert_eq!(without_clock(&[broken]), without_clock(&[whole]));

    fs::write(&journal, [&bytes[..], b"nonsense\n"].concat()).unwrap();
    assert!(Results::load(&[broken]).unwrap_err().to_string().contains("line 6 is damaged"));
}

#[test]
fn a_sweep_is_known_by_its_meaning_and_not_its_spelling() {
    let print = |text: &str| try_sweep(text).unwrap().fingerprint();
    let clean = print("degree = [1024, 2048]\nlog_q = [40, 50]\ngain = [0.1, 0.2, 0.3]");
    for same in [
        "Degree = { From = 2^10, to = 2^11, factor = 2 }\r\nLOG-Q = [40.0, 50, 40]\r\ngain = '0.1..0.3:0.1'",
        "degree = '2^10,2048'\nlog_q = '40..59:10'\ngain = { from = 0.1, to = 0.3, step = 0.1 }",
    ] {
        assert_eq!(print(same), clean);
    }
    let others = ["seed = 1", "seed = 2", "steps = 9", "scenario = 'xy-stage'", "tolerance = 1"];
    let prints: std::collections::HashSet<_> = others.map(print).into();
    assert_eq!(prints.len(), others.len());
    // Two circuits on BFV at two Δ, and one on CKKS at three scales.
    let mixed = "circuit = ['fast', 'paper']\ndelta = [1, 2]\nscale_bits = '20..22'";
    assert_eq!(try_sweep(mixed).unwrap().points(), 7);
}

#[test]
fn a_folder_of_the_first_release_resumes_and_reports() {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/sweep-v1");
    let folder = tempfile::tempdir().unwrap();
    for name in ["sweep.json", "shard-1-of-2.jsonl"] {
        fs::copy(golden.join(name), folder.path().join(name)).unwrap();
    }
    let stored = Results::load(&[&golden]).unwrap().rows().to_vec();
    let sweep = Sweep::new(Grid::load(&golden.join("sweep.toml")).unwrap()).unwrap();
    let store = Store::open(folder.path(), &sweep, Shard::WHOLE, "").unwrap();
    assert_eq!((stored.len(), store.done(), store.pending()), (2, 2, 2));
    store.run(|_| {}, || false).unwrap();
    let whole = Results::load(&[folder.path()]).unwrap();
    assert!(whole.rows().len() == 4 && stored.iter().all(|row| whole.rows().contains(row)));
}

#[test]
fn bad_sweeps_are_refused_with_the_way_out() {
    for (text, words) in [
        ("logq = 40", "line 2: unknown key `logq`: did you mean `log_q`?"),
        ("gain = 0,8", "write `0.8`"),
        ("gain = nan", "not a finite number"),
        ("degree = 3000", "powers of two"),
        ("log_q = []", "the list is empty"),
        ("log_q = -4", "whole number"),
        ("log_q = 40.5", "whole number"),
        ("log_q = '90..30'", "does not rise"),
        ("log_q = { from = 30, to = 90, step = 0 }", "does not rise"),
        ("log_q = { from = 30, to = 90, stride = 5 }", "stride"),
        ("delta = '0..8:x2'", "does not rise"),
        ("frame = '5x1..9x1:1x1'", "does not rise"),
        ("seed = '0..2^63'", "at most 10000 values"),
        ("seed = '1..9999'\ndelta = '1..9999'\ngain = '1..9999'", "the limit is 100000"),
        ("log_t = 20\nplain_modulus = 65537", "keep one"),
        ("scheme = 'ckks'\nlog_t = 20", "CKKS has no t"),
        ("scheme = 'ckks'\ncircuit = 'fast'", "needs circuit"),
        ("link_mbps = 0", "use 0.001"),
        ("compute_ms = 1", "give `link_mbps` too"),
        ("steps = 0", "use 1 to"),
    ] {
        let error = try_sweep(text).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn a_report_is_self_contained_and_keeps_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let [scenario, run, other] = ["s.toml", "run", "other"].map(|name| folder.path().join(name));
    fs::write(&scenario, "name = '<img src=x>'").unwrap();
    run_in(&run, &format!("scenario = {scenario:?}\n{SMALL}"), "1/2");
    let results = Results::load(&[&run]).unwrap();
    let vfc_lab::report::Files { table: csv, page, figures, .. } =
        vfc_lab::report::save(&results, &run).unwrap();

    let page = fs::read_to_string(page).unwrap();
    for words in ["&lt;img src=x&gt;", "vfc &lt;sweep&gt;", "shard 2/2 lacks 6", "under 128 bits"] {
        assert!(page.contains(words), "{words}");
    }
    assert!(["<img", "href", "url(", "<link", "@import"].iter().all(|link| !page.contains(link)));
    assert_eq!((page.matches("<svg").count(), page.matches("<tr>").count()), (5, 7));
    assert_eq!(page.matches("</svg>\n<figcaption>").count(), 5);
    assert!(figures.join("map-fast-bfv-500x1-n1024.svg").exists());
    let read: Result<Vec<Row>, _> = csv::Reader::from_path(csv).unwrap().deserialize().collect();
    assert_eq!(read.unwrap(), results.rows());

    run_in(&other, &format!("tolerance = 1\n{SMALL}"), "13/13");
    assert!(matches!(Results::load(&[&run, &other]), Err(SweepError::Different(_))));
    assert!(matches!(vfc_lab::report::save(&results, &other), Err(SweepError::Different(_))));
    let csv = vfc_lab::report::save(&Results::load(&[&other]).unwrap(), &other).unwrap().table;
    assert_eq!(fs::read_to_string(csv).unwrap().lines().count(), 1);
}
