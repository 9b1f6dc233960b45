//! The part of a schedule's page that shows the network at work.

use crate::chart::{Axis, BLACK_INDEX, network_at_work, shortened};
use crate::document::{Document, Figure};
use crate::network_use::{Binding, Snapshot, binding_limits};
use crate::number::ranges;
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::{clock, regulators, timeline};
use mguc_instances::{Case, Network};
use mguc_models::Schedule;

/// A larger network's map cannot be read on a page.
const MOST_DRAWN_BUSES: usize = 2_000;
const MOST_LISTED_LIMITS: usize = 25;
const MOST_NAMED_LIMITS: usize = 6;
const MOST_STEP_CHARACTERS: usize = 60;

fn add_voltages(page: &mut Document, case: &Case, network: &Network, schedule: &Schedule) {
    page.heading("Voltages");
    let extreme = |name, colour, pick: fn(f64, f64) -> f64| {
        let per_step = schedule.voltages_pu.iter().filter_map(|buses| buses.iter().copied().reduce(pick));
        Track::line(name, colour, per_step)
    };
    let limit = |name, pu| Track::new(name, Style::Dashed, BLACK_INDEX, vec![pu; case.steps]);
    let tracks = vec![
        limit("upper limit", network.voltage_max_pu),
        extreme("highest bus", 1, f64::max),
        extreme("lowest bus", 0, f64::min),
        limit("lower limit", network.voltage_min_pu),
    ];
    let own_limits = match network.bus_limits.len() {
        0 => String::new(),
        count => format!(" The limits are the network's; buses with their own: {count}."),
    };
    let caption = format!("The range of the bus voltages in each step.{own_limits}");
    timeline::add(page, case, "voltages", &caption, &[Strip::new(Axis::new("Voltage (pu)"), 480, tracks)]);
}

/// Such as `step 3 (2025-06-13 02:00)`.
fn step_in_words(case: &Case, step: usize) -> String {
    let time = case.times.as_ref().map(|times| format!(" ({})", times[step].replace('T', " ")));
    format!("step {}{}", step + 1, time.unwrap_or_default())
}

fn binding_in_words(bindings: &[Binding], step: usize) -> Vec<(&'static str, String)> {
    let mut here = bindings.iter().filter(|binding| binding.steps.binary_search(&step).is_ok());
    let text = |own: &Binding| format!("{} at {}: {}", own.limit, own.place, own.value);
    let mut texts: Vec<String> = here.by_ref().take(MOST_NAMED_LIMITS).map(text).collect();
    texts.extend(Some(here.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    texts.into_iter().map(|text| ("Binds in this step", text)).collect()
}

pub(crate) fn add(page: &mut Document, case: &Case, network: &Network, schedule: &Schedule) {
    if schedule.voltages_pu.is_empty() {
        return;
    }
    let bindings = binding_limits(case, network, schedule);
    let Some(snapshot) = Snapshot::most_stressed(network, schedule, &bindings) else { return };
    add_voltages(page, case, network, schedule);
    regulators::add(page, case, schedule);

    page.heading("Network");
    let why = if bindings.is_empty() { "it is nearest to its limits" } else { "the limits named below bind" };
    let when = format!("{}, when {why}", step_in_words(case, snapshot.step));
    if network.buses.len() <= MOST_DRAWN_BUSES {
        let caption = format!(
            "The network in {when}. Its root is at the top left. Point at a bus for its name and its numbers."
        );
        page.figure(Figure::new("network", caption, network_at_work(case, network, &snapshot)));
    } else {
        page.text(format!("A network of over {MOST_DRAWN_BUSES} buses is not drawn. This is {when}."));
    }
    let positions = regulators::in_step(case, schedule, snapshot.step);
    page.facts(
        [binding_in_words(&bindings, snapshot.step), extremes_in_words(network, &snapshot), positions]
            .concat(),
    );
    if bindings.is_empty() {
        page.text("No voltage limit, rating or limit of the grid binds in any step.");
        return;
    }
    let cut = if bindings.len() > MOST_LISTED_LIMITS {
        format!(": the {MOST_LISTED_LIMITS} of {} that do so most often", bindings.len())
    } else {
        String::new()
    };
    let row = |binding: Binding| {
        let numbers: Vec<usize> = binding.steps.iter().map(|step| step + 1).collect();
        let (count, runs) = match clock::is_long(case) {
            true => (clock::hours_of(case, numbers.len()), step_in_words(case, binding.steps[0])),
            false => (numbers.len().to_string(), shortened(&ranges(&numbers), MOST_STEP_CHARACTERS)),
        };
        vec![binding.limit.to_owned(), binding.place, binding.value, count, runs]
    };
    let rows = bindings.into_iter().take(MOST_LISTED_LIMITS).map(row);
    let (count, which) = if clock::is_long(case) { ("For", "First in") } else { ("Steps", "Which") };
    page.table(Table::new(
        format!("Limits that bind{cut}."),
        ["Limit", "Where", "Value", count, which],
        rows,
    ));
}

fn extremes_in_words(network: &Network, snapshot: &Snapshot) -> Vec<(&'static str, String)> {
    let [lowest, highest] = snapshot.extreme_buses().map(|bus| {
        let (min_pu, max_pu) = network.voltage_limits_pu(bus);
        format!(
            "{:.4} pu at bus {}, within {min_pu} to {max_pu}",
            snapshot.voltages_pu[bus], network.buses[bus]
        )
    });
    let mut facts = vec![("L: lowest voltage", lowest), ("H: highest voltage", highest)];
    facts.extend(snapshot.most_loaded().map(|(index, share)| {
        let branch = &network.branches[index];
        let name = network.branch_name(branch);
        ("M: most loaded", format!("{:.1}% of {:.1} kVA on branch {name}", share * 100.0, branch.limit_kva))
    }));
    facts
}
