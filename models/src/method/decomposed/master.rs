//! The Benders master problem: a MILP in the devices' variables, which sees the network only through cuts.

use super::benders_cut::BendersCut;
use super::master_audit::MasterAudit;
use super::own_lp::{Accuracy, OwnLp, Probe};
use super::subproblem::Subproblem;
use super::unit_counts;
use crate::monitor::Monitor;
use crate::observer::Observer;
use crate::stage::Stage;
use mguc_backends::Session;
use mguc_milp::simplex::{Pattern, Simplex};
use mguc_model::{
    Builder, Model, Problem, Subject, TYPICAL_STEP_COST, TreeStep, names, rewards_two_way_trade,
};
use mguc_program::outer_approximation::OuterApproximation;
use mguc_program::solver::Outcome;
use mguc_program::{Bounds, Label, Name, Program, Row, Workers};
use mguc_schedule::Result;

const FIRST_TANGENTS: usize = 4;
/// Just above the solvers' own feasibility tolerance for LPs.
const LEAST_VIOLATION: f64 = 2e-7;

pub(super) struct Master {
    /// Its first columns are those of `Model::of_devices`, as in every other model.
    pub model: Model,
    pub outer_approximation: OuterApproximation,
    pub session: Session,
    /// Solves the LPs of mguc's own search. The session takes over where it fails.
    own_lp: Option<OwnLp>,
    pub subproblems: Vec<Subproblem>,
    pub cuts: Vec<BendersCut>,
    pub audit: Option<MasterAudit>,
    /// The columns of the generators' states in the schedule, in ascending order.
    pub states: Vec<usize>,
    pub device_columns: usize,
    /// See [`Model::add_cycling_rows`].
    pub has_cycling_rows: bool,
    /// The unit-count columns.
    unit_counts: Vec<usize>,
    /// By step: each linking variable's column and sign, the loss variable's column,
    /// and the last point of separation.
    links: Vec<Vec<(usize, f64)>>,
    losses: Vec<Option<usize>>,
    last_cut_at: Vec<Vec<f64>>,
    is_trading_both_ways_paid: Vec<bool>,
    has_least_trade: bool,
    first_outage_step: usize,
    pub workers: Workers,
}

impl Master {
    /// `extend` may add more of the model.
    pub fn new(monitor: &Monitor<'_>, extend: impl FnOnce(&mut Model)) -> Result<Self> {
        let problem = monitor.problem;
        let steps = 0..problem.steps.len();
        let mut model =
            monitor.devices.take().unwrap_or_else(|| Model::of_devices(Builder::default(), problem));
        let device_columns = model.builder.program.columns();
        let losses: Vec<_> = steps.clone().map(|step| model.add_one_bus_balance(problem, step)).collect();
        // A charging binary is only made integral once its battery charges and discharges at once.
        for column in model.lazy_binaries() {
            model.builder.program.integer[column] = false;
        }
        extend(&mut model);
        let unit_counts =
            if monitor.has_own_search { unit_counts::add(&mut model, problem) } else { Vec::new() };
        let has_cycling_rows =
            monitor.has_own_search && monitor.switches.has_cuts && model.add_cycling_rows(problem);
        let b = &model.builder;
        let links = model
            .powers
            .iter()
            .map(|powers| powers.links.iter().map(|link| (b.column(link.variable), link.sign)).collect());
        let threads = monitor.settings.threads;
        Ok(Self {
            links: links.collect(),
            states: model.powers[..problem.case.steps]
                .iter()
                .flat_map(|powers| &powers.groups)
                .map(|output| b.column(output.on))
                .collect(),
            losses: losses.into_iter().map(|losses| losses.map(|variable| b.column(variable))).collect(),
            last_cut_at: vec![Vec::new(); steps.len()],
            is_trading_both_ways_paid: problem.steps.iter().map(is_two_way_trade_paid).collect(),
            has_least_trade: problem
                .case
                .grid
                .iter()
                .any(|grid| grid.import_min_kw.max(grid.export_min_kw) > 0.0),
            first_outage_step: problem.forecasts().count() * problem.case.steps,
            outer_approximation: OuterApproximation::linearise(&mut model.builder.program, FIRST_TANGENTS)
                .with_bounded_epigraphs(&mut model.builder.program),
            session: monitor.session()?,
            own_lp: None,
            subproblems: steps.map(|index| Subproblem { index, ..Subproblem::default() }).collect(),
            cuts: Vec::new(),
            audit: None,
            device_columns,
            has_cycling_rows,
            unit_counts,
            workers: Workers::new(threads),
            model,
        })
    }

    pub fn program(&self) -> &Program {
        &self.model.builder.program
    }

    pub fn program_mut(&mut self) -> &mut Program {
        &mut self.model.builder.program
    }

