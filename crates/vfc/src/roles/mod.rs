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
pub struct Piece {
    /// Its place in the frame, which its bytes do not record.
    pub(crate) index: Option<usize>,
    pub(crate) content: Sealed<Ciphertext, Block>,
}

/// The server's encrypted answer to a frame.
#[derive(Debug, Clone)]
pub struct Reply(pub(crate) Sealed<Outputs<Ciphertext>, Outputs<Sample>>);

/// Something that has one form in the paper's circuits and another in `fast`.
#[derive(Debug, Clone)]
pub(crate) enum Sealed<S, F> {
    Slots(S),
    Fast(F),
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::closed_loop::Pipeline;
    use crate::frame::{Depth, Frame};
    use crate::gain::Gain;
    use crate::plan::Plan;
    use crate::settings::{Circuit, Encryption};

    /// Every number that the actuator's key opens in the reply to a frame.
    fn plaintext(circuit: Circuit, pixels: [u16; 9]) -> Vec<i128> {
        let frame = Frame::new("3x3".parse().unwrap(), Depth::Eight, pixels.into()).unwrap();
        let (gain, wishes) = (
            Gain::scalar(0.5, 2).unwrap(),
            Encryption { circuit: Some(circuit), ..Default::default() },
        );
        let plan = Plan::new(frame.size(), frame.depth(), &gain, &wishes).unwrap();
        let mut pipeline = Pipeline::new(&plan, &gain, Some(1)).unwrap();
        let (reply, secret) =
            (pipeline.process(&frame).unwrap().reply, pipeline.designer().actuator().secret);
        match reply.0 {
            Sealed::Fast(parts) => {
                parts.iter().map(|x| secret.decrypt_sample(x).unwrap()).collect()
            }
            Sealed::Slots(parts) => {
                let slots = parts
                    .iter()
                    .flat_map(|x| secret.decrypt(x).unwrap().integers().unwrap().to_vec());
                slots.map(i128::from).collect()
            }
        }
    }

    #[test]
    fn fast_shows_the_actuator_only_the_moments() {
        // Both have ΣI = 12, Σx·I = 4 and Σy·I = 2, and Δ is 100.
        let frames = [[0, 0, 0, 0, 6, 4, 0, 2, 0], [3, 0, 2, 0, 0, 0, 1, 0, 6]];
        assert_eq!(frames.map(|pixels| plaintext(Circuit::Fast, pixels)), [[200, 100, 12]; 2]);
        assert_ne!(plaintext(Circuit::Paper, frames[0]), plaintext(Circuit::Paper, frames[1]));
    }
}
