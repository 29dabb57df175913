//! The actuator's side that talks to the server. It has no key, and what it hears from the side
//! that has is one sealed request a step, which it sends at a time that it sets itself.
//!
//! Times are microseconds on the actuator's clock.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use vfc::roles::{Reply, StateReply};
use vfc_scheme::Sampler;

use crate::client::Client;
use crate::clock::{TICK, micros, steady_now};
use crate::link::Sender;
use crate::threads::lock;
use crate::wire::{MAX_IN_FLIGHT, Message, Stamp, unexpected};
use crate::{Error, Result};

/// The replies that may wait. One more drops the oldest.
const QUEUE: usize = 2 * MAX_IN_FLIGHT;

/// The reply to a frame.
#[derive(Debug)]
pub(super) struct Delivery {
    pub(super) stamp: Stamp,
    /// The connection in which it came.
    pub(super) session: u64,
    pub(super) arrived: i64,
    pub(super) is_recorded: bool,
    pub(super) reply: Reply,
}

/// Where the controller's state is in its round trip.
#[derive(Debug, Default)]
enum Trip {
    /// Nothing is asked of the server.
    #[default]
    Home,
    /// The request, and when it is to leave.
    Held(Arc<[u8]>, i64),
    /// It has left by the present connection.
    Sent(Arc<[u8]>),
    /// The answer, and when it came.
    Back(StateReply, i64),
}

#[derive(Debug, Default)]
struct Mail {
    /// The connection, its session, and when it was made.
    link: Option<(Sender, u64, i64)>,
    /// Replies that have no receipt yet.
    queue: VecDeque<Delivery>,
    /// Whether one of them is being given its receipt.
    is_offering: bool,
    /// The one reply that has its receipt.
    offered: Option<Delivery>,
    trip: Trip,
    failure: Option<Error>,
    is_closed: bool,
}

impl Mail {
    /// Since when a step can be made, unless the state is still on its way.
    fn ready(&self) -> Option<i64> {
        match self.trip {
            Trip::Home => Some(0),
            Trip::Back(_, arrived) => Some(arrived),
            _ => None,
        }
    }
}

/// What the connection's threads share with the thread that decrypts.
#[derive(Debug)]
pub(super) struct Mailbox {
    origin: Instant,
    mail: Mutex<Mail>,
    /// Wakes the thread that decrypts.
    news: Condvar,
    /// Wakes the courier.
    errand: Condvar,
}

/// The first time after `now` that is a whole number of slots, and at least one, after `start`.
fn departure(start: i64, slot: i64, now: i64) -> i64 {
    start + ((now - start).max(0) / slot + 1) * slot
}

impl Mailbox {
    /// An empty mailbox with its courier, who works until the [`Inbox`] is dropped.
    pub(super) fn open() -> Result<(Arc<Self>, Inbox)> {
        let (origin, mail) = (steady_now(), Mutex::default());
        let mailbox = Arc::new(Self { origin, mail, news: Condvar::new(), errand: Condvar::new() });
        let inbox = Inbox { mailbox: mailbox.clone(), session: 0, stamp: None, is_recorded: false };
        let courier = mailbox.clone();
        thread::Builder::new().spawn(move || courier.carry())?;
        Ok((mailbox, inbox))
    }

    /// The actuator's clock.
    pub(super) fn now(&self) -> i64 {
        micros(steady_now() - self.origin)
    }

    /// Since when there has been a connection.
    pub(super) fn linked(&self) -> Option<i64> {
        lock(&self.mail).link.as_ref().map(|(.., since)| *since)
    }

    /// Ends the connection now.
    pub(super) fn hang_up(&self) {
        lock(&self.mail).link.iter().for_each(|(link, ..)| link.close());
    }

    /// The next reply, once the state is back too; `None` if the clock shows `until` first.
    pub(super) fn reply(&self, until: i64) -> Result<Option<Delivery>> {
        self.wait(until, |mail| {
            let delivery = mail.ready().and_then(|_| mail.offered.take())?;
            if !mail.queue.is_empty() {
                self.errand.notify_one();
            }
            Some(delivery)
        })
    }

    /// Since when the state has been back; `None` if the clock shows `until` first.
    pub(super) fn ready(&self, until: i64) -> Result<Option<i64>> {
        self.wait(until, |mail| mail.ready())
    }

    /// The answer to the last request, once the state is [back](Self::ready).
    pub(super) fn answer(&self) -> Option<StateReply> {
        match std::mem::take(&mut lock(&self.mail).trip) {
            Trip::Back(reply, _) => Some(reply),
            _ => None,
        }
    }

    /// Leaves the request of a step that could start at `start`. It goes out a whole `slot` later,
    /// so that the server cannot see how long the step took within that.
    pub(super) fn post(&self, request: &[u8], start: i64, slot: i64) {
        self.update(|mail| {
            mail.trip = Trip::Held(request.into(), departure(start, slot, self.now()));
        });
    }

    fn update(&self, change: impl FnOnce(&mut Mail)) {
        change(&mut lock(&self.mail));
        self.errand.notify_one();
    }

