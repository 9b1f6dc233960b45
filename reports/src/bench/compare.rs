//! Regressions between two sets of results.

use super::busy;
use super::engines::{python_change_warning, renaming_warning};
use super::frame::{Frame, numbers, texts};
use super::grouping::{distinct, group_by, machine_warning};
use super::measures::mean;
use super::row::{Row, RunStatus};
use super::slowdown::{Times, slowdowns};
use super::validity::flag_disputed_bounds;
use super::work::{INSTRUCTIONS, ITERATIONS, MEMORY, NODES, added_work, coverage};
use crate::number::{NONE, grouped, money, or_none, significant};
use crate::table::Table;
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};

/// The slowdown that a comparison of times should be able to find.
const SLOWDOWN_TO_DETECT: f64 = 1.5;
/// Relative, beyond the target gap.
const COST_TOLERANCE: f64 = 2e-5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Time,
    /// Iterations, nodes, instructions and memory.
    Work,
}

pub struct Comparison {
    pub markdown: String,
    pub warnings: Vec<String>,
    pub regressions: usize,
}

/// An old and a new run are compared if they have the same name, target gap and time limit.
fn key(row: &Row) -> (String, Option<u64>, Option<u64>) {
    (row.name(), row.target_gap.map(f64::to_bits), row.time_limit_s.map(f64::to_bits))
}

/// Names a run, with its target gap if `rows` have that run at several gaps.
pub(super) fn run_namer<'a>(rows: impl IntoIterator<Item = &'a Row>) -> impl Fn(&Row) -> String {
    let gaps =
        |repeats: &[&Row]| group_by(repeats.iter().copied(), |row| row.target_gap.map(f64::to_bits)).len();
    let ambiguous: HashSet<String> =
        group_by(rows, Row::name).into_iter().filter(|run| gaps(&run.1) > 1).map(|run| run.0).collect();
    move |row| match row.target_gap.filter(|_| ambiguous.contains(&row.name())) {
        Some(gap) => format!("{}, gap {gap}", row.name()),
        None => row.name(),
    }
}

/// The figures of each run's repeats, by the debug form of its [`key`].
fn figures_by_run(rows: &[Row]) -> HashMap<String, Frame> {
    let figures = Frame::new(vec![
        texts("run", rows, |row| format!("{:?}", key(row))),
        numbers("cost", rows, |row| row.objective),
        numbers("iterations", rows, ITERATIONS.of),
        numbers("instructions", rows, INSTRUCTIONS.of),
        numbers("nodes", rows, NODES.of),
        numbers("memory", rows, MEMORY.of),
        numbers("seconds", rows, |row| row.seconds),
    ]);
    figures.groups(&["run"]).into_iter().map(|repeats| (repeats.key("run").to_owned(), repeats)).collect()
}

pub fn compare(old: Vec<Row>, new: Vec<Row>, measure: Measure) -> Comparison {
    compare_with_json(old, new, measure).0
}

