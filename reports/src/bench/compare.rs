//! Regressions between two sets of results.

use super::measures::{mean, median};
use super::{Row, RunStatus, distinct, flag_disputed_bounds, group_by, machine_warning};
use crate::number::{NONE, grouped, money, or_none, significant};
use crate::table::Table;

/// A slowdown counts above both of these, and only if the repeats agree on it.
const SLOWER_BY: f64 = 1.25;
const NOISE_S: f64 = 0.1;
/// A single pair of runs gives no measure of the noise.
const SLOWER_BY_UNREPEATED: f64 = 1.5;
const MORE_ITERATIONS_BY: f64 = 1.1;
const NOISE_ITERATIONS: f64 = 20.0;
const MORE_INSTRUCTIONS_BY: f64 = 1.05;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Time,
    /// Iterations and instructions.
    Work,
}

pub struct Comparison {
    pub markdown: String,
    pub warnings: Vec<String>,
    pub regressions: usize,
}

fn iterations(row: &Row) -> Option<f64> {
    Some((row.iterations? + row.cone_iterations.unwrap_or(0)) as f64)
}

fn instructions(row: &Row) -> Option<f64> {
    row.instructions.map(|count| count as f64)
}

pub fn compare(mut old: Vec<Row>, mut new: Vec<Row>, measure: Measure) -> Comparison {
    flag_disputed_bounds(&mut old);
    flag_disputed_bounds(&mut new);
    let key = |row: &Row| (row.name(), row.target_gap.map(f64::to_bits), row.time_limit_s.map(f64::to_bits));
    let (before, after) = (group_by(&old, key), group_by(&new, key));
    let (mut lines, mut regressions) = (Vec::new(), 0);
    for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(key))) {
        let [old, new] = [&before, &after].map(|groups| groups.get(key).map_or(&[][..], Vec::as_slice));
        let fault = fault(old, new, measure);
        regressions += usize::from(fault.is_some());
        let both = |value: fn(&Row) -> Option<f64>, show: &dyn Fn(f64) -> String| {
            [old, new].map(|rows| or_none(median(rows.iter().filter_map(|row| value(row))), show))
        };
        let mut cells = vec![key.0.clone()];
        cells.extend(both(|row| row.objective, &money));
        cells.extend(both(iterations, &|count| grouped(count, 0)));
        cells.extend(match measure {
            Measure::Time => both(|row| row.seconds, &|seconds| significant(seconds, 3)),
            Measure::Work => both(instructions, &|count| grouped(count / 1e6, 0)),
        });
        cells.push(fault.map_or(if old.is_empty() { "new" } else { "ok" }.into(), |fault| {
            format!("REGRESSION: {fault}")
        }));
        lines.push(cells);
    }
    let last = if measure == Measure::Time {
        ["Old time (s)", "New time (s)"]
    } else {
        ["Old instructions (M)", "New instructions (M)"]
    };
    let header =
        ["Run", "Old cost", "New cost", "Old iterations", "New iterations", last[0], last[1], "Verdict"];
    let table = Table::new(
        format!("{regressions} of {} runs regressed. Figures are medians over the repeats.", lines.len()),
        header,
        lines,
    );
    let warnings =
        machine_warning(old.iter().chain(&new)).filter(|_| measure == Measure::Time).into_iter().collect();
    Comparison { markdown: table.markdown(), warnings, regressions }
}

