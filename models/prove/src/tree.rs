//! The nodes of a branch-and-bound tree, each with the multipliers that prove its bound.
//!
//! A node keeps only the multipliers in which it differs from its parent, and those are few.

use crate::derivation::{Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::Lp;
use crate::terms::Pairs;

/// Multipliers are rounded to this many parts of 1. That shortens the text, and hides the noise of a new factorisation.
const GRID: f64 = 1e8;

#[derive(Default)]
pub(crate) struct Node {
    pub parent: Option<usize>,
    /// The branch that leads to it.
    pub restriction: Option<Restriction>,
    pub bound: f64,
    /// By row of the LP.
    pub changes: Vec<(u32, f64)>,
    /// A Farkas certificate, which takes the place of the multipliers.
    pub ray: Option<Pairs>,
    /// What its reduced costs have fixed for its children.
    pub fixings: Vec<Restriction>,
    pub children: Option<[usize; 2]>,
}

/// The first node is the root.
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
}

/// The changes that turn the multipliers `before`, which are by row, into those `after`.
pub(crate) fn changes(before: &[f64], after: &[(u32, f64)]) -> Vec<(u32, f64)> {
    let mut dense = vec![0.0; before.len()];
    after.iter().for_each(|&(row, multiplier)| dense[row as usize] = multiplier);
    let changed = (0..)
        .zip(dense.into_iter().zip(before))
        .filter(|(_, (now, before))| (now - *before).abs() * GRID > 1.0);
    changed.map(|(row, (now, _))| (row, (now * GRID).round() / GRID)).collect()
}

pub(crate) fn apply(changes: &[(u32, f64)], multipliers: &mut [f64]) {
    changes.iter().for_each(|&(row, multiplier)| multipliers[row as usize] = multiplier);
}

enum Move {
    Enter(usize),
    /// Puts these multipliers back.
    Leave(Vec<(u32, f64)>),
}

impl Tree {
    /// The restrictions that hold at a node, and its parent's multipliers.
    pub fn path_to(&self, index: usize, rows: usize) -> (Vec<Restriction>, Vec<f64>) {
        let ancestors: Vec<usize> =
            std::iter::successors(self.nodes[index].parent, |&own| self.nodes[own].parent).collect();
        let (mut restrictions, mut multipliers) = (Vec::new(), vec![0.0; rows]);
        for node in ancestors.into_iter().rev().map(|own| &self.nodes[own]) {
            restrictions.extend(node.restriction.iter().chain(&node.fixings));
            apply(&node.changes, &mut multipliers);
        }
        restrictions.extend(self.nodes[index].restriction);
        (restrictions, multipliers)
    }

    /// The proof that the objective is at least the least bound of any leaf.
    pub fn steps(&self, ledger: &Ledger, lp: &Lp) -> Vec<Step> {
        let mut writer = Leaves::new(ledger, lp);
        let mut moves = vec![Move::Enter(0)];
        while let Some(next) = moves.pop() {
            let node = match next {
                Move::Enter(index) => &self.nodes[index],
                Move::Leave(before) => {
                    writer.change(&before);
                    continue;
                }
            };
            if let Some(ray) = &node.ray {
                writer.steps.push(Step::Absurd(ray.clone()));
                continue;
            }
            moves.push(Move::Leave(writer.change(&node.changes)));
            let Some([first, second]) = node.children else {
                writer.add_leaf();
                continue;
            };
            for fixing in &node.fixings {
                writer.steps.push(Step::Case(fixing.opposite()));
                writer.add_leaf();
            }
            writer.steps.extend(self.nodes[first].restriction.map(Step::Case));
            moves.extend([Move::Enter(second), Move::Enter(first)]);
        }
        writer.steps
    }
}

/// Writes each leaf as its difference from the leaf before.
struct Leaves<'a> {
    ledger: &'a Ledger,
    lp: &'a Lp,
    steps: Vec<Step>,
    /// By row: the multipliers now, and those of the last leaf.
    multipliers: Vec<f64>,
    written: Vec<f64>,
    changed_rows: Vec<u32>,
    is_first: bool,
}

impl<'a> Leaves<'a> {
    fn new(ledger: &'a Ledger, lp: &'a Lp) -> Self {
        let zeros = vec![0.0; lp.rows.len()];
        Self {
            ledger,
            lp,
            steps: Vec::new(),
            multipliers: zeros.clone(),
            written: zeros,
            changed_rows: Vec::new(),
            is_first: true,
        }
    }

    /// Returns the changes that undo these.
    fn change(&mut self, changes: &[(u32, f64)]) -> Vec<(u32, f64)> {
        let before = changes.iter().map(|&(row, _)| (row, self.multipliers[row as usize])).collect();
        apply(changes, &mut self.multipliers);
        self.changed_rows.extend(changes.iter().map(|change| change.0));
        before
    }

    fn add_leaf(&mut self) {
        let mut multipliers = Vec::new();
        for row in self.changed_rows.drain(..) {
            let now = self.multipliers[row as usize];
            if std::mem::replace(&mut self.written[row as usize], now) != now {
                multipliers.push(self.lp.multiplier(self.ledger, (row, now), self.lp.cost_unit()));
            }
        }
        let is_first = std::mem::replace(&mut self.is_first, false);
        self.steps.push(if is_first { Step::Sum(multipliers) } else { Step::Adjust(multipliers) });
    }
}
