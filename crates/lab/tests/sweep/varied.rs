//! Sweeps of any key, against sweeps of files that have each value written in.

use std::fs;

use vfc::scenario::Scenario;
use vfc_lab::report;
use vfc_lab::sweep::{Grid, Results, Row, Shard, Status, Store, Sweep, SweepError};

fn motor(period: f64, delay: usize) -> String {
    format!(
        "steps = 20\nperiod = {period}
        camera = {{ frame = '64x1' }}
        scene = {{ target = 'gaussian', sigma = 1.5, brightness = 200 }}
        plant = {{ time = 'continuous', numerator = [300], denominator = [0.08, 1, 0], delay = {delay} }}
        controller = {{ gain = 0.02, setpoint = 12 }}"
    )
}

fn grid(text: &str) -> Result<Grid, SweepError> {
    Grid::parse(&format!("timed_steps = 1\n{text}"), "test.toml")
}

fn of_motor(scenario: &str, text: &str) -> Sweep {
    Sweep::of_scenario(grid(text).unwrap(), Scenario::parse(scenario, "test").unwrap()).unwrap()
}

fn run(sweep: &Sweep) -> Results {
    let folder = tempfile::tempdir().unwrap();
    Store::open(folder.path(), sweep, Shard::WHOLE, "").unwrap().run(|_| {}, || false).unwrap();
    Results::load(&[folder.path()]).unwrap()
}

fn timeless(row: &Row) -> Row {
    let mut row = row.clone();
    row.point = 0;
    (row.camera_ms, row.server_ms, row.actuator_ms, row.step_ms) = Default::default();
    row
}

fn column(results: &Results, name: &str) -> Vec<String> {
    let table = results.to_csv().unwrap();
    let mut reader = csv::Reader::from_reader(&table[..]);
    let place = reader.headers().unwrap().iter().position(|own| own == name).unwrap();
    reader.records().map(|record| record.unwrap()[place].to_owned()).collect()
}

#[test]
fn each_point_is_that_of_the_edited_file() {
    let axes = "[vary]\nplant.delay = '0..2:2'\nperiod = [0.01, 0.02]";
    let results = run(&of_motor(&motor(0.05, 1), axes));
    let periods = column(&results, "period");
    let delays = column(&results, "plant.delay");
    assert_eq!(periods, ["0.01", "0.01", "0.02", "0.02"]);
    assert_eq!(delays, ["0", "2", "0", "2"]);
    for ((row, period), delay) in results.rows().iter().zip(periods).zip(delays) {
        let edited = motor(period.parse().unwrap(), delay.parse().unwrap());
        assert_eq!(timeless(row), timeless(&run(&of_motor(&edited, "")).rows()[0]));
    }
    let names: Vec<_> = report::figures(&results).into_iter().map(|figure| figure.name).collect();
    for name in ["control-period", "control-plant.delay", "outcomes-period-plant.delay"] {
        assert!(names.iter().any(|own| own == name), "{names:?}");
    }
}

#[test]
fn a_key_with_a_named_axis_follows_that_axis_and_has_its_own_column() {
    let named = run(&of_motor(&motor(0.02, 0), "degree = [2048, 4096]\nlog_q = 50"));
    let varied =
        run(&of_motor(&motor(0.02, 0), "log_q = 50\nvary.encryption.degree = [2048, 2^12]"));
    let rows = |results: &Results| results.rows().iter().map(timeless).collect::<Vec<_>>();
    assert_eq!(rows(&varied), rows(&named));
    assert_eq!(column(&varied, "encryption.degree"), ["2048", "4096"]);
}

