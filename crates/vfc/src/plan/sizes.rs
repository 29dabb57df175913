//! The bytes that a plan sends.

use vfc_scheme::format::{FRAMING, size};

use super::Plan;
use crate::settings::{CameraKey, Circuit};

/// The stored sizes, in bytes, of what travels between the roles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Sizes {
    /// One encrypted frame.
    pub frame: u64,
    /// One reply.
    pub reply: u64,
    /// The server's keys and encrypted gain.
    pub keys: u64,
}

impl Sizes {
    pub(super) fn of(plan: &Plan) -> Self {
        let (params, task) = (plan.params(), plan.task());
        let entries = task.inputs * task.moments().len();
        let (piece, part, keys) = if plan.circuit() == Circuit::Fast {
            // Only CKKS has no samples, and `fast` is never planned on it.
            let sample = size::sample(params).unwrap_or(FRAMING);
            let block = size::block(params, plan.recipe().key_kind());
            (block, sample, size::secret_matrix(params, entries))
        } else {
            let top = |seeded| size::ciphertext(params, params.top_level(), seeded);
            let fresh = top(plan.camera_key() == CameraKey::Secret);
            let keys = size::evaluation_keys(params, plan.key_needs().count(params));
            (fresh, top(false), keys + entries * fresh)
        };
        Self {
            frame: plan.pieces() as u64 * piece as u64,
            reply: (task.inputs * (part - FRAMING) + part) as u64,
            keys: keys as u64,
        }
    }
}
