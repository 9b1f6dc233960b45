//! Separates the effect of the solver from that of the method, and says what a reader should conclude.

use super::ranking::{Ranking, Standing, interval, span};
use crate::table::Table;
use std::collections::BTreeSet;

/// A bootstrap on fewer cases understates the uncertainty, so no difference is called significant.
const FEWEST_CASES: usize = 8;

/// Two standings on the same cases.
struct Contrast<'a> {
    faster: &'a Standing,
    slower: &'a Standing,
    /// The 95% confidence interval of the slower mean divided by the faster.
    interval: Option<(f64, f64)>,
    is_significant: bool,
}

impl<'a> Contrast<'a> {
    fn new(ranking: &Ranking, faster: &'a Standing, slower: &'a Standing) -> Self {
        let interval =
            interval(slower.resampled_s.iter().zip(&faster.resampled_s).map(|(slow, fast)| slow / fast));
        let is_significant =
            ranking.cases >= FEWEST_CASES && interval.is_some_and(|(low, _)| low > 1.0 + 1e-9);
        Self { faster, slower, interval, is_significant }
    }

    fn ratio(&self) -> f64 {
        self.slower.mean_s / self.faster.mean_s
    }

    fn clause(&self, name: fn(&Standing) -> String) -> String {
        let (faster, slower) = (name(self.faster), name(self.slower));
        if self.is_significant {
            let (low, high) = self.interval.unwrap_or_default();
            format!(
                "{slower} takes {:.2} times as long as {faster} (95% interval {low:.2} to {high:.2})",
                self.ratio()
            )
        } else {
            format!("{slower} does not differ significantly from {faster}")
        }
    }
}

/// What differs between two standings, while the other factor is held fixed.
#[derive(Clone, Copy)]
pub(super) enum Factor {
    Solver,
    Method,
}

impl Factor {
    fn varied(self) -> fn(&Standing) -> String {
        match self {
            Self::Solver => |standing| standing.solver.clone(),
            Self::Method => |standing| standing.method.clone(),
        }
    }
}

/// Standings that differ in one factor, each against the fastest of them.
struct Group<'a> {
    held: String,
    cases: usize,
    contrasts: Vec<Contrast<'a>>,
}

impl<'a> Group<'a> {
    /// `None` unless at least two standings of `ranking` belong to it, and can be compared.
    fn new(held: &str, ranking: &'a Ranking, belongs: impl Fn(&Standing) -> bool) -> Option<Self> {
        let mut standings = ranking.standings.iter().filter(|standing| belongs(standing));
        let fastest = standings.next()?;
        let contrasts: Vec<_> = standings.map(|slower| Contrast::new(ranking, fastest, slower)).collect();
        let is_fair = ranking.cases > 0 && ranking.has_equal_limits;
        (is_fair && !contrasts.is_empty()).then(|| Self {
            held: held.into(),
            cases: ranking.cases,
            contrasts,
        })
    }
}

fn groups(ranking: &Ranking, factor: Factor) -> Vec<Group<'_>> {
    match factor {
        Factor::Solver => {
            let parts = ranking.on_equal_models.iter();
            parts.filter_map(|(label, part)| Group::new(label, part, |_| true)).collect()
        }
        Factor::Method => {
            let solvers: BTreeSet<&String> =
                ranking.standings.iter().map(|standing| &standing.solver).collect();
            let of_solver =
                |solver: &String| Group::new(solver, ranking, |standing| standing.solver == *solver);
            solvers.into_iter().filter_map(of_solver).collect()
        }
    }
}

pub(super) fn table(rankings: &[Ranking], factor: Factor) -> Table {
    let mut lines = Vec::new();
    for ranking in rankings {
        for Group { held, cases, contrasts } in groups(ranking, factor) {
            lines.extend(contrasts.iter().map(|contrast| {
                vec![
                    ranking.model.clone(),
                    held.clone(),
                    factor.varied()(contrast.faster),
                    factor.varied()(contrast.slower),
                    format!("{:.2}", contrast.ratio()),
                    span(contrast.interval, 2),
                    if contrast.is_significant { "yes" } else { "no" }.into(),
                    cases.to_string(),
                ]
            }));
        }
    }
    let (name, held) = match factor {
        Factor::Solver => ("solver", "Method"),
        Factor::Method => ("method", "Solver"),
    };
    Table::new(
        format!(
            "The effect of the {name}: the ratio of the mean times on the same cases. A difference is clear (significant) if its interval lies above 1, on at least {FEWEST_CASES} cases."
        ),
        ["Formulation", held, "Fastest", "Other", "Ratio", "95% interval", "Clear", "Cases"],
        lines,
    )
}

/// A paragraph on one ranking.
pub(super) fn conclusion(ranking: &Ranking) -> String {
    let Ranking { model, cases, has_equal_limits, standings, .. } = ranking;
    let first = &standings[0];
    let record =
        format!("{} of {} runs solved and a mean time of {:.2} s", first.solved, first.runs, first.mean_s);
    if standings.len() == 1 {
        return format!("On {model} only {} ran, with {record}.", first.name());
    } else if *cases == 0 {
        return format!("On {model} the solvers have no case in common, so they cannot be ranked.");
    } else if !has_equal_limits {
        return format!(
            "On {model} the solvers had different time limits or target gaps, so they cannot be ranked."
        );
    } else if standings.iter().all(|standing| standing.solved == 0) {
        return format!("On {model} no run was solved, so the solvers cannot be ranked.");
    } else if *cases < FEWEST_CASES {
        return format!(
            "On {model}, {} has {record}, and no other is faster. A test of significance needs at least \
             {FEWEST_CASES} cases, and this ranking has {cases}.",
            first.name()
        );
    }
    let rivals = standings[1..].iter().filter(|other| !Contrast::new(ranking, first, other).is_significant);
    let lead = match rivals.map(Standing::name).collect::<Vec<_>>().join(" or ") {
        rivals if rivals.is_empty() => format!(
            "It is significantly faster than all others: {}",
            Contrast::new(ranking, first, &standings[1]).clause(Standing::name)
        ),
        rivals => format!("It is not significantly faster than {rivals}"),
    };
    let mut text = format!("On {model}, over {cases} cases, {} has {record}. {lead}.", first.name());
    for factor in [Factor::Solver, Factor::Method] {
        for Group { held, cases, contrasts } in groups(ranking, factor) {
            let clauses: Vec<String> =
                contrasts.iter().map(|contrast| contrast.clause(factor.varied())).collect();
            let opening = match factor {
                Factor::Solver => format!("Given the same model ({held}; {cases} cases)"),
                Factor::Method => format!("With {held} as the solver"),
            };
            text += &format!(" {opening}, {}.", clauses.join(", and "));
        }
    }
    text
}
