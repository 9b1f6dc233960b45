//! Chooses the variable to split a node on, and solves both children.

use crate::derivation::Restriction;
use crate::ledger::Ledger;
use crate::lp::{Care, Solved};
use crate::search::{Search, rank};
use crate::tree::{self, Node};
use mguc_milp::Branching;
use mguc_milp::simplex::Basis;

/// Strong branching stops after this many columns in a row have not beaten the best score.
const LOOKAHEAD: usize = 8;

/// A solved child, with its basis unless it is pruned.
type Child = (Node, Option<Basis>);

impl Search {
    /// Reliability branching with a threshold of one, among the columns of the first priority.
    pub(crate) fn branch(
        &mut self,
        ledger: &mut Ledger,
        index: usize,
        fractional: Vec<(usize, f64, u8)>,
        multipliers: &[f64],
    ) {
        self.lp.simplex.save(&mut self.saved);
        let (bound, unit) = (self.tree.nodes[index].bound, self.lp.cost_unit());
        let largest_gain = (self.cutoff - bound).clamp(1e-9 * unit, 0.01 * bound.abs().max(100.0 * unit));
        let score =
            |gains: [f64; 2]| gains.iter().map(|gain| (gain / largest_gain).min(1.0) + 0.02).product::<f64>();
        let first_priority = fractional.iter().map(|own| own.2).min();
        let (mut best, mut untried) = (None::<(f64, [Branching; 2], Option<[Child; 2]>)>, Vec::new());
        for (column, value, _) in fractional.into_iter().filter(|own| Some(own.2) == first_priority) {
            let directions = Branching::both_directions(column, value);
            match directions.map(|own| self.pseudocosts.estimate(own)) {
                [Some(down), Some(up)] if best.as_ref().is_none_or(|best| score([down, up]) > best.0) => {
                    best = Some((score([down, up]), directions, None));
                }
                [Some(_), Some(_)] => {}
                _ => untried.push(directions),
            }
        }
        untried.sort_by(|a, b| (b[0].distance * b[1].distance).total_cmp(&(a[0].distance * a[1].distance)));
        let mut failed_tries = 0;
        for directions in untried {
            let children = directions.map(|own| self.child(ledger, index, own, multipliers, largest_gain));
            let is_pruning = children.iter().any(|child| child.1.is_none());
            let own = if is_pruning {
                f64::INFINITY
            } else {
                score(children.each_ref().map(|child| child.0.bound - bound))
            };
            failed_tries += 1;
            if best.as_ref().is_none_or(|best| own > best.0) {
                (best, failed_tries) = (Some((own, directions, Some(children))), 0);
            }
            if is_pruning || failed_tries == LOOKAHEAD || self.clock.is_up() {
                break;
            }
        }
        let (_, directions, children) = best.expect("there is a fractional column");
        let children = children.unwrap_or_else(|| {
            directions.map(|own| self.child(ledger, index, own, multipliers, largest_gain))
        });
        self.tree.nodes[index].children = Some(children.map(|(node, basis)| {
            let child = self.tree.nodes.len();
            self.open.extend(basis.map(|basis| (rank(node.bound, child), Some(basis))));
            self.tree.nodes.push(node);
            child
        }));
    }

    /// Solves one child of the LP's node, whose `multipliers` are by row, and goes back to that node.
    fn child(
        &mut self,
        ledger: &mut Ledger,
        parent: usize,
        direction: Branching,
        multipliers: &[f64],
        largest_gain: f64,
    ) -> Child {
        let (variable, parent_bound) = (self.lp.variables[direction.column], self.tree.nodes[parent].bound);
        let restriction = if direction.is_up {
            Restriction::at_least(variable, direction.target)
        } else {
            Restriction::at_most(variable, direction.target)
        };
        let mut node = Node {
            parent: Some(parent),
            restriction: Some(restriction),
            bound: parent_bound,
            ..Node::default()
        };
        self.lp.restrict(restriction);
        self.loaded.push(restriction);
        match self.lp.solve(ledger, self.cutoff, Care::Quick, &self.clock) {
            Solved::Infeasible(ray) if ledger.is_absurd(&ray, &self.loaded) => {
                (node.bound, node.ray) = (f64::INFINITY, Some(ray))
            }
            Solved::Bounded(dual) if dual.bound > parent_bound => {
                (node.bound, node.changes) = (dual.bound, tree::changes(multipliers, &dual.multipliers));
            }
            _ => {}
        }
        let basis = (node.bound < self.cutoff).then(|| self.lp.simplex.basis());
        self.loaded.pop();
        self.lp.simplex.restore(&self.saved);
        self.pseudocosts.record(direction, (node.bound - parent_bound).min(largest_gain));
        self.nodes += 1;
        self.kept_multipliers += node.changes.len();
        (node, basis)
    }
}
