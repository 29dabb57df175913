//! The study's inequalities in closed form. They use nothing of the planner or of the noise model,
//! so that the sweeps check them independently.

use vfc::frame::FrameSize;
use vfc::settings::Circuit;
use vfc_lab::chart::{Axis, Chart, Panel, Series};
use vfc_lab::sweep::{Row, Status};

use crate::Data;

/// The deviation of a fresh encryption's noise.
const SIGMA: f64 = 3.19;
/// A Gaussian passes this many deviations with probability below 2^−128.
const SURE: f64 = 13.2;

/// What the inequalities need of an 8-bit frame.
pub struct Camera {
    /// L: the largest |x| plus the largest |y|.
    pub reach: f64,
    /// W: the largest |Σx·I| plus the largest |Σy·I|.
    pub moment: f64,
    /// V: the Euclidean length of the weights x + y over the frame.
    pub length: f64,
    /// The same for the weights x alone, which is all that the paper's gain uses.
    length_of_x: f64,
}

impl Camera {
    pub fn new(frame: FrameSize) -> Self {
        let [w, h] = [frame.width(), frame.height()].map(|side| side as f64);
        let [a, b] = [w, h].map(|side| (side / 2.0).floor());
        Self {
            reach: a + b,
            moment: 255.0 * (h * a * (a + 1.0) + w * b * (b + 1.0)) / 2.0,
            length: (w * h * (w * w + h * h) / 12.0).sqrt(),
            length_of_x: (w * h * w * w / 12.0).sqrt(),
        }
    }

    /// c: the bits of q that Δ = 1 needs, for gains up to 1.
    pub fn base_bits(&self) -> f64 {
        (4.0 * SURE * SIGMA * self.moment * self.length).log2()
    }

    /// The least bound on the error in u that a modulus of `log_q` bits allows.
    pub fn least_error(&self, log_q: f64) -> f64 {
        self.reach / 2.0 * ((self.base_bits() - log_q) / 2.0).exp2()
    }
}

/// The frames of `rows`, each once.
pub fn frames(rows: &[Row]) -> Vec<FrameSize> {
    let mut frames: Vec<_> = rows.iter().filter_map(|row| row.frame).collect();
    frames.dedup();
    frames
}

/// A BFV point that ran, in the inequalities' terms.
struct Case<'a> {
    row: &'a Row,
    camera: Camera,
    delta: f64,
    /// ⌊Δ·K⌉.
    units: f64,
    t: f64,
    q: f64,
}

impl<'a> Case<'a> {
    fn new(row: &'a Row) -> Option<Self> {
        let (delta, camera) = (row.delta? as f64, Camera::new(row.frame?));
        let (t, q) = (row.plain_modulus? as f64, f64::from(row.log_q?).exp2());
        let units = (delta * row.gain? + 0.5).floor();
        (row.status != Status::Infeasible).then_some(Self { row, camera, delta, units, t, q })
    }

    /// For `fast`, Q/2t in deviations of the noise that weights of this length gather.
    fn deviations(&self, length: f64) -> Option<f64> {
        let is_fast = self.row.circuit == Some(Circuit::Fast);
        is_fast.then(|| self.q / (2.0 * self.t) / (SIGMA * self.units * length))
    }
}

/// Each claim, the number of points that it speaks of, and the number that contradict it.
pub fn checks(data: &Data) -> [(&'static str, usize, usize); 4] {
    let cases: Vec<_> = data.all().filter_map(Case::new).collect();
    let check = |claim, applies: fn(&Case<'_>) -> bool, holds: fn(&Case<'_>) -> bool| {
        let tried = || cases.iter().filter(|case| applies(case));
        (claim, tried().count(), tried().filter(|case| !holds(case)).count())
    };
    [
        check(
            "While replies are right, the error is within (1), or a double's rounding of u",
            |case| case.row.failed_step.is_none(),
            |case| case.row.max_input_error <= Some(case.camera.reach / 2.0 / case.delta + 1e-12),
        ),
        check(
            "Where (2) holds, nothing wraps",
            |case| case.t > 2.0 * case.units * case.camera.moment,
            |case| case.row.status != Status::Overflow,
        ),
        check(
            "Where (3) holds with z = 13.2, noise spoils no reply",
            |case| case.deviations(case.camera.length).is_some_and(|z| z > SURE),
            |case| case.row.status != Status::Noise,
        ),
        check(
            "Where (3) fails even with z = 1/4, a reply is wrong",
            |case| case.deviations(case.camera.length_of_x).is_some_and(|z| z < 0.25),
            |case| case.row.failed_step.is_some(),
        ),
    ]
}

/// The closed form's frontier, and over it the finest points that were guaranteed and ran.
pub fn chart(data: &Data) -> Chart {
    let (rows, error) = (data.of("finest"), Axis::log("bound on the error in u (px)"));
    let mut panel = Panel::new(Axis::linear("log₂ q"), error.reaching(1e7)).height(340);
    for (colour, frame) in frames(rows).into_iter().enumerate() {
        let (camera, own) = (Camera::new(frame), rows.iter().filter(|r| r.frame == Some(frame)));
        let ends = [0.0, 104.0].map(|more| camera.base_bits() + more);
        let line = ends.map(|log_q| (log_q, camera.least_error(log_q)));
        let points = own.filter_map(|row| Some((row.log_q?.into(), row.input_error_bound?)));
        panel = panel
            .series(Series::line(frame.to_string(), line).colour(colour))
            .series(Series::markers("", points).colour(colour));
    }
    for (log_q, label) in [(53, "N = 2048"), (106, "N = 4096")] {
        panel = panel.vertical(log_q.into(), format!("128 bits, {label}"));
    }
    Chart::new("Each bit of precision costs two bits of q").panel(panel.horizontal(0.01, "0.01 px"))
}
