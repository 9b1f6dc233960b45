//! Evaluates MATLAB's expressions: arithmetic, ranges, brackets and subscripts.

use super::matrix::{Matrix, Outcome, Pick};
use super::tokens::{Kind, Tokens};
use crate::error::quoted;
use std::collections::BTreeMap;

const MAX_NESTING: usize = 40;
/// Bounds the time and memory that a file's code may take.
const MAX_CELLS_TOUCHED: usize = 4_000_000;
const NO_ALGEBRA: &str = "matrix algebra is not supported";

pub(super) struct Evaluator<'a> {
    pub tokens: Tokens<'a>,
    /// By their whole names, as in `mpc.bus`. Text and cell arrays are `None`.
    pub variables: BTreeMap<&'a str, Option<Matrix>>,
    cells_touched: usize,
    depth: usize,
    /// Whether a blank may start a new value, as it does directly within `[ ]`.
    is_in_brackets: bool,
    /// What `end` stands for, within a subscript.
    last_index: Option<usize>,
}

pub(super) fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "acos" => f64::acos,
        _ => return None,
    })
}

/// MATLAB continues with a complex number where `f64` gives NaN.
fn require_real(result: Matrix, operands: &[&Matrix]) -> Outcome<Matrix> {
    let has_nan = |matrix: &Matrix| matrix.cells.iter().any(|cell| cell.is_nan());
    if has_nan(&result) && !operands.iter().copied().any(has_nan) {
        return Err("the result is not a real number".into());
    }
    Ok(result)
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let (tokens, variables) = (Tokens::new(text), BTreeMap::new());
        Self { tokens, variables, cells_touched: 0, depth: 0, is_in_brackets: false, last_index: None }
    }

    /// The cause for a token other than the `wanted` one.
    pub(super) fn unexpected(&self, wanted: &str) -> String {
        match self.tokens.next.kind {
            Kind::Unreadable(cause) => cause.into(),
            _ => format!("expected {wanted}"),
        }
    }

    pub(super) fn expect(&mut self, symbol: &str) -> Outcome<()> {
        if self.tokens.eat(symbol) { Ok(()) } else { Err(self.unexpected(&quoted(symbol))) }
    }

    pub(super) fn spend(&mut self, cells: usize) -> Outcome<()> {
        self.cells_touched = self.cells_touched.saturating_add(cells);
        if self.cells_touched > MAX_CELLS_TOUCHED {
            return Err(format!("the file passes the limit of {MAX_CELLS_TOUCHED} values"));
        }
        Ok(())
    }

    pub(super) fn variable(&mut self, name: &str) -> Outcome<&mut Matrix> {
        let value = self.variables.get_mut(name);
        let value = value.ok_or_else(|| format!("{} is not known as a number or a matrix", quoted(name)))?;
        value.as_mut().ok_or_else(|| format!("{} holds no numbers", quoted(name)))
    }

    /// Reads what an opening bracket or parenthesis has begun.
    fn within<T>(&mut self, is_in_brackets: bool, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth == MAX_NESTING {
            return Err("it is nested too deeply".into());
        }
        let outside = (self.depth, self.is_in_brackets, self.last_index);
        (self.depth, self.is_in_brackets) = (self.depth + 1, is_in_brackets);
        let value = read(self);
        (self.depth, self.is_in_brackets, self.last_index) = outside;
        value
    }

    /// What `rows, columns)` picks from a variable.
    pub(super) fn subscript(&mut self, name: &str) -> Outcome<Pick> {
        let [height, width] = self.variable(name)?.shape();
        let (rows, is_all_rows) = self.within(false, |own| own.indexes(height, ","))?;
        let (columns, is_all_columns) = self.within(false, |own| own.indexes(width, ")"))?;
        self.spend(rows.len().saturating_mul(columns.len()))?;
        Ok(Pick { rows, columns, is_all: [is_all_rows, is_all_columns] })
    }

    /// From 0, and whether they are written as `:`.
    fn indexes(&mut self, count: usize, closer: &str) -> Outcome<(Vec<usize>, bool)> {
        self.last_index = Some(count);
        let picked = if self.tokens.eat(":") { None } else { Some(self.expression()?) };
        if !self.tokens.eat(closer) {
            return Err(self.unexpected("a row and a column, as in `mpc.bus(2, 3)`"));
        }
        let Some(picked) = picked else { return self.spend(count).map(|()| ((0..count).collect(), true)) };
        let index = |n: f64| {
            let is_valid = n.fract() == 0.0 && n >= 1.0 && n <= count as f64;
            is_valid.then(|| n as usize - 1).ok_or_else(|| format!("the index {n} is out of range"))
        };
        // MATLAB goes through a matrix column by column.
        Ok((picked.transposed().cells.into_iter().map(index).collect::<Outcome<_>>()?, false))
    }

    pub(super) fn expression(&mut self) -> Outcome<Matrix> {
        let first = self.sum()?;
        if !self.tokens.eat(":") {
            return Ok(first);
        }
        let second = self.sum()?;
        let (step, last) =
            if self.tokens.eat(":") { (second, self.sum()?) } else { (Matrix::scalar(1.0), second) };
        // The end of any other range depends on MATLAB's rounding.
        let whole = |bound: Matrix| {
            bound.as_scalar().filter(|n| n.fract() == 0.0).ok_or("a range must consist of whole numbers")
        };
        let (first, step, last) = (whole(first)?, whole(step)?, whole(last)?);
        let count = if step == 0.0 { 0 } else { (((last - first) / step).floor() + 1.0) as usize };
        self.spend(count)?;
        Ok(Matrix::row((0..count).map(|n| first + step * n as f64).collect()))
    }

    fn operator(&mut self, operators: &[&'static str]) -> Option<&'static str> {
        operators.iter().copied().find(|operator| self.tokens.eat(operator))
    }

    fn combine(&mut self, left: &Matrix, operator: &str, right: &Matrix) -> Outcome<Matrix> {
        self.spend(left.cells.len().max(right.cells.len()))?;
        match (operator, left.cells.len() == 1, right.cells.len() == 1) {
            ("+", ..) => left.combined(right, |a, b| a + b),
            ("-", ..) => left.combined(right, |a, b| a - b),
            (".*", ..) | ("*", true, _) | ("*", _, true) => left.combined(right, |a, b| a * b),
            ("./", ..) | ("/", _, true) => left.combined(right, |a, b| a / b),
            (".^", ..) | ("^", true, true) => require_real(left.combined(right, f64::powf)?, &[left, right]),
            _ => Err(NO_ALGEBRA.into()),
        }
    }

    /// Within brackets, `1 -2` is two values and `1 - 2` is one.
    fn is_new_value(&self) -> bool {
        let next = self.tokens.next;
        self.is_in_brackets
            && next.is_spaced
            && (!matches!(next.kind, Kind::Symbol("+" | "-")) || !self.tokens.after_next().is_spaced)
    }

    fn sum(&mut self) -> Outcome<Matrix> {
        let mut value = self.product()?;
        while !self.is_new_value()
            && let Some(operator) = self.operator(&["+", "-"])
        {
            let right = self.product()?;
            value = self.combine(&value, operator, &right)?;
        }
        Ok(value)
    }

    fn product(&mut self) -> Outcome<Matrix> {
        let mut value = self.signed(Self::power)?;
        while let Some(operator) = self.operator(&["*", "/", ".*", "./"]) {
            let right = self.signed(Self::power)?;
            value = self.combine(&value, operator, &right)?;
        }
        Ok(value)
    }

    fn signed(&mut self, read: fn(&mut Self) -> Outcome<Matrix>) -> Outcome<Matrix> {
        let is_negative = self.operator(&["+", "-"]) == Some("-");
        let mut value = read(self)?;
        value.cells.iter_mut().filter(|_| is_negative).for_each(|cell| *cell = -*cell);
        Ok(value)
    }

    fn power(&mut self) -> Outcome<Matrix> {
        let mut value = self.atom()?;
        while let Some(operator) = self.operator(&["^", ".^", "'", ".'"]) {
            value = if operator.ends_with('^') {
                let exponent = self.signed(Self::atom)?;
                self.combine(&value, operator, &exponent)?
            } else {
                self.spend(value.cells.len())?;
                value.transposed()
            };
        }
        Ok(value)
    }

    fn atom(&mut self) -> Outcome<Matrix> {
        let next = self.tokens.next;
        if !matches!(next.kind, Kind::Number(_) | Kind::Name(_) | Kind::Symbol("(" | "[")) {
            return Err(self.unexpected("a number"));
        }
        match self.tokens.take().kind {
            Kind::Number(number) => Ok(Matrix::scalar(number)),
            Kind::Name(name) => self.named(name),
            Kind::Symbol("(") => self.parenthesised(),
            _ => self.within(true, Self::bracketed),
        }
    }

    fn parenthesised(&mut self) -> Outcome<Matrix> {
        let value = self.within(false, Self::expression)?;
        self.expect(")").map(|()| value)
    }

    /// A variable hides a function of its name.
    fn named(&mut self, name: &str) -> Outcome<Matrix> {
        let has_arguments = !self.is_new_value() && self.tokens.eat("(");
        if !self.variables.contains_key(name) {
            match (name, has_arguments, function(name), self.last_index) {
                ("Inf" | "inf", false, ..) => return Ok(Matrix::scalar(f64::INFINITY)),
                ("NaN" | "nan", false, ..) => return Ok(Matrix::scalar(f64::NAN)),
                ("pi", false, ..) => return Ok(Matrix::scalar(std::f64::consts::PI)),
                ("end", false, _, Some(index)) => return Ok(Matrix::scalar(index as f64)),
                (_, true, Some(function), _) => {
                    let argument = self.parenthesised()?;
                    let result = argument.combined(&Matrix::scalar(0.0), |cell, _| function(cell))?;
                    return require_real(result, &[&argument]);
                }
                _ => {}
            }
        }
        if has_arguments {
            let pick = self.subscript(name)?;
            return Ok(self.variable(name)?.picked(&pick));
        }
        let value = self.variable(name)?.clone();
        self.spend(value.cells.len()).map(|()| value)
    }

    fn bracketed(&mut self) -> Outcome<Matrix> {
        let (mut matrix, mut parts) = (Matrix::default(), Vec::new());
        let mut is_parted = true;
        loop {
            let next = self.tokens.next;
            match next.kind {
                Kind::Symbol("]" | ";") | Kind::LineEnd => {
                    matrix.append(std::mem::take(&mut parts), next.line)?;
                    if self.tokens.take().kind == Kind::Symbol("]") {
                        return Ok(matrix);
                    }
                    is_parted = true;
                }
                Kind::FileEnd => return Err("a bracket is never closed".into()),
                _ if is_parted || next.is_spaced => {
                    self.spend(1)?;
                    parts.push(self.expression()?);
                    is_parted = self.tokens.eat(",");
                }
                _ => return Err(self.unexpected("a blank or a comma between two values")),
            }
        }
    }
}
