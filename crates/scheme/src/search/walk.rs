//! The walk over the candidates, and what it keeps of those that fail.

use super::{Candidate, Goal, Order, Search, Verdict};

/// How a search ended.
#[derive(Debug)]
pub enum Ending<T, E> {
    /// With the first candidate that the goal accepted, and what that gave.
    Accepted(Candidate, T),
    /// With none accepted, and this the nearest of those that fell short.
    Short(T),
    /// With none that worked, and this the refusal that says most.
    Refused(E),
    /// With nothing to report: there was no candidate, or all were skipped.
    Empty,
}

/// A search in progress.
struct Walk<'g, G: Goal> {
    goal: &'g mut G,
    nearest: Option<G::Found>,
    refusal: Option<G::Refusal>,
}

impl Search {
    /// Judges candidates until `goal` accepts one.
    pub fn run<G: Goal>(&self, goal: &mut G) -> Ending<G::Found, G::Refusal> {
        let mut walk = Walk { goal, nearest: None, refusal: None };
        let accepted = match self.order {
            Order::AsProposed | Order::Bisected => walk.degree_by_degree(self),
            Order::Cheapest => walk.cheapest_first(self),
        };
        match (accepted, walk.nearest, walk.refusal) {
            (Some((candidate, found)), _, _) => Ending::Accepted(candidate, found),
            (None, Some(nearest), _) => Ending::Short(nearest),
            (None, None, Some(refusal)) => Ending::Refused(refusal),
            (None, None, None) => Ending::Empty,
        }
    }
}

impl<G: Goal> Walk<'_, G> {
    fn degree_by_degree(&mut self, search: &Search) -> Option<(Candidate, G::Found)> {
        for degree in search.degrees() {
            if self.nearest.is_some() && degree > search.settles_past {
                break;
            }
            let mut candidates = self.candidates(search, degree);
            if search.order == Order::Bisected {
                let too_small = self.count_too_small(&candidates);
                candidates.drain(..too_small);
            }
            if let Some(accepted) = self.first_accepted(candidates) {
                return Some(accepted);
            }
        }
        None
    }

    fn cheapest_first(&mut self, search: &Search) -> Option<(Candidate, G::Found)> {
        let mut candidates = Vec::new();
        for degree in search.degrees() {
            candidates.extend(self.candidates(search, degree));
        }
        // Positive doubles order as their bits do.
        candidates.sort_by_cached_key(|candidate| self.goal.cost(candidate).to_bits());
        self.first_accepted(candidates)
    }

    fn candidates(&mut self, search: &Search, degree: usize) -> Vec<Candidate> {
        match self.goal.enter(degree) {
            Ok(()) => search.candidates(self.goal, degree),
            Err(refusal) => {
                self.keep_refusal(refusal, degree);
                Vec::new()
            }
        }
    }

    /// How many of `candidates` come before the first that is accepted. The largest is tried first,
    /// since that one test rules out most degrees.
    fn count_too_small(&mut self, candidates: &[Candidate]) -> usize {
        let mut is_too_small =
            |candidate: &Candidate| !matches!(self.goal.judge(candidate), Verdict::Accepted(_));
        if candidates.last().is_none_or(&mut is_too_small) {
            return candidates.len();
        }
        candidates.partition_point(is_too_small)
    }

    fn first_accepted(&mut self, candidates: Vec<Candidate>) -> Option<(Candidate, G::Found)> {
        for candidate in candidates {
            match self.goal.judge(&candidate) {
                Verdict::Accepted(found) => return Some((candidate, found)),
                Verdict::Short(found) => self.keep_nearest(found),
                Verdict::Refused(refusal) => self.keep_refusal(refusal, candidate.degree),
                Verdict::Hopeless(refusal) => {
                    self.keep_refusal(refusal, candidate.degree);
                    break;
                }
                Verdict::Skipped => {}
            }
        }
        None
    }

    fn keep_nearest(&mut self, found: G::Found) {
        if self.nearest.as_ref().is_none_or(|earlier| self.goal.is_nearer(&found, earlier)) {
            self.nearest = Some(found);
        }
    }

    fn keep_refusal(&mut self, refusal: G::Refusal, degree: usize) {
        let says_more = |earlier| self.goal.says_more(&refusal, earlier, degree);
        if self.refusal.as_ref().is_none_or(says_more) {
            self.refusal = Some(refusal);
        }
    }
}