    fn wait<T>(&self, until: i64, find: impl Fn(&mut Mail) -> Option<T>) -> Result<Option<T>> {
        let mut mail = lock(&self.mail);
        loop {
            mail.failure.take().map_or(Ok(()), Err)?;
            let found = find(&mut mail);
            if found.is_some() || self.now() >= until {
                return Ok(found);
            }
            mail = self.sleep(&self.news, mail, until);
        }
    }

    fn sleep<'a>(&self, on: &Condvar, mail: Locked<'a>, until: i64) -> Locked<'a> {
        let span = Duration::from_micros((until - self.now()).max(0).unsigned_abs());
        on.wait_timeout(mail, span).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Offers the next reply once there is room for it, with its receipt sent first. A camera
    /// sends no faster than receipts come, so it keeps to the actuator's pace.
    fn offer<'a>(&'a self, mut mail: Locked<'a>) -> Locked<'a> {
        while mail.offered.is_none() && !mail.is_offering {
            let Some(delivery) = mail.queue.pop_front() else { break };
            // One from an earlier connection will be refused, so the camera must send it again.
            let link = mail.link.clone().filter(|link| link.1 == delivery.stamp.session);
            mail.is_offering = true;
            drop(mail);
            // A link that fails is closed, and the connection's thread mends it.
            let _ = link.map(|(link, ..)| link.send(&Message::Receipt(delivery.stamp)));
            mail = lock(&self.mail);
            (mail.offered, mail.is_offering) = (Some(delivery), false);
            self.news.notify_one();
        }
        mail
    }

    /// Sends what falls due later than it arrives, so that a blocked socket delays no deadline.
    fn carry(&self) {
        let mut mail = lock(&self.mail);
        loop {
            mail = self.offer(mail);
            mail = match (&mail.trip, &mail.link) {
                _ if mail.is_closed => return,
                (&Trip::Held(_, time), Some(_)) if time > self.now() => {
                    self.sleep(&self.errand, mail, time)
                }
                (Trip::Held(request, _), Some((link, ..))) => {
                    let (link, request) = (link.clone(), request.clone());
                    mail.trip = Trip::Sent(request.clone());
                    drop(mail);
                    let _ = link.send_bytes(&request);
                    lock(&self.mail)
                }
                _ => self.errand.wait(mail).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}

type Locked<'a> = MutexGuard<'a, Mail>;

/// The connection's part: it puts messages together and into the mailbox.
pub(super) struct Inbox {
    mailbox: Arc<Mailbox>,
    session: u64,
    stamp: Option<Stamp>,
    is_recorded: bool,
}

impl Client for Inbox {
    const PERIOD: Duration = TICK;

    fn open(&mut self, link: &Sender) -> Result<impl Fn() -> Message + Send + use<>> {
        let (session, mailbox) = (Sampler::from_os()?.word(), self.mailbox.clone());
        (self.session, self.stamp, self.is_recorded) = (session, None, false);
        mailbox.update(|mail| mail.link = Some((link.clone(), session, mailbox.now())));
        Ok(move || Message::Tick { session, time: mailbox.now() })
    }

    fn handle(&mut self, _: &Sender, message: Message) -> Result<()> {
        let (arrived, mut mail) = (self.mailbox.now(), lock(&self.mailbox.mail));
        match (self.stamp.take(), message) {
            (None, Message::Recorded) => self.is_recorded = true,
            (None, Message::Stamp(stamp)) => self.stamp = Some(stamp),
            (Some(stamp), Message::Reply(reply)) => {
                let (session, is_recorded) = (self.session, std::mem::take(&mut self.is_recorded));
                if mail.queue.len() == QUEUE {
                    mail.queue.pop_front();
                }
                mail.queue.push_back(Delivery { stamp, session, arrived, is_recorded, reply });
                drop(self.mailbox.offer(mail));
            }
            (None, Message::StateReply(reply)) if matches!(mail.trip, Trip::Sent(_)) => {
                mail.trip = Trip::Back(reply, arrived);
                self.mailbox.news.notify_one();
            }
            _ => return Err(unexpected()),
        }
        Ok(())
    }

    /// The server keeps no state, so a request that it has not answered is simply sent again.
    fn close(&mut self) {
        self.mailbox.update(|mail| {
            mail.link = None;
            if let Trip::Sent(request) = &mail.trip {
                mail.trip = Trip::Held(request.clone(), 0);
            }
        });
    }

    fn fail(self, error: Error) {
        lock(&self.mailbox.mail).failure = Some(error);
        self.mailbox.news.notify_one();
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        self.mailbox.update(|mail| mail.is_closed = true);
    }
}

#[cfg(test)]
mod tests {
    use super::departure;

    #[test]
    fn a_request_leaves_at_one_time_however_long_its_step_took_within_the_slot() {
        assert!((700..1700).all(|now| departure(700, 1000, now) == 1700));
        assert!((1700..2700).all(|now| departure(700, 1000, now) == 2700));
    }
}
