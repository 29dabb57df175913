//! The four roles, and their messages.

use numpy::PyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use vfc::input::Decoding;
use vfc::roles::{self, Decision, Driver, Piece, Regulator, Reply, StateReply, StateRequest};
use vfc::security::SEED_WARNING;

use crate::arrays::Picture;
use crate::calls::{Unforked, call};
use crate::failure::{Failure, warn};
use crate::pickling::{Bytes, Recipe, recipe, refuse_role};
use crate::scenario::Scenario;

/// What one role sends another: an encrypted frame, a reply, or a controller's state.
///
/// A role takes the message itself, which pickles, or its `to_bytes()`.
#[pyclass(frozen, module = "vfc")]
pub struct Message(Content);

enum Content {
    Frame(Vec<Piece>),
    Reply(Reply),
    Request(StateRequest),
    State(StateReply),
    /// From a pickle. Only a role has the plan that reads it.
    Packed(Vec<u8>),
}

#[pymethods]
impl Message {
    /// The message in the file format that Rust reads. A frame is its pieces' files, end to end.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = call(py, || {
            Ok(match &self.0 {
                Content::Frame(pieces) => pieces
                    .iter()
                    .map(Piece::to_bytes)
                    .collect::<vfc::Result<Vec<_>>>()
                    .map(|x| x.concat()),
                Content::Reply(reply) => reply.to_bytes(),
                Content::Request(request) => request.to_bytes(),
                Content::State(state) => state.to_bytes(),
                Content::Packed(bytes) => Ok(bytes.clone()),
            }?)
        })?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Bytes<'py>,)> {
        recipe(py, "message", (self.to_bytes(py)?,))
    }

    #[staticmethod]
    fn _unpickle(data: &[u8]) -> Self {
        Self(Content::Packed(data.to_vec()))
    }
}

enum Received {
    Message(Py<Message>),
    Bytes(PyBackedBytes),
}

/// A derived conversion would name this type and its variants in its error.
impl FromPyObject<'_, '_> for Received {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let message = given.extract().ok().map(Self::Message);
        message.or_else(|| given.extract().ok().map(Self::Bytes)).ok_or_else(|| {
            PyTypeError::new_err("a role takes a `vfc.Message`, or its `to_bytes()`")
        })
    }
}

/// What was received, as its bytes or as it was made.
enum Form<'a> {
    Bytes(&'a [u8]),
    Made(&'a Content),
}

impl Received {
    fn form(&self) -> Form<'_> {
        match self {
            Self::Bytes(bytes) => Form::Bytes(bytes),
            Self::Message(message) => match &message.get().0 {
                Content::Packed(bytes) => Form::Bytes(bytes),
                content => Form::Made(content),
            },
        }
    }
}

/// What was received, as the kind of message that only this call gives.
macro_rules! opened {
    ($received:expr, $variant:ident, $type:ty, $plan:expr, $from:literal) => {
        match $received.form() {
            Form::Bytes(bytes) => std::borrow::Cow::Owned(<$type>::from_bytes(bytes, $plan)?),
            Form::Made(Content::$variant(content)) => std::borrow::Cow::Borrowed(content),
            Form::Made(_) => {
                return Err(Failure::input(concat!("this takes what `", $from, "` gives")));
            }
        }
    };
}

/// Makes a scenario's keys, and deals out its roles.
#[pyclass(frozen, module = "vfc._native")]
pub struct Designer(Unforked<roles::Designer>);

#[pymethods]
impl Designer {
    #[new]
    fn new(py: Python<'_>, scenario: &Scenario, seed: Option<u64>) -> PyResult<Self> {
        let designer = call(py, || {
            Ok(roles::Designer::for_scenario(&scenario.0.plan()?, &scenario.0, seed)?)
        })?;
        warn(py, seed.map(|_| SEED_WARNING.to_owned()))?;
        Ok(Self(Unforked::new(designer)))
    }

    fn __reduce__(&self) -> PyResult<()> {
        refuse_role()
    }

