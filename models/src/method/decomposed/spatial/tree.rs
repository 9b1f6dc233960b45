//! Branch and bound over the ranges of the columns that couple the steps.

use super::branching::{self, Split};
use super::bundle::{Ascent, Bundle, Goal};
use super::node_master::LocalCuts;
use super::schedules;
use crate::method::decomposed::master::Master;
use crate::monitor::Monitor;
use crate::stage::Stage;
use mguc_program::Bounds;
use mguc_schedule::Result;

/// The first turn's effort: at least this, and so much for each column of the steps' programs. Each later turn
/// doubles the total. Ten million take about five seconds.
const LEAST_FIRST_EFFORT: u64 = 10_000_000;
const FIRST_EFFORT_PER_COLUMN: u64 = 1500;
const EFFORT_PER_PIVOT: u64 = 50;
/// The root's cuts alone get a trial of this part of a turn, in which they must close this share of the LP's gap.
const TRIALS_PER_TURN: u64 = 5;
const PROMISING_SHARE: f64 = 0.15;
/// Unless it has a time limit to use up, the search ends after so many turns, or after one that leaves this share of
/// the gap.
const MOST_TURNS: u32 = 5;
const STALLED_SHARE: f64 = 0.7;
/// How often a node's master may return to a commitment that its cuts should have settled.
const MOST_RETURNS: usize = 2;

pub(in crate::method::decomposed) struct SpatialTree {
    bundle: Bundle,
    local_cuts: LocalCuts,
    has_cut_root: bool,
    open: Vec<Node>,
    /// The least bound of the nodes that are no longer open.
    closed_bound: f64,
    turns: u32,
}

#[derive(Clone)]
struct Node {
    /// The columns that branching has narrowed, with their bounds.
    ranges: Vec<(usize, f64, f64)>,
    bound: f64,
    /// By step, where the bundle method starts. The root has none.
    prices: Vec<Vec<f64>>,
}

/// The bound that settles a node, and the gap that it leaves. There must be an incumbent.
fn cutoff(monitor: &Monitor<'_>) -> (f64, f64) {
    let cost = monitor.incumbent.cost().expect("the search starts with an incumbent");
    let tolerance = 0.98 * monitor.tolerance(cost).max(monitor.incumbent.noise(cost));
    (cost - tolerance, tolerance)
}

impl SpatialTree {
    pub fn new(master: &Master, monitor: &Monitor<'_>) -> Self {
        Self {
            bundle: Bundle::new(master, monitor),
            local_cuts: LocalCuts::default(),
            has_cut_root: false,
            open: vec![Node { ranges: Vec::new(), bound: f64::NEG_INFINITY, prices: Vec::new() }],
            closed_bound: f64::INFINITY,
            turns: 0,
        }
    }

    /// Whether it could still raise the bound.
    pub fn has_open_nodes(&self) -> bool {
        !self.open.is_empty()
    }

    /// Adds the Lagrangian cuts of the master's LP relaxation, within two turns' effort. It gives up early if the
    /// first of them gain little.
    pub fn cut_root(&mut self, master: &mut Master, monitor: &mut Monitor<'_>) -> Result<()> {
        let before = master.raise_bound_by_lp(monitor)?;
        self.bundle.most_effort = self.bundle.effort + self.first_effort() / TRIALS_PER_TURN;
        self.ascend_at_root(master, monitor)?;
        let bounds = before.zip(master.raise_bound_by_lp(monitor)?);
        if bounds.is_none_or(|(before, now)| now - before < PROMISING_SHARE * (cutoff(monitor).0 - before)) {
            return Ok(());
        }
        while !self.has_cut_root && self.turns < 2 && monitor.termination().is_none() {
            self.begin_turn();
            self.ascend_at_root(master, monitor)?;
        }
        Ok(())
    }

    /// Searches until the gap is closed or no node is left. It ends when it stalls, unless it is to `persist`.
    pub fn run(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, persist: bool) -> Result<()> {
        let gap = |monitor: &Monitor<'_>| monitor.incumbent.gap().unwrap_or(f64::INFINITY);
        let is_over = |monitor: &Monitor<'_>| monitor.is_finished() || monitor.termination().is_some();
        monitor.observer.hand_over(monitor.settings.leading_solver(), monitor.observer.job());
        while self.has_open_nodes() && !is_over(monitor) && (persist || self.turns < MOST_TURNS) {
            let before = gap(monitor);
            self.begin_turn();
            self.ascend_at_root(master, monitor)?;
            while !self.bundle.is_spent(monitor) && !is_over(monitor) {
                self.open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
                let Some(node) = self.open.pop() else { break };
                self.visit(master, monitor, node)?;
            }
            if !persist && gap(monitor) > STALLED_SHARE * before {
                break;
            }
        }
        Ok(())
    }

    fn first_effort(&self) -> u64 {
        let columns: usize = self.bundle.hulls.iter().map(|hull| hull.program.program.columns()).sum();
        LEAST_FIRST_EFFORT.max(FIRST_EFFORT_PER_COLUMN * columns as u64)
    }

