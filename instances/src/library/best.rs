//! What is known of each instance, as `library/best.toml` holds it.

use crate::Case;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The default method closes an easy instance within this time.
const EASY_S: f64 = 10.0;
const MINUTE_S: f64 = 60.0;
/// Each must have tried an instance before it counts as taking every solver over a minute.
const OPEN_SOLVERS: [&str; 4] = ["mguc", "highs", "scip", "cbc"];

/// The best known cost and bounds of an instance, for its default scenario and the formulation `minlp`.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Best {
    /// The case's [fingerprint](crate::CaseData::fingerprint).
    pub input_hash: String,
    /// The number of buses, which is 1 without a network.
    pub buses: usize,
    /// The number of steps.
    pub steps: usize,
    /// The number of generators.
    pub generators: usize,
    /// The checker's cost of the stored schedule.
    pub cost: f64,
    /// The least time in which the default method has closed the gap.
    pub seconds: Option<f64>,
    /// The highest lower bound whose certificate the verifier has accepted. It is at most `cost`, and may lie above or
    /// below [`Best::bound`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verified_bound: Option<f64>,
    /// The highest lower bound of each solver, by the solver's name.
    pub bounds: BTreeMap<String, Proof>,
    /// Each solver's longest run that did not close the gap, by the solver's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub unclosed: BTreeMap<String, TimedRun>,
    /// Each solver's shortest run that closed the gap, by the solver's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub closed: BTreeMap<String, TimedRun>,
}

/// How long one solver ran, on one thread and with its default options.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TimedRun {
    /// The wall-clock time.
    pub seconds: f64,
    /// The method of the solve.
    pub method: String,
}

impl TimedRun {
    /// A run of `seconds` with `method`.
    pub fn new(seconds: f64, method: String) -> Self {
        Self { seconds, method }
    }
}

/// A lower bound that one solver has proved.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Proof {
    /// The lower bound on the cost.
    pub bound: f64,
    /// The method of the solve that proved it.
    pub method: String,
    /// The solver's version.
    pub version: String,
}

impl Proof {
    /// The `bound` that this `version` of a solver proved with `method`.
    pub fn new(bound: f64, method: String, version: String) -> Self {
        Self { bound, method, version }
    }
}

/// How hard it is to close the gap of an instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difficulty {
    /// Two solvers have closed it, and the default method takes at most 10 s.
    Easy,
    /// Two solvers have closed it, but the default method has not done so within 10 s.
    Hard,
    /// No two solvers have closed it.
    Open,
}

impl Difficulty {
    /// Its name in listings and in suites.
    pub fn name(self) -> &'static str {
        match self {
            Self::Easy => "easy",
            Self::Hard => "hard",
            Self::Open => "open",
        }
    }
}

/// Whether `bound` exceeds `cost` by more than the solvers' tolerances can explain.
pub fn lies_above(bound: f64, cost: f64) -> bool {
    // Feasibility tolerances let a cost fall this far below the exact optimum.
    const NOISE: f64 = 2e-5;
    bound > cost + NOISE * cost.abs().max(1.0)
}

impl Best {
    /// The gap at which an instance counts as closed.
    pub const CLOSED_GAP: f64 = 1e-4;

    /// A record of `case` with no schedule and no bounds yet.
    pub fn without_results(case: &Case) -> Self {
        Self {
            input_hash: case.fingerprint(),
            buses: case.network.as_ref().map_or(1, |network| network.buses.len()),
            steps: case.steps,
            generators: case.generators.len(),
            cost: f64::INFINITY,
            seconds: None,
            verified_bound: None,
            bounds: BTreeMap::new(),
            unclosed: BTreeMap::new(),
            closed: BTreeMap::new(),
        }
    }

    /// The highest bound that two solvers have both reached.
    pub fn bound(&self) -> Option<f64> {
        let mut bounds: Vec<f64> = self.bounds.values().map(|proof| proof.bound).collect();
        bounds.sort_by(|a, b| b.total_cmp(a));
        // A cost may lie a tolerance below the exact optimum.
        bounds.get(1).map(|bound| bound.min(self.cost))
    }

