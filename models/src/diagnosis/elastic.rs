//! The model with slack in some of its constraints, solved for the least slack.

use crate::EngineUse;
use crate::monitor::Monitor;
use crate::record::News;
use mguc_backends::conic::{self, Status};
use mguc_model::{Builder, Chords, Labelled, MOST_RISE_PU, Model, Problem, RowScale, Subject, names};
use mguc_program::outer_approximation::OuterApproximation;
use mguc_program::scaling::row_scale;
use mguc_program::solver::End;
use mguc_program::{Label, Name, Program, Row};
use std::collections::BTreeMap;

const MOST_NODES: u32 = 1000;
const MOST_TANGENT_ROUNDS: usize = 25;
/// One search may take this share of the time that is left.
const SEARCH_SHARE: f64 = 0.2;
pub(super) const CUT_SHORT: &str =
    "the search for the cause ran out of time, so it may be incomplete or inexact";
const OUT_OF_NODES: &str =
    "the search for the cause reached the node limit, so it may be incomplete or inexact";
const OUT_OF_WORK: &str =
    "the search for the cause reached the work limit, so it may be incomplete or inexact";
/// Just above the solvers' own tolerance.
const SMALLEST_EXCESS: f64 = 2e-6;

/// The order in which the violations of one step are listed.
const LISTED_ORDER: &[Name] = &[
    names::CONSTRAINT,
    names::MIN_OUTPUT,
    names::RAMP_UP,
    names::RAMP_DOWN,
    names::MIN_UP,
    names::MIN_DOWN,
    names::OUTAGE,
    names::MUST_RUN,
    names::FIXED_COMMITMENT,
    names::FUEL_STOCK,
    names::UNCURTAILABLE,
    names::FLEXIBLE_MINIMUM,
    names::FLEXIBLE_ENERGY,
    names::MIN_RUN,
    names::CONVERTER_MINIMUM,
    names::GRID_MINIMUM,
    names::STORAGE_LEVEL,
    names::STORAGE_RECOVERY,
    names::FINAL_LEVEL,
    names::RESERVE,
    names::SPINNING_RESERVE,
    names::SPARE_ENERGY,
    names::POWER_BALANCE,
    names::CARRIER_BALANCE,
    names::REACTIVE_BALANCE,
    names::VOLTAGE_LIMIT,
    names::GRID_VOLTAGE,
    names::FLOW_LIMIT,
    names::CURRENT_LIMIT,
];

/// By how much a row gives: positive above its upper limit, negative below its lower one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Excess {
    pub label: Label,
    pub amount: f64,
    pub limit: f64,
    /// For a row that was written in a user's own units.
    pub scale: Option<RowScale>,
}

/// The name by which a row is relaxed, together with the others of its class.
pub(super) fn class_of(label: Label) -> Name {
    if matches!(label.subject(), Subject::Device(_)) { names::OF_OTHER_DEVICES } else { label.name }
}

/// Constraints that may give, each with the price of its slack. A price of 0 lifts a constraint.
pub(super) type Prices = Vec<(Name, f64)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// To learn whether slack is needed, which units that run in part can often show at once.
    AnyExcess,
    LeastExcess,
}

/// A solution of the model with slack.
#[derive(Clone)]
pub(super) struct Relief {
    /// By step and constraint, the largest first. Slack that is free is left out.
    pub excesses: Vec<Excess>,
    /// The values of the devices' integer columns, which are the same in every formulation.
    pub states: Vec<(usize, f64)>,
}

/// A formulation's convex relaxation, with every limit as a row.
pub(super) struct Elastic {
    model: Model,
    /// Whether only the constraints within outages may give.
    pub is_for_outages: bool,
    /// The user's constraints among these may not give.
    pub held: Vec<Subject>,
}

impl Elastic {
    pub fn new(monitor: &Monitor<'_>, is_for_outages: bool) -> Self {
        let (problem, chords) = (monitor.problem, Chords::all(&monitor.problem.lines));
        let model = Model::of_devices(Builder::for_diagnosis(), problem)
            .with_networks(problem, |b, flows| flows.add_relaxed_relation(b, problem, &chords));
        Self { model, is_for_outages, held: Vec::new() }
    }

