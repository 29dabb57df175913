//! Calling into Rust: without the GIL, with no panic let through, and safely after a fork.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use crate::failure::{Failure, Result};
use crate::forks::{self, ShortCall};

const MAX_THREADS: usize = 1024;
/// As a process's first thread has, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

/// Does `work` on this thread. A fork waits for it.
pub fn call<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    Ok(py.detach(|| {
        let _call = ShortCall::begin();
        // A forked child has its parent's pool but none of its threads, and would wait on them for ever.
        if forks::is_child() {
            Pool::new(Some(1))?.0.install(|| caught(work))
        } else {
            caught(work)
        }
    })?)
}

/// Does long `work` on threads of its own: by default, one for each core. A fork does not wait for
/// it, so it must lock nothing that another call can reach.
pub fn call_on<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    Pool::new(threads)?.call(py, work)
}

/// Threads for several calls.
pub struct Pool(rayon::ThreadPool);

impl Pool {
    pub fn new(threads: Option<usize>) -> Result<Self> {
        if threads.is_some_and(|count| !(1..=MAX_THREADS).contains(&count)) {
            return Err(Failure::input(format!("`threads` must be from 1 to {MAX_THREADS}")));
        }
        let builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
        builder.num_threads(threads.unwrap_or(0)).build().map(Self).map_err(Failure::input)
    }

    pub fn call<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> PyResult<T> {
        Ok(py.detach(|| {
            forks::prepare_statics(&self.0);
            self.0.install(|| caught(work))
        })?)
    }
}

fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        Err(Failure::internal(text.or(panic.downcast_ref().copied()).unwrap_or("a panic")))
    })
}

/// Something that holds a random generator. A forked child would draw the same numbers as its
/// parent, and two encryptions with those give away the difference of their messages.
pub struct Unforked<T> {
    value: Mutex<T>,
    process: u32,
}

impl<T> Unforked<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), process: std::process::id() }
    }

    /// Call it without the GIL, since it may wait for another thread.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        if self.process != std::process::id() {
            return Err(Failure::input(
                "this was made before a fork, and would repeat the parent's random numbers; make it in the process that uses it",
            ));
        }
        work(&mut self.value.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// How far a long call has come, and whether it should stop.
#[derive(Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Progress {
    pub fn start(&self, total: usize) {
        self.total.store(total, Relaxed);
    }

    pub fn tick(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }
}

/// Lets one thread follow and stop a long call that another is making.
#[pyclass(frozen, module = "vfc._native")]
pub struct Watch(pub Arc<Progress>);

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    /// How much is done, and of how much; the second is zero if that is not known.
    fn read(&self) -> (usize, usize) {
        (self.0.done.load(Relaxed), self.0.total.load(Relaxed))
    }

    /// Asks the call to end soon.
    fn stop(&self) {
        self.0.is_stopped.store(true, Relaxed);
    }
}
