//! One branch-and-bound tree with lazy cuts, on the solver's LPs.
//!
//! A MILP solver must start again after every new cut. On a small master it is several times
//! quicker to keep one tree: best bound first, so that few commitments reach the network, and with
//! only the rows that some node has needed.

use super::Decomposition;
use super::propagate::Propagator;
use crate::backend::{Basis, End, Request, Session};
use crate::error::Result;
use crate::model::{Name, Subject};
use crate::monitor::Monitor;
use crate::program::{Bounds, Program, Row};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

const BROKEN_ROW: f64 = 2e-7;
/// Enough to load a row at a node that will be split anyway.
const CLEARLY_BROKEN_ROW: f64 = 1e-3;
/// A rise of this share of the bound usually takes a node out of the search.
const FAR: f64 = 0.01;

struct Node {
    bound: f64,
    bounds: Bounds,
    /// Its LP's solution, unless it has to be solved again.
    x: Option<Vec<f64>>,
    basis: Option<Rc<Basis>>,
    /// As a leaf: how often it was refined at all, and how often with the network's help.
    refinements: u32,
    visits: u32,
    order: u64,
}

impl Node {
    fn new(bound: f64) -> Self {
        Self { bound, bounds: Bounds::default(), x: None, basis: None, refinements: 0, visits: 0, order: 0 }
    }
}

#[derive(Clone, Copy)]
struct Branching {
    column: usize,
    is_up: bool,
    distance: f64,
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

/// The recent mean rise in the bound per unit of rounding, by column and direction.
struct Pseudocosts {
    sums: Vec<[(f64, f64); 2]>,
    largest_rise: f64,
}

impl Pseudocosts {
    fn record(&mut self, branching: Branching, rise: f64) {
        const MEMORY: f64 = 0.7;
        let (sum, count) = &mut self.sums[branching.column][usize::from(branching.is_up)];
        *sum = MEMORY * *sum + rise.clamp(0.0, self.largest_rise) / branching.distance.max(0.05);
        *count = MEMORY * *count + 1.0;
    }

    fn estimate(&self, branching: Branching) -> Option<f64> {
        let (sum, count) = self.sums[branching.column][usize::from(branching.is_up)];
        (count > 0.0).then(|| sum / count * branching.distance)
    }
}

/// The LP with the rows that have been needed so far.
struct LazyLp {
    program: Program,
    session: Session,
    /// The solver's own cuts at the root. They hold for solutions below `Tree::ceiling`.
    root_cuts: Vec<Row>,
    /// For the root cuts, then the master's rows.
    is_loaded: Vec<bool>,
}

impl LazyLp {
    /// Loads the rows that `is_needed` picks. Returns their number.
    fn load(&mut self, master: &Program, is_needed: impl Fn(&Row) -> bool) -> usize {
        let before = self.program.rows.len();
        self.is_loaded.resize(self.root_cuts.len() + master.rows.len(), false);
        for (row, is_loaded) in self.root_cuts.iter().chain(&master.rows).zip(&mut self.is_loaded) {
            if !*is_loaded && is_needed(row) {
                *is_loaded = true;
                self.program.rows.push(row.clone());
            }
        }
        self.program.rows.len() - before
    }

    /// The cost, infinite if infeasible, and the solution. `None` if the time is up.
    fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        bounds: &Bounds,
        basis: Option<&Basis>,
    ) -> Result<Option<(f64, Vec<f64>)>> {
        let request = Request { relaxed: true, basis, ..monitor.request(bounds, 0.0) };
        let outcome = monitor.run(&mut self.session, &self.program, &request, |_, _| {})?;
        Ok(match outcome.end {
            End::Infeasible => Some((f64::INFINITY, Vec::new())),
            _ => outcome.x.map(|x| (self.program.linear_cost(&x), x)),
        })
    }
}

pub(super) struct Tree<'a> {
    state: &'a mut Decomposition,
    lp: LazyLp,
    queue: BinaryHeap<Node>,
    pseudocosts: Pseudocosts,
    propagator: Propagator,
    /// The least bound of everything that is not in the queue and not proved infeasible.
    ceiling: f64,
    created: u64,
}

