//! Ranks the contenders on one formulation by how good their schedules are, and how soon.

use super::bootstrap::{Estimate, FEWEST_CASES, Place, Resamples, span};
use super::field::{Field, time_limit};
use super::grouping::{a_few, group_by};
use super::known::best_for;
use super::measures::{limit_s, mean};
use super::primal::Progress;
use super::row::{Row, RunStatus};
use crate::number::{NONE, percent, significant};
use crate::table::Table;
use std::collections::HashMap;

/// The primal gaps for which the time is reported.
const TARGETS: [f64; 2] = [0.01, 0.001];
const MOST_HEURISTICS_DESCRIBED: usize = 6;

/// One contender on one formulation. In each mean, every case weighs the same.
pub(super) struct Quality {
    pub label: String,
    pub runs: usize,
    /// The runs that ended with a checked schedule.
    pub scheduled: usize,
    pub integral_s: Estimate,
    /// The final primal gap, which is 1 without a schedule.
    pub mean_gap: f64,
    pub worst_gap: f64,
    /// For 1% and for 0.1%.
    pub targets: [Reach; 2],
}

pub(super) struct Reach {
    /// The runs that ended within the gap.
    pub runs: usize,
    /// The shifted geometric mean of the time, in which the other runs count as their time limit.
    pub mean_s: f64,
}

pub(super) struct QualityRanking<'a> {
    pub model: String,
    /// It has only the cases with a best known cost.
    pub field: Field<'a>,
    /// The cases that are left out, because they are infeasible or nobody has found a schedule.
    costless_cases: usize,
    /// The least primal integral first.
    pub standings: Vec<Quality>,
}

fn quality(label: &str, cases: &[Vec<(&Row, Progress)>], resamples: &Resamples, shift_s: f64) -> Quality {
    let by_case = |value: &dyn Fn(&Row, &Progress) -> f64| -> Vec<f64> {
        cases.iter().filter_map(|repeats| mean(repeats.iter().map(|run| value(run.0, &run.1)))).collect()
    };
    let runs = || cases.iter().flatten();
    let reach = |gap: f64| {
        let logs = by_case(&|row, progress| {
            (progress.within_s(gap).unwrap_or_else(|| limit_s(row)).max(1e-3) + shift_s).ln()
        });
        Reach {
            runs: runs().filter(|run| run.1.within_s(gap).is_some()).count(),
            mean_s: mean(logs).map_or(0.0, |log| log.exp() - shift_s),
        }
    };
    Quality {
        label: label.into(),
        runs: runs().count(),
        scheduled: runs().filter(|run| run.0.checked_cost().is_some()).count(),
        integral_s: resamples.estimate(&by_case(&|_, progress| progress.integral_s()), |seconds| seconds),
        mean_gap: mean(by_case(&|_, progress| progress.final_gap())).unwrap_or(1.0),
        worst_gap: runs().map(|run| run.1.final_gap()).fold(0.0, f64::max),
        targets: TARGETS.map(reach),
    }
}

/// `rows` are of one formulation, and `best` has the best known cost by problem.
pub(super) fn rank<'a>(
    model: &str,
    rows: &[&'a Row],
    best: &HashMap<String, f64>,
    shift_s: f64,
) -> QualityRanking<'a> {
    let (rows, costless): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| best.contains_key(&row.problem()));
    let field = Field::new(&rows, time_limit);
    let resamples = Resamples::new(field.cases);
    let standing = |(label, rows): (&String, &Vec<&'a Row>)| {
        let followed = |(problem, repeats): (String, Vec<&'a Row>)| {
            repeats.into_iter().map(|row| (row, Progress::new(row, best[&problem]))).collect()
        };
        let cases: Vec<_> = group_by(rows.iter().copied(), Row::problem).into_iter().map(followed).collect();
        quality(label, &cases, &resamples, shift_s)
    };
    let mut standings: Vec<Quality> = field.contenders.iter().map(standing).collect();
    standings.sort_by(|a, b| a.integral_s.value.total_cmp(&b.integral_s.value));
    QualityRanking {
        model: model.into(),
        field,
        costless_cases: group_by(costless, Row::problem).len(),
        standings,
    }
}

impl Quality {
    fn record(&self) -> String {
        let missing = match self.runs - self.scheduled {
            0 => String::new(),
            count => format!(", counting 100% for the {count} of {} runs without a schedule", self.runs),
        };
        format!(
            "a primal integral of {} s and a mean final gap of {}{missing}",
            significant(self.integral_s.value, 3),
            percent(self.mean_gap)
        )
    }
}

