//! Our own search of the master: the tree, the local search and the windows take turns, with
//! twice the effort in each round. So a case takes little longer than the one that suits it needs.

use super::commitments::Decomposition;
use super::tree::MasterTree;
use super::windows::bound::Windows;
use super::windows::improve::{Guide, Stretches};
use crate::monitor::Monitor;
use crate::quick::Quick;
use mguc_schedule::Result;

/// Past these the tree gets ever fewer nodes: in every round, since it must branch in every day, and
/// in the first, since a good commitment comes first where nodes are dear.
const MOST_STEPS_FOR_A_TREE: usize = 200;
const MOST_COLUMNS_FOR_A_FIRST_TREE: usize = 2000;
/// Past this even the root's cuts take seconds, and a wide gap may close without them.
const MOST_STEPS_FOR_CUTS_FIRST: usize = 2000;
const WIDEST_GUIDED_STRETCH: usize = 96;
const FIRST_NODES: u64 = 200;

/// Goes on until the solve is finished, or only the solver's own search is left to try.
/// Returns whether the tree has proved the master infeasible.
pub(super) fn run(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<bool> {
    let times = monitor.problem.case.steps;
    if times > MOST_STEPS_FOR_CUTS_FIRST {
        let root = state.master.program().bounds.clone();
        if let Some(x) = state.master.solve_lp(monitor, &root)?.x {
            let guide = Some(Guide { x: &x, reach: 0 });
            Stretches { times, width: WIDEST_GUIDED_STRETCH, nodes: 10, guide }.run(state, monitor)?;
        }
    }
    if monitor.is_finished() {
        return Ok(false);
    }
    let (mut tree, root) = MasterTree::plant(state, monitor);
    let mut windows = Windows::new(root);
    let mut nodes = FIRST_NODES;
    for round in 0.. {
        let (most, size) = match round {
            0 => (MOST_COLUMNS_FOR_A_FIRST_TREE, tree.guide().len()),
            _ => (MOST_STEPS_FOR_A_TREE, times),
        };
        let share = (most as f64 / size as f64).min(1.0).powi(2);
        tree.grow(state, monitor, (share * nodes as f64) as u64)?;
        if tree.is_spent() || monitor.is_finished() {
            break;
        }
        let guide = Some(Guide { x: tree.guide(), reach: [0, 1, 3][round % 3] });
        Stretches { times, width: WIDEST_GUIDED_STRETCH, nodes: nodes / 2, guide }.run(state, monitor)?;
        let width = 8 + 4 * round;
        if 3 * width <= times {
            Stretches { times, width, nodes: nodes / 8, guide: None }.run(state, monitor)?;
        }
        // The second turn goes to the windows that the first has joined.
        windows.round(state, monitor, nodes)?;
        windows.round(state, monitor, nodes)?;
        nodes *= 2;
    }
    Ok(tree.is_empty())
}

/// For audits: the root and two rounds of windows, without the tree that would often close the gap first.
pub(super) fn run_windows_alone(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    const NODES: u64 = 30;
    let mut windows = Windows::new(MasterTree::plant(state, monitor).1);
    windows.round(state, monitor, NODES)?;
    windows.round(state, monitor, NODES)
}

/// Improves the first steps, and takes a few nodes of the tree.
pub(super) fn run_quickly(state: &mut Decomposition, monitor: &mut Monitor<'_>, quick: Quick) -> Result<()> {
    const MOST_PASSES: usize = 2;
    let stretches = Stretches { times: quick.times, width: 8, nodes: 30, guide: None };
    for _ in 0..MOST_PASSES {
        if !stretches.run(state, monitor)? {
            break;
        }
    }
    if quick.nodes > 0 && !monitor.is_finished() {
        MasterTree::plant(state, monitor).0.grow(state, monitor, quick.nodes)?;
    }
    Ok(())
}