    /// A camera.
    fn camera(&self, py: Python<'_>) -> PyResult<Camera> {
        call(py, || self.0.with(|designer| Ok(Camera(Unforked::new((designer.camera(), false))))))
    }

    /// A server.
    fn server(&self, py: Python<'_>) -> PyResult<Server> {
        call(py, || self.0.with(|designer| Ok(Server(designer.server()?))))
    }

    /// An actuator.
    fn actuator(&self, py: Python<'_>) -> PyResult<Actuator> {
        let make = |designer: &mut roles::Designer| {
            Ok(Actuator(Unforked::new(Driver::new(designer.actuator(), designer.regulator()?))))
        };
        call(py, || self.0.with(make))
    }
}

/// Reads out and encrypts frames. It comes from `Designer.camera`.
#[pyclass(frozen, module = "vfc")]
pub struct Camera(
    /// With whether it has warned of a picture's decoding.
    Unforked<(roles::Camera, bool)>,
);

#[pymethods]
impl Camera {
    fn __reduce__(&self) -> PyResult<()> {
        refuse_role()
    }

    /// One encrypted frame, for `Server.evaluate`.
    ///
    /// `frame` has the scenario's size, rows first, with any colours last. Its values are whole
    /// numbers within the scenario's depth, in an array of any type. True is 255.
    fn encrypt(&self, py: Python<'_>, frame: &Bound<'_, PyAny>) -> PyResult<Message> {
        let picture = Picture::of(frame)?;
        let encrypt = |(camera, has_warned): &mut (roles::Camera, bool)| {
            let (depth, mut decoding) = (camera.plan().task().depth, Decoding::default());
            let picture = picture.at_depth(depth).ok_or_else(|| Failure::input(format!(
                "a {depth}-bit frame holds whole numbers from 0 to {}; round and clip it, or change `depth`",
                depth.max_value()
            )))?;
            decoding.channel = camera.readout().channel();
            let (mut frame, mut warnings) = picture.frame(decoding)?;
            warnings.retain(|_| !std::mem::replace(has_warned, true));
            warnings.extend(camera.read_out(&mut frame)?);
            let batches = camera.encrypt(&frame)?.collect::<vfc::Result<Vec<_>>>()?;
            Ok((batches.into_iter().flatten().collect(), warnings))
        };
        let (pieces, warnings) = call(py, || self.0.with(encrypt))?;
        warn(py, warnings).map(|()| Message(Content::Frame(pieces)))
    }
}

/// Computes on ciphertexts, and holds no secret and no state. It comes from `Designer.server`.
#[pyclass(frozen, module = "vfc")]
pub struct Server(roles::Server);

#[pymethods]
impl Server {
    /// The reply to what `Camera.encrypt` gave, for `Actuator.decrypt`.
    fn evaluate(&self, py: Python<'_>, frame: Received) -> PyResult<Message> {
        call(py, || {
            let (mut evaluation, plan) = (self.0.begin(), self.0.plan());
            match frame.form() {
                Form::Bytes(bytes) => {
                    for piece in bytes.chunks(plan.sizes().frame as usize / plan.pieces()) {
                        evaluation.absorb(&[Piece::from_bytes(piece, plan)?])?;
                    }
                }
                Form::Made(Content::Frame(pieces)) => evaluation.absorb(pieces)?,
                Form::Made(_) => {
                    return Err(Failure::input("this takes what `Camera.encrypt` gives"));
                }
            }
            Ok(Message(Content::Reply(evaluation.finish()?)))
        })
    }

    /// The answer to `Actuator.request`, for `Actuator.accept`; None for None.
    fn advance(&self, py: Python<'_>, request: Option<Received>) -> PyResult<Option<Message>> {
        let Some(request) = &request else { return Ok(None) };
        call(py, || {
            let request =
                opened!(request, Request, StateRequest, self.0.plan(), "Actuator.request");
            Ok(Some(Message(Content::State(self.0.advance(&request)?))))
        })
    }
}

