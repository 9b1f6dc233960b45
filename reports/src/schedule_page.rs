//! One schedule's page.

use crate::chart::COLOURS;
use crate::document::{Document, Figure};
use crate::schedule_figures::{self as panels, over_steps};
use crate::table::Table;
use crate::{network_section, summary};
use mguc_instances::Case;
use mguc_models::{DeviceKind, Schedule, Solution};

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
    if let Some(network) = &case.network {
        network_section::add(page, case, network, schedule);
    }
}
