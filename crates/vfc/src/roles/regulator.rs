//! The actuator's side of a controller with memory.

use std::fmt;

use vfc_scheme::{Sampler, SecretKey};

use super::actuator::{Actuator, Reading};
use super::law::Law;
use super::messages::{Reply, StateReply, StateRequest};
use crate::fixed::Format;
use crate::plain_loop::on_plane;
use crate::regulator::PlainRegulator;
use crate::sequencer::{Command, Cue, Observation, Rules, Sequencer};
use crate::{Error, Result};

/// An [`Actuator`] that runs a controller with memory, and keeps its state from step to step.
///
/// Before each step it makes a [request](Self::request), and [accepts](Self::accept) the server's
/// answer. That needs no frame, so it can go on while the next one is taken. What is sent, and when,
/// must not depend on whether `accept` or [`read`](Self::read) failed: carry on to the step.
///
/// ```
/// use vfc::{roles::Designer, scenario::Scenario, trajectory::Simulation};
///
/// let scenario = Scenario::load("beam-pointing")?;
/// let mut designer = Designer::for_scenario(&scenario.plan()?, &scenario, None)?;
/// let (mut camera, server) = (designer.camera(), designer.server()?);
/// let mut regulator = designer.regulator()?.expect("the scenario has a controller");
///
/// let mut world = Simulation::new(&scenario);
/// for _ in 0..3 {
///     if let Some(request) = regulator.request()? {
///         regulator.accept(&server.advance(&request)?)?;
///     }
///     let (frame, mut evaluation) = (world.frame(), server.begin());
///     for batch in camera.encrypt(&frame)? {
///         evaluation.absorb(&batch?)?;
///     }
///     let sight = regulator.read(&evaluation.finish()?)?;
///     world.advance(&regulator.step(sight.observation).u)?;
/// }
/// # Ok::<(), vfc::Error>(())
/// ```
#[derive(Debug)]
pub struct Regulator {
    actuator: Actuator,
    core: Core,
    random: Sampler,
}

#[derive(Debug)]
enum Core {
    Clear(Box<PlainRegulator>),
    Encrypted(Box<Encrypted>),
}

struct Encrypted {
    sequencer: Sequencer,
    format: Format,
    secret: SecretKey,
    /// Names the present step's requests. It is random, so that no other run's reply has it.
    ticket: u64,
    limited_steps: usize,
}

/// What a frame's reply tells a [`Regulator`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sight {
    /// ΣI, the frame's total brightness.
    pub sum: i64,
    /// The target, or that there is none.
    pub observation: Observation,
    /// The reply as it came: what [`Designer::gain`](super::Designer::gain) makes of the frame.
    pub rows: Reading,
}

impl Actuator {
    /// The controller at rest before step 0, with a fresh generator from the operating system;
    /// `None` for a static gain.
    ///
    /// # Errors
    /// If the operating system gives no randomness.
    pub fn regulator(&self) -> Result<Option<Regulator>> {
        self.regulator_with(Sampler::from_os()?)
    }

    pub(super) fn regulator_with(&self, mut random: Sampler) -> Result<Option<Regulator>> {
        let Some(control) = &self.control else { return Ok(None) };
        let core = Core::new(&control.law, control.rules.clone(), &mut random)?;
        Ok(Some(Regulator { actuator: self.clone(), core, random }))
    }
}

impl Core {
    fn new(law: &Law, rules: Rules, random: &mut Sampler) -> Result<Self> {
        if law.shape() != (rules.order(), rules.axes(), rules.inputs()) {
            return Err(Error::OtherController);
        }
        let sequencer = Sequencer::new(rules);
        Ok(match law {
            Law::Clear(controller) => {
                Self::Clear(PlainRegulator::with_sequencer(controller, sequencer)?.into())
            }
            Law::Encrypted { format, secret } => Self::Encrypted(Box::new(Encrypted {
                sequencer,
                format: format.clone(),
                secret: secret.clone(),
                ticket: random.word(),
                limited_steps: 0,
            })),
        })
    }
}

impl Regulator {
    /// The same controller at rest before step 0, under other limits, set-point or safe input.
    ///
    /// # Errors
    /// If the rules are for a controller of another shape.
    pub fn with_rules(mut self, rules: Rules) -> Result<Self> {
        self.restart(rules).map(|()| self)
    }

    pub(crate) fn restart(&mut self, rules: Rules) -> Result<()> {
        let control = self.actuator.control.as_ref().ok_or(Error::OtherController)?;
        self.core = Core::new(&control.law, rules, &mut self.random)?;
        Ok(())
    }

    /// The plan and the key.
    pub fn actuator(&self) -> &Actuator {
        &self.actuator
    }

    /// The step, the set-point, the rules and the state.
    pub fn sequencer(&self) -> &Sequencer {
        match &self.core {
            Core::Clear(plain) => plain.sequencer(),
            Core::Encrypted(core) => &core.sequencer,
        }
    }

