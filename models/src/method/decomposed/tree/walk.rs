//! The tree itself: its nodes, its leaves and its branching.

use super::lazy_lp::{LazyLp, Solved};
use super::node::Node;
use super::propagate::Propagator;
use super::pseudocosts::{Branching, Pseudocosts};
use crate::backend::{End, Outcome, Request};
use crate::error::Result;
use crate::label::{Name, Subject};
use crate::method::decomposed::commitments::{Decomposition, Lesson};
use crate::method::decomposed::root;
use crate::method::decomposed::witness::Witness;
use crate::monitor::Monitor;
use crate::program::{Bounds, Row};
use std::collections::{BinaryHeap, HashSet};
use std::rc::Rc;

const BROKEN_ROW: f64 = 2e-7;
/// Enough to load a row at a node that will be split anyway.
const CLEARLY_BROKEN_ROW: f64 = 1e-3;
/// A rise of this share of the bound usually takes a node out of the search.
const FAR: f64 = 0.01;

pub(super) struct Tree<'a> {
    pub state: &'a mut Decomposition,
    lp: LazyLp,
    queue: BinaryHeap<Node>,
    pseudocosts: Pseudocosts,
    propagator: Propagator,
    /// The least bound of everything that is not in the queue and not proved infeasible.
    ceiling: f64,
    created: u64,
    /// The generators' states that have been completed by a dive.
    tried_states: HashSet<Vec<i16>>,
}

impl<'a> Tree<'a> {
    /// Lets the solver cut the root, if asked. Returns `None` if that leaves nothing to search.
    pub fn plant(
        state: &'a mut Decomposition,
        monitor: &mut Monitor<'_>,
        has_root_cuts: bool,
    ) -> Result<Option<Self>> {
        let master = &mut state.master;
        master.audit_rows(monitor);
        let program = &master.model.builder.program;
        let request = Request { only_root_cuts: true, ..monitor.request(&program.bounds, 0.0) };
        let root = match has_root_cuts {
            true => monitor.run(&mut master.session, program, &request, |_, _| {})?,
            false => Outcome::default(),
        };
        if let Some(bound) = root.bound {
            monitor.raise_bound(bound);
        }
        // The cuts may assume that only solutions below the solver's best are wanted.
        let ceiling = root.x.as_ref().map_or(f64::INFINITY, |x| program.linear_cost(x));
        if let (End::Solved, Some(x)) = (root.end, &root.x) {
            state.evaluate(monitor, x)?;
            return Ok(None);
        }
        let label = Subject::System.at(0)(Name::Cut);
        let cuts: Vec<Row> =
            root.cuts.into_iter().map(|(terms, upper)| Row::at_most(label, terms, upper)).collect();
        if let Some(witness) = witness_below(ceiling, &master.witness, monitor) {
            witness.audit_rows(monitor, &cuts, "one of the solver's root cuts");
        }
        let mut full = LazyLp::new(monitor, program, cuts.clone())?;
        full.load(program, |_| true);
        let Solved::Optimal(bound, x) = full.solve(monitor, &program.bounds, None)? else { return Ok(None) };
        let mut lp = LazyLp::new(monitor, program, cuts)?;
        let is_binding =
            |row: &Row| row.excess(&x) > -BROKEN_ROW && row.terms.iter().any(|term| x[term.0] != 0.0);
        lp.load(program, |row| row.lower == row.upper || is_binding(row));

        let rules =
            program.rows.iter().filter(|row| !matches!(row.label.name, Name::Cut | Name::FuelSquared));
        let propagator = Propagator::new(program.columns(), rules);
        let mut bounds = program.bounds.clone();
        if propagator.tighten(program, &mut bounds, 0..program.columns()).is_none() {
            return Ok(None);
        }
        if let Some(witness) = &master.witness {
            witness.audit_bounds(monitor, &bounds, "propagation at the root");
        }
        Ok(Some(Self {
            pseudocosts: Pseudocosts {
                sums: vec![Default::default(); program.columns()],
                largest_rise: FAR * monitor.magnitude(bound),
            },
            queue: [Node { bounds, ..Node::new(bound) }].into(),
            created: 0,
            tried_states: HashSet::new(),
            ceiling,
            propagator,
            state,
            lp,
        }))
    }

    /// Raises the bound until it reaches the cutoff, or the nodes are spent.
    pub fn search(&mut self, monitor: &mut Monitor<'_>, nodes: u64) -> Result<()> {
        let last_node = monitor.work.nodes + nodes;
        while let Some(mut node) = self.queue.pop() {
            monitor.raise_bound(node.bound.min(self.ceiling));
            let cutoff = self.state.cutoff(monitor).unwrap_or(f64::INFINITY);
            if node.bound >= cutoff.min(self.ceiling)
                || monitor.is_finished()
                || monitor.work.nodes >= last_node
            {
                self.queue.push(node);
                return Ok(());
            }
            match node.x.take() {
                Some(x) if self.state.master.fractional(&x).is_empty() => {
                    self.visit_leaf(monitor, node, &x)?
                }
                Some(x) => {
                    self.try_states(monitor, &x)?;
                    self.branch(monitor, node, &x)?
                }
                None => {
                    if let Some(node) = self.solve(monitor, node, BROKEN_ROW)? {
                        self.enqueue(node);
                    }
                }
            }
        }
        monitor.raise_bound(self.ceiling);
        Ok(())
    }

