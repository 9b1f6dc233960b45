//! Writes a random proof, and works out the best bound that it supports. It follows `docs/certificate-format.md`
//! with rational numbers and without any update in place, so it is also a second opinion on the verifier.

use super::rational;
use dashu_ratio::RBig;
use mguc_verify::plain::{Cone, Constraint, Plain, Square, Variable};
use rand::Rng;
use rand::seq::IndexedRandom;
use std::collections::BTreeMap;

const INFINITY: f64 = f64::INFINITY;
type Multipliers = BTreeMap<usize, f64>;
type Form<'a> = &'a [(usize, f64)];

/// Returns the greatest bound that the steps prove, or `None` for infeasibility, and the steps. At each chance to
/// reason falsely, it does so with the probability `fallacy`.
pub fn proof(rng: &mut impl Rng, plain: &Plain, fallacy: f64) -> (Option<f64>, String) {
    let (variables, constraints) = (plain.variables.clone(), plain.rows.clone());
    let mut known = Known { variables, constraints, definitions: Vec::new() };
    let form: Vec<_> = plain.objective.iter().map(|term| (term.0, -term.1)).collect();
    let mut writer = Writer { rng, plain, fallacy, lines: Vec::new() };
    let most = writer.cover(&mut known, &form, &mut Multipliers::new(), 0);
    (most.map(|most| -rounded_up(&most)), writer.lines.join("\n"))
}

#[derive(Clone)]
struct Known {
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    /// Each defined variable, with its constraint.
    definitions: Vec<(usize, usize)>,
}

impl Known {
    fn residuals(&self, form: Form<'_>, multipliers: &Multipliers) -> Vec<RBig> {
        let mut residuals = vec![RBig::ZERO; self.variables.len()];
        form.iter().for_each(|term| residuals[term.0] += rational(term.1));
        for (&index, &multiplier) in multipliers {
            for term in &self.constraints[index].terms {
                residuals[term.0] -= rational(multiplier) * rational(term.1);
            }
        }
        residuals
    }

    /// `None` if a side or a bound is missing.
    fn most(&self, form: Form<'_>, multipliers: &Multipliers) -> Option<RBig> {
        let sides = |(&index, &y): (&usize, &f64)| {
            (rational(y), self.constraints[index].lower, self.constraints[index].upper)
        };
        let bounds = |(residual, variable): (RBig, &Variable)| (residual, variable.lower, variable.upper);
        let residuals = self.residuals(form, multipliers).into_iter().zip(&self.variables).map(bounds);
        let mut total = RBig::ZERO;
        for (factor, lower, upper) in multipliers.iter().map(sides).chain(residuals) {
            if factor != RBig::ZERO {
                let side = if factor > RBig::ZERO { upper } else { lower };
                total += factor * side.is_finite().then(|| rational(side))?;
            }
        }
        Some(total)
    }

    /// Cancels the residuals of the defined variables, where the multiplier that does so is a double.
    fn substituted(&self, form: Form<'_>, mut multipliers: Multipliers) -> Multipliers {
        for &(variable, constraint) in self.definitions.iter().rev() {
            multipliers.remove(&constraint);
            let residual = self.residuals(form, &multipliers)[variable].to_f64().value();
            multipliers.insert(constraint, -residual);
        }
        multipliers
    }

    fn tighten(&mut self, variable: usize, lower: f64, upper: f64) {
        let variable = &mut self.variables[variable];
        (variable.lower, variable.upper) = (variable.lower.max(lower), variable.upper.min(upper));
    }

    fn learn(&mut self, terms: Vec<(usize, f64)>, upper: f64) {
        self.constraints.push(Constraint { terms, lower: -INFINITY, upper });
    }
}

struct Writer<'a, R> {
    rng: &'a mut R,
    plain: &'a Plain,
    fallacy: f64,
    lines: Vec<String>,
}

