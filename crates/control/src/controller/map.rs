//! What goes into one step of a controller's dynamics, and what comes out.

/// What the dynamics of step k act on.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Operands {
    /// The state z(k).
    pub state: Vec<f64>,
    /// The error e(k) = set-point − centroid, for each axis.
    pub error: Vec<f64>,
    /// s(k), the input within its limits less the one that the controller wanted, for each input.
    pub excess: Vec<f64>,
    /// The next step's set-point r(k + 1), for each axis.
    pub setpoint: Vec<f64>,
}

impl Operands {
    /// A controller at rest, about to be given this set-point.
    pub fn at_rest(order: usize, inputs: usize, setpoint: Vec<f64>) -> Self {
        let [state, error, excess] =
            [order, setpoint.len(), inputs].map(|length| vec![0.0; length]);
        Self { state, error, excess, setpoint }
    }

    /// z, e, s and r, one after the other.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        [&self.state, &self.error, &self.excess, &self.setpoint].into_iter().flatten().copied()
    }

    /// Takes the error from the target's position.
    pub(crate) fn measure(&mut self, centroid: [f64; 2]) {
        set_difference(&mut self.error, &self.setpoint, &centroid);
    }

    /// Moves on to the state in `results`, and gives the input that the controller then wants.
    /// `feedthrough` is D·e.
    pub(crate) fn advance(
        &mut self,
        results: Results,
        feedthrough: impl IntoIterator<Item = f64>,
    ) -> Vec<f64> {
        self.state = results.state;
        let mut wanted = results.output;
        wanted.iter_mut().zip(feedthrough).for_each(|(u, direct)| *u += direct);
        wanted
    }

    /// Tells the anti-windup that the plant is `given` another input than was `wanted`.
    pub(crate) fn note_excess(&mut self, given: &[f64], wanted: &[f64]) {
        set_difference(&mut self.excess, given, wanted);
    }
}

fn set_difference(difference: &mut [f64], left: &[f64], right: &[f64]) {
    for ((difference, left), right) in difference.iter_mut().zip(left).zip(right) {
        *difference = left - right;
    }
}

/// All that step k + 1 needs besides its frame: u = `output` + `direct` − D·centroid.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Results {
    /// z(k + 1) = A·z(k) + B·e(k) + L·s(k).
    pub state: Vec<f64>,
    /// C·z(k + 1), for each input.
    pub output: Vec<f64>,
    /// D·r(k + 1), for each input.
    pub direct: Vec<f64>,
}
