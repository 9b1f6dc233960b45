//! Says why a case is infeasible, by finding the least by which its constraints would have to give.
//!
//! It starts on one bus and adds the network only if that is feasible, so that the cause is told
//! in the simplest terms. The amounts are then worked out in the case's own formulation.

mod elastic;
mod listing;
mod words;

use crate::monitor::Monitor;
use crate::record::News;
use crate::{Formulation, Settings, Violation};
use elastic::{Elastic, Excess, Goal, Prices, Relief};
use mguc_instances::Case;
use mguc_model::{Labelled, Subject, names};
use mguc_program::{Clock, Name};

const MOST_SECONDS: f64 = 30.0;
/// What missing power costs beside a constraint that merely keeps it from being used.
const LAST_RESORT: f64 = 1000.0;

const MOST_CONSTRAINT_SEARCHES: usize = 4;

type Kind = &'static [Name];

/// Constraints on how the devices are run. Where one of these suffices, the power is there, so that a
/// shortage or a surplus is only the symptom.
const OPERATING_RULES: [Kind; 16] = [
    CONSTRAINT,
    &[names::FIXED_COMMITMENT, names::MUST_RUN],
    &[names::RESERVE],
    &[names::SPINNING_RESERVE],
    FUEL_STOCK,
    &[names::UNCURTAILABLE],
    &[names::RAMP_UP, names::RAMP_DOWN],
    &[names::MIN_UP, names::MIN_DOWN],
    &[names::MIN_OUTPUT],
    &[names::CONVERTER_MINIMUM],
    &[names::GRID_MINIMUM],
    &[names::FINAL_LEVEL],
    &[names::FLEXIBLE_MINIMUM],
    &[names::MIN_RUN],
    &[names::FLEXIBLE_ENERGY],
    &[names::OF_OTHER_DEVICES],
];
const CONSTRAINT: Kind = &[names::CONSTRAINT];
const FUEL_STOCK: Kind = &[names::FUEL_STOCK];
const POWER: Kind = &[names::POWER_BALANCE];
const CARRIERS: Kind = &[names::CARRIER_BALANCE];
const REACTIVE_POWER: Kind = &[names::REACTIVE_BALANCE];
const STORAGE_LEVEL: Kind = &[names::STORAGE_LEVEL, names::STORAGE_RECOVERY, names::SPARE_ENERGY];
const EQUIPMENT: [Kind; 2] = [&[names::OUTAGE], STORAGE_LEVEL];
const NETWORK_LIMITS: [Kind; 3] =
    [&[names::VOLTAGE_LIMIT], &[names::FLOW_LIMIT, names::CURRENT_LIMIT], &[names::GRID_VOLTAGE]];

/// Publishes the causes, the one to act on first, each time that the list grows.
pub(crate) fn explain(case: &Case, settings: &Settings, clock: &Clock, publish: &dyn Fn(News)) {
    let clock = clock.within(settings.allowance_s(MOST_SECONDS));
    // If the case has a schedule but for its outages, they are the cause.
    let is_explained = case.ride_through.is_some() && explain_in(true, case, settings, &clock, publish);
    if !is_explained {
        explain_in(false, case, settings, &clock, publish);
    }
}

/// Looks in the outages alone, or everywhere. Returns whether it found a cause.
fn explain_in(
    is_for_outages: bool,
    case: &Case,
    settings: &Settings,
    clock: &Clock,
    publish: &dyn Fn(News),
) -> bool {
    let own_settings = Settings { verbose: false, solver_options: Default::default(), ..settings.clone() };
    let own_problem = own_settings.problem(case).with_elastic_limits();
    let own = Level::new(Monitor::new(&own_problem, &own_settings, clock.clone(), publish), is_for_outages);
    let mut causes: Vec<Violation> = Vec::new();
    for formulation in [Formulation::Copperplate, Formulation::Lindistflow, own_problem.formulation] {
        let settings = Settings { formulation, ..own_settings.clone() };
        let problem = settings.problem(case).with_elastic_limits();
        let mut level = Level::new(Monitor::new(&problem, &settings, clock.clone(), publish), is_for_outages);
        level.find_causes(&own, &mut |excesses| {
            let first = causes.len();
            causes.extend(listing::shortened(
                excesses.iter().map(|excess| words::describe(&own_problem, excess)),
                case.derivation.first_outage_steps.is_none(),
            ));
            if first > 0 {
                causes[first].message.insert_str(0, "or else, ");
            }
            publish(News::Causes(causes.clone()));
        });
        if clock.is_up() {
            publish(News::Warning(elastic::CUT_SHORT.into()));
        }
        if !causes.is_empty() || formulation == own_problem.formulation {
            break;
        }
    }
    !causes.is_empty()
}