    /// The relative gap between the cost and [`Best::bound`].
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|bound| self.gap_to(bound))
    }

    /// The relative gap between the cost and [`Best::verified_bound`].
    pub fn verified_gap(&self) -> Option<f64> {
        self.verified_bound.map(|bound| self.gap_to(bound))
    }

    fn gap_to(&self, bound: f64) -> f64 {
        (self.cost - bound) / self.cost.abs().max(1.0)
    }

    /// The recorded bound that one from `solver` would improve on: the confirmed one, or the
    /// solver's own if that is higher.
    pub fn bound_beaten_by(&self, solver: &str, bound: f64) -> Option<f64> {
        let own = self.bounds.get(solver).map(|proof| proof.bound);
        let recorded = own.into_iter().chain(self.bound()).reduce(f64::max)?;
        lies_above(bound, recorded).then_some(recorded)
    }

    /// Whether just one solver has closed it.
    pub fn awaits_confirmation(&self) -> bool {
        self.bounds.values().filter(|proof| self.gap_to(proof.bound) <= Self::CLOSED_GAP).count() == 1
    }

    /// Whether each open-source solver has run for over a minute without closing the gap, and no
    /// solver has closed it within a minute.
    pub fn takes_over_a_minute(&self) -> bool {
        let has_tried = |solver: &&str| self.unclosed.get(*solver).is_some_and(|run| run.seconds > MINUTE_S);
        let mut closing_times_s = self.closed.values().map(|run| run.seconds).chain(self.seconds);
        OPEN_SOLVERS.iter().all(has_tried) && closing_times_s.all(|seconds| seconds > MINUTE_S)
    }

    /// The instance's class, which follows from its gap and its time.
    pub fn difficulty(&self) -> Difficulty {
        if self.gap().is_none_or(|gap| gap > Self::CLOSED_GAP) {
            Difficulty::Open
        } else if self.seconds.is_some_and(|seconds| seconds <= EASY_S) {
            Difficulty::Easy
        } else {
            Difficulty::Hard
        }
    }
}

/// The record of each instance, by the instance's name.
pub fn best_known() -> &'static BTreeMap<String, Best> {
    static BEST: LazyLock<BTreeMap<String, Best>> = LazyLock::new(|| {
        toml::from_str(include_str!("../../library/best.toml")).expect("the library's records are valid")
    });
    &BEST
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At a cost of 100, with a bound from each of the solvers "0", "1" and so on.
    fn recorded(seconds: Option<f64>, bounds: &[f64]) -> Best {
        let proof = |&bound| Proof { bound, method: String::new(), version: String::new() };
        let bounds = (0..).map(|solver| format!("{solver}")).zip(bounds.iter().map(proof)).collect();
        Best {
            input_hash: String::new(),
            buses: 1,
            steps: 1,
            generators: 1,
            cost: 100.0,
            seconds,
            verified_bound: None,
            bounds,
            unclosed: BTreeMap::new(),
            closed: BTreeMap::new(),
        }
    }

    #[test]
    fn over_a_minute_needs_a_long_run_of_every_solver_and_no_quick_one() {
        let run = |seconds| TimedRun::new(seconds, String::new());
        let mut best = recorded(None, &[]);
        for solver in OPEN_SOLVERS {
            best.unclosed.insert(solver.into(), run(60.0));
            assert!(!best.takes_over_a_minute(), "{solver}");
            best.unclosed.insert(solver.into(), run(61.0));
        }
        best.closed.insert("scip".into(), run(300.0));
        assert!(best.takes_over_a_minute());
        assert!(!Best { seconds: Some(59.0), ..best.clone() }.takes_over_a_minute());
        best.closed.insert("gurobi".into(), run(59.0));
        assert!(!best.takes_over_a_minute());
    }

    #[test]
    fn a_bound_counts_only_as_far_as_a_second_solver_has_come() {
        let best = |seconds, bounds: &[f64]| {
            let best = recorded(seconds, bounds);
            (best.bound(), best.difficulty())
        };
        assert_eq!(best(Some(1.0), &[100.0]), (None, Difficulty::Open));
        assert_eq!(best(Some(1.0), &[90.0, 100.0, 99.98]), (Some(99.98), Difficulty::Open));
        assert_eq!(best(Some(10.0), &[100.0, 99.995]), (Some(99.995), Difficulty::Easy));
        assert_eq!(best(Some(10.1), &[100.0, 99.995]), (Some(99.995), Difficulty::Hard));
        assert_eq!(best(None, &[100.001, 100.002]), (Some(100.0), Difficulty::Hard));
    }

    #[test]
    fn a_bound_beats_the_record_if_it_raises_the_highest_or_the_confirmed_one() {
        let best = recorded(None, &[95.0, 90.0, 80.0]);
        for (solver, bound, beaten) in [
            ("0", 94.0, None),
            ("0", 95.001, None),
            ("0", 95.01, Some(95.0)),
            ("2", 89.0, None),
            ("2", 91.0, Some(90.0)),
            ("new", 91.0, Some(90.0)),
        ] {
            assert_eq!(best.bound_beaten_by(solver, bound), beaten, "{solver} {bound}");
        }
    }
}
