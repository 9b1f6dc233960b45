//! Best-bound branch and cut, which looks for no solution. It only raises its bound towards a cutoff, and can be
//! stopped and continued at any node.

use crate::derivation::{Derivation, Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::{Care, Dual, Lp, Solved};
use crate::root::{Root, Rounds};
use crate::separator::{Point, Separator};
use crate::terms::{Pairs, negated};
use crate::tree::{self, Node, Tree};
use mguc_milp::Pseudocosts;
use mguc_milp::simplex::{Basis, State};
use mguc_program::{Clock, Label, Name, Work};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// At an integral node.
const MOST_CUT_ROUNDS: usize = 200;
/// The search plunges into a child that has gained less than this share of its parent's distance to the cutoff.
/// So it crosses a plateau, and finds the solution that ends it.
const PLATEAU_SHARE: f64 = 0.01;
/// The cost perturbation can hold the bounds on a plateau this share below the cost of its solution.
const PLATEAU_DEPTH: f64 = 5e-6;
const VISITS_BETWEEN_CLEAN_UPS: u64 = 50;
/// A row that stays inactive for this many pivots is no longer monitored.
const MOST_IDLE_PIVOTS: u64 = 1000;

pub struct Search {
    pub lp: Lp,
    /// The bound that is wanted, or else the highest that is possible.
    pub(crate) cutoff: f64,
    pub(crate) clock: Clock,
    root: Root,
    pub(crate) tree: Tree,
    /// The leaves below the cutoff, by their bounds and then from the newest.
    pub(crate) open: BTreeMap<(i64, Reverse<usize>), Option<Basis>>,
    /// The cheapest solution of a leaf that could be neither cut off nor branched on. The cutoff lies just below it.
    solution: Option<Pairs>,
    /// The child to visit next, whatever its bound.
    plunge: Option<usize>,
    /// The restrictions that the LP has.
    pub(crate) loaded: Vec<Restriction>,
    pub(crate) pseudocosts: Pseudocosts,
    pub(crate) saved: State,
    visits: u64,
    /// The children that have been solved, those of strong branching included.
    pub(crate) nodes: u64,
    /// The multipliers that the tree keeps.
    pub(crate) kept_multipliers: usize,
}

impl Search {
    pub fn new(lp: Lp, cutoff: f64, clock: Clock) -> Self {
        let bound = f64::NEG_INFINITY;
        Self {
            root: Root { bound, step: Step::Sum(Vec::new()) },
            tree: Tree { nodes: vec![Node { bound, ..Node::default() }] },
            open: BTreeMap::from([(rank(bound, 0), None)]),
            solution: None,
            plunge: None,
            loaded: Vec::new(),
            pseudocosts: Pseudocosts::new(lp.variables.len()),
            saved: State::default(),
            visits: 0,
            nodes: 0,
            kept_multipliers: 0,
            lp,
            cutoff,
            clock,
        }
    }

    /// Solves the root's LP once, without cuts.
    pub fn solve_root(&mut self, ledger: &mut Ledger) {
        self.root.solve(ledger, &mut self.lp, self.cutoff, &self.clock);
    }

    /// Solves the LP with these integer variables fixed, and adds the separator's cuts there. Returns the solution,
    /// and goes back to the root. It must come before `cut_root`.
    pub fn solve_at(
        &mut self,
        ledger: &mut Ledger,
        separator: &mut dyn Separator,
        values: &[(usize, f64)],
    ) -> Option<Pairs> {
        let both = |&(variable, value)| {
            [Restriction::at_most(variable, value), Restriction::at_least(variable, value)]
        };
        let is_possible = |own: &&(usize, f64)| {
            self.lp.has(own.0) && (ledger.range(own.0).0..=ledger.range(own.0).1).contains(&own.1)
        };
        let (basis, restrictions) =
            (self.lp.simplex.basis(), values.iter().filter(is_possible).flat_map(both).collect());
        self.load(ledger, restrictions);
        let mut solution = None;
        for _ in 0..MOST_CUT_ROUNDS {
            let solved = self.lp.solve(ledger, f64::INFINITY, Care::Complete, &self.clock);
            let Solved::Bounded(Dual { is_open: true, bound, .. }) = solved else { break };
            solution = Some(self.lp.solution().collect());
            let cuts = separator.separate(ledger, &self.lp, Point::Fractional, self.cutoff - bound);
            if self.lp.add(ledger, &cuts) == 0 {
                break;
            }
        }
        self.load(ledger, Vec::new());
        self.lp.simplex.set_basis(&basis);
        solution
    }

    /// Adds cuts at the root, before any branching. `has_whole_objective` says whether the LP has the ledger's.
    pub fn cut_root(
        &mut self,
        ledger: &mut Ledger,
        separator: &mut dyn Separator,
        has_whole_objective: bool,
    ) {
        let (lp, root, cutoff, clock) = (&mut self.lp, &mut self.root, self.cutoff, &self.clock);
        Rounds { ledger, lp, root, separator, cutoff, clock }.run(has_whole_objective);
    }

    /// The multipliers of the best bound at the root.
    pub fn root_multipliers(&self) -> &[(usize, f64)] {
        self.root.step.multipliers()
    }

    /// An estimate of what its steps prove.
    pub fn bound(&self) -> f64 {
        self.root.bound.max(self.tree_bound())
    }

    /// Whether its bound has reached the cutoff, or cannot rise.
    pub fn is_finished(&self) -> bool {
        self.bound() >= self.cutoff
    }

    /// Whether it has finished below the wanted bound, at a leaf that no cut and no branch can raise.
    pub fn is_stuck(&self) -> bool {
        self.solution.is_some() && self.is_finished()
    }

    /// The solution of the cheapest such leaf so far. It is empty if there is none.
    pub fn cheapest_solution(&self) -> &[(usize, f64)] {
        self.solution.as_deref().unwrap_or_default()
    }

    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    pub fn add_work(&self, work: &mut Work) {
        work.nodes += self.nodes;
        work.iterations += self.lp.simplex.pivots;
    }

    /// About how much memory its tree takes.
    pub fn bytes(&self) -> usize {
        4 * self.open.len() * self.lp.variables.len()
            + 16 * self.kept_multipliers
            + size_of::<Node>() * self.tree.nodes.len()
    }

    /// The proofs of its bound: that of its tree, if it has begun one, and that of its root.
    pub fn proofs(&self, ledger: &Ledger) -> Vec<Vec<Step>> {
        let by_tree = (self.visits > 0).then(|| self.tree.steps(ledger, &self.lp));
        by_tree.into_iter().chain([vec![self.root.step.clone()]]).collect()
    }

    /// Claims its bound on `objective`, which must be the LP's, as the constraint `−objective ≤ −bound`.
    pub fn claim(&self, ledger: &mut Ledger, objective: &[(usize, f64)]) -> Option<usize> {
        let skipped = usize::from(self.visits > 0 && self.tree_bound() < self.root.bound);
        self.proofs(ledger).into_iter().skip(skipped).find_map(|steps| {
            ledger.claim(
                Label::named(Name::CUT),
                negated(objective),
                Derivation { lemmas: Vec::new(), steps },
            )
        })
    }

    /// Works until it is finished, the time is up, or it has solved about so many more `nodes`.
    pub fn process(&mut self, ledger: &mut Ledger, separator: &mut dyn Separator, nodes: u64) {
        let last = self.nodes.saturating_add(nodes);
        while self.nodes < last && !self.is_finished() && !self.clock.is_up() {
            let plunged = self
                .plunge
                .take()
                .and_then(|own| self.open.remove_entry(&rank(self.tree.nodes[own].bound, own)));
            let Some(((_, Reverse(index)), basis)) = plunged.or_else(|| self.open.pop_first()) else {
                return;
            };
            let is_settled = self.visit(ledger, separator, index, basis);
            let Node { bound, children, .. } = self.tree.nodes[index];
            let magnitude = bound.abs().max(self.lp.cost_unit());
            if is_settled {
                let plateau = bound + PLATEAU_SHARE * (self.cutoff - bound).min(0.001 * magnitude);
                self.plunge =
                    children.into_iter().flatten().find(|&child| self.tree.nodes[child].bound < plateau);
            } else if self.clock.is_up() {
                self.open.insert(rank(bound, index), None);
            } else {
                self.cutoff = self.cutoff.min(bound - PLATEAU_DEPTH * magnitude);
                self.solution = Some(self.lp.solution().collect());
            }
        }
    }

    fn tree_bound(&self) -> f64 {
        self.open.keys().next().map_or(self.cutoff, |key| self.tree.nodes[key.1.0].bound.min(self.cutoff))
    }

    /// Returns whether the node was closed or branched on.
    fn visit(
        &mut self,
        ledger: &mut Ledger,
        separator: &mut dyn Separator,
        index: usize,
        basis: Option<Basis>,
    ) -> bool {
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_BETWEEN_CLEAN_UPS) {
            self.lp.simplex.unmonitor_idle_rows(MOST_IDLE_PIVOTS);
        }
        let (restrictions, mut multipliers) = self.tree.path_to(index, self.lp.rows.len());
        self.load(ledger, restrictions);
        if let Some(basis) = &basis {
            self.lp.simplex.set_basis(basis);
        }
        let mut care = Care::Complete;
        for _ in 0..MOST_CUT_ROUNDS {
            let dual = match self.lp.solve(ledger, self.cutoff, care, &self.clock) {
                Solved::Bounded(dual) => dual,
                Solved::Infeasible(ray) => {
                    self.tree.nodes[index].ray = ledger.is_absurd(&ray, &self.loaded).then_some(ray);
                    return self.tree.nodes[index].ray.is_some();
                }
            };
            multipliers.resize(self.lp.rows.len(), 0.0);
            let node = &mut self.tree.nodes[index];
            let is_as_good = dual.bound >= node.bound - 1e-6 * self.lp.cost_unit();
            if is_as_good {
                (node.bound, node.changes) = (dual.bound, tree::changes(&multipliers, &dual.multipliers));
            }
            if !dual.is_open {
                self.kept_multipliers += node.changes.len();
                return node.bound >= self.cutoff;
            }
            let fractional = self.lp.fractional();
            if !fractional.is_empty() {
                tree::apply(&node.changes, &mut multipliers);
                self.kept_multipliers += node.changes.len();
                if is_as_good {
                    node.fixings = self.lp.fixings(&dual, self.cutoff);
                    // A fractional column has no reduced cost but for rounding, and is about to be split.
                    node.fixings.retain(|own| {
                        fractional.iter().all(|split| self.lp.variables[split.0] != own.variable)
                    });
                    node.fixings.iter().for_each(|&own| self.lp.restrict(own));
                    self.loaded.extend(&node.fixings);
                }
                self.branch(ledger, index, fractional, &multipliers);
                return true;
            }
            let cuts = separator.separate(ledger, &self.lp, Point::Integral, self.cutoff - dual.bound);
            if self.lp.add(ledger, &cuts) == 0 && std::mem::replace(&mut care, Care::Precise) == Care::Precise
            {
                break;
            }
        }
        false
    }

    fn load(&mut self, ledger: &Ledger, restrictions: Vec<Restriction>) {
        for before in std::mem::replace(&mut self.loaded, restrictions) {
            self.lp.release(ledger, before.variable);
        }
        self.loaded.iter().for_each(|&own| self.lp.restrict(own));
    }
}

/// Sorts as the bounds do, and then the newest node first.
pub(crate) fn rank(bound: f64, node: usize) -> (i64, Reverse<usize>) {
    let bits = bound.to_bits() as i64;
    (if bits < 0 { bits ^ i64::MAX } else { bits }, Reverse(node))
}
