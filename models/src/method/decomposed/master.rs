//! The master problem: a MILP on the devices, which knows the network only through cuts.

use super::counts;
use super::cut::Cut;
use super::own_lp::OwnLp;
use super::step::Step;
use super::witness::Witness;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_backends::Session;
use mguc_milp::simplex::Simplex;
use mguc_model::{Builder, Model, Problem, Subject, TYPICAL_STEP_COST, names};
use mguc_program::solver::Outcome;
use mguc_program::tangents::Tangents;
use mguc_program::{Bounds, Label, Name, Program, Row, Workers};
use mguc_schedule::Result;

const FIRST_TANGENTS: usize = 4;
/// Just above the solvers' own feasibility tolerance for LPs.
const SMALLEST_CUT: f64 = 2e-7;

pub(super) struct Master {
    /// Its first columns are those of `Model::of_devices`, as in every other model.
    pub model: Model,
    pub tangents: Tangents,
    pub session: Session,
    /// It solves the LPs of mguc's own search. The session steps in where it fails.
    own_lp: Option<OwnLp>,
    pub steps: Vec<Step>,
    pub cuts: Vec<Cut>,
    pub witness: Option<Witness>,
    /// The columns of the generators' states in the schedule, in rising order.
    pub states: Vec<usize>,
    pub device_columns: usize,
    /// The columns that count like units.
    counts: Vec<usize>,
    /// By step: each link's column and sign, the losses' column, and where cuts were last made.
    links: Vec<Vec<(usize, f64)>>,
    losses: Vec<Option<usize>>,
    last_cut_at: Vec<Vec<f64>>,
    is_trading_both_ways_paid: Vec<bool>,
    has_least_trade: bool,
    first_outage_step: usize,
    pub workers: Workers,
}

impl Master {
    /// `extend` may write out more of the model.
    pub fn new(monitor: &Monitor<'_>, extend: impl FnOnce(&mut Model)) -> Result<Self> {
        let problem = monitor.problem;
        let steps = 0..problem.steps.len();
        let mut model = Model::of_devices(Builder::default(), problem);
        let device_columns = model.builder.program.columns();
        let losses: Vec<_> = steps.clone().map(|step| model.add_one_bus_balance(problem, step)).collect();
        // Batteries rarely want both directions at once, so their binaries wait until one does.
        for column in model.lazy_binaries() {
            model.builder.program.integer[column] = false;
        }
        extend(&mut model);
        let counts = if monitor.has_own_search { counts::add(&mut model, problem) } else { Vec::new() };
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
            is_trading_both_ways_paid: problem
                .steps
                .iter()
                .map(|at| {
                    at.case.grid.iter().any(|grid| grid.sell_price.at(at.time) > grid.buy_price.at(at.time))
                })
                .collect(),
            has_least_trade: problem
                .case
                .grid
                .iter()
                .any(|grid| grid.import_min_kw.max(grid.export_min_kw) > 0.0),
            first_outage_step: problem.forecasts().count() * problem.case.steps,
            tangents: Tangents::replacing_curves(&mut model.builder.program, FIRST_TANGENTS)
                .capped(&mut model.builder.program),
            session: monitor.session()?,
            own_lp: None,
            steps: steps.map(|index| Step { index, ..Step::default() }).collect(),
            cuts: Vec::new(),
            witness: None,
            device_columns,
            counts,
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
        self.audit_rows(monitor);
        let program = &self.model.builder.program;
        if monitor.has_own_search {
            let own_lp = self.own_lp.get_or_insert_with(|| OwnLp::new(monitor, program));
            if let Some(outcome) = own_lp.solve(monitor, program, bounds, &self.workers) {
                return Ok(outcome);
            }
            monitor.log("Our simplex method could not prove its verdict, so the solver takes this LP");
        }
        monitor.run_lp(&mut self.session, program, bounds)
    }

