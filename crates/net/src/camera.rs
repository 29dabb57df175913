//! The camera: it holds one frame, and sends it when the loop has room.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use vfc::frame::Frame;
use vfc::roles;
use vfc_scheme::Sampler;

use crate::client::{Client, Connection};
use crate::clock::RemoteClock;
use crate::link::{PULSE, SILENCE, Sender};
use crate::wire::{Message, Stamp, unexpected};
use crate::{Bundle, Error, POLL, Result, Role, lock};

/// The most frames that may be on their way to the actuator at once.
pub const MAX_IN_FLIGHT: usize = 8;

/// What to do with frames that come faster than the loop takes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// For a recording: each frame waits for its turn, and is sent again if the link breaks.
    EveryFrame,
    /// For a live camera: a newer frame replaces one that is waiting.
    Newest {
        /// How many frames may be on their way at once, from 1 to [`MAX_IN_FLIGHT`]. One keeps
        /// replies freshest; more keep up the rate when the round trip is longer than a period.
        in_flight: usize,
    },
}

/// What became of the input.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The frames read.
    pub read: u64,
    /// Those whose replies are known to have reached the actuator.
    pub delivered: u64,
}

#[derive(Clone)]
struct Shot {
    number: u64,
    frame: Arc<Frame>,
    /// `None` for a frame that waits for the loop, and so counts as taken when it is sent.
    taken: Option<Instant>,
}

#[derive(Default)]
struct State {
    /// The way to the actuator, once one of its ticks has come.
    route: Option<(Sender, RemoteClock)>,
    had_route: bool,
    /// The newest frame, until its receipt comes.
    shot: Option<Shot>,
    in_flight: VecDeque<Stamp>,
    counts: Counts,
    /// When and how the input ended.
    ended: Option<(Instant, Result<()>)>,
    failure: Option<Error>,
    finished: bool,
}

#[derive(Clone, Default)]
struct Shared(Arc<(Mutex<State>, Condvar)>);

impl Shared {
    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut lock(&self.0.0));
        self.0.1.notify_all();
        result
    }

    fn wait<'a>(&self, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        self.0.1.wait_timeout(state, POLL).unwrap_or_else(PoisonError::into_inner).0
    }

    fn fill(&self, frames: impl Iterator<Item = Result<Frame>>, pace: Pace) -> Result<()> {
        for (number, frame) in (0..).zip(frames) {
            // A source that has made just one frame is waiting for the loop to start.
            let taken = (pace != Pace::EveryFrame && number > 0).then(Instant::now);
            let shot = Shot { number, frame: Arc::new(frame?), taken };
            let mut state = lock(&self.0.0);
            while pace == Pace::EveryFrame && state.shot.is_some() && !state.finished {
                state = self.wait(state);
            }
            if state.finished {
                break;
            }
            drop(state);
            self.update(|state| (state.shot, state.counts.read) = (Some(shot), number + 1));
        }
        Ok(())
    }
}

impl Client for Shared {
    const PERIOD: Duration = PULSE;

    fn open(&mut self, _: &Sender) -> Result<impl Fn() -> Message + Send + use<>> {
        Ok(|| Message::Ping)
    }

    fn handle(&mut self, link: &Sender, message: Message) -> Result<()> {
        match message {
            Message::Tick { session, time } => self.update(|state| state.tick(link, session, time)),
            Message::Receipt(stamp) => self.update(|state| state.receipt(stamp)),
            Message::Absent => self.close(),
            _ => return Err(unexpected()),
        }
        Ok(())
    }

    fn close(&mut self) {
        self.update(|state| state.route = None);
    }

    fn fail(self, error: Error) {
        self.update(|state| state.failure = Some(error));
    }
}

impl State {
    fn tick(&mut self, link: &Sender, session: u64, time: i64) {
        // Whatever was on its way by another route is lost, and the newest frame is sent again.
        let known = self.route.take().filter(|(_, clock)| clock.session == session);
        let (link, mut clock) = known.unwrap_or_else(|| {
            self.in_flight.clear();
            (link.clone(), RemoteClock::new(session))
        });
        clock.tick(time, Instant::now());
        (self.route, self.had_route) = (Some((link, clock)), true);
    }

