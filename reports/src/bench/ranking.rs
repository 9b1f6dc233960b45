//! Ranks the solvers on each formulation, with confidence intervals from a bootstrap over the cases.

use super::frame::{Frame, numbers, texts};
use super::measures::{charged_s, mean, median, primal_integral_s};
use super::row::Row;
use crate::number::{NONE, or_none};
use crate::table::Table;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::HashMap;

const RESAMPLES: usize = 1000;

/// One solver with one method, on one formulation.
pub(super) struct Standing {
    pub solver: String,
    pub method: String,
    pub solved: usize,
    pub runs: usize,
    /// The shifted geometric mean. Each case weighs the same, however many repeats it has.
    pub mean_s: f64,
    /// That mean on each bootstrap sample. All standings of a ranking use the same samples, if there are any.
    pub resampled_s: Vec<f64>,
    integral_s: Option<f64>,
    memory_mb: Option<f64>,
    seed_spread: Option<f64>,
}

pub(super) struct Ranking {
    pub model: String,
    /// How many cases all standings share.
    pub cases: usize,
    /// Whether they had the same time limits and gaps.
    pub has_equal_limits: bool,
    /// The fastest first.
    pub standings: Vec<Standing>,
    /// Rankings of the runs among which only the solver differs, each with its label.
    pub on_equal_models: Vec<(String, Ranking)>,
}

impl Standing {
    pub fn name(&self) -> String {
        format!("{} {}", self.solver, self.method)
    }
}

/// The middle 95% of `values`.
pub(super) fn interval(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let tail = values.len() / 40;
    Some((*values.get(tail)?, values[values.len() - 1 - tail]))
}

/// The figures of each run that a ranking needs.
fn figures(rows: &[&Row], best: &HashMap<String, f64>, shift_s: f64) -> Frame {
    Frame::new(vec![
        texts("solver", rows, |row| row.solver.clone()),
        texts("method", rows, |row| row.method_and_threads()),
        texts("problem", rows, |row| row.problem()),
        numbers("solved", rows, |row| Some(row.is_solved().into())),
        numbers("charged_s", rows, |row| Some(charged_s(row))),
        numbers("shifted_log", rows, |row| Some((charged_s(row) + shift_s).ln())),
        numbers("integral_s", rows, |row| Some(primal_integral_s(row, best.get(&row.problem()).copied()))),
        numbers("memory_mb", rows, |row| row.peak_memory_mb),
    ])
}

/// The slowest repeat's time over the fastest's, if there are several and at least one is solved.
fn seed_spread(repeats: &Frame) -> Option<f64> {
    let spread = repeats.max("charged_s")? / repeats.min("charged_s")?;
    (repeats.count() > 1 && repeats.sum("solved") > 0.0).then_some(spread)
}

/// `rows` are of one formulation. `shared_cases` is how many cases they cover, if every solver ran them all.
pub(super) fn rank(
    model: &str,
    rows: &[&Row],
    shared_cases: usize,
    best: &HashMap<String, f64>,
    shift_s: f64,
) -> Ranking {
    let resamples = resamples(shared_cases);
    let standing = |runs: &Frame| {
        let cases = runs.groups(&["problem"]);
        let logs: Vec<f64> = cases.iter().filter_map(|repeats| repeats.mean("shifted_log")).collect();
        let unshifted = |log: Option<f64>| log.map_or(0.0, |log| log.exp() - shift_s);
        let resampled = |drawn: &Vec<usize>| unshifted(mean(drawn.iter().map(|&case| logs[case])));
        Standing {
            solver: runs.key("solver").into(),
            method: runs.key("method").into(),
            solved: runs.sum("solved") as usize,
            runs: runs.count(),
            mean_s: unshifted(mean(logs.iter().copied())),
            resampled_s: resamples.iter().map(resampled).collect(),
            integral_s: runs.mean("integral_s"),
            memory_mb: runs.max("memory_mb"),
            seed_spread: median(cases.iter().filter_map(seed_spread)),
        }
    };
    let contenders = figures(rows, best, shift_s).groups(&["solver", "method"]);
    let mut standings: Vec<Standing> = contenders.iter().map(standing).collect();
    standings.sort_by(|a, b| a.mean_s.total_cmp(&b.mean_s));
    Ranking {
        model: model.into(),
        cases: shared_cases,
        has_equal_limits: true,
        standings,
        on_equal_models: Vec::new(),
    }
}

