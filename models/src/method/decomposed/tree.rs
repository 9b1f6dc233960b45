//! One branch-and-cut tree on the master, which learns from the network at its leaves.
//!
//! A MILP solver would have to start again after every such lesson.

use super::commitments::{Decomposition, Lesson};
use super::search::is_worth_a_dispatch;
use super::windows::shares::Root;
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;
use mguc_milp::{Node, Relaxation, Tree, Visit};
use mguc_program::Work;
use mguc_program::scaling::Scaling;
use mguc_schedule::Result;

const BROKEN_ROW: f64 = 2e-7;
/// Each open node holds a basis, with four bytes for each column.
const MOST_NODES_TIMES_COLUMNS: usize = 100_000_000;

pub(super) struct MasterTree {
    /// It works on the scaled master.
    tree: Tree,
    scaling: Scaling,
    /// The LP's solution at the node that was last split.
    guide: Vec<f64>,
    /// Whether no node is left below the cutoff.
    is_over: bool,
    /// What the monitor has been told.
    counted: Work,
}

impl MasterTree {
    /// Cuts the root.
    pub fn plant(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> (Self, Root) {
        monitor.reach(Stage::OwnTree);
        let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
        let master = &mut state.master;
        let lp = master.simplex(monitor);
        let counted = Work { iterations: lp.pivots, ..Work::default() };
        let (scaling, program) = (Scaling::of(master.program()), master.with_all_binaries());
        let mut relaxation =
            Relaxation::new(&scaling.program(&program), lp, master.ranks(), monitor.clock.clone());
        relaxation.known = master.witness.as_ref().map(|witness| witness.known().scaled(&scaling));
        let mut tree = Tree::new(relaxation);
        tree.workers = master.workers.clone();
        while tree.cut_root(cutoff) && !monitor.is_finished() {
            let (x, bound) = (scaling.unscaled_point(tree.relaxation.lp.x()), tree.bound());
            pass_on_exclusion(&mut tree.relaxation, monitor);
            monitor.raise_bound(bound);
            let magnitude = monitor.magnitude(bound);
            // The tangents need only be fine beside the gap that is left.
            let tolerance = (0.03 * (cutoff - bound)).clamp(1e-5 * magnitude, 3e-4 * magnitude);
            master.cut_costs(&x, tolerance);
            master.audit_rows(monitor);
            tree.relaxation.catch_up(master.program(), &scaling);
        }
        let mut rows = tree.relaxation.priced_rows();
        rows.iter_mut().for_each(|(row, _)| scaling.unscale_columns(row));
        let root = Root {
            x: scaling.unscaled_point(tree.relaxation.lp.x()),
            rows,
            ceiling: tree.relaxation.ceiling,
        };
        let mut planted = Self { tree, scaling, guide: root.x.clone(), is_over: false, counted };
        planted.report(monitor, 0.0);
        (planted, root)
    }

    pub fn guide(&self) -> &[f64] {
        &self.guide
    }

    /// Whether it can do no more, or would outgrow the memory.
    pub fn is_spent(&self) -> bool {
        self.is_over || self.tree.open_nodes() * self.guide.len() > MOST_NODES_TIMES_COLUMNS
    }

    /// Whether every node has been proved infeasible.
    pub fn is_empty(&self) -> bool {
        self.tree.bound() == f64::INFINITY
    }

    /// Raises the bound towards the cutoff, with up to so many nodes.
    pub fn grow(&mut self, state: &mut Decomposition, monitor: &mut Monitor<'_>, nodes: u64) -> Result<()> {
        let last_node = self.tree.nodes + nodes;
        while !self.is_spent() && !monitor.is_finished() && self.tree.nodes < last_node {
            state.master.audit_rows(monitor);
            self.tree.relaxation.catch_up(state.master.program(), &self.scaling);
            let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
            match self.tree.visit(cutoff) {
                Visit::Over => self.is_over = true,
                Visit::Pruned => {}
                Visit::Fractional(node, x) => {
                    self.guide = self.scaling.unscaled_point(x);
                    let dived =
                        self.tree.dive_and_split(&node, cutoff).map(|x| self.scaling.unscaled_point(x));
                    if let Some(x) =
                        dived.filter(|x| is_worth_a_dispatch(monitor, state.master.program().linear_cost(x)))
                    {
                        state.adopt(monitor, &x);
                    }
                }
                Visit::Leaf(node, x) => {
                    let x = self.scaling.unscaled_point(x);
                    self.visit_leaf(state, monitor, node, &x)?;
                }
            }
            self.report(monitor, 0.05);
        }
        self.report(monitor, 0.0);
        Ok(())
    }

    /// Passes on the work, and the bound if it has risen by `share` of the gap that was asked for.
    fn report(&mut self, monitor: &mut Monitor<'_>, share: f64) {
        let (bound, relaxation) = (self.tree.bound(), &mut self.tree.relaxation);
        monitor.work.nodes += self.tree.nodes - self.counted.nodes;
        monitor.work.iterations += relaxation.lp.pivots - self.counted.iterations;
        (self.counted.nodes, self.counted.iterations) = (self.tree.nodes, relaxation.lp.pivots);
        pass_on_exclusion(relaxation, monitor);
        if monitor.bound().is_none_or(|known| bound >= known + share * monitor.tolerance(known)) {
            monitor.raise_bound(bound);
        }
    }

    /// Tightens the master at a whole-number solution, and queues the node to be solved again.
    /// A leaf that cannot be tightened is left to the solver's own search.
    fn visit_leaf(
        &mut self,
        state: &mut Decomposition,
        monitor: &mut Monitor<'_>,
        mut node: Node,
        x: &[f64],
    ) -> Result<()> {
        const MOST_REFINEMENTS: u32 = 20;
        let tolerance = 0.1 * monitor.tolerance(node.bound);
        let master = &mut state.master;
        master.cut_costs(x, tolerance);
        node.refinements += 1;
        let is_broken = master.program().rows.iter().any(|row| row.excess(x) > BROKEN_ROW);
        if is_broken && node.refinements <= MOST_REFINEMENTS {
            self.tree.put_back(node);
            return Ok(());
        }
        node.visits += 1;
        // Cuts alone often rule a commitment out, for less than a dispatch.
        let is_cut = node.visits == 1 && master.cut_network(monitor, x, tolerance) > 0;
        match if is_cut { Lesson::Learnt } else { state.evaluate(monitor, x)? } {
            Lesson::Learnt => self.tree.put_back(node),
            Lesson::Stuck(_) => self.tree.set_aside(node.bound),
        }
        Ok(())
    }
}

/// Under an audit. It goes before the bound, so that the cause is named and not its effect.
fn pass_on_exclusion(relaxation: &mut Relaxation, monitor: &Monitor<'_>) {
    if let Some(what) = relaxation.known.as_mut().and_then(|known| known.exclusion.take()) {
        monitor.publish(News::Excluded(what));
    }
}
