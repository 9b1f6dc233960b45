//! Best-bound branch and bound. The caller processes one node at a time,
//! and handles the integer-feasible ones.

use super::node::Node;
use super::pseudocosts::Pseudocosts;
use super::relaxation::{Relaxation, Solved};
use crate::simplex::{DualBound, State};
use mguc_program::scaling::Scaling;
use mguc_program::{Program, Workers};
use std::collections::BinaryHeap;

/// The root's cut rounds end when the last three have gained less than this share of the total gain.
const STALLED_SHARE: f64 = 0.03;
const MOST_ROUNDS: usize = 30;
/// The age limit of an inactive cut, in rounds.
const CUT_AGE_LIMIT: u8 = 2;
/// A row that stays inactive for this many pivots is no longer monitored.
const MOST_IDLE_PIVOTS: u64 = 1000;
pub(super) const BRANCHINGS_BETWEEN_DIVES: u64 = 100;

/// Which partial solutions a beam search keeps.
#[derive(Debug, Clone, Copy)]
pub struct Beam {
    /// At most so many, and at least 1.
    pub width: usize,
    /// It looks for none whose bound exceeds the least by this much.
    pub range: f64,
}

/// What a search may do.
#[derive(Debug, Clone, Copy)]
pub struct Controls {
    /// The tree never solves more nodes than this, not counting its root.
    pub most_nodes: u64,
    pub has_cuts: bool,
    pub has_dives: bool,
    /// A dive rounds one in this many fractional columns at a time.
    pub columns_per_rounding: usize,
    /// With this, each dive is a beam search.
    pub beam: Option<Beam>,
}

impl Default for Controls {
    fn default() -> Self {
        Self { most_nodes: u64::MAX, has_cuts: true, has_dives: true, columns_per_rounding: 25, beam: None }
    }
}

pub struct Tree {
    pub controls: Controls,
    pub relaxation: Relaxation,
    pub nodes: u64,
    pub workers: Workers,
    pub(super) pseudocosts: Pseudocosts,
    pub(super) saved: State,
    pub(super) queue: BinaryHeap<Node>,
    pub(super) lane: Option<Box<Lane>>,
    /// The root's dual bound, and the cutoff of the last reduced-cost fixing with it.
    root_dual_bound: Option<(DualBound, f64)>,
    /// The root's bound after each round of cuts.
    rounds: Vec<f64>,
    visits: u64,
    pub(super) branchings: u64,
    /// The count of branchings at which a dive is due.
    pub(super) next_dive: u64,
    /// The pivots that the last two children took together.
    pub(super) recent_pivots: u64,
}

/// The second lane. The tree itself is the first.
pub(super) struct Lane {
    pub tree: Tree,
    pub pivots: u64,
    /// The mean of the last turn.
    pub work_per_visit: u64,
}

pub enum Visit {
    /// No node lies below the cutoff.
    Exhausted,
    Pruned,
    /// The LP is at this node, and this is its solution. The caller must branch on it.
    Fractional(Node, Vec<f64>),
    /// An integer-feasible node. The caller must requeue or prune it.
    IntegerFeasible(Node, Vec<f64>),
}

impl Tree {
    pub fn new(mut relaxation: Relaxation) -> Self {
        let is_feasible = relaxation.tighten_root();
        let mut tree = Self::empty(relaxation);
        tree.queue.extend(is_feasible.then(|| Node { bound: f64::NEG_INFINITY, ..Node::default() }));
        tree
    }

    /// A copy of its LP and its root, for a second lane.
    pub(super) fn without_nodes(&self) -> Self {
        Self { root_dual_bound: self.root_dual_bound.clone(), ..Self::empty(self.relaxation.clone()) }
    }

    fn empty(relaxation: Relaxation) -> Self {
        Self {
            controls: Controls::default(),
            nodes: 0,
            workers: Default::default(),
            pseudocosts: Pseudocosts::new(relaxation.lp.variables()),
            saved: State::default(),
            queue: BinaryHeap::new(),
            lane: None,
            root_dual_bound: None,
            rounds: Vec::new(),
            visits: 0,
            branchings: 0,
            next_dive: 0,
            recent_pivots: 0,
            relaxation,
        }
    }

