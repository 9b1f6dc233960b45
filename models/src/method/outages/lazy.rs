//! Lazy generation of outages: the model holds only those that some schedule has failed to ride through.
//!
//! Leaving outages out relaxes the case, so each round's bound is one on the whole case. A round's schedule becomes
//! the incumbent only when every other outage has a dispatch too, and the checker has passed them all.

use super::alone::{self, Attempt};
use crate::conclusion::Conclusion;
use crate::method::{self, decomposed::prices};
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use crate::{Commitment, Job, Method, Outage, Schedule, Settings, Solver};
use mguc_check::outage_cases;
use mguc_instances::{Case, derive, limits};
use mguc_model::require_whole_tree;
use mguc_schedule::{outage_length, outage_steps};
use std::collections::BTreeSet;
use std::sync::Arc;

/// With more steps in all its outages, a case's outages are generated lazily.
const MOST_MODELLED_STEPS: usize = 10_000;
/// About how many steps of outages a round adds to the model.
const STEPS_PER_ROUND: usize = 2_000;
/// Once one in this many outages is in the model, further rounds would take longer than one with all of them.
const OUTAGES_PER_MODELLED: usize = 3;
const MOST_STANDBY_ROUNDS: usize = 4;
/// The gap of the rounds before the first incumbent, so that they end with their first bound and schedule.
const FIRST_GAP: f64 = 1.0;
/// A later round asks for this share of the gap that the last has left, or for the target.
const NEXT_GAP_SHARE: f64 = 0.2;

/// Another solver's search gets every outage, as long as one model can hold them.
pub(crate) fn is_wanted(case: &Case, settings: &Settings) -> bool {
    if settings.method != Method::Decomposed || case.network.is_some() || case.ride_through.is_none() {
        return false;
    }
    let steps: usize = case.outcomes().flat_map(|(_, own)| outage_steps(own)).map(|steps| steps.len()).sum();
    steps > MOST_MODELLED_STEPS && settings.leading_solver() == Solver::Mguc
        || require_whole_tree(case).is_err()
}

/// What the last round leaves.
pub(crate) struct Ending {
    pub conclusion: Conclusion,
    /// The case with only the modelled outages. If it is infeasible, it holds the cause.
    pub relaxed: Case,
}

/// `monitor` is that of the whole case, whose model is never built.
pub(crate) fn solve(monitor: &mut Monitor<'_>, has_shadow_prices: bool) -> Ending {
    let case = monitor.problem.case;
    monitor.observer.reach(Stage::LazyOutages);
    let mut rounds = Rounds::new(monitor.settings, has_shadow_prices);
    let ending = loop {
        let (relaxed, is_first) = (rounds.relaxed(case), rounds.modelled.is_empty());
        if let Some(conclusion) = rounds.next(monitor, &relaxed) {
            break Ending { conclusion, relaxed };
        }
        if is_first && monitor.incumbent.cost().is_none() {
            try_standby(monitor, has_shadow_prices);
        }
    };
    let count = |case: &Case| case.outcomes().map(|(_, own)| outage_steps(own).len()).sum::<usize>();
    let (modelled, all) = (count(&ending.relaxed), count(case));
    if modelled < all {
        let others = match ending.conclusion {
            _ if monitor.incumbent.cost().is_some() => "; the schedule is checked against all of them",
            Conclusion::Infeasible => "; the causes cover only those, and others may fail too",
            _ => "",
        };
        let warning =
            format!("the size is that of a model with only {modelled} of the {all} outages{others}");
        monitor.observer.publish(News::Warning(warning));
    }
    ending
}

