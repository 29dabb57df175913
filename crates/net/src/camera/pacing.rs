//! Which frame is sent, and when.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use vfc::frame::Frame;

use crate::client::Client;
use crate::clock::{RemoteClock, steady_now};
use crate::link::{PULSE, SILENCE, Sender};
use crate::threads::{POLL, lock};
use crate::wire::{Message, Stamp, unexpected};
use crate::{Error, Result};

/// What to do with frames that come faster than the loop takes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// For a recording: each frame waits for its turn, and is sent again if the link breaks.
    EveryFrame,
    /// For a live camera: a newer frame replaces one that is waiting.
    Newest {
        /// How many frames may be on their way at once, from 1 to [`MAX_IN_FLIGHT`](crate::wire::MAX_IN_FLIGHT). One keeps
        /// replies freshest; more keep up the rate when the round trip is longer than a period.
        in_flight: usize,
    },
}

impl Pace {
    /// Every frame of files and folders, but the newest if an input is a pipe or a device.
    pub fn for_inputs(inputs: &[PathBuf], in_flight: usize) -> Self {
        let is_live = |input: &PathBuf| {
            let is_stdin = input.as_os_str() == "-";
            let path = if is_stdin { Path::new("/dev/stdin") } else { input };
            path.metadata().map_or(is_stdin, |found| !found.is_file() && !found.is_dir())
        };
        if inputs.iter().any(is_live) { Self::Newest { in_flight } } else { Self::EveryFrame }
    }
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
pub(super) struct State {
    /// The way to the actuator, once one of its ticks has come.
    route: Option<(Sender, RemoteClock)>,
    had_route: bool,
    /// The newest frame, until its receipt comes.
    shot: Option<Shot>,
    in_flight: VecDeque<Stamp>,
    pub(super) counts: Counts,
    /// When and how the input ended.
    pub(super) ended: Option<(Instant, Result<()>)>,
    pub(super) failure: Option<Error>,
    pub(super) finished: bool,
}

#[derive(Clone, Default)]
pub(super) struct Shared(Arc<(Mutex<State>, Condvar)>);

impl Shared {
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.0.0)
    }

    pub(super) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut lock(&self.0.0));
        self.0.1.notify_all();
        result
    }

    pub(super) fn wait<'a>(&self, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        self.0.1.wait_timeout(state, POLL).unwrap_or_else(PoisonError::into_inner).0
    }

    pub(super) fn fill(
        &self,
        frames: impl Iterator<Item = vfc::Result<Frame>>,
        mut read_out: impl FnMut(&mut Frame) -> Result<()>,
        pace: Pace,
    ) -> Result<()> {
        for (number, frame) in (0..).zip(frames) {
            // A source that has made just one frame is waiting for the loop to start.
            let taken = (pace != Pace::EveryFrame && number > 0).then(steady_now);
            let mut frame = frame?;
            read_out(&mut frame)?;
            let shot = Shot { number, frame: Arc::new(frame), taken };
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
        clock.tick(time, steady_now());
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
    pub(super) fn launch(
        &mut self,
        run: u64,
        window: usize,
    ) -> Option<(Sender, Stamp, Arc<Frame>)> {
        let ((link, clock), shot) = (self.route.as_ref()?, self.shot.as_ref()?);
        let is_sent = self.in_flight.back().is_some_and(|sent| sent.frame == shot.number);
        if is_sent || self.in_flight.len() >= window {
            return None;
        }
        let taken = clock.earliest(shot.taken.unwrap_or_else(steady_now));
        let stamp = Stamp { run, frame: shot.number, session: clock.session, taken };
        self.in_flight.push_back(stamp);
        Some((link.clone(), stamp, shot.frame.clone()))
    }

    /// How the run ends, if it is over. A live input's last frame is not worth a long wait.
    pub(super) fn outcome(&mut self, pace: Pace, address: &str) -> Option<Result<()>> {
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