    /// A lower bound on every solution. It is valid only while the caller holds no node.
    pub fn bound(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |node| node.bound).min(self.relaxation.pruned_bound)
    }

    pub fn pivots(&self) -> u64 {
        self.relaxation.lp.pivots + self.lane.as_ref().map_or(0, |lane| lane.pivots)
    }

    /// See [`Relaxation::add_new_rows`].
    pub fn add_new_rows(&mut self, program: &Program, scaling: &Scaling) {
        self.relaxation.add_new_rows(program, scaling);
        if let Some(lane) = &mut self.lane {
            lane.tree.add_new_rows(program, scaling);
        }
    }

    pub fn open_nodes(&self) -> usize {
        self.queue.len()
    }

    /// Whether two more nodes are allowed.
    pub fn can_branch(&self) -> bool {
        self.nodes + 2 <= self.controls.most_nodes
    }

    pub fn requeue(&mut self, mut node: Node) {
        node.order = self.nodes;
        self.queue.push(node);
    }

    /// Records the bound of a node that is dropped without being proved infeasible.
    pub fn prune(&mut self, bound: f64) {
        self.relaxation.pruned_bound = self.relaxation.pruned_bound.min(bound);
    }

    /// Solves the root's LP, before any branching. Returns its bound, unless the root is pruned.
    pub fn solve_root(&mut self, cutoff: f64) -> Option<f64> {
        let mut root = self.queue.pop()?;
        let solved = self.relaxation.solve(cutoff, true);
        let Solved::Optimal(dual_bound) = solved else {
            self.prune(root.bound.max(solved.bound()));
            return None;
        };
        root.bound = root.bound.max(dual_bound.bound);
        root.basis = None;
        if self.root_dual_bound.is_none() {
            self.relaxation.sift();
        }
        self.root_dual_bound = Some((dual_bound, f64::INFINITY));
        self.fix_at_root(cutoff);
        let bound = root.bound;
        self.queue.push(root);
        Some(bound)
    }

    /// One round of cuts, before any branching. Returns whether another is worth trying.
    pub fn cut_root(&mut self, cutoff: f64) -> bool {
        let Some(bound) = self.solve_root(cutoff) else { return false };
        self.rounds.push(bound);
        let recent_gain = bound - self.rounds.iter().rev().nth(3).unwrap_or(&f64::NEG_INFINITY);
        let has_stalled = recent_gain < STALLED_SHARE * (bound - self.rounds[0]);
        let goes_on = self.controls.has_cuts
            && !has_stalled
            && self.rounds.len() <= MOST_ROUNDS
            && self.relaxation.separate(CUT_AGE_LIMIT) > 0;
        if !goes_on {
            self.relaxation.drop_aged_cuts(0);
        }
        self.relaxation.lp.unmonitor_idle_rows(MOST_IDLE_PIVOTS);
        goes_on
    }

    /// Branches on the LP's node. At regular intervals it dives first, and returns any solution found.
    pub fn dive_and_branch(&mut self, node: &Node, cutoff: f64) -> Option<Vec<f64>> {
        let mut found = None;
        if self.branchings >= self.next_dive {
            self.next_dive = self.branchings + BRANCHINGS_BETWEEN_DIVES;
            found = self.dive(cutoff);
        }
        self.branch(node, cutoff);
        found
    }

    /// Each lower cutoff lets the root's reduced costs fix more columns globally.
    fn fix_at_root(&mut self, cutoff: f64) {
        if let Some((dual_bound, applied)) = self.root_dual_bound.as_mut().filter(|root| cutoff < root.1) {
            self.relaxation.backtrack(0);
            self.relaxation.fix_by_reduced_costs(dual_bound, cutoff);
            self.relaxation.domain.trail.clear();
            *applied = cutoff;
        }
    }

    /// Whether no open node could raise the bound towards the cutoff.
    pub(super) fn is_exhausted(&self, cutoff: f64) -> bool {
        self.bound() >= cutoff
            || self.queue.peek().is_none_or(|node| node.bound >= self.relaxation.pruned_bound)
    }

    pub fn visit(&mut self, cutoff: f64) -> Visit {
        const VISITS_BETWEEN_CLEAN_UPS: u64 = 50;
        if self.is_exhausted(cutoff) {
            return Visit::Exhausted;
        }
        let mut node = self.queue.pop().expect("it has just been looked at");
        self.fix_at_root(cutoff);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_BETWEEN_CLEAN_UPS) {
            self.relaxation.lp.unmonitor_idle_rows(MOST_IDLE_PIVOTS);
        }
        if !self.relaxation.load_node(&node.bound_changes, node.basis.as_ref()) {
            return Visit::Pruned;
        }
        let solved = self.relaxation.solve(cutoff, true);
        node.bound = node.bound.max(solved.bound());
        let Solved::Optimal(dual_bound) = solved else {
            self.prune(node.bound);
            return Visit::Pruned;
        };
        self.relaxation.fix_by_reduced_costs(&dual_bound, cutoff);
        let (x, fractional) = self.relaxation.fractional();
        if !fractional.is_empty() {
            return Visit::Fractional(node, x);
        }
        node.bound = node.bound.max(self.relaxation.lp.best_dual_bound());
        self.relaxation.audit_bound(node.bound);
        node.basis = Some(self.relaxation.lp.basis());
        Visit::IntegerFeasible(node, x)
    }
}
