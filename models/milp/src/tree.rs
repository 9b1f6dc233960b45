//! Branch and bound, best bound first. Its user takes one node at a time, and decides about the leaves.

use super::node::Node;
use super::pseudocosts::Pseudocosts;
use super::relaxation::{Relaxation, Solved};
use crate::simplex::{Proof, State};
use mguc_program::Workers;
use std::collections::BinaryHeap;

/// The cuts end when three rounds have gained less than this share of all that they have gained.
const STALLED_SHARE: f64 = 0.03;
const MOST_ROUNDS: usize = 30;
/// How long a cut that has room is kept, and how long such a row is watched.
const MOST_IDLE_ROUNDS: u8 = 2;
const MOST_IDLE_PIVOTS: u64 = 1000;
const SPLITS_BETWEEN_DIVES: u64 = 100;

pub struct Tree {
    pub relaxation: Relaxation,
    pub nodes: u64,
    pub workers: Workers,
    pub(super) pseudocosts: Pseudocosts,
    pub(super) saved: State,
    queue: BinaryHeap<Node>,
    /// What the root's LP proves, and the cutoff to which its bounds have been narrowed.
    root_proof: Option<(Proof, f64)>,
    /// The root's bound after each round of cuts.
    rounds: Vec<f64>,
    visits: u64,
    splits: u64,
    /// What the last two children took together.
    pub(super) recent_pivots: u64,
}

pub enum Visit {
    /// No node lies below the cutoff.
    Over,
    Pruned,
    /// The LP is at this node, whose solution it comes with. It must be split.
    Fractional(Node, Vec<f64>),
    /// It must be put back or set aside.
    Leaf(Node, Vec<f64>),
}

impl Tree {
    pub fn new(mut relaxation: Relaxation) -> Self {
        let is_possible = relaxation.tighten_root();
        Self {
            nodes: 0,
            workers: Default::default(),
            pseudocosts: Pseudocosts::new(relaxation.lp.variables()),
            saved: State::default(),
            queue: is_possible
                .then(|| Node { bound: f64::NEG_INFINITY, ..Node::default() })
                .into_iter()
                .collect(),
            root_proof: None,
            rounds: Vec::new(),
            visits: 0,
            splits: 0,
            recent_pivots: 0,
            relaxation,
        }
    }

    /// On the cost of every solution, while no node is out.
    pub fn bound(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |node| node.bound).min(self.relaxation.ceiling)
    }

    pub fn open_nodes(&self) -> usize {
        self.queue.len()
    }

    pub fn put_back(&mut self, mut node: Node) {
        node.order = self.nodes;
        self.queue.push(node);
    }

    pub fn set_aside(&mut self, bound: f64) {
        self.relaxation.ceiling = self.relaxation.ceiling.min(bound);
    }

    /// Before any branching: solves the root's LP. Returns its bound, unless that leaves nothing to search.
    pub fn solve_root(&mut self, cutoff: f64) -> Option<f64> {
        let mut root = self.queue.pop()?;
        let solved = self.relaxation.solve(cutoff, true);
        let Solved::Optimal(proof) = solved else {
            self.set_aside(root.bound.max(solved.bound()));
            return None;
        };
        root.bound = root.bound.max(proof.bound);
        root.basis = None;
        self.root_proof = Some((proof, f64::INFINITY));
        self.narrow_root(cutoff);
        let bound = root.bound;
        self.queue.push(root);
        Some(bound)
    }

    /// Before any branching: one round of cuts. Returns whether another is worth trying.
    pub fn cut_root(&mut self, cutoff: f64) -> bool {
        let Some(bound) = self.solve_root(cutoff) else { return false };
        self.rounds.push(bound);
        let recent_rise = bound - self.rounds.iter().rev().nth(3).unwrap_or(&f64::NEG_INFINITY);
        let has_stalled = recent_rise < STALLED_SHARE * (bound - self.rounds[0]);
        let goes_on =
            !has_stalled && self.rounds.len() <= MOST_ROUNDS && self.relaxation.cut(MOST_IDLE_ROUNDS) > 0;
        if !goes_on {
            self.relaxation.drop_idle_cuts(0);
        }
        self.relaxation.lp.forget_idle_rows(MOST_IDLE_PIVOTS);
        goes_on
    }

    /// Splits the node that the LP is at, and now and then dives from it first.
    pub fn dive_and_split(&mut self, node: &Node, cutoff: f64) -> Option<Vec<f64>> {
        let is_due = self.splits.is_multiple_of(SPLITS_BETWEEN_DIVES);
        self.splits += 1;
        let found = if is_due { self.dive(cutoff) } else { None };
        self.split(node, cutoff);
        found
    }

    /// Each lower cutoff lets the root's reduced costs fix more columns for good.
    fn narrow_root(&mut self, cutoff: f64) {
        if let Some((proof, applied)) = self.root_proof.as_mut().filter(|root| cutoff < root.1) {
            self.relaxation.widen(0);
            self.relaxation.fix_by_reduced_costs(proof, cutoff);
            self.relaxation.domain.trail.clear();
            *applied = cutoff;
        }
    }

    pub fn visit(&mut self, cutoff: f64) -> Visit {
        const VISITS_BETWEEN_CLEAN_UPS: u64 = 50;
        if self.bound() >= cutoff
            || self.queue.peek().is_none_or(|node| node.bound >= self.relaxation.ceiling)
        {
            return Visit::Over;
        }
        let mut node = self.queue.pop().expect("it has just been looked at");
        self.narrow_root(cutoff);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_BETWEEN_CLEAN_UPS) {
            self.relaxation.lp.forget_idle_rows(MOST_IDLE_PIVOTS);
        }
        if !self.relaxation.go_to(&node.narrowed, node.basis.as_ref()) {
            return Visit::Pruned;
        }
        let solved = self.relaxation.solve(cutoff, true);
        node.bound = node.bound.max(solved.bound());
        let Solved::Optimal(proof) = solved else {
            self.set_aside(node.bound);
            return Visit::Pruned;
        };
        self.relaxation.fix_by_reduced_costs(&proof, cutoff);
        let (x, fractional) = self.relaxation.fractional();
        if !fractional.is_empty() {
            return Visit::Fractional(node, x);
        }
        node.bound = node.bound.max(self.relaxation.lp.sharp_bound());
        self.relaxation.audit_bound(node.bound);
        node.basis = Some(self.relaxation.lp.basis());
        Visit::Leaf(node, x)
    }
}
