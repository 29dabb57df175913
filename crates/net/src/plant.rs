//! A simulated plant and scene, in the place of a lab's driver and camera.

use std::io::{BufRead, Read, Write};

use serde::{Deserialize, Serialize};
use vfc::scenario::Scenario;
use vfc::trajectory::Simulation;

use crate::{Error, Result};

/// The longest line of input, in bytes.
const MAX_LINE: u64 = 4096;

#[derive(Deserialize)]
struct Line {
    u: Vec<f64>,
    status: Option<String>,
}

/// One step of the plant.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Record {
    /// The step's number, from 0.
    pub k: usize,
    /// The output y(k).
    pub y: Vec<f64>,
    /// The input u(k).
    pub u: Vec<f64>,
    /// The status that came with it.
    pub status: Option<String>,
}

/// Writes a first frame as PGM, then one for each of the actuator's `lines`, until they end or the
/// scenario's steps are done. Each step goes to `observe`.
///
/// ```
/// let (scenario, mut frames) = (vfc::scenario::Scenario::load("paper")?, Vec::new());
/// vfc_net::plant::run(&scenario, &br#"{"u": [24]}"#[..], &mut frames, |step| assert_eq!(step.y, [30.0]))?;
/// assert_eq!(vfc::input::Stream::new("plant", &frames[..]).count(), 2);
/// # Ok::<(), vfc_net::Error>(())
/// ```
///
/// # Errors
/// If a line is too long or has no valid input, or reading or writing fails.
pub fn run(
    scenario: &Scenario,
    mut lines: impl BufRead,
    mut frames: impl Write,
    mut observe: impl FnMut(&Record),
) -> Result<()> {
    let (mut world, mut line, mut number) = (Simulation::new(scenario), Vec::new(), 0);
    let mut show =
        |world: &Simulation| world.frame().write_pgm(&mut frames).and_then(|()| frames.flush());
    show(&world)?;
    while world.k() < scenario.steps {
        line.clear();
        if lines.by_ref().take(MAX_LINE + 1).read_until(b'\n', &mut line)? == 0 {
            break;
        }
        number += 1;
        let refuse = |problem: &dyn std::fmt::Display| {
            let example = r#"{"u": [1.5]}"#;
            Error::Invalid(format!("input line {number}: {problem}; give lines such as {example}"))
        };
        if line.len() as u64 > MAX_LINE {
            return Err(refuse(&format_args!("it is longer than {MAX_LINE} bytes")));
        }
        if line.trim_ascii().is_empty() {
            continue;
        }
        let Line { u, status } = serde_json::from_slice(&line).map_err(|cause| refuse(&cause))?;
        let record = Record { k: world.k(), y: world.output(), u, status };
        world.advance(&record.u).map_err(|cause| refuse(&cause))?;
        observe(&record);
        show(&world)?;
    }
    Ok(())
}