/// The case in one formulation.
struct Level<'a> {
    monitor: Monitor<'a>,
    elastic: Elastic,
}

fn priced(kinds: &[Kind], price: f64) -> Prices {
    kinds.concat().into_iter().map(|name| (name, price)).collect()
}

impl<'a> Level<'a> {
    fn new(monitor: Monitor<'a>, is_for_outages: bool) -> Self {
        Self { elastic: Elastic::new(&monitor, is_for_outages), monitor }
    }

    fn search(&mut self, prices: &Prices) -> Option<Relief> {
        self.elastic.search(&mut self.monitor, prices, Goal::LeastExcess)
    }

    /// Whether the constraints would suffice if they gave, and would have to.
    fn needs_slack(&mut self, prices: &Prices) -> bool {
        let relief = self.elastic.search(&mut self.monitor, prices, Goal::AnyExcess);
        relief.is_some_and(|relief| !relief.excesses.is_empty())
    }

    /// Hands `found` each kind of constraint that would suffice alone, or else a few that do together.
    fn find_causes(&mut self, own: &Level<'_>, found: &mut dyn FnMut(Vec<Excess>)) {
        let is_one_bus = self.monitor.problem.network().is_none();
        // Where a carrier suffices alone, the electricity is only lacking for its sake.
        let (kinds, rules) = if is_one_bus && self.elastic.is_for_outages {
            (vec![CONSTRAINT, FUEL_STOCK, CARRIERS, POWER], Vec::new())
        } else if is_one_bus {
            ([&OPERATING_RULES[..], &[CARRIERS, POWER], &EQUIPMENT].concat(), OPERATING_RULES.to_vec())
        } else {
            (
                [&NETWORK_LIMITS[..], &[REACTIVE_POWER]].concat(),
                [&NETWORK_LIMITS[..], &OPERATING_RULES].concat(),
            )
        };
        if !self.needs_slack(&with_last_resorts(&rules)) {
            return;
        }
        // A cap or a stock that suffices on one bus may not cover the losses. A shortage is then its symptom.
        let mut is_explained = !is_one_bus && self.find_sufficient(&[CONSTRAINT, FUEL_STOCK], own, found);
        // What is lacking with no limit on the network is the whole system's, and comes before those limits.
        let lacks_everywhere =
            |&kind: &Kind| !is_one_bus && self.needs_slack(&unlimited(&priced(&[kind], 1.0)));
        let lacking = [REACTIVE_POWER, POWER].into_iter().find(lacks_everywhere);
        let kinds: Vec<Kind> =
            lacking.into_iter().chain(kinds.into_iter().filter(|&kind| Some(kind) != lacking)).collect();
        is_explained |= self.find_sufficient(&kinds, own, found);
        if !is_explained && let Some((prices, relief)) = self.fewest(rules) {
            let mut excesses = self.true_amounts(own, &prices, relief);
            excesses.sort_by_key(|excess| !is_imbalance(excess));
            if !excesses.is_empty() {
                found(excesses);
            }
        }
    }

    /// Hands `found` each of the `kinds` that would suffice alone, and returns whether there was one.
    fn find_sufficient(
        &mut self,
        kinds: &[Kind],
        own: &Level<'_>,
        found: &mut dyn FnMut(Vec<Excess>),
    ) -> bool {
        let mut is_explained = false;
        for &kind in kinds {
            let prices = priced(&[kind], 1.0);
            // Of constraints that contradict each other, each would suffice alone. So those that have been
            // named are held, and the search goes on among the rest.
            for _ in 0..if kind == CONSTRAINT { MOST_CONSTRAINT_SEARCHES } else { 1 } {
                let Some(relief) = self.search(&prices).filter(|relief| !relief.excesses.is_empty()) else {
                    break;
                };
                self.elastic.held.extend(relief.excesses.iter().map(|excess| excess.label.subject()));
                let excesses = self.true_amounts(own, &prices, relief);
                if !excesses.is_empty() {
                    is_explained = true;
                    found(excesses);
                }
            }
            self.elastic.held.clear();
        }
        is_explained
    }

