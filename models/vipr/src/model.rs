//! The sections of a VIPR file that state the model and the claim.

use crate::form::{Accumulator, Terms};
use crate::text::{Fraction, Sense, Sparse, constraint};
use mguc_verify::exact::Exact;
use mguc_verify::plain::Plain;
use std::io::{self, Write};

/// The VIPR constraint that states one side of a row, or one bound of a variable.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub value: f64,
    pub index: usize,
    /// Whether that constraint is about the negative of the row or variable.
    pub is_negated: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Sides {
    pub lower: Option<Side>,
    pub upper: Option<Side>,
}

/// Where the model's bounds and rows are in the file.
pub(crate) struct Numbering {
    pub bounds: Vec<Sides>,
    pub rows: Vec<Sides>,
    pub constraints: usize,
}

/// Writes all that comes before `DER`.
pub(crate) fn write(plain: &Plain, bound: Option<f64>, out: &mut impl Write) -> io::Result<Numbering> {
    let (variables, mut sum) = (&plain.variables, Accumulator::default());
    writeln!(out, "VER 1.0\nVAR {}", variables.len())?;
    (0..variables.len()).try_for_each(|column| writeln!(out, "x{column}"))?;
    let integers: Vec<usize> = (0..variables.len()).filter(|&column| variables[column].is_integer).collect();
    writeln!(out, "INT {}", integers.len())?;
    integers.iter().try_for_each(|column| writeln!(out, "{column}"))?;
    writeln!(out, "OBJ min\n{}", Sparse(&sum.add_all(&plain.objective).take()))?;

    let mut section = Constraints::default();
    let mut bounds = Vec::new();
    for (column, variable) in variables.iter().enumerate() {
        // Equal bounds stay two inequalities, because VIPR cannot round an equation.
        let (name, terms) = (format!("B{column}"), vec![(column, Exact::of(1.0))]);
        bounds.push(section.add_range(&name, variable.lower, variable.upper, &terms)?);
    }
    let bound_count = section.count;
    let mut rows = Vec::new();
    for (index, row) in plain.rows.iter().enumerate() {
        let (name, terms) = (format!("R{index}"), sum.add_all(&row.terms).take());
        rows.push(if row.lower == row.upper {
            let both = section.add([&name, ""], Sense::Equal, row.lower, &terms)?;
            Sides { lower: both, upper: both }
        } else {
            section.add_range(&name, row.lower, row.upper, &terms)?
        });
    }
    writeln!(out, "CON {} {bound_count}", section.count)?;
    out.write_all(&section.text)?;

    match bound {
        Some(bound) => writeln!(out, "RTP range {} inf", Fraction(&Exact::of(bound)))?,
        None => writeln!(out, "RTP infeas")?,
    }
    writeln!(out, "SOL 0")?;
    Ok(Numbering { bounds, rows, constraints: section.count })
}

#[derive(Default)]
struct Constraints {
    text: Vec<u8>,
    count: usize,
}

impl Constraints {
    /// VIPR has no ranges, so each finite side is a constraint of its own.
    fn add_range(&mut self, name: &str, lower: f64, upper: f64, terms: &Terms) -> io::Result<Sides> {
        Ok(Sides {
            lower: self.add([name, "l"], Sense::AtLeast, lower, terms)?,
            upper: self.add([name, "u"], Sense::AtMost, upper, terms)?,
        })
    }

    fn add(&mut self, name: [&str; 2], sense: Sense, value: f64, terms: &Terms) -> io::Result<Option<Side>> {
        if value.is_infinite() {
            return Ok(None);
        }
        writeln!(
            self.text,
            "{}{} {}",
            name[0],
            name[1],
            constraint(sense, &Exact::of(value), Sparse(terms))
        )?;
        self.count += 1;
        Ok(Some(Side { value, index: self.count - 1, is_negated: false }))
    }
}