/// Also gives what `mguc compare --json` prints.
#[doc(hidden)]
pub fn compare_with_json(mut old: Vec<Row>, mut new: Vec<Row>, measure: Measure) -> (Comparison, Value) {
    flag_disputed_bounds(&mut old);
    flag_disputed_bounds(&mut new);
    let (before, after) = (group_by(&old, key), group_by(&new, key));
    let keys: Vec<_> = before.keys().chain(after.keys().filter(|key| !before.contains_key(key))).collect();
    let sides = |key| [&before, &after].map(|groups| groups.get(key).map_or(&[][..], Vec::as_slice));
    let mut faults: Vec<Option<String>> = keys.iter().map(|&key| fault(sides(key), measure)).collect();
    let timed = |(&key, fault): (_, &Option<String>)| {
        if measure == Measure::Time && fault.is_none() { times(sides(key)) } else { Times::new() }
    };
    let slower = slowdowns(&keys.iter().zip(&faults).map(timed).collect::<Vec<_>>());
    for (fault, ratio) in faults.iter_mut().zip(&slower.runs) {
        if let Some(ratio) = ratio {
            *fault = Some(format!("{ratio:.2} times slower"));
        }
    }
    let regressions = faults.iter().flatten().count();
    let figures = [figures_by_run(&old), figures_by_run(&new)];
    let name = run_namer(old.iter().chain(&new));
    let (mut lines, mut runs, mut dearer) = (Vec::new(), Vec::new(), Vec::new());
    for (&key, fault) in keys.iter().zip(faults) {
        let repeats = figures.each_ref().map(|side| side.get(&format!("{key:?}")));
        let both = |column: &str, show: &dyn Fn(f64) -> String| {
            repeats.map(|side| or_none(side.and_then(|repeats| repeats.median(column)), show))
        };
        let mut cells = vec![name(sides(key).concat()[0])];
        let mut run = json!({ "run": cells[0], "regression": fault, "is_new": !before.contains_key(key) });
        for column in ["cost", "seconds", "iterations", "instructions", "nodes", "memory"] {
            let unit = if column == "memory" { "_mb" } else { "" };
            for (age, side) in ["old", "new"].into_iter().zip(repeats) {
                let median = side.and_then(|repeats| repeats.median(column));
                run[format!("{age}_{column}{unit}")] = json!(median);
            }
        }
        runs.push(run);
        let costs = repeats.map(|side| side.and_then(|repeats| repeats.median("cost")));
        if fault.is_none() && is_dearer(costs, sides(key).concat()[0].target_gap) {
            dearer.push(cells[0].clone());
        }
        cells.extend(both("cost", &money));
        cells.extend(both("iterations", &|count| grouped(count, 0)));
        if measure == Measure::Time {
            cells.extend(both("seconds", &|seconds| significant(seconds, 3)));
        } else {
            cells.extend(both("instructions", &|count| grouped(count / 1e6, 0)));
            cells.extend(both("nodes", &|count| grouped(count, 0)));
            cells.extend(both("memory", &|memory_mb| grouped(memory_mb, 0)));
        }
        let verdict = fault.map_or(if before.contains_key(key) { "ok" } else { "new" }.into(), |fault| {
            format!("REGRESSION: {fault}")
        });
        cells.push(verdict + if measure == Measure::Time { busy_note(sides(key)) } else { "" });
        lines.push(cells);
    }
    let shown: &[&str] = match measure {
        Measure::Time => &["cost", "iterations", "time (s)"],
        Measure::Work => &["cost", "iterations", "instructions (M)", "nodes", "memory (MB)"],
    };
    let mut header = vec!["Run".to_owned()];
    header.extend(shown.iter().flat_map(|figure| [format!("Old {figure}"), format!("New {figure}")]));
    header.push("Verdict".into());
    let mut caption = format!("{regressions} of {} runs regressed.", lines.len());
    if let Some(finding) = &slower.suite {
        caption += &format!(" REGRESSION: {finding}.");
    }
    caption += " Figures are medians over the repeats.";
    if measure == Measure::Work {
        caption += &coverage(&before.values().map(Vec::as_slice).collect::<Vec<_>>());
    }
    let mut warnings: Vec<String> = renaming_warning(old.iter().chain(&new)).into_iter().collect();
    warnings.extend(dearer_warning(&dearer));
    warnings.extend(python_change_warning(&old, &new));
    if measure == Measure::Time {
        warnings.extend(machine_warning(old.iter().chain(&new)));
        if let Some(warning) = busy::warning(old.iter().chain(&new)) {
            warnings.push(warning);
            caption += " The machine was busy, so the wall-clock times shown cannot be trusted. A verdict \
                        that this affects says which time it rests on.";
        }
        match slower.detectable {
            Some(ratio) if ratio > SLOWDOWN_TO_DETECT + 0.005 => warnings.push(format!(
                "timing noise hides any slowdown of a single run by a factor below {ratio:.2}; add repeats, \
                 or use --work"
            )),
            Some(ratio) => {
                caption +=
                    &format!(" A typical run is flagged if it takes at least {ratio:.2} times its old time.");
            }
            None => warnings.push(
                "these runs are too few or too short to estimate the timing noise; add repeats, or use \
                 --work"
                    .into(),
            ),
        }
    }
    let regressions = regressions + usize::from(slower.suite.is_some());
    let data = json!({
        "format": 1, "regressions": regressions, "summary": caption, "runs": runs, "warnings": warnings,
    });
    (Comparison { markdown: Table::new(caption, header, lines).markdown(), warnings, regressions }, data)
}

/// Whether the new cost exceeds the old one by more than a search may leave open.
fn is_dearer([old, new]: [Option<f64>; 2], target_gap: Option<f64>) -> bool {
    let gap = target_gap.unwrap_or(0.0) + COST_TOLERANCE;
    new.zip(old).is_some_and(|(new, old)| mguc_models::relative_gap(new, old) > gap)
}

