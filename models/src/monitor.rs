//! The state of one solve that every method shares: the best checked schedule, the bound, the
//! work done and the clock. Costs are in the model's units unless a name says otherwise.

use crate::backend::{Event, Outcome, Request, Session};
use crate::clock::Clock;
use crate::error::Result;
use crate::model::Problem;
use crate::program::{Bounds, Program};
use crate::solution::relative_gap;
use crate::{Check, Formulation, Schedule, Settings, TracePoint, check};

pub(crate) struct Monitor<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    pub clock: Clock,
    pub best: Option<(Schedule, Check)>,
    /// Why the last schedule that was turned down failed its check.
    pub rejection: Option<String>,
    pub trace: Vec<TracePoint>,
    pub build_s: f64,
    pub nodes: u64,
    pub iterations: u64,
    pub cone_iterations: u64,
    bound: Option<f64>,
    on_progress: &'a dyn Fn(&TracePoint),
}

impl<'a> Monitor<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        settings: &'a Settings,
        clock: Clock,
        on_progress: &'a dyn Fn(&TracePoint),
    ) -> Self {
        let (best, rejection, trace, bound) = (None, None, Vec::new(), None);
        Self {
            problem,
            settings,
            clock,
            best,
            rejection,
            trace,
            build_s: 0.0,
            nodes: 0,
            iterations: 0,
            cone_iterations: 0,
            bound,
            on_progress,
        }
    }

    pub fn cost(&self) -> Option<f64> {
        self.best.as_ref().map(|(_, check)| check.cost.total / self.problem.cost_unit)
    }

    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The difference in cost that the requested gap allows near `cost`.
    pub fn tolerance(&self, cost: f64) -> f64 {
        self.settings.target_gap() * self.magnitude(cost)
    }

    /// A bound that would close the gap, with a little room for rounding.
    pub fn closing_bound(&self) -> Option<f64> {
        self.cost().map(|cost| cost - 0.98 * self.tolerance(cost))
    }

    /// What a gap near `cost` is relative to.
    pub fn magnitude(&self, cost: f64) -> f64 {
        cost.abs().max(1.0 / self.problem.cost_unit)
    }

    /// The cost and bound now, in currency.
    pub fn point(&self) -> TracePoint {
        let objective = self.best.as_ref().map(|(_, check)| check.cost.total);
        let bound =
            self.bound.map(|bound| (bound * self.problem.cost_unit).min(objective.unwrap_or(f64::INFINITY)));
        TracePoint { seconds: self.clock.elapsed_s(), objective, bound }
    }

    pub fn is_closed(&self) -> bool {
        self.point().gap().is_some_and(|gap| gap <= self.settings.target_gap())
    }

    pub fn is_finished(&self) -> bool {
        self.is_closed() || self.clock.is_up()
    }

    /// Checks a schedule, and keeps it if it is the best. Returns whether it passed.
    pub fn offer(&mut self, schedule: Schedule) -> bool {
        let verdict = check(self.problem.case, &schedule).expect("the model's schedule fits its case");
        let must_be_real = self.problem.formulation == Formulation::Minlp;
        if let Some(fault) =
            verdict.violations.first().or(verdict.ac_findings.first().filter(|_| must_be_real))
        {
            self.rejection = Some(fault.message.clone());
            return false;
        }
        if self.best.as_ref().is_none_or(|(_, best)| verdict.cost.total < best.cost.total) {
            self.best = Some((schedule, verdict));
            self.record();
        }
        true
    }

    pub fn raise_bound(&mut self, bound: f64) {
        if self.bound.is_none_or(|known| bound > known) {
            self.bound = Some(bound);
            self.record();
        }
    }

    /// Whether a checked schedule disproves the bound, beyond the solvers' tolerances.
    pub fn is_bound_disproved(&self) -> bool {
        let noise = 1e-5 * crate::model::TYPICAL_STEP_COST * self.problem.case.steps as f64;
        self.cost().zip(self.bound).is_some_and(|(cost, bound)| bound - cost > noise + 1e-5 * cost.abs())
    }

    /// Keeps every new cost, and a bound once it has closed 2% of the gap.
    fn record(&mut self) {
        let point = self.point();
        (self.on_progress)(&point);
        let is_news = self.trace.last().is_none_or(|last| match last.bound.zip(point.bound) {
            Some((before, now)) if last.objective == point.objective => {
                relative_gap(now, before) > 0.02 * last.gap().unwrap_or(0.05)
            }
            _ => true,
        });
        if is_news {
            self.trace.push(point);
        }
    }

    /// A request for one thread that stops at `share` of the requested gap.
    pub fn request<'r>(&self, bounds: &'r Bounds, share: f64) -> Request<'r> {
        let gap = share * self.settings.target_gap();
        Request {
            bounds,
            relaxed: false,
            relative_gap: gap,
            absolute_gap: gap / self.problem.cost_unit,
            cutoff: None,
            start: None,
            basis: None,
            only_root_cuts: false,
            node_limit: None,
            threads: 1,
            seed: self.settings.seed,
            verbose: self.settings.verbose,
            clock: self.clock.clone(),
        }
    }

    /// Solves and counts the work. `observe` may offer schedules and raise the bound meanwhile.
    pub fn run(
        &mut self,
        session: &mut Session,
        program: &Program,
        request: &Request<'_>,
        mut observe: impl FnMut(&mut Self, Event),
    ) -> Result<Outcome> {
        let outcome = session.solve(program, request, &mut |event| observe(self, event))?;
        self.nodes += outcome.nodes;
        self.iterations += outcome.iterations;
        Ok(outcome)
    }

    pub fn run_lp(&mut self, session: &mut Session, program: &Program, bounds: &Bounds) -> Result<Outcome> {
        self.run(session, program, &Request { relaxed: true, ..self.request(bounds, 0.0) }, |_, _| {})
    }
}
