//! The three online roles in one process, and the loop that they close around a plant.

mod pipeline;
mod timing;

pub use pipeline::{Outcome, Pipeline, Regulation};
pub use timing::{RoleTimes, Timings, median};

use crate::Result;
use crate::frame::{Frame, Moments};
use crate::plain_loop::{PlainLaw, View};
use crate::plan::Plan;
use crate::readout::BackgroundWatch;
use crate::scenario::Scenario;
use crate::trajectory::{Simulation, Step};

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
    /// The camera's warning, once in a run, that most of its light is background.
    pub warning: Option<String>,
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
    scenario: Scenario,
    world: Simulation,
    pipeline: Pipeline,
    /// The plain controller, which sees the same frames.
    shadow: PlainLaw,
    watch: BackgroundWatch,
}

impl ClosedLoop {
    /// The loop at step 0, with fresh keys, or with the scenario's seed if it has one.
    ///
    /// # Errors
    /// If the scenario is not valid or does not fit the plan.
    pub fn new(scenario: &Scenario, plan: &Plan) -> Result<Self> {
        Self::with_pipeline(scenario, Pipeline::for_scenario(plan, scenario)?)
    }

    /// The same with roles that are in hand, which are [restarted](Pipeline::restart). The
    /// scenario's plant may differ from the one that they were made for.
    ///
    /// # Errors
    /// If the scenario is not valid, or its frames are not the plan's.
    pub fn with_pipeline(scenario: &Scenario, mut pipeline: Pipeline) -> Result<Self> {
        scenario.validate()?;
        let world = Simulation::new(scenario);
        pipeline.plan().task().admit_frame(&world.frame())?;
        pipeline.restart()?;
        Ok(Self {
            scenario: scenario.clone(),
            world,
            pipeline,
            shadow: scenario.plain_law(None)?,
            watch: BackgroundWatch::default(),
        })
    }

    /// The roles.
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    /// The plant and the scene.
    pub fn world(&self) -> &Simulation {
        &self.world
    }

    /// Takes a frame, computes u under encryption, and drives the plant with it.
    ///
    /// # Errors
    /// If the reply is implausible, or a study's u is not finite.
    pub fn step(&mut self) -> Result<Record> {
        let frame = self.world.frame();
        let warning = self.watch.inspect(&self.scenario.camera_readout(), &frame);
        let outcome = self.pipeline.process(&frame)?;
        let mut moments = self.pipeline.plan().moments(&frame);
        if moments.sum.unsigned_abs() < self.scenario.readout.min_sum() {
            moments = Moments::default();
        }
        let step = self.drive(outcome.reading.u.clone(), View::of(moments.centroid()))?;
        Ok(Record { step, frame, outcome, warning })
    }

    /// A step whose frame is lost on the way, for the plain controller too: see [`Pipeline::miss`].
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn miss(&mut self) -> Result<Step> {
        let u = self.pipeline.miss()?;
        self.drive(u, View::Lost)
    }

    /// Gives the plant `u`, and records beside it what the plain controller makes of `view`.
    fn drive(&mut self, u: Vec<f64>, view: View) -> Result<Step> {
        let k = self.world.k();
        let y = self.world.output();
        self.world.advance(&u)?;
        let u_plain = self.shadow.shadow(view, &u);
        Ok(Step::new(k, y, u, u_plain).with_setpoint(self.scenario.setpoint(k)))
    }
}
