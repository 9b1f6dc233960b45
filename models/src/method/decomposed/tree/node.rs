//! A node of the tree. The one with the least bound is the greatest, and of equals the newest.

use crate::backend::Basis;
use crate::program::Bounds;
use std::cmp::Ordering;
use std::rc::Rc;

pub(super) struct Node {
    pub bound: f64,
    pub bounds: Bounds,
    /// Its LP's solution, unless it has to be solved again.
    pub x: Option<Vec<f64>>,
    pub basis: Option<Rc<Basis>>,
    /// As a leaf: how often it was refined at all, and how often with the network's help.
    pub refinements: u32,
    pub visits: u32,
    pub order: u64,
}

impl Node {
    pub fn new(bound: f64) -> Self {
        Self { bound, bounds: Bounds::default(), x: None, basis: None, refinements: 0, visits: 0, order: 0 }
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.order.cmp(&other.order))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
