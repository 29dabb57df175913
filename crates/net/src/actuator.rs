//! The actuator: a plant input for every step, and the safe one whenever there is doubt.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::Serialize;
use vfc::roles::{self, Reply};
use vfc_scheme::Sampler;

use crate::client::{Client, Connection};
use crate::clock::{TICK, micros};
use crate::guard::{Guard, Refusal};
use crate::link::Sender;
use crate::wire::{Message, Stamp, unexpected};
use crate::{Bundle, Error, POLL, Result, Role};

/// When to give up on a reply, and what to do then.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The longest time between two steps, and the greatest age of a frame whose reply is applied.
    pub deadline: Duration,
    /// How long to wait in silence for the first reply, while the other roles start.
    pub grace: Duration,
    /// The safe value of each input, or one value for all.
    pub safe_input: Vec<f64>,
}

impl Options {
    /// The longest deadline or grace.
    pub const MAX_WAIT: Duration = Duration::from_secs(24 * 60 * 60);
}

impl Default for Options {
    fn default() -> Self {
        Self {
            deadline: Duration::from_secs(1),
            grace: Duration::from_secs(5),
            safe_input: vec![0.0],
        }
    }
}

/// Why a step has its input. With all but `Ok` that is the safe input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The input comes from a fresh frame.
    Ok,
    /// The frame had no light.
    NoTarget,
    /// No frame could have given the reply, or it does not decrypt under this key.
    OutOfRange,
    /// The deadline passed with no reply.
    Deadline,
    /// The deadline passed, and the last reply to come was too old.
    Stale,
    /// The deadline passed, and the last reply to come was repeated or out of order.
    OutOfOrder,
    /// The deadline passed with no connection to the server.
    Disconnected,
    /// The actuator is shutting down.
    Stopped,
}

/// One step.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Output {
    /// The step's number, which always rises. It is the frame's number, unless safe steps or a
    /// restart of the camera have put it ahead.
    pub k: u64,
    /// The plant's inputs.
    pub u: Vec<f64>,
    /// Where they come from.
    pub status: Status,
    /// The camera's number for the frame that was answered, if one was.
    pub frame: Option<u64>,
    /// An upper bound on the milliseconds since that frame was taken.
    pub age_ms: Option<f64>,
}

struct Delivery {
    stamp: Stamp,
    session: u64,
    reply: Reply,
}

/// The side that talks to the server. It has no key and hears nothing from the side that has.
struct Inbox {
    origin: Instant,
    session: u64,
    stamp: Option<Stamp>,
    connected: Arc<AtomicBool>,
    deliveries: mpsc::SyncSender<Result<Delivery>>,
}

impl Client for Inbox {
    const PERIOD: Duration = TICK;

    fn open(&mut self, _: &Sender) -> Result<impl Fn() -> Message + Send + use<>> {
        let (session, origin) = (Sampler::from_os()?.word(), self.origin);
        (self.session, self.stamp) = (session, None);
        self.connected.store(true, Ordering::Relaxed);
        Ok(move || Message::Tick { session, time: micros(origin.elapsed()) })
    }

    fn handle(&mut self, link: &Sender, message: Message) -> Result<()> {
        match (self.stamp.take(), message) {
            (None, Message::Stamp(stamp)) => self.stamp = Some(stamp),
            (Some(stamp), Message::Reply(reply)) => {
                // One from an earlier connection will be refused, so the camera must send it again.
                if stamp.session == self.session {
                    link.send(&Message::Receipt(stamp))?;
                }
                // With nobody to take it, the connection is about to be dropped.
                let _ = self.deliveries.send(Ok(Delivery { stamp, session: self.session, reply }));
            }
            _ => return Err(unexpected()),
        }
        Ok(())
    }

    fn close(&mut self) {
        self.connected.store(false, Ordering::Relaxed);
    }

    fn fail(self, error: Error) {
        let _ = self.deliveries.send(Err(error));
    }
}

