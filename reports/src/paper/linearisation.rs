//! The study that the paper lacks: the MIQP against the MINLP, over S and R.

use super::published::SCENARIOS;
use super::study::{GridPoint, Solved, Study};
use crate::chart::{Axis, BLACK_INDEX, Chart, Mark, Series, heat_map};
use crate::document::Figure;
use crate::number::{NONE, grouped, or_none, percent, significant};
use crate::table::Table;
use mguc_instances::output::decimal;
use std::collections::BTreeSet;

const COST_TOLERANCE: f64 = 1e-3;

/// The relative error of the cost against the MINLP's optimum.
fn cost_error(study: &Study, scenario: usize, solved: &Solved) -> Option<f64> {
    let exact = study.minlp[scenario].cost()?;
    Some((solved.cost()? - exact) / exact.abs().max(1.0))
}

/// The relative error of the model's losses against those of the AC power flow.
fn loss_error(solved: &Solved) -> Option<f64> {
    let check = solved.solution()?.check.as_ref()?;
    check.ac_losses_kwh.filter(|&kwh| kwh > 0.0).map(|kwh| check.stated_losses_kwh / kwh - 1.0)
}

fn voltage_error_pu(solved: &Solved) -> Option<f64> {
    solved.solution()?.check.as_ref()?.max_voltage_error_pu
}

fn seconds(solved: &Solved) -> Option<f64> {
    solved.solution().map(|solution| solution.seconds)
}

fn scenarios(study: &Study) -> BTreeSet<usize> {
    study.grid.iter().map(|point| point.scenario).collect()
}

fn points(study: &Study, scenario: usize) -> impl Iterator<Item = &GridPoint> {
    study.grid.iter().filter(move |point| point.scenario == scenario)
}

pub(super) fn table(study: &Study) -> Table {
    let row = |scenario: usize, setting: [String; 2], solved: &Solved| {
        let of_solution =
            |value: fn(&mguc_models::Solution) -> Option<f64>| solved.solution().and_then(value);
        let numbers = [
            (of_solution(|solution| Some(solution.size.variables as f64)), 0),
            (of_solution(|solution| Some(solution.size.binaries as f64)), 0),
            (solved.cost(), 2),
            (of_solution(|solution| Some(100.0 * solution.gap?)), 3),
            (seconds(solved), 1),
            (cost_error(study, scenario, solved).map(|share| 100.0 * share), 3),
            (loss_error(solved).map(|share| 100.0 * share), 1),
            (voltage_error_pu(solved), 5),
        ];
        let cells = numbers.map(|(value, digits)| or_none(value, |value| decimal(value, digits)));
        [SCENARIOS[scenario].into()]
            .into_iter()
            .chain(setting)
            .chain(cells)
            .chain([solved.status()])
            .collect::<Vec<String>>()
    };
    let mut rows = Vec::new();
    for scenario in scenarios(study) {
        rows.push(row(scenario, [NONE; 2].map(String::from), &study.minlp[scenario]));
        rows.extend(points(study, scenario).map(|point| {
            row(scenario, [point.voltage_steps, point.flow_segments].map(|n| n.to_string()), &point.solved)
        }));
    }
    let header = [
        "Scenario",
        "S",
        "R",
        "Variables",
        "Binaries",
        "Cost",
        "Gap (%)",
        "Time (s)",
        "Cost error (%)",
        "Loss error (%)",
        "Voltage error (pu)",
        "Status",
    ];
    Table::new(
        "The MIQP for each number of voltage steps S and flow segments R. The row without S and R is the \
         exact MINLP. Loss and voltage errors are measured against an AC power flow. The times are those of \
         our decomposition.",
        header,
        rows,
    )
}

