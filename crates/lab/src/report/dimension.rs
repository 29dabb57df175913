//! A sweep's axis as an axis of a figure.

use std::collections::{HashMap, HashSet};

use vfc::config::shown;
use vfc_scheme::SecretDistribution;

use crate::chart::Axis;
use crate::sweep::{NamedAxis, Point, Results, Row};

/// Positive values that span more than this factor get a logarithmic axis.
const LINEAR_SPAN: f64 = 20.0;
/// The longest value that a file's name spells out.
const MAX_WORD: usize = 40;

/// A row, with what was asked for at its point.
pub(super) type Run<'r> = (&'r Point, &'r Row);

pub(super) fn runs_of(results: &Results) -> Vec<Run<'_>> {
    results.rows().iter().map(|row| (&results.points[row.point], row)).collect()
}

type Reader = Box<dyn Fn(&Point) -> Option<String>>;

/// How values are placed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spread {
    Linear,
    /// Linear, logarithmic or in order, as suits the values.
    Suitable,
    /// Evenly, each under its own text.
    InOrder,
}

pub(super) struct Dimension {
    /// Its word in a file's name.
    pub(super) word: String,
    pub(super) label: String,
    spread: Spread,
    read: Reader,
    /// What each value's text is sorted by: its number, or else its place in the sweep.
    ranks: HashMap<String, f64>,
    is_numeric: bool,
}

impl Dimension {
    fn new(word: &str, label: &str, spread: Spread, read: Reader, results: &Results) -> Self {
        let mut seen = HashSet::new();
        let mut texts: Vec<String> = results.points.iter().filter_map(&read).collect();
        texts.retain(|text| seen.insert(text.clone()));
        let number = |text: &str| text.parse::<f64>().ok().filter(|x| x.is_finite());
        let is_numeric = texts.iter().all(|text| number(text).is_some());
        let rank = |(place, text): (usize, String)| {
            let own = number(&text).filter(|_| is_numeric).or_else(|| rank_of_secret(word, &text));
            (text, own.unwrap_or(place as f64))
        };
        let ranks = texts.into_iter().enumerate().map(rank).collect();
        Self { word: word.to_owned(), label: label.to_owned(), spread, read, ranks, is_numeric }
    }

    /// The named axis `name`.
    pub(super) fn named(
        name: &str,
        word: &str,
        label: &str,
        spread: Spread,
        results: &Results,
    ) -> Self {
        let axis = NamedAxis::called(name).expect("it is a named axis");
        Self::new(word, label, spread, Box::new(axis.at), results)
    }

    /// The varied keys that are on no named axis.
    pub(super) fn varied(results: &Results) -> Vec<Self> {
        let dimension = |(place, key): (usize, &str)| {
            let read = move |point: &Point| Some(point.varied[place].text());
            Self::new(key, key, Spread::Suitable, Box::new(read), results)
        };
        results.points[0]
            .varied
            .iter()
            .map(|change| change.key())
            .enumerate()
            .map(dimension)
            .collect()
    }

    /// A point's value.
    pub(super) fn text(&self, point: &Point) -> Option<String> {
        (self.read)(point)
    }

    /// The distinct values in `runs`, in order, each with its rank.
    fn values(&self, runs: &[Run<'_>]) -> Vec<(f64, String)> {
        let texts: HashSet<String> = runs.iter().filter_map(|run| self.text(run.0)).collect();
        let mut values: Vec<_> = texts.into_iter().map(|text| (self.ranks[&text], text)).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
        values
    }

    /// How many distinct values it has in `runs`.
    pub(super) fn count(&self, runs: &[Run<'_>]) -> usize {
        self.values(runs).len()
    }

    /// The axis, and each run's place on it. A run with no value has NaN, which is not drawn.
    pub(super) fn lay_out(&self, runs: &[Run<'_>]) -> (Axis, Vec<f64>) {
        let values = self.values(runs);
        let is_in_order = self.spread == Spread::InOrder || !self.is_numeric;
        let place = |(index, (rank, text)): (usize, &(f64, String))| {
            (text.clone(), if is_in_order { index as f64 } else { *rank })
        };
        let places: HashMap<String, f64> = values.iter().enumerate().map(place).collect();
        let is_wide = matches!(&values[..], [(low, _), .., (high, _)] if *low > 0.0 && high / low > LINEAR_SPAN);
        let axis = if is_in_order {
            Axis::categories(&self.label, values.iter().map(|(_, text)| shown(text)))
        } else if self.spread == Spread::Suitable && is_wide {
            Axis::log(&self.label)
        } else {
            Axis::linear(&self.label)
        };
        let of_run = |run: &Run<'_>| self.text(run.0).map_or(f64::NAN, |text| places[&text]);
        (axis, runs.iter().map(of_run).collect())
    }
}

/// Secrets go from the sparsest to the widest.
fn rank_of_secret(word: &str, text: &str) -> Option<f64> {
    Some(match text.parse().ok().filter(|_| word == "secret")? {
        SecretDistribution::Sparse(weight) => weight as f64,
        SecretDistribution::Ternary => 1e6,
        _ => 2e6,
    })
}

/// A value in a file's name: itself if it is short and plain, and otherwise its digest.
pub(super) fn file_word(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+._:".contains(c);
    if text.len() <= MAX_WORD && text.chars().all(is_plain) {
        return text.replace(':', "");
    }
    blake3::hash(text.as_bytes()).to_hex()[..8].to_owned()
}
