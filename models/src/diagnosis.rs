//! Says why a case is infeasible, by finding the least by which its rules would have to give.
//!
//! It starts on one bus and adds the network only if that is feasible, so that the cause is told
//! in the simplest terms. At each level, every kind of rule that would suffice alone is reported.

use crate::backend::{End, Request, Session};
use crate::clock::Clock;
use crate::method::tangents::Tangents;
use crate::model::{Builder, Chords, Label, Model, Name, Problem, Subject};
use crate::monitor::Monitor;
use crate::program::Program;
use crate::{Formulation, Settings, Violation};
use mguc_instances::Case;

const MOST_SECONDS: f64 = 30.0;
const MOST_NODES: u32 = 1000;
const MOST_TANGENT_ROUNDS: usize = 25;
const MOST_COLUMNS_SEARCHED_FIRST: usize = 2000;
const LISTED_PER_KIND: usize = 10;

const POWER: &[Name] = &[Name::PowerBalance];
const DEVICE_RULES: [&[Name]; 6] = [
    &[Name::Reserve],
    &[Name::RampUp, Name::RampDown],
    &[Name::MinUp, Name::MinDown],
    &[Name::Outage, Name::MustRun, Name::FixedCommitment],
    &[Name::StorageLevel, Name::FinalLevel],
    &[Name::GridMinimum],
];
const NETWORK_RULES: [&[Name]; 3] = [
    &[Name::VoltageLimit, Name::GridVoltage],
    &[Name::FlowLimit, Name::CurrentLimit],
    &[Name::ReactiveBalance],
];

/// By how much a row gives: positive above its upper limit, negative below its lower one.
struct Excess {
    label: Label,
    amount: f64,
    limit: f64,
}

pub(crate) fn explain(case: &Case, settings: &Settings, clock: &Clock) -> Vec<Violation> {
    let own = Problem::new(case, settings).formulation;
    let mut levels = vec![Formulation::Copperplate, Formulation::Lindistflow, own];
    levels.truncate(levels.iter().position(|&level| level == own).map_or(0, |last| last + 1));
    let clock = clock.within(MOST_SECONDS);
    let at_level = |formulation| {
        let settings = Settings { formulation, verbose: false, ..settings.clone() };
        let problem = Problem::new(case, &settings);
        Some(explain_level(&mut Monitor::new(&problem, &settings, clock.clone(), &|_| {})))
            .filter(|found| !found.is_empty())
    };
    levels.into_iter().find_map(at_level).unwrap_or_default()
}

fn explain_level(monitor: &mut Monitor<'_>) -> Vec<Violation> {
    let problem = monitor.problem;
    let chords = Chords::all(problem);
    let model = Model::of_devices(Builder::for_diagnosis(), problem)
        .with_networks(problem, |b, flows| flows.add_relaxed_relation(b, problem, &chords));
    let program = &model.builder.program;
    let is_one_bus = problem.network().is_none();
    let everything = [&DEVICE_RULES[..], &NETWORK_RULES, &[POWER]].concat().concat();
    // A large search is slow, and what even fractional states cannot meet is cause enough.
    let is_large = program.columns() > MOST_COLUMNS_SEARCHED_FIRST;
    let attempt = |relaxed| {
        Some((
            relaxed,
            relax(monitor, program, &everything, relaxed).filter(|excesses| !excesses.is_empty())?,
        ))
    };
    let Some((relaxed, together)) =
        [true, false].into_iter().filter(|&relaxed| is_large || !relaxed).find_map(attempt)
    else {
        return Vec::new();
    };
    let kinds: Vec<&[Name]> = match (is_one_bus, problem.has_losses()) {
        (true, _) => [POWER].into_iter().chain(DEVICE_RULES).collect(),
        (false, false) => NETWORK_RULES.to_vec(),
        (false, true) => NETWORK_RULES.into_iter().chain([POWER]).collect(),
    };
    let mut alternatives: Vec<Vec<Excess>> =
        kinds.into_iter().filter_map(|rules| relax(monitor, program, rules, relaxed)).collect();
    alternatives.retain(|excesses| !excesses.is_empty());
    if alternatives.is_empty() {
        alternatives.push(together);
    }
    let mut found = Vec::new();
    for (alternative, excesses) in alternatives.into_iter().enumerate() {
        let mut listed = largest_per_step(problem, excesses);
        if let Some(first) = listed.first_mut().filter(|_| alternative > 0) {
            first.message.insert_str(0, "or else, ");
        }
        found.extend(listed);
    }
    found
}

/// The least excesses over `rules` that make `program` feasible, if any do. If `relaxed`, units may
/// run in part.
fn relax(monitor: &mut Monitor<'_>, program: &Program, rules: &[Name], relaxed: bool) -> Option<Vec<Excess>> {
    let problem = monitor.problem;
    let mut elastic = Program { cost: vec![0.0; program.columns()], squares: Vec::new(), ..program.clone() };
    let mut slacks = Vec::new();
    for (index, row) in program.rows.iter().enumerate().filter(|(_, row)| rules.contains(&row.label.name)) {
        for (sign, limit) in
            [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|side| side.1.is_finite())
        {
            // Of equal choices, blame the latest step: the one that a battery can no longer carry.
            let weight = 1.0 + 1e-3 * (1.0 - row.label.step as f64 / problem.case.steps as f64);
            let column = elastic.add_column(row.label, 0.0, f64::INFINITY, weight);
            elastic.rows[index].terms.push((column, -sign));
            slacks.push((column, sign, limit));
        }
    }
    if slacks.is_empty() {
        return None;
    }
    let tangents = Tangents::replacing_curves(&mut elastic, 2);
    let mut session = Session::new(monitor.settings.solver).ok()?;
    let mut x = Vec::new();
    for _ in 0..MOST_TANGENT_ROUNDS {
        let request = Request {
            relaxed,
            relative_gap: 1e-4,
            absolute_gap: 1e-7,
            node_limit: Some(MOST_NODES),
            ..monitor.request(&elastic.bounds, 0.0)
        };
        let outcome = monitor
            .run(&mut session, &elastic, &request, |_, _| {})
            .ok()
            .filter(|outcome| outcome.end != End::Infeasible)?;
        x = outcome.x?;
        if tangents.cut_cones(&mut elastic, &x, 1e-5) == 0 {
            break;
        }
    }
    let excess = |(column, sign, limit): (usize, f64, f64)| Excess {
        label: elastic.labels[column],
        amount: sign * x[column],
        limit,
    };
    Some(slacks.into_iter().filter(|slack| x[slack.0] > 2e-6).map(excess).collect())
}

