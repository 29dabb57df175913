//! Pareto fronts: the best control, the least error and the least time to be had at each level of security.

use vfc::config::shown;

use super::{Figure, INSECURE, above};
use crate::chart::{Axis, Chart, GREY, Marker, Panel, Series};
use crate::sweep::{Point, Results, Row, Status};

const LEGEND: &str = "Each marker is the worst over the seeds of a point that was ok under all of \
    them; a hollow one controls badly all the same. A solid line is the least that any point with that \
    much security achieved, on this scenario's frames. A dashed line counts only those that are \
    guaranteed for every frame.";
/// An error of zero has no place on a logarithmic axis, so it is drawn at a double's precision.
const FLOOR: f64 = 1e-16;

/// The points that no other beats in both security (more) and cost (less), least secure first.
fn front(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    points.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)));
    let mut least = f64::INFINITY;
    points.retain(|&(_, cost)| {
        let is_better = cost < least;
        least = least.min(cost);
        is_better
    });
    points.reverse();
    points
}

/// Steps between the points of a front, since nothing is known to lie between them.
fn stairs(front: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let steps = front.windows(2).flat_map(|pair| [(pair[0].0, pair[1].1), pair[1]]);
    front.first().copied().into_iter().chain(steps).collect()
}

/// What a front is drawn for.
struct Cost {
    /// In the file's name.
    key: &'static str,
    title: &'static str,
    axis: &'static str,
    caption: &'static str,
    of: fn(&Row) -> Option<f64>,
}

const COSTS: [Cost; 3] = [
    Cost {
        key: "output-error",
        title: "control",
        axis: "largest distance from the plain loop (px)",
        caption: "How far the plant strays from its course under the plain controller. Zero is drawn at 1e-16.",
        of: |row| row.max_output_error,
    },
    Cost {
        key: "control-error",
        title: "the error in u",
        axis: "largest error in u",
        caption: "How far u is from the plain controller's on the same frames. Zero is drawn at 1e-16.",
        of: |row| row.max_input_error,
    },
    Cost {
        key: "step-time",
        title: "step time",
        axis: "step time (ms)",
        caption: "The three roles' median time on one thread.",
        of: |row| row.step_ms,
    },
];

/// A point's rows, one for each seed.
struct Trial<'a> {
    /// Points compete only with those that do the same job.
    family: String,
    has_varied_keys: bool,
    rows: &'a [Row],
}

impl<'a> Trial<'a> {
    fn new(rows: &'a [Row], asked: &Point) -> Option<Self> {
        let Row { circuit, scheme, frame, .. } = rows[0];
        let job = format!("{} on {}, {}", circuit?, scheme?.name().to_uppercase(), frame?);
        let others = [
            asked.readout.map(|readout| readout.to_string()),
            asked.memory.map(|memory| memory.to_string()),
            asked.link_mbps.map(|mbps| format!("{mbps} Mbit/s")),
        ];
        let of_the_loop = asked.varied.iter().filter(|change| !change.is_of_encryption());
        let varied =
            of_the_loop.map(|change| format!("{} = {}", change.key(), shown(&change.text())));
        let words = others.into_iter().flatten().chain(varied);
        let family = words.fold(job, |text, word| text + ", " + &word);
        let trial = Self { family, has_varied_keys: !asked.varied.is_empty(), rows };
        rows.iter().all(|row| row.status == Status::Ok).then_some(trial)
    }

    fn place(&self, cost: &Cost) -> Option<(f64, f64)> {
        self.rows.iter().try_fold((f64::INFINITY, FLOOR), |(security, worst), row| {
            Some((row.security_bits?.min(security), (cost.of)(row)?.max(worst)))
        })
    }

    fn is_degraded(&self) -> bool {
        self.rows.iter().any(|row| row.degraded == Some(true))
    }

    fn is_guaranteed(&self) -> bool {
        self.rows.iter().all(|row| row.guaranteed_status == Status::Ok)
    }
}

/// `None` if no point has this cost, as the first release's rows have no output error.
fn figure(trials: &[Trial<'_>], cost: &Cost) -> Option<Figure> {
    let places = |keep: &dyn Fn(&Trial<'_>) -> bool| -> Vec<_> {
        trials.iter().filter(|trial| keep(trial)).filter_map(|trial| trial.place(cost)).collect()
    };
    let all = Some(places(&|_| true)).filter(|all| !all.is_empty())?;
    let top = above(all.iter().map(|(_, cost)| cost.log2())).exp2();
    let mut panel = Panel::new(Axis::log("security (bits)"), Axis::log(cost.axis).reaching(top))
        .height(320)
        .shade(0.0, 128.0, INSECURE);
    // Varied keys can make a family of every point, and one point has no line to name in the legend.
    let has_line = |family: &&[Trial<'_>]| family.len() > 1 || !family[0].has_varied_keys;
    let families: Vec<_> = trials.chunk_by(|a, b| a.family == b.family).filter(has_line).collect();
    for (place, own) in families.iter().enumerate() {
        let sure = own.iter().filter(|trial| trial.is_guaranteed());
        let sure = front(sure.filter_map(|trial| trial.place(cost)).collect());
        let all = front(own.iter().filter_map(|trial| trial.place(cost)).collect());
        panel = panel.series(Series::line(&own[0].family, stairs(&all)).colour(place % GREY));
        if sure != all && !sure.is_empty() {
            let label = if families.len() == 1 { "guaranteed for every frame" } else { "" };
            panel = panel.series(Series::dashed(label, stairs(&sure)).colour(place % GREY));
        }
    }
    for (is_degraded, label, marker) in
        [(false, "ok", Marker::Dot), (true, "ok, but degraded", Marker::Ring)]
    {
        let points = places(&|trial| trial.is_degraded() == is_degraded);
        if !points.is_empty() {
            panel = panel.series(Series::marked(label, marker, points).colour(GREY));
        }
    }
    for level in [128, 192, 256] {
        panel = panel.vertical(level.into(), format!("{level} bits"));
    }
    let chart = Chart::new(format!("Pareto front: security against {}", cost.title)).panel(panel);
    Some(Figure {
        name: format!("pareto-{}", cost.key),
        chart,
        caption: format!("{} {LEGEND}", cost.caption),
    })
}

pub(super) fn figures(results: &Results) -> Vec<Figure> {
    // Seeds are the innermost axis, so a point's rows lie together.
    let asked = |row: &Row| Point { seed: None, ..results.points[row.point].clone() };
    let seeded = results.rows().chunk_by(|a, b| asked(a) == asked(b));
    let mut trials: Vec<_> = seeded.filter_map(|rows| Trial::new(rows, &asked(&rows[0]))).collect();
    trials.sort_by(|a, b| a.family.cmp(&b.family));
    COSTS.iter().filter_map(|cost| figure(&trials, cost)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_front_keeps_only_what_nothing_beats() {
        let points = vec![(128.0, 2.0), (100.0, 3.0), (256.0, 9.0), (128.0, 4.0), (80.0, 2.0)];
        assert_eq!(front(points), [(128.0, 2.0), (256.0, 9.0)]);
        assert_eq!(stairs(&[(1.0, 2.0), (3.0, 4.0)]), [(1.0, 2.0), (1.0, 4.0), (3.0, 4.0)]);
    }
}
