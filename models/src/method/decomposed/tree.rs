//! Branch-and-Benders-cut: a single tree on the master,
//! which adds Benders cuts at its integer-feasible nodes.
//!
//! A general MILP solver would have to restart after each of those cuts.

use super::commitments::{Decomposition, Evaluation};
use super::solver_search::is_worth_a_dispatch;
use super::windows::cost_split::Root;
use crate::monitor::Monitor;
use crate::observer::Observer;
use crate::record::News;
use crate::stage::Stage;
use mguc_milp::{Node, Relaxation, Tree, Turn, Visit};
use mguc_program::Work;
use mguc_program::scaling::Scaling;
use mguc_schedule::Result;

const FEASIBILITY_TOLERANCE: f64 = 2e-7;
/// Each open node holds a basis, with four bytes for each column.
const MOST_NODES_TIMES_COLUMNS: usize = 100_000_000;
/// With a cycling unit most states are fractional. On a longer horizon, the windows gain far more than the root's cuts
/// in the same time.
const MOST_CYCLING_STEPS_FOR_CUTS: usize = 2000;

pub(super) struct MasterTree {
    /// It works on the scaled master.
    tree: Tree,
    scaling: Scaling,
    /// The LP solution of the node that was last branched on, for RINS.
    lp_solution: Vec<f64>,
    /// Whether no node is left below the cutoff.
    is_over: bool,
    /// The work that has already been added to the budget.
    counted: Work,
}