/// One finding per rule and step, where a network would give one for every bus.
fn largest_per_step(problem: &Problem<'_>, mut excesses: Vec<Excess>) -> Vec<Violation> {
    let is_on_network =
        |excess: &Excess| matches!(excess.label.subject, Subject::Bus(_) | Subject::Branch(_));
    excesses.sort_by(|a, b| {
        (a.label.step, a.label.name as u8)
            .cmp(&(b.label.step, b.label.name as u8))
            .then(b.amount.abs().total_cmp(&a.amount.abs()))
    });
    excesses.dedup_by(|next, kept| {
        let is_same =
            is_on_network(kept) && (next.label.step, next.label.name) == (kept.label.step, kept.label.name);
        if is_same
            && matches!(kept.label.name, Name::PowerBalance | Name::ReactiveBalance)
            && next.amount * kept.amount > 0.0
        {
            kept.amount += next.amount;
        }
        is_same
    });
    excesses.iter().take(LISTED_PER_KIND).map(|excess| describe(problem, excess)).collect()
}

fn describe(problem: &Problem<'_>, &Excess { label, amount, limit }: &Excess) -> Violation {
    let power = amount.abs() * problem.base_kw;
    let hours = (amount.abs() * problem.case.step_h, "h");
    let root_excess = ((limit + amount).max(0.0).sqrt() - limit.sqrt()).abs();
    let either = |above, below| if amount > 0.0 { above } else { below };
    let (rule, quantity, text) = match (label.name, label.subject) {
        (Name::PowerBalance, Subject::System) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over, and cannot be turned down",
                "the supply is {} short of the load",
            ),
        ),
        (Name::PowerBalance, _) => (
            "power",
            (power, "kW"),
            either(
                "{} of power is left over at bus {name}",
                "the supply is {} short of the load and the losses, at bus {name}",
            ),
        ),
        (Name::ReactiveBalance, _) => (
            "reactive_power",
            (power, "kvar"),
            either(
                "{} of reactive power cannot be absorbed, at bus {name}",
                "reactive power is {} short, at bus {name}",
            ),
        ),
        (Name::Reserve, _) => ("reserve", (power, "kW"), "the reserve is {} short"),
        (Name::RampUp, _) => {
            ("ramp_up", (power, "kW"), "{name} would have to ramp up by {} more than it can")
        }
        (Name::RampDown, _) => {
            ("ramp_down", (power, "kW"), "{name} would have to ramp down by {} more than it can")
        }
        (Name::MinUp, _) => {
            ("min_up_time", hours, "{name} would have to be off for {} within its minimum up time")
        }
        (Name::MinDown, _) => {
            ("min_down_time", hours, "{name} would have to run for {} within its minimum down time")
        }
        (Name::Outage, _) => ("outage", hours, "{name} would have to run for {} of its outage"),
        (Name::MustRun, _) => ("must_run", hours, "{name} would have to be off for {} in which it must run"),
        (Name::FixedCommitment, _) => (
            "commitment",
            hours,
            either(
                "{name} would have to run for {}, against the commitment",
                "{name} would have to be off for {}, against the commitment",
            ),
        ),
        (Name::StorageLevel, _) => (
            "storage_level",
            (power, "kWh"),
            either(
                "storage {name} would rise {} above its maximum level",
                "storage {name} would fall {} below its minimum level",
            ),
        ),
        (Name::FinalLevel, _) => (
            "final_level",
            (power, "kWh"),
            either(
                "storage {name} would end {} above its final level",
                "storage {name} would end {} below its final level",
            ),
        ),
        (Name::GridMinimum, _) => {
            ("grid_minimum", (power, "kW"), "the exchange with the grid would be {} below its minimum")
        }
        (Name::VoltageLimit, _) => (
            "voltage",
            (root_excess, "pu"),
            either(
                "the voltage at bus {name} would be {} above its limit",
                "the voltage at bus {name} would be {} below its limit",
            ),
        ),
        (Name::GridVoltage, _) => (
            "voltage",
            (root_excess, "pu"),
            "the voltage at bus {name} would be {} from the grid's `voltage_pu`",
        ),
        (Name::CurrentLimit, _) => (
            "line_limit",
            (root_excess * problem.base_kw, "kVA"),
            "the current on branch {name} would be {} above its limit",
        ),
        _ => ("line_limit", (power, "kVA"), "the flow on branch {name} would be {} above its limit"),
    };
    Violation::new(
        problem.case,
        label.step,
        rule,
        label.subject.name(problem.case).as_deref(),
        quantity,
        text,
    )
}
