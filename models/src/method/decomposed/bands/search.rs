//! A branch-and-bound search over one step's voltage bands, for the least margin that they allow.

use super::margin::Margin;
use crate::method::decomposed::dispatch::DispatchSolution;
use mguc_backends::conic::{self, Answer, Status};
use mguc_model::{
    Bands, Builder, Chords, Flows, Injections, Powers, Problem, Subject, TYPICAL_STEP_COST, names,
};
use mguc_program::duality::add_implied_bounds;
use mguc_program::{Bounds, Clock, Name, Row};
use std::ops::{Range, RangeInclusive};

/// The points of the perspective cuts on either side of the dispatch, as shares of the unit's range.
const TANGENT_OFFSETS: [f64; 7] = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64];
const MOST_CHORD_ROUNDS: usize = 3;

pub(super) struct StepSearch<'a> {
    pub margin: Margin,
    /// The least margin of a solution of the formulation so far, and its band at each bus.
    pub best_margin: f64,
    pub best_bands: Option<Vec<usize>>,
    pub iterations: u64,
    problem: &'a Problem<'a>,
    clock: &'a Clock,
    /// By bus.
    bands: Vec<Bands>,
    chords: Chords,
    solves: usize,
    open: Vec<Node>,
}

/// The bands that each bus may take, and a bound on the margin there.
struct Node {
    ranges: Vec<RangeInclusive<usize>>,
    bound: f64,
    /// From its relaxation, unless that failed: each bus's band, and how much the relaxation gains
    /// by taking the highest one instead.
    buses: Vec<(usize, f64)>,
}

/// The step as a program whose cost is the margin, less its constant.
struct Relaxation {
    b: Builder,
    flows: Flows,
    implied_bounds: Bounds,
}

