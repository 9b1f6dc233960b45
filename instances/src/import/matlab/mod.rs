//! The statements that MATPOWER cases use: matrices, and arithmetic on their columns.
//!
//! Distribution cases hold ohms and kW and convert them in code, so the code must be run, and only as far
//! as MATLAB would. Any statement that is not understood is an error, because skipping it could change the units.

mod constants;
mod expression;
mod matrix;
mod tokens;

pub(super) use matrix::Matrix;

use crate::error::{InputError, Result, quoted};
use expression::Evaluator;
use matrix::Outcome;
use std::collections::BTreeMap;
use tokens::Kind;

/// The fields of the case by name. Those that hold text or cell arrays are `None`.
pub(super) type Fields<'a> = BTreeMap<&'a str, Option<Matrix>>;

const USUAL_NAME: &str = "mpc";
/// The words that an `end` closes. Octave may join the two, as in `endif`.
const BLOCKS: [&str; 10] =
    ["function", "if", "for", "parfor", "while", "switch", "try", "arguments", "spmd", "unwind_protect"];

struct Program<'a> {
    code: Evaluator<'a>,
    /// What the file's function returns. A script has none.
    output: Option<&'a str>,
    /// The line where the latest statement starts.
    statement_line: usize,
}

pub(super) fn run<'a>(text: &'a str, file: &str) -> Result<Fields<'a>> {
    let mut program = Program { code: Evaluator::new(text), output: None, statement_line: 1 };
    program.run().map_err(|cause| {
        let next = program.code.tokens.next;
        let line = if next.kind == Kind::FileEnd { program.statement_line } else { next.line };
        let source = quoted(text.lines().nth(line - 1).unwrap_or("").trim());
        let fix = "correct it, or run the file in MATLAB or Octave and save the result with savecase";
        InputError::new(file, format!("cannot read {source}: {cause}"), fix).at(line)
    })?;
    let case = program.output.unwrap_or_else(|| program.scripts_case());
    let field = |(name, value): (&'a str, _)| Some((name.strip_prefix(case)?.strip_prefix('.')?, value));
    let fields: Fields<'a> = program.code.variables.into_iter().filter_map(field).collect();
    if fields.is_empty() {
        let cause = format!("the code that runs sets no field of {}", quoted(case));
        return Err(InputError::new(
            file,
            cause,
            "let the file's first function return the case, in format 2",
        ));
    }
    Ok(fields)
}

fn ends_statement(kind: Kind<'_>) -> bool {
    matches!(kind, Kind::Symbol(";" | ",") | Kind::LineEnd | Kind::FileEnd)
}

fn closes_block(word: &str) -> bool {
    word.strip_prefix("end").is_some_and(|block| {
        ["", "_try_catch", "_unwind_protect"].contains(&block) || BLOCKS.contains(&block)
    })
}

impl<'a> Program<'a> {
    fn run(&mut self) -> Outcome<()> {
        // Files also use these without asking for them.
        self.define_constants()?;
        if self.next_statement() == Kind::Name("function") {
            self.output = Some(self.header()?);
        }
        let mut has_ended = false;
        loop {
            match self.next_statement() {
                Kind::FileEnd => return Ok(()),
                Kind::Name("function") => self.skip_function()?,
                _ if has_ended => return Err("it stands after the end of the function".into()),
                Kind::Name("return") => return Ok(()),
                Kind::Name("end" | "endfunction") if self.output.is_some() => {
                    self.code.tokens.take();
                    has_ended = true;
                }
                _ => self.statement()?,
            }
        }
    }

