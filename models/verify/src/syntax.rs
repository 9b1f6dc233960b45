//! Reads a certificate, one line at a time. Every number that it returns is finite.

use crate::Refusal;
use mguc_instances::limits;
use mguc_model::Formulation;
use std::io::{BufRead, Read};
use std::str::{FromStr, SplitAsciiWhitespace};

/// The version of the format.
pub const FORMAT: u32 = 1;
pub const MOST_BYTES: u64 = 4 << 30;
pub const MOST_LINE_BYTES: u64 = 256 << 20;
const MOST_HEADER_LINE_BYTES: u64 = 200;

/// Numbers of variables or of constraints, each with its coefficient or multiplier.
pub type Pairs = Vec<(usize, f64)>;

/// Which of the case's models a proof is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Choice {
    pub formulation: Formulation,
    /// The paper's S and R, for `miqp` alone.
    pub linearisation: Option<(u32, u32)>,
    /// Leaving the outages out relaxes the case.
    pub has_outages: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Header {
    pub choice: Choice,
    /// The model's numbers of columns, rows, cones and squares.
    pub size: [usize; 4],
    /// In currency. `None` claims that the case is infeasible.
    pub bound: Option<f64>,
}

/// One line of a proof. `docs/certificate-format.md` says what each means.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Define { constant: f64, terms: Pairs },
    Square { square: usize, upper: f64 },
    Tangent { square: usize, slope: f64, upper: f64 },
    Cone { cone: usize, on_left: f64, on_right: f64, on_legs: [f64; 2] },
    Disc { cone: usize, on_legs: [f64; 2], upper: f64 },
    Round { variable: usize },
    Claim { upper: f64, terms: Pairs },
    Case { variable: usize, is_at_most: bool, value: i32 },
    Sum(Pairs),
    Adjust(Pairs),
    Absurd(Pairs),
    End,
}

pub struct Reader<R> {
    source: R,
    bytes: u64,
    text: Vec<u8>,
    /// The number of the last line that was read.
    pub line: usize,
}

impl<R: BufRead> Reader<R> {
    pub fn new(source: R) -> Self {
        Self { source, bytes: 0, text: Vec::new(), line: 0 }
    }

    pub fn header(&mut self) -> Result<Header, Refusal> {
        let format = self
            .parse(MOST_HEADER_LINE_BYTES, |words| words.after("mguc-certificate")?.whole::<u32>())
            .map_err(|refusal| Refusal::new(1, format!("this is not a certificate: {}", refusal.cause)))?;
        if format != FORMAT {
            return Err(Refusal::new(
                1,
                format!("its format is {format}, but this mguc reads format {FORMAT}"),
            ));
        }
        let (formulation, linearisation) = self.parse(MOST_HEADER_LINE_BYTES, formulation)?;
        let has_outages = self.parse(MOST_HEADER_LINE_BYTES, |words| {
            words.after("outages")?.one_of(&[("all", true), ("none", false)])
        })?;
        let size = self.parse(MOST_HEADER_LINE_BYTES, |words| {
            Ok([words.after("model")?.whole()?, words.whole()?, words.whole()?, words.whole()?])
        })?;
        let bound = self.parse(MOST_HEADER_LINE_BYTES, |words| {
            let has_bound = words.one_of(&[("bound", true), ("infeasible", false)])?;
            has_bound.then(|| words.number()).transpose()
        })?;
        Ok(Header { choice: Choice { formulation, linearisation, has_outages }, size, bound })
    }

    pub fn step(&mut self) -> Result<Step, Refusal> {
        let step = self.parse(MOST_LINE_BYTES, step)?;
        if step != Step::End {
            return Ok(step);
        }
        match (&mut self.source).bytes().next() {
            None => Ok(step),
            Some(Ok(_)) => Err(Refusal::new(self.line + 1, "something follows `end`")),
            Some(Err(error)) => Err(Refusal::new(self.line + 1, format!("it cannot be read: {error}"))),
        }
    }

