//! The state of one solve that every method shares: its [`Incumbent`], its [`Budget`] and its [`Observer`].
//! The methods here are those that need more than one of them. Costs are in the model's units.

use crate::budget::Budget;
use crate::conclusion::Conclusion;
use crate::incumbent::Incumbent;
use crate::known::Fault;
use crate::observer::Observer;
use crate::record::News;
use crate::solver_error::solver_error;
use crate::solver_options::Switches;
use crate::{Job, Schedule, Settings, Solver, check};
use mguc_backends::Session;
use mguc_milp::Controls;
use mguc_model::{Model, Problem};
use mguc_program::solver::{End, Event, Outcome, Request};
use mguc_program::{Bounds, Clock, Program};
use mguc_schedule::Result;
use std::cell::Cell;

pub(crate) struct Monitor<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    pub incumbent: Incumbent<'a>,
    pub budget: Budget,
    pub observer: Observer<'a>,
    /// Whether mguc's own simplex method and tree run before the general solver's.
    pub has_own_search: bool,
    /// Whether a solver's own process has died.
    pub has_crashed: bool,
    pub switches: Switches,
    /// The problem's `Model::of_devices`, if it has been built and not used yet.
    pub devices: Cell<Option<Model>>,
    /// Whether the first search has ended its root node, so that no later bound is the root's.
    is_past_root: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        settings: &'a Settings,
        clock: Clock,
        publish: &'a dyn Fn(News),
    ) -> Self {
        Self {
            problem,
            settings,
            incumbent: Incumbent::new(problem),
            budget: Budget::new(clock, settings.target_gap(), settings.work_limit, settings.node_limit),
            observer: Observer::new(settings, publish),
            has_own_search: settings.leading_solver() == Solver::Mguc,
            has_crashed: false,
            switches: Switches::new(settings.leading_solver(), &settings.solver_options),
            devices: Cell::new(None),
            is_past_root: false,
        }
    }

    /// The absolute gap that the target gap allows near `cost`.
    pub fn tolerance(&self, cost: f64) -> f64 {
        self.budget.target_gap * self.incumbent.magnitude(cost)
    }

    /// A bound that would close the gap, with a small allowance for rounding.
    pub fn closing_bound(&self) -> Option<f64> {
        self.incumbent.cost().map(|cost| cost - 0.98 * self.tolerance(cost))
    }

    pub fn is_closed(&self) -> bool {
        self.incumbent.is_within_gap(self.budget.target_gap)
    }

    /// The conclusion, if the gap is closed, the budget is spent, or the gap is within the solvers' tolerances.
    pub fn termination(&self) -> Option<Conclusion> {
        if self.is_closed() {
            Some(Conclusion::Closed)
        } else if self.budget.is_out_of_nodes() {
            Some(Conclusion::OutOfNodes)
        } else if self.budget.is_spent() {
            Some(Conclusion::OutOfTime)
        } else if self.incumbent.is_within_noise() {
            Some(Conclusion::Open("the solvers' tolerances allow no smaller gap".into()))
        } else {
            None
        }
    }

    pub fn is_finished(&self) -> bool {
        self.is_closed() || self.incumbent.is_bound_disproved || self.budget.is_spent()
    }

    /// Checks a schedule, and makes it the incumbent if it is cheaper. Returns whether it passed the check.
    pub fn offer(&mut self, schedule: Schedule) -> bool {
        let Some(verdict) = self.incumbent.check(&schedule) else { return false };
        if !self.incumbent.is_priced_like_the_model(&schedule, &verdict, self.settings.target_gap()) {
            return false;
        }
        if self.incumbent.improve(&schedule, &verdict) {
            if self.incumbent.withdraw_disproved_bound() {
                self.publish_bound();
            }
            self.observer.publish(News::Schedule(Box::new(schedule), Box::new(verdict), self.budget.work));
        }
        true
    }

    /// Takes `schedule` in place of the incumbent, if it passes the check and costs no more.
    pub fn replace(&mut self, schedule: Schedule) {
        let Some(verdict) = self.incumbent.check(&schedule) else { return };
        if self.incumbent.improve(&schedule, &verdict) || self.incumbent.tie(&schedule, &verdict) {
            self.observer.publish(News::Schedule(Box::new(schedule), Box::new(verdict), self.budget.work));
        }
    }

    /// Says so if the other devices' models charge the incumbent less than their rules, which keeps the gap open.
    pub fn warn_of_cheaper_models(&self) {
        let schedule =
            self.incumbent.schedule.as_ref().filter(|_| !self.problem.case.other_devices.is_empty());
        let mismatch = schedule.and_then(|schedule| {
            self.incumbent.cost_mismatch(
                schedule,
                &check(self.problem.case, schedule).ok()?,
                self.settings.target_gap(),
            )
        });
        if let Some((_, words)) = mismatch {
            self.observer.publish(News::Warning(words));
        }
    }

    /// Replaces the incumbent's marginal prices.
    pub fn reprice(&mut self, prices: Vec<Vec<f64>>) {
        if let Some(schedule) = &mut self.incumbent.schedule {
            schedule.set_all_prices(prices.clone());
            self.observer.publish(News::Prices(prices));
        }
    }

    pub fn raise_bound(&mut self, bound: f64) {
        if self.incumbent.raise_bound(bound) {
            self.audit_bound(bound, "the bound");
            self.incumbent.withdraw_disproved_bound();
            self.publish_bound();
        }
    }

    /// Ends the first root node, with its bound if that is known. Later calls do nothing.
    pub fn end_root(&mut self, bound: Option<f64>) {
        let is_first = !std::mem::replace(&mut self.is_past_root, true);
        if let Some(bound) = bound.filter(|bound| is_first && bound.is_finite()) {
            self.observer.publish(News::RootBound(bound * self.problem.cost_unit));
        }
    }

    /// What each of so many trees of mguc's own may do. They share the nodes that are left equally, so that the
    /// result does not depend on their order.
    pub fn controls(&self, trees: usize) -> Controls {
        Controls {
            most_nodes: self.budget.nodes_below_root() / trees.max(1) as u64,
            has_cuts: self.switches.has_cuts,
            has_dives: self.switches.has_heuristics,
            ..Controls::default()
        }
    }

    /// Starts again without a bound.
    pub fn forget_bound(&mut self) {
        self.end_root(None);
        self.incumbent.forget_bound();
        self.publish_bound();
    }

    fn publish_bound(&self) {
        let bound =
            self.incumbent.bound().map(|bound| (bound * self.problem.cost_unit, self.observer.solver()));
        self.observer.publish(News::Bound(bound, self.budget.work));
    }

    /// The cost of the audit's known schedule, plus what the tolerances may have saved it.
    pub fn audited_cost(&self) -> Option<f64> {
        let cost = self.observer.audit?.cost / self.problem.cost_unit;
        Some(cost + 10.0 * self.incumbent.noise(cost))
    }

    /// Fails the audit, if there is one, when `bound` lies above the cost of the known schedule.
    pub fn audit_bound(&self, bound: f64, what: &str) {
        if self.audited_cost().is_some_and(|cost| bound > cost) {
            self.observer.publish(News::Excluded(format!("{what} of {}", bound * self.problem.cost_unit)));
        }
    }

    /// A request for one thread that stops at `share` of the target gap.
    pub fn request<'r>(&self, bounds: &'r Bounds, share: f64) -> Request<'r> {
        let gap = share * self.budget.target_gap;
        let mut request = Request::new(bounds, self.budget.clock.clone());
        (request.relative_gap, request.absolute_gap) = (gap, gap / self.problem.cost_unit);
        (request.seed, request.verbose) = (self.settings.seed, self.settings.verbose);
        request
    }

    /// Starts the chosen solver for one new program. A confirmation does not rest on the user's options.
    pub fn session(&self) -> Result<Session> {
        if self.observer.job() == Job::Confirmation {
            return self.settings.plain_session(self.settings.solver);
        }
        self.settings.session(self.settings.solver)
    }

    /// Solves and counts the work. `observe` may offer schedules and raise the bound meanwhile.
    pub fn run(
        &mut self,
        session: &mut Session,
        program: &Program,
        request: &Request<'_>,
        mut observe: impl FnMut(&mut Self, Event),
    ) -> Result<Outcome> {
        let mut request = request.clone();
        // An LP runs to its end, because the last solution of a search may need it to become a schedule.
        let is_search = !request.is_lp(program);
        if is_search {
            let (work, nodes) = (self.budget.work_left(), self.budget.nodes_left());
            if work == Some(0) || nodes == Some(0) {
                return Ok(Outcome::default());
            }
            work.into_iter().for_each(|work| request.limit_work(work));
            nodes.into_iter().for_each(|nodes| session.limit_nodes(&mut request, nodes));
        }
        if !request.clock.is_up() {
            let job = if request.relaxed { Job::LinearPrograms } else { self.observer.job() };
            self.observer.announce(session.solver, job);
        }
        session.passes_any_start = self.observer.has_fault(Fault::FractionalStart);
        let outcome = session.solve(program, &request, &mut |event| observe(self, event));
        self.has_crashed |= session.has_crashed;
        let outcome = outcome.map_err(solver_error)?;
        self.budget.work.nodes += outcome.nodes;
        self.budget.work.iterations += outcome.iterations;
        // A verdict of infeasibility leaves its nodes to the search that must confirm it.
        if is_search && outcome.end != End::Infeasible {
            self.budget.spend_nodes(session.nodes_with_root(&outcome));
        }
        Ok(outcome)
    }

    pub fn run_lp(&mut self, session: &mut Session, program: &Program, bounds: &Bounds) -> Result<Outcome> {
        self.run(session, program, &self.request(bounds, 0.0).with(|own| own.relaxed = true), |_, _| {})
    }
}
