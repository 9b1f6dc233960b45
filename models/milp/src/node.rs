//! A node of the tree. Nodes are ordered for best-bound selection: the least bound is the greatest,
//! and then the newest.

use crate::simplex::Basis;
use std::cmp::Ordering;

#[derive(Default)]
pub struct Node {
    pub bound: f64,
    /// While it is integer-feasible: how often the caller has refined it, and how often with Benders cuts.
    pub refinements: u32,
    pub visits: u32,
    /// The integer columns whose bounds differ from the root's, with those bounds.
    pub(super) bound_changes: Vec<(u32, f32, f32)>,
    pub(super) basis: Option<Basis>,
    pub(super) order: u64,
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
