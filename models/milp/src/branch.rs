//! Splits a node: chooses the column, and solves both children.

use super::node::Node;
use super::pseudocosts::Branching;
use super::relaxation::{Relaxation, Solved};
use super::tree::Tree;
use crate::simplex::State;

/// So many columns in a row are tried without beating the best, before the rest go untried.
const MOST_VAIN_TRIES: usize = 8;
/// From here on, copying the LP for a second thread costs less than it saves.
const PIVOTS_WORTH_A_THREAD: u64 = 200;

impl Tree {
    /// Splits the node that the LP is at, on the column whose two ways promise the most. One that
    /// has no history is tried.
    pub(super) fn split(&mut self, node: &Node, cutoff: f64) {
        let (x, mut columns) = self.relaxation.fractional();
        self.relaxation.keep_foremost(&mut columns);
        self.relaxation.lp.save(&mut self.saved);
        // A rise that takes a node out of the search counts for no more than one that nearly does.
        let largest = (cutoff - self.bound().min(node.bound)).clamp(1e-9, 0.01 * node.bound.abs().max(100.0));
        // A way that gains nothing must not wipe out what the other one gains.
        let floor = 0.02 * largest;
        let score = |rises: [f64; 2]| rises.iter().map(|rise| rise.min(largest) + floor).product::<f64>();
        // Those without a history come first, the most fractional of them foremost.
        let promise = |column: usize| {
            let ways @ [down, up] = Branching::both_ways(column, x[column]);
            let rises = self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up));
            (rises.is_none(), rises.map_or(down.distance * up.distance, |rises| score(rises.into())), ways)
        };
        let mut candidates: Vec<_> = columns.into_iter().map(promise).collect();
        candidates.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));

        let (mut best_score, mut best_ways, mut best_children) = (0.0, candidates[0].2, None);
        let (mut twin, mut vain_tries) = (None, 0);
        for (is_new, estimate, ways) in candidates {
            if is_new && vain_tries == MOST_VAIN_TRIES {
                continue;
            }
            let children = is_new.then(|| self.children(node, ways, cutoff, largest, &mut twin));
            let own_score = match &children {
                None => estimate,
                Some(children) if children.iter().any(|child| child.basis.is_none()) => f64::INFINITY,
                Some(children) => score(children.each_ref().map(|child| child.bound - node.bound)),
            };
            vain_tries += usize::from(is_new);
            if own_score > best_score {
                (best_score, best_ways, best_children) = (own_score, ways, children);
                vain_tries = 0;
            }
            if !is_new || best_score.is_infinite() || self.relaxation.clock.is_up() {
                break;
            }
        }
        for child in
            best_children.unwrap_or_else(|| self.children(node, best_ways, cutoff, largest, &mut twin))
        {
            match child.basis {
                Some(_) => self.put_back(child),
                None => self.set_aside(child.bound),
            }
        }
    }

    /// A child's solve leaves no trace in its LP, so a `twin` of that gives the very same result.
    fn children(
        &mut self,
        parent: &Node,
        ways: [Branching; 2],
        cutoff: f64,
        largest_rise: f64,
        twin: &mut Option<Relaxation>,
    ) -> [Node; 2] {
        let (own, saved) = (&mut self.relaxation, &self.saved);
        let pivots_before = own.lp.pivots;
        let is_shared =
            self.workers.is_parallel() && self.recent_pivots >= PIVOTS_WORTH_A_THREAD && own.known.is_none();
        let children = if is_shared {
            let twin = twin.get_or_insert_with(|| own.clone());
            twin.lp.pivots = 0;
            let children = self.workers.both(
                || own.child(parent, ways[0], cutoff, saved),
                || twin.child(parent, ways[1], cutoff, saved),
            );
            own.lp.pivots += twin.lp.pivots;
            children
        } else {
            ways.map(|way| own.child(parent, way, cutoff, saved))
        };
        self.recent_pivots = own.lp.pivots - pivots_before;
        self.nodes += 2;
        for (way, child) in ways.into_iter().zip(&children) {
            let rise = if child.basis.is_some() { child.bound - parent.bound } else { largest_rise };
            self.pseudocosts.record(way, rise.min(largest_rise));
        }
        children
    }
}

impl Relaxation {
    /// Solved with the rows that are watched. It has no basis if it is pruned.
    fn child(&mut self, parent: &Node, way: Branching, cutoff: f64, at_parent: &State) -> Node {
        let kept = self.domain.trail.len();
        let mut child = Node { bound: f64::INFINITY, ..Node::default() };
        if self.round_away(way) {
            let solved = self.solve(cutoff, false);
            child.bound = parent.bound.max(solved.bound());
            if !matches!(solved, Solved::Pruned(_)) {
                (child.narrowed, child.basis) = (self.narrowed(), Some(self.lp.basis()));
            }
        }
        self.domain.undo(kept);
        self.lp.restore(at_parent);
        child
    }

    pub(super) fn round_away(&mut self, way: Branching) -> bool {
        if way.is_up {
            self.narrow(way.column, way.whole, f64::INFINITY)
        } else {
            self.narrow(way.column, f64::NEG_INFINITY, way.whole)
        }
    }
}
