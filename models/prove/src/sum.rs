//! The number that the verifier will get from a combination of constraints, in floating point and with a bound on
//! the rounding error.

use mguc_program::{Bounds, Program, Row};

/// Several times the relative error of one operation, so that a last digit of the model may differ too.
const ROUNDING: f64 = 1e-15;

/// The format widens the model's rows by 1e-12 of their size, in which no value counts as more than 1e4.
const WIDENING: f64 = 1.01e-12;
const LARGEST_VALUE: f64 = 1e4;

#[derive(Default)]
pub(crate) struct Sum {
    /// By row of the model: at least what the verifier adds to its sides.
    widenings: Vec<f64>,
    /// By constraint and by variable. Only those that are listed as used are not zero.
    multipliers: Vec<f64>,
    residuals: Vec<Residual>,
    used_constraints: Vec<usize>,
    used_variables: Vec<usize>,
    stale: Vec<usize>,
    total: f64,
    error: f64,
}

#[derive(Clone, Copy, Default)]
struct Residual {
    coefficient: f64,
    error: f64,
    /// What it has put into the total.
    most: f64,
    is_used: bool,
    is_stale: bool,
}

impl Sum {
    /// `model` must not have any derived constraint or bound yet.
    pub fn new(model: &Program) -> Self {
        Self { widenings: model.rows.iter().map(|row| widening(model, row)).collect(), ..Self::default() }
    }

    /// Starts an upper bound on `form`, with every multiplier at zero.
    pub fn reset(&mut self, program: &Program, form: &[(usize, f64)]) {
        self.used_constraints.drain(..).for_each(|index| self.multipliers[index] = 0.0);
        self.used_variables.drain(..).for_each(|index| self.residuals[index] = Residual::default());
        self.multipliers.resize(self.multipliers.len().max(program.rows.len()), 0.0);
        self.residuals.resize(self.residuals.len().max(program.columns()), Residual::default());
        self.stale.clear();
        (self.total, self.error) = (0.0, 0.0);
        for &(variable, coefficient) in form {
            self.add_to_residual(variable, coefficient, 1.0);
        }
    }

    pub fn set_multiplier(&mut self, program: &Program, index: usize, multiplier: f64) {
        let (row, before) =
            (&program.rows[index], std::mem::replace(&mut self.multipliers[index], multiplier));
        if before == 0.0 {
            self.used_constraints.push(index);
        }
        for (multiplier, sign) in [(before, -1.0), (multiplier, 1.0)].into_iter().filter(|own| own.0 != 0.0) {
            let widening = self.widenings.get(index).copied().unwrap_or(0.0);
            let side = if multiplier > 0.0 { row.upper + widening } else { row.lower - widening };
            self.add_to_total(sign * multiplier * side);
            for &(variable, coefficient) in &row.terms {
                self.add_to_residual(variable, -sign * multiplier, coefficient);
            }
        }
    }

    /// Must be called whenever a variable's bounds change.
    pub fn note_change(&mut self, variable: usize) {
        let residual = &mut self.residuals[variable];
        if residual.is_used && !residual.is_stale {
            residual.is_stale = true;
            self.stale.push(variable);
        }
    }

    /// At least the exact value. It is not finite if a side or a bound is missing.
    pub fn upper_bound(&mut self, bounds: &Bounds) -> f64 {
        while let Some(variable) = self.stale.pop() {
            let residual = &mut self.residuals[variable];
            let most = |coefficient: f64| match coefficient {
                0.0 => 0.0,
                0.0.. => coefficient * bounds.upper[variable],
                _ => coefficient * bounds.lower[variable],
            };
            let now =
                most(residual.coefficient - residual.error).max(most(residual.coefficient + residual.error));
            let before = std::mem::replace(&mut residual.most, now);
            residual.is_stale = false;
            if now != before {
                self.add_to_total(-before);
                self.add_to_total(now);
            }
        }
        self.total + self.error
    }

    /// Each variable with its residual.
    pub fn residuals(&self) -> impl Iterator<Item = (usize, f64)> {
        self.used_variables.iter().map(|&variable| (variable, self.residuals[variable].coefficient))
    }

    fn add_to_total(&mut self, term: f64) {
        self.total += term;
        self.error += ROUNDING * (term.abs() + self.total.abs());
    }

    fn add_to_residual(&mut self, variable: usize, factor: f64, coefficient: f64) {
        let (residual, amount) = (&mut self.residuals[variable], factor * coefficient);
        // A variable without a bound needs an exact residual. It has one if its term is alone, or cancels.
        let is_exact =
            coefficient.abs() == 1.0 && (residual.coefficient == 0.0 || residual.coefficient == -amount);
        residual.coefficient += amount;
        if !is_exact {
            residual.error += ROUNDING * (amount.abs() + residual.coefficient.abs());
        }
        if !residual.is_used {
            residual.is_used = true;
            self.used_variables.push(variable);
        }
        self.note_change(variable);
    }
}

fn widening(model: &Program, row: &Row) -> f64 {
    let largest =
        |ends: [f64; 2]| ends.into_iter().filter(|end| end.is_finite()).map(f64::abs).fold(0.0, f64::max);
    let has_whole_sides = [row.lower, row.upper].iter().all(|side| side.is_infinite() || side.fract() == 0.0);
    if has_whole_sides && row.terms.iter().all(|term| model.integer[term.0] && term.1.fract() == 0.0) {
        return 0.0;
    }
    let value = |variable: usize| largest([model.bounds.lower[variable], model.bounds.upper[variable]]);
    let terms = row.terms.iter().map(|term| term.1.abs() * value(term.0).clamp(1.0, LARGEST_VALUE));
    WIDENING * (1.0 + largest([row.lower, row.upper]) + terms.sum::<f64>())
}
