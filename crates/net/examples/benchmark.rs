//! Prints the tables of `docs/deployment.md`, in about six minutes; with `--quick`, a short trial.
//!
//! The three roles run in this process and talk over TLS on loopback, so one clock times a frame
//! from the camera's input to the actuator's output. Every input is checked against the plain
//! controller's.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use vfc::scenario::{Overrides, Scenario};
use vfc::settings::{CameraKey, Circuit};
use vfc::trajectory::Simulation;
use vfc_net::actuator::{Actuator, Options, Status};
use vfc_net::camera::{self, Pace};
use vfc_net::server::Server;
use vfc_net::{Bundle, wire};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// 50 Hz. A frame misses its deadline if its input is not out when the next frame is due.
const PERIOD: Duration = Duration::from_millis(20);
/// The search for the most loops ends here, within the usual limit of 1024 open files.
const MOST_LOOPS: usize = 128;

/// What one or more loops did.
#[derive(Default)]
struct Run {
    /// Milliseconds from frame to input; infinite for a frame that gave none.
    latencies: Vec<f64>,
    /// The process's resident MiB after each tenth of the frames.
    memory: Vec<f64>,
}

impl Run {
    fn percentile(&self, percent: usize) -> f64 {
        let mut sorted = self.latencies.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[(sorted.len() * percent).div_ceil(100) - 1]
    }

    fn missed(&self) -> usize {
        self.latencies.iter().filter(|&&ms| ms > 1e3 * PERIOD.as_secs_f64()).count()
    }
}

/// NaN where there is no `/proc`.
fn resident_mib() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
    kib.and_then(|kib| kib.trim().parse().ok()).unwrap_or(f64::NAN) / 1024.0
}

/// One loop's part in a run: `frames` frames, one each `period`, after one that opens the links.
fn drive(
    scenario: &Scenario,
    [camera, actuator]: [Bundle; 2],
    address: &str,
    (start, period, frames): (Instant, Duration, usize),
) -> Result<Run> {
    let frame = Simulation::new(scenario).frame();
    let (expected, (post, taken)) = (scenario.gain.control(&frame.moments()), mpsc::channel());
    let source = (0..=frames).map(move |k| {
        let frame = frame.clone();
        if k > 0 {
            thread::sleep((start + period * k as u32).saturating_duration_since(Instant::now()));
        }
        let _ = post.send(Instant::now());
        Ok(frame)
    });
    let mut actuator = Actuator::start(actuator, address, Options::default())?;
    let mut run = Run { latencies: vec![f64::INFINITY; frames], memory: Vec::new() };
    let end = start + period * frames as u32 + Duration::from_secs(1);
    thread::scope(|scope| {
        let pace = Pace::Newest { in_flight: 1 };
        let camera = scope.spawn(move || camera::run(camera, address, source, pace, || false));
        let mut taken = taken.iter().enumerate();
        while Instant::now() < end {
            let (step, now) = (actuator.step(|| Instant::now() > end)?, Instant::now());
            let Some(k @ 1..) = step.frame.map(|k| k as usize) else { continue };
            let is_right = step.u.iter().zip(&expected).all(|(u, plain)| (u - plain).abs() <= 0.01);
            assert!(step.status == Status::Ok && is_right, "{step:?} should be {expected:?}");
            let (_, when) = taken.find(|&(number, _)| number == k).ok_or("an unknown frame")?;
            run.latencies[k - 1] = 1e3 * (now - when).as_secs_f64();
            if k * 10 / frames > run.memory.len() {
                run.memory.push(resident_mib());
            }
        }
        camera.join().map_err(|_| "the camera panicked")??;
        Ok(run)
    })
}