/// Bootstrap samples: draws of the cases with replacement. The seed is fixed, so the same rows give the same report.
fn resamples(cases: usize) -> Vec<Vec<usize>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let count = if cases > 1 { RESAMPLES } else { 0 };
    (0..count).map(|_| (0..cases).map(|_| random.random_range(0..cases)).collect()).collect()
}

pub(super) fn table(rankings: &[Ranking], shift_s: f64) -> Table {
    let mut lines = Vec::new();
    for Ranking { model, standings, .. } in rankings {
        for standing in standings {
            let rank = |time_s: &dyn Fn(&Standing) -> f64| {
                1.0 + standings.iter().filter(|other| time_s(other) < time_s(standing) - 1e-9).count() as f64
            };
            let ranks = (0..standing.resampled_s.len()).map(|draw| rank(&|other| other.resampled_s[draw]));
            lines.push(vec![
                model.clone(),
                rank(&|other| other.mean_s).to_string(),
                standing.name(),
                format!("{}/{}", standing.solved, standing.runs),
                format!("{:.2}", standing.mean_s),
                or_none(standing.integral_s, |seconds| format!("{seconds:.2}")),
                or_none(standing.memory_mb, |mb| format!("{mb:.0}")),
                or_none(standing.seed_spread, |spread| format!("{spread:.2}")),
                span(interval(standing.resampled_s.iter().copied()), 2),
                span(interval(ranks), 0),
            ]);
        }
    }
    let header = [
        "Formulation",
        "Rank",
        "Solver",
        "Solved",
        "Mean (s)",
        "Primal integral (s)",
        "Peak memory (MB)",
        "Seed spread",
        "Mean's interval (s)",
        "Rank's interval",
    ];
    let caption = format!(
        "Ranking by shifted geometric mean of the time, with a shift of {shift_s} s and 95% bootstrap intervals."
    );
    Table::new(caption, header, lines)
}

pub(super) fn span(interval: Option<(f64, f64)>, digits: usize) -> String {
    match interval.map(|(low, high)| [low, high].map(|end| format!("{end:.digits$}"))) {
        Some([low, high]) if low == high => low,
        Some([low, high]) => format!("{low}–{high}"),
        None => NONE.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::row::RunStatus;

    fn run(case: usize, status: RunStatus, seconds: f64) -> Row {
        Row {
            case: case.to_string(),
            status,
            seconds: Some(seconds),
            time_limit_s: Some(80.0),
            ..Row::default()
        }
    }

    fn standing(rows: &[Row], cases: usize, shift_s: f64) -> Standing {
        rank("", &rows.iter().collect::<Vec<_>>(), cases, &HashMap::new(), shift_s).standings.remove(0)
    }

    #[test]
    fn an_early_crash_counts_as_the_time_limit_and_each_case_weighs_the_same() {
        let solved = run(0, RunStatus::Optimal, 30.0);
        let found = standing(&[solved.clone(), solved, run(1, RunStatus::Crashed, 0.1)], 2, 10.0);
        // The square root of 40 times 90, less 10.
        assert!((found.mean_s - 50.0).abs() < 1e-9);
        assert_eq!((found.solved, found.runs, found.seed_spread), (2, 3, Some(1.0)));
    }

    #[test]
    fn the_interval_is_that_of_the_mean_over_cases() {
        // The logs are ±1, so their mean over 100 cases has a standard error of 0.1.
        let rows: Vec<Row> =
            (0..100).map(|case| run(case, RunStatus::Optimal, [-1.0_f64, 1.0][case % 2].exp())).collect();
        let (low, high) = interval(standing(&rows, 100, 0.0).resampled_s).unwrap();
        assert!((low.ln() + 0.196).abs() < 0.03 && (high.ln() - 0.196).abs() < 0.03, "{low} {high}");
        assert_eq!(interval(standing(&rows[..1], 1, 0.0).resampled_s), None);
    }
}