impl QualityRanking<'_> {
    /// `None` unless the contenders can be compared.
    pub fn rank_of(&self, quality: &Quality) -> Option<Place> {
        let all: Vec<&Estimate> = self.standings.iter().map(|other| &other.integral_s).collect();
        self.field.is_fair().then(|| quality.integral_s.rank(&all))
    }

    /// A paragraph. It gives the place of each of the `heuristics`, which have no other.
    pub fn conclusion(&self, subject: &str, heuristics: &[String]) -> String {
        let Some(first) = self.standings.first() else {
            return format!("On {subject} no case has a known cost, so there is no such ranking.");
        };
        let cases = self.field.cases;
        if cases == 0 {
            return format!(
                "On {subject} the contenders share no case with a known cost, so they cannot be ranked."
            );
        } else if !self.field.has_equal_limits {
            return format!(
                "On {subject} the contenders had different time limits, so they cannot be ranked."
            );
        } else if self.standings.iter().all(|quality| quality.scheduled == 0) {
            return format!("On {subject} no run found a schedule, so the contenders cannot be ranked.");
        }
        let verb = if self.standings.len() == 1 { "has" } else { "ranks first, with" };
        let over = if cases == 1 { "over 1 case".into() } else { format!("over {cases} cases") };
        let mut sentences = vec![format!("On {subject}, {over}, {} {verb} {}.", first.label, first.record())];
        sentences.extend(self.lead(first));
        sentences.extend(self.closest(first));
        let unproved = self.standings.iter().filter(|quality| heuristics.contains(&quality.label));
        let mut places: Vec<String> = unproved.filter_map(|quality| self.place(quality)).collect();
        if places.len() > MOST_HEURISTICS_DESCRIBED {
            let others = places.split_off(MOST_HEURISTICS_DESCRIBED).len();
            places.push(format!("and {others} more in the table"));
        }
        if !places.is_empty() {
            sentences.push(format!("Ranked by quality alone, for lack of a proof: {}.", places.join("; ")));
        }
        sentences.extend(self.source_of_costs());
        if self.costless_cases > 0 {
            sentences
                .push(format!("Cases without any known schedule are left out: {}.", self.costless_cases));
        }
        sentences.join(" ")
    }

    fn lead(&self, first: &Quality) -> Option<String> {
        let others = &self.standings[1..];
        if others.is_empty() {
            return None;
        } else if self.field.cases < FEWEST_CASES {
            return Some("These are too few cases for a test of significance.".into());
        }
        let rivals: Vec<String> = others
            .iter()
            .filter(|other| !other.integral_s.is_significantly_above(&first.integral_s, self.field.cases))
            .map(|other| other.label.clone())
            .collect();
        Some(if rivals.is_empty() {
            "Its lead over all others is significant.".into()
        } else {
            format!("Its lead over {} is not significant.", a_few(&rivals, " and "))
        })
    }

    /// The integral rewards an early schedule, so another contender may end with better ones.
    fn closest(&self, first: &Quality) -> Option<String> {
        const NEGLIGIBLE_GAP: f64 = 1e-5;
        let least = self.standings.iter().map(|quality| quality.mean_gap).fold(1.0, f64::min);
        let closest = self.standings.iter().find(|quality| quality.mean_gap <= least + NEGLIGIBLE_GAP)?;
        (closest.label != first.label).then(|| {
            format!(
                "{} ends with better schedules, at a mean gap of {}.",
                closest.label,
                percent(closest.mean_gap)
            )
        })
    }

    fn place(&self, quality: &Quality) -> Option<String> {
        let rank = self.rank_of(quality)?.rank;
        let (label, contenders, gap) = (&quality.label, self.standings.len(), percent(quality.mean_gap));
        Some(format!("{label} in place {rank} of {contenders}, at a mean final gap of {gap}"))
    }

    fn source_of_costs(&self) -> Option<String> {
        let problems = group_by(self.field.rows(), Row::problem);
        let own: Vec<&Vec<&Row>> = problems.values().filter(|rows| best_for(rows[0]).is_none()).collect();
        let proves = |row: &&Row| row.status == RunStatus::Optimal && row.is_solved() && !row.is_program();
        let open = own.iter().filter(|rows| !rows.iter().any(proves)).count();
        let proof = if open == 0 {
            "A built-in solver proved each to its target gap".into()
        } else {
            format!("In {open} of them no built-in solver proved it, so the true gaps may be larger")
        };
        (!own.is_empty()).then(|| {
            format!(
                "In {} of {} cases the best known cost is only the best of these runs. {proof}.",
                own.len(),
                problems.len()
            )
        })
    }
}

/// `scope` follows the caption's first words, as in " on the library's test part".
pub(super) fn table<'a>(rankings: impl Iterator<Item = &'a QualityRanking<'a>>, scope: &str) -> Table {
    let mut lines = Vec::new();
    for ranking in rankings {
        for quality in &ranking.standings {
            let place = ranking.rank_of(quality);
            let share = |count: usize| format!("{count}/{}", quality.runs);
            let mut cells = vec![
                ranking.model.clone(),
                place.map_or(NONE.into(), |place| place.rank.to_string()),
                quality.label.clone(),
                significant(quality.integral_s.value, 3),
                share(quality.scheduled),
                percent(quality.mean_gap),
            ];
            cells.extend(
                quality.targets.iter().flat_map(|reach| [share(reach.runs), format!("{:.2}", reach.mean_s)]),
            );
            cells.push(span(place.and_then(|place| place.interval), 0));
            lines.push(cells);
        }
    }
    let header = [
        "Formulation",
        "Rank",
        "Solver",
        "Primal integral (s)",
        "With a schedule",
        "Mean final gap",
        "Within 1%",
        "Time to 1% (s)",
        "Within 0.1%",
        "Time to 0.1% (s)",
        "Rank's interval",
    ];
    let caption = format!(
        "Ranking by quality{scope}: the mean primal integral. Gaps are to the best known cost, and times are \
         shifted geometric means."
    );
    Table::new(caption, header, lines)
}