/// Runs `loops` loops on one server, their frames spread evenly over the period.
fn measure(scenario: &Scenario, loops: usize, period: Duration, frames: usize) -> Result<Run> {
    let (plan, mut servers, mut ends) = (scenario.plan()?, Vec::new(), Vec::new());
    for _ in 0..loops {
        let [camera, server, actuator] = Bundle::provision(&plan, &scenario.gain, 0)?;
        servers.push(server);
        ends.push([camera, actuator]);
    }
    let (server, done) = (Server::bind(servers, "127.0.0.1:0")?, AtomicBool::new(false));
    let (address, start) = (&server.address().to_string(), Instant::now() + Duration::from_secs(1));
    thread::scope(|scope| {
        scope.spawn(|| server.run(|| done.load(Ordering::Relaxed)));
        let spawn = |(i, ends)| {
            let schedule = (start + period * i / loops as u32, period, frames);
            scope.spawn(move || drive(scenario, ends, address, schedule))
        };
        let drivers: Vec<_> = (0..).zip(ends).map(spawn).collect();
        let runs: Vec<_> = drivers.into_iter().map(|driver| driver.join()).collect();
        done.store(true, Ordering::Relaxed);
        runs.into_iter().try_fold(Run::default(), |all, run| {
            let run = run.map_err(|_| "a loop panicked")??;
            Ok(Run { latencies: [all.latencies, run.latencies].concat(), ..run })
        })
    })
}

fn scenario(name: &str, circuit: Circuit, key: CameraKey) -> Result<Scenario> {
    let mut overrides = Overrides::default();
    (overrides.encryption.circuit, overrides.encryption.camera_key) = (Some(circuit), Some(key));
    Ok(Scenario::load(name)?.with(overrides)?)
}

fn main() -> Result<()> {
    let share = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => 1,
        [flag] if flag == "--quick" => 25,
        _ => return Err("the only flag is --quick".into()),
    };
    // First, since memory that larger frames had left with the allocator would hide a leak.
    let line = scenario("paper", Circuit::Fast, CameraKey::Secret)?;
    let long = measure(&line, 1, PERIOD, 10_000 / share)?;

    println!(
        "| Frame | Circuit | Camera's key | Rate (Hz) | Median (ms) | 99th percentile (ms) | Bytes up | Bytes down |"
    );
    println!("|---|---|---|--:|--:|--:|--:|--:|");
    for (name, circuit, key, rate, frames) in [
        ("paper", Circuit::Fast, CameraKey::Secret, 50, 500),
        ("paper", Circuit::Fast, CameraKey::Public, 50, 500),
        ("xy-stage", Circuit::Fast, CameraKey::Secret, 25, 500),
        ("xy-stage", Circuit::Fast, CameraKey::Public, 15, 300),
        ("paper", Circuit::Paper, CameraKey::Public, 10, 200),
    ] {
        let scenario = scenario(name, circuit, key)?;
        let run = measure(&scenario, 1, Duration::from_secs(1) / rate, frames / share)?;
        let (sizes, [median, tail]) =
            (scenario.plan()?.sizes(), [50, 99].map(|p| run.percentile(p)));
        let [up, down] = [sizes.frame, sizes.reply].map(|bytes| bytes + wire::STAMP_BYTES);
        let frame = scenario.frame;
        println!(
            "| {frame} | `{circuit}` | {key} | {rate} | {median:.2} | {tail:.2} | {up} | {down} |"
        );
    }

    let (steps, missed, worst) = (long.latencies.len(), long.missed(), long.percentile(100));
    let [first, last] = [long.memory.first(), long.memory.last()].map(|m| *m.unwrap_or(&f64::NAN));
    println!("\n| A line on `fast` at 50 Hz | |\n|---|--:|");
    println!("| Missed deadlines in {steps} steps | {missed} |");
    println!("| Slowest step | {worst:.2} ms |");
    println!("| Memory after a tenth of them, and at the end | {first:.1} MiB, {last:.1} MiB |");

    let (mut holds, mut fails) = (0, MOST_LOOPS + 1);
    while fails - holds > 1 {
        let loops = (2 * holds).clamp(1, (holds + fails) / 2);
        let run = measure(&line, loops, PERIOD, 250 / share)?;
        eprintln!("{loops} loop(s): {} of {} missed", run.missed(), run.latencies.len());
        *(if 100 * run.missed() <= run.latencies.len() { &mut holds } else { &mut fails }) = loops;
    }
    println!("| Loops on one server, with 99% of deadlines met | {holds} |");
    Ok(())
}
