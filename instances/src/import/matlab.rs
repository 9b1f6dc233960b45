//! The part of MATLAB that MATPOWER cases use: matrices, and arithmetic on their columns.
//!
//! Distribution cases hold ohms and kW and convert them in code, so the code must be run. Any
//! statement that is not understood is an error, because skipping it could change the units.

use crate::error::{InputError, Result, quoted};
use std::collections::HashMap;

/// MATPOWER's names for columns, in order.
const COLUMN_NAMES: [&str; 3] = [
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
];
const MAX_NESTING: usize = 40;
/// Bounds the time and memory that a file's code may take.
const MAX_CELLS_TOUCHED: usize = 4_000_000;

#[derive(Debug, Clone)]
pub(super) struct Matrix {
    pub columns: usize,
    cells: Vec<f64>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
}

impl Matrix {
    fn scalar(value: f64) -> Self {
        Self { columns: 1, cells: vec![value], lines: Vec::new() }
    }

    pub(super) fn rows(&self) -> std::slice::Chunks<'_, f64> {
        self.cells.chunks(self.columns.max(1))
    }

    pub(super) fn as_scalar(&self) -> Option<f64> {
        (self.cells.len() == 1).then(|| self.cells[0])
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    /// Variables by name. The case's fields start with a dot, as in `.bus`.
    pub values: HashMap<String, Matrix>,
    /// The case's fields that hold text or cell arrays.
    pub unread: Vec<String>,
    cells_touched: usize,
}

type Outcome<T> = std::result::Result<T, String>;

pub(super) fn run(text: &str, file: &str) -> Result<Workspace> {
    let mut workspace = Workspace::default();
    for names in COLUMN_NAMES {
        workspace
            .values
            .extend(names.split(' ').zip(1..).map(|(name, n)| (name.into(), Matrix::scalar(n.into()))));
    }
    let code = without_comments(text);
    let (mut start, mut line, mut depth, mut in_text) = (0, 1, 0_usize, false);
    for (at, c) in code.char_indices() {
        match c {
            '\'' if in_text || opens_text(&code[..at]) => in_text = !in_text,
            '\n' if in_text => in_text = false,
            _ if in_text => {}
            '[' | '{' | '(' => depth += 1,
            ']' | '}' | ')' => depth = depth.saturating_sub(1),
            ';' | '\n' if depth == 0 => {
                let statement = &code[start..at];
                let mut parser = Parser { rest: statement, workspace: &mut workspace, line, depth: 0 };
                parser.statement().map_err(|cause| {
                    let line = parser.line;
                    let fix =
                        "correct it, or run the file in MATLAB or Octave and save the result with savecase";
                    let source = quoted(text.lines().nth(line - 1).unwrap_or("").trim());
                    InputError::new(file, format!("cannot read {source}: {cause}"), fix).at(line)
                })?;
                line += code[start..=at].matches(['\n', CONTINUED]).count();
                start = at + 1;
            }
            _ => {}
        }
    }
    if depth > 0 {
        return Err(InputError::new(file, "a bracket is never closed", "close it").at(line));
    }
    Ok(workspace)
}

/// Stands for the end of a line that `...` continues.
const CONTINUED: char = '\u{b}';

/// After a value an apostrophe transposes.
fn opens_text(before: &str) -> bool {
    !before.ends_with(|c: char| c.is_alphanumeric() || ")]}.".contains(c))
}

fn without_comments(text: &str) -> String {
    let mut code = String::new();
    let mut in_block = false;
    for line in text.lines() {
        in_block = line.trim() == "%{" || in_block && line.trim() != "%}";
        let mut in_text = false;
        let end = line.char_indices().find(|&(at, c)| {
            in_text ^= c == '\'' && (in_text || opens_text(&line[..at]));
            in_block || !in_text && (c == '%' || c == '#' || line[at..].starts_with("..."))
        });
        code.push_str(&line[..end.map_or(line.len(), |end| end.0)]);
        code.push(if end.is_some_and(|end| end.1 == '.' && !in_block) { CONTINUED } else { '\n' });
    }
    code + "\n"
}

