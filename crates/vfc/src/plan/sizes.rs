//! The bytes that a plan sends.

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
        let poly =
            |sizes: &[u32]| params.degree() as u64 * u64::from(sizes.iter().sum::<u32>()) / 8;
        let (q, p) = (poly(&params.spec().moduli), poly(&params.spec().special));
        let key = params.digits() as u64 * (q + p + 32);
        let piece = if plan.camera_key() == CameraKey::Secret { q + 32 } else { 2 * q };
        let entries = (task.inputs * task.moments().len()) as u64;
        let (part, keys) = match plan.circuit() {
            Circuit::Fast => (q, 2 * key * entries),
            _ => (2 * q, plan.key_needs().count(params) as u64 * key + entries * 2 * q),
        };
        Self { frame: plan.pieces() as u64 * piece, reply: (task.inputs as u64 + 1) * part, keys }
    }
}