    /// The state, the last error and the next set-point as whole numbers, and whether one was limited.
    pub(super) fn operands(&self) -> Option<(Vec<i64>, bool)> {
        let Core::Encrypted(core) = &self.core else { return None };
        Some(core.format.encode(core.sequencer.operands()))
    }

    /// Whether the state is past its bound, so that the next step will take it as limited.
    pub fn is_limited(&self) -> bool {
        self.operands().is_some_and(|(_, is_limited)| is_limited)
    }

    /// In how many steps the state has been limited.
    pub fn limited_steps(&self) -> usize {
        match &self.core {
            Core::Clear(plain) => plain.limited_steps(),
            Core::Encrypted(core) => core.limited_steps,
        }
    }

    /// What the server must advance before the next step; `None` if the actuator has the memory.
    /// Asking again, as for a server that has restarted, gives a fresh encryption of the same.
    ///
    /// # Errors
    /// None for a regulator that a designer or a stored actuator gave.
    pub fn request(&mut self) -> Result<Option<StateRequest>> {
        let Core::Encrypted(core) = &self.core else { return Ok(None) };
        let (operands, _) = core.format.encode(core.sequencer.operands());
        let bound = 1 << core.format.state_word_length();
        // The plan has judged t against the products, and a study's runs on past it.
        let block = core.secret.encrypt_block_unchecked(&operands, bound, &mut self.random)?;
        Ok(Some(StateRequest { ticket: core.ticket, block }))
    }

    /// Whether `reply` answers the present step's request. This depends on nothing secret.
    #[doc(hidden)]
    pub fn awaits(&self, reply: &StateReply) -> bool {
        matches!(&self.core, Core::Encrypted(core) if core.ticket == reply.ticket)
    }

    /// Takes the server's answer to the present step's request.
    ///
    /// # Errors
    /// If it answers another request, or no coefficients could have given it. The step can still
    /// be taken, and holds the last input.
    pub fn accept(&mut self, reply: &StateReply) -> Result<()> {
        let products = self.products(reply)?;
        if let Core::Encrypted(core) = &mut self.core {
            core.sequencer.accept(core.format.decode(&products));
        }
        Ok(())
    }

    fn products(&self, reply: &StateReply) -> Result<Vec<i128>> {
        let core = match &self.core {
            Core::Encrypted(core) if self.awaits(reply) => core,
            _ => return Err(Error::StaleState),
        };
        if reply.samples.shape() != (core.format.rows(), core.format.columns()) {
            return Err(Error::Mismatch("the state is of another controller"));
        }
        let products = core.secret.decrypt_samples(&reply.samples)?;
        let (operands, _) = core.format.encode(core.sequencer.operands());
        let length: u128 = operands.iter().map(|x| u128::from(x.unsigned_abs())).sum();
        let largest = products.iter().fold(0, |most, x| x.unsigned_abs().max(most));
        if self.actuator.plan.is_guaranteed() && largest > length << core.format.word_length() {
            return Err(Error::Implausible);
        }
        Ok(products)
    }

    /// Decrypts a frame's reply.
    ///
    /// # Errors
    /// If the reply is from another loop, or no frame could have given it.
    pub fn read(&self, reply: &Reply) -> Result<Sight> {
        let rows = self.actuator.open(reply)?;
        let observation = match &self.core {
            _ if !rows.has_target() => Observation::Missing,
            Core::Clear(plain) => {
                let centroid = on_plane(&rows.u[..plain.controller().axes()]);
                Observation::Seen { centroid, direct: plain.controller().direct(centroid) }
            }
            Core::Encrypted(core) => core.format.observation(&rows.u),
        };
        Ok(Sight { sum: rows.sum, observation, rows })
    }

    /// Gives this step's input and moves on, by the rules of the [`sequencer`](crate::sequencer).
    pub fn step(&mut self, observation: Observation) -> Command {
        self.step_on(Cue::Observed(observation))
    }

    /// The same for any cue.
    #[doc(hidden)]
    pub fn step_on(&mut self, cue: Cue) -> Command {
        let is_limited = self.is_limited();
        match (&mut self.core, cue) {
            (Core::Clear(plain), Cue::Observed(Observation::Seen { centroid, .. })) => {
                plain.step(Some(centroid))
            }
            (Core::Clear(plain), cue) => plain.step_on(cue),
            (Core::Encrypted(core), cue) => {
                core.limited_steps += usize::from(is_limited);
                core.ticket = self.random.word();
                core.sequencer.step_on(cue)
            }
        }
    }

    /// Passes over frames that never came, up to step `k`: the set-point moves on and the state
    /// stands still, as after [`Observation::Expired`]. A new request is then due.
    pub fn skip_to(&mut self, k: usize) {
        match &mut self.core {
            Core::Clear(plain) => plain.skip_to(k),
            Core::Encrypted(core) if core.sequencer.k() != k => {
                core.ticket = self.random.word();
                core.sequencer.skip_to(k);
            }
            Core::Encrypted(_) => {}
        }
    }
}

impl fmt::Debug for Encrypted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encrypted").field("sequencer", &self.sequencer).finish_non_exhaustive()
    }
}
