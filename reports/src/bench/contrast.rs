//! Tells the solver's part from the method's, and says what a reader should conclude.

use super::ranking::{Ranking, Standing, interval, span};
use crate::table::Table;
use std::collections::BTreeMap;

/// A bootstrap on fewer cases understates the uncertainty, so no difference is called clear.
const FEWEST_CASES: usize = 8;

/// Two standings on the same cases.
struct Contrast<'a> {
    faster: &'a Standing,
    slower: &'a Standing,
    /// Of the slower one's mean over the faster one's.
    interval: Option<(f64, f64)>,
    is_clear: bool,
}

impl<'a> Contrast<'a> {
    fn new(ranking: &Ranking, faster: &'a Standing, slower: &'a Standing) -> Self {
        let interval =
            interval(slower.resampled_s.iter().zip(&faster.resampled_s).map(|(slow, fast)| slow / fast));
        let is_clear = ranking.cases >= FEWEST_CASES && interval.is_some_and(|(low, _)| low > 1.0 + 1e-9);
        Self { faster, slower, interval, is_clear }
    }

    fn ratio(&self) -> f64 {
        self.slower.mean_s / self.faster.mean_s
    }

    fn clause(&self, name: fn(&Standing) -> String) -> String {
        let (faster, slower) = (name(self.faster), name(self.slower));
        if self.is_clear {
            let (low, high) = self.interval.unwrap_or_default();
            format!("{slower} takes {:.2} times as long as {faster} ({low:.2} to {high:.2})", self.ratio())
        } else {
            format!("the cases do not tell {slower} from {faster}")
        }
    }
}

/// What differs between two standings, while the other thing is held.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    name: &'static str,
    held_name: &'static str,
    varied: fn(&Standing) -> String,
    held: fn(&Standing) -> String,
}

pub(super) const SOLVER: Factor =
    Factor { name: "solver", held_name: "Method", varied: |s| s.solver.clone(), held: |s| s.method.clone() };
pub(super) const METHOD: Factor =
    Factor { name: "method", held_name: "Solver", varied: SOLVER.held, held: SOLVER.varied };

/// For each value that is held, every other standing against the fastest.
fn contrasts(ranking: &Ranking, factor: Factor) -> BTreeMap<String, Vec<Contrast<'_>>> {
    let mut contrasts: BTreeMap<String, Vec<Contrast<'_>>> = BTreeMap::new();
    for (place, slower) in
        ranking.standings.iter().enumerate().filter(|_| ranking.cases > 0 && ranking.has_equal_terms)
    {
        let held = (factor.held)(slower);
        if let Some(faster) = ranking.standings[..place].iter().find(|other| (factor.held)(other) == held) {
            contrasts.entry(held).or_default().push(Contrast::new(ranking, faster, slower));
        }
    }
    contrasts
}

pub(super) fn table(rankings: &[Ranking], factor: Factor) -> Table {
    let mut lines = Vec::new();
    for ranking in rankings {
        for (held, contrasts) in contrasts(ranking, factor) {
            lines.extend(contrasts.iter().map(|contrast| {
                vec![
                    ranking.model.clone(),
                    held.clone(),
                    (factor.varied)(contrast.faster),
                    (factor.varied)(contrast.slower),
                    format!("{:.2}", contrast.ratio()),
                    span(contrast.interval, 2),
                    if contrast.is_clear { "yes" } else { "no" }.into(),
                ]
            }));
        }
    }
    let caption =
        format!("What the {} alone changes: the ratio of the mean times, on the same cases.", factor.name);
    Table::new(
        caption,
        ["Formulation", factor.held_name, "Fastest", "Other", "Ratio", "95% interval", "Clear"],
        lines,
    )
}

/// A paragraph on one ranking.
pub(super) fn conclusion(ranking: &Ranking) -> String {
    let Ranking { model, cases, has_equal_terms, standings } = ranking;
    let first = &standings[0];
    let record =
        format!("{} of {} runs solved and a mean of {:.2} s", first.solved, first.runs, first.mean_s);
    if standings.len() == 1 {
        return format!("On {model} only {} ran, with {record}.", first.name());
    } else if *cases == 0 {
        return format!("On {model} the solvers share no case, so they cannot be ranked.");
    } else if !has_equal_terms {
        return format!(
            "On {model} the solvers had different time limits or gaps, so they cannot be ranked."
        );
    } else if standings.iter().all(|standing| standing.solved == 0) {
        return format!("On {model} no run was solved, so the solvers cannot be ranked.");
    } else if *cases < FEWEST_CASES {
        return format!(
            "On {model}, {} has {record}, and no other is faster. A ranking needs {FEWEST_CASES} cases to say more, and this has {cases}.",
            first.name()
        );
    }
    let rivals = standings[1..].iter().filter(|other| !Contrast::new(ranking, first, other).is_clear);
    let lead = match rivals.map(Standing::name).collect::<Vec<_>>().join(" or ") {
        rivals if rivals.is_empty() => "It is clearly ahead of all others".into(),
        rivals => format!("It is not clearly ahead of {rivals}"),
    };
    let mut text = format!("On {model}, over {cases} cases, {} has {record}. {lead}.", first.name());
    for factor in [SOLVER, METHOD] {
        for (held, contrasts) in contrasts(ranking, factor) {
            let clauses: Vec<String> =
                contrasts.iter().map(|contrast| contrast.clause(factor.varied)).collect();
            text += &format!(
                " With {held} as the {}, {}.",
                factor.held_name.to_lowercase(),
                clauses.join(", and ")
            );
        }
    }
    text
}
