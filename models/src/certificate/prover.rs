//! Builds the model that the verifier will build, searches it, and writes the certificate.

use super::aim::Aim;
use super::cuts::Cuts;
use super::master::Master;
use super::turns::Turns;
use crate::method::decomposed::{fleet, start_from_blocks};
use crate::method::outages::lazy;
use crate::{Formulation, Schedule, Settings};
use mguc_instances::{Case, derive};
use mguc_milp::simplex::{Lagrangian, Simplex};
use mguc_model::{Model, Problem};
use mguc_program::{Clock, Program, Work, Workers};
use mguc_prove::{Ledger, Search};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub(crate) struct Proof {
    /// `None` for infeasibility.
    pub bound: Option<f64>,
    pub text: String,
    /// Why it ends below its aim, if it does.
    pub shortfall: String,
    pub work: Work,
}

pub(super) fn prove(
    case: &Case,
    settings: &Settings,
    schedule: Option<&Schedule>,
    aim: Aim,
    clock: &Clock,
) -> Result<Proof, String> {
    // The verifier builds the default forms.
    let usual = Settings::default();
    let settings = &Settings {
        commitment_form: usual.commitment_form,
        ramping_form: usual.ramping_form,
        startup_form: usual.startup_form,
        ..settings.clone()
    };
    if !lazy::is_wanted(case, settings) {
        return prove_model(&settings.problem(case), settings, true, schedule, aim, clock);
    }
    let has_room = mguc_model::require_whole_tree(case).is_ok();
    let relaxed = derive::with_outages_from(case, &Arc::from([]));
    let first_clock = clock.within(clock.remaining_s() * if has_room { 0.5 } else { 1.0 });
    let first = prove_model(&settings.problem(&relaxed), settings, false, schedule, aim, &first_clock);
    let height = |proof: &Result<Proof, String>| {
        proof.as_ref().map_or(f64::NEG_INFINITY, |own| own.bound.unwrap_or(f64::INFINITY))
    };
    if !has_room || aim.is_reached_by(height(&first)) {
        return first;
    }
    let second = prove_model(&settings.problem(case), settings, true, schedule, aim, clock);
    if height(&second) >= height(&first) { second } else { first }
}

fn prove_model(
    problem: &Problem<'_>,
    settings: &Settings,
    has_outages: bool,
    schedule: Option<&Schedule>,
    aim: Aim,
    clock: &Clock,
) -> Result<Proof, String> {
    if !mguc_model::fits_whole(mguc_model::size(problem)) {
        return Err("the whole model is too large for the verifier".into());
    }
    // The sweeps' relaxation has the same columns, rows and cones as the whole model.
    let model = match problem.relaxation() {
        Some(relaxation) => relaxation.model.clone(),
        None => Arc::new(Model::whole(problem).map_err(|error| error.to_string())?),
    };
    let mut ledger = Ledger::new(model.builder.program.clone(), problem.cost_unit);
    let groups = settings.problem(problem.case).merging_identical_units().groups.into_iter();
    let twins: Vec<_> = groups.map(|group| group.members).filter(|members| members.len() > 1).collect();
    let master = Master::new(&mut ledger, problem, &model, &twins);
    let mut cuts = Cuts::new(&ledger, &master, aim.tolerance, clock);
    let workers = Workers::new(settings.threads);
    let start = |scaled: &Program, simplex: &mut Simplex| start(simplex, scaled, problem, &workers, clock);
    let lp = master.lp(&ledger, &ledger.objective, &master.constraints, start);
    let mut turns = Turns::new(Search::new(lp, aim.bound, clock.clone()), &master, aim, settings, clock);
    let shortfall = turns.run(&mut ledger, &mut cuts, schedule);

    let (bound, steps) = turns.best_proof(&mut ledger).ok_or("no bound could be derived")?;
    let bound = Some(bound.min(aim.most)).filter(|bound| bound.is_finite());
    if aim.is_infeasible && bound.is_some() {
        return Err(format!("the infeasibility could not be proved: {shortfall}"));
    }
    let mut text = header(settings, has_outages);
    ledger.write(&mut text, bound, &steps).map_err(|error| error.to_string())?;
    let work = Work { cone_iterations: cuts.cone_iterations(), ..turns.work() };
    Ok(Proof { bound, text, shortfall: shortfall.into(), work })
}

fn header(settings: &Settings, has_outages: bool) -> String {
    let mut formulation = settings.formulation.to_string();
    if settings.formulation == Formulation::Miqp {
        formulation += &format!(" {} {}", settings.voltage_steps, settings.flow_segments);
    }
    format!(
        "mguc-certificate 1\nformulation {formulation}\noutages {}\n",
        if has_outages { "all" } else { "none" }
    )
}

/// Finds a basis near the optimum of a wide or a long LP.
fn start(simplex: &mut Simplex, scaled: &Program, problem: &Problem<'_>, workers: &Workers, clock: &Clock) {
    if fleet::is_large(problem) {
        Lagrangian::maximise(scaled, fleet::first_prices(problem, scaled), workers, clock)
            .start(simplex, clock);
    } else {
        start_from_blocks(simplex, scaled, problem, workers, clock);
    }
}
