//! The search for a proof. One tree and the time windows take turns, as in the search for a schedule.

use super::cuts::Cuts;
use super::master::Master;
use super::windows::Windows;
use crate::method::decomposed::{division, fleet, start_from_blocks};
use crate::method::outages::lazy;
use crate::{Formulation, Schedule, Settings};
use mguc_instances::{Case, derive};
use mguc_milp::simplex::{Lagrangian, Simplex};
use mguc_model::{Model, Problem};
use mguc_program::{Clock, Program, Work, Workers};
use mguc_prove::{Ledger, Search, Step};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const FIRST_NODES: u64 = 200;
/// Above this many steps the tree's share of the nodes shrinks, because it must branch in every day.
const MOST_STEPS_FOR_A_TREE: usize = 200;
/// What the trees may take together.
const MOST_BYTES: usize = 600 << 20;
/// The most nodes in one turn, so that the memory is looked at often enough.
const MOST_NODES: u64 = 6400;

/// What is to be proved, in currency.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub bound: f64,
    /// The requested gap.
    pub tolerance: f64,
    /// No higher bound may be stated.
    pub most: f64,
    /// Whether only a proof of infeasibility will do.
    pub is_infeasible: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Proof {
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
    if !has_room || height(&first) >= aim.bound - 0.01 * aim.tolerance {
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
    let mut prover =
        Prover { search: Search::new(lp, aim.bound, clock.clone()), windows: None, settings, clock };
    let shortfall = prover.run(&mut ledger, &master, &mut cuts, schedule, aim);

    let (bound, steps) = prover.best_proof(&mut ledger).ok_or("no bound could be derived")?;
    let bound = Some(bound.min(aim.most)).filter(|bound| bound.is_finite());
    if aim.is_infeasible && bound.is_some() {
        return Err(format!("the infeasibility could not be proved: {shortfall}"));
    }
    let mut text = header(settings, has_outages);
    ledger.write(&mut text, bound, &steps).map_err(|error| error.to_string())?;
    let work = Work { cone_iterations: cuts.cone_iterations(), ..prover.work() };
    if std::env::var("PROVE_LOG").is_ok() {
        eprintln!(
            "nodes {} pivots {} rows {} windows {}",
            work.nodes,
            work.iterations,
            ledger.program().rows.len() - model.builder.program.rows.len(),
            prover.windows.is_some()
        );
    }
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

struct Prover<'a> {
    search: Search,
    windows: Option<Windows>,
    settings: &'a Settings,
    clock: &'a Clock,
}

impl Prover<'_> {
    /// Returns why it has stopped, for the case that it has not reached its aim.
    fn run(
        &mut self,
        ledger: &mut Ledger,
        master: &Master<'_>,
        cuts: &mut Cuts<'_>,
        schedule: Option<&Schedule>,
        aim: Aim,
    ) -> &'static str {
        let log = |what: &str, this: &Self| {
            if std::env::var("PROVE_LOG").is_ok() {
                eprintln!(
                    "{:.3} {what} gap {:.3} nodes {} pivots {} rows {}",
                    this.clock.elapsed_s(),
                    (aim.bound - this.bound()) / aim.tolerance,
                    this.work().nodes,
                    this.work().iterations,
                    this.search.lp.constraints().count()
                )
            }
        };
        let times = master.problem.case.steps;
        log("start", self);
        self.search.solve_root(ledger);
        log("lp", self);
        let mut incumbent_x = None;
        if !self.search.is_finished() {
            let states = schedule.map(|schedule| master.integer_values(schedule));
            incumbent_x = states.and_then(|states| self.search.solve_at(ledger, cuts, &states));
            log("incumbent", self);
            self.search.cut_root(ledger, cuts, true);
            log("root", self);
        }
        if let Some(x) = incumbent_x.filter(|_| times >= division::FEWEST_STEPS && !self.search.is_finished())
        {
            self.windows = Some(Windows::new(ledger, master, &self.search, x, aim));
        }
        let mut nodes = FIRST_NODES;
        loop {
            if let Some(reason) = self.reason_to_stop(aim) {
                return reason;
            }
            let has_windows = self.windows.as_ref().is_some_and(|windows| !windows.is_exhausted());
            let share = if has_windows {
                (MOST_STEPS_FOR_A_TREE as f64 / times as f64).min(1.0).powi(2)
            } else {
                1.0
            };
            let allowed = self.settings.node_limit.map_or(u64::MAX, |limit| limit - self.work().nodes);
            cuts.times = 0..times;
            self.search.process(ledger, cuts, allowed.min((share * nodes as f64).ceil() as u64));
            log("tree", self);
            for _ in 0..2 {
                if self.reason_to_stop(aim).is_none()
                    && let Some(windows) = &mut self.windows
                {
                    windows.round(ledger, master, cuts, nodes, self.clock);
                    log("windows", self);
                }
            }
            nodes = MOST_NODES.min(2 * nodes);
        }
    }

    fn bound(&self) -> f64 {
        self.windows.iter().map(Windows::bound).fold(self.search.bound(), f64::max)
    }

    fn work(&self) -> Work {
        let mut work = self.windows.as_ref().map_or(Work::default(), Windows::work);
        work.nodes += self.search.nodes;
        work.iterations += self.search.lp.pivots();
        work
    }

    fn reason_to_stop(&self, aim: Aim) -> Option<&'static str> {
        let (work, bytes) =
            (self.work(), self.search.bytes() + self.windows.as_ref().map_or(0, Windows::bytes));
        let reasons = [
            (self.bound() >= aim.bound, "the gap is below the accuracy of its multipliers"),
            (self.search.is_stuck(), "the relaxation that it proves has a cheaper solution"),
            (self.clock.is_interrupted(), "the solve was interrupted"),
            (self.clock.is_up(), "its time ran out; give a longer `--time-limit`"),
            (
                self.settings.work_limit.is_some_and(|limit| work.total() >= limit),
                "the work limit was reached",
            ),
            (
                self.settings.node_limit.is_some_and(|limit| work.nodes + 1 >= limit),
                "the node limit was reached",
            ),
            (bytes > MOST_BYTES, "its tree has reached the limit on memory"),
        ];
        reasons.into_iter().find(|reason| reason.0).map(|reason| reason.1)
    }

    /// The highest bound that any of the searches proves, with the steps that close the certificate's claim.
    fn best_proof(&mut self, ledger: &mut Ledger) -> Option<(f64, Vec<Step>)> {
        let mut proofs = Vec::new();
        if let Some(windows) = self.windows.as_mut().filter(|own| own.bound() > self.search.bound()) {
            proofs.push(windows.proof(ledger));
        }
        let proved = |steps: Vec<Step>, ledger: &mut Ledger| {
            Some((ledger.proved_bound(&steps)?.min(ledger.pruned_bound), steps))
        };
        proofs.extend(self.search.proofs(ledger));
        proofs.into_iter().filter_map(|steps| proved(steps, ledger)).max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
