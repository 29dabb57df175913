//! How a point went, as every figure shows it.

use std::collections::BTreeMap;

use crate::chart::{Marker, Series};
use crate::sweep::{Row, Status};

/// A status, with the `ok` points that control badly set apart. The order is from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Grade {
    pub(super) status: Status,
    pub(super) is_degraded: bool,
}

impl From<Status> for Grade {
    fn from(status: Status) -> Self {
        Self { status, is_degraded: false }
    }
}

impl Grade {
    pub(super) fn of(row: &Row) -> Self {
        Self { status: row.status, is_degraded: row.degraded == Some(true) }
    }

    pub(super) fn label(self) -> String {
        if self.is_degraded { "ok, but degraded".into() } else { self.status.to_string() }
    }

    /// A colour of the palette and a marker, either of which alone tells it from the others.
    pub(super) fn look(self) -> (usize, Marker) {
        match self.status {
            Status::Ok if self.is_degraded => (5, Marker::Ring),
            Status::Ok => (2, Marker::Dot),
            Status::Diverged => (4, Marker::Square),
            Status::Overflow => (1, Marker::Triangle),
            Status::Noise => (6, Marker::Cross),
            Status::Infeasible => (7, Marker::Dash),
        }
    }

    /// The worst of the `grades` at each place, where grade i lies at (`xs[i]`, `ys[i]`).
    pub(super) fn worst_by_place(
        xs: &[f64],
        ys: &[f64],
        grades: impl Iterator<Item = Self>,
    ) -> impl Iterator<Item = (Self, (f64, f64))> {
        let mut worst = BTreeMap::new();
        for ((x, y), grade) in xs.iter().zip(ys).zip(grades) {
            let cell = worst.entry([x.to_bits(), y.to_bits()]).or_insert(grade);
            *cell = grade.max(*cell);
        }
        worst.into_iter().map(|(place, grade)| (grade, place.map(f64::from_bits).into()))
    }

    /// A series for each grade that there is, labelled after `prefix`.
    pub(super) fn scatter(
        prefix: &str,
        points: impl IntoIterator<Item = (Self, (f64, f64))>,
    ) -> Vec<Series> {
        Self::scatter_as(|grade| format!("{prefix}{}", grade.label()), points)
    }

    /// The same, with any labels.
    pub(super) fn scatter_as(
        label: impl Fn(Self) -> String,
        points: impl IntoIterator<Item = (Self, (f64, f64))>,
    ) -> Vec<Series> {
        let mut points: Vec<_> = points.into_iter().collect();
        points.sort_by_key(|point| point.0);
        let series = |alike: &[(Self, (f64, f64))]| {
            let grade = alike[0].0;
            let (colour, marker) = grade.look();
            Series::marked(label(grade), marker, alike.iter().map(|point| point.1)).colour(colour)
        };
        points.chunk_by(|a, b| a.0 == b.0).map(series).collect()
    }
}