impl<R: Rng> Writer<'_, R> {
    /// Writes the steps that close one case or claim. Returns the most that `form` can be in it, or `None` if it is
    /// empty. `last` is what `adjust` starts from.
    fn cover(
        &mut self,
        known: &mut Known,
        form: Form<'_>,
        last: &mut Multipliers,
        depth: u32,
    ) -> Option<RBig> {
        let mut most = None;
        for _ in 0..6_u32.saturating_sub(depth) {
            if self.rng.random_bool(0.5) {
                self.derive(known, depth);
            }
            let variable = self.variable(known);
            let Variable { lower, upper, is_integer } = known.variables[variable];
            if (lower >= upper && self.rng.random_bool(0.9)) || (!is_integer && !self.errs()) {
                continue;
            }
            let value = self.pick(&[lower.floor(), lower.ceil(), upper.floor()]).clamp(-4.0, 4.0) + 0.0;
            let (mut inside, step) = (known.clone(), if self.errs() { 2.0 } else { 1.0 });
            if value < upper && self.rng.random_bool(0.8) {
                self.lines.push(format!("case {variable} <= {value}"));
                inside.tighten(variable, -INFINITY, value);
                known.tighten(variable, value + step, INFINITY);
            } else {
                self.lines.push(format!("case {variable} >= {value}"));
                inside.tighten(variable, value, INFINITY);
                known.tighten(variable, -INFINITY, value - step);
            }
            let in_case = self.cover(&mut inside, form, last, depth + 2);
            most = if self.errs() { most } else { most.max(in_case) };
            if self.errs() {
                *known = inside;
            }
            last.retain(|&index, _| index < known.constraints.len());
        }
        most.max(self.leaf(known, form, last))
    }

    fn leaf(&mut self, known: &Known, form: Form<'_>, last: &mut Multipliers) -> Option<RBig> {
        for _ in 0..4 {
            let multipliers = self.multipliers(known, &[]);
            let is_absurd = |most: RBig| most < RBig::ZERO || (most == RBig::ZERO && self.errs());
            if known.most(&[], &multipliers).is_some_and(is_absurd) {
                self.lines.push(format!("absurd{}", words(multipliers)));
                return None;
            }
        }
        let mut tried: Vec<_> = (0..4).map(|_| self.multipliers(known, form)).collect();
        tried.extend([last.clone(), known.substituted(form, Multipliers::new())]);
        let valued = tried.into_iter().filter_map(|each| Some((known.most(form, &each)?, each)));
        let (most, multipliers) = valued.min_by(|one, other| one.0.cmp(&other.0)).unwrap();
        self.lines.push(if self.rng.random_bool(0.3) {
            format!("sum{}", words(multipliers.clone()))
        } else {
            // One that changes is listed twice, and the last counts.
            let dropped = last.iter().filter(|pair| multipliers.get(pair.0) != Some(pair.1));
            let changed = multipliers.iter().filter(|pair| last.get(pair.0) != Some(pair.1));
            let dropped = dropped.map(|pair| (*pair.0, 0.0));
            format!("adjust{}", words(dropped.chain(changed.map(|pair| (*pair.0, *pair.1)))))
        });
        *last = multipliers;
        Some(most)
    }

    fn multipliers(&mut self, known: &Known, form: Form<'_>) -> Multipliers {
        let mut multipliers = Multipliers::new();
        for _ in 0..self.rng.random_range(1..=2) {
            let index = self.rng.random_range(0..known.constraints.len());
            let Constraint { lower, upper, .. } = known.constraints[index];
            let sign =
                if upper.is_finite() && (lower.is_infinite() || self.rng.random()) { 1.0 } else { -1.0 };
            multipliers.insert(index, sign * self.pick(&[1.0, 1.0, 0.5, 2.0, 1.0 / 3.0]));
        }
        if self.rng.random() { known.substituted(form, multipliers) } else { multipliers }
    }

    /// Writes a step that adds to what is known.
    fn derive(&mut self, known: &mut Known, depth: u32) {
        match self.rng.random_range(0..if self.plain.squares.is_empty() { 3 } else { 6 }) {
            0 => self.define(known),
            1 => self.claim(known, depth),
            2 => {
                let variable = self.variable(known);
                self.round(known, variable);
            }
            3 => self.tangent(known),
            4 => self.square(known),
            _ => self.cone(known),
        }
    }

    fn define(&mut self, known: &mut Known) {
        let (constant, mut terms) = (self.pick(&[0.0_f64, 0.0, 1.0, -2.0, 0.5]), self.terms(known));
        self.lines.push(format!("define {constant}{}", words(terms.clone())));
        let is_whole = |term: &(usize, f64)| known.variables[term.0].is_integer && term.1.fract() == 0.0;
        let is_integer = (constant.fract() == 0.0 && terms.iter().all(is_whole)) || self.errs();
        known.definitions.push((known.variables.len(), known.constraints.len()));
        terms.push((known.variables.len(), -1.0));
        known.variables.push(Variable { lower: -INFINITY, upper: INFINITY, is_integer });
        known.constraints.push(Constraint { terms, lower: -constant, upper: -constant });
    }

    fn claim(&mut self, known: &mut Known, depth: u32) {
        let (terms, line) = (self.terms(known), self.lines.len());
        self.lines.push(String::new());
        let most = self.cover(&mut known.clone(), &terms, &mut Multipliers::new(), depth + 3);
        let slack = if self.errs() { -1.0 } else { self.pick(&[0.0, 0.0, 0.5]) };
        let upper = most.map_or(-7.5, |most| rounded_up(&(most + rational(slack))));
        self.lines[line] = format!("claim {upper:?}{}", words(terms.clone()));
        if let [(variable, coefficient)] = terms[..]
            && (coefficient.abs() == 1.0 || self.errs())
        {
            let (lower, upper) = if coefficient > 0.0 { (-INFINITY, upper) } else { (-upper, INFINITY) };
            known.tighten(variable, lower, upper);
            self.round(known, variable);
        }
        known.learn(terms, upper);
    }

    fn round(&mut self, known: &mut Known, variable: usize) {
        let Variable { lower, upper, is_integer } = known.variables[variable];
        if (is_integer && self.rng.random_bool(0.7)) || self.errs() {
            self.lines.push(format!("round {variable}"));
            known.tighten(variable, lower.ceil(), upper.floor());
        }
    }

    fn tangent(&mut self, known: &mut Known) {
        let Square { variable, base } = self.plain.squares[0];
        let point = f64::from(self.rng.random_range(-4..=6)) / 2.0;
        let upper = point * point - if self.errs() { 2.0 } else { 0.0 };
        self.lines.push(format!("tangent 0 {} {upper}", 2.0 * point));
        known.learn(vec![(base, 2.0 * point), (variable, -1.0)], upper);
    }

    fn square(&mut self, known: &mut Known) {
        let Square { variable, base } = self.plain.squares[0];
        let [lower, upper] = [known.variables[base].lower, known.variables[base].upper].map(rational);
        let ends = (lower.sqr(), upper.sqr());
        let most = rounded_up(&if self.errs() { ends.0.min(ends.1) } else { ends.0.max(ends.1) });
        self.lines.push(format!("square 0 {most:?}"));
        known.tighten(variable, -INFINITY, most);
    }

    fn cone(&mut self, known: &mut Known) {
        // The point has the length 5.
        let (c, d) = (self.pick(&[3.0, -3.0]), self.pick(&[4.0, -4.0]));
        let scale = if self.errs() { self.pick(&[0.25, -1.0]) } else { 1.0 };
        match self.plain.cones[0] {
            Cone::Rotated { legs, left, right } => {
                let (a, b) = (1.25 * scale, 5.0 * scale);
                self.lines.push(format!("cone 0 {a} {b} {c} {d}"));
                known.learn(vec![(legs[0], c), (legs[1], d), (left, -a), (right, -b)], 0.0);
            }
            Cone::Disc { legs, radius } => {
                let upper = 5.0 * radius * scale;
                self.lines.push(format!("disc 0 {c} {d} {upper}"));
                known.learn(vec![(legs[0], c), (legs[1], d)], upper);
            }
        }
    }

    fn terms(&mut self, known: &Known) -> Vec<(usize, f64)> {
        let count = self.pick(&[0, 1, 1, 1, 1, 2, 2, 3]);
        (0..count).map(|_| (self.variable(known), self.pick(&[1.0, 1.0, -1.0, -1.0, 2.0, -0.5]))).collect()
    }

    /// Any but a square, which may lack an upper bound.
    fn variable(&mut self, known: &Known) -> usize {
        let is_square = |variable: usize| self.plain.squares.iter().any(|square| square.variable == variable);
        let variables: Vec<_> = (0..known.variables.len()).filter(|&variable| !is_square(variable)).collect();
        self.pick(&variables)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.rng).unwrap()
    }

    fn errs(&mut self) -> bool {
        self.rng.random_bool(self.fallacy)
    }
}

fn words(pairs: impl IntoIterator<Item = (usize, f64)>) -> String {
    pairs.into_iter().map(|(index, value)| format!(" {index}:{value:?}")).collect()
}

fn rounded_up(value: &RBig) -> f64 {
    let nearest = value.to_f64().value();
    if rational(nearest) < *value { nearest.next_up() } else { nearest }
}
