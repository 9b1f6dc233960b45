//! SC1 over the two unprinted power factors, and the pair that best fits its published purchases.

use super::ledger::hours_where;
use super::published::Published;
use super::study::{Evidence, MapPoint, Solved};
use crate::chart::{Axis, BLACK_INDEX, Mark, Panel, Series, heat_map, notice, shortened, stamped};
use crate::document::Figure;
use crate::number::{grouped, or_none, ranges};
use crate::schedule_figures::over_steps;
use crate::table::Table;
use mguc_instances::output::decimal;

const RENEWABLES_AXIS: &str = "Renewables' minimum power factor";

/// How far a schedule's hourly exchange with the grid lies from Table 3's for SC1.
pub(super) struct Distance {
    pub root_mean_square_kw: f64,
    pub largest_kw: f64,
}

pub(super) fn distance(published: &Published, sc1: &Solved) -> Option<Distance> {
    let (ours, theirs) = (&sc1.device("grid")?.p_kw, published.scenarios()[0].column("grid_kw"));
    let differences = || ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).abs());
    (ours.len() == theirs.len()).then(|| Distance {
        root_mean_square_kw: (differences().map(|kw| kw * kw).sum::<f64>() / ours.len() as f64).sqrt(),
        largest_kw: differences().fold(0.0, f64::max),
    })
}

/// The point whose schedule lies nearest to Table 3.
pub fn best_fit<'a>(published: &Published, map: &'a [MapPoint]) -> Option<&'a MapPoint> {
    let with_distance =
        |point: &'a MapPoint| Some((distance(published, point.solved.as_ref()?)?.root_mean_square_kw, point));
    map.iter().filter_map(with_distance).min_by(|a, b| a.0.total_cmp(&b.0)).map(|nearest| nearest.1)
}

/// How much evidence the fit rests on.
pub(super) fn caveat(evidence: &Evidence) -> Option<String> {
    const MOVED_KW: f64 = 25.0;
    let [before, after] =
        [&evidence.study, &evidence.fit.as_ref()?.study].map(|study| study.miqp[0].device("grid"));
    let changes_kw: Vec<f64> = before?.p_kw.iter().zip(&after?.p_kw).map(|(a, b)| (a - b).abs()).collect();
    Some(format!(
        "The fit changes SC1's purchases by more than {MOVED_KW} kW in these hours: {}. Those hours alone \
         determine the two fitted factors. The fit shows that inputs which the paper does not print can \
         explain the difference. It does not show that the paper used these factors.",
        ranges(&hours_where(&changes_kw, |kw| kw > MOVED_KW))
    ))
}

pub(super) fn table(evidence: &Evidence) -> Table {
    let row = |point: &MapPoint| {
        let solved = point.solved.as_ref();
        let distance = solved.and_then(|solved| distance(&evidence.study.published, solved));
        let numbers = [
            (Some(point.factors.generators), 2),
            (Some(point.factors.renewables), 2),
            (solved.and_then(Solved::cost), 2),
            (solved.and_then(|solved| solved.solution()?.bound), 2),
            (distance.as_ref().map(|distance| distance.root_mean_square_kw), 1),
            (distance.map(|distance| distance.largest_kw), 1),
        ];
        let cells = numbers.map(|(value, digits)| or_none(value, |value| decimal(value, digits)));
        cells.into_iter().chain([point.status()]).collect()
    };
    Table::new(
        "SC1 solved as the MIQP for each pair of minimum power factors, with the deviation of its exchange \
         with the grid from Table 3.",
        [
            "Generators",
            "Renewables",
            "Cost",
            "Proved bound",
            "Root mean square (kW)",
            "Largest (kW)",
            "Status",
        ],
        evidence.map.iter().map(row),
    )
}

/// The values that one of the two factors takes, in rising order.
fn levels(map: &[MapPoint], factor: fn(&MapPoint) -> f64) -> Vec<f64> {
    let mut levels: Vec<f64> = map.iter().map(factor).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels
}

pub(super) fn maps(evidence: &Evidence) -> [Figure; 2] {
    let map = &evidence.map;
    let (rows, columns) =
        (levels(map, |point| point.factors.generators), levels(map, |point| point.factors.renewables));
    let labels = |levels: &[f64]| levels.iter().map(|&level| decimal(level, 2)).collect::<Vec<_>>();
    let draw = |name: &str, what: &str, stamp, value: &dyn Fn(&Solved) -> Option<f64>| {
        let cell = |column: usize, row: usize| {
            let point = &map[row * columns.len() + column];
            let value = point.solved.as_ref().and_then(value);
            let mark = if point.is_optimal() { "" } else { "*" };
            // A cell of the full map has room for seven letters.
            let status = shortened(&point.status().replace('_', " "), if columns.len() > 8 { 7 } else { 12 });
            (value, value.map_or(status, |value| grouped(value, 0) + mark))
        };
        let caption = format!(
            "{what} for each pair of minimum power factors. Darker cells hold larger values, and the \
             factors are not evenly spaced. A star marks a solve that stopped before it reached its target \
             gap; the table gives its lower bound."
        );
        let svg =
            heat_map((RENEWABLES_AXIS, &labels(&columns)), ("Generators' factor", &labels(&rows)), cell);
        Figure::new(name, caption, stamped(&svg, stamp))
    };
    [
        draw("power-factors-cost", "SC1's cost", "Cost (* gap open)", &Solved::cost),
        draw(
            "power-factors-distance",
            "SC1's RMS deviation from Table 3, in kW over all hours,",
            "RMS in kW (* gap open)",
            &|solved| Some(distance(&evidence.study.published, solved)?.root_mean_square_kw),
        ),
    ]
}

/// The figure that opens the page.
pub(super) fn purchases(evidence: &Evidence) -> Figure {
    let (study, sc1) = (&evidence.study, &evidence.study.miqp[0]);
    let line = |name: &str, mark, colour, solved: &Solved| {
        Some(Series::stepped(name, mark, colour, solved.device("grid")?.p_kw.clone()))
    };
    let mut series: Vec<Series> = line("assumed power factors", Mark::Line, 1, sc1).into_iter().collect();
    series.extend(evidence.fit.as_ref().and_then(|fit| line("fitted", Mark::Dashed, 0, &fit.study.miqp[0])));
    let theirs = study.published.scenarios()[0].column("grid_kw").iter().copied();
    let svg = if series.is_empty() {
        notice("SC1 has no exchange with the grid to show.")
    } else {
        series.push(Series::new("paper", Mark::Rings, BLACK_INDEX, (1..).map(f64::from).zip(theirs)));
        over_steps(&sc1.case, vec![Panel::new(Axis::from_zero("Purchases (kW)"), series)])
    };
    let caption = "SC1's purchases from the grid. The two power factors were fitted to these published points, so the match is not a confirmation.";
    Figure::new("findings", caption, svg)
}
