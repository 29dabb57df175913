//! A controller with memory, stepped by frames that may be lost and a state that may be late.
//!
//! Which steps are made, and when, follows from stamps and clocks alone. What is decrypted decides
//! only u and the plaintext of the next request. Times are microseconds on the actuator's clock.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::warn;
use vfc::config::short;
use vfc::controller::Controller;
use vfc::roles::{Regulator, Reply};
use vfc::sequencer::{self, Cue, LostFrames, Observation};

use super::cadence::Cadence;
use super::guard::{Guard, Refusal};
use super::mailbox::{Delivery, Mailbox};
use super::options::{Options, Timing};
use super::output::{Attempt, Conduct, Status, Unnumbered};
use super::rate::RateWatch;
use crate::clock::micros;
use crate::{Error, Result};

/// A slot is a quarter of the period, up to this, unless the arithmetic needs longer.
const USUAL_SLOT: i64 = 2000;
/// The arithmetic of a step takes less than this many times as long as making its request.
const REQUESTS_A_SLOT: i64 = 4;

#[derive(Debug)]
pub(super) struct Memory {
    regulator: Regulator,
    mailbox: Arc<Mailbox>,
    cadence: Cadence,
    timing: Timing,
    rate: RateWatch,
    period: i64,
    /// How long after a step could start its request leaves.
    slot: i64,
    /// When the step that left the last request could start.
    started: i64,
    /// The most steps that may be owed before they count as an outage.
    most_owed: u64,
    pending: Option<Pending>,
    /// Steps that the state was not back for. It stood still, and the set-point is yet to move on.
    stood: u64,
    /// Steps past the deadline, which the regulator is yet to be told of.
    outage: u64,
    last_input: Vec<f64>,
    /// Whether that was the safe input.
    was_safe: bool,
    /// Whether a limited state is logged when it happens, and not only at the end.
    logs_at_once: bool,
    /// What has been warned of.
    counts: Counts,
}

/// A frame that waits for its step.
#[derive(Debug)]
struct Pending {
    delivery: Delivery,
    /// The steps that must be made before it.
    owed: u64,
}

#[derive(Debug, Default)]
struct Counts {
    limited: u64,
    stood: u64,
    is_off_beat: bool,
}

/// Adds to a count, and says whether it has passed a power of ten.
fn is_notable(count: &mut u64, more: u64) -> bool {
    let before = std::mem::replace(count, count.saturating_add(more));
    before.checked_ilog10() != count.checked_ilog10()
}

impl Memory {
    /// The controller at rest, with its first request posted. `options` has a safe value for each input.
    pub(super) fn new(
        regulator: Regulator,
        options: &Options,
        mailbox: Arc<Mailbox>,
    ) -> Result<Self> {
        let rules = regulator.sequencer().rules().clone();
        let safe = &options.safe_input;
        if rules.saturate(safe) != *safe {
            let nearest = rules.saturate(safe);
            return Err(Error::Invalid(format!(
                "the safe input is outside the plant's limits; the nearest within them is {nearest:?}"
            )));
        }
        if rules.safe_input() != *safe {
            warn!("actuator: the safe input is {safe:?}, and not the one in the bundle");
        }
        let period = Duration::from_secs_f64(regulator.actuator().period().unwrap_or_default());
        if options.deadline <= period {
            warn!("actuator: the deadline is within the period of {period:?}; lengthen it");
        }
        let (period, deadline) = (micros(period).max(1), micros(options.deadline));
        let rules = rules.with_safe_input(safe.clone());
        let mut regulator = regulator.with_rules(rules.map_err(vfc::Error::from)?)?;

        // The state is at rest, so this timing tells nothing.
        let mut fastest = i64::MAX;
        for _ in 0..8 {
            let start = Instant::now();
            regulator.request()?.map(|request| request.to_bytes()).transpose()?;
            fastest = fastest.min(micros(start.elapsed()));
        }
        let mut memory = Self {
            regulator,
            mailbox,
            cadence: Cadence::new(options.timing, period, deadline),
            timing: options.timing,
            rate: RateWatch::new(period),
            period,
            slot: (period / 4).clamp(1, USUAL_SLOT).max(REQUESTS_A_SLOT * fastest),
            started: 0,
            most_owed: (deadline / period).unsigned_abs().min(Controller::MAX_HOLD as u64),
            pending: None,
            stood: 0,
            outage: 0,
            last_input: safe.clone(),
            was_safe: true,
            logs_at_once: options.log_is_detached,
            counts: Counts::default(),
        };
        memory.request(0).map(|()| memory)
    }

