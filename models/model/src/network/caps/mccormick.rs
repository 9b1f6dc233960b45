//! Overestimators of the square of what some devices supply, from the McCormick envelopes of its products.
//!
//! An envelope is exact where one factor is at a bound. So a unit that is off or at its minimum, or a plant
//! at its full output, adds no error.

use crate::{Builder, Layout, Powers, Problem, Subject, names};
use mguc_program::duality::Inequality;
use mguc_program::{Label, Program, Row};
use std::collections::{BTreeMap, BTreeSet};

/// The number of products grows with the square of this.
const MOST_FACTORS: usize = 24;

/// `constant + terms · x`, which lies within `range`.
struct Factor {
    terms: Vec<(usize, f64)>,
    constant: f64,
    range: [f64; 2],
}

pub(super) struct McCormick {
    label: Label,
    /// One for each linking variable, and then the constant 1.
    /// A generator's factor is its power above the minimum.
    factors: Vec<Factor>,
    /// Each linking variable, as a sum of factors.
    links: Vec<Vec<(usize, f64)>>,
    /// The column of the product of two factors, and the sides of its envelope that have been written.
    products: BTreeMap<[usize; 2], usize>,
    envelopes: BTreeSet<([usize; 2], bool)>,
    squares: BTreeMap<(Vec<usize>, usize), Option<usize>>,
}

impl McCormick {
    /// Returns `None` if there are too many links.
    pub fn new(b: &Builder, problem: &Problem<'_>, powers: &Powers, layout: &Layout) -> Option<Self> {
        let bounds = &b.program.bounds;
        let factor = |&column: &usize| Factor {
            terms: vec![(column, 1.0)],
            constant: 0.0,
            range: [bounds.lower[column], bounds.upper[column]],
        };
        let mut factors: Vec<Factor> = layout.links.iter().map(factor).collect();
        let mut links: Vec<_> = (0..factors.len()).map(|index| vec![(index, 1.0)]).collect();
        for (output, group) in powers.groups.iter().zip(&problem.groups) {
            let (power, on) = (layout.link(b.column(output.power))?, layout.link(b.column(output.on))?);
            let unit = group.unit_in(problem.steps[layout.step].case);
            factors[power].terms.push((layout.links[on], -problem.pu(unit.min_kw)));
            factors[power].range = [0.0, group.count() * problem.pu(unit.max_kw - unit.min_kw)];
            links[power].push((on, problem.pu(unit.min_kw)));
        }
        let varying = factors.iter().filter(|factor| factor.range != [0.0; 2]).count();
        factors.push(Factor { terms: Vec::new(), constant: 1.0, range: [1.0; 2] });
        let label = Subject::System.at(layout.step)(names::CURRENT_CAP);
        let (products, envelopes, squares) = Default::default();
        (varying <= MOST_FACTORS).then_some(Self { label, factors, links, products, envelopes, squares })
    }

    /// A column that overestimates the square of what `controls` supply.
    /// Returns `None` if one of them is unbounded.
    pub fn overestimate_square(
        &mut self,
        program: &mut Program,
        layout: &Layout,
        controls: &[usize],
        kind: usize,
    ) -> Option<usize> {
        let key = (controls.to_vec(), kind);
        if !self.squares.contains_key(&key) {
            let coefficients = self.at_least_as_large(program, layout, controls, kind);
            let column = coefficients.map(|coefficients| self.add_square(program, &coefficients));
            self.squares.insert(key.clone(), column);
        }
        self.squares[&key]
    }

    /// The coefficients of a sum of factors that is at least as large in magnitude as that supply.
    fn at_least_as_large(
        &self,
        program: &Program,
        layout: &Layout,
        controls: &[usize],
        kind: usize,
    ) -> Option<Vec<f64>> {
        // By link, and then a constant.
        let mut sum = vec![0.0; self.factors.len()];
        for control in controls.iter().map(|&control| layout.controls[control]) {
            let gives = control.gives[kind];
            match layout.link(control.column) {
                Some(link) if kind == 0 => sum[link] += gives,
                _ => {
                    let magnitude = magnitude(program, layout, control.column)?;
                    sum.iter_mut().zip(magnitude).for_each(|(sum, own)| *sum += gives.abs() * own);
                }
            }
        }
        let mut coefficients = vec![0.0; self.factors.len()];
        coefficients[self.links.len()] = sum[self.links.len()];
        for (parts, sum) in self.links.iter().zip(sum) {
            parts.iter().for_each(|&(factor, share)| coefficients[factor] += share * sum);
        }
        Some(coefficients)
    }

