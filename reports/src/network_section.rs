//! The part of a schedule's page that shows the network at work.

use crate::chart::{Mark, Series, network_at_work, shortened};
use crate::document::{Document, Figure};
use crate::network_use::{Binding, Snapshot, binding_limits};
use crate::number::ranges;
use crate::schedule_figures::{self as panels, over_steps};
use crate::table::Table;
use mguc_instances::{Case, Network};
use mguc_models::Schedule;

/// A larger network's map cannot be read on a page.
const MOST_DRAWN_BUSES: usize = 2_000;
const MOST_LISTED_LIMITS: usize = 25;
const MOST_STEP_CHARACTERS: usize = 60;

pub(crate) fn add(page: &mut Document, case: &Case, network: &Network, schedule: &Schedule) {
    let Some(snapshot) = Snapshot::most_stressed(network, schedule) else { return };
    page.heading("Voltages");
    let extreme = |name, colour, pick: fn(f64, f64) -> f64| {
        let per_step = schedule.voltages_pu.iter().filter_map(|buses| buses.iter().copied().reduce(pick));
        Series::stepped(name, Mark::Line, colour, per_step)
    };
    let extremes = vec![extreme("highest bus", 1, f64::max), extreme("lowest bus", 0, f64::min)];
    let own_limits = match network.bus_limits.len() {
        0 => String::new(),
        count => format!(" The limits are the network's; buses with their own: {count}."),
    };
    page.figure(Figure::new(
        "voltages",
        format!("The range of the bus voltages in each step.{own_limits}"),
        over_steps(case, vec![panels::voltages(case, extremes, case.steps)]),
    ));

    page.heading("Network");
    let time = case.times.as_ref().map_or(String::new(), |times| format!(" ({})", times[snapshot.step]));
    let when = format!("step {}{time}, when it is nearest to its limits", snapshot.step + 1);
    if network.buses.len() <= MOST_DRAWN_BUSES {
        let caption = format!(
            "The network in {when}. Its root is at the top left. Point at a bus for its name and its numbers."
        );
        page.figure(Figure::new("network", caption, network_at_work(case, network, &snapshot)));
    } else {
        page.text(format!("A network of over {MOST_DRAWN_BUSES} buses is not drawn. This is {when}."));
    }
    page.facts(extremes_in_words(network, &snapshot));

    let bindings = binding_limits(case, network, schedule);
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
        let (count, runs) = (numbers.len().to_string(), shortened(&ranges(&numbers), MOST_STEP_CHARACTERS));
        vec![binding.limit.to_owned(), binding.place, binding.value, count, runs]
    };
    let rows = bindings.into_iter().take(MOST_LISTED_LIMITS).map(row);
    page.table(Table::new(
        format!("Limits that bind{cut}."),
        ["Limit", "Where", "Value", "Steps", "Which"],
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