#[test]
fn no_axis_drops_what_is_set_or_varied() {
    let text = "circuit = 'paper'\ndegree = 4096\nlog_q = 100\nsigma = 4\nsteps = 1\n\
                special = [0, 30, [50, 50]]\nset.encryption.digits = 2";
    let results = run(&of_motor(&motor(0.02, 0), text));
    assert_eq!(column(&results, "encryption.special"), ["none", "30", "[50, 50]"]);
    assert_eq!(column(&results, "moduli")[..2], ["50 50", "35 35"]);
    assert_eq!(column(&results, "digits")[..2], ["2", "2"]);
    let last = &results.rows()[2];
    assert!(last.status == Status::Infeasible && last.reason.contains("raise `log_q`"), "{last:?}");
}

#[test]
fn an_expression_is_swept_over_digits_special_primes_and_keys() {
    let budgets = |axes: &str| {
        let text = format!("degree = 2048\nlog_q = 120\nlog_t = 17\ntrials = 1\n{axes}");
        let results = run(&Sweep::new(Grid::parse(&text, "test.toml").unwrap()).unwrap());
        assert_eq!(report::figures(&results).len(), 1, "{axes}");
        results.rows().iter().map(|row| row.noise_measured.unwrap()).collect::<Vec<_>>()
    };
    // Three digits of 40 bits against twelve of 10.
    let digits = budgets("expr = 'rot(x, 1)'\ndigits = [3, 12]");
    assert!((digits[1] - digits[0] - 29.0).abs() < 3.0, "{digits:?}");
    // With no key switching, a special prime only takes its bits from Q.
    let special = budgets("expr = 'x'\nkey = 'secret'\nspecial = ['none', 30]");
    assert!((special[0] - special[1] - 30.0).abs() < 1.5, "{special:?}");
    // A public key adds two products with small polynomials: a factor of √(4N/3), or 5.7 bits.
    let keys = budgets("expr = 'x'\ncamera_key = ['secret', 'public']");
    assert!((keys[0] - keys[1] - 5.7).abs() < 1.0, "{keys:?}");
}

#[test]
fn a_sweep_is_known_by_its_values_and_their_files_but_not_by_their_spelling() {
    let fingerprint = |text| of_motor(&motor(0.02, 0), text).fingerprint();
    let usual = fingerprint("[vary]\n'plant.delay' = [0, 1]\n'scene.noise' = 2");
    assert_eq!(usual, fingerprint("vary = ['Scene.Noise=2.0', 'delay=0..1']"));
    assert_ne!(usual, fingerprint("vary = ['scene.noise=2', 'delay=0,2']"));
    assert_ne!(usual, fingerprint("vary = ['scene.noise=2', 'hold={}']"));
    assert_ne!(fingerprint(""), fingerprint("set.encryption.digits = 2"));
    let in_order = fingerprint("set = ['digits=2', 'digits=4']");
    assert_ne!(in_order, fingerprint("set = ['digits=4', 'digits=2']"));
    assert_ne!(fingerprint(""), fingerprint("set.plant.delay = 2"));

    let of_file = |text: &str| of_motor(text, "gain = 1").fingerprint();
    assert_ne!(of_file("controller.gain = 0.8"), of_file("controller = { gain = 0.4, scale = 2 }"));
    let stopped =
        |setpoint| of_file(&format!("controller = {{ scale = 0, setpoint = {setpoint} }}"));
    assert_ne!(stopped(5), stopped(50));

    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("sweep.toml", "steps = 2\n[vary]\nsetpoint.file = ['a.csv', '=b.csv']");
    write("a.csv", "1\n2\n");
    let with_second_file = |text| {
        write("=b.csv", text);
        Sweep::new(Grid::load(&folder.path().join("sweep.toml")).unwrap()).unwrap()
    };
    let sweep = with_second_file("1\n4\n");
    assert_eq!(column(&run(&sweep), "controller.setpoint.file"), ["a.csv", "'=b.csv"]);
    assert_ne!(sweep.fingerprint(), with_second_file("1\n3\n").fingerprint());
}

