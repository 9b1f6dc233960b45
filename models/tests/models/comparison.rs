//! One case, solved by the default method under an audit, against SCIP on the whole model.
//!
//! The limits are on work and not on time, so a busy machine compares as much as an idle one.

use crate::support::OUT_OF_WORK;
use mguc_instances::Case;
use mguc_models::audit::{solve_audited, worth_of_overload};
use mguc_models::{Control, Formulation, Method, Settings, Solution, Solver, Status, solve, solve_with};

const SCIPS_WORK: u64 = 12_000;
const NEXT_SEEDS_WORK: u64 = 40_000;
const OWN_WORK: u64 = 200_000;

pub struct Comparison {
    pub ours: Solution,
    pub scip: Solution,
}

/// Fails on an error, and at the first cut, bound or pruning that excludes a known schedule.
pub fn compare(case: &Case, settings: &Settings) -> Result<Comparison, String> {
    // The references' causes of infeasibility are not compared.
    let (mut direct, mut control) = (settings.clone(), Control::default());
    control.skips_diagnosis = true;
    (direct.solver, direct.method, direct.work_limit) = (Solver::Scip, Method::Direct, Some(SCIPS_WORK));
    let scip = solve_with(case, &direct, &control).map_err(|error| format!("SCIP: {error}"))?;
    let mut settings = settings.clone();
    settings.work_limit.get_or_insert(OWN_WORK);
    let mut known = scip.schedule.clone();
    if known.is_none() && scip.status != Status::Infeasible {
        let mut other = settings.clone();
        (other.seed, other.work_limit) = (settings.seed + 1, Some(NEXT_SEEDS_WORK));
        let found = solve_with(case, &other, &control);
        known = found.map_err(|error| format!("with the next seed: {error}"))?.schedule;
    }
    let ours = match &known {
        Some(known) => solve_audited(case, &settings, known, None),
        None => solve(case, &settings),
    };
    let comparison = Comparison { ours: ours.map_err(|error| error.to_string())?, scip };
    let show = |s: &Solution| format!("{} {:?}, bound {:?}, {:?}", s.status, s.objective, s.bound, s.reason);
    match comparison.fault(case) {
        Some(fault) => {
            Err(format!("{fault}: ours {}; SCIP {}", show(&comparison.ours), show(&comparison.scip)))
        }
        None => Ok(comparison),
    }
}

impl Comparison {
    pub fn is_out_of_work(&self) -> bool {
        let Solution { nodes, iterations, cone_iterations, reason, .. } = &self.ours;
        nodes + iterations + cone_iterations >= OWN_WORK && reason.as_deref() == Some(OUT_OF_WORK)
    }

    /// The gap that `docs/method.md` describes, where excess losses would pay and the relaxation is inexact.
    pub fn has_surplus_gap(&self) -> bool {
        self.ours.formulation == Formulation::Minlp
            && self.ours.reason.iter().any(|reason| reason.starts_with("the bound comes from a relaxation"))
    }

    /// How much more our schedule costs than SCIP's, as a share.
    pub fn excess(&self) -> f64 {
        let costs = self.ours.objective.zip(self.scip.objective);
        costs.map_or(0.0, |(ours, scip)| (ours - scip) / scip.abs().max(1.0))
    }

    fn fault(&self, case: &Case) -> Option<&'static str> {
        let Self { ours, scip } = self;
        // SCIP meets each rule only to 1e-6 of the base power, which it may turn into cost.
        let turnover: f64 = ours.cost.map_or(0.0, |cost| cost.parts().map(|part| part.1.abs()).sum());
        let is_above = |bound: Option<f64>, cost: Option<f64>| {
            bound.zip(cost).is_some_and(|(bound, cost)| bound > cost + 2e-5 * turnover.max(1.0))
        };
        let scips_cost = scip
            .schedule
            .as_ref()
            .zip(scip.check.as_ref())
            .map(|(schedule, verdict)| verdict.cost.total + worth_of_overload(case, schedule, verdict));
        let must_be_real = ours.formulation == Formulation::Minlp;
        let is_settled = matches!(ours.status, Status::Optimal | Status::Infeasible);
        let faults = [
            ("our bound is invalid", is_above(ours.bound, scips_cost)),
            ("our cost is below SCIP's bound", is_above(scip.bound, ours.objective)),
            ("we rule out a schedule", ours.status == Status::Infeasible && scip.objective.is_some()),
            ("SCIP rules out our schedule", ours.objective.is_some() && scip.status == Status::Infeasible),
            (
                "the check failed",
                ours.check.iter().any(|check| !check.rules_ok || must_be_real && !check.ac_ok),
            ),
            ("we stopped early", !is_settled && !self.is_out_of_work() && !self.has_surplus_gap()),
            ("no cause is given", ours.status == Status::Infeasible && ours.infeasibility.is_empty()),
        ];
        faults.into_iter().find(|fault| fault.1).map(|fault| fault.0)
    }
}