    fn add_square(&mut self, program: &mut Program, coefficients: &[f64]) -> usize {
        let is_used = |&index: &usize| coefficients[index] != 0.0 && self.factors[index].range != [0.0; 2];
        let used: Vec<usize> = (0..coefficients.len()).filter(is_used).collect();
        let largest = |&index: &usize| {
            let [least, most] = self.factors[index].range;
            coefficients[index].abs() * most.max(-least)
        };
        let square = program.add_column(self.label, 0.0, used.iter().map(largest).sum::<f64>().powi(2), 0.0);
        let mut terms = vec![(square, 1.0)];
        for (position, &first) in used.iter().enumerate() {
            for &second in &used[position..] {
                let coefficient =
                    coefficients[first] * coefficients[second] * if first == second { 1.0 } else { 2.0 };
                terms.push((self.product(program, [first, second], coefficient > 0.0), -coefficient));
            }
        }
        program.rows.push(Row::at_most(self.label, terms, 0.0));
        square
    }

    /// The column of a product, bounded from above or from below by its McCormick envelope.
    fn product(&mut self, program: &mut Program, pair: [usize; 2], is_from_above: bool) -> usize {
        let [first, second] = pair.map(|index| &self.factors[index]);
        let column = *self.products.entry(pair).or_insert_with(|| {
            let corners = first.range.map(|a| second.range.map(|b| a * b)).concat();
            let least = corners.iter().copied().fold(f64::INFINITY, f64::min);
            program.add_column(self.label, least, corners.into_iter().fold(least, f64::max), 0.0)
        });
        if !self.envelopes.insert((pair, is_from_above)) {
            return column;
        }
        // (first − a)(second − b) is not positive at opposite ends of the ranges, and not negative at like ones.
        let sign = if is_from_above { 1.0 } else { -1.0 };
        for end in 0..if pair[0] == pair[1] { 1 } else { 2 } {
            let (a, b) = (first.range[end], second.range[if is_from_above { 1 - end } else { end }]);
            let upper = sign * (b * first.constant + a * second.constant - a * b);
            let mut row = Inequality { upper, ..Inequality::default() };
            row.add_term(column, sign);
            for (factor, other_end) in [(first, b), (second, a)] {
                factor.terms.iter().for_each(|&(own, share)| row.add_term(own, -sign * other_end * share));
            }
            program.rows.push(Row::at_most(self.label, row.coefficients.into_iter().collect(), row.upper));
        }
        column
    }
}

/// Coefficients of the linking variables, and then a constant,
/// whose sum is at least the magnitude of `column`.
fn magnitude(program: &Program, layout: &Layout, column: usize) -> Option<Vec<f64>> {
    let constant = layout.links.len();
    let mut coefficients = vec![0.0; constant + 1];
    if let Some(link) = layout.link(column) {
        coefficients[link] = 1.0;
        coefficients[constant] = -2.0 * program.bounds.lower[column].min(0.0);
        return Some(coefficients);
    }
    for sign in [1.0, -1.0] {
        let Some((row, _)) = layout.tightest_limit(program, column, sign) else {
            let bound = if sign > 0.0 { program.bounds.upper[column] } else { -program.bounds.lower[column] };
            coefficients[constant] = coefficients[constant].max(bound);
            continue;
        };
        // The larger of the two sides' coefficients is valid for both,
        // since these linking variables are non-negative.
        coefficients[constant] = coefficients[constant].max(row.upper);
        for &(other, coefficient) in row.terms.iter().filter(|term| term.0 != column) {
            let link = layout.link(other)?;
            coefficients[link] = coefficients[link].max(-coefficient);
        }
    }
    coefficients[constant].is_finite().then_some(coefficients)
}