    /// A copy of our own LP of the scaled program, where its last solve has left it.
    pub fn simplex(&mut self, monitor: &Monitor<'_>) -> Simplex {
        let program = &self.model.builder.program;
        self.own_lp.get_or_insert_with(|| OwnLp::new(monitor, program)).simplex(program).clone()
    }

    /// Under an audit, holds every row from now on against its schedule.
    pub fn take_witness(&mut self, monitor: &mut Monitor<'_>) -> Result<()> {
        if let Some(audit) = monitor.audit {
            self.witness = Witness::new(monitor, audit, &self.model)?;
        }
        Ok(())
    }

    pub fn audit_rows(&mut self, monitor: &Monitor<'_>) {
        if let Some(witness) = &mut self.witness {
            witness.audit_master(monitor, &self.model.builder.program);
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

    /// Columns of a lower rank tell more, so they are made whole first.
    pub fn rank(&self, column: usize) -> u8 {
        let Label { name, step, .. } = self.program().labels[column];
        if name == names::BUYING && self.is_trading_both_ways_paid[step] {
            return 0;
        }
        name.rank.max(u8::from(step >= self.first_outage_step))
    }

    pub fn ranks(&self) -> Vec<u8> {
        (0..self.program().columns()).map(|column| self.rank(column)).collect()
    }

    /// The fractional integer columns of the lowest rank that has any.
    pub fn fractional(&self, x: &[f64]) -> Vec<usize> {
        let (program, rank) = (self.program(), |column| self.rank(column));
        let mut columns: Vec<usize> = program
            .integer_columns()
            .filter(|&column| (x[column] - x[column].round()).abs() > 1e-6)
            .collect();
        let first = columns.iter().map(|&column| rank(column)).min();
        columns.retain(|&column| Some(rank(column)) == first);
        columns
    }

    /// The value that fits the net trade in `x`, if `column` is the grid's direction and gains
    /// nothing by trading both ways.
    pub fn trade_direction(&self, column: usize, x: &[f64]) -> Option<f64> {
        let Label { name, step, .. } = self.program().labels[column];
        let is_plain =
            name == names::BUYING && !self.is_trading_both_ways_paid[step] && !self.has_least_trade;
        let grid = self.model.powers[step].grid.filter(|_| is_plain)?;
        let [bought, sold] = [grid.supplied, grid.taken].map(|power| x[self.model.builder.column(power)]);
        Some(f64::from(bought >= sold))
    }

    /// Adds tangents where `x` understates the fuel cost. All of them together leave out less
    /// than `tolerance`. Returns their number.
    pub fn cut_costs(&mut self, x: &[f64], tolerance: f64) -> usize {
        let each = (tolerance / self.tangents.squares().max(1) as f64).max(SMALLEST_CUT);
        let program = &mut self.model.builder.program;
        self.tangents.cut_squares(program, x, each) + self.tangents.cut_cones(program, x, 1e-5)
    }

    /// Adds the tangents that touch at a dispatch's solution. Returns its devices' part, on our columns.
    pub fn touch_costs(&mut self, dispatch: &[f64]) -> Vec<f64> {
        let mut x = dispatch[..self.device_columns].to_vec();
        x.resize(self.program().columns(), 0.0);
        self.tangents.cut_squares(&mut self.model.builder.program, &x, 0.0);
        x
    }

    /// Adds the network's cuts that `x` breaks by more than its share of `tolerance`. Returns their number.
    pub fn cut_network(&mut self, monitor: &mut Monitor<'_>, x: &[f64], tolerance: f64) -> usize {
        let least_value = (tolerance / (TYPICAL_STEP_COST * self.steps.len() as f64)).max(SMALLEST_CUT);
        let (problem, clock) = (monitor.problem, &monitor.clock);
        if problem.network().is_none() {
            return 0;
        }
        let bounds = &self.model.builder.program.bounds;
        let mut work = Vec::new();
        for ((step, links), last) in self.steps.iter_mut().zip(&self.links).zip(&mut self.last_cut_at) {
            let snapped = |column: usize| {
                let value = x[column].max(bounds.lower[column].min(0.0));
                if value.abs() < 1e-8 { 0.0 } else { value.min(bounds.upper[column]) }
            };
            let values: Vec<f64> = links.iter().map(|link| snapped(link.0)).collect();
            if last.is_empty() || values.iter().zip(&*last).any(|(now, before)| (now - before).abs() > 1e-8) {
                last.clone_from(&values);
                work.push((step, values));
            }
        }
        let cuts = self.workers.for_each(&mut work, |(step, values)| step.cuts(problem, values, clock));
        for step in &mut self.steps {
            monitor.work.cone_iterations += std::mem::take(&mut step.iterations);
        }
        if self.steps.iter().any(|step| step.has_swept) {
            monitor.reach(Stage::SweptCuts);
        }
        let before = self.cuts.len();
        for cut in cuts.into_iter().flatten().filter(|cut| cut.value > least_value) {
            self.add_cut(problem, cut);
        }
        self.cuts.len() - before
    }

    pub fn add_cut(&mut self, problem: &Problem<'_>, cut: Cut) {
        let (terms, upper) = self.beside_balance(problem, &cut);
        if self.add_row(cut.step, terms, upper) {
            self.cuts.push(cut);
        }
    }

    /// A cut as `terms ≤ limit`. Raw cuts are all nearly the power balance, times the price at the
    /// root. Taking that away leaves what differs.
    pub fn beside_balance(&self, problem: &Problem<'_>, cut: &Cut) -> (Vec<(usize, f64)>, f64) {
        let links = self.links[cut.step].iter().zip(&cut.slopes);
        let mut terms: Vec<_> =
            links.map(|(&(column, sign), slope)| (column, slope + cut.price * sign)).collect();
        terms.extend(self.losses[cut.step].map(|column| (column, -cut.price)));
        (terms, cut.price * problem.pu(problem.steps[cut.step].load_kw()) - cut.constant)
    }

    /// Adds `terms ≤ upper`. Returns whether it says anything.
    pub fn add_row(&mut self, step: usize, mut terms: Vec<(usize, f64)>, mut upper: f64) -> bool {
        let Bounds { lower: least, upper: most } = &self.program().bounds;
        // Solvers drop tiny factors without allowing for them.
        terms.retain(|&(column, factor)| {
            let is_tiny = factor.abs() <= 1e-7 && most[column] < 1e2 && least[column] > -1e2;
            if is_tiny {
                upper -= factor * if factor < 0.0 { most[column] } else { least[column].min(0.0) };
            }
            !is_tiny
        });
        // Only the losses can be negative, where a shunt gives power, and what an outage sheds.
        let largest = |&(column, factor): &(usize, f64)| {
            factor * if factor > 0.0 { most[column] } else { least[column].min(0.0) }
        };
        let reach: f64 = terms.iter().map(largest).sum();
        let can_bind = reach > upper + SMALLEST_CUT;
        if can_bind {
            self.program_mut().rows.push(Row::at_most(Subject::System.at(step)(Name::CUT), terms, upper));
        }
        can_bind
    }

    /// Gives a binary to each battery and step that `x` both charges and discharges. Returns their number.
    pub fn forbid_two_way_storage(&mut self, x: &[f64]) -> usize {
        let mut columns: Vec<usize> = self.model.two_way(x).map(|found| found.binary).collect();
        columns.retain(|&column| !self.program().integer[column]);
        for &column in &columns {
            self.program_mut().integer[column] = true;
        }
        columns.len()
    }

    /// The program with a binary for every battery and step, and whole counts.
    pub fn with_all_binaries(&self) -> Program {
        let mut program = self.program().clone();
        for columns in self.model.directions.iter() {
            program.integer[columns.binary] = true;
        }
        self.counts.iter().for_each(|&column| program.integer[column] = true);
        program
    }
}