    /// With forecasts or outages, whole states leave many small choices open. Best bound first
    /// would go through them all before it had a schedule, so a dive settles them.
    fn try_states(&mut self, monitor: &mut Monitor<'_>, x: &[f64]) -> Result<()> {
        let (problem, master) = (monitor.problem, &mut self.state.master);
        let is_whole = master.states.iter().all(|&column| (x[column] - x[column].round()).abs() <= 1e-6);
        if !problem.has_branches() || !is_whole {
            return Ok(());
        }
        let is_new =
            self.tried_states.insert(master.states.iter().map(|&column| x[column].round() as i16).collect());
        if is_new && let Some(whole) = root::dive_within(master, monitor, master.holding_states(x))? {
            self.state.dispatch(monitor, &whole);
        }
        Ok(())
    }

    fn enqueue(&mut self, mut node: Node) {
        self.created += 1;
        node.order = self.created;
        self.queue.push(node);
    }

    /// The audit's schedule, if it lies in a node with these bounds.
    fn witness_in(&self, monitor: &Monitor<'_>, bounds: &Bounds) -> Option<&Witness> {
        witness_below(self.ceiling, &self.state.master.witness, monitor)
            .filter(|witness| witness.is_within(bounds))
    }

    /// Solves a node's LP, with the rows that it breaks by more than `tolerance`. Only the
    /// smallest tolerance solves again with them. Returns `None` if the node is infeasible.
    fn solve(&mut self, monitor: &mut Monitor<'_>, mut node: Node, tolerance: f64) -> Result<Option<Node>> {
        self.state.master.audit_rows(monitor);
        // Implied bounds on continuous columns would only make the LP degenerate.
        let (master, mut bounds) = (self.state.master.program(), self.lp.program.bounds.clone());
        for column in master.integer_columns() {
            (bounds.lower[column], bounds.upper[column]) =
                (node.bounds.lower[column], node.bounds.upper[column]);
        }
        let mut basis = node.basis.take();
        loop {
            let (bound, x) = match self.lp.solve(monitor, &bounds, basis.take().as_deref())? {
                Solved::Optimal(bound, x) => (bound, x),
                Solved::Infeasible => (f64::INFINITY, Vec::new()),
                Solved::OutOfTime => return Ok(Some(node)),
            };
            if self.witness_in(monitor, &bounds).is_some() {
                monitor.audit_bound(bound, "its node's bound");
            }
            if bound == f64::INFINITY {
                return Ok(None);
            }
            node.bound = node.bound.max(bound);
            let is_near = node.bound < monitor.bound().unwrap_or(bound) + FAR * monitor.magnitude(node.bound);
            let loaded = if is_near { self.lp.load(master, |row| row.excess(&x) > tolerance) } else { 0 };
            if loaded == 0 || tolerance > BROKEN_ROW {
                (node.x, node.basis) = (Some(x), self.lp.session.basis().map(Rc::new));
                return Ok(Some(node));
            }
        }
    }

    /// Tightens the master at a whole-number solution, and queues the node to be solved again.
    /// A leaf that cannot be tightened is left to the solver's own search.
    fn visit_leaf(&mut self, monitor: &mut Monitor<'_>, mut node: Node, x: &[f64]) -> Result<()> {
        const MOST_REFINEMENTS: u32 = 20;
        let tolerance = 0.1 * monitor.tolerance(node.bound);
        let master = &mut self.state.master;
        master.cut_costs(x, tolerance);
        node.refinements += 1;
        let is_broken = master.program().rows.iter().any(|row| row.excess(x) > BROKEN_ROW);
        if is_broken && node.refinements <= MOST_REFINEMENTS {
            self.enqueue(node);
            return Ok(());
        }
        node.visits += 1;
        let mut added = master.forbid_two_way_storage(x);
        if added == 0 && node.visits == 1 {
            // Cuts alone often rule a commitment out, at a third of the cost of a dispatch.
            added = master.cut_network(monitor, x, tolerance);
        }
        let lesson = if added > 0 { Lesson::Learnt } else { self.state.evaluate(monitor, x)? };
        match lesson {
            Lesson::Learnt => self.enqueue(node),
            Lesson::Stuck(_) => self.ceiling = self.ceiling.min(node.bound),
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
        monitor.work.nodes += 1;
        let witness = self.witness_in(monitor, &bounds);
        let changed = [way.column].into_iter();
        let is_possible =
            self.propagator.tighten(self.state.master.program(), &mut bounds, changed).is_some();
        if let Some(witness) = witness {
            witness.audit_bounds(monitor, &bounds, "propagation at a node");
            if !is_possible {
                monitor.audit_bound(f64::INFINITY, "a conflict in propagation, or a bound");
            }
        }
        let node = Node { bounds, basis: parent.basis.clone(), ..Node::new(parent.bound) };
        let child = if is_possible { self.solve(monitor, node, CLEARLY_BROKEN_ROW)? } else { None };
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
        for child in children.into_iter().flatten() {
            self.enqueue(child);
        }
        Ok(())
    }
}

/// The audit's schedule, if the root's cuts have to hold for it.
fn witness_below<'w>(
    ceiling: f64,
    witness: &'w Option<Witness>,
    monitor: &Monitor<'_>,
) -> Option<&'w Witness> {
    witness.as_ref().filter(|_| monitor.audited_cost().is_some_and(|cost| cost < ceiling))
}
