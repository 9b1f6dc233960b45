//! mguc's own search of the master. Branch and cut, the local search and the Lagrangian decomposition take
//! turns, and their node budgets double in each round.
//! So a case takes little longer than with the best of them alone.

use super::commitments::Decomposition;
use super::fleet;
use super::tree::MasterTree;
use super::windows::lagrangian::Windows;
use super::windows::local_search::{LocalSearch, RINS_WIDTH, Rins};
use crate::monitor::Monitor;
use crate::quick::Quick;
use mguc_schedule::Result;

/// Above these sizes the tree's node budget shrinks.
/// With many steps it shrinks in every round, because the tree must branch in every day. With many columns it
/// shrinks in the first, because a good incumbent matters more.
const MOST_STEPS_FOR_A_TREE: usize = 200;
const MOST_COLUMNS_FOR_A_FIRST_TREE: usize = 2000;
/// Unless the root has so few fractional states that a tree may settle them all.
const MOST_FRACTIONAL_FOR_A_TREE: usize = 20;
/// With more steps, or a large fleet, RINS runs first: the root cuts take seconds, and a wide gap may close without them.
const MOST_STEPS_FOR_CUTS_FIRST: usize = 2000;
/// A large fleet's nodes are dear, so each round begins with the local search, which goes on while it gains.
const MOST_PASSES_FOR_A_FLEET: usize = 4;
const FIRST_NODES: u64 = 200;
/// The tree starts again if Lagrangian cuts close this share of its root's gap.
const RESTART_SHARE: f64 = 0.1;

/// Goes on until the solve is finished, or only the solver's own search is left to try.
/// Returns whether the tree has proved the master infeasible.
pub(super) fn run(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<bool> {
    let times = monitor.problem.case.steps;
    let is_large_fleet = fleet::is_large(monitor.problem);
    if times > MOST_STEPS_FOR_CUTS_FIRST && !state.master.has_cycling_rows || is_large_fleet {
        let root = state.master.program().bounds.clone();
        if let Some(x) = state.master.solve_lp(monitor, &root)?.x {
            let rins = Some(Rins { x: &x, reach: 0 });
            LocalSearch { times, width: RINS_WIDTH, nodes: 10, rins }.run(state, monitor)?;
        }
    }
    if monitor.is_finished() {
        return Ok(false);
    }
    let is_infeasible = loop {
        if let Some(is_infeasible) = search_in_rounds(state, monitor)? {
            break is_infeasible;
        }
    };
    // The root counts now. An infeasible tree leaves that node to the solver which must agree.
    monitor.budget.spend_nodes(u64::from(!is_infeasible));
    Ok(is_infeasible)
}

/// Returns whether the tree has proved the master infeasible, or `None` if Lagrangian cuts call for a new root.
fn search_in_rounds(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<Option<bool>> {
    let (times, is_large_fleet) = (monitor.problem.case.steps, fleet::is_large(monitor.problem));
    let (mut tree, root) = MasterTree::solve_root(state, monitor);
    let fractional = state.master.fractional(&root.x).len();
    let mut windows = Windows::new(root);
    let (mut nodes, root_bound) = (FIRST_NODES, monitor.incumbent.bound());
    if state.master.has_cycling_rows && times > MOST_STEPS_FOR_A_TREE {
        // Most of the gap is then the bound's, and only the windows can raise that in every day.
        windows.round(state, monitor, nodes)?;
    }
    for round in 0.. {
        if is_large_fleet {
            for _ in 0..MOST_PASSES_FOR_A_FLEET {
                if !improve(state, monitor, tree.lp_solution(), round, nodes)? {
                    break;
                }
            }
        }
        let (most, size) = match round {
            0 => (MOST_COLUMNS_FOR_A_FIRST_TREE, tree.lp_solution().len()),
            _ => (MOST_STEPS_FOR_A_TREE, times),
        };
        let nearness = MOST_FRACTIONAL_FOR_A_TREE as f64 / fractional.max(1) as f64;
        let share = (most as f64 / size as f64).max(nearness).min(1.0).powi(2);
        // Only the tree can end the search at the node limit, so then it gets a turn however small its share.
        let least = u64::from(monitor.budget.nodes_below_root() < 2);
        tree.process_nodes(state, monitor, least.max((share * nodes as f64) as u64))?;
        if tree.is_exhausted() || monitor.is_finished() {
            break;
        }
        if add_lagrangian_cuts(state, monitor, root_bound)? {
            return Ok(monitor.termination().map(|_| false));
        }
        if !is_large_fleet {
            improve(state, monitor, tree.lp_solution(), round, nodes)?;
        }
        // The second round solves the windows that the first has merged.
        windows.round(state, monitor, nodes)?;
        windows.round(state, monitor, nodes)?;
        nodes *= 2;
    }
    Ok(Some(tree.is_infeasible()))
}

/// Gives the spatial search its turn, if that is due. Returns whether it has raised the LP's bound so far past
/// `root_bound` that a new tree would do better.
fn add_lagrangian_cuts(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    root_bound: Option<f64>,
) -> Result<bool> {
    if state.is_spatial_search_due(monitor) {
        state.spatial.run(&mut state.master, monitor)?;
    } else if state.are_lagrangian_cuts_due(monitor) {
        state.spatial.cut_root(&mut state.master, monitor)?;
    } else {
        return Ok(false);
    }
    if monitor.termination().is_some() {
        return Ok(true);
    }
    let lp_bound = state.master.raise_bound_by_lp(monitor)?;
    let values = lp_bound.zip(root_bound).zip(monitor.incumbent.cost());
    Ok(values.is_some_and(|((now, before), cost)| now - before > RESTART_SHARE * (cost - before)))
}

/// One pass of RINS around the LP solution `x`, and one of the local search. Returns whether either has gained.
fn improve(
    state: &mut Decomposition,
    monitor: &mut Monitor<'_>,
    x: &[f64],
    round: usize,
    nodes: u64,
) -> Result<bool> {
    let times = monitor.problem.case.steps;
    let rins = Some(Rins::in_round(x, round));
    let mut has_gained =
        LocalSearch { times, width: RINS_WIDTH, nodes: nodes / 2, rins }.run(state, monitor)?;
    let width = 8 + 4 * round;
    if 3 * width <= times {
        has_gained |= LocalSearch { times, width, nodes: nodes / 8, rins: None }.run(state, monitor)?;
    }
    Ok(has_gained)
}

/// For audits: the root and two rounds of windows, without the tree that would often close the gap first.
pub(super) fn run_windows_alone(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    const NODES: u64 = 30;
    let mut windows = Windows::new(MasterTree::solve_root(state, monitor).1);
    windows.round(state, monitor, NODES)?;
    windows.round(state, monitor, NODES)
}

/// The quick search: a local search on the first steps, and then a few nodes of the tree.
pub(super) fn run_quickly(state: &mut Decomposition, monitor: &mut Monitor<'_>, quick: Quick) -> Result<()> {
    const MOST_PASSES: usize = 2;
    let local_search = LocalSearch { times: quick.times, width: 8, nodes: 30, rins: None };
    for _ in 0..MOST_PASSES {
        if !local_search.run(state, monitor)? {
            break;
        }
    }
    if quick.nodes > 0 && !monitor.is_finished() {
        MasterTree::solve_root(state, monitor).0.process_nodes(state, monitor, quick.nodes)?;
    }
    Ok(())
}