impl<'a> StepSearch<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        clock: &'a Clock,
        solution: &DispatchSolution,
        margin: Margin,
    ) -> Self {
        let flows = &solution.model.flows[margin.cut.step];
        Self {
            chords: Chords::around(&solution.model.builder, &problem.lines, flows, &solution.x),
            best_margin: f64::INFINITY,
            best_bands: None,
            iterations: 0,
            bands: (0..problem.buses.len()).map(|bus| problem.bands(bus)).collect(),
            solves: 0,
            open: Vec::new(),
            margin,
            problem,
            clock,
        }
    }

    /// Solves the root, and finds a first solution.
    pub fn start(&mut self) {
        let root = self.node(self.bands.iter().map(|bands| 0..=bands.top).collect(), 0.0);
        self.try_bands_of(&root);
        self.open.push(root);
    }

    /// Raises the bound on the margin towards `share` of the best margin, as long as that target lies within
    /// `worthwhile`. Returns the bound.
    pub fn prove(&mut self, share: f64, worthwhile: Range<f64>, most_solves: usize) -> f64 {
        loop {
            let target = (share * self.best_margin).min(worthwhile.end);
            self.open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
            // Every pruned node lies above an earlier target, and the target only falls.
            let Some(node) = self.open.pop() else { return target };
            let is_over = target < worthwhile.start || self.solves >= most_solves || self.clock.is_up();
            if node.bound >= target || is_over {
                return node.bound.min(target);
            }
            let Some(ranges) = self.tightened(&node, target) else { continue };
            let children = if ranges != node.ranges { vec![ranges] } else { branch(&node) };
            if children.is_empty() {
                return node.bound;
            }
            for ranges in children {
                let child = self.node(ranges, node.bound);
                if child.bound < target {
                    self.try_bands_of(&child);
                }
                self.open.push(child);
            }
        }
    }

    fn node(&mut self, ranges: Vec<RangeInclusive<usize>>, parent_bound: f64) -> Node {
        let (relaxation, answer) = self.least_margin(|search| search.relaxation(&ranges));
        let (b, flows) = (&relaxation.b, &relaxation.flows);
        let bound = relaxation.lower_bound(&answer, &b.program.cost) - self.margin.cut.constant;
        let mut buses = Vec::new();
        if answer.status == Status::Optimal {
            for ((&voltage, range), bands) in flows.voltage.iter().zip(&ranges).zip(&self.bands) {
                let band = bands.containing(answer.x[b.column(voltage)]);
                buses.push((band.clamp(*range.start(), *range.end()), 0.0));
            }
            for (&current, line) in flows.current.iter().zip(&self.problem.lines) {
                let (band, gain) = &mut buses[line.from];
                *gain +=
                    (ranges[line.from].end() - *band) as f64 * line.impedance() * answer.x[b.column(current)];
            }
        }
        Node { ranges, bound: bound.max(parent_bound), buses }
    }

    /// Fixes each bus to its band in the node's relaxation, which gives a solution if it is feasible.
    fn try_bands_of(&mut self, node: &Node) {
        if node.buses.is_empty() {
            return;
        }
        let band_at: Vec<usize> = node.buses.iter().map(|bus| bus.0).collect();
        let (fixed, answer) = self.least_margin(|search| {
            search.build(|b, flows| flows.add_banded_relation(b, search.problem, &search.chords, &band_at))
        });
        let margin = fixed.b.program.linear_cost(&answer.x) - self.margin.cut.constant;
        if answer.status == Status::Optimal && margin < self.best_margin {
            (self.best_margin, self.best_bands) = (margin, Some(band_at));
        }
    }

    /// Optimisation-based bound tightening: drops the bands that no voltage reaches at a margin below
    /// `target`. Returns `None` if a bus has no band left.
    fn tightened(&mut self, node: &Node, target: f64) -> Option<Vec<RangeInclusive<usize>>> {
        let mut relaxation = self.relaxation(&node.ranges);
        let program = &mut relaxation.b.program;
        let terms = program.cost.iter().map(|cost| cost / TYPICAL_STEP_COST).enumerate().collect();
        let label = Subject::System.at(self.margin.cut.step)(Name::CUT);
        program.rows.push(Row::at_most(
            label,
            terms,
            (target + self.margin.cut.constant) / TYPICAL_STEP_COST,
        ));

        let mut ranges = node.ranges.clone();
        let mut pending = worth_tightening(node);
        while let Some(bus) = pending.pop() {
            let column_of = |bus: usize| relaxation.b.column(relaxation.flows.voltage[bus]);
            let mut cost = vec![0.0; relaxation.b.program.columns()];
            cost[column_of(bus)] = -1.0;
            let answer = self.solve(&relaxation, &cost);
            let highest = -relaxation.lower_bound(&answer, &cost);
            let (start, end) = ranges[bus].clone().into_inner();
            if highest < self.bands[bus].lower_edge(start) - 1e-7 {
                return None;
            }
            ranges[bus] = start..=self.bands[bus].containing(highest).clamp(start, end);
            if answer.status == Status::Optimal {
                pending.retain(|&other| {
                    self.bands[other].containing(answer.x[column_of(other)]) < *ranges[other].end()
                });
            }
        }
        Some(ranges)
    }

    /// Solves the program from `build`, and adds chords until every flow lies on one.
    fn least_margin(&mut self, build: impl Fn(&Self) -> Relaxation) -> (Relaxation, Answer) {
        let mut rounds = 0;
        loop {
            let relaxation = build(self);
            let (b, flows) = (&relaxation.b, &relaxation.flows);
            let answer = self.solve(&relaxation, &b.program.cost);
            let is_optimal = answer.status == Status::Optimal;
            if !is_optimal
                || rounds == MOST_CHORD_ROUNDS
                || self.chords.are_exact_at(b, &self.problem.lines, flows, &answer.x)
            {
                return (relaxation, answer);
            }
            self.chords.include(Chords::around(b, &self.problem.lines, flows, &answer.x));
            rounds += 1;
        }
    }

    fn solve(&mut self, relaxation: &Relaxation, cost: &[f64]) -> Answer {
        let program = &relaxation.b.program;
        let answer = conic::solve(program, &program.bounds, cost, self.clock);
        self.solves += 1;
        self.iterations += answer.iterations;
        answer
    }

    fn relaxation(&self, ranges: &[RangeInclusive<usize>]) -> Relaxation {
        self.build(|b, flows| {
            flows.add_relation_below(b, self.problem, &self.chords, |bus| *ranges[bus].end());
            for (bus, range) in ranges.iter().enumerate() {
                let (lowest, highest) =
                    (self.bands[bus].lower_edge(*range.start()), self.bands[bus].lower_edge(range.end() + 1));
                b.limit(
                    Subject::Bus(bus).at(flows.step)(names::BAND_EDGE),
                    flows.voltage[bus],
                    lowest,
                    highest,
                );
            }
        })
    }

    fn build(&self, relate: impl FnOnce(&mut Builder, &Flows)) -> Relaxation {
        let (problem, margin, step) = (self.problem, &self.margin, self.margin.cut.step);
        let mut b = Builder::default();
        let powers = Powers::new(&mut b, problem, step);
        let flows = Flows::related(&mut b, problem, step, &powers, Injections::none(problem), relate);
        let links: Vec<usize> = powers.links.iter().map(|link| b.column(link.variable)).collect();
        let own = |column: usize| {
            links[margin.links.iter().position(|&link| link == column).expect("it is a link")]
        };
        let program = &mut b.program;
        for (&link, coefficient) in links.iter().zip(&margin.cut.coefficients) {
            program.cost[link] = -coefficient;
        }
        for state in &margin.assignment {
            program.bounds.fix(own(state.fixes.0), state.fixes.1);
        }
        for row in &margin.rows {
            let terms = row.terms.iter().map(|&(column, coefficient)| (own(column), coefficient)).collect();
            program.rows.push(Row { lower: row.lower, ..Row::at_most(row.label, terms, row.upper) });
        }
        for (square, output) in &margin.squares {
            let (label, (least, most)) = (Subject::System.at(step)(names::FUEL_SQUARED), square.range);
            let highest_cost = square.coefficient * most * program.bounds.upper[own(square.column)];
            let epigraph = program.add_column(label, 0.0, highest_cost, 1.0);
            let offsets = TANGENT_OFFSETS.iter().flat_map(|offset| [-offset, *offset]).chain([0.0]);
            for at in offsets.map(|offset| output + offset * (most - least)) {
                let terms = square.tangent(at).map(|(column, coefficient)| (own(column), coefficient));
                program.rows.push(Row::at_most(label, [&terms[..], &[(epigraph, -1.0)]].concat(), 0.0));
            }
        }
        let mut implied_bounds = program.bounds.clone();
        add_implied_bounds(program, &mut implied_bounds);
        Relaxation { b, flows, implied_bounds }
    }
}