    /// The least slack that makes the model feasible, if any does. If the search finds no solution
    /// in its time, units may run in part.
    pub fn search(&self, monitor: &mut Monitor<'_>, prices: &Prices, goal: Goal) -> Option<Relief> {
        let mut program = self.with_slack(monitor, prices)?;
        let tangents = OuterApproximation::linearise(&mut program, 2);
        let mut session = monitor.session().ok()?;
        let mut found: Option<Relief> = None;
        for (relaxed, share) in [(true, 1.0), (false, SEARCH_SHARE)] {
            let clock = monitor.budget.clock.within(share * monitor.budget.clock.remaining_s());
            for _ in 0..MOST_TANGENT_ROUNDS {
                let mut request = monitor.request(&program.bounds, 0.0);
                (request.relaxed, request.relative_gap, request.absolute_gap) = (relaxed, 1e-2, 1e-7);
                (request.node_limit, request.clock) = (Some(MOST_NODES), clock.clone());
                monitor.budget.renew_nodes();
                let outcome = monitor.run(&mut session, &program, &request, |_, _| {}).ok()?;
                if clock.is_up() {
                    monitor.observer.publish(News::Warning(CUT_SHORT.into()));
                } else if outcome.end == End::Limit && monitor.budget.work_left() == Some(0) {
                    monitor.observer.publish(News::Warning(OUT_OF_WORK.into()));
                } else if outcome.end == End::Limit && monitor.budget.is_out_of_nodes() {
                    monitor.observer.publish(News::Warning(OUT_OF_NODES.into()));
                }
                let Some(x) = outcome.x else { return found.filter(|_| outcome.end == End::Limit) };
                found = Some(self.relief(prices, &x));
                if tangents.separate_cones(&mut program, &x, 1e-5) == 0 {
                    break;
                }
            }
            if goal == Goal::AnyExcess && found.as_ref().is_some_and(|relief| !relief.excesses.is_empty()) {
                break;
            }
        }
        found
    }

    /// The least slack with the `states` held, if the cone solver finds it and a real network could
    /// have those flows.
    pub fn dispatch(
        &self,
        monitor: &Monitor<'_>,
        prices: &Prices,
        states: &[(usize, f64)],
    ) -> Option<Relief> {
        // States that were found without losses may sell where the losses make the site buy.
        let labels = &self.model.builder.program.labels;
        let mut but_trade = states.to_vec();
        but_trade.retain(|&(column, _)| labels[column].subject() != Subject::Grid);
        self.dispatch_holding(monitor, prices, states).or_else(|| {
            (but_trade.len() < states.len()).then(|| self.dispatch_holding(monitor, prices, &but_trade))?
        })
    }

    fn dispatch_holding(
        &self,
        monitor: &Monitor<'_>,
        prices: &Prices,
        states: &[(usize, f64)],
    ) -> Option<Relief> {
        /// Enough to make the excess losses of an inexact relaxation dearer than any slack that they save.
        const AGAINST_EXCESS_LOSSES: f64 = 3.0;
        let program = self.with_slack(monitor, prices)?;
        let mut bounds = program.bounds.clone();
        for &(column, value) in states {
            bounds.fix(column, value);
        }
        for loss_price in [1e-4, AGAINST_EXCESS_LOSSES] {
            let mut cost = program.cost.clone();
            for flows in &self.model.flows {
                for (&current, line) in flows.current.iter().zip(&monitor.problem.lines) {
                    cost[self.model.builder.column(current)] += loss_price * line.impedance();
                }
            }
            monitor.observer.publish(News::Ran(EngineUse::clarabel()));
            let answer = conic::solve(&program, &bounds, &cost, &monitor.budget.clock);
            if answer.status != Status::Optimal {
                return None;
            }
            let x = answer.x;
            let must_be_real = monitor.problem.is_exact();
            if !must_be_real || self.model.inexact_steps(monitor.problem, &x).is_empty() {
                return Some(self.relief(prices, &x));
            }
        }
        None
    }

    /// Returns `None` if the model has none of the constraints.
    fn with_slack(&self, monitor: &Monitor<'_>, prices: &Prices) -> Option<Program> {
        let (rules, problem) = (&self.model.builder.program, monitor.problem);
        let mut program = rules.with_linear_cost(vec![0.0; rules.columns()]);
        let mut voltage_slacks = BTreeMap::new();
        for (index, row) in rules.rows.iter().enumerate() {
            let Some(price) = price_of(prices, class_of(row.label)) else { continue };
            let at = problem.steps[row.label.step];
            // The schedule burns fuel to keep a unit ready for an outage, so its stock is an outage's constraint too.
            // A user's constraint can keep it from being ready as well.
            let bears_on_outages =
                at.is_outage || matches!(row.label.name, names::FUEL_STOCK | names::CONSTRAINT);
            let is_held = row.label.name == names::CONSTRAINT && self.held.contains(&row.label.subject());
            if self.is_for_outages && !bears_on_outages || is_held {
                continue;
            }
            // Of equal choices, blame the latest step, which a battery can no longer carry, and the last bus.
            let lateness = at.time as f64 / problem.case.steps as f64;
            let place = match row.label.subject() {
                Subject::Bus(bus) => bus as f64 / (problem.lines.len() + 1) as f64,
                _ => 1.0,
            };
            let cost = price * (1.0 + 1e-3 * (2.0 - lateness - place));
            for (side, sign, limit) in [(0, 1.0, row.upper), (1, -1.0, row.lower)] {
                let is_voltage_ceiling = row.label.name == names::VOLTAGE_LIMIT && side == 0;
                if limit.is_infinite() || (price == 0.0 && is_voltage_ceiling) {
                    continue;
                }
                let most = if sign < 0.0 { most_shortage(problem, row) } else { f64::INFINITY };
                if most <= 0.0 {
                    continue;
                }
                let most = most / row_scale(row, &rules.units);
                let mut new_slack = || program.add_column(row.label, 0.0, most, cost);
                if row.label.name != names::VOLTAGE_LIMIT {
                    let slack = new_slack();
                    // In the row's own unit, or a small device's slack would be lost in the tolerances.
                    program.rows[index].terms.push((slack, -sign * row_scale(row, &rules.units)));
                    continue;
                }
                // What counts is the bus that lies furthest outside its limits. Each side needs
                // its own row, or one bus's slack below would lower every bus's ceiling.
                let slack = *voltage_slacks.entry((row.label.step, side)).or_insert_with(new_slack);
                if sign > 0.0 {
                    program.rows[index].upper = f64::INFINITY;
                    program.bounds.upper[slack] = (limit.sqrt() + MOST_RISE_PU).powi(2) - limit;
                } else {
                    program.rows[index].lower = f64::NEG_INFINITY;
                }
                // Of equal choices, a voltage falls rather than rises.
                program.cost[slack] = if sign > 0.0 { 1.5 * cost } else { cost };
                let terms = vec![(row.terms[0].0, sign), (slack, -1.0)];
                program.rows.push(Row::at_most(row.label, terms, sign * limit));
            }
        }
        if price_of(prices, names::VOLTAGE_LIMIT).is_some() {
            widen_implied_limits(&mut program, problem);
        }
        prefer_even_reactive_slack(&mut program, rules.columns());
        (program.columns() > rules.columns()).then_some(program)
    }

