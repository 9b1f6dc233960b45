//! Branch and bound, best bound first. Its user takes one node at a time, and decides about the leaves.

use super::node::Node;
use super::pseudocosts::{Branching, Pseudocosts};
use super::relaxation::{Relaxation, Solved};
use crate::simplex::{Proof, State};
use std::collections::BinaryHeap;

pub(crate) struct Tree {
    pub relaxation: Relaxation,
    pub nodes: u64,
    pub(super) pseudocosts: Pseudocosts,
    pub(super) saved: State,
    queue: BinaryHeap<Node>,
    /// What the root's LP proves, and the cutoff to which its bounds have been narrowed.
    root_proof: Option<(Proof, f64)>,
    /// The root's bound after each round of cuts.
    rounds: Vec<f64>,
    visits: u64,
    splits: u64,
    /// A rise in the bound counts for no more than this.
    largest_rise: f64,
}

pub(crate) enum Visit {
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
            pseudocosts: Pseudocosts::new(relaxation.lp.variables()),
            saved: State::default(),
            queue: is_possible.then(|| Node { bound: f64::NEG_INFINITY, ..Node::default() }).into_iter().collect(),
            root_proof: None,
            rounds: Vec::new(),
            visits: 0,
            splits: 0,
            largest_rise: f64::INFINITY,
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
        let solved = self.relaxation.solve(cutoff, u64::MAX, true);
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
        let has_stalled = recent_rise < 0.001 * crate::tune!("STALL", 30) as f64 * (bound - self.rounds[0]);
        let goes_on = !has_stalled
            && self.rounds.len() <= crate::tune!("ROUNDS", 30)
            && self.relaxation.cut(crate::tune!("PAT", 2) as u8) > 0;
        if !goes_on {
            self.relaxation.drop_idle_cuts(crate::tune!("KEEP", 0) as u8);
        }
        self.relaxation.lp.forget_idle_rows(crate::tune!("IDLE", 1000) as u64);
        goes_on
    }

    /// Splits the node that the LP is at, and now and then dives from it first.
    pub fn dive_and_split(&mut self, node: &Node, cutoff: f64) -> Option<Vec<f64>> {
        let is_due = self.splits.is_multiple_of(crate::tune!("DIVE", 50) as u64);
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
        if self.bound() >= cutoff || self.queue.peek().is_none_or(|node| node.bound >= self.relaxation.ceiling) {
            return Visit::Over;
        }
        let mut node = self.queue.pop().expect("it has just been looked at");
        self.narrow_root(cutoff);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_BETWEEN_CLEAN_UPS) {
            self.relaxation.lp.forget_idle_rows(crate::tune!("IDLE", 1000) as u64);
        }
        if !self.relaxation.go_to(&node.narrowed, node.basis.as_ref()) {
            return Visit::Pruned;
        }
        let solved = self.relaxation.solve(cutoff, u64::MAX, true);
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

    /// Splits the node that the LP is at, on the column whose two ways promise the most. One that
    /// has too little history is tried.
    pub fn split(&mut self, node: &Node, cutoff: f64) {
        let (x, mut columns) = self.relaxation.fractional();
        self.relaxation.keep_foremost(&mut columns);
        self.relaxation.lp.save(&mut self.saved);
        self.largest_rise = (cutoff - self.bound().min(node.bound)).min(0.01 * node.bound.abs().max(100.0));
        let largest = self.largest_rise;
        let floor = 0.001 * crate::tune!("FLOOR", 20) as f64 * largest;
        let score = |rises: [f64; 2]| rises.iter().map(|rise| rise.min(largest) + floor).product::<f64>();
        let estimate = |column: usize| {
            let [down, up] = Branching::both_ways(column, x[column]);
            let rises = self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up));
            rises.map_or(1e100 * down.distance * up.distance, |rises| score(rises.into()))
        };
        let mut ranked: Vec<(f64, usize)> = columns.into_iter().map(|column| (estimate(column), column)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut vain_tries) = ((f64::NEG_INFINITY, 0, None), 0);
        for (rank, (estimate, column)) in ranked.into_iter().enumerate() {
            let is_tried = (!self.pseudocosts.is_reliable(column) || rank < crate::tune!("SB", 0)) && vain_tries < crate::tune!("LOOK", 8);
            let candidate = if is_tried {
                let children = self.children(node, column, x[column], cutoff);
                let is_settled = children.iter().any(|child| child.basis.is_none());
                let rises = children.each_ref().map(|child| child.bound - node.bound);
                vain_tries += 1;
                (if is_settled { f64::INFINITY } else { score(rises) }, column, Some(children))
            } else if self.pseudocosts.is_reliable(column) {
                (estimate, column, None)
            } else {
                continue;
            };
            if candidate.0 > best.0 {
                (best, vain_tries) = (candidate, 0);
            }
            if best.0.is_infinite() || self.relaxation.clock.is_up() {
                break;
            }
        }
        let (_, column, tried) = best;
        for child in tried.unwrap_or_else(|| self.children(node, column, x[column], cutoff)) {
            match child.basis {
                Some(_) => self.put_back(child),
                None => self.set_aside(child.bound),
            }
        }
    }

    /// Both ways, solved. One that is pruned has no basis.
    fn children(&mut self, parent: &Node, column: usize, value: f64, cutoff: f64) -> [Node; 2] {
        Branching::both_ways(column, value).map(|way| {
            let relaxation = &mut self.relaxation;
            let kept = relaxation.domain.trail.len();
            let mut child = Node { bound: f64::INFINITY, ..Node::default() };
            if relaxation.round_away(way, value) {
                let solved = relaxation.solve(cutoff, crate::tune!("SBIT", 10000) as u64, crate::tune!("COMPLETE", 0) == 1);
                child.bound = parent.bound.max(solved.bound());
                if !matches!(solved, Solved::Pruned(_)) {
                    (child.narrowed, child.basis) = (relaxation.narrowed(), Some(relaxation.lp.basis()));
                }
            }
            relaxation.domain.undo(kept);
            relaxation.lp.restore(&self.saved);
            self.nodes += 1;
            let rise = if child.basis.is_some() { child.bound - parent.bound } else { self.largest_rise };
            self.pseudocosts.record(way, rise.min(self.largest_rise));
            child
        })
    }
}

impl Solved {
    pub(super) fn bound(&self) -> f64 {
        let (Self::Optimal(Proof { bound, .. }) | Self::Unfinished(bound) | Self::Pruned(bound)) = self;
        *bound
    }
}

impl Relaxation {
    pub(super) fn round_away(&mut self, way: Branching, value: f64) -> bool {
        if way.is_up {
            self.narrow(way.column, value.ceil(), f64::INFINITY)
        } else {
            self.narrow(way.column, f64::NEG_INFINITY, value.floor())
        }
    }
}