    pub fn solve_lp(&mut self, monitor: &mut Monitor<'_>, bounds: &Bounds) -> Result<Outcome> {
        self.solve_lp_with(monitor, bounds, Accuracy::Full)
    }

    /// Solves the LP relaxation, and raises the solve's bound to it. Returns the LP's bound.
    pub fn raise_bound_by_lp(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<f64>> {
        let bounds = self.program().bounds.clone();
        let bound = self.solve_lp(monitor, &bounds)?.bound;
        bound.into_iter().for_each(|bound| monitor.raise_bound(bound));
        Ok(bound)
    }

    pub fn solve_lp_with(
        &mut self,
        monitor: &mut Monitor<'_>,
        bounds: &Bounds,
        accuracy: Accuracy,
    ) -> Result<Outcome> {
        self.audit_rows(&monitor.observer);
        let program = &self.model.builder.program;
        if monitor.has_own_search {
            let own_lp = self.own_lp.get_or_insert_with(|| OwnLp::new(monitor, program));
            if let Some(outcome) = own_lp.solve(monitor, program, bounds, accuracy, &self.workers) {
                return Ok(outcome);
            }
            monitor
                .observer
                .log("Our simplex method could not prove its verdict, so the solver takes this LP");
        }
        monitor.run_lp(&mut self.session, program, bounds)
    }

    /// Fixes the columns that say what is built, until they are [released](Self::release_sizes).
    pub fn hold_sizes(&mut self, point: &[f64]) {
        for (column, &value) in self.model.size_columns().into_iter().zip(point) {
            self.program_mut().bounds.fix(column, value);
        }
    }

    /// Gives those columns these bounds.
    pub fn release_sizes(&mut self, range: &Bounds) {
        for (index, column) in self.model.size_columns().into_iter().enumerate() {
            let bounds = &mut self.program_mut().bounds;
            (bounds.lower[column], bounds.upper[column]) = (range.lower[index], range.upper[index]);
        }
    }

    /// Does `job`, which may change bounds and solve LPs, and then goes back to the present bounds and basis.
    pub fn aside<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let kept = (self.program().bounds.clone(), self.own_lp.as_ref().map(OwnLp::started_copy));
        let result = job(self);
        (self.program_mut().bounds, self.own_lp) = kept;
        result
    }

    /// See [`OwnLp::probe`]. The sizes must be held.
    pub fn probe(&mut self, monitor: &mut Monitor<'_>) -> Option<Probe> {
        self.audit_rows(&monitor.observer);
        let program = &self.model.builder.program;
        let own_lp = self.own_lp.get_or_insert_with(|| OwnLp::new(monitor, program));
        own_lp.probe(monitor, program, &self.model.size_columns(), &self.workers)
    }

    /// A copy of our simplex solver, on the scaled program and with the basis of its last solve.
    pub fn simplex(&mut self, monitor: &Monitor<'_>) -> Simplex {
        let program = &self.model.builder.program;
        self.own_lp.get_or_insert_with(|| OwnLp::new(monitor, program)).simplex(program).clone()
    }

    /// See [`OwnLp::relax_by_device`].
    pub fn relax_by_device(&mut self, monitor: &mut Monitor<'_>) -> (f64, Vec<f64>) {
        self.audit_rows(&monitor.observer);
        let program = &self.model.builder.program;
        self.own_lp.insert(OwnLp::new(monitor, program)).relax_by_device(monitor, program, &self.workers)
    }

    /// The basis of our last LP, from which a sub-MIP can start.
    pub fn pattern(&self) -> Option<Pattern> {
        self.own_lp.as_ref().and_then(|own_lp| own_lp.pattern(self.program()))
    }

    /// Under an audit, checks every later row against the known solution.
    pub fn start_audit(&mut self, monitor: &mut Monitor<'_>) -> Result<()> {
        if let Some(audit) = monitor.observer.audit {
            self.audit = MasterAudit::new(monitor, audit, &self.model)?;
        }
        Ok(())
    }

    pub fn audit_rows(&mut self, observer: &Observer<'_>) {
        if let Some(audit) = &mut self.audit {
            audit.audit_rows(observer, &self.model.builder.program);
        }
    }

    /// Under an audit, checks the rows and the `bound` of this copy of the master, if the known solution lies in it.
    pub fn audit_node(&mut self, monitor: &Monitor<'_>, node: &Program, bound: f64) {
        self.audit_rows(&monitor.observer);
        if let Some(audit) = &mut self.audit {
            audit.audit_node(monitor, node, bound);
        }
    }

    /// Does `job` for each item, on the solve's threads. The results keep their order.
    pub fn for_each<T: Send, R: Send>(
        &self,
        items: &mut [T],
        job: impl Fn(&mut T) -> R + Send + Sync,
    ) -> Vec<R> {
        self.workers.for_each(items, job)
    }