fn fault(old: &[&Row], new: &[&Row], measure: Measure) -> Option<String> {
    let solved_share = |rows: &[&Row]| mean(rows.iter().map(|row| f64::from(row.is_solved())));
    let scheduled_share = |rows: &[&Row]| mean(rows.iter().map(|row| f64::from(row.objective.is_some())));
    let hashes = |rows: &[&Row]| distinct(rows.iter().copied(), |row| row.input_hash.clone());
    let statuses = || distinct(new.iter().copied(), |row| Some(row.status.to_string())).join(", ");
    if new.iter().any(|row| row.has_failed_check()) {
        Some("its schedule fails the check".into())
    } else if old.iter().all(|row| row.status == RunStatus::Unsupported) {
        None
    } else if new.is_empty() {
        Some("it is missing, or ran with another gap or time limit".into())
    } else if hashes(old) != hashes(new) && !hashes(old).is_empty() && !hashes(new).is_empty() {
        Some("the case has changed, so the runs do not compare".into())
    } else if let Some(fault) = wrong_cost(old, new) {
        Some(fault)
    } else if solved_share(new) < solved_share(old) || scheduled_share(new) < scheduled_share(old) {
        Some(format!("no longer solved: {}", statuses()))
    } else {
        // Only finished runs show how much work the problem takes.
        let pairs: Vec<(&Row, &Row)> = old
            .iter()
            .copied()
            .zip(new.iter().copied())
            .filter(|(old, new)| old.is_solved() && new.is_solved())
            .collect();
        if measure == Measure::Time { slowdown(&pairs) } else { added_work(&pairs) }
    }
}

fn wrong_cost(old: &[&Row], new: &[&Row]) -> Option<String> {
    let trusted = || old.iter().filter(|row| row.bound_disputed != Some(true));
    let best_old = old.iter().filter_map(|row| row.checked_cost()).reduce(f64::min);
    new.iter().find_map(|row| {
        let is_too_low = row.objective.is_some_and(|cost| trusted().any(|old| old.is_disproved_by(cost)));
        let gap = row.target_gap.or(row.gap).unwrap_or(0.0) + 2e-5;
        let is_too_high = row.status == RunStatus::Optimal
            && row
                .objective
                .zip(best_old)
                .is_some_and(|(cost, best)| mguc_models::internal::relative_gap(cost, best) > gap);
        (is_too_low || is_too_high || best_old.is_some_and(|cost| row.is_disproved_by(cost))).then(|| {
            let shown = |value: Option<f64>| value.map_or(NONE.into(), money);
            format!(
                "wrong cost: {} {} with bound {} contradicts the old result",
                row.status,
                shown(row.objective),
                shown(row.bound)
            )
        })
    })
}

fn slowdown(pairs: &[(&Row, &Row)]) -> Option<String> {
    let times_s: Vec<(f64, f64)> =
        pairs.iter().filter_map(|(old, new)| old.seconds.zip(new.seconds)).collect();
    let logs: Vec<f64> = times_s.iter().map(|(old, new)| (new.max(1e-6) / old.max(1e-6)).ln()).collect();
    let (typical, count) = (median(logs.iter().copied())?, logs.len() as f64);
    let average = mean(logs.iter().copied())?;
    let standard_error =
        (logs.iter().map(|log| (log - average).powi(2)).sum::<f64>() / (count - 1.0).max(1.0) / count).sqrt();
    let least = if logs.len() == 1 { SLOWER_BY_UNREPEATED } else { SLOWER_BY };
    let is_slower = typical.exp() > least
        && average > 2.0 * standard_error
        && median(times_s.iter().map(|(old, new)| new - old))? > NOISE_S;
    is_slower.then(|| format!("{:.2} times slower", typical.exp()))
}

fn added_work(pairs: &[(&Row, &Row)]) -> Option<String> {
    let grown = |what: &str, count: fn(&Row) -> Option<f64>, factor: f64, noise: f64| {
        let counted = pairs.iter().filter_map(|(old, new)| Some((count(old)?, count(new))));
        let (old, new) = counted.fold((0.0, Some(0.0)), |sums, (old, new)| {
            (sums.0 + old, sums.1.zip(new).map(|(sum, new)| sum + new))
        });
        match new {
            Some(new) => {
                (new > factor * old + noise).then(|| format!("{:.2} times the {what}", new / old.max(1.0)))
            }
            None => Some(format!("its {what} were not counted")),
        }
    };
    grown("iterations", iterations, MORE_ITERATIONS_BY, NOISE_ITERATIONS)
        .or_else(|| grown("instructions", instructions, MORE_INSTRUCTIONS_BY, 0.0))
}
