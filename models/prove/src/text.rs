//! Writes a proof as text, without the cuts that it has not used.

use crate::derivation::{Lemma, Restriction, Step, is_local, resolve};
use crate::ledger::{Entry, Ledger};
use std::fmt::{self, Write};

impl Ledger {
    /// Appends the header's last two lines and the steps. `closing` must prove `bound` or, without one, be absurd
    /// in every case.
    pub fn write(&self, text: &mut String, bound: Option<f64>, closing: &[Step]) -> fmt::Result {
        let (program, is_used) = (self.program(), self.used_constraints(closing));
        let (cones, squares) = (program.cones.len(), program.squares.len());
        writeln!(text, "model {} {} {cones} {squares}", self.model_columns, self.model_rows)?;
        match bound {
            Some(bound) => writeln!(text, "bound {}", Number(bound))?,
            None => writeln!(text, "infeasible")?,
        }
        let numbers = (0..program.rows.len()).collect();
        let mut writer =
            Writer { text, numbers, constraints: self.model_rows, variables: self.model_columns + squares };
        for entry in &self.entries {
            match *entry {
                Entry::Define { constraint, ref lemma } => {
                    writer.lemma(lemma)?;
                    writer.count(constraint);
                    writer.variables += 1;
                }
                Entry::SquareBound { square, upper } => {
                    writeln!(writer.text, "square {square} {}", Number(upper))?
                }
                Entry::Round { variable } => writeln!(writer.text, "round {variable}")?,
                Entry::Claim { constraint, ref derivation, .. } if is_used[constraint] => {
                    let row = &program.rows[constraint];
                    write!(writer.text, "claim {}", Number(row.upper))?;
                    pairs(writer.text, row.terms.iter().copied())?;
                    derivation.lemmas.iter().try_for_each(|lemma| writer.lemma(lemma))?;
                    writer.steps(&derivation.steps)?;
                    writer.count(constraint);
                }
                Entry::Claim { .. } => {}
                Entry::Cases(ref steps) => writer.steps(steps)?,
            }
        }
        writer.steps(closing)?;
        writeln!(text, "end")
    }

    /// By constraint. A derivation uses only earlier ones, so one pass backwards finds them all.
    fn used_constraints(&self, closing: &[Step]) -> Vec<bool> {
        let mut is_used = vec![false; self.program().rows.len()];
        let mark = |is_used: &mut [bool], steps: &[Step]| {
            let constraints = steps.iter().flat_map(Step::multipliers).map(|pair| pair.0);
            constraints.filter(|&own| !is_local(own)).for_each(|own| is_used[own] = true);
        };
        mark(&mut is_used, closing);
        for entry in self.entries.iter().rev() {
            match entry {
                Entry::Claim { constraint, derivation, is_bound } if *is_bound || is_used[*constraint] => {
                    is_used[*constraint] = true;
                    mark(&mut is_used, &derivation.steps);
                }
                Entry::Cases(steps) => mark(&mut is_used, steps),
                _ => {}
            }
        }
        is_used
    }
}

struct Writer<'a> {
    text: &'a mut String,
    /// By the ledger's constraint, its number in the text.
    numbers: Vec<usize>,
    /// How many the text has so far.
    constraints: usize,
    variables: usize,
}

impl Writer<'_> {
    fn count(&mut self, constraint: usize) {
        self.numbers[constraint] = self.constraints;
        self.constraints += 1;
    }

    fn lemma(&mut self, lemma: &Lemma) -> fmt::Result {
        let (name, index, values): (_, _, &[f64]) = match *lemma {
            Lemma::Define { constant, ref terms } => {
                write!(self.text, "define {}", Number(constant))?;
                return pairs(self.text, terms.iter().copied());
            }
            Lemma::Tangent { square, slope, upper } => ("tangent", square, &[slope, upper]),
            Lemma::Cone { cone, on_left, on_right, on_legs: [c, d] } => {
                ("cone", cone, &[on_left, on_right, c, d])
            }
            Lemma::Disc { cone, on_legs: [c, d], upper } => ("disc", cone, &[c, d, upper]),
        };
        write!(self.text, "{name} {index}")?;
        values.iter().try_for_each(|&value| write!(self.text, " {}", Number(value)))?;
        writeln!(self.text)
    }

    fn steps(&mut self, steps: &[Step]) -> fmt::Result {
        for step in steps {
            let name = match *step {
                Step::Case(Restriction { variable, is_at_most, value }) => {
                    let relation = if is_at_most { "<=" } else { ">=" };
                    writeln!(self.text, "case {} {relation} {value}", resolve(variable, self.variables))?;
                    continue;
                }
                Step::Sum(_) => "sum",
                Step::Adjust(_) => "adjust",
                Step::Absurd(_) => "absurd",
            };
            self.text.push_str(name);
            let number = |own| if is_local(own) { resolve(own, self.constraints) } else { self.numbers[own] };
            pairs(self.text, step.multipliers().iter().map(|&(own, multiplier)| (number(own), multiplier)))?;
        }
        Ok(())
    }
}

/// Writes the rest of a line.
fn pairs(text: &mut String, mut pairs: impl Iterator<Item = (usize, f64)>) -> fmt::Result {
    pairs.try_for_each(|(index, value)| write!(text, " {index}:{}", Number(value)))?;
    writeln!(text)
}

/// The shortest decimal that reads back as the same number.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
