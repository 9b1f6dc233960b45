//! Our own search of the master: the tree, the local search and the windows take turns, with
//! twice the effort in each round. So a case takes little longer than the one that suits it needs.

use super::commitments::Decomposition;
use super::tree::MasterTree;
use super::windows::bound::Windows;
use super::windows::improve::{Guide, Sweep};
use super::Quick;
use crate::error::Result;
use crate::monitor::Monitor;

/// Past this the tree gets ever fewer nodes, since it must branch in every day.
const MOST_STEPS_FOR_A_TREE: usize = 200;
const WIDEST_GUIDED_STRETCH: usize = 96;

/// Goes on until the solve is finished, or only the solver's own search is left to try.
pub(super) fn run(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    let times = monitor.problem.case.steps;
    if times > 10 * MOST_STEPS_FOR_A_TREE {
        // Even the root's cuts take seconds here, and a wide gap may close without them.
        let root = state.master.program().bounds.clone();
        if let Some(x) = state.master.solve_lp(monitor, &root)?.x {
            let guide = Some(Guide { x: &x, reach: 0 });
            Sweep { times, width: WIDEST_GUIDED_STRETCH, nodes: 10, guide }.run(state, monitor)?;
        }
    }
    if monitor.is_finished() {
        return Ok(());
    }
    let (mut tree, root) = MasterTree::plant(state, monitor);
    let mut windows = Windows::new(root);
    let mut nodes = crate::tune!("N0", 200) as u64;
    for level in 0.. {
        let share = (MOST_STEPS_FOR_A_TREE as f64 / times as f64).min(1.0).powi(2);
        let tree_nodes = if level == 0 { crate::tune!("T0", 200) as u64 } else { nodes };
        tree.grow(state, monitor, (share * tree_nodes as f64) as u64)?;
        if tree.is_spent() || monitor.is_finished() {
            break;
        }
        monitor.log(&format!("{:.2} tree {:.2} cost {:?}", monitor.clock.elapsed_s(), monitor.bound().unwrap_or(0.0) * monitor.problem.cost_unit, monitor.cost().map(|c| c * monitor.problem.cost_unit)));
        let guide = Some(Guide { x: tree.guide(), reach: [0, 1, 3][level % 3] * crate::tune!("REACH", 1) });
        Sweep { times, width: WIDEST_GUIDED_STRETCH, nodes: nodes / crate::tune!("RN", 2) as u64, guide }.run(state, monitor)?;
        let width = 8 + 4 * level;
        if 3 * width <= times {
            Sweep { times, width, nodes: nodes / 8, guide: None }.run(state, monitor)?;
        }
        for _ in 0..crate::tune!("WR", 2) {
            windows.round(state, monitor, nodes)?;
        }
        nodes *= 2;
    }
    Ok(())
}

/// Improves the first steps, and takes a few nodes of the tree.
pub(super) fn run_quickly(state: &mut Decomposition, monitor: &mut Monitor<'_>, quick: Quick) -> Result<()> {
    const MOST_SWEEPS: usize = 2;
    let sweep = Sweep { times: quick.times, width: 8, nodes: 30, guide: None };
    for _ in 0..MOST_SWEEPS {
        if !sweep.run(state, monitor)? {
            break;
        }
    }
    if quick.nodes > 0 && !monitor.is_finished() {
        MasterTree::plant(state, monitor).0.grow(state, monitor, quick.nodes)?;
    }
    Ok(())
}