    /// Restores each of `rules` that the others can do without, the last first, as long as no more
    /// power goes missing.
    fn fewest(&mut self, mut rules: Vec<Kind>) -> Option<(Prices, Relief)> {
        let mut relief = self.search(&with_last_resorts(&rules))?;
        let imbalance = |relief: &Relief| {
            relief.excesses.iter().filter(|e| is_imbalance(e)).map(|e| e.amount.abs()).sum::<f64>()
        };
        rules.retain(|kind| {
            relief.excesses.iter().any(|excess| kind.contains(&elastic::class_of(excess.label)))
        });
        for index in (0..rules.len()).rev() {
            let fewer = [&rules[..index], &rules[index + 1..]].concat();
            let other = self.search(&with_last_resorts(&fewer));
            if let Some(other) = other.filter(|other| imbalance(other) <= 1.001 * imbalance(&relief)) {
                (rules, relief) = (fewer, other);
            }
        }
        Some((with_last_resorts(&rules), relief))
    }

    /// The excesses of `relief` in the case's `own` formulation, one for each constraint and step.
    /// A cause that was found on one bus is not blamed for the network's limits.
    fn true_amounts(&self, own: &Level<'_>, prices: &Prices, relief: Relief) -> Vec<Excess> {
        if own.monitor.problem.network().is_none() {
            return relief.excesses;
        }
        let excesses_in = |level: &Level<'_>, prices: &Prices| {
            let found = level.elastic.dispatch(&level.monitor, prices, &relief.states)?;
            Some(found.excesses).filter(|excesses| !excesses.is_empty())
        };
        let is_one_bus = self.monitor.problem.network().is_none();
        let with_limits = if is_one_bus { None } else { excesses_in(own, prices) };
        let may_name_a_bus = !is_one_bus && prices.iter().any(|price| is_balance_rule(price.0));
        let everywhere = if may_name_a_bus { excesses_in(self, &unlimited(prices)) } else { None };
        let everywhere = everywhere.unwrap_or_default();
        // The place matters only if most of the amount is owed to the network's limits.
        let is_system_wide =
            |name: Name| is_one_bus || total(&everywhere, name) > 0.5 * total(&relief.excesses, name);
        let is_placeless = |excess: &Excess| is_balance(excess) && is_system_wide(excess.label.name);
        let may_lift_limits = is_one_bus || relief.excesses.iter().all(is_placeless);
        let found = with_limits.or_else(|| may_lift_limits.then(|| excesses_in(own, &unlimited(prices)))?);
        let mut excesses = one_per_step(found.unwrap_or_else(|| relief.excesses.clone()));
        for excess in excesses.iter_mut().filter(|excess| is_placeless(excess)) {
            excess.label.owner = Subject::System.owner();
        }
        excesses
    }
}

fn total(excesses: &[Excess], name: Name) -> f64 {
    excesses.iter().filter(|excess| excess.label.name == name).map(|excess| excess.amount.abs()).sum()
}

fn with_last_resorts(rules: &[Kind]) -> Prices {
    [priced(rules, 1.0), priced(&[POWER, REACTIVE_POWER, CARRIERS, STORAGE_LEVEL], LAST_RESORT)].concat()
}

/// With the network's limits lifted, but for the upper voltage limit: past it the losses would vanish.
fn unlimited(prices: &Prices) -> Prices {
    [priced(&NETWORK_LIMITS, 0.0), prices.clone()].concat()
}

/// Of electricity or of a carrier.
fn is_imbalance(excess: &Excess) -> bool {
    is_balance(excess) || excess.label.name == names::CARRIER_BALANCE
}

fn is_balance(excess: &Excess) -> bool {
    is_balance_rule(excess.label.name)
}

fn is_balance_rule(name: Name) -> bool {
    matches!(name, names::POWER_BALANCE | names::REACTIVE_BALANCE)
}

fn is_same_rule(one: &Excess, other: &Excess) -> bool {
    (one.label.step, one.label.name) == (other.label.step, other.label.name)
}

/// Of the buses, keeps the largest excess of each constraint and step. A balance's gets the sum.
fn one_per_step(mut excesses: Vec<Excess>) -> Vec<Excess> {
    excesses.dedup_by(|next, kept| {
        let is_at_bus = matches!(kept.label.subject(), Subject::Bus(_));
        let is_repeat = is_at_bus && is_same_rule(next, kept);
        if is_repeat && is_balance(kept) && next.amount * kept.amount > 0.0 {
            kept.amount += next.amount;
        }
        is_repeat
    });
    excesses
}