    fn receipt(&mut self, stamp: Stamp) {
        if let Some(position) = self.in_flight.iter().position(|sent| *sent == stamp) {
            self.in_flight.drain(..=position);
            self.shot.take_if(|shot| shot.number == stamp.frame);
            self.counts.delivered += 1;
        }
    }

    /// The frame to send now, if there is one and the loop has room for it.
    fn launch(&mut self, run: u64, window: usize) -> Option<(Sender, Stamp, Arc<Frame>)> {
        let ((link, clock), shot) = (self.route.as_ref()?, self.shot.as_ref()?);
        let is_sent = self.in_flight.back().is_some_and(|sent| sent.frame == shot.number);
        if is_sent || self.in_flight.len() >= window {
            return None;
        }
        let taken = clock.earliest(shot.taken.unwrap_or_else(Instant::now));
        let stamp = Stamp { run, frame: shot.number, session: clock.session, taken };
        self.in_flight.push_back(stamp);
        Some((link.clone(), stamp, shot.frame.clone()))
    }

    /// How the run ends, if it is over. A live input's last frame is not worth a long wait.
    fn outcome(&mut self, pace: Pace, address: &str) -> Option<Result<()>> {
        if let Some(error) = self.failure.take() {
            return Some(Err(error));
        }
        let (is_sent, is_lost) = (self.shot.is_none(), self.had_route && self.route.is_none());
        let (_, result) = self.ended.take_if(|(when, result)| {
            let is_late = is_lost || result.is_err() || when.elapsed() > SILENCE;
            is_sent || pace != Pace::EveryFrame && is_late
        })?;
        let reached = is_sent || self.had_route;
        Some(result.and(reached.then_some(()).ok_or_else(|| Error::Unreached(address.into()))))
    }
}

/// Encrypts `frames` for the server at `address`, until they end or `stop` returns true.
///
/// Frames are read on a thread of their own, and one's age counts from when the iterator gives it.
/// The server and the actuator need not be running yet, and may come and go.
///
/// # Errors
/// For another role's bundle, a malformed address, a frame that is faulty or not of the planned
/// size, a server that is not this loop's, or if another camera replaces this one.
pub fn run(
    bundle: Bundle,
    address: &str,
    frames: impl Iterator<Item = vfc::Result<Frame>> + Send + 'static,
    pace: Pace,
    stop: impl Fn() -> bool,
) -> Result<Counts> {
    let (mut camera, threshold, credentials) = bundle.into_camera()?;
    let window = if let Pace::Newest { in_flight } = pace { in_flight } else { 1 };
    if !(1..=MAX_IN_FLIGHT).contains(&window) {
        return Err(Error::Invalid(format!("keep from 1 to {MAX_IN_FLIGHT} frames in flight")));
    }
    let (shared, task, run) =
        (Shared::default(), *camera.plan().task(), Sampler::from_os()?.word());
    let _connection =
        Connection::start(Role::Camera, &credentials, camera.plan(), address, shared.clone())?;
    let frames = frames.map(move |frame| {
        let mut frame = frame?;
        task.admit_frame(&frame)?;
        frame.apply_threshold(threshold);
        Ok(frame)
    });
    let reader = shared.clone();
    thread::Builder::new().spawn(move || {
        let result = reader.fill(frames, pace);
        reader.update(|state| state.ended = Some((Instant::now(), result)));
    })?;

    let mut state = lock(&shared.0.0);
    let outcome = loop {
        if let Some(outcome) = state.outcome(pace, address).or_else(|| stop().then_some(Ok(()))) {
            break outcome;
        }
        let Some((link, stamp, frame)) = state.launch(run, window) else {
            state = shared.wait(state);
            continue;
        };
        drop(state);
        let sent = send(&mut camera, &link, stamp, &frame);
        state = lock(&shared.0.0);
        // A broken link is for the connection's thread to report and mend.
        state.failure = state.failure.take().or(sent.err().filter(|e| !matches!(e, Error::Io(_))));
    };
    state.finished = true;
    outcome.map(|()| state.counts)
}

fn send(camera: &mut roles::Camera, link: &Sender, stamp: Stamp, frame: &Frame) -> Result<()> {
    let mut bytes = Message::Stamp(stamp).to_bytes()?;
    for batch in camera.encrypt(frame)? {
        for piece in batch? {
            bytes.extend(piece.to_bytes()?);
            link.send_bytes(&bytes)?;
            bytes.clear();
        }
    }
    Ok(())
}
