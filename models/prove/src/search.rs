//! Best-bound branch and cut, which looks for no solution. It only raises its bound towards a cutoff, and can be
//! stopped and continued at any node.

use crate::derivation::{Derivation, Restriction, Step};
use crate::ledger::Ledger;
use crate::lp::{Care, Dual, Lp, Solved};
use crate::root::{Root, Rounds};
use crate::separator::{Point, Separator};
use crate::terms::{Pairs, negated};
use crate::tree::{self, Node, Tree};
use mguc_milp::simplex::{Basis, State};
use mguc_milp::{Branching, Pseudocosts};
use mguc_program::{Clock, Label, Name, Work};
use std::collections::BTreeMap;

/// Strong branching stops after this many columns in a row have not beaten the best score.
const LOOKAHEAD: usize = 8;
/// At an integral node.
const MOST_CUT_ROUNDS: usize = 200;
const VISITS_BETWEEN_CLEAN_UPS: u64 = 50;
/// A row that stays inactive for this many pivots is no longer monitored.
const MOST_IDLE_PIVOTS: u64 = 1000;

pub struct Search {
    pub lp: Lp,
    /// The bound that is wanted.
    cutoff: f64,
    clock: Clock,
    root: Root,
    tree: Tree,
    /// The leaves below the cutoff, by their bounds and then from the newest.
    open: BTreeMap<(i64, std::cmp::Reverse<usize>), Option<Basis>>,
    /// Whether the lowest leaf can be neither cut off nor branched on, so that the bound cannot rise.
    is_stuck: bool,
    /// The restrictions that the LP has.
    loaded: Vec<Restriction>,
    pseudocosts: Pseudocosts,
    saved: State,
    visits: u64,
    /// The children that have been solved, those of strong branching included.
    nodes: u64,
    /// The multipliers that the tree keeps.
    kept_multipliers: usize,
}

/// A solved child, with its basis unless it is pruned.
type Child = (Node, Option<Basis>);

impl Search {
    pub fn new(lp: Lp, cutoff: f64, clock: Clock) -> Self {
        let bound = f64::NEG_INFINITY;
        Self {
            root: Root { bound, step: Step::Sum(Vec::new()) },
            tree: Tree { nodes: vec![Node { bound, ..Node::default() }] },
            open: BTreeMap::from([(rank(bound, 0), None)]),
            is_stuck: false,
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
        self.is_stuck || self.bound() >= self.cutoff
    }

    /// Whether the LP is at a node that no cut and no branch can raise, and has that node's solution.
    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }

    /// That solution, or nothing if it is not stuck.
    pub fn cheapest_solution(&self) -> impl Iterator<Item = (usize, f64)> {
        self.lp.solution().filter(|_| self.is_stuck)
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

    /// The proofs of its bound, with the best first. The root's is the fallback.
    pub fn proofs(&self, ledger: &Ledger) -> Vec<Vec<Step>> {
        let by_tree = (self.tree_bound() > self.root.bound).then(|| self.tree.steps(ledger, &self.lp));
        by_tree.into_iter().chain([vec![self.root.step.clone()]]).collect()
    }

    /// Claims its bound on `objective`, which must be the LP's, as the constraint `−objective ≤ −bound`.
    pub fn claim(&self, ledger: &mut Ledger, objective: &[(usize, f64)]) -> Option<usize> {
        self.proofs(ledger).into_iter().find_map(|steps| {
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
            let Some(((_, index), basis)) = self.open.pop_first() else { return };
            if !self.visit(ledger, separator, index.0, basis) {
                self.open.insert(rank(self.tree.nodes[index.0].bound, index.0), None);
                self.is_stuck = !self.clock.is_up();
            }
        }
    }

    fn tree_bound(&self) -> f64 {
        self.open.keys().next().map_or(self.cutoff, |key| self.tree.nodes[key.1.0].bound)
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

    /// Reliability branching with a threshold of one, among the columns of the first priority.
    fn branch(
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

/// Sorts as the bounds do, and then the newest node first.
fn rank(bound: f64, node: usize) -> (i64, std::cmp::Reverse<usize>) {
    let bits = bound.to_bits() as i64;
    (if bits < 0 { bits ^ i64::MAX } else { bits }, std::cmp::Reverse(node))
}