/// For each scenario, the smallest and the quickest setting that is close enough to the exact cost.
pub(super) fn conclusions(study: &Study) -> Vec<String> {
    let conclusion = |scenario: usize| {
        let error = |point: &GridPoint| {
            cost_error(study, scenario, &point.solved).filter(|error| error.abs() <= COST_TOLERANCE)
        };
        let close: Vec<_> = points(study, scenario)
            .filter_map(|point| Some((point, point.solved.solution()?, error(point)?)))
            .collect();
        let smallest = close.iter().min_by_key(|(_, solution, _)| solution.size.variables);
        let quickest = close.iter().min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds));
        let Some(((point, solution, error), (quickest, quickest_solution, _))) = smallest.zip(quickest)
        else {
            return format!(
                "In {}, none of the settings that we tried is shown to be within 0.1% of the exact cost.",
                SCENARIOS[scenario]
            );
        };
        format!(
            "In {}, the smallest setting within 0.1% of the exact cost is S = {}, R = {}. It has {} \
             variables, and its cost error is {}. \
             Of the settings within 0.1%, our decomposition is fastest with S = {}, R = {}, where it takes \
             {:.1} s to reach a gap of {}.",
            SCENARIOS[scenario],
            point.voltage_steps,
            point.flow_segments,
            grouped(solution.size.variables as f64, 0),
            percent(*error),
            quickest.voltage_steps,
            quickest.flow_segments,
            quickest_solution.seconds,
            or_none(quickest_solution.gap, percent),
        )
    };
    scenarios(study).into_iter().map(conclusion).collect()
}

pub(super) fn figures(study: &Study) -> Vec<Figure> {
    let mut figures = Vec::new();
    for scenario in scenarios(study) {
        let name = SCENARIOS[scenario];
        let values = |value: fn(&GridPoint) -> u32| {
            points(study, scenario).map(value).collect::<BTreeSet<u32>>().into_iter().collect::<Vec<_>>()
        };
        let (all_s, all_r) = (values(|point| point.voltage_steps), values(|point| point.flow_segments));
        let labels = |values: &[u32]| values.iter().map(u32::to_string).collect::<Vec<_>>();
        let mut map = |file: &str,
                       what: &str,
                       value: &dyn Fn(&Solved) -> Option<f64>,
                       show: &dyn Fn(f64) -> String| {
            let cell = |column: usize, row: usize| {
                let point = points(study, scenario)
                    .find(|point| (point.voltage_steps, point.flow_segments) == (all_s[row], all_r[column]));
                let value = point.and_then(|point| value(&point.solved));
                (value, value.map(show).or(point.map(|point| point.solved.status())).unwrap_or_default())
            };
            let svg =
                heat_map(("Flow segments R", &labels(&all_r)), ("Voltage steps S", &labels(&all_s)), cell);
            figures.push(Figure::new(
                format!("study-{}-{file}", name.to_lowercase()),
                format!("{what} in {name}. Darker cells hold larger magnitudes."),
                svg,
            ));
        };
        map(
            "cost",
            "The cost error against the MINLP's optimum",
            &|solved| cost_error(study, scenario, solved),
            &percent,
        );
        map("losses", "The error of the model's losses against an AC power flow", &loss_error, &percent);
        map("voltage", "The largest voltage error", &voltage_error_pu, &|pu| {
            format!("{} pu", significant(pu, 2))
        });
        map("time", "The time of our decomposition", &seconds, &|seconds| format!("{seconds:.1} s"));

        let dots = |(colour, &r): (usize, &u32)| {
            let solves =
                points(study, scenario).filter(|point| point.flow_segments == r).map(|point| &point.solved);
            let at = |solved: &Solved| {
                Some((seconds(solved)?, (100.0 * cost_error(study, scenario, solved)?.abs()).max(1e-3)))
            };
            Series::new(&format!("R = {r}"), Mark::Dots, colour, solves.filter_map(at))
        };
        let mut series: Vec<Series> = all_r.iter().enumerate().map(dots).collect();
        let highest =
            series.iter().flat_map(|series| &series.points).map(|point| point.1).fold(1.0, f64::max);
        series.extend(
            seconds(&study.minlp[scenario]).map(|at| {
                Series::new("MINLP's time", Mark::Dashed, BLACK_INDEX, [(at, 0.01), (at, highest)])
            }),
        );
        let svg =
            Chart::single(Axis::from_zero("Time (s)"), Axis::log("Absolute cost error (%)"), series).svg();
        figures.push(Figure::new(
            format!("study-{}-accuracy", name.to_lowercase()),
            format!("Accuracy against the time of our decomposition in {name}, with a dot for each S."),
            svg,
        ));
    }
    figures
}