    /// Reads the next line, all of whose words `parse` must take.
    fn parse<T>(
        &mut self,
        most_bytes: u64,
        parse: impl FnOnce(&mut Words<'_>) -> Result<T, String>,
    ) -> Result<T, Refusal> {
        self.line += 1;
        let line = self.line;
        let parsed = self.read_line(most_bytes).and_then(|text| {
            let mut words = Words(text.split_ascii_whitespace());
            let parsed = parse(&mut words)?;
            words.0.next().map_or(Ok(parsed), |word| Err(expected("the end of the line", word)))
        });
        parsed.map_err(|cause| Refusal::new(line, cause))
    }

    fn read_line(&mut self, most_bytes: u64) -> Result<&str, String> {
        self.text.clear();
        let read = (&mut self.source).take(most_bytes + 1).read_until(b'\n', &mut self.text);
        let bytes = read.map_err(|error| format!("it cannot be read: {error}"))? as u64;
        self.bytes += bytes;
        if bytes > most_bytes {
            return Err(format!("the line is longer than {most_bytes} bytes"));
        }
        if self.bytes > MOST_BYTES {
            return Err(format!("the file is larger than {MOST_BYTES} bytes"));
        }
        if !self.text.ends_with(b"\n") && self.text != b"end" {
            return Err("the file is cut short, before its `end`".into());
        }
        let text = str::from_utf8(&self.text).map_err(|_| "the line is not UTF-8 text")?;
        Ok(if self.line == 1 { text.trim_start_matches('\u{feff}') } else { text })
    }
}

fn formulation(words: &mut Words<'_>) -> Result<(Formulation, Option<(u32, u32)>), String> {
    let formulation = words.after("formulation")?.one_of(&[
        ("minlp", Formulation::Minlp),
        ("misocp", Formulation::Misocp),
        ("miqp", Formulation::Miqp),
        ("lindistflow", Formulation::Lindistflow),
        ("copperplate", Formulation::Copperplate),
    ])?;
    if formulation != Formulation::Miqp {
        return Ok((formulation, None));
    }
    let (voltage_steps, flow_segments, most) = (words.whole()?, words.whole()?, limits::SEGMENTS);
    if voltage_steps > most || !(1..=most).contains(&flow_segments) {
        return Err(format!("S must be from 0 to {most}, and R from 1 to {most}"));
    }
    Ok((formulation, Some((voltage_steps, flow_segments))))
}

fn step(words: &mut Words<'_>) -> Result<Step, String> {
    Ok(match words.next() {
        "define" => Step::Define { constant: words.number()?, terms: words.pairs()? },
        "square" => Step::Square { square: words.whole()?, upper: words.number()? },
        "tangent" => Step::Tangent { square: words.whole()?, slope: words.number()?, upper: words.number()? },
        "cone" => Step::Cone {
            cone: words.whole()?,
            on_left: words.number()?,
            on_right: words.number()?,
            on_legs: [words.number()?, words.number()?],
        },
        "disc" => Step::Disc {
            cone: words.whole()?,
            on_legs: [words.number()?, words.number()?],
            upper: words.number()?,
        },
        "round" => Step::Round { variable: words.whole()? },
        "claim" => Step::Claim { upper: words.number()?, terms: words.pairs()? },
        "case" => Step::Case {
            variable: words.whole()?,
            is_at_most: words.one_of(&[("<=", true), (">=", false)])?,
            value: words.whole()?,
        },
        "sum" => Step::Sum(words.pairs()?),
        "adjust" => Step::Adjust(words.pairs()?),
        "absurd" => Step::Absurd(words.pairs()?),
        "end" => Step::End,
        other => return Err(expected("the name of a step", other)),
    })
}

struct Words<'a>(SplitAsciiWhitespace<'a>);

impl<'a> Words<'a> {
    /// Empty at the end of the line.
    fn next(&mut self) -> &'a str {
        self.0.next().unwrap_or("")
    }

    fn one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T, String> {
        let word = self.next();
        let names =
            || choices.iter().map(|choice| format!("`{}`", choice.0)).collect::<Vec<_>>().join(" or ");
        choices
            .iter()
            .find(|choice| choice.0 == word)
            .map(|choice| choice.1)
            .ok_or_else(|| expected(&names(), word))
    }

    fn after(&mut self, keyword: &str) -> Result<&mut Self, String> {
        self.one_of(&[(keyword, ())])?;
        Ok(self)
    }

    fn whole<T: FromStr>(&mut self) -> Result<T, String> {
        whole(self.next())
    }

    fn number(&mut self) -> Result<f64, String> {
        number(self.next())
    }

    fn pairs(&mut self) -> Result<Pairs, String> {
        let pair = |word: &str| {
            let (index, value) =
                word.split_once(':').ok_or_else(|| expected("a pair such as `7:0.5`", word))?;
            Ok((whole(index)?, number(value)?))
        };
        self.0.by_ref().map(pair).collect()
    }
}

fn whole<T: FromStr>(word: &str) -> Result<T, String> {
    word.parse().map_err(|_| expected("a whole number within range", word))
}

/// The `f64` that is nearest to the decimal.
fn number(word: &str) -> Result<f64, String> {
    word.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| expected("a finite number", word))
}

fn expected(what: &str, word: &str) -> String {
    if word.is_empty() {
        return format!("expected {what}, but the line ends");
    }
    format!("expected {what}, but found `{}`", word.chars().take(40).collect::<String>().escape_debug())
}
