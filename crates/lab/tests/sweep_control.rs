//! Sweeps of a controller with memory and of a link, against loops that are run in the clear here.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use vfc::fixed::FixedRegulator;
use vfc::scenario::Scenario;
use vfc::sequencer::Rules;
use vfc::trajectory::Simulation;
use vfc_lab::report;
use vfc_lab::sweep::Status::{Diverged, Infeasible, Noise, Ok, Overflow};
use vfc_lab::sweep::{Grid, Results, Row, Shard, Store, Sweep, Tally};

/// A PID on a pan motor, under a small camera.
const MOTOR: &str = "steps = 60
camera = { frame = '64x9' }
scene = { target = 'gaussian', sigma = 1.5, brightness = 200 }
plant = { time = 'continuous', numerator = [300], denominator = [0.08, 1, 0] }
controller = { kp = 0.04, ki = 0.05, kd = 0.002, setpoint = 12, hold = 50 }
encryption = { state_word_length = 18 }";

fn results(scenario: &str, grid: &str) -> Results {
    let grid = Grid::parse(&format!("timed_steps = 1\n{grid}"), "test.toml").unwrap();
    let sweep = Sweep::of_scenario(grid, Scenario::parse(scenario, "test").unwrap()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    Store::open(folder.path(), &sweep, Shard::WHOLE, "").unwrap().run(|_| {}, || false).unwrap();
    let merged = tempfile::tempdir().unwrap();
    Results::load(&[folder.path()]).unwrap().keep_in(merged.path()).unwrap()
}

fn rows(grid: &str) -> Vec<Row> {
    results(MOTOR, grid).rows().to_vec()
}

/// The furthest that the loop in clear integers gets from the plain one, when it sees one frame in
/// `stride` and acts `delay` steps late.
fn departure(word_length: u32, stride: usize, delay: usize) -> f64 {
    let mut scenario = Scenario::parse(MOTOR, "test").unwrap();
    (scenario.encryption.word_length, scenario.seed) = (Some(word_length), Some(0));
    let (design, plain) = (scenario.design().unwrap().unwrap(), scenario.run_plain().unwrap());
    let rules = Rules::new(scenario.controller.as_ref().unwrap(), &scenario.plant).unwrap();
    scenario.plant = scenario.plant.with_delay(delay).unwrap();
    let (mut world, mut regulator) =
        (Simulation::new(&scenario), FixedRegulator::new(&design, rules).unwrap());
    plain.iter().fold(0.0, |most, step| {
        let gap = (world.output()[0] - step.y[0]).abs();
        let seen = world.frame().moments().centroid().filter(|_| step.k % stride == 0);
        world.advance(&regulator.step(seen).u).unwrap();
        gap.max(most)
    })
}

fn is_near(figure: Option<f64>, expected: f64) -> bool {
    (figure.unwrap() / expected - 1.0).abs() < 1e-3
}

#[test]
fn short_words_degrade_control_as_they_do_in_the_clear() {
    let rows = rows("memory = ['server', 'actuator']\nword_length = [4, 16]");
    let words: Vec<_> = rows.iter().map(|row| row.word_length.zip(row.state_word_length)).collect();
    assert_eq!(words, [Some((4, 18)), Some((16, 18)), None]);
    assert!(is_near(rows[0].max_output_error, departure(4, 1, 0)));
    assert!(is_near(rows[1].max_output_error, departure(16, 1, 0)));
    assert!(rows[2].max_output_error < Some(1e-9));
    let outcomes: Vec<_> = rows.iter().map(|row| (row.status, row.degraded)).collect();
    assert_eq!(outcomes, [(Ok, Some(true)), (Ok, Some(false)), (Ok, Some(false))]);
    assert!(is_near(rows[1].sensitivity_peak, rows[2].sensitivity_peak.unwrap()));
    assert!(Tally::of(&rows).lines()[0].1.starts_with("3 ok (1 of them"));
}

#[test]
fn a_states_wrap_is_told_from_its_noise() {
    // Only the products of so long a state pass 2^31.
    let wide = MOTOR.replace("= 18", "= 28");
    let all = results(&wide, "degree = 1024\nword_length = 12\nlog_q = [50, 90]\nlog_t = [32, 48]");
    let statuses: Vec<_> =
        all.rows()[1..].iter().map(|row| [row.predicted_status, row.status]).collect();
    assert_eq!(statuses, [[Noise; 2], [Overflow; 2], [Ok; 2]]);
    // The traces came through the merge.
    let drawn = report::figures(&all).pop().unwrap().chart.to_svg().unwrap();
    assert!(
        ["ok (point 3)", "overflow (point", "noise (point"]
            .iter()
            .all(|label| drawn.contains(label))
    );
}

#[test]
fn the_finest_words_are_the_last_that_are_guaranteed() {
    let both = rows("steps = 2\ndegree = 2048\nfinest = true\nreadout = ['full', 'profiles']");
    assert!(both.iter().all(|row| row.log_q <= Some(53) && row.guaranteed_status == Ok));
    // Here W is 2^20.4 and V at most 2^8.8, so 2·b + 36.5 bits of q are needed.
    assert_eq!([both[0].word_length, both[1].word_length], [Some(8); 2]);
    let longer = both[0].word_length.unwrap() + 1;
    let next = rows(&format!("steps = 2\ndegree = 2048\nlog_q = 53\nword_length = {longer}"));
    assert_eq!(next[0].guaranteed_status, Noise);
}

#[test]
fn a_link_carries_the_state_and_then_what_frames_it_has_room_for() {
    // At 50 Hz a frame is 3.3 Mbit/s, a reply 7.0 and the state 5.7. At 9 Mbit/s a reply then needs
    // 7.0/3.3 periods of room, and 10.3/9 pass on the way.
    let ring = "degree = 1024\nlog_q = 64\nword_length = 12\ncompute_ms = 0";
    let rows = rows(&format!("{ring}\nlink_mbps = [5, 9, 13]"));
    assert!(
        rows[0].status == Infeasible && rows[0].reason.contains("state alone needs 5.69"),
        "{}",
        rows[0].reason
    );
    assert!(is_near(rows[0].camera_mbps, 8305.0 * 400e-6) && rows[0].actuator_mbps > Some(12.6));
    let links: Vec<_> = rows[1..].iter().map(|row| (row.frames_dropped, row.delay_steps)).collect();
    assert_eq!(links, [(Some(0.66667), Some(1)), (Some(0.0), Some(0))]);
    assert!(is_near(rows[1].max_output_error, departure(12, 3, 1)));
    assert!(is_near(rows[2].max_output_error, departure(12, 1, 0)));
}

#[test]
fn a_given_computing_time_replaces_the_clock() {
    let row = &rows("memory = 'actuator'\nlink_mbps = 1e9\ncompute_ms = 250")[0];
    assert_eq!((row.latency_ms, row.delay_steps), (Some(250.0), Some(12)));
    assert!(row.status == Diverged && row.largest_pole > Some(1.0));
}

#[test]
fn word_lengths_share_a_map_unless_t_is_fixed() {
    let maps = |t: &str| {
        let grid =
            format!("steps = 2\ndegree = 1024\nlog_q = [60, 90]\nword_length = [12, 16]\n{t}");
        let figures = report::figures(&results(MOTOR, &grid));
        figures.iter().filter(|figure| figure.name.starts_with("map-")).count()
    };
    assert_eq!([maps(""), maps("log_t = 48")], [1, 2]);
}

#[test]
fn a_stable_loop_that_is_far_off_at_the_end_has_not_diverged() {
    let status = |plant: &str, controller: &str| {
        let scenario = format!(
            "period = 0.01\nsteps = 100\nscene = {{ radius = 8, brightness = 200 }}
            plant = {{ time = 'continuous', {plant} }}
            controller = {{ {controller}, memory = 'actuator' }}"
        );
        let row = results(&scenario, "seed = 1").rows()[0].clone();
        assert_eq!([row.predicted_status, row.guaranteed_status], [row.status; 2]);
        assert_eq!(row.diverged, Some(row.status == Diverged));
        row.status
    };
    // It first moves the wrong way.
    let backwards = "numerator = [-10, 10], denominator = [1, 3, 2]";
    let pi = "kp = 0.05, ki = 0.07, setpoint = 60";
    assert_eq!(status(backwards, pi), Ok);
    assert_eq!(status(&format!("{backwards}, saturation = 50"), pi), Ok);
    // It starts at the set-point and settles short of it.
    assert_eq!(status("a = -1, b = 1, c = 1, initial = 60", "kp = 1, setpoint = 60"), Ok);
    // Its poles are stable, but its input is too weak to bring it back.
    assert_eq!(status("a = 1, b = 1, c = 1, initial = 30, saturation = 20", "kp = 9"), Diverged);
}