/// Without a closed gap, chance or the machine's speed can raise a cost, so that is no regression.
fn dearer_warning(names: &[String]) -> Option<String> {
    let others = if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
    names.first().map(|name| {
        format!(
            "the schedule has become dearer for `{name}`{others}. That counts as no regression, since such a run does \
             not claim to be optimal; `mguc report` ranks by quality"
        )
    })
}

/// Whether the run stopped at its time limit.
fn is_out_of_time(row: &Row) -> bool {
    matches!(row.status, RunStatus::Feasible | RunStatus::NoSolution | RunStatus::Timeout)
        && row.seconds.zip(row.time_limit_s).is_some_and(|(seconds, limit_s)| seconds > 0.9 * limit_s)
}

/// Whether the new runs reach a goal less often than the old ones. `reached_s` is when a run reached it.
/// If that took over half the time limit, timing noise alone can make a new run miss it.
fn has_lost(old: &[&Row], new: &[&Row], reached_s: fn(&Row) -> Option<f64>) -> bool {
    let is_early = |row: &Row, seconds: f64| row.time_limit_s.is_none_or(|limit_s| seconds <= limit_s / 2.0);
    let may_be_noise = new.iter().all(|row| reached_s(row).is_some() || is_out_of_time(row));
    let was_reached =
        |row: &Row| reached_s(row).is_some_and(|seconds| !may_be_noise || is_early(row, seconds));
    mean(new.iter().map(|row| f64::from(reached_s(row).is_some())))
        < mean(old.iter().map(|row| f64::from(was_reached(row))))
}

/// Whether its time and counts show how much work the problem takes.
fn has_ended(row: &Row) -> bool {
    row.is_solved() || row.status == RunStatus::Feasible && !is_out_of_time(row)
}

/// A run that is now out of time has taken at least its limit.
fn times([old, new]: [&[&Row]; 2]) -> Times {
    let pairs =
        old.iter().zip(new).filter(|(old, new)| has_ended(old) && (has_ended(new) || is_out_of_time(new)));
    let by_cpu = busy::needs_cpu_time(old.iter().chain(new).copied());
    let seconds = |row: &Row| if by_cpu { row.cpu_seconds } else { row.seconds };
    pairs.filter_map(|(old, new)| seconds(old).zip(seconds(new))).collect()
}

/// What the verdict on a run rests on, if one of its repeats waited for the CPU.
fn busy_note([old, new]: [&[&Row]; 2]) -> &'static str {
    let mut rows = old.iter().chain(new).copied();
    if busy::needs_cpu_time(rows.clone()) {
        " (busy machine: speed judged by CPU time)"
    } else if rows.any(busy::has_waited) {
        " (busy machine: speed judged by wall time, which cannot be trusted)"
    } else {
        ""
    }
}

/// Any regression but a slowdown.
fn fault([old, new]: [&[&Row]; 2], measure: Measure) -> Option<String> {
    let solved_s = |row: &Row| row.is_solved().then(|| row.seconds.unwrap_or(0.0));
    let scheduled_s = |row: &Row| row.objective.map(|_| row.first_schedule_seconds.unwrap_or(0.0));
    let hashes = |rows: &[&Row]| distinct(rows.iter().copied(), |row| row.input_hash.clone());
    let statuses = || distinct(new.iter().copied(), |row| Some(row.status.to_string())).join(", ");
    if new.iter().any(|row| row.has_failed_check()) {
        Some("its schedule fails the check".into())
    } else if old.iter().all(|row| row.status == RunStatus::Unsupported) {
        None
    } else if new.is_empty() {
        Some("it is missing, or ran with another gap or time limit".into())
    } else if hashes(old) != hashes(new) && !hashes(old).is_empty() && !hashes(new).is_empty() {
        Some("the case has changed, so the runs are not comparable".into())
    } else if let Some(fault) = wrong_cost(old, new) {
        Some(fault)
    } else if has_lost(old, new, solved_s) || has_lost(old, new, scheduled_s) {
        Some(format!("no longer solved: {}", statuses()))
    } else if measure == Measure::Time {
        None
    } else if has_lost(old, new, |row| has_ended(row).then(|| row.seconds.unwrap_or(0.0))) {
        Some(format!("it no longer ends by itself: {}", statuses()))
    } else {
        let [old, new] = [old, new].map(|rows| rows.iter().copied().filter(|row| has_ended(row)));
        added_work(&old.collect::<Vec<_>>(), &new.collect::<Vec<_>>())
    }
}