    fn begin_turn(&mut self) {
        self.bundle.most_effort = self.bundle.effort + self.bundle.effort.max(self.first_effort());
        self.turns += 1;
    }

    fn ascend_at_root(&mut self, master: &mut Master, monitor: &mut Monitor<'_>) -> Result<()> {
        if self.has_cut_root {
            return Ok(());
        }
        monitor.observer.reach(Stage::LagrangianCuts);
        let bounds = master.program().bounds.clone();
        let goal = Self::goal(monitor, &bounds, &bounds, 0);
        let ascent = self.ascend(master, monitor, goal);
        self.has_cut_root = !matches!(ascent, Ascent::Paused);
        master.raise_bound_by_lp(monitor)?;
        if let Ascent::Short(mixture) = ascent {
            schedules::recover(master, monitor, &self.bundle.hulls, &mixture);
        }
        Ok(())
    }

    /// Solves the node's master and cuts off its solution, until the node is settled, split or put back.
    fn visit(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, mut node: Node) -> Result<()> {
        let mut bounds = master.program().bounds.clone();
        for &(column, lower, upper) in &node.ranges {
            (bounds.lower[column], bounds.upper[column]) = (lower, upper);
        }
        for (hull, prices) in self.bundle.hulls.iter_mut().zip(std::mem::take(&mut node.prices)) {
            hull.prices = prices;
        }
        monitor.budget.count(u64::from(!node.ranges.is_empty()), 0);
        let mut tried: Vec<Bounds> = Vec::new();
        while let Some(commitment) = self.solve_master(master, monitor, &mut node, &bounds)? {
            let returns = tried.iter().filter(|&earlier| *earlier == commitment).count();
            if returns > MOST_RETURNS {
                break;
            }
            let goal = Self::goal(monitor, &bounds, &commitment, returns);
            match self.ascend(master, monitor, goal) {
                Ascent::Reached => {}
                Ascent::Failed => break,
                Ascent::Paused => {
                    self.requeue(node);
                    return Ok(());
                }
                Ascent::Short(mixture) => {
                    schedules::recover(master, monitor, &self.bundle.hulls, &mixture);
                    let must_split = mixture.cost < cutoff(monitor).0 || returns > 0;
                    let split = must_split.then(|| branching::choose(&self.bundle.hulls, &mixture, &bounds));
                    if let Some(split) = split.flatten() {
                        monitor.observer.reach(Stage::SpatialBranching);
                        self.branch(&node, &bounds, &split);
                        return Ok(());
                    }
                }
            }
            tried.push(commitment);
        }
        self.closed_bound = self.closed_bound.min(node.bound);
        Ok(())
    }

    /// Raises the node's bound and the solve's. Returns the best commitment below the cutoff, as bounds that fix it.
    fn solve_master(
        &mut self,
        master: &mut Master,
        monitor: &mut Monitor<'_>,
        node: &mut Node,
        bounds: &Bounds,
    ) -> Result<Option<Bounds>> {
        let solved = self.local_cuts.solve(master, monitor, bounds, cutoff(monitor))?;
        self.bundle.effort += EFFORT_PER_PIVOT * solved.pivots;
        node.bound = node.bound.max(solved.bound);
        let (depth, in_currency) = (node.ranges.len(), node.bound * monitor.problem.cost_unit);
        monitor.observer.log(&format!("A spatial node at depth {depth} has the bound {in_currency:.4}"));
        let open_bounds = self.open.iter().map(|open| open.bound);
        monitor.raise_bound(open_bounds.fold(node.bound.min(self.closed_bound), f64::min));
        Ok(solved.commitment)
    }

    fn requeue(&mut self, node: Node) {
        self.open.push(Node {
            prices: self.bundle.hulls.iter().map(|hull| hull.prices.clone()).collect(),
            ..node
        });
    }

    fn branch(&mut self, node: &Node, bounds: &Bounds, split: &Split) {
        let column = split.column;
        for (lower, upper) in [(bounds.lower[column], split.below), (split.above, bounds.upper[column])] {
            let mut child = node.clone();
            child.ranges.push((column, lower, upper));
            self.requeue(child);
        }
    }

    /// Each time that the master `returns` to a commitment, its steps are solved more closely.
    fn goal<'a>(monitor: &Monitor<'_>, node: &'a Bounds, bounds: &'a Bounds, returns: usize) -> Goal<'a> {
        let (cutoff, tolerance) = cutoff(monitor);
        // A little past the cutoff, so that the solvers' tolerances cannot keep the master below it.
        Goal {
            node,
            bounds,
            aim: cutoff + 0.1 * tolerance,
            tolerance: tolerance / 4_f64.powi(returns as i32),
        }
    }

    fn ascend(&mut self, master: &mut Master, monitor: &mut Monitor<'_>, goal: Goal<'_>) -> Ascent {
        let ascent = self.bundle.ascend(master, monitor, goal);
        self.bundle.cuts.drain(..).for_each(|cut| self.local_cuts.add(master, monitor, cut));
        ascent
    }
}