    /// The branching priority of a column. Priority 0 is branched on first.
    pub fn priority(&self, column: usize) -> u8 {
        let Label { name, step, .. } = self.program().labels[column];
        if name == names::BUYING && self.is_trading_both_ways_paid[step] {
            return 0;
        }
        name.priority.max(u8::from(step >= self.first_outage_step))
    }

    pub fn priorities(&self) -> Vec<u8> {
        (0..self.program().columns()).map(|column| self.priority(column)).collect()
    }

    /// The fractional integer columns of the first priority that has any.
    pub fn fractional(&self, x: &[f64]) -> Vec<usize> {
        let (program, priority) = (self.program(), |column| self.priority(column));
        let mut columns: Vec<usize> =
            program.integer_columns().filter(|&column| is_fractional(x[column])).collect();
        let first = columns.iter().map(|&column| priority(column)).min();
        columns.retain(|&column| Some(priority(column)) == first);
        columns
    }

    /// The value that matches the net trade in `x`, if `column` is a trade-direction binary and buying and
    /// selling at once gains nothing.
    pub fn trade_direction(&self, column: usize, x: &[f64]) -> Option<f64> {
        let Label { name, step, .. } = self.program().labels[column];
        let is_plain =
            name == names::BUYING && !self.is_trading_both_ways_paid[step] && !self.has_least_trade;
        let grid = self.model.powers[step].grid.filter(|_| is_plain)?;
        let [bought, sold] = [grid.supplied, grid.taken].map(|power| x[self.model.builder.column(power)]);
        Some(f64::from(bought >= sold))
    }

    /// Refines the outer approximation at `x`, until it understates the cost by less than `tolerance` in
    /// total. Returns the number of cuts.
    pub fn refine_outer_approximation(&mut self, x: &[f64], tolerance: f64) -> usize {
        let each =
            (tolerance / self.outer_approximation.quadratic_costs().max(1) as f64).max(LEAST_VIOLATION);
        let program = &mut self.model.builder.program;
        self.outer_approximation.separate_costs(program, x, each)
            + self.outer_approximation.separate_cones(program, x, 1e-5)
    }

    /// Adds perspective cuts at a dispatch's solution. Returns its devices' part, in the master's columns.
    pub fn add_perspective_cuts_at(&mut self, dispatch: &[f64]) -> Vec<f64> {
        let mut x = dispatch[..self.device_columns].to_vec();
        x.resize(self.program().columns(), 0.0);
        self.outer_approximation.separate_costs(&mut self.model.builder.program, &x, 0.0);
        x
    }

    /// Adds the Benders cuts that `x` violates by more than their share of `tolerance`. Returns their number.
    pub fn add_benders_cuts(&mut self, monitor: &mut Monitor<'_>, x: &[f64], tolerance: f64) -> usize {
        self.add_benders_cuts_in(monitor, x, tolerance, |_| true)
    }

    /// The same, in the steps that are `wanted`.
    pub fn add_benders_cuts_in(
        &mut self,
        monitor: &mut Monitor<'_>,
        x: &[f64],
        tolerance: f64,
        wanted: impl Fn(usize) -> bool,
    ) -> usize {
        let least_violation =
            (tolerance / (TYPICAL_STEP_COST * self.subproblems.len() as f64)).max(LEAST_VIOLATION);
        let (problem, clock) = (monitor.problem, &monitor.budget.clock);
        if problem.network().is_none() {
            return 0;
        }
        let bounds = &self.model.builder.program.bounds;
        let mut work = Vec::new();
        for ((subproblem, links), last) in
            self.subproblems.iter_mut().zip(&self.links).zip(&mut self.last_cut_at)
        {
            let snapped = |column: usize| {
                let value = x[column].max(bounds.lower[column].min(0.0));
                if value.abs() < 1e-8 { 0.0 } else { value.min(bounds.upper[column]) }
            };
            let values: Vec<f64> = links.iter().map(|link| snapped(link.0)).collect();
            let has_moved =
                last.is_empty() || values.iter().zip(&*last).any(|(now, before)| (now - before).abs() > 1e-8);
            if has_moved && wanted(subproblem.index) {
                last.clone_from(&values);
                work.push((subproblem, values));
            }
        }
        let cuts =
            self.workers.for_each(&mut work, |(subproblem, values)| subproblem.cuts(problem, values, clock));
        for subproblem in &mut self.subproblems {
            monitor.budget.work.cone_iterations += std::mem::take(&mut subproblem.iterations);
        }
        if self.subproblems.iter().any(|subproblem| subproblem.has_swept) {
            monitor.observer.reach(Stage::SweptCuts);
        }
        let before = self.cuts.len();
        for cut in cuts.into_iter().flatten().filter(|cut| cut.violation > least_violation) {
            self.add_cut(problem, cut);
        }
        self.cuts.len() - before
    }

