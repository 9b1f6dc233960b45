//! A simulation's result: one schedule, checked as a whole, without a bound.

use super::months::months;
use super::{Simulator, kept_case};
use crate::constraint_result::IN_A_SIMULATION;
use crate::engines::merge_engines;
use crate::{Formulation, Simulation, Solution, Status, check};
use mguc_instances::Case;
use mguc_schedule::{Error, Result};

const NO_BOUND: &str = "windows were solved one after another, which proves no bound on the whole";

impl Simulator<'_> {
    /// The result so far, and the case that its schedule is for.
    pub fn finish(mut self) -> Result<(Case, Solution)> {
        let mut schedule = self.schedule.take();
        let mut case = self.actual.clone();
        let mut checked = None;
        if let Some(schedule) = &mut schedule {
            schedule.end_outages(self.steps_done);
            case = kept_case(&self.actual, self.steps_done, Some(schedule));
            let verdict = check(&case, schedule)?;
            let must_be_real = self.settings.formulation == Formulation::Minlp;
            if let Some(fault) =
                verdict.violations.first().or(verdict.ac_findings.first().filter(|_| must_be_real))
            {
                return Err(Error::Solver(format!("the windows together fail the check: {}", fault.message)));
            }
            checked = Some(verdict);
        }
        let (status, reason) = self.verdict();
        let mut solution = Solution::new(&case, &self.settings, status, schedule.zip(checked));
        let summed = solution.schedule.as_ref().zip(solution.ledger.as_ref());
        let months = summed.map(|(schedule, ledger)| months(&case, schedule, ledger)).transpose()?;
        solution.simulation = Some(Simulation {
            horizon_h: self.horizon_steps as f64 * case.step_h,
            advance_h: self.advance_steps as f64 * case.step_h,
            windows: self.windows(),
            windows_done: self.windows_done(),
            steps: self.actual.steps,
            steps_done: self.steps_done,
            planned_scenario: self.expected.as_ref().map(|_| self.planned.scenario.clone()),
            widest_window_gap: Some(self.effort.widest_gap)
                .filter(|gap| gap.is_finite() && self.steps_done > 0),
            loosened_windows: self.loosened_windows,
            recommitted_windows: self.recommitted_windows,
            months: months.unwrap_or_default(),
            rule: None,
            rationed_fuels: self.rationed_fuels.into_iter().collect(),
            rationed_constraints: self.rationed_constraints.into_iter().collect(),
        });
        for constraint in &mut solution.constraints {
            constraint.shadow_price_note = IN_A_SIMULATION.into();
        }
        solution.engines = self.effort.engines;
        merge_engines(&mut solution.engines, self.halt.as_ref().map_or(&[], |halt| &halt.engines));
        let work = self.effort.work;
        (solution.nodes, solution.iterations, solution.cone_iterations) =
            (work.nodes, work.iterations, work.cone_iterations);
        (solution.seconds, solution.solve_seconds) = (self.effort.seconds, self.effort.seconds);
        (solution.reason, solution.input_hash) = (Some(reason), self.actual.fingerprint());
        solution.infeasibility = self.halt.map(|halt| halt.infeasibility).unwrap_or_default();
        solution.warnings = [self.actual.warnings.clone(), self.warnings, self.effort.warnings].concat();
        Ok((case, solution))
    }

    fn verdict(&self) -> (Status, String) {
        if self.steps_done == self.actual.steps {
            return (Status::Feasible, NO_BOUND.into());
        }
        let window =
            format!("window {} of {}, from {}", self.windows_done() + 1, self.windows(), self.next_start());
        let (status, what) = match self.halt.as_deref() {
            Some(halt) if halt.status == Status::Infeasible && self.steps_done == 0 => {
                (Status::Infeasible, "has no schedule".into())
            }
            Some(halt) if halt.status == Status::Infeasible => {
                (Status::Infeasible, "has no schedule from the state that the earlier ones left".into())
            }
            Some(halt) => (
                Status::NoSolution,
                format!("was not solved: {}", halt.reason.as_deref().unwrap_or_default()),
            ),
            None => (Status::NoSolution, "was not finished; the same command goes on from there".into()),
        };
        let kept = if self.steps_done > 0 {
            format!(". The {} steps before it are kept", self.steps_done)
        } else {
            String::new()
        };
        (status, format!("{window}, {what}{kept}"))
    }
}
