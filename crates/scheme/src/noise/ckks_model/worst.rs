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
    let mut shares: Vec<(&Term, f64)> =
        terms.iter().map(|term| (term, term.power() / uniform)).collect();
    let mut classes = vec![(row as f64, uniform)];
    if terms.iter().any(|term| !term.is_uniform()) {
        // A term a million times weaker than the floor of every slot cannot show in any.
        let shows = |term: &Term| !term.is_uniform() && term.power() * row as f64 > 1e-6 * uniform;
        let profiles: Vec<_> =
            terms.iter().map(|term| shows(term).then(|| term.variances(row))).collect();
        let mut variances = vec![uniform; row];
        for profile in profiles.iter().flatten() {
            variances.iter_mut().zip(profile).for_each(|(sum, own)| *sum += own);
        }
        let weights;
        (classes, weights) = classify(&variances);
        let weighted = |own: &[f64]| own.iter().zip(&weights).map(|(v, w)| v * w).sum::<f64>();
        let (total, mass) = (weighted(&variances), weights.iter().sum::<f64>());
        for ((term, share), profile) in shares.iter_mut().zip(&profiles) {
            *share = profile.as_deref().map_or(term.power() * mass, weighted) / total;
        }
    }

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

/// (how many, mean variance) for each class, largest first, and for each slot its chance of
/// exceeding the typical largest error, which says whose terms count.
fn classify(variances: &[f64]) -> (Vec<(f64, f64)>, Vec<f64>) {
    // The exponent and the two leading bits of a double are a coarse logarithm.
    let log = |variance: &f64| (variance.abs().to_bits() >> 50) as usize;
    let top = variances.iter().map(log).max().unwrap_or(0);
    let mut classes = [(0.0, 0.0); CLASSES];
    for variance in variances {
        if let Some((count, sum)) = classes.get_mut(top - log(variance)) {
            (*count, *sum) = (*count + 1.0, *sum + variance);
        }
    }
    let classes = classes.map(|(count, sum)| (count, sum / f64::max(count, 1.0)));
    let filled: Vec<_> = classes.into_iter().filter(|&(count, _)| count > 0.0).collect();
    let level = (2.0 * expected_log_max(&filled, |x| (-x).exp())).exp2();
    let chances = classes.map(|(_, variance)| (-level / variance).exp());
    let chance = |variance| chances.get(top - log(variance)).copied().unwrap_or(0.0);
    (filled, variances.iter().map(chance).collect())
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
