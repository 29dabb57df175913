//! One loop on the server: it answers the camera's frames, and passes on the actuator's ticks and
//! receipts.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use tracing::warn;
use vfc::roles::{self, Reply};

use crate::link::{PULSE, Receiver, Sender};
use crate::wire::{Message, Messages, unexpected};
use crate::{Error, Result, Role, lock};

/// The messages that may wait for one client. Frames in flight take a quarter of it at most.
const QUEUE: usize = 4 * crate::camera::MAX_IN_FLIGHT;
/// About how many bytes of pieces are gathered before they are absorbed.
const BATCH_BYTES: u64 = 1 << 19;
/// The time that a replaced client has to read why, before closing resets its connection.
const LINGER: Duration = Duration::from_millis(200);

/// The connection that holds a role.
struct Seat {
    serial: u64,
    link: Sender,
    queue: SyncSender<Vec<u8>>,
}

impl Seat {
    /// Never waits. A client that has let its queue fill is cut off, and may connect again.
    fn post(&self, bytes: Vec<u8>) {
        if let Err(mpsc::TrySendError::Full(_)) = self.queue.try_send(bytes) {
            warn!("cutting off a client that does not read");
            self.link.close();
        }
    }
}

pub(crate) struct Relay {
    server: roles::Server,
    /// The camera's, then the actuator's.
    seats: Mutex<[Option<Seat>; 2]>,
}

/// Sends what is queued, and pings in the gaps.
fn drain(link: &Sender, queue: &mpsc::Receiver<Vec<u8>>) -> Result<()> {
    loop {
        match queue.recv_timeout(PULSE) {
            Ok(bytes) => link.send_bytes(&bytes)?,
            Err(RecvTimeoutError::Timeout) => link.send(&Message::Ping)?,
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    thread::sleep(LINGER);
    link.close();
    Ok(())
}

impl Relay {
    pub(crate) fn new(server: roles::Server) -> Self {
        Self { server, seats: Mutex::default() }
    }

    /// Serves an authenticated client until its connection ends, and says why it did.
    ///
    /// The later `serial` wins a role, so that a restarted client need not wait for the server to
    /// notice that its old connection is dead.
    pub(crate) fn serve(
        &self,
        role: Role,
        serial: u64,
        link: Sender,
        input: Receiver,
    ) -> Result<()> {
        let (side, (queue, queued)) =
            (usize::from(role == Role::Actuator), mpsc::sync_channel(QUEUE));
        let [ping, replaced, absent] =
            [Message::Ping, Message::Replaced, Message::Absent].map(|message| message.to_bytes());
        let (seat, replaced, absent) =
            (Seat { serial, link: link.clone(), queue }, replaced?, absent?);
        seat.post(ping?);
        let writer = link.clone();
        thread::Builder::new().spawn(move || drain(&writer, &queued))?;
        {
            let mut seats = lock(&self.seats);
            if seats[side].as_ref().is_some_and(|held| held.serial > serial) {
                seat.post(replaced);
                return Err(Error::Replaced(role));
            }
            seats[side].replace(seat).inspect(|old| old.post(replaced));
        }

        let mut messages = Messages::new(input, self.server.plan(), role);
        let mut receive = || loop {
            match messages.receive()? {
                Message::Ping => {}
                message => return Ok(message),
            }
        };
        let ended = loop {
            let next = if side == 0 { self.answer(&mut receive) } else { pass_on(&mut receive) };
            match (next, &*lock(&self.seats)) {
                (Err(error), _) => break error,
                (Ok(bytes), seats) if seats[side].as_ref().is_some_and(|s| s.serial == serial) => {
                    seats[1 - side].as_ref().inspect(|other| other.post(bytes));
                }
                // Reading on until the link closes lets the client see that it was replaced.
                (Ok(_), _) => {}
            }
        };
        link.close();
        let mut seats = lock(&self.seats);
        if seats[side].take_if(|seat| seat.serial == serial).is_none() {
            return Err(Error::Replaced(role));
        }
        seats[0].as_ref().inspect(|camera| camera.post(absent));
        Err(ended)
    }

    /// The stamp and the reply for the camera's next frame.
    fn answer(&self, receive: &mut impl FnMut() -> Result<Message>) -> Result<Vec<u8>> {
        let stamp @ Message::Stamp(_) = receive()? else { return Err(unexpected()) };
        let mut bytes = stamp.to_bytes()?;
        bytes.extend(self.evaluate(receive)?.to_bytes()?);
        Ok(bytes)
    }

    fn evaluate(&self, receive: &mut impl FnMut() -> Result<Message>) -> Result<Reply> {
        let (plan, mut evaluation) = (self.server.plan(), self.server.begin());
        let batch = (BATCH_BYTES * plan.pieces() as u64 / plan.sizes().frame).max(1) as usize;
        while evaluation.remaining() > 0 {
            let pieces = (0..batch.min(evaluation.remaining())).map(|_| match receive()? {
                Message::Piece(piece) => Ok(piece),
                _ => Err(unexpected()),
            });
            evaluation.absorb(&pieces.collect::<Result<Vec<_>>>()?)?;
        }
        Ok(evaluation.finish()?)
    }
}

/// The actuator's next message for the camera.
fn pass_on(receive: &mut impl FnMut() -> Result<Message>) -> Result<Vec<u8>> {
    match receive()? {
        message @ (Message::Tick { .. } | Message::Receipt(_)) => message.to_bytes(),
        _ => Err(unexpected()),
    }
}