    /// Works towards the next line, waiting no later than `until`.
    pub(super) fn attempt(&mut self, guard: &mut Guard, until: i64) -> Result<Attempt> {
        if self.pending.is_none() {
            let due =
                self.cadence.due(self.mailbox.linked(), guard.due()).filter(|&due| due <= until);
            let Some(delivery) = self.mailbox.reply(due.unwrap_or(until))? else {
                let due = due.and(self.cadence.due(self.mailbox.linked(), guard.due()));
                return match due.filter(|&due| due <= self.mailbox.now()) {
                    Some(due) => self.hold(due).map(Attempt::Made),
                    None => Ok(Attempt::Waited),
                };
            };
            let Delivery { stamp, session, arrived, is_recorded, .. } = delivery;
            if let Err(refusal) = guard.check(stamp, session, self.mailbox.now()) {
                return Ok(Attempt::Refused(refusal));
            }
            let owed = self.cadence.admit(stamp, arrived, is_recorded);
            self.watch_rate(&delivery);
            let Some(owed) = owed else { return Ok(Attempt::Refused(Refusal::Stale)) };
            self.pending = Some(Pending { delivery, owed });
        }
        let Some(ready) = self.mailbox.ready(until)? else { return Ok(Attempt::Waited) };
        let Some(Pending { delivery, owed }) = self.pending.take() else {
            return Ok(Attempt::Waited);
        };
        let start = ready.max(delivery.arrived);
        if let Some(owed) = self.catch_up(owed, ready, start)? {
            self.pending = Some(Pending { delivery, owed });
            return Ok(Attempt::Waited);
        }
        // Judged before decrypting, lest the time of that decide whether a request is sent.
        if let Err(refusal) = guard.admit(delivery.stamp, delivery.session, self.mailbox.now()) {
            self.step(None, start)?;
            return Ok(Attempt::Refused(refusal));
        }
        let step = self.step(Some(&delivery.reply), start)?;
        Ok(Attempt::Made(step.answering(&delivery)))
    }

    /// Warns, once, of frames that do not come at the controller's rate.
    fn watch_rate(&mut self, delivery: &Delivery) {
        if self.counts.is_off_beat {
            return;
        }
        let found = self.rate.note(delivery.stamp, delivery.arrived);
        let hertz = short(1e6 / self.period as f64);
        match (self.timing, found) {
            (Timing::Auto, Some(rate)) if rate.is_own_pace && !delivery.is_recorded => warn!(
                "actuator: frames come at {} a second, and the controller is for {hertz} frames a second, so it runs at the wrong speed; set the camera to that rate, or use --timing clock for a real plant or --timing frames for a simulated one",
                short(rate.hertz)
            ),
            (Timing::Clock, found) if found.is_some() || self.cadence.is_off_beat() => warn!(
                "actuator: the controller is for {hertz} frames a second; set the camera to that"
            ),
            _ => return,
        }
        self.counts.is_off_beat = true;
    }

    /// Logs in how many steps the state has been limited, if it has.
    fn log_limits(&self) {
        if let count @ 1.. = self.counts.limited {
            warn!(
                "actuator: the state was limited in {count} step(s); check the loop's stability, or provision a larger --state-bound"
            );
        }
    }

