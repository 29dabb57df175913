//! How much a reading of a file's bytes looks like noise.
//!
//! Writers disagree on what some headers mean. Neighbours in a real picture are alike, and the wrong
//! reading scatters them, so the pixels can settle what the header cannot.

/// The sum of each sample's distances from its left and its upper neighbour, or infinity if a sample
/// is not finite. A row has `width` pixels of `channels` samples.
pub(super) fn roughness<T: Copy + Into<f64>>(samples: &[T], width: usize, channels: usize) -> f64 {
    let distances = |samples: &[T], step: usize| {
        let pairs = samples.iter().zip(samples.iter().skip(step));
        pairs.map(|(&one, &other)| (one.into() - other.into()).abs()).sum::<f64>()
    };
    let across: f64 = samples.chunks(width * channels).map(|row| distances(row, channels)).sum();
    let sum = across + distances(samples, width * channels);
    if sum.is_finite() { sum } else { f64::INFINITY }
}