/// Looks for a first incumbent in which the generators that cannot start in an outage always run.
fn try_standby(monitor: &mut Monitor<'_>, has_shadow_prices: bool) {
    let case = monitor.problem.case;
    let mut commitment = Commitment::default();
    for unit in case.generators.iter().filter(|unit| !unit.quick_start) {
        commitment =
            commitment.with(&unit.name, (0..case.steps).map(|step| unit.available.is_set(step)).collect());
    }
    let is_free = monitor.settings.commitment.is_none() && monitor.switches.has_heuristics;
    if !is_free || commitment == Commitment::default() {
        return;
    }
    let settings = Settings { commitment: Some(commitment), ..monitor.settings.clone() };
    let mut rounds = Rounds { proves_bounds: false, ..Rounds::new(&settings, has_shadow_prices) };
    for _ in 0..MOST_STANDBY_ROUNDS {
        if rounds.next(monitor, &rounds.relaxed(case)).is_some() || monitor.incumbent.cost().is_some() {
            return;
        }
    }
}

struct Rounds<'a> {
    settings: &'a Settings,
    /// Whether these are the solve's own settings, and no restriction of them.
    proves_bounds: bool,
    /// The first steps of the outages in the model.
    modelled: BTreeSet<usize>,
    gap: f64,
    /// The time to keep for dispatching the other outages.
    spare_s: f64,
    has_shadow_prices: bool,
}

impl<'a> Rounds<'a> {
    fn new(settings: &'a Settings, has_shadow_prices: bool) -> Self {
        Self {
            settings,
            proves_bounds: true,
            modelled: BTreeSet::new(),
            gap: FIRST_GAP,
            spare_s: 0.0,
            has_shadow_prices,
        }
    }

    fn relaxed(&self, case: &Case) -> Case {
        derive::with_outages_from(case, &Arc::from_iter(self.modelled.iter().copied()))
    }

    /// Solves `relaxed`, and dispatches the other outages. Returns a conclusion if no round should follow.
    fn next(&mut self, monitor: &mut Monitor<'_>, relaxed: &Case) -> Option<Conclusion> {
        let (settings, clock) = (self.settings, monitor.budget.clock.clone());
        let problem = settings.problem(relaxed).merging_identical_units();
        if problem.steps.len() > limits::TREE_STEPS {
            return Some(Conclusion::Open("more outages bind than one model can hold".into()));
        }
        let size = mguc_model::size(&problem);
        monitor.observer.publish(News::Size(size));
        let publish = monitor.observer.publisher();
        let relay = |news| {
            if !matches!(news, News::Schedule(..) | News::Bound(..) | News::RootBound(_) | News::Prices(_)) {
                publish(news);
            }
        };
        let mut inner = Monitor::new(&problem, settings, clock.clone(), &relay);
        inner.budget = monitor.budget.clone();
        inner.budget.target_gap = self.gap;
        inner.budget.clock =
            clock.within((clock.remaining_s() - self.spare_s).max(0.5 * clock.remaining_s()));
        let conclusion = method::solve(&mut inner, size);
        monitor.budget.take_work(&inner.budget);
        if let Some(bound) = inner.incumbent.bound().filter(|_| self.proves_bounds) {
            monitor.raise_bound(bound);
        }
        if monitor.is_closed() {
            return Some(Conclusion::Closed);
        }
        let Some(schedule) = inner.incumbent.schedule.clone() else {
            let is_disproved = conclusion.denies_any_schedule() && monitor.incumbent.cost().is_some();
            return Some(if is_disproved {
                Conclusion::Open("a later round found no schedule".into())
            } else {
                conclusion
            });
        };
        let started_s = clock.elapsed_s();
        let completed = complete(monitor, schedule);
        self.spare_s = self.spare_s.max(2.0 * (clock.elapsed_s() - started_s));
        match completed {
            Ok(schedule) => {
                let before = monitor.incumbent.cost();
                if !monitor.offer(schedule) {
                    let cause = monitor.incumbent.rejection.take().unwrap_or_default();
                    return Some(Conclusion::Open(format!(
                        "the checker refused the schedule with its outages: {cause}"
                    )));
                }
                if monitor.incumbent.cost() != before {
                    self.price(monitor, &inner);
                }
                if conclusion != Conclusion::Closed || self.gap <= monitor.budget.target_gap {
                    return Some(monitor.termination().unwrap_or(conclusion));
                }
                let left = inner.incumbent.gap().map_or(self.gap, |left| left.min(self.gap));
                self.gap = monitor.budget.target_gap.max(NEXT_GAP_SHARE * left);
            }
            Err(failed) => self.model(monitor, &failed),
        }
        monitor.termination()
    }