    fn relief(&self, prices: &Prices, x: &[f64]) -> Relief {
        let rules = &self.model.builder.program;
        let mut excesses = Vec::new();
        for (index, row) in rules.rows.iter().enumerate() {
            let is_priced = price_of(prices, class_of(row.label)).is_some_and(|price| price > 0.0);
            if is_priced && row.violation(x) > SMALLEST_EXCESS * row_scale(row, &rules.units) {
                let limit = if row.activity(x) > row.upper { row.upper } else { row.lower };
                let scale = self.model.builder.row_scales.get(&index).copied();
                excesses.push(Excess { label: row.label, amount: row.activity(x) - limit, limit, scale });
            }
        }
        let place = |name| LISTED_ORDER.iter().position(|&listed| listed == name);
        let order = |excess: &Excess| (excess.label.step, place(excess.label.name));
        excesses.sort_by(|a, b| order(a).cmp(&order(b)).then(b.amount.abs().total_cmp(&a.amount.abs())));
        let snapped = |value: f64| if (value - value.round()).abs() < 1e-5 { value.round() } else { value };
        Relief {
            excesses,
            states: rules.integer_columns().map(|column| (column, snapped(x[column]))).collect(),
        }
    }
}

/// How far a row may fall below its lower limit. A carrier lacks at most the demand that must be served: more
/// would fill a store or feed a converter, whose own constraint is then the cause.
fn most_shortage(problem: &Problem<'_>, row: &Row) -> f64 {
    let (names::CARRIER_BALANCE, Subject::Carrier(index)) = (row.label.name, row.label.subject()) else {
        return f64::INFINITY;
    };
    let at = problem.steps[row.label.step];
    let carrier = &at.case.carriers[index];
    let is_outage = at.is_outage || at.case.derivation.is_outage;
    row.lower * if is_outage { carrier.critical } else { f64::from(carrier.shed_price.is_none()) }
}

/// A limit below a branch's rating only says what can flow at the lowest voltage allowed, so it
/// must not keep a voltage from falling further.
fn widen_implied_limits(program: &mut Program, problem: &Problem<'_>) {
    let Some(network) = problem.network() else { return };
    for row in &mut program.rows {
        let Subject::Branch(branch) = row.label.subject() else { continue };
        let factor = (problem.pu(network.branches[branch].limit_kva) / problem.lines[branch].limit).min(2.0);
        match row.label.name {
            names::FLOW_LIMIT => (row.lower, row.upper) = (factor * row.lower, factor * row.upper),
            names::CURRENT_LIMIT => row.upper *= factor * factor,
            _ => {}
        }
    }
}

/// Batteries can move a lack of reactive power from step to step. Pricing the worst step too keeps
/// them from heaping it up, so that the amounts say how large a source would do.
fn prefer_even_reactive_slack(program: &mut Program, first_slack: usize) {
    let mut by_step: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
    let slacks = (first_slack..program.columns())
        .filter(|&slack| program.labels[slack].name == names::REACTIVE_BALANCE);
    for slack in slacks {
        by_step.entry(program.labels[slack].step).or_default().push((slack, 1.0));
    }
    let Some(any) = by_step.values().next().map(|terms| terms[0].0) else { return };
    let label = Subject::System.at(0)(names::SLACK);
    let worst = program.add_column(label, 0.0, f64::INFINITY, 0.1 * program.cost[any]);
    for mut terms in by_step.into_values() {
        terms.push((worst, -1.0));
        program.rows.push(Row::at_most(label, terms, 0.0));
    }
}

fn price_of(prices: &Prices, name: Name) -> Option<f64> {
    prices.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}
