//! The four parties, each with only what it needs.
//!
//! | Role | Holds | Does |
//! |---|---|---|
//! | [`Designer`] | the secret key and the gain | makes the other three, offline |
//! | [`Camera`] | the public or the secret key | turns a frame into [`Piece`]s |
//! | [`Server`] | evaluation keys and the encrypted gain | turns pieces into a [`Reply`] |
//! | [`Actuator`] | the secret key | turns a reply into a [`Reading`] |
//!
//! ```
//! use vfc::{roles::Designer, scenario::Scenario, trajectory::Simulation};
//!
//! let scenario = Scenario::load("paper-bfv")?;
//! let mut designer = Designer::new(&scenario.plan()?, &scenario.gain, None)?;
//! let (mut camera, server, actuator) = (designer.camera(), designer.server()?, designer.actuator());
//!
//! let (frame, mut evaluation) = (Simulation::new(&scenario).frame(), server.begin());
//! for batch in camera.encrypt(&frame)? {
//!     evaluation.absorb(&batch?)?;
//! }
//! assert_eq!(actuator.decrypt(&evaluation.finish()?)?.u, [24.0]);
//! # Ok::<(), vfc::Error>(())
//! ```

mod actuator;
mod camera;
mod designer;
mod server;

pub use actuator::{Actuator, Reading};
pub use camera::Camera;
pub(crate) use camera::EncryptionKey;
pub use designer::{Designer, NoiseFigures};
pub use server::{Evaluation, Server};
use vfc_scheme::Ciphertext;
use vfc_scheme::linear::{Block, Sample};

use crate::circuit::Outputs;

/// One ciphertext of an encrypted frame.
#[derive(Debug, Clone)]
pub struct Piece(pub(crate) Sealed<Ciphertext, Block>);

/// The server's encrypted answer to a frame.
#[derive(Debug, Clone)]
pub struct Reply(pub(crate) Sealed<Outputs<Ciphertext>, Outputs<Sample>>);

/// Something that has one form in the paper's circuits and another in `fast`.
#[derive(Debug, Clone)]
pub(crate) enum Sealed<S, F> {
    Slots(S),
    Fast(F),
}