struct Parser<'a> {
    rest: &'a str,
    workspace: &'a mut Workspace,
    line: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn skip_blanks(&mut self) {
        let rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        self.line += self.rest[..self.rest.len() - rest.len()].matches(CONTINUED).count();
        self.rest = rest;
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Outcome<()> {
        if self.eat(token) { Ok(()) } else { Err(format!("expected `{token}`")) }
    }

    /// A name, with a leading structure such as `mpc` cut off.
    fn name(&mut self) -> &'a str {
        self.skip_blanks();
        let ends_name = |&(at, c): &(usize, char)| {
            !(c.is_ascii_alphanumeric()
                || c == '_'
                || c == '.' && self.rest[at + 1..].starts_with(char::is_alphabetic))
        };
        let (name, rest) =
            self.rest.split_at(self.rest.char_indices().find(ends_name).map_or(self.rest.len(), |end| end.0));
        self.rest = rest;
        &name[name.find('.').unwrap_or(0)..]
    }

    fn statement(&mut self) -> Outcome<()> {
        let whole = self.rest.trim();
        let names_columns = ["idx_bus", "idx_brch", "idx_gen", "idx_cost", "define_constants"]
            .iter()
            .any(|n| whole.ends_with(n));
        if names_columns
            || whole.starts_with("function ")
            || ["", "end", "return", "endfunction"].contains(&whole)
        {
            return Ok(());
        }
        let name = self.name();
        let cells = self.eat("(").then(|| self.cells_of(name)).transpose()?;
        self.expect("=")?;
        if cells.is_none() && (self.eat("{") || self.eat("'") || self.eat("\"")) {
            self.workspace.unread.push(name.to_owned());
            return Ok(());
        }
        let value = self.sum(false)?;
        if !self.rest.trim().is_empty() {
            return Err("this is not plain arithmetic".into());
        }
        match (cells, self.workspace.values.get_mut(name)) {
            (Some((cells, _)), Some(target))
                if value.cells.len() == 1 || value.cells.len() == cells.len() =>
            {
                cells
                    .iter()
                    .zip(value.cells.iter().cycle())
                    .for_each(|(&cell, &new)| target.cells[cell] = new);
            }
            (Some(_), _) => return Err("the two sides differ in size".into()),
            (None, _) => drop(self.workspace.values.insert(name.to_owned(), value)),
        }
        Ok(())
    }

    fn spend(&mut self, cells: usize) -> Outcome<()> {
        self.workspace.cells_touched = self.workspace.cells_touched.saturating_add(cells);
        if self.workspace.cells_touched > MAX_CELLS_TOUCHED {
            return Err(format!("the file passes the limit of {MAX_CELLS_TOUCHED} values"));
        }
        Ok(())
    }

    fn variable(&self, name: &str) -> Outcome<&Matrix> {
        self.workspace.values.get(name).ok_or_else(|| format!("{} is not known", quoted(name)))
    }

    /// The cells that `(rows, columns)` picks, and how many columns they span.
    fn cells_of(&mut self, name: &str) -> Outcome<(Vec<usize>, usize)> {
        let (height, width) = self.variable(name).map(|matrix| (matrix.rows().len(), matrix.columns))?;
        let mut indices = |count: usize, closer: &str| -> Outcome<Vec<usize>> {
            let picked =
                if self.eat(":") { (1..=count).map(|n| n as f64).collect() } else { self.sum(false)?.cells };
            self.spend(picked.len())?;
            self.expect(closer)?;
            let index = |n: f64| (n.fract() == 0.0 && n >= 1.0 && n <= count as f64).then(|| n as usize - 1);
            picked.into_iter().map(|n| index(n).ok_or(format!("the index {n} is out of range"))).collect()
        };
        let (rows, columns) = (indices(height, ",")?, indices(width, ")")?);
        self.spend(rows.len() * columns.len())?;
        Ok((
            rows.iter().flat_map(|row| columns.iter().map(move |column| row * width + column)).collect(),
            columns.len(),
        ))
    }

    fn combine(
        &mut self,
        left: &Matrix,
        right: &Matrix,
        elementwise: bool,
        apply: fn(f64, f64) -> f64,
    ) -> Outcome<Matrix> {
        let shape = if left.cells.len() == 1 { right } else { left };
        let same_shape = (left.columns, left.cells.len()) == (right.columns, right.cells.len());
        if !(left.cells.len() == 1 || right.cells.len() == 1 || elementwise && same_shape) {
            return Err("matrix algebra is not supported".into());
        }
        self.spend(shape.cells.len())?;
        let pairs = left.cells.iter().cycle().zip(right.cells.iter().cycle()).take(shape.cells.len());
        Ok(Matrix {
            cells: pairs.map(|(&a, &b)| apply(a, b)).collect(),
            columns: shape.columns,
            lines: shape.lines.clone(),
        })
    }

    /// Within brackets, `1 -2` is two values and `1 - 2` is one.
    fn sum(&mut self, in_brackets: bool) -> Outcome<Matrix> {
        let mut value = self.product()?;
        loop {
            let next = self.rest.trim_start_matches([' ', '\t', CONTINUED]);
            let Some(after) = next.strip_prefix(['+', '-']) else { return Ok(value) };
            if in_brackets && next.len() < self.rest.len() && !after.starts_with([' ', '\t']) {
                return Ok(value);
            }
            let apply: fn(f64, f64) -> f64 = if self.eat("+") { |a, b| a + b } else { |a, b| a - b };
            self.rest = after;
            let right = self.product()?;
            value = self.combine(&value, &right, true, apply)?;
        }
    }

    /// Takes one of `operators` if it comes next, and otherwise leaves the blanks for `sum` to see.
    fn operator(&mut self, operators: &[&'static str]) -> Option<&'static str> {
        let next = self.rest.trim_start_matches([' ', '\t', CONTINUED]);
        operators.iter().copied().find(|operator| next.starts_with(operator) && self.eat(operator))
    }

    fn product(&mut self) -> Outcome<Matrix> {
        let mut value = self.signed()?;
        while let Some(operator) = self.operator(&["*", "/", ".*", "./"]) {
            let right = self.signed()?;
            let apply: fn(f64, f64) -> f64 =
                if operator.ends_with('*') { |a, b| a * b } else { |a, b| a / b };
            value = self.combine(&value, &right, operator.starts_with('.'), apply)?;
        }
        Ok(value)
    }

    fn signed(&mut self) -> Outcome<Matrix> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err("it is nested too deeply".into());
        }
        let is_negative = !self.eat("+") && self.eat("-");
        let mut value = self.atom()?;
        while let Some(operator) = self.operator(&["^", ".^"]) {
            let sign = if self.eat("-") { -1.0 } else { 1.0 };
            let exponent = self.atom()?.as_scalar().filter(|_| operator == ".^" || value.cells.len() == 1);
            let exponent = Matrix::scalar(sign * exponent.ok_or("matrix algebra is not supported")?);
            value = self.combine(&value, &exponent, true, f64::powf)?;
        }
        value.cells.iter_mut().filter(|_| is_negative).for_each(|cell| *cell = -*cell);
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Outcome<Matrix> {
        if self.eat("(") {
            let value = self.sum(false)?;
            return self.expect(")").map(|()| value);
        }
        if self.eat("[") {
            return self.matrix();
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number().map(Matrix::scalar);
        }
        let name = self.name();
        let function: fn(f64) -> f64 = match name {
            "Inf" | "inf" => return Ok(Matrix::scalar(f64::INFINITY)),
            "NaN" | "nan" => return Ok(Matrix::scalar(f64::NAN)),
            "pi" => return Ok(Matrix::scalar(std::f64::consts::PI)),
            "sqrt" => f64::sqrt,
            "sin" => f64::sin,
            "cos" => f64::cos,
            "tan" => f64::tan,
            "acos" => f64::acos,
            "" => return Err("expected a value".into()),
            _ if self.rest.starts_with('(') => {
                self.expect("(")?;
                let (cells, columns) = self.cells_of(name)?;
                let source = self.variable(name)?;
                return Ok(Matrix {
                    cells: cells.iter().map(|&cell| source.cells[cell]).collect(),
                    columns,
                    lines: Vec::new(),
                });
            }
            _ => {
                self.spend(self.variable(name)?.cells.len())?;
                return self.variable(name).cloned();
            }
        };
        self.expect("(")?;
        let mut value = self.sum(false)?;
        value.cells.iter_mut().for_each(|cell| *cell = function(*cell));
        self.expect(")").map(|()| value)
    }

    fn number(&mut self) -> Outcome<f64> {
        let mut before = ' ';
        let end = self.rest.find(|c: char| {
            let belongs = c.is_ascii_alphanumeric() || c == '.' || "+-".contains(c) && "eE".contains(before);
            before = c;
            !belongs
        });
        let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        text.parse().map_err(|_| format!("{} is not a number", quoted(text)))
    }

    fn matrix(&mut self) -> Outcome<Matrix> {
        let mut matrix = Matrix { columns: 0, cells: Vec::new(), lines: Vec::new() };
        let mut width = 0;
        loop {
            let Some(ender) = ["]", ";", "\n"].into_iter().find(|ender| self.eat(ender)) else {
                self.spend(1)?;
                matrix
                    .cells
                    .push(self.sum(true)?.as_scalar().ok_or("a matrix within a matrix is not supported")?);
                self.eat(",");
                width += 1;
                continue;
            };
            if width > 0 {
                if matrix.columns != 0 && width != matrix.columns {
                    return Err(format!(
                        "this row has {width} values, and the rows above have {}",
                        matrix.columns
                    ));
                }
                matrix.columns = std::mem::take(&mut width);
                matrix.lines.push(self.line);
            }
            match ender {
                "]" => return Ok(matrix),
                "\n" => self.line += 1,
                _ => {}
            }
        }
    }
}