/// Decrypts replies into the plant's inputs, and keeps a controller's state. It comes from
/// `Designer.actuator`. Nothing that it returns but `request()` may go to the server.
#[pyclass(frozen, module = "vfc")]
pub struct Actuator(Unforked<Driver>);

#[pymethods]
impl Actuator {
    fn __reduce__(&self) -> PyResult<()> {
        refuse_role()
    }

    /// The encrypted state, for `Server.advance` before each step; None unless the server has a
    /// controller's memory.
    fn request(&self, py: Python<'_>) -> PyResult<Option<Message>> {
        let request =
            |driver: &mut Driver| Ok(driver.regulator_mut().map(Regulator::request).transpose()?);
        Ok(call(py, || self.0.with(request))?.flatten().map(|x| Message(Content::Request(x))))
    }

    /// Takes what `Server.advance` gave.
    fn accept(&self, py: Python<'_>, state: Option<Received>) -> PyResult<()> {
        let Some(state) = &state else { return Ok(()) };
        let accept = |driver: &mut Driver| {
            let state =
                opened!(state, State, StateReply, driver.actuator().plan(), "Server.advance");
            let regulator =
                driver.regulator_mut().ok_or(Failure::input("a static gain has no state"))?;
            Ok(regulator.accept(&state)?)
        };
        call(py, || self.0.with(accept))
    }

    /// Takes one step on the reply to a frame.
    fn decrypt(&self, py: Python<'_>, reply: Received) -> PyResult<Reading> {
        let step = |driver: &mut Driver| {
            let plan = driver.actuator().plan();
            let reply = opened!(reply, Reply, Reply, plan, "Server.evaluate");
            let is_ready =
                driver.regulator().is_some_and(|regulator| regulator.sequencer().is_ready());
            if plan.sizes().state > 0 && !is_ready {
                return Err(Failure::input(
                    "the server has this controller's memory; before each step, call `actuator.accept(server.advance(actuator.request()))`",
                ));
            }
            Ok(driver.step(&reply)?.into())
        };
        call(py, || self.0.with(step))
    }

    /// Takes one step whose frame was lost: a controller holds its error, and a static gain its input.
    fn miss(&self, py: Python<'_>) -> PyResult<Reading> {
        call(py, || self.0.with(|driver| Ok(driver.miss().into())))
    }
}

/// What an actuator made of one step.
#[pyclass(frozen, module = "vfc")]
pub struct Reading {
    u: Vec<f64>,
    /// The frame's total brightness.
    #[pyo3(get)]
    sum: i64,
    /// Whether the frame showed a target.
    #[pyo3(get)]
    has_target: bool,
    /// How u came about: "tracking", "holding", "safe" or "resuming".
    #[pyo3(get)]
    status: String,
    /// Whether the controller's state was limited to its bound.
    #[pyo3(get)]
    limited: bool,
}

impl From<Decision> for Reading {
    fn from(Decision { reading, status, is_limited, .. }: Decision) -> Self {
        Self {
            sum: reading.sum,
            has_target: reading.has_target(),
            u: reading.u,
            status: format!("{status:?}").to_lowercase(),
            limited: is_limited,
        }
    }
}

#[pymethods]
impl Reading {
    /// The inputs. A controller's go to the plant as they are; a static gain's are K times the
    /// centroid, so subtract them for negative feedback.
    #[getter]
    fn u<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, &self.u)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Recipe<'py, (Vec<f64>, i64, bool, String, bool)> {
        let fields = (self.u.clone(), self.sum, self.has_target, self.status.clone(), self.limited);
        recipe(py, "reading", fields)
    }

    #[staticmethod]
    fn _unpickle(u: Vec<f64>, sum: i64, has_target: bool, status: String, limited: bool) -> Self {
        Self { u, sum, has_target, status, limited }
    }

    fn __repr__(&self) -> String {
        format!("<vfc.Reading u={:?}, {}>", self.u, self.status)
    }
}
