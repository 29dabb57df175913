//! The three online roles in one process, and the loop that they close around a plant.

mod timing;

use std::time::Instant;

pub use timing::{RoleTimes, Timings, median};

use crate::Result;
use crate::frame::Frame;
use crate::gain::Gain;
use crate::plan::Plan;
use crate::roles::{Actuator, Camera, Designer, Piece, Reading, Reply, Server};
use crate::scenario::Scenario;
use crate::trajectory::{Simulation, Step};

/// What came of one frame.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// What the actuator read.
    pub reading: Reading,
    /// How long each role took.
    pub times: RoleTimes,
    /// The last piece that the server saw.
    pub piece: Option<Piece>,
    /// What the server answered.
    pub reply: Reply,
}

/// A camera, a server and an actuator that hand each other their messages directly.
#[derive(Debug)]
pub struct Pipeline {
    designer: Designer,
    camera: Camera,
    server: Server,
    actuator: Actuator,
}

impl Pipeline {
    /// Makes keys for `plan` and deals out the roles.
    ///
    /// # Errors
    /// As for [`Designer::new`] and [`Designer::server`].
    pub fn new(plan: &Plan, gain: &Gain, seed: Option<u64>) -> Result<Self> {
        let mut designer = Designer::new(plan, gain, seed)?;
        Ok(Self {
            camera: designer.camera(),
            server: designer.server()?,
            actuator: designer.actuator(),
            designer,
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

    /// Takes a frame through all three roles, one at a time, so that each is timed alone.
    ///
    /// # Errors
    /// If the frame's size or depth is not the plan's.
    pub fn process(&mut self, frame: &Frame) -> Result<Outcome> {
        let (mut times, mut piece, mut clock) = (RoleTimes::default(), None, Instant::now());
        let mut lap = || {
            let start = std::mem::replace(&mut clock, Instant::now());
            1e3 * (clock - start).as_secs_f64()
        };
        let mut evaluation = self.server.begin();
        for batch in self.camera.encrypt(frame)? {
            times.camera += lap();
            let mut batch = batch?;
            evaluation.absorb(&batch)?;
            piece = batch.pop();
            drop(batch);
            times.server += lap();
        }
        let reply = evaluation.finish()?;
        times.server += lap();
        let reading = self.actuator.decrypt(&reply)?;
        times.actuator = lap();
        times.step = times.camera + times.server + times.actuator;
        Ok(Outcome { reading, times, piece, reply })
    }
}

/// One step of a closed loop, with everything that went into it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Record {
    /// The output and the inputs.
    pub step: Step,
    /// What the camera saw.
    pub frame: Frame,
    /// What the roles made of it.
    pub outcome: Outcome,
}

/// A scenario's plant under the encrypted controller.
///
/// ```
/// use vfc::{closed_loop::ClosedLoop, scenario::Scenario};
///
/// let scenario = Scenario::load("paper-bfv")?;
/// let mut stage = ClosedLoop::new(&scenario, &scenario.plan()?)?;
/// assert_eq!(stage.step()?.step.u, [24.0]);
/// # Ok::<(), vfc::Error>(())
/// ```
#[derive(Debug)]
pub struct ClosedLoop {
    world: Simulation,
    gain: Gain,
    pipeline: Pipeline,
}

impl ClosedLoop {
    /// The loop at step 0, with fresh keys, or with the scenario's seed if it has one.
    ///
    /// # Errors
    /// If the scenario is not valid or does not fit the plan.
    pub fn new(scenario: &Scenario, plan: &Plan) -> Result<Self> {
        scenario.validate()?;
        let world = Simulation::new(scenario);
        plan.task().admit_frame(&world.frame())?;
        let pipeline = Pipeline::new(plan, &scenario.gain, scenario.seed)?;
        Ok(Self { world, gain: scenario.gain.clone(), pipeline })
    }

    /// The roles.
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    /// Takes a frame, computes u under encryption, and drives the plant with it.
    ///
    /// # Errors
    /// If the reply is implausible, or a study's u is not finite.
    pub fn step(&mut self) -> Result<Record> {
        let (k, y, frame) = (self.world.k(), self.world.output(), self.world.frame());
        let outcome = self.pipeline.process(&frame)?;
        self.world.advance(&outcome.reading.u)?;
        let step = Step {
            k,
            y,
            u: outcome.reading.u.clone(),
            u_plain: self.gain.control(&frame.moments()),
        };
        Ok(Record { step, frame, outcome })
    }
}