impl MasterTree {
    /// Solves the root, with rounds of cuts.
    pub fn solve_root(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> (Self, Root) {
        monitor.observer.reach(Stage::OwnTree);
        let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
        let master = &mut state.master;
        let lp = master.simplex(monitor);
        let counted = Work { iterations: lp.pivots, ..Work::default() };
        let (scaling, program) = (Scaling::of(master.program()), master.with_all_binaries());
        let mut relaxation = Relaxation::new(
            &scaling.program(&program),
            lp,
            master.priorities(),
            monitor.budget.clock.clone(),
        );
        relaxation.known = master.audit.as_ref().map(|audit| audit.known().scaled(&scaling));
        let mut tree = Tree::new(relaxation);
        (tree.workers, tree.controls) = (master.workers.clone(), monitor.controls(1));
        tree.controls.has_cuts &=
            !master.has_cycling_rows || monitor.problem.case.steps <= MOST_CYCLING_STEPS_FOR_CUTS;
        while tree.cut_root(cutoff) && !monitor.is_finished() {
            let (x, bound) = (scaling.unscaled_point(tree.relaxation.lp.x()), tree.bound());
            report_exclusion(&mut tree.relaxation, &monitor.observer);
            monitor.raise_bound(bound);
            let magnitude = monitor.incumbent.magnitude(bound);
            // The outer approximation need only be accurate relative to the remaining gap.
            let tolerance = (0.03 * (cutoff - bound)).clamp(1e-5 * magnitude, 3e-4 * magnitude);
            master.refine_outer_approximation(&x, tolerance);
            master.audit_rows(&monitor.observer);
            tree.add_new_rows(master.program(), &scaling);
        }
        let mut rows = tree.relaxation.rows_with_multipliers();
        rows.iter_mut().for_each(|(row, _)| scaling.unscale_columns(row));
        let root = Root {
            x: scaling.unscaled_point(tree.relaxation.lp.x()),
            rows,
            pruned_bound: tree.relaxation.pruned_bound,
        };
        let mut master_tree = Self { tree, scaling, lp_solution: root.x.clone(), is_over: false, counted };
        let is_cut_short = monitor.budget.is_spent();
        master_tree.report(monitor, 0.0);
        monitor.end_root(monitor.incumbent.bound().filter(|_| !is_cut_short));
        (master_tree, root)
    }

    pub fn lp_solution(&self) -> &[f64] {
        &self.lp_solution
    }

    /// Whether no node is left, or the open nodes would outgrow the memory.
    pub fn is_exhausted(&self) -> bool {
        self.is_over || self.tree.open_nodes() * self.lp_solution.len() > MOST_NODES_TIMES_COLUMNS
    }

    /// Whether every node has been proved infeasible.
    pub fn is_infeasible(&self) -> bool {
        self.tree.bound() == f64::INFINITY
    }

    /// Processes up to `nodes` nodes, to raise the bound towards the cutoff.
    pub fn process_nodes(
        &mut self,
        state: &mut Decomposition,
        monitor: &mut Monitor<'_>,
        nodes: u64,
    ) -> Result<()> {
        let last_node = self.tree.nodes + nodes;
        while !self.is_exhausted() && !monitor.is_finished() && self.tree.nodes < last_node {
            if monitor.budget.quick.is_none()
                && (state.is_spatial_search_due(monitor) || state.are_lagrangian_cuts_due(monitor))
            {
                break;
            }
            state.master.audit_rows(&monitor.observer);
            self.tree.add_new_rows(state.master.program(), &self.scaling);
            let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
            self.tree.controls.most_nodes = self.tree.nodes.saturating_add(monitor.budget.nodes_below_root());
            match self.tree.take_turn(cutoff, last_node) {
                Some(turn) => self.finish_turn(state, monitor, turn)?,
                None => self.visit_one_node(state, monitor, cutoff)?,
            }
            self.report(monitor, 0.05);
        }
        self.report(monitor, 0.0);
        Ok(())
    }

    fn visit_one_node(
        &mut self,
        state: &mut Decomposition,
        monitor: &mut Monitor<'_>,
        cutoff: f64,
    ) -> Result<()> {
        match self.tree.visit(cutoff) {
            Visit::Exhausted => self.is_over = true,
            Visit::Pruned => {}
            Visit::Fractional(node, _) if !self.tree.can_branch() => {
                if let Some(x) = self.tree.dive(cutoff) {
                    state.adopt(monitor, &self.scaling.unscaled_point(x));
                }
                self.tree.requeue(node);
                monitor.budget.spend_nodes(u64::MAX);
            }
            Visit::Fractional(node, x) => {
                self.lp_solution = self.scaling.unscaled_point(x);
                if let Some(x) = self.tree.dive_and_branch(&node, cutoff) {
                    self.adopt_dive(state, monitor, x);
                }
            }
            Visit::IntegerFeasible(node, x) => {
                self.visit_integer_node(state, monitor, node, &self.scaling.unscaled_point(x))?
            }
        }
        Ok(())
    }

    fn finish_turn(
        &mut self,
        state: &mut Decomposition,
        monitor: &mut Monitor<'_>,
        turn: Turn,
    ) -> Result<()> {
        if let Some(x) = turn.fractional {
            self.lp_solution = self.scaling.unscaled_point(x);
        }
        for x in turn.dived {
            self.adopt_dive(state, monitor, x);
        }
        for (node, x) in turn.integer_nodes {
            // An earlier solution of this turn may have lowered the cutoff.
            if monitor.is_finished() || state.cutoff(monitor).is_some_and(|cutoff| node.bound >= cutoff) {
                self.tree.requeue(node);
            } else {
                self.visit_integer_node(state, monitor, node, &self.scaling.unscaled_point(x))?;
            }
        }
        Ok(())
    }

    fn adopt_dive(&self, state: &mut Decomposition, monitor: &mut Monitor<'_>, scaled: Vec<f64>) {
        let x = self.scaling.unscaled_point(scaled);
        if is_worth_a_dispatch(monitor, state.master.program().linear_cost(&x)) {
            state.adopt(monitor, &x);
        }
    }

    /// Reports the work, and also the bound if it has risen by `share` of the target gap.
    fn report(&mut self, monitor: &mut Monitor<'_>, share: f64) {
        let (bound, nodes, pivots) = (self.tree.bound(), self.tree.nodes, self.tree.pivots());
        monitor.budget.count(nodes - self.counted.nodes, pivots - self.counted.iterations);
        (self.counted.nodes, self.counted.iterations) = (nodes, pivots);
        report_exclusion(&mut self.tree.relaxation, &monitor.observer);
        if monitor.incumbent.bound().is_none_or(|known| bound >= known + share * monitor.tolerance(known)) {
            monitor.raise_bound(bound);
        }
    }

    /// Adds cuts at an integer-feasible node, and requeues it. If no cut separates its solution, the node is
    /// pruned with its bound, and left to the general solver.
    fn visit_integer_node(
        &mut self,
        state: &mut Decomposition,
        monitor: &mut Monitor<'_>,
        mut node: Node,
        x: &[f64],
    ) -> Result<()> {
        const MOST_REFINEMENTS: u32 = 20;
        let tolerance = 0.1 * monitor.tolerance(node.bound);
        let master = &mut state.master;
        master.refine_outer_approximation(x, tolerance);
        node.refinements += 1;
        let is_violated = master.program().rows.iter().any(|row| row.violation(x) > FEASIBILITY_TOLERANCE);
        if is_violated && node.refinements <= MOST_REFINEMENTS {
            self.tree.requeue(node);
            return Ok(());
        }
        node.visits += 1;
        // The subproblems' cuts alone often cut a commitment off, and cost less than a dispatch.
        let is_cut = node.visits == 1 && master.add_benders_cuts(monitor, x, tolerance) > 0;
        match if is_cut { Evaluation::Progress } else { state.evaluate(monitor, x)? } {
            Evaluation::Progress => self.tree.requeue(node),
            Evaluation::Stalled(_) => self.tree.prune(node.bound),
        }
        Ok(())
    }
}

/// Reports what has excluded an audit's known solution. Call it before raising the bound, so that the audit
/// names the cause and not its effect.
fn report_exclusion(relaxation: &mut Relaxation, observer: &Observer<'_>) {
    if let Some(what) = relaxation.known.as_mut().and_then(|known| known.exclusion.take()) {
        observer.publish(News::Excluded(what));
    }
}
