//! Forks. A child gets every lock in the state that it was in, and none of the other threads.
//!
//! A short call may hold a lock of an object that Python can reach, such as the tables of a `Params`
//! while they are built, so a fork waits for those calls to end. A long call has objects of its own,
//! and is not waited for. It shares only the ring's memory pools, which guard themselves, and a few
//! statics, which are built before it starts.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Once, OnceLock};
use std::time::Duration;

use numpy::{IntoPyArray, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::PyString;
use vfc_lab::chart::{Axis, Chart, Panel};
use vfc_scheme::{ParamsSpec, Sampler, SecretKey};

/// The process that imported the module.
static PROCESS: OnceLock<u32> = OnceLock::new();
/// Short calls in progress. These two are polled, since a lock would itself be copied by a fork.
static CALLS: AtomicUsize = AtomicUsize::new(0);
/// Threads that are about to fork.
static FORKS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// Other hooks run between ours and the fork, and may call the package.
    static IS_FORKING: Cell<bool> = const { Cell::new(false) };
}

pub fn note_process() {
    PROCESS.get_or_init(std::process::id);
}

pub fn is_child() -> bool {
    PROCESS.get() != Some(&std::process::id())
}

fn wait_for_zero(count: &AtomicUsize) {
    while count.load(SeqCst) > 0 {
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Keeps forks waiting while it lives. Make it without the GIL.
pub struct ShortCall(());

impl ShortCall {
    pub fn begin() -> Self {
        // A call counts itself before it looks for a fork, and a fork does the reverse, so at least
        // one of the two sees the other.
        loop {
            CALLS.fetch_add(1, SeqCst);
            if FORKS.load(SeqCst) == 0 || IS_FORKING.get() {
                return Self(());
            }
            CALLS.fetch_sub(1, SeqCst);
            wait_for_zero(&FORKS);
        }
    }
}

impl Drop for ShortCall {
    fn drop(&mut self) {
        CALLS.fetch_sub(1, SeqCst);
    }
}

/// Builds what long calls would otherwise build on first use: the threads' shared state, the choice
/// of back end, the Gaussian's table and the charts' font. Call it without the GIL.
pub fn prepare_statics(pool: &rayon::ThreadPool) {
    static PREPARED: Once = Once::new();
    let _call = ShortCall::begin();
    // Whatever fails here fails again, and is reported, in the call that needs it.
    PREPARED.call_once(|| {
        pool.install(|| {
            _ = ParamsSpec::bfv(1024, &[24], 2).build().and_then(|params| {
                let mut random = Sampler::from_os()?;
                SecretKey::generate(&params, &mut random)?.public_key(&mut random)
            });
            _ = Chart::new("a").panel(Panel::new(Axis::linear("x"), Axis::linear("y"))).to_svg();
        });
    });
}

/// Makes each kind of conversion once. Their first use takes a lock and then lets go of the GIL.
#[pyfunction]
pub fn prepare_conversions(py: Python<'_>) -> PyResult<()> {
    let array = vec![0.0_f64].into_pyarray(py).into_any();
    array.extract::<PyReadonlyArrayDyn<'_, f64>>()?;
    array.extract::<Vec<f64>>()?;
    1_u8.into_pyobject(py)?.extract::<u128>()?;
    let text = PyString::new(py, "text").into_any();
    text.extract::<PathBuf>()?;
    _ = text.extract::<u64>().map_err(|error| error.to_string());
    _ = text.extract::<[f64; 2]>().map_err(|error| error.to_string());
    Ok(())
}

/// Waits for the short calls of other threads, and keeps new ones from starting.
#[pyfunction]
pub fn before_fork(py: Python<'_>) {
    IS_FORKING.set(true);
    FORKS.fetch_add(1, SeqCst);
    if CALLS.load(SeqCst) > 0 {
        py.detach(|| wait_for_zero(&CALLS));
    }
}

/// Lets short calls go on.
#[pyfunction]
pub fn after_fork_in_parent() {
    // A fork that began before the package was imported has not been counted.
    if IS_FORKING.replace(false) {
        FORKS.fetch_sub(1, SeqCst);
    }
}

/// Forgets the parent's other threads.
#[pyfunction]
pub fn after_fork_in_child() {
    IS_FORKING.set(false);
    FORKS.store(0, SeqCst);
    CALLS.store(0, SeqCst);
}
