//! One branch-and-bound tree on the master, which learns from the network at its leaves.

use super::commitments::{Decomposition, Lesson};
use super::windows::bound::{Root, Windows};
use super::windows::improve::Sweep;
use crate::error::Result;
use crate::milp::{Node, Relaxation, Tree, Visit};
use crate::monitor::Monitor;
use crate::record::News;
use crate::stage::Stage;

const BROKEN_ROW: f64 = 2e-7;

pub(super) fn search(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> Result<()> {
    if !monitor.has_own_search() || monitor.is_finished() {
        return Ok(());
    }
    let times = monitor.problem.case.steps;
    let (mut tree, root) = plant(state, monitor);
    let guide = root.x.clone();
    let mut root = Some(root);
    let mut windows = None;
    let mut nodes = crate::tune!("N0", 200) as u64;
    for level in 0.. {
        let tree_nodes = if times > 200 { nodes * 200 / times as u64 / 4 } else { nodes };
        if grow(state, monitor, &mut tree, tree_nodes)? || monitor.is_finished() {
            break;
        }
        monitor.log(&format!("{:.2} tree {:.2} nodes {} cost {:?}", monitor.clock.elapsed_s(), tree.bound() * monitor.problem.cost_unit, tree.nodes, monitor.cost().map(|c| c * monitor.problem.cost_unit)));
        if level < crate::tune!("RINS", 2) {
            Sweep { times, width: crate::tune!("RW", 96), nodes: nodes / 2, guide: Some(&guide) }.run(state, monitor)?;
        }
        let width = 8 + 4 * level;
        if 2 * width <= times || crate::tune!("SHORT", 0) == 1 {
            Sweep { times, width, nodes: nodes / 8, guide: None }.run(state, monitor)?;
        }
        if let Some(root) = root.take_if(|_| monitor.cost().is_some() && level >= crate::tune!("WL", 0)) {
            windows = Windows::new(state, monitor, root)?;
        }
        for _ in 0..crate::tune!("WR", 2) {
            if let Some(windows) = windows.as_mut().filter(|windows| !windows.is_spent() && !monitor.is_finished()) {
                windows.round(state, monitor, nodes)?;
            }
        }
        nodes *= 2;
    }
    monitor.work.nodes += tree.nodes;
    monitor.work.iterations += tree.relaxation.lp.pivots;
    if let Some(what) = tree.relaxation.known.and_then(|known| known.exclusion) {
        monitor.publish(News::Excluded(what));
    }
    Ok(())
}

fn plant(state: &mut Decomposition, monitor: &mut Monitor<'_>) -> (Tree, Root) {
    monitor.reach(Stage::OwnTree);
    let master = &mut state.master;
    let ranks = master.ranks();
    let mut relaxation = Relaxation::new(&master.with_all_binaries(), master.simplex().clone(), ranks, monitor.clock.clone());
    relaxation.known = master.witness.as_ref().and_then(|witness| witness.known(monitor));
    let mut tree = Tree::new(relaxation);
    let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
    while tree.cut_root(cutoff) && !monitor.is_finished() {
        let (x, bound) = (tree.relaxation.lp.x(), tree.bound());
        monitor.raise_bound(bound);
        monitor.log(&format!("{:.2} round bound {:.2} rows {} piv {}", monitor.clock.elapsed_s(), bound * monitor.problem.cost_unit, tree.relaxation.lp.rows(), tree.relaxation.lp.pivots));
        state.master.cut_costs(&x, (0.001 * crate::tune!("TANG", 30) as f64 * (cutoff - bound).min(0.01 * bound.abs())).max(monitor.tolerance(bound).min(1e-4 * bound.abs())));
        tree.relaxation.catch_up(state.master.program());
    }
    monitor.raise_bound(tree.bound());
    let root = Root { x: tree.relaxation.lp.x(), rows: tree.relaxation.priced_rows() };
    (tree, root)
}

/// Takes up to so many nodes. Returns whether none is left below the cutoff.
fn grow(state: &mut Decomposition, monitor: &mut Monitor<'_>, tree: &mut Tree, nodes: u64) -> Result<bool> {
    let (last_node, mut is_over) = (tree.nodes + nodes, false);
    while !is_over && !monitor.is_finished() && tree.nodes < last_node {
        state.master.audit_rows(monitor);
        tree.relaxation.catch_up(state.master.program());
        let cutoff = state.cutoff(monitor).unwrap_or(f64::INFINITY);
        match tree.visit(cutoff) {
            Visit::Over => is_over = true,
            Visit::Pruned => {}
            Visit::Fractional(node, _) => {
                let found = tree.dive_and_split(&node, cutoff);
                if let Some(x) = found.filter(|x| super::search::is_worth_a_dispatch(monitor, state.master.program().linear_cost(x))) {
                    state.adopt(monitor, &x);
                }
            }
            Visit::Leaf(node, x) => visit_leaf(state, monitor, tree, node, &x)?,
        }
        if tree.bound() > monitor.bound().unwrap_or(f64::NEG_INFINITY) + 0.05 * monitor.tolerance(tree.bound()) {
            monitor.raise_bound(tree.bound());
        }
    }
    monitor.raise_bound(tree.bound());
    Ok(is_over)
}

/// Tightens the master at a whole-number solution, and queues the node to be solved again.
/// A leaf that cannot be tightened is left to the solver's own search.
fn visit_leaf(state: &mut Decomposition, monitor: &mut Monitor<'_>, tree: &mut Tree, mut node: Node, x: &[f64]) -> Result<()> {
    const MOST_REFINEMENTS: u32 = 20;
    let tolerance = 0.1 * monitor.tolerance(node.bound);
    let master = &mut state.master;
    master.cut_costs(x, tolerance);
    node.refinements += 1;
    let is_broken = master.program().rows.iter().any(|row| row.excess(x) > BROKEN_ROW);
    if is_broken && node.refinements <= MOST_REFINEMENTS {
        tree.put_back(node);
        return Ok(());
    }
    node.visits += 1;
    // Cuts alone often rule a commitment out, at a third of the cost of a dispatch.
    let is_cut = node.visits == 1 && master.cut_network(monitor, x, tolerance) > 0;
    match if is_cut { Lesson::Learnt } else { state.evaluate(monitor, x)? } {
        Lesson::Learnt => tree.put_back(node),
        Lesson::Stuck(_) => tree.set_aside(node.bound),
    }
    Ok(())
}
