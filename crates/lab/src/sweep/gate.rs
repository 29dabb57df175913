//! Lets points run side by side, yet be timed alone.

use std::sync::{PoisonError, RwLock};

/// Why a point's run ended early.
pub(super) enum Halt {
    /// The sweep is stopping, and the point will be run again.
    Stopped,
    /// The point cannot be run.
    Infeasible(vfc::Error),
}

/// All of a sweep's work passes through here in pieces of about a step, so that a point that wants
/// the machine to itself, or a user who wants to stop, waits no longer than that.
pub(super) struct Gate<'a> {
    machine: RwLock<()>,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Gate<'a> {
    pub(super) fn new(should_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { machine: RwLock::new(()), should_stop }
    }

    /// Works beside other points, even if the sweep is stopping.
    pub(super) fn finish<T>(&self, work: impl FnOnce() -> T) -> T {
        let _share = self.machine.read().unwrap_or_else(PoisonError::into_inner);
        work()
    }

    /// Works beside other points.
    pub(super) fn shared<T>(&self, work: impl FnOnce() -> vfc::Result<T>) -> Result<T, Halt> {
        self.finish(|| self.unless_stopped(work))
    }

    /// Works while every other point waits.
    pub(super) fn alone<T>(&self, work: impl FnOnce() -> T) -> T {
        let _all = self.machine.write().unwrap_or_else(PoisonError::into_inner);
        work()
    }

    pub(super) fn unless_stopped<T>(
        &self,
        work: impl FnOnce() -> vfc::Result<T>,
    ) -> Result<T, Halt> {
        if (self.should_stop)() { Err(Halt::Stopped) } else { work().map_err(Halt::Infeasible) }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    #[test]
    fn nothing_runs_beside_a_timing() {
        let (gate, busy) = (Gate::new(&|| false), AtomicUsize::new(0));
        let work = || {
            let others = busy.fetch_add(1, SeqCst);
            std::thread::yield_now();
            others + busy.fetch_sub(1, SeqCst) - 1
        };
        let point = || {
            for _ in 0..50 {
                gate.finish(work);
                assert_eq!(gate.alone(work), 0);
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(point))));
    }
}
