//! One schedule's page.

use crate::chart::{COLOURS, Mark, Series, one_line_diagram};
use crate::document::{Document, Figure};
use crate::schedule_figures::{self as panels, over_steps};
use crate::summary;
use crate::table::Table;
use mguc_instances::Case;
use mguc_models::{DeviceKind, Schedule, Solution};

/// A larger network's diagram cannot be read on a page.
const MOST_DRAWN_BUSES: usize = 70;

/// A self-contained HTML page on `solution`, which must come from `case`.
pub fn schedule_page(case: &Case, solution: &Solution) -> String {
    let mut page = Document::new(format!("Schedule for {}, scenario {}", case.name, case.scenario));
    page.facts(summary::solution_facts(case, solution));
    solution.warnings.iter().for_each(|warning| page.warning(warning));
    if let Some(schedule) = solution.schedule.as_ref().filter(|_| solution.input_hash == case.fingerprint()) {
        add_schedule(&mut page, case, schedule);
    }
    page.html()
}

fn add_schedule(page: &mut Document, case: &Case, schedule: &Schedule) {
    page.heading("Dispatch");
    let caption = "Sources above zero; charging and export below.";
    page.figure(Figure::new("dispatch", caption, over_steps(case, vec![panels::dispatch(case, schedule)])));
    let totals = summary::device_totals(case, schedule).into_iter().map(Vec::from);
    page.table(Table::new("Energy by device.", ["Device", "Gives (kWh)", "Takes (kWh)", "Remark"], totals));

    let states: Vec<_> =
        schedule.of_kind(DeviceKind::Generator).map(|unit| (unit.name.clone(), 0, unit.on.clone())).collect();
    if !states.is_empty() {
        page.heading("Commitment");
        page.figure(Figure::new(
            "commitment",
            "When each generator runs.",
            over_steps(case, vec![panels::commitment(&states)]),
        ));
    }
    let batteries: Vec<_> = schedule.of_kind(DeviceKind::Storage).collect();
    if !batteries.is_empty() {
        page.heading("Storage");
        let cut = if batteries.len() > 2 * COLOURS {
            format!(" Only the first {} are shown.", 2 * COLOURS)
        } else {
            String::new()
        };
        page.figure(Figure::new(
            "storage",
            format!("The batteries' power and level.{cut}"),
            over_steps(case, panels::storage(case, &batteries)),
        ));
    }
    if case.grid.is_some() {
        page.heading("Prices");
        page.figure(Figure::new(
            "prices",
            "The grid's prices.",
            over_steps(case, vec![panels::prices(case).with_height(340)]),
        ));
    }
    if let Some(network) = case.network.as_ref().filter(|_| !schedule.voltages_pu.is_empty()) {
        page.heading("Voltages");
        let extreme = |name, colour, pick: fn(f64, f64) -> f64| {
            Series::stepped(
                name,
                Mark::Line,
                colour,
                schedule.voltages_pu.iter().filter_map(|buses| buses.iter().copied().reduce(pick)),
            )
        };
        let panel = panels::voltages(
            case,
            vec![extreme("highest bus", 1, f64::max), extreme("lowest bus", 0, f64::min)],
            case.steps,
        );
        page.figure(Figure::new(
            "voltages",
            "The range of the bus voltages in each step.",
            over_steps(case, vec![panel]),
        ));
        if network.buses.len() <= MOST_DRAWN_BUSES {
            page.figure(Figure::new("network", "The network and its devices.", one_line_diagram(case)));
        }
    }
}