impl Relaxation {
    fn lower_bound(&self, answer: &Answer, cost: &[f64]) -> f64 {
        let (program, multipliers) = (&self.b.program, &answer.multipliers);
        if answer.status == Status::Infeasible
            && multipliers.is_farkas_certificate(program, &self.implied_bounds)
        {
            return f64::INFINITY;
        }
        multipliers.lower_bound(program, &self.implied_bounds, cost)
    }
}

/// The buses that account for nearly all that the relaxation gains, with the largest gain last.
fn worth_tightening(node: &Node) -> Vec<usize> {
    let gain = |bus: usize| node.buses[bus].1;
    let mut buses: Vec<usize> = (0..node.buses.len()).collect();
    buses.sort_by(|&a, &b| gain(a).total_cmp(&gain(b)));
    let mut left_out = 0.05 * node.buses.iter().map(|bus| bus.1).sum::<f64>();
    buses.retain(|&bus| {
        left_out -= gain(bus);
        left_out < 0.0
    });
    buses
}

/// Branches on the bus with the largest gain, if any has one: the ranges up to its band, and above it.
fn branch(node: &Node) -> Vec<Vec<RangeInclusive<usize>>> {
    let Some(&bus) = worth_tightening(node).last() else { return Vec::new() };
    let (band, (start, end)) = (node.buses[bus].0, node.ranges[bus].clone().into_inner());
    let with = |range| {
        let mut ranges = node.ranges.clone();
        ranges[bus] = range;
        ranges
    };
    vec![with(start..=band), with(band + 1..=end)]
}
