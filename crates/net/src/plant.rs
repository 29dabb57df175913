//! A simulated plant and scene, in the place of a lab's driver and camera.

use std::io::{self, BufRead, Read, Write};

use serde::{Deserialize, Serialize};
use vfc::frame::Frame;
use vfc::readout::Channel;
use vfc::scenario::Scenario;
use vfc::trajectory::Simulation;

use crate::line::{WIDE_COUNT, WIDEST_NUMBER, padded};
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
    /// Where y(k) should be. It is empty if the scenario has no set-point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub setpoint: Vec<f64>,
    /// Whether the plant has run away, so that `y` is only its limit.
    pub diverged: bool,
}

impl Record {
    /// This step as a line of JSON, padded with spaces so that its length tells nothing of the
    /// values. A log that fills up stalls the loop, and the server can see when.
    ///
    /// # Errors
    /// None for a record that [`run`] made.
    #[doc(hidden)]
    pub fn padded_line(&self) -> io::Result<Vec<u8>> {
        let widest = |values: &[f64]| vec![WIDEST_NUMBER; values.len()];
        let widest = Self {
            k: self.k.max(WIDE_COUNT as usize),
            y: widest(&self.y),
            u: widest(&self.u),
            status: Some("out_of_range".into()),
            setpoint: widest(&self.setpoint),
            diverged: false,
        };
        Ok(padded(self, &widest)?)
    }
}

/// Writes a first frame as PGM, then one for each of the actuator's `lines`, until they end or the
/// scenario's steps are done. Each step goes to `observe`.
///
/// The frames are a sensor's, which the camera has yet to read out. If the scenario names a channel
/// they are PPM, with the scene in that colour alone.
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
    let mut show = |world: &Simulation| {
        match scenario.readout.channel() {
            Some(channel) => frames.write_all(&ppm(&world.raw_frame(), channel))?,
            None => world.raw_frame().write_pgm(&mut frames)?,
        }
        frames.flush()
    };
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
        let (k, y) = (world.k(), world.output());
        let diverged = world.has_diverged();
        let record = Record { k, y, u, status, setpoint: scenario.setpoint(k), diverged };
        world.advance(&record.u).map_err(|cause| refuse(&cause))?;
        observe(&record);
        show(&world)?;
    }
    Ok(())
}

fn ppm(frame: &Frame, channel: Channel) -> Vec<u8> {
    let (size, depth) = (frame.size(), frame.depth());
    let header = format!("P6\n{} {}\n{}\n", size.width(), size.height(), depth.max_value());
    let (mut bytes, width) = (header.into_bytes(), depth.bits() as usize / 8);
    let start = bytes.len();
    bytes.resize(start + 3 * width * size.pixels(), 0);
    let samples = bytes[start..].chunks_exact_mut(width).skip(channel as usize).step_by(3);
    for (sample, pixel) in samples.zip(frame.pixels()) {
        sample.copy_from_slice(&pixel.to_be_bytes()[2 - width..]);
    }
    bytes
}