    /// Adds the outages that have `failed`. If they are few, their neighbours join them, which would be the next to fail.
    fn model(&mut self, monitor: &Monitor<'_>, failed: &[usize]) {
        let case = monitor.problem.case;
        let room = outages_per_round(case).min(case.steps / (2 * OUTAGES_PER_MODELLED));
        let reach = (room / failed.len().max(1)).saturating_sub(1) / 2;
        for &step in failed {
            self.modelled.extend(step.saturating_sub(reach)..case.steps.min(step + reach + 1));
        }
        let many = outages_per_round(case).max(case.steps / OUTAGES_PER_MODELLED);
        if self.proves_bounds && self.modelled.len() > many && require_whole_tree(case).is_ok() {
            self.modelled.extend(0..case.steps);
            self.gap = monitor.budget.target_gap;
        }
    }

    /// The outages that are left out do not bind, so the relaxed case's prices are the whole case's.
    fn price(&self, monitor: &mut Monitor<'_>, inner: &Monitor<'_>) {
        if let Some(dispatched) = prices::find(inner) {
            monitor.reprice(dispatched.all_prices());
        }
        if self.has_shadow_prices
            && let Some(found) = prices::shadow_prices(inner)
        {
            monitor.observer.publish(News::ShadowPrices(found));
        }
    }
}

/// Counted by their first steps.
fn outages_per_round(case: &Case) -> usize {
    (STEPS_PER_ROUND / (outage_length(case) * case.outcomes().count())).max(1)
}

/// `schedule` with a dispatch for every outage, or else the first steps of some outages for which none was found.
fn complete(monitor: &mut Monitor<'_>, mut schedule: Schedule) -> Result<Schedule, Vec<usize>> {
    let case = &monitor.problem.case.built(&schedule.sizes);
    let most_failures = outages_per_round(case);
    let further = std::mem::take(&mut schedule.further_forecasts);
    let (mut forecasts, mut failed) = (Vec::from_iter([schedule].into_iter().chain(further)), Vec::new());
    for ((_, own_case), own) in case.outcomes().zip(&mut forecasts) {
        let mut missing = outage_steps(own_case);
        missing.retain(|steps| {
            own.outages.binary_search_by_key(&steps.start, |outage| outage.first_step).is_err()
        });
        // Neighbours fail together, so an order that jumps about finds more different failures.
        missing.sort_by_key(|steps| steps.start.reverse_bits());
        let (outage_case, mut found) = (outage_cases(own_case, own), Vec::new());
        for steps in missing {
            if failed.len() >= most_failures || monitor.budget.clock.is_up() {
                return Err(failed);
            }
            match dispatch(monitor, &outage_case(steps.clone())) {
                Some(dispatch) => found.push(Outage::new(steps.start, dispatch)),
                None => failed.push(steps.start),
            }
        }
        drop(outage_case);
        own.outages.extend(found);
        own.outages.sort_by_key(|outage| outage.first_step);
    }
    if failed.is_empty() { Ok(Schedule::of_forecasts(forecasts)) } else { Err(failed) }
}

fn dispatch(monitor: &mut Monitor<'_>, outage: &Case) -> Option<Schedule> {
    alone::by_rule(outage).or_else(|| {
        monitor.observer.announce(Solver::Mguc, Job::Search);
        let (attempt, pivots) = alone::by_diving(outage, monitor.settings, &monitor.budget.clock);
        monitor.budget.work.iterations += pivots;
        let Attempt::Dispatch(dispatch) = attempt else { return None };
        Some(*dispatch)
    })
}
