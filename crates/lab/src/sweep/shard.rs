//! A part of a sweep, for one machine.

use std::fmt;
use std::str::FromStr;

/// The most parts: one for each point of the largest sweep.
pub(super) const MAX_PARTS: usize = 100_000;

/// Part I of N, counted from 1: one of every N points, so that the parts take about equally long.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    pub(super) count: usize,
    pub(super) index: usize,
}

impl Shard {
    /// The whole sweep.
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// The part that `point` falls in when there are `count`. Each round starts one part later, or
    /// an axis with `count` values would give all its costly points to one part.
    pub(super) fn of(point: usize, count: usize) -> Self {
        Self { index: (point + point / count) % count + 1, count }
    }

    pub(super) fn file_name(self) -> String {
        format!("shard-{}-of-{}.jsonl", self.index, self.count)
    }

    /// The name of the file that one run has to itself, where the shard's own cannot be locked.
    pub(super) fn file_name_of_run(self, run: u64) -> String {
        format!("shard-{}-of-{}.run-{run}.jsonl", self.index, self.count)
    }

    /// The shard of either kind of file.
    pub(super) fn from_file_name(name: &str) -> Option<Self> {
        let stem = name.strip_prefix("shard-")?.strip_suffix(".jsonl")?;
        let shard = match stem.split_once(".run-") {
            Some((shard, run)) => run.parse::<u64>().ok().map(|_| shard)?,
            None => stem,
        };
        shard.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text.split_once('/').and_then(|(index, count)| {
            Some(Self { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
        });
        let most = MAX_PARTS;
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= most)
            .ok_or_else(|| format!("use I/N, such as 2/8, with I from 1 to N and N up to {most}"))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
