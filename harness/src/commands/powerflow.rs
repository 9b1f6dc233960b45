//! `powerflow`: a quick test of a network's data, without any dispatch.

use crate::failure::{Exit, Failure, Result};
use crate::output::json;
use crate::{cli, terminal};
use mguc_instances::output::{csv_text, decimal};
use mguc_instances::{InputError, Network, Regulator, RegulatorPlace};
use mguc_models::power_flow::{Complex64, power_flow, shunts_kw};

pub fn run(arguments: &cli::Powerflow) -> Result<Exit> {
    let case = arguments.case.open()?;
    terminal::warn(&case.warnings);
    let network = case.network.as_ref().ok_or_else(|| {
        InputError::new(arguments.case.case.display(), "the case has no network", "add `[network]`")
    })?;
    if let Some(step) = arguments.step.filter(|step| !(1..=case.steps).contains(step)) {
        return Err(InputError::new(
            "--step",
            format!("there is no step {step}"),
            format!("give 1 to {}", case.steps),
        )
        .into());
    }
    let mut injections_kva = vec![Complex64::ZERO; network.buses.len()];
    for load in &case.loads {
        let (kw, kvar) = arguments.step.map_or((load.p_kw, load.q_kvar), |step| case.demand(load, step - 1));
        injections_kva[load.bus] -= Complex64::new(kw, kvar);
    }
    for plant in case.renewables.iter().filter(|_| arguments.renewables) {
        injections_kva[plant.bus] += plant.max_kw * plant.available.at(arguments.step.unwrap_or(1) - 1);
    }
    let root_pu = case.grid.as_ref().and_then(|grid| grid.voltage_pu).unwrap_or(1.0);
    let flow = power_flow(network, &injections_kva, root_pu)
        .ok_or_else(|| Failure::new("the network cannot carry these loads; check their units"))?;
    if arguments.json {
        let losses_kw: f64 = flow.losses_kw.iter().sum();
        terminal::print(&json(&serde_json::json!({
            "format": 1,
            "buses": network.buses,
            "voltages_pu": flow.voltages_pu,
            "losses_kw": losses_kw,
            "shunts_kw": shunts_kw(network, &flow.voltages_pu),
            "positions": initial_positions(network),
        })))?;
        return Ok(Exit::Success);
    }
    let rows = network.buses.iter().zip(&flow.voltages_pu).map(|(bus, &pu)| [bus.clone(), decimal(pu, 8)]);
    terminal::print(&csv_text([["bus", "voltage_pu"].map(String::from)].into_iter().chain(rows)))?;
    let kw = |kw: f64| decimal(kw, if kw.abs() < 10.0 { 6 } else { 3 });
    terminal::note(&format!("losses: {} kW", kw(flow.losses_kw.iter().sum())));
    if network.shunts.iter().any(|shunt| shunt.p_kw != 0.0) {
        terminal::note(&format!("shunts take: {} kW", kw(shunts_kw(network, &flow.voltages_pu))));
    }
    if network.has_regulators() {
        terminal::note(&format!("at the initial positions: {}", initial_positions(network).join(", ")));
    }
    Ok(Exit::Success)
}

fn initial_positions(network: &Network) -> Vec<String> {
    let in_words = |Regulator { name, place, positions, initial_position, .. }| match place {
        RegulatorPlace::Branch(index) => {
            let branch = &network.branches[index];
            format!("{name} at a ratio of {}", decimal(branch.from_ratio * branch.to_ratio, 6))
        }
        RegulatorPlace::Shunt(_) => format!("{name} with {initial_position} of {} stages", positions.end()),
    };
    network.regulators().into_iter().map(in_words).collect()
}
