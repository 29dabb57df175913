//! The three online roles, handing each other their messages directly.

use std::time::Instant;

use super::timing::RoleTimes;
use crate::Result;
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::Plan;
use crate::roles::{
    Camera, Decision, Designer, Driver, Piece, Reading, Regulator, Reply, Server, Sight, StateNoise,
};
use crate::scenario::Scenario;
use crate::sequencer::Command;

/// What came of one frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// ΣI, and the input for the plant.
    pub reading: Reading,
    /// How long each role took.
    pub times: RoleTimes,
    /// The last piece that the server saw.
    pub piece: Option<Piece>,
    /// What the server answered.
    pub reply: Reply,
    /// How a controller with memory came to that input.
    pub regulation: Option<Regulation>,
}

/// One step of a controller with memory.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Regulation {
    /// What the frame's reply said.
    pub sight: Sight,
    /// The input, and how it came about.
    pub command: Command,
    /// Whether the state was limited to its bound.
    pub is_limited: bool,
    /// The noise in the state's reply, if the server has the memory and it is
    /// [measured](Pipeline::measure_state).
    pub state_noise: Option<StateNoise>,
}

/// A camera, a server and an actuator that hand each other their messages directly.
#[derive(Debug)]
pub struct Pipeline {
    designer: Designer,
    camera: Camera,
    server: Server,
    driver: Driver,
    measures_state: bool,
}

/// Milliseconds from one call to the next.
struct Laps(Instant);

impl Laps {
    fn next(&mut self) -> f64 {
        let start = std::mem::replace(&mut self.0, Instant::now());
        1e3 * (self.0 - start).as_secs_f64()
    }
}

impl Pipeline {
    /// Makes keys for `plan`, which is for a static gain, and deals out the roles.
    ///
    /// # Errors
    /// As for [`Designer::new`] and [`Designer::server`].
    pub fn new(plan: &Plan, gain: &Gain, seed: Option<u64>) -> Result<Self> {
        Self::deal(Designer::new(plan, gain, seed)?)
    }

    /// The same for any scenario, with its seed if it has one.
    ///
    /// # Errors
    /// As for [`Designer::for_scenario`] and [`Designer::server`].
    pub fn for_scenario(plan: &Plan, scenario: &Scenario) -> Result<Self> {
        Self::deal(Designer::for_scenario(plan, scenario, scenario.seed)?)
    }

    pub(crate) fn deal(mut designer: Designer) -> Result<Self> {
        Ok(Self {
            camera: designer.camera(),
            server: designer.server()?,
            driver: Driver::new(designer.actuator(), designer.regulator()?),
            designer,
            measures_state: false,
        })
    }

    /// The plan that the roles follow.
    pub fn plan(&self) -> &Plan {
        self.server.plan()
    }

    /// The designer, who can [measure](Designer::noise) a reply's noise.
    pub fn designer(&self) -> &Designer {
        &self.designer
    }

    /// The controller with memory, unless the gain is static.
    pub fn regulator(&self) -> Option<&Regulator> {
        self.driver.regulator()
    }

    /// Sets whether each step fills in [`Regulation::state_noise`]. That is not timed.
    pub fn measure_state(&mut self, measures: bool) {
        self.measures_state = measures;
    }

    /// Puts a controller with memory back at rest before step 0. The keys stay.
    ///
    /// # Errors
    /// None for a pipeline that was made here.
    pub fn restart(&mut self) -> Result<()> {
        self.driver.restart()
    }

    /// As [`Camera::read_out`].
    ///
    /// # Errors
    /// If the frame's size or depth is not the plan's.
    pub fn read_out(&mut self, frame: &mut Frame) -> Result<Option<String>> {
        self.camera.read_out(frame)
    }

    /// Takes a frame that has been [read out](Self::read_out) through all three roles, one at a
    /// time, so that each is timed alone. A controller with memory takes a step.
    ///
    /// # Errors
    /// If the frame's size or depth is not the plan's.
    pub fn process(&mut self, frame: &Frame) -> Result<Outcome> {
        self.plan().task().admit_frame(frame)?;
        let mut times = RoleTimes::default();
        let mut piece = None;
        let state_noise = self.advance(&mut times)?;
        let mut laps = Laps(Instant::now());
        let mut evaluation = self.server.begin();
        for batch in self.camera.encrypt(frame)? {
            times.camera += laps.next();
            let mut batch = batch?;
            evaluation.absorb(&batch)?;
            piece = batch.pop();
            drop(batch);
            times.server += laps.next();
        }
        let reply = evaluation.finish()?;
        times.server += laps.next();
        let Decision { reading, is_limited, regulated, .. } = self.driver.step(&reply)?;
        let regulation = regulated.map(|(sight, command)| Regulation {
            sight,
            command,
            is_limited,
            state_noise,
        });
        times.actuator += laps.next();
        times.step = times.camera + times.server + times.actuator;
        Ok(Outcome { reading, times, piece, reply, regulation })
    }

    /// The plant's input for a step whose frame never came. A static gain repeats its last one.
    ///
    /// # Errors
    /// If the state's reply is implausible.
    pub fn miss(&mut self) -> Result<Vec<f64>> {
        self.advance(&mut RoleTimes::default())?;
        Ok(self.driver.miss().reading.u)
    }

    /// The state's round trip, if there is one.
    fn advance(&mut self, times: &mut RoleTimes) -> Result<Option<StateNoise>> {
        let Some(regulator) = self.driver.regulator_mut() else { return Ok(None) };
        let mut laps = Laps(Instant::now());
        let Some(request) = regulator.request()? else { return Ok(None) };
        times.actuator = laps.next();
        let reply = self.server.advance(&request)?;
        times.server = laps.next();
        regulator.accept(&reply)?;
        times.actuator += laps.next();
        times.state = times.actuator + times.server;
        self.measures_state.then(|| self.designer.state_noise(regulator, &reply)).transpose()
    }
}