    /// A script's case is its only structure with buses, or else `mpc`.
    fn scripts_case(&self) -> &'a str {
        let mut cases = self.code.variables.keys().filter_map(|name| name.strip_suffix(".bus"));
        cases.next().filter(|_| cases.next().is_none()).unwrap_or(USUAL_NAME)
    }

    fn next_statement(&mut self) -> Kind<'a> {
        let tokens = &mut self.code.tokens;
        while ends_statement(tokens.next.kind) && tokens.next.kind != Kind::FileEnd {
            tokens.take();
        }
        self.statement_line = tokens.next.line;
        tokens.next.kind
    }

    fn name(&mut self) -> Outcome<&'a str> {
        let Kind::Name(name) = self.code.tokens.next.kind else { return Err(self.code.unexpected("a name")) };
        self.code.tokens.take();
        Ok(name)
    }

    /// The names up to `closer`. `~` stands for none.
    fn names(&mut self, closer: &str) -> Outcome<Vec<Option<&'a str>>> {
        let mut names = Vec::new();
        while !self.code.tokens.eat(closer) {
            self.code.spend(1)?;
            names.push(if self.code.tokens.eat("~") { None } else { Some(self.name()?) });
            self.code.tokens.eat(",");
        }
        Ok(names)
    }

    /// Reads `function mpc = name(arguments)`, and returns `mpc`.
    fn header(&mut self) -> Outcome<&'a str> {
        self.code.tokens.take();
        let outputs = if self.code.tokens.eat("[") { self.names("]")? } else { vec![Some(self.name()?)] };
        let (&[Some(output), ..], true) = (&outputs[..], self.code.tokens.eat("=")) else {
            return Err("the first function returns no case".into());
        };
        // Converters put a file's name here, also one that MATLAB would not take, such as `33-bus`.
        while !ends_statement(self.code.tokens.next.kind) {
            if self.code.tokens.take().kind == Kind::Symbol("(") {
                return self.names(")").map(|_| output);
            }
        }
        Ok(output)
    }

    /// Skips a local function. No supported statement calls one, so it never runs. Without an `end` it
    /// extends to the end of the file.
    fn skip_function(&mut self) -> Outcome<()> {
        let tokens = &mut self.code.tokens;
        let (mut open_blocks, mut open_brackets) = (0_usize, 0_usize);
        let mut is_header = true;
        loop {
            match tokens.take().kind {
                Kind::FileEnd => return Ok(()),
                Kind::Symbol("(" | "[" | "{") => open_brackets += 1,
                Kind::Symbol(")" | "]" | "}") => open_brackets = open_brackets.saturating_sub(1),
                _ if open_brackets > 0 => {}
                Kind::Name(word) if closes_block(word) && open_blocks <= 1 => return Ok(()),
                Kind::Name(word) if closes_block(word) => open_blocks -= 1,
                Kind::Name(word) if BLOCKS.contains(&word) && tokens.next.kind != Kind::Symbol("=") => {
                    open_blocks += 1;
                }
                Kind::Symbol("=") if std::mem::take(&mut is_header) => {
                    if let Kind::Name(name) = tokens.next.kind
                        && (expression::function(name).is_some() || constants::outputs(name).is_some())
                    {
                        return Err(format!("it replaces the usual {}", quoted(name)));
                    }
                }
                kind if ends_statement(kind) => is_header = false,
                _ => {}
            }
        }
    }

    fn statement(&mut self) -> Outcome<()> {
        if self.code.tokens.eat("[") {
            self.name_columns()?;
        } else {
            match self.name()? {
                "define_constants" => self.define_constants()?,
                word if BLOCKS.contains(&word) || closes_block(word) => {
                    return Err(format!("{} is not supported", quoted(word)));
                }
                name => self.assignment(name)?,
            }
        }
        if ends_statement(self.code.tokens.next.kind) {
            Ok(())
        } else {
            Err(self.code.unexpected("the end of the statement, since only plain arithmetic is supported"))
        }
    }

    fn define_constants(&mut self) -> Outcome<()> {
        constants::all().try_for_each(|(name, value)| self.set(name, Some(Matrix::scalar(value))))
    }

    /// Reads the rest of `[PQ, PV, REF] = idx_bus`. The values go by position, whatever their names.
    fn name_columns(&mut self) -> Outcome<()> {
        let names = self.names("]")?;
        self.code.expect("=")?;
        let function = self.name()?;
        let values = constants::outputs(function).filter(|values| values.len() >= names.len());
        let values = values
            .ok_or_else(|| format!("{} is not known to give {} values", quoted(function), names.len()))?;
        if self.code.tokens.eat("(") {
            self.code.expect(")")?;
        }
        let mut named = names.into_iter().zip(values).filter_map(|(name, value)| Some((name?, value)));
        named.try_for_each(|(name, value)| self.set(name, Some(Matrix::scalar(value))))
    }

    fn assignment(&mut self, name: &'a str) -> Outcome<()> {
        let pick = self.code.tokens.eat("(").then(|| self.code.subscript(name)).transpose()?;
        if !self.code.tokens.eat("=") {
            return Err(self.code.unexpected("`=`, since only assignments are supported"));
        }
        let Some(pick) = pick else {
            let value = if self.skip_text_or_cells()? { None } else { Some(self.code.expression()?) };
            return self.set(name, value);
        };
        let mut ahead = self.code.tokens;
        if ahead.eat("[") && ahead.eat("]") {
            self.code.tokens = ahead;
            let rest = self.code.variable(name)?.without(&pick)?;
            self.code.spend(rest.cells.len())?;
            return self.set(name, Some(rest));
        }
        let value = self.code.expression()?;
        self.code.variable(name)?.assign(&pick, &value)
    }

    /// Returns whether a text or a cell array came next.
    fn skip_text_or_cells(&mut self) -> Outcome<bool> {
        let tokens = &mut self.code.tokens;
        if !matches!(tokens.next.kind, Kind::Text | Kind::Symbol("{")) {
            return Ok(false);
        }
        let mut open_braces = 0_usize;
        loop {
            match tokens.next.kind {
                Kind::Symbol("{") => open_braces += 1,
                Kind::Symbol("}") => open_braces -= 1,
                Kind::Unreadable(cause) => return Err(cause.into()),
                Kind::FileEnd => return Err("a bracket is never closed".into()),
                _ => {}
            }
            tokens.take();
            if open_braces == 0 {
                tokens.eat("'");
                return Ok(true);
            }
        }
    }

    /// A new value takes the place of a structure with all its fields.
    fn set(&mut self, name: &'a str, value: Option<Matrix>) -> Outcome<()> {
        self.code.spend(1)?;
        let (variables, start) = (&mut self.code.variables, format!("{name}."));
        let from_start = (std::ops::Bound::Included(&start[..]), std::ops::Bound::Unbounded);
        let later = variables.range::<str, _>(from_start).map(|(field, _)| *field);
        for field in later.take_while(|field| field.starts_with(&start)).collect::<Vec<_>>() {
            variables.remove(field);
        }
        variables.insert(name, value);
        Ok(())
    }
}