fn wrong_cost(old: &[&Row], new: &[&Row]) -> Option<String> {
    let trusted = || old.iter().filter(|row| row.bound_disputed != Some(true));
    let best_old = old.iter().filter_map(|row| row.checked_cost()).reduce(f64::min);
    new.iter().find_map(|row| {
        let is_too_low = row.objective.is_some_and(|cost| trusted().any(|old| old.is_disproved_by(cost)));
        let gap = row.target_gap.or(row.gap).unwrap_or(0.0) + COST_TOLERANCE;
        let is_too_high = row.status == RunStatus::Optimal
            && row
                .objective
                .zip(best_old)
                .is_some_and(|(cost, best)| mguc_models::relative_gap(cost, best) > gap);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::files::read;

    fn baseline() -> Vec<Row> {
        read(&[concat!(env!("CARGO_MANIFEST_DIR"), "/../benchmarks/baseline")]).unwrap()
    }

    fn gate(change: impl Fn(&mut Row)) -> Comparison {
        let mut new = baseline();
        new.iter_mut().for_each(change);
        compare(baseline(), new, Measure::Work)
    }

    #[test]
    fn the_gate_fails_each_run_that_has_grown() {
        let rows = baseline();
        let counted = rows.iter().filter(|row| row.instructions.is_some()).count();
        let large = rows.iter().filter(|row| (MEMORY.of)(row) > Some(45.0)).count();
        assert!(counted >= 10 && large >= 8, "{counted} runs count instructions, and {large} are large");

        assert_eq!(gate(|_| {}).regressions, 0);
        assert_eq!(
            gate(|row| row.instructions = row.instructions.map(|count| count / 5 * 6)).regressions,
            counted
        );
        let larger = gate(|row| row.peak_memory_mb = row.peak_memory_mb.map(|memory_mb| 1.5 * memory_mb));
        assert_eq!(larger.regressions, group_by(&rows, key).len());
        let branching = group_by(rows.iter().filter(|row| row.nodes > Some(0)), key).len();
        assert_eq!(gate(|row| row.nodes = row.nodes.map(|nodes| 10 * nodes)).regressions, branching);
    }

    #[test]
    fn a_run_that_now_stops_at_its_time_limit_has_not_kept_its_work() {
        let run = |seconds| Row {
            status: RunStatus::Feasible,
            objective: Some(1.0),
            seconds: Some(seconds),
            time_limit_s: Some(60.0),
            ..Row::default()
        };
        let verdict = |old_s| compare(vec![run(old_s)], vec![run(60.0)], Measure::Work).markdown;
        assert!(verdict(1.0).contains("no longer ends by itself"));
        assert!(verdict(40.0).contains("| ok |"));
    }

    #[test]
    fn a_dearer_schedule_without_a_proof_is_a_warning() {
        let run = |cost| Row {
            status: RunStatus::Feasible,
            objective: Some(cost),
            target_gap: Some(0.01),
            ..Row::default()
        };
        for (new_cost, is_dearer) in [(90.0, false), (100.9, false), (101.2, true)] {
            let found = compare(vec![run(100.0)], vec![run(new_cost)], Measure::Work);
            let is_told = found.warnings.iter().any(|warning| warning.contains("has become dearer"));
            assert_eq!((found.regressions, is_told), (0, is_dearer), "{new_cost}");
        }
    }

    #[test]
    fn a_solver_that_now_runs_through_python_is_named() {
        let run = |version: &str| Row {
            solver: "scip".into(),
            solver_version: Some(version.into()),
            ..Row::default()
        };
        let (linked, packaged) = ("10.0.2", "10.0.2 through PySCIPOpt 6.3.0");
        for (old, new, differs) in
            [(linked, packaged, true), (packaged, linked, true), (packaged, packaged, false)]
        {
            let warnings = compare(vec![run(old)], vec![run(new)], Measure::Work).warnings;
            assert_eq!(warnings.iter().any(|warning| warning.contains("through Python")), differs);
        }
    }

    #[test]
    fn a_run_at_two_gaps_has_two_names() {
        let run = |case: &str, gap| Row { case: case.into(), target_gap: Some(gap), ..Row::default() };
        let rows = [run("a", 0.01), run("a", 0.05), run("b", 0.01)];
        let name = run_namer(&rows);
        assert_eq!(name(&rows[1]), rows[1].name() + ", gap 0.05");
        assert_eq!(name(&rows[2]), rows[2].name());
    }
}
