//! Measures of how a run followed its set-point.

use serde::Serialize;

use crate::dense::dot;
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
        let (mut count, mut squares, mut distance) = (0, 0.0, 0.0);
        let (mut aim, mut first_error) = (None, [0.0; 2]);
        let (mut age, mut beyond, mut settling) = (0, 0.0, 0);
        let mut diverged = false;
        for (y, setpoint) in run {
            diverged |= Plant::is_at_limit(y.as_ref());
            let setpoint = [0, 1].map(|i| setpoint.as_ref().get(i).copied().unwrap_or(0.0));
            let error = [0, 1].map(|i| y.as_ref().get(i).map_or(0.0, |y| setpoint[i] - y));
            if aim.replace(setpoint) != Some(setpoint) {
                (first_error, age, beyond, settling) = (error, 0, 0.0, 0);
            }
            distance = error[0].hypot(error[1]);
            (count, age, squares) = (count + 1, age + 1, squares + distance * distance);
            beyond = f64::max(beyond, -dot(&error, &first_error));
            if distance > 0.02 * first_error[0].hypot(first_error[1]) {
                settling = age;
            }
        }
        let move_squared = dot(&first_error, &first_error);
        let has_moved = age > 1 && move_squared.sqrt() >= Self::LEAST_MOVE;
        (count > 0).then(|| Self {
            rms_error: (squares / count as f64).sqrt(),
            final_error: distance,
            overshoot: has_moved.then(|| beyond.abs() / move_squared),
            settling_steps: (has_moved && settling < age).then_some(settling),
            diverged,
        })
    }
}