impl<'a> Tree<'a> {
    /// Lets the solver cut the root. Returns `None` if that leaves no LP solution.
    pub fn plant(state: &'a mut Decomposition, monitor: &mut Monitor<'_>) -> Result<Option<Self>> {
        let master = &mut state.master;
        let program = &master.model.builder.program;
        let root = monitor.run(
            &mut master.session,
            program,
            &Request { only_root_cuts: true, ..monitor.request(&program.bounds, 0.0) },
            |_, _| {},
        )?;
        root.bound.inspect(|&bound| monitor.raise_bound(bound));
        let label = Subject::System.at(0)(Name::Cut);
        let mut lp = LazyLp {
            program: Program { rows: Vec::new(), ..program.clone() },
            session: Session::new(monitor.settings.solver)?,
            root_cuts: root
                .cuts
                .into_iter()
                .map(|(terms, upper)| Row::at_most(label, terms, upper))
                .collect(),
            is_loaded: Vec::new(),
        };
        if root.end == End::Solved {
            state.evaluate(monitor, &root.x.unwrap_or_default())?;
            return Ok(None);
        }
        lp.load(program, |_| true);
        let Some((bound, x)) =
            lp.solve(monitor, &program.bounds, None)?.filter(|solved| solved.0.is_finite())
        else {
            return Ok(None);
        };
        (lp.program.rows, lp.is_loaded, lp.session) =
            (Vec::new(), Vec::new(), Session::new(monitor.settings.solver)?);
        lp.load(program, |row| {
            row.excess(&x) > -BROKEN_ROW && row.terms.iter().any(|term| x[term.0] != 0.0)
                || row.lower == row.upper
        });
        let rules =
            program.rows.iter().filter(|row| !matches!(row.label.name, Name::Cut | Name::FuelSquared));
        let propagator = Propagator::new(program.columns(), rules);
        let mut bounds = program.bounds.clone();
        if propagator.tighten(program, &mut bounds, 0..program.columns()).is_none() {
            return Ok(None);
        }
        let root_node = Node { bounds, ..Node::new(bound) };
        Ok(Some(Self {
            ceiling: root.x.map_or(f64::INFINITY, |x| program.linear_cost(&x)),
            pseudocosts: Pseudocosts {
                sums: vec![Default::default(); program.columns()],
                largest_rise: FAR * monitor.magnitude(bound),
            },
            queue: [root_node].into(),
            created: 0,
            propagator,
            state,
            lp,
        }))
    }

    /// Raises the bound until it reaches the cutoff, or `most_nodes` are spent.
    pub fn search(mut self, monitor: &mut Monitor<'_>, most_nodes: u64) -> Result<()> {
        let last_node = monitor.nodes + most_nodes;
        while let Some(mut node) = self.queue.pop() {
            monitor.raise_bound(node.bound.min(self.ceiling));
            if node.bound >= self.cutoff(monitor).min(self.ceiling)
                || monitor.is_finished()
                || monitor.nodes >= last_node
            {
                return Ok(());
            }
            match node.x.take() {
                Some(x) if self.state.master.fractional(&x).is_empty() => {
                    self.visit_leaf(monitor, node, &x)?
                }
                Some(x) => self.branch(monitor, node, &x)?,
                None => {
                    self.solve(monitor, node, BROKEN_ROW)?.into_iter().for_each(|node| self.enqueue(node))
                }
            }
        }
        if self.ceiling.is_finite() {
            monitor.raise_bound(self.ceiling);
        }
        Ok(())
    }

    fn cutoff(&self, monitor: &Monitor<'_>) -> f64 {
        self.state.cutoff(monitor).unwrap_or(f64::INFINITY)
    }

    fn enqueue(&mut self, mut node: Node) {
        self.created += 1;
        node.order = self.created;
        self.queue.push(node);
    }

    /// Solves a node's LP, with the rows that it breaks by more than `tolerance`. Only the
    /// smallest tolerance solves again with them. Returns `None` if the node is infeasible.
    fn solve(&mut self, monitor: &mut Monitor<'_>, mut node: Node, tolerance: f64) -> Result<Option<Node>> {
        // Implied bounds on continuous columns would only make the LP degenerate.
        let (master, mut bounds) = (self.state.master.program(), self.lp.program.bounds.clone());
        master
            .integer_columns()
            .for_each(|c| (bounds.lower[c], bounds.upper[c]) = (node.bounds.lower[c], node.bounds.upper[c]));
        let mut basis = node.basis.take();
        while let Some((cost, x)) = self.lp.solve(monitor, &bounds, basis.take().as_deref())? {
            if cost.is_infinite() {
                return Ok(None);
            }
            node.bound = node.bound.max(cost);
            let is_near = node.bound < monitor.bound().unwrap_or(cost) + FAR * monitor.magnitude(cost);
            let has_loaded = is_near && self.lp.load(master, |row| row.excess(&x) > tolerance) > 0;
            if !has_loaded || tolerance > BROKEN_ROW {
                (node.x, node.basis) = (Some(x), self.lp.session.basis().map(Rc::new));
                break;
            }
        }
        Ok(Some(node))
    }

