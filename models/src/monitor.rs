//! The state of one solve that every method shares: the best checked cost, the bound, the work
//! done and the clock. Costs are in the model's units unless a name says otherwise.

use crate::conclusion::Conclusion;
use crate::known::{Audit, Fault};
use crate::quick::Quick;
use crate::record::News;
use crate::settings::solver_error;
use crate::solution::relative_gap;
use crate::stage::Stage;
use crate::{EngineUse, Job, Schedule, Settings, Solver, check};
use mguc_backends::{Session, isolate};
use mguc_model::{Problem, TYPICAL_STEP_COST};
use mguc_program::solver::{Event, Outcome, Request};
use mguc_program::{Bounds, Clock, Program, Work};
use mguc_schedule::Result;

pub(crate) struct Monitor<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    pub clock: Clock,
    pub target_gap: f64,
    pub quick: Option<Quick>,
    /// Whether mguc's own simplex method and tree go before the solver's.
    pub has_own_search: bool,
    /// The solver whose search is under way, and what that search is for.
    searcher: (Solver, Job),
    announced: Vec<(Solver, Job)>,
    pub work: Work,
    pub audit: Option<&'a Audit>,
    /// Why the last schedule that was turned down failed its check.
    pub rejection: Option<String>,
    /// Whether a checked schedule has cost less than a bound. That bound is then withdrawn.
    pub is_disproved: bool,
    /// Whether a solver's own process has died.
    pub has_crashed: bool,
    pub best: Option<Schedule>,
    cost_in_currency: Option<f64>,
    bound: Option<f64>,
    publish: &'a dyn Fn(News),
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
            clock,
            target_gap: settings.target_gap(),
            quick: None,
            has_own_search: settings.leading_solver() == Solver::Mguc,
            searcher: (settings.leading_solver(), Job::Search),
            announced: Vec::new(),
            work: Work::default(),
            audit: None,
            rejection: None,
            is_disproved: false,
            has_crashed: false,
            best: None,
            cost_in_currency: None,
            bound: None,
            publish,
        }
    }

    pub fn publish(&self, news: News) {
        (self.publish)(news);
    }

    pub fn reach(&self, stage: Stage) {
        self.publish(News::Reached(stage));
    }

    /// Adds a line to the solvers' log, if that is shown.
    pub fn log(&self, line: &str) {
        if self.settings.verbose {
            isolate::log(format!("{line}\n").as_bytes());
        }
    }

    /// From now on, bounds and searches are those of `solver`.
    pub fn hand_over(&mut self, solver: Solver, job: Job) {
        self.searcher = (solver, job);
    }

    pub fn job(&self) -> Job {
        self.searcher.1
    }

    /// Notes that `solver` runs.
    pub fn announce(&mut self, solver: Solver, job: Job) {
        if !self.announced.contains(&(solver, job)) {
            self.announced.push((solver, job));
            self.publish(News::Ran(EngineUse::of(self.settings, solver, job)));
        }
    }

    pub fn has_fault(&self, fault: Fault) -> bool {
        self.audit.is_some_and(|audit| audit.fault == Some(fault))
    }

    pub fn cost(&self) -> Option<f64> {
        self.cost_in_currency.map(|cost| cost / self.problem.cost_unit)
    }

    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The difference in cost that the requested gap allows near `cost`.
    pub fn tolerance(&self, cost: f64) -> f64 {
        self.target_gap * self.magnitude(cost)
    }

    /// A bound that would close the gap, with a little room for rounding.
    pub fn closing_bound(&self) -> Option<f64> {
        self.cost().map(|cost| cost - 0.98 * self.tolerance(cost))
    }

    /// What a gap near `cost` is relative to.
    pub fn magnitude(&self, cost: f64) -> f64 {
        cost.abs().max(1.0 / self.problem.cost_unit)
    }

    /// What the solvers' tolerance of 1e-6 in each step's rules can be worth near `cost`.
    pub fn noise(&self, cost: f64) -> f64 {
        1e-6 * (TYPICAL_STEP_COST * self.problem.case.steps as f64 + cost.abs())
    }

    pub fn is_closed(&self) -> bool {
        self.cost_in_currency.zip(self.bound).is_some_and(|(cost, bound)| {
            relative_gap(cost, bound * self.problem.cost_unit) <= self.target_gap
        })
    }

    pub fn is_within_noise(&self) -> bool {
        self.cost().zip(self.bound).is_some_and(|(cost, bound)| cost - bound <= self.noise(cost))
    }

    /// The conclusion, if the gap is closed, the time is up, or only noise is left.
    pub fn natural_end(&self) -> Option<Conclusion> {
        if self.is_closed() {
            Some(Conclusion::Closed)
        } else if self.clock.is_up() {
            Some(Conclusion::OutOfTime)
        } else if self.is_within_noise() {
            Some(Conclusion::Open("the solvers' tolerances allow no smaller gap".into()))
        } else {
            None
        }
    }

    pub fn is_finished(&self) -> bool {
        self.is_closed() || self.is_disproved || self.clock.is_up()
    }

    /// Checks a schedule, and keeps it if it is the best. Returns whether it passed.
    pub fn offer(&mut self, schedule: Schedule) -> bool {
        let verdict = check(self.problem.case, &schedule).expect("the model's schedule fits its case");
        let must_be_real = self.problem.is_exact();
        let ac_fault = verdict.ac_findings.first().filter(|_| must_be_real);
        if let Some(fault) = verdict.violations.first().or(ac_fault) {
            self.rejection = Some(fault.message.clone());
            return false;
        }
        if self.cost_in_currency.is_none_or(|best| verdict.cost.total < best) {
            self.cost_in_currency = Some(verdict.cost.total);
            self.withdraw_disproved_bound();
            self.best = Some(schedule.clone());
            self.publish(News::Schedule(Box::new(schedule), Box::new(verdict), self.work));
        }
        true
    }

    /// Gives the best schedule other marginal prices.
    pub fn reprice(&mut self, prices: Vec<Vec<f64>>) {
        if let Some(best) = &mut self.best {
            best.set_prices(prices.clone());
            self.publish(News::Prices(prices));
        }
    }

    pub fn raise_bound(&mut self, bound: f64) {
        if self.is_disproved || !bound.is_finite() || self.bound.is_some_and(|known| bound <= known) {
            return;
        }
        self.audit_bound(bound, "the bound");
        self.bound = Some(bound);
        self.withdraw_disproved_bound();
        if !self.is_disproved {
            self.publish(News::Bound(Some((bound * self.problem.cost_unit, self.searcher.0)), self.work));
        }
    }

    fn withdraw_disproved_bound(&mut self) {
        if self.cost().zip(self.bound).is_some_and(|(cost, bound)| bound - cost > 10.0 * self.noise(cost)) {
            self.forget_bound();
            self.is_disproved = true;
        }
    }

    /// Starts again without a bound.
    pub fn forget_bound(&mut self) {
        (self.is_disproved, self.bound) = (false, None);
        self.publish(News::Bound(None, self.work));
    }

    /// The cost of the audit's schedule, plus what its tolerances may have saved.
    pub fn audited_cost(&self) -> Option<f64> {
        let cost = self.audit?.cost / self.problem.cost_unit;
        Some(cost + 10.0 * self.noise(cost))
    }

    /// Under an audit, fails if `bound` lies above the cost of its schedule.
    pub fn audit_bound(&self, bound: f64, what: &str) {
        if self.audited_cost().is_some_and(|cost| bound > cost) {
            self.publish(News::Excluded(format!("{what} of {}", bound * self.problem.cost_unit)));
        }
    }

    /// A request for one thread that stops at `share` of the requested gap.
    pub fn request<'r>(&self, bounds: &'r Bounds, share: f64) -> Request<'r> {
        let gap = share * self.target_gap;
        let mut request = Request::new(bounds, self.clock.clone());
        (request.relative_gap, request.absolute_gap) = (gap, gap / self.problem.cost_unit);
        (request.seed, request.verbose) = (self.settings.seed, self.settings.verbose);
        request
    }

    /// Starts the chosen solver for one new program.
    pub fn session(&self) -> Result<Session> {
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
        if !request.clock.is_up() {
            self.announce(session.solver, if request.relaxed { Job::LinearPrograms } else { self.job() });
        }
        session.passes_any_start = self.has_fault(Fault::FractionalStart);
        let outcome = session.solve(program, request, &mut |event| observe(self, event));
        self.has_crashed |= session.has_crashed;
        let outcome = outcome.map_err(solver_error)?;
        self.work.nodes += outcome.nodes;
        self.work.iterations += outcome.iterations;
        Ok(outcome)
    }

    pub fn run_lp(&mut self, session: &mut Session, program: &Program, bounds: &Bounds) -> Result<Outcome> {
        self.run(session, program, &self.request(bounds, 0.0).with(|own| own.relaxed = true), |_, _| {})
    }
}
