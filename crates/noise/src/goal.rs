//! An expression's goal in the search for parameters: the smallest set that is large enough for it,
//! or else the largest.

use vfc_scheme::search::{
    Candidate, Ending, Goal, Insecure, Primes, Room, Search, SparseLimit, Verdict,
};
use vfc_scheme::{KnownScheme, Params, Scheme};

use super::analysis::Note;
use super::candidates::{Chain, Fixed, MOST_PRIMES, level};
use super::program::Program;
use super::{Expression, NoiseError};

/// Chosen parameters leave BFV this much guaranteed budget, and CKKS this much headroom.
const SPARE_BITS: f64 = 5.0;
/// The least degree that is chosen.
const LEAST_DEGREE: usize = 2048;
/// The largest degree that is chosen for depth alone.
const DEEPEST_DEGREE: usize = 32768;

/// A set that the expression compiles under.
pub(super) struct Found {
    pub(super) params: Params,
    /// If the set is large enough, the guaranteed bits by which its noise is within the tolerance
    /// of the approximations; infinite if there is none.
    pub(super) margin: Option<f64>,
}

/// The scheme at each degree, since t depends on N.
pub(super) type SchemeAt<'a> = &'a dyn Fn(usize) -> Result<Scheme, NoiseError>;

struct ExpressionGoal<'a> {
    expression: &'a Expression,
    fixed: Fixed<'a>,
    chain: Chain,
    search: &'a Search,
    scheme_at: SchemeAt<'a>,
    /// The scheme at the degree that was last entered.
    scheme: Option<Scheme>,
    /// The expression's analysis at that degree, once a set of it has been built.
    notes: Option<Vec<Note>>,
}

impl Expression {
    /// The smallest set that is large enough, or else the largest.
    pub(super) fn search(
        &self,
        fixed: Fixed<'_>,
        chain: Chain,
        scheme_at: SchemeAt<'_>,
    ) -> Result<Found, NoiseError> {
        let mut search = Search {
            least_degree: LEAST_DEGREE,
            settles_past: DEEPEST_DEGREE,
            insecure: Insecure::Unchecked,
            sparse_limit: SparseLimit::Estimated,
            ..Search::new(fixed.choices.given_parameters())
        };
        if fixed.log_q.is_some() {
            search.given.moduli = None;
            // A larger degree would have no more bits.
            search.settles_past = 0;
        }
        let mut goal = ExpressionGoal {
            expression: self,
            fixed,
            chain,
            search: &search,
            scheme_at,
            scheme: None,
            notes: None,
        };
        match search.run(&mut goal) {
            Ending::Accepted(_, found) | Ending::Short(found) => Ok(found),
            Ending::Refused(error) => Err(error),
            Ending::Empty => {
                Err(NoiseError::Setting("no parameters fit these choices; fix fewer".into()))
            }
        }
    }

    fn margin(&self, program: &Program, notes: &[Note]) -> f64 {
        notes[self.result].error.map_or(f64::INFINITY, |error| {
            program.steps[program.result].guarantee.bits()
                + (self.tolerance * error.size.min(1.0)).log2()
        })
    }
}

impl ExpressionGoal<'_> {
    /// Whether the choices leave only one Q, which is then taken even if it is too small.
    fn has_one_modulus(&self) -> bool {
        let has_one_split = match self.chain {
            Chain::Flat => self.fixed.log_q.is_some(),
            Chain::Levelled { .. } => false,
        };
        has_one_split || self.fixed.choices.moduli.is_some()
    }

    /// The levels that the approximations take; zero before the analysis.
    fn known_depth(&self) -> usize {
        self.notes.iter().flatten().map(|note| note.depth).max().unwrap_or(0)
    }
}

impl Goal for ExpressionGoal<'_> {
    type Found = Found;
    type Refusal = NoiseError;

    fn enter(&mut self, degree: usize) -> Result<(), NoiseError> {
        self.notes = None;
        self.scheme = Some((self.scheme_at)(degree)?);
        Ok(())
    }

    fn propose(&self, room: Room) -> Vec<Primes> {
        self.fixed.propose(self.chain, room)
    }

    fn special_for(&self, moduli: &[u32], room: Room) -> Vec<u32> {
        self.fixed.special_for(moduli, room.limit)
    }

    fn judge(&mut self, candidate: &Candidate) -> Verdict<Found, NoiseError> {
        let depth = self.known_depth();
        if candidate.primes.moduli.len() <= depth && !candidate.is_last {
            return Verdict::Skipped;
        }
        let scheme = self.scheme.expect("a degree is entered before its candidates are judged");
        let params = match self.search.build(candidate, scheme) {
            Ok(params) => params,
            Err(error) => return Verdict::Refused(error.into()),
        };
        let has_one_modulus = self.has_one_modulus();
        let notes = match self.notes.take().map_or_else(|| self.expression.notes(&params), Ok) {
            Ok(notes) => self.notes.insert(notes),
            Err(error) => return Verdict::Hopeless(error),
        };
        let compiled = self.expression.compile(&params, notes);

        // Split i of a given q has i levels, and its other primes suit no scale. So one with too few
        // says nothing of that q, while another has more.
        let has_levels =
            compiled.as_ref().is_ok_and(|program| candidate.proposal >= program.depth());
        if self.fixed.log_q.is_some() && !has_levels && !candidate.is_last {
            return Verdict::Skipped;
        }
        let approximates = notes.iter().any(|note| note.error.is_some());
        match compiled {
            Ok(program) if suffices(&program, &params) => {
                let margin = Some(self.expression.margin(&program, notes));
                Verdict::Accepted(Found { params, margin })
            }
            Ok(_) if has_one_modulus => Verdict::Accepted(Found { params, margin: None }),
            Ok(_) => Verdict::Short(Found { params, margin: None }),
            Err(_) if depth >= MOST_PRIMES as usize => {
                Verdict::Refused(NoiseError::Setting(format!(
                    "the approximations take over {} levels; narrow their ranges, or raise the tolerance",
                    MOST_PRIMES - 1
                )))
            }
            // Only an approximation's depth is worth the time that sets of this size take to try.
            Err(error) if candidate.degree > DEEPEST_DEGREE && !approximates => {
                Verdict::Hopeless(error)
            }
            Err(error) => Verdict::Refused(error),
        }
    }

    /// A fault in the expression says more than a ring that t does not suit. Of two refusals of one
    /// kind the later counts, unless its degree is larger than any that would have been chosen.
    fn says_more(&self, later: &NoiseError, earlier: &NoiseError, degree: usize) -> bool {
        let is_of_ring = |error: &NoiseError| matches!(error, NoiseError::Scheme(_));
        if is_of_ring(later) == is_of_ring(earlier) {
            degree <= DEEPEST_DEGREE
        } else {
            is_of_ring(earlier)
        }
    }
}

fn suffices(program: &Program, params: &Params) -> bool {
    match params.kind().known() {
        KnownScheme::Bfv => program.guarantees().all(|x| x.bits() >= SPARE_BITS),
        KnownScheme::Ckks => {
            let primes_per_level = params.scheme().scale_bits().map_or(0, |bits| level(bits).len());
            params.top_level() >= program.depth() * primes_per_level
                && program.guarantees().all(|x| x.headroom_bits() >= SPARE_BITS)
        }
    }
}