    /// Tightens the master at a whole-number solution, and queues the node to be solved again.
    fn visit_leaf(&mut self, monitor: &mut Monitor<'_>, mut node: Node, x: &[f64]) -> Result<()> {
        const MOST_VISITS: u32 = 20;
        let tolerance = 0.1 * monitor.tolerance(node.bound);
        let master = &mut self.state.master;
        master.cut_costs(x, tolerance);
        let is_broken = |row: &Row| row.excess(x) > BROKEN_ROW;
        let mut has_changed = master.program().rows.iter().any(is_broken) && node.refinements < MOST_VISITS;
        node.refinements += 1;
        if !has_changed {
            node.visits += 1;
            // Cuts alone often rule a commitment out, at a third of the cost of a dispatch.
            has_changed = master.forbid_two_way_storage(x) > 0
                || node.visits == 1 && master.cut_network(monitor, x, tolerance) > 0
                || self.state.evaluate(monitor, x)?
                || self.state.master.program().rows.iter().any(is_broken);
        }
        if has_changed && node.visits < MOST_VISITS {
            self.enqueue(node);
        } else {
            self.ceiling = self.ceiling.min(node.bound);
        }
        Ok(())
    }

    fn child(
        &mut self,
        monitor: &mut Monitor<'_>,
        parent: &Node,
        x: &[f64],
        way: Branching,
    ) -> Result<Option<Node>> {
        let mut bounds = parent.bounds.clone();
        if way.is_up {
            bounds.lower[way.column] = x[way.column].ceil();
        } else {
            bounds.upper[way.column] = x[way.column].floor();
        }
        monitor.nodes += 1;
        let child =
            match self.propagator.tighten(self.state.master.program(), &mut bounds, [way.column].into_iter())
            {
                Some(()) => self.solve(
                    monitor,
                    Node { bounds, basis: parent.basis.clone(), ..Node::new(parent.bound) },
                    CLEARLY_BROKEN_ROW,
                )?,
                None => None,
            };
        self.pseudocosts
            .record(way, child.as_ref().map_or(f64::INFINITY, |child| child.bound - parent.bound));
        Ok(child)
    }

    /// Splits on the column whose two ways promise the most. One that has never been tried is tried.
    fn branch(&mut self, monitor: &mut Monitor<'_>, node: Node, x: &[f64]) -> Result<()> {
        let ways = |column: usize| {
            [false, true].map(|is_up| Branching {
                column,
                is_up,
                distance: (x[column].fract() - f64::from(is_up)).abs(),
            })
        };
        let largest = self.pseudocosts.largest_rise;
        let score =
            |rises: [f64; 2]| rises.iter().map(|rise| rise.min(largest) + 0.02 * largest).product::<f64>();
        let mut best = (f64::NEG_INFINITY, 0, None);
        for column in self.state.master.fractional(x) {
            let [down, up] = ways(column);
            let candidate = match self.pseudocosts.estimate(down).zip(self.pseudocosts.estimate(up)) {
                Some(rises) => (score(rises.into()), column, None),
                None => {
                    let children = [self.child(monitor, &node, x, down)?, self.child(monitor, &node, x, up)?];
                    let rises = children
                        .each_ref()
                        .map(|child| child.as_ref().map_or(f64::INFINITY, |child| child.bound - node.bound));
                    (
                        if children.iter().any(Option::is_none) { f64::INFINITY } else { score(rises) },
                        column,
                        Some(children),
                    )
                }
            };
            if candidate.0 > best.0 {
                best = candidate;
            }
            if best.0.is_infinite() {
                break;
            }
        }
        let children = match best {
            (_, _, Some(children)) => children,
            (_, column, None) => [
                self.child(monitor, &node, x, ways(column)[0])?,
                self.child(monitor, &node, x, ways(column)[1])?,
            ],
        };
        children.into_iter().flatten().for_each(|child| self.enqueue(child));
        Ok(())
    }
}
