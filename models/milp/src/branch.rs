//! Reliability branching with a threshold of one: strong branching evaluates a column that has no pseudocosts
//! yet, and pseudocosts score the others.

use super::node::Node;
use super::pseudocosts::Branching;
use super::relaxation::{Relaxation, Solved};
use super::tree::Tree;
use crate::simplex::State;

/// Strong branching stops after this many columns in a row have not beaten the best score.
const LOOKAHEAD: usize = 8;
/// From this many pivots, copying the LP for a second thread costs less than it saves.
const PIVOTS_WORTH_A_THREAD: u64 = 200;

impl Tree {
    /// Branches on the column with the best product score at the LP's node, and queues both children.
    pub(super) fn branch(&mut self, node: &Node, cutoff: f64) {
        self.branchings += 1;
        let (x, mut columns) = self.relaxation.fractional();
        self.relaxation.keep_first_priority(&mut columns);
        self.relaxation.lp.save(&mut self.saved);
        // A gain that prunes a child counts no more than one that nearly does.
        let largest = (cutoff - self.bound().min(node.bound)).clamp(1e-9, 0.01 * node.bound.abs().max(100.0));
        // A direction without a gain must not cancel the other's gain in the product.
        let floor = 0.02 * largest;
        let score = |gains: [f64; 2]| gains.iter().map(|gain| gain.min(largest) + floor).product::<f64>();
        // Columns without pseudocosts come first, starting with the most fractional.
        let rate = |column: usize| {
            let directions @ [down, up] = Branching::both_directions(column, x[column]);
            let gains = self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up));
            (
                gains.is_none(),
                gains.map_or(down.distance * up.distance, |gains| score(gains.into())),
                directions,
            )
        };
        let mut candidates: Vec<_> = columns.into_iter().map(rate).collect();
        candidates.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));

        let (mut best_score, mut best_directions, mut best_children) = (0.0, candidates[0].2, None);
        let (mut twin, mut failed_tries) = (None, 0);
        for (is_unreliable, estimate, directions) in candidates {
            if is_unreliable && failed_tries == LOOKAHEAD {
                continue;
            }
            let children = is_unreliable.then(|| self.children(node, directions, cutoff, largest, &mut twin));
            let own_score = match &children {
                None => estimate,
                Some(children) if children.iter().any(|child| child.basis.is_none()) => f64::INFINITY,
                Some(children) => score(children.each_ref().map(|child| child.bound - node.bound)),
            };
            failed_tries += usize::from(is_unreliable);
            if own_score > best_score {
                (best_score, best_directions, best_children) = (own_score, directions, children);
                failed_tries = 0;
            }
            if !is_unreliable
                || best_score.is_infinite()
                || !self.can_branch()
                || self.relaxation.clock.is_up()
            {
                break;
            }
        }
        for child in
            best_children.unwrap_or_else(|| self.children(node, best_directions, cutoff, largest, &mut twin))
        {
            match child.basis {
                Some(_) => self.requeue(child),
                None => self.prune(child.bound),
            }
        }
    }

    /// Solves both children. Each solve restores its LP,
    /// so a `twin` on a second thread gives exactly the same result.
    fn children(
        &mut self,
        parent: &Node,
        directions: [Branching; 2],
        cutoff: f64,
        largest_gain: f64,
        twin: &mut Option<Relaxation>,
    ) -> [Node; 2] {
        let (own, saved) = (&mut self.relaxation, &self.saved);
        let pivots_before = own.lp.pivots;
        let is_parallel =
            self.workers.is_parallel() && self.recent_pivots >= PIVOTS_WORTH_A_THREAD && own.known.is_none();
        let children = if is_parallel {
            let twin = twin.get_or_insert_with(|| own.clone());
            twin.lp.pivots = 0;
            let children = self.workers.both(
                || own.child(parent, directions[0], cutoff, saved),
                || twin.child(parent, directions[1], cutoff, saved),
            );
            own.lp.pivots += twin.lp.pivots;
            children
        } else {
            directions.map(|direction| own.child(parent, direction, cutoff, saved))
        };
        self.recent_pivots = own.lp.pivots - pivots_before;
        self.nodes += 2;
        for (direction, child) in directions.into_iter().zip(&children) {
            let gain = if child.basis.is_some() { child.bound - parent.bound } else { largest_gain };
            self.pseudocosts.record(direction, gain.min(largest_gain));
        }
        children
    }
}

impl Relaxation {
    /// Solves a child with the monitored rows only. A pruned child has no basis.
    fn child(&mut self, parent: &Node, direction: Branching, cutoff: f64, at_parent: &State) -> Node {
        let kept = self.domain.trail.len();
        let mut child = Node { bound: f64::INFINITY, ..Node::default() };
        if self.apply_branching(direction) {
            let solved = self.solve(cutoff, false);
            child.bound = parent.bound.max(solved.bound());
            if !matches!(solved, Solved::Pruned(_)) {
                (child.bound_changes, child.basis) = (self.bound_changes(), Some(self.lp.basis()));
            }
        }
        self.domain.undo(kept);
        self.lp.restore(at_parent);
        child
    }

    pub(super) fn apply_branching(&mut self, direction: Branching) -> bool {
        if direction.is_up {
            self.tighten(direction.column, direction.target, f64::INFINITY)
        } else {
            self.tighten(direction.column, f64::NEG_INFINITY, direction.target)
        }
    }

    /// A heuristic's branching. It fails if the bound holds already: the LP's value may lie just outside
    /// its bounds, and the same rounding would then repeat for ever.
    pub(super) fn apply_rounding(&mut self, direction: Branching) -> bool {
        let (bounds, column) = (&self.domain.bounds, direction.column);
        let is_tighter = if direction.is_up {
            direction.target > bounds.lower[column]
        } else {
            direction.target < bounds.upper[column]
        };
        is_tighter && self.apply_branching(direction)
    }
}
