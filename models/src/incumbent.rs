//! The incumbent, which is the best schedule that has passed the checker, with the lower bound and the gap
//! between them. Costs are in the model's units unless a name says otherwise.

use crate::solution::relative_gap;
use crate::{Check, Schedule, check};
use mguc_model::{Problem, TYPICAL_STEP_COST, loose_bounds};

pub(crate) struct Incumbent<'a> {
    problem: &'a Problem<'a>,
    pub schedule: Option<Schedule>,
    cost_in_currency: Option<f64>,
    bound: Option<f64>,
    /// Why the last rejected schedule failed its check.
    pub rejection: Option<String>,
    /// How many schedules have failed it.
    pub rejections: u64,
    /// Whether a checked schedule has cost less than a bound. That bound is then withdrawn.
    pub is_bound_disproved: bool,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            schedule: None,
            cost_in_currency: None,
            bound: None,
            rejection: None,
            rejections: 0,
            is_bound_disproved: false,
        }
    }

    pub fn cost(&self) -> Option<f64> {
        self.cost_in_currency.map(|cost| cost / self.problem.cost_unit)
    }

    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The denominator of a relative gap near `cost`.
    pub fn magnitude(&self, cost: f64) -> f64 {
        cost.abs().max(1.0 / self.problem.cost_unit)
    }

    /// How far the solvers' feasibility tolerance of 1e-6 in each step can move an objective near `cost`.
    pub fn noise(&self, cost: f64) -> f64 {
        1e-6 * (TYPICAL_STEP_COST * self.problem.case.steps as f64 + cost.abs())
    }

    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.cost_in_currency?, self.bound? * self.problem.cost_unit))
    }

    pub fn is_within_gap(&self, gap: f64) -> bool {
        self.gap().is_some_and(|own| own <= gap)
    }

    pub fn is_within_noise(&self) -> bool {
        self.cost().zip(self.bound).is_some_and(|(cost, bound)| cost - bound <= self.noise(cost))
    }

    /// Runs the checker. Returns `None` if the schedule fails, and records why.
    pub fn check(&mut self, schedule: &Schedule) -> Option<Check> {
        let verdict = check(self.problem.case, schedule).expect("the model's schedule fits its case");
        let must_be_ac_feasible = self.problem.is_exact();
        let ac_violation = verdict.ac_findings.first().filter(|_| must_be_ac_feasible);
        if let Some(violation) = verdict.violations.first().or(ac_violation) {
            self.reject(schedule, violation.message.clone());
            return None;
        }
        Some(verdict)
    }

    /// Whether the checker charges the other devices at least what their models do, to within half of the `gap`.
    /// If not, the model's bound is no bound on the checked cost, and the schedule is rejected.
    pub fn is_priced_like_the_model(&mut self, schedule: &Schedule, verdict: &Check, gap: f64) -> bool {
        let Some((excess, words)) = self.cost_mismatch(schedule, verdict, gap) else { return true };
        if excess > 0.0 {
            self.reject(schedule, words);
        }
        excess <= 0.0
    }

    /// By how much the other devices' models charge more than their rules, and that in words, unless they agree.
    pub fn cost_mismatch(&self, schedule: &Schedule, verdict: &Check, gap: f64) -> Option<(f64, String)> {
        let (by_models, by_rules) =
            (self.problem.cost_of_other_devices(schedule), verdict.cost.other_devices);
        let (unit, cost) = (self.problem.cost_unit, verdict.cost.total / self.problem.cost_unit);
        let tolerance = unit * (0.5 * gap * self.magnitude(cost) + 10.0 * self.noise(cost));
        ((by_models - by_rules).abs() > tolerance).then(|| {
            let words = format!(
                "the other devices cost {by_models:.4} by their models, but {by_rules:.4} by their rules; give \
                 `DeviceModel` and `Rule` the same costs"
            );
            (by_models - by_rules, words)
        })
    }

    fn reject(&mut self, schedule: &Schedule, cause: String) {
        let hint = loose_bounds(self.problem.case, schedule).into_iter().next();
        self.rejections += 1;
        self.rejection = Some(hint.map_or(cause.clone(), |hint| format!("{cause}. Also, {hint}")));
    }

    /// Takes a checked schedule if it is cheaper than the incumbent. Returns whether it was.
    pub fn improve(&mut self, schedule: &Schedule, verdict: &Check) -> bool {
        let is_cheaper = self.cost_in_currency.is_none_or(|best| verdict.cost.total < best);
        if is_cheaper {
            self.cost_in_currency = Some(verdict.cost.total);
            self.schedule = Some(schedule.clone());
        }
        is_cheaper
    }

    /// The same if it costs exactly as much.
    pub fn tie(&mut self, schedule: &Schedule, verdict: &Check) -> bool {
        let is_tied = self.cost_in_currency == Some(verdict.cost.total);
        if is_tied {
            self.schedule = Some(schedule.clone());
        }
        is_tied
    }

    /// Takes `bound` if it is higher than the present one. Returns whether it was taken.
    pub fn raise_bound(&mut self, bound: f64) -> bool {
        let is_higher = bound.is_finite() && self.bound.is_none_or(|known| bound > known);
        let is_taken = is_higher && !self.is_bound_disproved;
        if is_taken {
            self.bound = Some(bound);
        }
        is_taken
    }

    /// Withdraws the bound if the incumbent costs clearly less. Returns whether it did.
    pub fn withdraw_disproved_bound(&mut self) -> bool {
        let is_disproved =
            self.cost().zip(self.bound).is_some_and(|(cost, bound)| bound - cost > 10.0 * self.noise(cost));
        if is_disproved {
            (self.is_bound_disproved, self.bound) = (true, None);
        }
        is_disproved
    }

    pub fn forget_bound(&mut self) {
        (self.is_bound_disproved, self.bound) = (false, None);
    }
}