#[test]
fn a_varied_key_completes_a_table_that_is_set() {
    let text = "set = ['disturbance.kind=sine', 'disturbance.amplitude=0.05']\nvary = 'disturbance.frequency=1,5'";
    let results = run(&of_motor(&motor(0.02, 0), text));
    let written =
        motor(0.02, 0) + "\ndisturbance = { kind = 'sine', amplitude = 0.05, frequency = 5 }";
    assert_eq!(timeless(&results.rows()[1]), timeless(&run(&of_motor(&written, "")).rows()[0]));
}

#[test]
fn a_table_in_a_file_is_read_as_on_the_command_line() {
    let sine = "controller.setpoint = { kind = 'sine', amplitude = 5, period = 8 }";
    let file = grid(&format!("[set]\n{sine}\nplant = {{ delay = 2 }}")).unwrap();
    assert_eq!(file.set, [sine.parse().unwrap(), "plant.delay=2".parse().unwrap()]);
}

#[test]
fn many_varied_keys_leave_a_figure_a_name_that_a_file_can_have() {
    let keys =
        ["scene.noise", "scene.background", "scale", "plant.initial", "saturation", "period"];
    let axes = keys.map(|key| format!("'{key}=0.012345678901234567'")).join(", ");
    let text = format!("steps = 1\ndegree = 2048\nlog_q = [50, 54]\nlog_t = 30\nvary = [{axes}]");
    let results = run(&Sweep::new(grid(&text).unwrap()).unwrap());
    let longest = report::figures(&results).iter().map(|figure| figure.name.len()).max();
    assert_eq!(longest, Some(200));
}

#[test]
fn flags_replace_a_files_values_however_either_gives_them() {
    let file = "degree = 2048\nlog_t = 20\nset.plant.delay = 1\nvary.scene.noise = [1, 2]";
    let flags = "set = ['degree=4096', 'scene.noise=3']\nvary = ['delay=0,2', 'plain_modulus=9']";
    assert_eq!(grid(file).unwrap().with(grid(flags).unwrap()), grid(flags).unwrap());
}

#[test]
fn a_slip_is_refused_before_anything_runs() {
    for (text, words) in [
        ("vary.plant.dealy = [0, 1]", "line 2: unknown key `plant.dealy`: did you mean"),
        ("vary.plant.delay = [0, 0.5]", "whole number"),
        ("vary.plant.delay = [0, 200000]", "has 200000: use 0 to 100000"),
        ("vary.plant.delay = []", "the list is empty"),
        ("vary.plant.delay = '0..2^60'", "at most 10000 values"),
        ("vary = ['delay=0..9999', 'hold=0..9999']", "the limit is 100000"),
        ("vary.scene.noise = [0, -1]", "with `scene.noise=-1`"),
        ("sigma = 4\nvary.encryption.sigma = [1, 2]", "given twice"),
        ("set.delay = 1\nvary.plant.delay = [1, 2]", "given twice"),
        ("key = 'secret'\ncamera_key = 'public'", "given twice"),
        ("log_q = 60\nmoduli = [[30, 30]]", "both give Q"),
        ("gain = 2\nvary.controller.kp = [1, 2]", "would change nothing"),
        ("gain = 2\nset.controller.gain = 1", "would change nothing"),
        ("log_t = 40\nvary.plain_modulus = [{}, 65537]", "one of several values"),
        (
            "set = 'plant.a.0.0=0.1'\nvary.plant.a = [[[0.9]], [[0.5]]]",
            "`plant.a.0.0` is given twice",
        ),
        ("vary = ['disturbance.start=1,2', 'disturbance.0.start=3']", "given twice"),
        ("moduli = [50, 40]", "brackets of its own"),
        ("special = [30, 30]", "brackets of its own"),
        ("vary.log_q = [60, 80]", "give `--log-q`"),
        ("precision = '0,5'", "decimal comma"),
    ] {
        let error = grid(text).and_then(Sweep::new).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{text}: {error}");
    }
    let of_an_expression = Grid::parse("expr = 'x'\nvary.plant.delay = 1", "test.toml").unwrap();
    assert!(Sweep::new(of_an_expression).unwrap_err().to_string().contains("is for the loop"));
}
