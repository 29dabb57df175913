//! The actuator: a plant input for every step, and the safe one whenever there is doubt.

mod cadence;
mod driver;
mod grid;
mod guard;
mod mailbox;
mod memory;
mod options;
mod output;
mod rate;

use std::fs::File;
use std::sync::Arc;

use driver::Driver;
use guard::{Guard, Refusal};
use mailbox::Mailbox;
use memory::Memory;
pub use options::{Options, Timing};
use output::{Attempt, Unnumbered};
pub use output::{Conduct, Output, Status};
use vfc::{roles, sequencer};

use crate::client::Connection;
use crate::clock::{micros, monotonic_time, unix_time};
use crate::threads::POLL;
use crate::{Bundle, Result, Role};

/// An actuator on the network. It connects and reconnects in the background.
#[derive(Debug)]
pub struct Actuator {
    role: roles::Actuator,
    options: Options,
    guard: Guard,
    next_k: u64,
    /// Whether the last frame was a recording's.
    is_recorded: bool,
    mailbox: Arc<Mailbox>,
    _connection: Connection,
    /// The controller, unless the gain is static. It hangs up when it is dropped, so it comes after
    /// the connection, which would otherwise dial again.
    memory: Option<Memory>,
}

impl Actuator {
    /// Starts to connect to the server at `address`, which need not be running yet.
    /// [`Options::for_bundle`] gives the options that suit its controller.
    ///
    /// # Errors
    /// For another role's bundle, a malformed address, or options that make no sense.
    pub fn start(bundle: Bundle, address: &str, options: Options) -> Result<Self> {
        let (role, credentials) = bundle.into_actuator()?;
        let options = options.checked(role.plan().inputs())?;
        let (mailbox, inbox) = Mailbox::open()?;
        let memory = role.regulator()?.map(|law| Memory::new(law, &options, mailbox.clone()));
        Ok(Self {
            memory: memory.transpose()?,
            guard: Guard::new(micros(options.deadline), micros(options.grace)),
            options,
            next_k: 0,
            is_recorded: false,
            mailbox,
            _connection: Connection::start(
                Role::Actuator,
                &credentials,
                role.plan(),
                address,
                inbox,
            )?,
            role,
        })
    }

    /// Waits for the next step: a fresh reply, a controller's lost frame, the deadline, or `stop` to
    /// return true.
    ///
    /// # Errors
    /// If the server is not this loop's, or another actuator has replaced this one. Give the plant
    /// [`stopped`](Self::stopped) then.
    pub fn step(&mut self, stop: impl Fn() -> bool) -> Result<Output> {
        Ok(self.next(stop)?.unwrap_or_else(|| self.stopped()))
    }

    /// Writes a line of JSON to `output` for each step, until `steps` are done or `stop` returns
    /// true. However it ends, the last line is [`stopped`](Self::stopped).
    ///
    /// While the reader is [behind](Options::backlog) no step is taken, so what it reads after
    /// catching up is fresh. The server can see that stall, so lines are padded with spaces to one
    /// length, whatever was decrypted.
    ///
    /// # Errors
    /// As for [`step`](Self::step), or if `output` fails or does not take the last line.
    pub fn drive(
        mut self,
        output: File,
        steps: Option<usize>,
        stop: impl Fn() -> bool,
    ) -> Result<()> {
        let mut driver = Driver::new(output, self.options.backlog);
        let mut run = || {
            for _ in (0..).take_while(|&done| Some(done) != steps) {
                // A recording's lines are a result, and none the worse for being read late.
                driver.wait(!self.is_recorded, &stop)?;
                let Some(output) = self.next(&stop)? else { break };
                driver.write(&output)?;
            }
            Ok(())
        };
        let ended: Result<()> = run();
        ended.and(driver.finish(&self.stopped()))
    }

    fn next(&mut self, stop: impl Fn() -> bool) -> Result<Option<Output>> {
        let mut reason = Status::Deadline;
        while !stop() {
            let now = self.mailbox.now();
            if now >= self.guard.due() {
                self.guard.expire(now);
                let is_linked = self.mailbox.linked().is_some();
                return Ok(Some(self.safe(if is_linked { reason } else { Status::Disconnected })));
            }
            let until = self.guard.due().min(now + micros(POLL));
            let attempt = match &mut self.memory {
                Some(memory) => memory.attempt(&mut self.guard, until),
                None => self.attempt(until),
            };
            match attempt? {
                Attempt::Made(step) => return Ok(Some(self.output(step))),
                Attempt::Refused(Refusal::Stale) => reason = Status::Stale,
                Attempt::Refused(Refusal::OutOfOrder) => reason = Status::OutOfOrder,
                Attempt::Waited => {}
            }
        }
        Ok(None)
    }

    /// The last step, which leaves the plant with the safe input.
    pub fn stopped(&mut self) -> Output {
        self.safe(Status::Stopped)
    }

    fn safe(&mut self, status: Status) -> Output {
        let conduct = self.memory.as_mut().map(|memory| {
            memory.expire();
            Conduct { control: sequencer::Status::Safe, limited: false }
        });
        self.output(Unnumbered {
            conduct,
            ..Unnumbered::new(self.options.safe_input.clone(), status)
        })
    }

    fn output(&mut self, Unnumbered { u, status, frame, conduct }: Unnumbered) -> Output {
        let (stamp, is_recorded) = frame.unzip();
        let k = stamp.map_or(self.next_k, |stamp| self.next_k.max(stamp.frame));
        self.next_k = k.saturating_add(1);
        self.is_recorded = is_recorded.unwrap_or(self.is_recorded);
        Output {
            k,
            u,
            status,
            frame: stamp.map(|stamp| stamp.frame),
            age_ms: stamp.map(|stamp| (self.mailbox.now() - stamp.taken) as f64 / 1e3),
            time: unix_time(),
            monotonic: monotonic_time(),
            conduct,
        }
    }

    /// A static gain's step, if a reply comes by `until`.
    fn attempt(&mut self, until: i64) -> Result<Attempt> {
        let Some(delivery) = self.mailbox.reply(until)? else { return Ok(Attempt::Waited) };
        // The age is judged after decrypting, which takes time too.
        let reading = self.role.decrypt(&delivery.reply);
        if let Err(refusal) = self.guard.admit(delivery.stamp, delivery.session, self.mailbox.now())
        {
            return Ok(Attempt::Refused(refusal));
        }
        let step = match reading {
            Ok(reading) if reading.has_target() => Unnumbered::new(reading.u, Status::Ok),
            Ok(_) => Unnumbered::new(self.options.safe_input.clone(), Status::NoTarget),
            Err(_) => Unnumbered::new(self.options.safe_input.clone(), Status::OutOfRange),
        };
        Ok(Attempt::Made(step.answering(&delivery)))
    }
}
