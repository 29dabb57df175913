//! From the terms of CKKS noise to the error of the worst slot.

use std::collections::BTreeMap;

use libm::erf;

use super::term::Term;
use crate::noise::extreme::{expected_log_max, mixture_tail};

/// Slots are counted in classes a quarter of an octave of variance wide, down to 1/256 of the largest.
const CLASSES: usize = 32;

/// E log2 of the largest error among `row` slots, each with `floor` more variance than the terms give.
pub(super) fn expected_log_error(terms: &[Term], row: usize, floor: f64) -> f64 {
    let uniform =
        floor + terms.iter().filter(|term| term.is_uniform()).map(Term::power).sum::<f64>();
    let (mut classes, mut peak) = (vec![(row as f64, uniform)], (0, uniform));
    if terms.iter().any(|term| !term.is_uniform()) {
        let mut variances = vec![uniform; row];
        terms
            .iter()
            .filter(|term| !term.is_uniform())
            .for_each(|term| term.add_variances(&mut variances));
        peak = variances
            .iter()
            .copied()
            .enumerate()
            .fold(peak, |peak, slot| if slot.1 > peak.1 { slot } else { peak });
        classes = classify(&variances, peak.1);
    }
    let shares: Vec<(&Term, f64)> =
        terms.iter().map(|term| (term, term.at(peak.0).norm_sqr() / peak.1)).collect();

    // Correlated slots count for less; each class keeps the same share of the logarithm.
    let thinning = independent_slots(&shares, row).ln() / (row as f64).ln();
    let mut above = 0.0_f64;
    for (count, _) in &mut classes {
        let before = if above > 0.0 { above.powf(thinning) } else { 0.0 };
        above += *count;
        *count = above.powf(thinning) - before;
    }
    classes.retain(|&(count, _)| count > 0.0);
    let spread = variance_spread(&shares);
    expected_log_max(&classes, |x| mixture_tail(x, spread))
}

/// (how many, mean variance) for each class, largest first.
fn classify(variances: &[f64], largest: f64) -> Vec<(f64, f64)> {
    // The exponent and the two leading bits of a double are a coarse logarithm.
    let class = |variance: f64| (variance.to_bits() >> 50) as usize;
    let mut classes = [(0.0, 0.0); CLASSES];
    for &variance in variances {
        if let Some((count, sum)) = classes.get_mut(class(largest).wrapping_sub(class(variance))) {
            (*count, *sum) = (*count + 1.0, *sum + variance);
        }
    }
    classes
        .into_iter()
        .filter(|&(count, _)| count > 0.0)
        .map(|(count, sum)| (count, sum / count))
        .collect()
}

/// The relative variance of a slot's variance. Terms that carry the key from the same slot vary
/// together, and the rest on their own.
fn variance_spread(shares: &[(&Term, f64)]) -> f64 {
    let (mut secret, mut others) = (BTreeMap::new(), 0.0);
    for &(term, share) in shares {
        for (place, part) in term
            .filter
            .taps()
            .iter()
            .map(|&(place, w)| (place, share * w * w))
            .filter(|&(_, part)| part > 0.01)
        {
            *secret.entry(place).or_insert(0.0) += part * term.with_secret;
            others += part * part * term.other_spread;
        }
    }
    others + secret.values().map(|part: &f64| part * part).sum::<f64>()
}

/// How many independent slots have the same largest error as these.
///
/// The slots pair up at distances 1, 2, 4, …. Of a pair with correlation ρ, the second stays below
/// a level of x variances that the first exceeds with probability erf √(x·(1 − ρ)/(1 + ρ)), and only
/// then does it count. The level is where that many slots peak, so the count is iterated.
fn independent_slots(shares: &[(&Term, f64)], row: usize) -> f64 {
    let filtered =
        || shares.iter().filter(|(term, share)| term.filter.taps().len() > 1 && *share > 1e-3);
    let correlation = |lag| {
        filtered()
            .map(|(term, share)| share * term.filter.overlap(&term.filter.moved(lag, row)))
            .sum::<f64>()
            .abs()
            .min(1.0)
    };
    let correlations: Vec<f64> = (0..row.ilog2()).map(|log| correlation(1 << log)).collect();
    (0..3).fold(row as f64, |count, _| {
        let level = count.ln() + 0.5;
        correlations
            .iter()
            .map(|rho| 1.0 + erf((level * (1.0 - rho) / (1.0 + rho)).sqrt()) / erf(level.sqrt()))
            .product()
    })
}
