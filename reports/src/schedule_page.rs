//! One schedule's page, from a solve or a simulation: the answer, then the details, and the solver last.

use crate::carriers::{self, words::if_carriers};
use crate::day_map::DayMaps;
use crate::document::Document;
use crate::months::Months;
use crate::operation::{forecasts, month_sums, stored_kwh};
use crate::schedule_figures::per_step;
use crate::sources::{IDLE_KW, Source, sources};
use crate::units::price_label;
use crate::wording::Wording;
use crate::{answer, bill, constraints, design, device_sections, network_section, site_section, summary};
use mguc_instances::Case;
use mguc_models::{Check, DeviceKind, Schedule, Solution};

/// The labels of the summary's lines that the page has already given in its own words.
const GIVEN_ABOVE: [&str; 11] = [
    "Cause",
    "Build",
    "Capital",
    "Cost",
    "Bill",
    "Fuel",
    "CO2",
    "Carrier",
    "Switching",
    "Forecast",
    "Hedging",
];

/// A self-contained HTML page on `solution`, which must come from `case`.
pub fn schedule_page(case: &Case, solution: &Solution) -> String {
    let kind = if solution.simulation.is_some() { "Simulation of" } else { "Schedule for" };
    titled_page(format!("{kind} {}, scenario {}", case.name, case.scenario), case, solution)
}

pub(crate) fn titled_page(title: String, case: &Case, solution: &Solution) -> String {
    let mut page = Document::new(title);
    let wording = Wording::new(case);
    answer::add_alerts(&mut page, case, solution, &wording);
    // A simulation's hash is that of the whole case, of which `case` is the part that was kept.
    let is_of_case = solution.simulation.is_some() || solution.input_hash == case.fingerprint();
    let shown = solution.schedule.as_ref().zip(solution.check.as_ref()).filter(|_| is_of_case);
    if let Some((schedule, check)) = shown {
        answer::add(&mut page, case, solution, (schedule, check), &wording);
        page.contents();
        check.design.iter().for_each(|own| design::add(&mut page, case, own));
        bill::add(&mut page, case, check);
        forecasts::add(&mut page, case, schedule, check);
        page.facts(wording.facts(solution.hedging.iter().flat_map(forecasts::hedging_facts).collect()));
        constraints::add(&mut page, case, solution);
        add_likeliest(&mut page, &case.built(&schedule.sizes), solution, schedule, check);
    }
    let mut facts = summary::solution_facts(case, solution);
    facts.retain(|fact| !GIVEN_ABOVE.contains(&fact.0) || shown.is_none() && fact.0 != "Cause");
    page.heading("Solver details");
    page.facts(wording.facts(facts));
    page.html()
}

fn add_likeliest(page: &mut Document, case: &Case, solution: &Solution, schedule: &Schedule, check: &Check) {
    let (Some(name), own_case, own) = forecasts::likeliest(case, schedule) else {
        return add_operation(page, case, solution, schedule, Some(check));
    };
    page.text(format!("The sections below are for the most probable forecast, {name}. The files have all."));
    let mut alone = own.clone();
    alone.further_forecasts.clear();
    add_operation(page, own_case, solution, &alone, mguc_models::check(own_case, &alone).ok().as_ref());
}

fn add_operation(
    page: &mut Document,
    case: &Case,
    solution: &Solution,
    schedule: &Schedule,
    check: Option<&Check>,
) {
    let sources = sources(schedule);
    let months = Months::new(case, &sources);
    let sums = solution.simulation.as_ref().map(|own| &own.months).filter(|sums| !sums.is_empty());
    if months.is_some() || sums.is_some() {
        page.heading("By month");
    }
    let (words, load_kw) =
        ((if_carriers(case, "electricity", "energy"), "load"), per_step(case, |step| case.load_kw(step)));
    months.iter().for_each(|months| months.add_balance(page, words, &load_kw));
    match sums {
        Some(sums) => month_sums::add(page, case, sums, months.as_ref()),
        None => months.iter().for_each(|months| months.add_use(page, schedule)),
    }
    add_day_maps(page, case, schedule, &sources);
    device_sections::add(page, case, schedule, &sources, check);
    carriers::section::add(page, case, schedule, &sources, solution.simulation.is_none());
    site_section::add_reserve(page, case, schedule);
    if let Some(check) = check {
        site_section::add_fuels(page, case, check);
        site_section::add_demand_charges(page, case, schedule, check);
    }
    site_section::add_prices(page, case, schedule, solution.simulation.is_none());
    if let Some(network) = &case.network {
        network_section::add(page, case, network, schedule);
    }
}

fn add_day_maps(page: &mut Document, case: &Case, schedule: &Schedule, sources: &[Source]) {
    let Some(mut maps) = DayMaps::new(case) else { return };
    maps.add(
        if_carriers(case, "Electric load (kW)", "Load (kW)"),
        &per_step(case, |step| case.load_kw(step)),
    );
    for source in sources {
        let (sign, meaning) = match source.kind {
            DeviceKind::Grid => (1.0, "kW bought; negative if sold"),
            DeviceKind::Storage => (1.0, "kW given; negative if charging"),
            DeviceKind::Flexible => (-1.0, "kW taken"),
            DeviceKind::Converter if source.p_kw.iter().all(|&kw| kw <= IDLE_KW) => {
                (-1.0, "electric kW taken")
            }
            DeviceKind::Converter => (1.0, "electric kW given; negative if taken"),
            _ => (1.0, "kW"),
        };
        maps.add(
            &format!("{} ({meaning})", crate::chart::shortened(&source.name, 40)),
            &per_step(case, |step| sign * source.p_kw[step]),
        );
    }
    maps.add(
        if_carriers(case, "Stored in batteries (kWh)", "Stored energy (kWh)"),
        &per_step(case, |step| stored_kwh(schedule, step)),
    );
    let units_on = |step: usize| schedule.of_kind(DeviceKind::Generator).filter(|unit| unit.on[step]).count();
    maps.add("Generators on", &per_step(case, |step| units_on(step) as f64));
    if let Some(grid) = &case.grid {
        maps.add_without_spikes(
            &price_label(case, "Buying price"),
            &per_step(case, |step| grid.buy_price.at(step)),
        );
    }
    let root = case.network.as_ref().map_or(0, |network| network.root);
    let at_root = |buses: &Vec<f64>| buses.get(root).or(buses.first()).copied().unwrap_or(f64::NAN);
    let prices: Vec<f64> = schedule.marginal_prices.iter().map(at_root).collect();
    maps.add_without_spikes(
        &price_label(case, if_carriers(case, "Marginal price of electricity", "Marginal price")),
        &prices,
    );
    carriers::section::add_day_maps(&mut maps, case, schedule);
    maps.add_to(page);
}