/// An actuator on the network. It connects and reconnects in the background.
#[derive(Debug)]
pub struct Actuator {
    role: roles::Actuator,
    safe_input: Vec<f64>,
    origin: Instant,
    guard: Guard,
    next_k: u64,
    connected: Arc<AtomicBool>,
    deliveries: mpsc::Receiver<Result<Delivery>>,
    _connection: Connection,
}

impl Actuator {
    /// Starts to connect to the server at `address`, which need not be running yet.
    ///
    /// # Errors
    /// For another role's bundle, a malformed address, or options that make no sense.
    pub fn start(bundle: Bundle, address: &str, options: Options) -> Result<Self> {
        let (role, credentials) = bundle.into_actuator()?;
        let (Options { deadline, grace, mut safe_input }, inputs) =
            (options, role.plan().task().inputs);
        if let [all] = safe_input[..] {
            safe_input = vec![all; inputs];
        }
        if safe_input.len() != inputs || !safe_input.iter().all(|u| u.is_finite()) {
            return Err(Error::Invalid(format!(
                "the safe input needs a finite number for each of the plant's {inputs} input(s), or one for all"
            )));
        }
        if deadline < Duration::from_millis(1) || deadline.max(grace) > Options::MAX_WAIT {
            return Err(Error::Invalid(
                "use a deadline from a millisecond to a day, and a grace of at most a day".into(),
            ));
        }
        let (origin, connected) = (Instant::now(), Arc::<AtomicBool>::default());
        let (post, deliveries) = mpsc::sync_channel(0);
        let inbox = Inbox {
            origin,
            session: 0,
            stamp: None,
            connected: connected.clone(),
            deliveries: post,
        };
        let _connection =
            Connection::start(Role::Actuator, &credentials, role.plan(), address, inbox)?;
        let guard = Guard::new(micros(deadline), micros(grace));
        Ok(Self { role, safe_input, origin, guard, next_k: 0, connected, deliveries, _connection })
    }

    /// Waits for the next step: a fresh reply, the deadline, or `stop` to return true.
    ///
    /// # Errors
    /// If the server is not this loop's, or another actuator has replaced this one. Give the plant
    /// [`stopped`](Self::stopped) then.
    pub fn step(&mut self, stop: impl Fn() -> bool) -> Result<Output> {
        let mut reason = Status::Deadline;
        while !stop() {
            let now = micros(self.origin.elapsed());
            if now >= self.guard.due() {
                self.guard.expire(now);
                let connected = self.connected.load(Ordering::Relaxed);
                return Ok(self.safe(if connected { reason } else { Status::Disconnected }));
            }
            let left = Duration::from_micros(self.guard.due().abs_diff(now));
            match self.deliveries.recv_timeout(left.min(POLL)) {
                Ok(delivery) => match self.apply(&delivery?) {
                    Ok(output) => return Ok(output),
                    Err(Refusal::Stale) => reason = Status::Stale,
                    Err(Refusal::OutOfOrder) => reason = Status::OutOfOrder,
                },
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(self.stopped())
    }

    /// The last step, which leaves the plant with the safe input.
    pub fn stopped(&mut self) -> Output {
        self.safe(Status::Stopped)
    }

    fn safe(&mut self, status: Status) -> Output {
        let k = self.next_k;
        self.next_k = k.saturating_add(1);
        Output { k, u: self.safe_input.clone(), status, frame: None, age_ms: None }
    }

    fn apply(&mut self, delivery: &Delivery) -> Result<Output, Refusal> {
        // The age is judged after decrypting, which takes time too.
        let (reading, stamp) = (self.role.decrypt(&delivery.reply), delivery.stamp);
        let now = micros(self.origin.elapsed());
        self.guard.admit(stamp, delivery.session, now)?;
        self.next_k = self.next_k.max(stamp.frame);
        let output = match reading {
            Ok(reading) if reading.has_target() => Output { u: reading.u, ..self.safe(Status::Ok) },
            Ok(_) => self.safe(Status::NoTarget),
            Err(_) => self.safe(Status::OutOfRange),
        };
        let age_ms = Some((now - stamp.taken) as f64 / 1e3);
        Ok(Output { frame: Some(stamp.frame), age_ms, ..output })
    }
}