    /// Records a line that gave the safe input because the deadline had passed.
    pub(super) fn expire(&mut self) {
        let dropped = self.pending.take().map_or(0, |pending| pending.owed.saturating_add(1));
        if self.cadence.expire() {
            self.outage = self.outage.saturating_add(dropped).saturating_add(1);
        }
    }

    /// Deals with some of the steps that are owed before a frame's. Gives how many are left if
    /// that has sent the state on another trip, and `None` when the frame's turn has come.
    fn catch_up(&mut self, owed: u64, ready: i64, start: i64) -> Result<Option<u64>> {
        if self.outage > 0 || owed > self.most_owed {
            let passed = std::mem::take(&mut self.outage).saturating_add(owed);
            let passed = passed.saturating_add(std::mem::take(&mut self.stood));
            let k = self.regulator.sequencer().k();
            self.regulator.skip_to(k.saturating_add(passed.try_into().unwrap_or(usize::MAX)));
            return self.request(start).map(|()| Some(0));
        }
        // With slower trips than these, making up for lost time would lose more.
        if owed > 0 && ready - self.started <= self.period / 2 {
            return self.step(None, start).map(|_| Some(owed - 1));
        }
        self.stood += owed;
        Ok(None)
    }

    /// The step of a frame that was `due` and has not come.
    fn hold(&mut self, due: i64) -> Result<Unnumbered> {
        self.cadence.hold(self.mailbox.now());
        if let Some(ready) = self.mailbox.ready(0)? {
            return self.step(None, ready.max(due));
        }
        self.stood += 1;
        let control =
            if self.was_safe { sequencer::Status::Safe } else { sequencer::Status::Holding };
        let conduct = Some(Conduct { control, limited: self.regulator.is_limited() });
        Ok(Unnumbered { conduct, ..Unnumbered::new(self.last_input.clone(), Status::Lost) })
    }

    /// Steps the controller, whose state is back. No failure to decrypt cuts this short.
    fn step(&mut self, reply: Option<&Reply>, start: i64) -> Result<Unnumbered> {
        let accepted = self.mailbox.answer().map_or(Ok(()), |state| self.regulator.accept(&state));
        let no_target = Cue::Observed(Observation::Missing);
        let (status, cue) = match (reply.map(|reply| self.regulator.read(reply)), accepted) {
            (Some(Err(_)), _) | (_, Err(_)) => (Status::OutOfRange, no_target),
            (None, _) => (Status::Lost, Cue::Lost(LostFrames::HoldUntilDeadline)),
            (Some(Ok(sight)), _) if sight.rows.has_target() => {
                (Status::Ok, Cue::Observed(sight.observation))
            }
            (Some(Ok(_)), _) => (Status::NoTarget, no_target),
        };
        let before = self.regulator.limited_steps();
        let command = self.regulator.step_on(cue);
        let limited = self.regulator.limited_steps() > before;
        // With no results from the server, a step moves the set-point and nothing else.
        let stood = std::mem::take(&mut self.stood);
        for _ in 0..stood {
            self.regulator.step_on(Cue::Overdue);
        }
        self.request(start)?;

        if is_notable(&mut self.counts.limited, limited.into()) && self.logs_at_once {
            self.log_limits();
        }
        if is_notable(&mut self.counts.stood, stood) {
            let count = self.counts.stood;
            warn!(
                "actuator: the state came back too late for {count} step(s); if that goes on, bring the server nearer, or provision a longer period or --memory actuator"
            );
        }
        self.last_input.clone_from(&command.u);
        self.was_safe = command.status == sequencer::Status::Safe;
        let conduct = Some(Conduct { control: command.status, limited });
        Ok(Unnumbered { conduct, ..Unnumbered::new(command.u, status) })
    }

    fn request(&mut self, start: i64) -> Result<()> {
        self.started = start;
        if let Some(request) = self.regulator.request()? {
            self.mailbox.post(&request.to_bytes()?, start, self.slot);
        }
        Ok(())
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // The server is not to see how long the log takes.
        self.mailbox.hang_up();
        self.log_limits();
    }
}
