//! The plain model, which a proof starts from: the whole model in the default forms, with its rows a hair wider.
//! It has no cuts, no merged units and no fixed commitment.

use crate::syntax::{Choice, Pairs};
use mguc_instances::{Case, derive};
use mguc_model::{Model, Options, Problem};
use mguc_program::{ConeKind, Program};
use std::sync::Arc;

/// By this share of its size, each row is widened. It is about ten thousand times the rounding of one operation.
const WIDENING: f64 = 1e-12;
/// In per-unit. A wider bound stands for "no limit", and no schedule comes near it.
const LARGEST_VALUE: f64 = 1e4;

/// Minimise `objective · x`. The variables are the model's columns, and then one for each square.
#[derive(Debug, Clone, Default)]
pub struct Plain {
    pub variables: Vec<Variable>,
    /// In currency.
    pub objective: Pairs,
    pub rows: Vec<Constraint>,
    pub cones: Vec<Cone>,
    pub squares: Vec<Square>,
}

/// A bound that is missing is infinite.
#[derive(Debug, Clone, Copy)]
pub struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

/// `lower ≤ terms · x ≤ upper`. A side that is missing is infinite.
#[derive(Debug, Clone)]
pub struct Constraint {
    pub terms: Pairs,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone, Copy)]
pub enum Cone {
    /// `legs[0]² + legs[1]² ≤ left · right`, where neither factor is negative. An equality of `minlp` implies it.
    Rotated { legs: [usize; 2], left: usize, right: usize },
    /// `legs[0]² + legs[1]² ≤ radius²`.
    Disc { legs: [usize; 2], radius: f64 },
}

/// `variable = base²`.
#[derive(Debug, Clone, Copy)]
pub struct Square {
    pub variable: usize,
    pub base: usize,
}

impl Constraint {
    /// The model's numbers have been rounded, so a schedule that meets a limit exactly may miss its row by a last
    /// digit. A proof could then exclude that schedule, however much cheaper it is than the next. So each side
    /// gives way by far more than that rounding. A row of whole numbers alone needs no room.
    fn widen(&mut self, variables: &[Variable]) {
        let finite = |number: f64| if number.is_finite() { number.abs() } else { 0.0 };
        let is_whole = |number: f64| finite(number).fract() == 0.0;
        let is_integer = |term: &(usize, f64)| variables[term.0].is_integer && is_whole(term.1);
        if self.terms.iter().all(is_integer) && is_whole(self.lower) && is_whole(self.upper) {
            return;
        }
        let mut size = 1.0;
        for &(variable, coefficient) in &self.terms {
            let Variable { lower, upper, .. } = variables[variable];
            size += coefficient.abs() * finite(lower).max(finite(upper)).clamp(1.0, LARGEST_VALUE);
        }
        self.lower -= WIDENING * (size + finite(self.lower));
        self.upper += WIDENING * (size + finite(self.upper));
    }
}

impl Plain {
    pub fn of(case: &Case, choice: Choice) -> Result<Self, String> {
        let without_outages = (!choice.has_outages).then(|| derive::with_outages_from(case, &Arc::from([])));
        let case = without_outages.as_ref().unwrap_or(case);
        let mut options = Options::of(choice.formulation);
        if let Some((voltage_steps, flow_segments)) = choice.linearisation {
            (options.voltage_steps, options.flow_segments) = (voltage_steps as usize, flow_segments as usize);
        }
        mguc_model::require_models(case).map_err(|error| error.to_string())?;
        mguc_model::require_whole_tree(case).map_err(|error| error.to_string())?;
        let problem = Problem::new(case, options);
        let program = Model::whole(&problem).map_err(|error| error.to_string())?.builder.program;
        let plain = Self::from_program(program, problem.cost_unit)?;
        if plain.has_only_numbers() { Ok(plain) } else { Err("a number in it has overflowed".into()) }
    }

    /// Its numbers of columns, rows, cones and squares.
    pub fn size(&self) -> [usize; 4] {
        [self.variables.len() - self.squares.len(), self.rows.len(), self.cones.len(), self.squares.len()]
    }

    fn from_program(program: Program, cost_unit: f64) -> Result<Self, String> {
        let mut plain = Self::default();
        for column in 0..program.columns() {
            let (lower, upper) = (program.bounds.lower[column], program.bounds.upper[column]);
            plain.variables.push(Variable { lower, upper, is_integer: program.integer[column] });
            if program.cost[column] != 0.0 {
                plain.objective.push((column, program.cost[column] * cost_unit));
            }
        }
        for square in &program.squares {
            let variable = plain.variables.len();
            plain.variables.push(Variable { lower: 0.0, upper: f64::INFINITY, is_integer: false });
            plain.squares.push(Square { variable, base: square.column });
            plain.objective.push((variable, square.coefficient * cost_unit));
        }
        for cone in &program.cones {
            let legs = [cone.x, cone.y];
            let is_nonnegative = |column: usize| program.bounds.lower[column] >= 0.0;
            plain.cones.push(match cone.kind {
                ConeKind::FixedRadius { radius } if radius.is_finite() => Cone::Disc { legs, radius },
                ConeKind::Rotated { left, right, shift: 0.0 }
                    if is_nonnegative(left) && is_nonnegative(right) =>
                {
                    Cone::Rotated { legs, left, right }
                }
                _ => return Err("it has a cone of an unknown kind".into()),
            });
        }
        for row in program.rows {
            let mut row = Constraint { terms: row.terms, lower: row.lower, upper: row.upper };
            row.widen(&plain.variables);
            plain.rows.push(row);
        }
        Ok(plain)
    }

    /// Whether every coefficient is finite, and every bound is finite or missing.
    fn has_only_numbers(&self) -> bool {
        let is_range = |lower: f64, upper: f64| lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        let mut terms = self.rows.iter().flat_map(|row| &row.terms).chain(&self.objective);
        terms.all(|term| term.1.is_finite())
            && self.rows.iter().all(|row| is_range(row.lower, row.upper))
            && self.variables.iter().all(|variable| is_range(variable.lower, variable.upper))
    }
}
