//! Measures of how a run followed its set-point.

use serde::Serialize;

use super::{Band, LastMove};
use crate::plain_loop::on_plane;
use crate::plant::Plant;

/// How a run followed its set-point. Distances are Euclidean, in pixels.
///
/// Overshoot and settling concern the last move: from where the output was when the set-point last
/// changed, or at the start. They are `None` if the set-point still moves at the end, or if that
/// move is under [`Response::LEAST_MOVE`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Response {
    /// The root mean square of the distance from the set-point.
    pub rms_error: f64,
    /// That distance at the last step.
    pub final_error: f64,
    /// How far the output went past the set-point, as a share of the move.
    pub overshoot: Option<f64>,
    /// Steps from the start of the move until the distance stayed within 2% of it, if it did.
    pub settling_steps: Option<usize>,
    /// Whether the plant [ran away](Plant::has_diverged). The errors then only reflect its limit.
    pub diverged: bool,
}

impl Response {
    /// The shortest move that has an overshoot and a settling time, in pixels.
    pub const LEAST_MOVE: f64 = 0.5;

    /// Measures a run from each step's output and set-point. An empty set-point stands for the
    /// frame's centre. It is `None` if there is no step.
    ///
    /// ```
    /// use vfc_control::analysis::Response;
    ///
    /// let y = [[0.0], [12.0], [9.9], [10.0]];
    /// let response = Response::measure(y.iter().map(|y| (&y[..], &[10.0][..]))).unwrap();
    /// assert_eq!((response.overshoot, response.settling_steps), (Some(0.2), Some(2)));
    /// ```
    pub fn measure<L: AsRef<[f64]>>(run: impl IntoIterator<Item = (L, L)>) -> Option<Self> {
        let mut last_move = LastMove::new(Band::Relative);
        let mut count = 0;
        let mut squares = 0.0;
        let mut distance = 0.0;
        let mut diverged = false;
        for (y, setpoint) in run {
            diverged |= Plant::is_at_limit(y.as_ref());
            let setpoint = on_plane(setpoint.as_ref());
            let error = [0, 1].map(|i| y.as_ref().get(i).map_or(0.0, |y| setpoint[i] - y));
            distance = last_move.push(setpoint, error);
            squares += distance * distance;
            count += 1;
        }
        (count > 0).then(|| Self {
            rms_error: (squares / count as f64).sqrt(),
            final_error: distance,
            overshoot: last_move.overshoot(),
            settling_steps: last_move.settling_steps(),
            diverged,
        })
    }
}
