//! One branch-and-bound tree with lazy cuts, on the solver's LPs.
//!
//! A MILP solver must start again after every new cut. On a small master it is several times
//! quicker to keep one tree: best bound first, so that few commitments reach the network, and with
//! only the rows that some node has needed.

mod lazy_lp;
mod node;
mod propagate;
mod pseudocosts;
mod walk;

use super::commitments::Decomposition;
use super::improve;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::stage::Stage;
use walk::Tree;

/// Past these the solver's own search, with its heuristics and cuts at every node, is the better bet.
const MOST_NODES: u64 = 5000;
const MOST_COLUMNS: usize = 1500;
/// Cuts on the losses would make that search start again, so the tree pays for longer.
const MOST_COLUMNS_WITH_LOSSES: usize = 3000;
/// With those of the further forecasts and the outages.
const MOST_COLUMNS_IN_ALL: usize = 20_000;
const EARLY_NODES: u64 = 500;

/// Raises the bound towards the cutoff, if the master suits a tree of our own. With a number of
/// `quick_nodes`, it takes no more than those.
pub(super) fn search(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    quick_nodes: Option<u64>,
) -> Result<()> {
    let (problem, program) = (monitor.problem, state.master.program());
    // Forecasts and outages make each node dearer, but add few nodes.
    let line_columns = program.labels.iter().filter(|label| label.step < problem.case.steps).count();
    let most_columns = if problem.takes_power() { MOST_COLUMNS_WITH_LOSSES } else { MOST_COLUMNS };
    let is_suited = line_columns <= most_columns
        && program.columns() <= MOST_COLUMNS_IN_ALL
        && program.integer.contains(&true)
        && monitor.settings.solver.backend()?.hosting == crate::backend::Hosting::Embedded;
    if !is_suited || quick_nodes == Some(0) || monitor.is_finished() {
        return Ok(());
    }
    let has_root_cuts = quick_nodes.is_none() && !problem.has_branches();
    let Some(mut tree) = Tree::plant(state, monitor, has_root_cuts)? else { return Ok(()) };
    monitor.reach(Stage::OwnTree);
    // A larger master's nodes are dearer, so it gets fewer.
    let share = (MOST_COLUMNS as f64 / line_columns as f64).min(1.0).powi(2);
    let mut nodes = (share * quick_nodes.unwrap_or(MOST_NODES) as f64) as u64;
    if quick_nodes.is_none() && problem.has_branches() {
        // The rest can take minutes, and a stop should find a good schedule.
        tree.search(monitor, EARLY_NODES)?;
        improve::run(tree.state, monitor, None, problem.case.steps)?;
        nodes -= EARLY_NODES;
    }
    tree.search(monitor, nodes)
}
