//! Pareto fronts: the least error and the least time to be had at each level of security.

use super::{Figure, above};
use crate::chart::{Axis, Chart, Panel, Series};
use crate::sweep::{Row, Status};

/// An error of zero has no place on a logarithmic axis, so it is drawn at a double's precision.
const FLOOR: f64 = 1e-16;
/// The palette's grey, and the number of colours before it.
const GREY: usize = 7;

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

/// Points compete only with those that do the same job.
fn family(row: &Row) -> Option<String> {
    Some(format!("{} on {}, {}", row.circuit?, row.scheme?.name().to_uppercase(), row.frame?))
}

fn figure(rows: &[&Row], name: &str, what: &str, cost: fn(&Row) -> Option<f64>) -> Figure {
    let point = |row: &&Row| Some((row.security_bits?, cost(row)?.max(FLOOR)));
    let mut families: Vec<_> = rows.iter().filter_map(|row| family(row)).collect();
    families.dedup();
    let top = above(rows.iter().filter_map(point).map(|(_, cost)| cost.log2())).exp2();
    let mut panel = Panel::new(Axis::log("security (bits)"), Axis::log(what).reaching(top))
        .height(320)
        .series(Series::markers("ok", rows.iter().filter_map(point)).colour(GREY));
    for (place, label) in families.iter().enumerate() {
        let own = || rows.iter().filter(|row| family(row).as_ref() == Some(label));
        let sure = own().filter(|row| row.guaranteed_status == Status::Ok);
        let [all, sure] = [own().filter_map(point).collect(), sure.filter_map(point).collect()];
        let (all, sure, colour) = (front(all), front(sure), place % GREY);
        panel = panel
            .series(Series::line(label, stairs(&all)).colour(colour))
            .series(Series::markers("", all.clone()).colour(colour));
        if sure != all && !sure.is_empty() {
            let label = if families.len() == 1 { "guaranteed for every frame" } else { "" };
            panel = panel.series(Series::dashed(label, stairs(&sure)).colour(colour));
        }
    }
    for level in [128, 192, 256] {
        panel = panel.vertical(level.into(), format!("{level} bits"));
    }
    let chart = Chart::new(format!("Pareto front: security against {name}")).panel(panel);
    Figure { name: format!("pareto-{}", name.replace(' ', "-")), chart }
}

pub(super) fn figures(rows: &[Row]) -> Vec<Figure> {
    let working: Vec<_> = rows.iter().filter(|row| row.status == Status::Ok).collect();
    if working.is_empty() {
        return Vec::new();
    }
    vec![
        figure(&working, "control error", "largest error in u (px)", |row| row.max_input_error),
        figure(&working, "step time", "step time (ms)", |row| row.step_ms),
    ]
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
