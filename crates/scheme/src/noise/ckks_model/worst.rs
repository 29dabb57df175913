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
    let mut classes = vec![Class {
        variance: uniform,
        blocks: (0..=row.ilog2()).map(|log| (row >> log) as f64).collect(),
    }];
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

    let (correlations, spread) = (correlations(&shares, row), variance_spread(&shares));
    let counted = counts(&classes, |blocks| independent_slots(blocks, &correlations));
    expected_log_max(&counted, |x| mixture_tail(x, spread))
}

/// Slots of about one variance.
struct Class {
    variance: f64,
    /// How many aligned blocks of 1, 2, 4, … slots hold one of this class or of a noisier one.
    blocks: Vec<f64>,
}

/// (how many, variance) for each class, where `total` counts it together with all noisier ones.
fn counts(classes: &[Class], total: impl Fn(&[f64]) -> f64) -> Vec<(f64, f64)> {
    let own = |above: &mut f64, class: &Class| {
        let count = (total(&class.blocks) - *above).max(0.0);
        *above += count;
        Some((count, class.variance))
    };
    classes.iter().scan(0.0, own).filter(|&(count, _)| count > 0.0).collect()
}

/// The classes, noisiest first, and for each slot its chance of exceeding the typical largest
/// error, which says whose terms count.
fn classify(variances: &[f64]) -> (Vec<Class>, Vec<f64>) {
    // The exponent and the two leading bits of a double are a coarse logarithm.
    let log = |variance: &f64| (variance.abs().to_bits() >> 50) as usize;
    let top = variances.iter().map(log).max().unwrap_or(0);
    let ranks: Vec<u8> = variances.iter().map(|v| (top - log(v)).min(CLASSES) as u8).collect();
    let mut sums = [0.0; CLASSES + 1];
    ranks.iter().zip(variances).for_each(|(&rank, variance)| sums[usize::from(rank)] += variance);

    // A block has the rank of its noisiest slot.
    let halve = |ranks: &Vec<u8>| {
        (ranks.len() > 1).then(|| ranks.chunks_exact(2).map(|pair| pair[0].min(pair[1])).collect())
    };
    let tally = |ranks: Vec<u8>| {
        let mut tally = [0_u32; CLASSES + 1];
        ranks.into_iter().for_each(|rank| tally[usize::from(rank)] += 1);
        tally
    };
    let tallies: Vec<_> = std::iter::successors(Some(ranks.clone()), halve).map(tally).collect();
    let mean = |rank: usize| sums[rank] / f64::from(tallies[0][rank].max(1));
    let class = |rank: usize| {
        let blocks = tallies.iter().map(|tally| f64::from(tally[..=rank].iter().sum::<u32>()));
        Class { variance: mean(rank), blocks: blocks.collect() }
    };
    let classes: Vec<Class> =
        (0..CLASSES).filter(|&rank| tallies[0][rank] > 0).map(class).collect();

    let level = 2.0 * expected_log_max(&counts(&classes, |blocks| blocks[0]), |x| (-x).exp());
    let chances: Vec<f64> =
        (0..=CLASSES).map(|rank| (-level.exp2() / mean(rank).abs()).exp()).collect();
    (classes, ranks.into_iter().map(|rank| chances[usize::from(rank)]).collect())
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

/// The correlation of slots that are 1, 2, 4, … apart.
fn correlations(shares: &[(&Term, f64)], row: usize) -> Vec<f64> {
    let filtered =
        || shares.iter().filter(|(term, share)| term.filter.taps().len() > 1 && *share > 1e-3);
    let correlation = |lag| {
        filtered()
            .map(|(term, share)| share * term.filter.overlap(&term.filter.moved(lag, row)))
            .sum::<f64>()
            .abs()
            .min(1.0)
    };
    (0..row.ilog2()).map(|log| correlation(1 << log)).collect()
}

/// How many independent slots have the same largest error as those that fill these `blocks`.
///
/// The blocks pair up at distances 1, 2, 4, …. Of a pair with correlation ρ, the second stays below
/// a level of x variances that the first exceeds with probability erf √(x·(1 − ρ)/(1 + ρ)), and only
/// then does it count. The level is where that many slots peak, so the count is iterated.
fn independent_slots(blocks: &[f64], correlations: &[f64]) -> f64 {
    if correlations.iter().all(|&rho| rho == 0.0) {
        return blocks[0];
    }
    (0..3).fold(blocks[0], |count, _| {
        let level = count.ln() + 0.5;
        let factor = |(sizes, rho): (&[f64], &f64)| {
            let apart = erf((level * (1.0 - rho) / (1.0 + rho)).sqrt()) / erf(level.sqrt());
            1.0 + (sizes[0] / sizes[1] - 1.0) * apart
        };
        blocks.windows(2).zip(correlations).map(factor).product()
    })
}
