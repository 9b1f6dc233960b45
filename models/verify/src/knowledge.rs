//! What is known at one point of a proof: the variables with their bounds, and the linear constraints.

use crate::plain::{Constraint, Variable};

/// Limits on what a proof may keep at one time, beyond the model.
const MOST_TERMS: usize = 30_000_000;
const MOST_ENTRIES: usize = 10_000_000;

pub(crate) struct Knowledge {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// Each variable whose bounds have been tightened, as it was before.
    trail: Vec<(usize, Variable)>,
    model_rows: usize,
    derived_terms: usize,
}

/// A point to which the knowledge can go back.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub constraints: usize,
    variables: usize,
    trail: usize,
    derived_terms: usize,
}

impl Knowledge {
    pub fn new(variables: Vec<Variable>, constraints: Vec<Constraint>) -> Self {
        Self { variables, model_rows: constraints.len(), constraints, trail: Vec::new(), derived_terms: 0 }
    }

    pub fn variable(&self, index: usize) -> Result<Variable, String> {
        self.variables.get(index).copied().ok_or_else(|| format!("there is no variable {index} here"))
    }

    pub fn constraint(&self, index: usize) -> Result<&Constraint, String> {
        self.constraints.get(index).ok_or_else(|| format!("there is no constraint {index} here"))
    }

    pub fn add(&mut self, constraint: Constraint) {
        self.derived_terms += constraint.terms.len();
        self.constraints.push(constraint);
    }

    /// Intersects a variable's bounds with these. They may cross, and then no solution is left.
    pub fn tighten(&mut self, index: usize, lower: f64, upper: f64) {
        let variable = &mut self.variables[index];
        self.trail.push((index, *variable));
        (variable.lower, variable.upper) = (variable.lower.max(lower), variable.upper.min(upper));
    }

    /// The open claims keep these terms, and these entries in their sums.
    pub fn require_room(&self, open_terms: usize, open_entries: usize) -> Result<(), String> {
        if self.derived_terms + open_terms > MOST_TERMS {
            return Err(format!("the proof keeps over {MOST_TERMS} terms at one time"));
        }
        if self.trail.len() + self.constraints.len() - self.model_rows + open_entries > MOST_ENTRIES {
            let what = "constraints, bounds, multipliers and residuals";
            return Err(format!("the proof keeps over {MOST_ENTRIES} {what} at one time"));
        }
        Ok(())
    }

    pub fn mark(&self) -> Mark {
        Mark {
            constraints: self.constraints.len(),
            variables: self.variables.len(),
            trail: self.trail.len(),
            derived_terms: self.derived_terms,
        }
    }

    /// Forgets all that came after `mark`, and tells `on_change` of each variable whose bounds widen again.
    pub fn go_back(&mut self, mark: Mark, mut on_change: impl FnMut(usize)) {
        for (index, before) in self.trail.drain(mark.trail..).rev() {
            self.variables[index] = before;
            on_change(index);
        }
        self.variables.truncate(mark.variables);
        self.constraints.truncate(mark.constraints);
        self.derived_terms = mark.derived_terms;
    }
}
