//! The number that the verifier will get from a combination of constraints, in floating point and with a bound on
//! the rounding error.

use mguc_program::{Bounds, Program};

/// Several times the relative error of one operation, so that a last digit of the model may differ too.
const ROUNDING: f64 = 1e-15;

#[derive(Default)]
pub(crate) struct Sum {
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
            self.add_to_total(sign * multiplier * if multiplier > 0.0 { row.upper } else { row.lower });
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