    pub fn add_cut(&mut self, problem: &Problem<'_>, cut: BendersCut) {
        let (terms, upper) = self.minus_balance(problem, &cut);
        if self.add_row(cut.step, terms, upper) {
            self.cuts.push(cut);
        }
    }

    /// The cut as `terms ≤ rhs`, after subtracting the power balance times the price at the root. Without
    /// that, all cuts would be nearly parallel to the balance.
    pub fn minus_balance(&self, problem: &Problem<'_>, cut: &BendersCut) -> (Vec<(usize, f64)>, f64) {
        let links = self.links[cut.step].iter().zip(&cut.coefficients);
        let mut terms: Vec<_> =
            links.map(|(&(column, sign), coefficient)| (column, coefficient + cut.price * sign)).collect();
        terms.extend(self.losses[cut.step].map(|column| (column, -cut.price)));
        (terms, cut.price * problem.pu(problem.steps[cut.step].load_kw()) - cut.constant)
    }

    /// Adds `terms ≤ upper`, unless the bounds make it redundant. Returns whether it was added.
    pub fn add_row(&mut self, step: usize, mut terms: Vec<(usize, f64)>, mut upper: f64) -> bool {
        let Bounds { lower: least, upper: most } = &self.program().bounds;
        // Solvers drop tiny coefficients without relaxing the right-hand side.
        terms.retain(|&(column, coefficient)| {
            let is_tiny = coefficient.abs() <= 1e-7 && most[column] < 1e2 && least[column] > -1e2;
            if is_tiny {
                upper -= coefficient * if coefficient < 0.0 { most[column] } else { least[column].min(0.0) };
            }
            !is_tiny
        });
        // Only two kinds of variable can be negative: the losses, where a shunt supplies power, and an
        // outage's shedding.
        let largest = |&(column, coefficient): &(usize, f64)| {
            coefficient * if coefficient > 0.0 { most[column] } else { least[column].min(0.0) }
        };
        let max_activity: f64 = terms.iter().map(largest).sum();
        let can_bind = max_activity > upper + LEAST_VIOLATION;
        if can_bind {
            self.program_mut().rows.push(Row::at_most(Subject::System.at(step)(Name::CUT), terms, upper));
        }
        can_bind
    }

    /// The cut `terms ≥ least` as a row whose largest coefficient is 1. Returns `None` if it says nothing.
    pub fn row_at_least(&self, step: usize, terms: &[(usize, f64)], least: f64) -> Option<Row> {
        let program = self.program();
        let size = |term: &(usize, f64)| term.1.abs() * program.units[term.0];
        let scale = terms.iter().map(size).fold(1.0, f64::max);
        // Solvers drop tiny coefficients without relaxing the right-hand side.
        let (tiny, kept): (Vec<_>, Vec<_>) = terms.iter().partition(|term| size(term) <= 1e-7 * scale);
        let (lowest, highest) = program.bounds.activity_range(&kept);
        let least = (least - program.bounds.activity_range(&tiny).1).min(highest + scale);
        let negated = kept.iter().map(|&(column, coefficient)| (column, -coefficient / scale)).collect();
        (least > lowest && !kept.is_empty())
            .then(|| Row::at_most(Subject::System.at(step)(Name::CUT), negated, -least / scale))
    }

    /// Makes the charging binary integral wherever `x` charges and discharges at once. Returns their number.
    pub fn enforce_charging_binaries(&mut self, x: &[f64]) -> usize {
        let mut columns: Vec<usize> = self.model.two_way(x).map(|found| found.binary).collect();
        columns.retain(|&column| !self.program().integer[column]);
        for &column in &columns {
            self.program_mut().integer[column] = true;
        }
        columns.len()
    }

    /// The program with every charging binary and unit count integral.
    pub fn with_all_binaries(&self) -> Program {
        let mut program = self.program().clone();
        for columns in self.model.directions.iter() {
            program.integer[columns.binary] = true;
        }
        self.unit_counts.iter().for_each(|&column| program.integer[column] = true);
        program
    }
}

/// Whether buying and selling at once would pay in this step, so that its direction is worth branching on.
pub(crate) fn is_two_way_trade_paid(at: &TreeStep<'_>) -> bool {
    at.case.grid.iter().any(|grid| grid.sell_price.at(at.time) > grid.buy_price.at(at.time))
        || !at.is_outage && rewards_two_way_trade(at.case, at.time)
}

pub(super) fn is_fractional(value: f64) -> bool {
    (value - value.round()).abs() > 1e-6
}
