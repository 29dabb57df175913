//! From variances to the expected logarithm of the largest value.

use libm::{erfc, lgamma};

/// E log2 max |xᵢ| for independent xᵢ in classes of (how many, variance), where `tail(x)` is the
/// probability that |xᵢ|² exceeds x variances.
///
/// It integrates the distribution function, a product over the classes, down a grid of log2 |x|.
pub(super) fn expected_log_max(classes: &[(f64, f64)], tail: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.2;
    let largest = classes.iter().fold(0.0, |max, &(_, variance)| variance.max(max));
    if largest == 0.0 || largest.is_infinite() {
        return largest.log2();
    }
    let top = largest.log2() / 2.0 + 4.0;
    let below = |i: u32| {
        let square = (2.0 * (top - (f64::from(i) + 0.5) * STEP)).exp2();
        let classes = classes.iter().filter(|(_, variance)| square < 200.0 * variance);
        classes
            .map(|(count, variance)| count * (-tail(square / variance).min(1.0)).ln_1p())
            .sum::<f64>()
            .exp()
    };
    top - STEP * (0..200).map(below).take_while(|&probability| probability > 1e-3).sum::<f64>()
}

/// The tail of a real Gaussian.
pub(super) fn gaussian_tail(x: f64) -> f64 {
    erfc((x / 2.0).sqrt())
}

/// The tail of a complex Gaussian whose variance is itself gamma distributed, with mean 1 and
/// variance `spread`: E exp(−x/G) by Laplace's method in ln G.
pub(super) fn mixture_tail(x: f64, spread: f64) -> f64 {
    let spread = spread.max(1e-6);
    let g = (1.0 + (1.0 + 4.0 * x * spread).sqrt()) / 2.0;
    (-x / g - (g - 1.0 - g.ln()) / spread).exp() / (2.0 * g - 1.0).sqrt()
}

/// log2 of how much more a polynomial with this `spectrum` grows noise that holds it to `power`
/// already than a typical Gaussian one does, whose k-th largest of n powers is the sum of 1/i for i
/// from k to n.
pub(super) fn peak_excess(spectrum: impl Iterator<Item = f64>, power: i32) -> f64 {
    let growth = |powers: &[f64]| {
        let top = powers.iter().copied().fold(0.0, f64::max);
        let moment = |order| powers.iter().map(|z| (z / top).powi(order)).sum::<f64>();
        moment(power + 1) / moment(power) / moment(1)
    };
    let own: Vec<f64> = spectrum.collect();
    let ranked = |sum: &mut f64, i: usize| {
        *sum += 1.0 / i as f64;
        Some(*sum)
    };
    let typical: Vec<f64> = (1..=own.len()).rev().scan(0.0, ranked).collect();
    (growth(&own) / growth(&typical)).log2() / 2.0
}

/// log2 of how far the largest coefficient falls short of a Gaussian's with the same variance, when
/// the power Z at a root is a product of independent exponentials raised to `powers`.
///
/// At depth, Z's mean comes from roots too rare to be among the N/2 at hand, and the few that
/// dominate are sinusoids with no Gaussian peaks. Chernoff's bound sees both effects: a coefficient
/// is Σ aⱼ·cos φⱼ with aⱼ² = 4Zⱼ/N, whose cumulant function is Σ ln I₀(λ·aⱼ), and
/// ln I₀(x) ≈ √(x² + 4) − 2. The result is that bound over the Gaussian's √(2 ln 2N).
pub(super) fn heavy_tail_shortfall(degree: usize, powers: &[f64]) -> f64 {
    // The cumulants of ln Z, weighted by Z, are the derivatives of ln E Z^θ at θ = 1.
    const H: f64 = 0.25;
    let k = [-2.0, -1.0, 0.0, 1.0, 2.0]
        .map(|i| powers.iter().map(|p| lgamma(1.0 + p * (1.0 + i * H))).sum::<f64>());
    let mean = (k[3] - k[1]) / (2.0 * H) - k[2];
    let variance = ((k[3] - 2.0 * k[2] + k[1]) / (H * H)).max(1e-9);
    let third = (k[4] - 2.0 * k[3] + 2.0 * k[1] - k[0]) / (2.0 * H * H * H);
    // Quadrature over a standard normal, skewed by the Cornish–Fisher expansion.
    let nodes: [(f64, f64); 21] = std::array::from_fn(|i| {
        let z = 0.5 * i as f64 - 7.0;
        let log_z = mean + variance.sqrt() * z + third / variance / 6.0 * (z * z - 1.0);
        (
            0.5 * (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt(),
            4.0 * log_z.min(600.0).exp() / degree as f64,
        )
    });
    let nats = (2.0 * degree as f64).ln();
    let bound = |i: i32| {
        let lambda = (2.0 * nats).sqrt() * (f64::from(i) / 3.0).exp2();
        let share: f64 = nodes
            .iter()
            .map(|(weight, a2)| weight * 4.0 / ((lambda * lambda * a2 + 4.0).sqrt() + 2.0))
            .sum();
        nats / lambda + lambda / 2.0 * share
    };
    let mut best = bound(0);
    for next in (1..200).map(bound) {
        if next > 0.995 * best {
            break;
        }
        best = next;
    }
    (best / (2.0 * nats).sqrt()).log2()
}
