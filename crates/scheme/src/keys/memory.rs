//! Whether there is memory for a set of keys. Running out of it ends the process, so ask first.

use crate::{Error, Result};

/// Less than this is taken without asking.
const SMALL: u64 = 32 << 20;
/// Where Linux gives a container's limit, in each version of its control groups.
const CONTAINER_LIMITS: [&str; 2] =
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];

/// Refuses `count` evaluation keys that take `bytes`, unless half as much again is free. The margin
/// covers the allocator's gaps and the work that the keys are for.
pub(crate) fn expect_room(count: usize, bytes: u64) -> Result<()> {
    let needed = bytes.saturating_add(bytes / 2);
    if bytes < SMALL || free().is_none_or(|free| needed <= free) && can_reserve(needed) {
        return Ok(());
    }
    Err(Error::Params(format!(
        "{count} evaluation key(s) need {:.2} GiB of memory, and less is free; ask for fewer \
         rotations, such as the powers of two, and make the other steps by rotating several times",
        needed as f64 / f64::from(1 << 30)
    )))
}

/// The bytes that the system can supply, where it says so. It promises more than that on request,
/// and kills the process that uses them.
fn free() -> Option<u64> {
    let read = |path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo").and_then(|text| available(&text));
    let limits = CONTAINER_LIMITS.into_iter().filter_map(|path| read(path)?.trim().parse().ok());
    limits.chain(machine).min()
}

/// The figure of that name in `/proc/meminfo`, in bytes.
fn available(meminfo: &str) -> Option<u64> {
    let figure = meminfo.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    figure.trim().strip_suffix(" kB")?.parse::<u64>().ok()?.checked_mul(1024)
}

/// Whether the process's own limits allow so many bytes. None of them is touched.
fn can_reserve(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|n| trial.try_reserve_exact(n).is_ok());
    // An allocation that nothing uses could be optimised away, and would then always succeed.
    std::hint::black_box(&trial);
    is_granted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_available_memory_is_read_in_bytes() {
        assert_eq!(available("MemFree: 1 kB\nMemAvailable:    2048 kB\n"), Some(2 << 20));
        assert_eq!(available("MemFree: 1 kB\n"), None);
    }

    #[test]
    fn more_than_any_machine_has_is_refused() {
        assert_eq!(expect_room(1, SMALL), Ok(()));
        assert!(expect_room(9, 1 << 60).is_err_and(|e| e.to_string().contains("less is free")));
    }
}
