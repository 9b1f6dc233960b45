//! A strict checker of VIPR files, written from the specification. It shares nothing with the translator.
//! The tests of `mguc-models` use it too.

use dashu_ratio::RBig;
use std::collections::{BTreeMap, BTreeSet};
use std::str::{FromStr, SplitAsciiWhitespace};

type Terms = BTreeMap<usize, RBig>;

#[derive(Clone, Default)]
struct Constraint {
    /// 1 for `≥`, 0 for `=` and -1 for `≤`.
    sense: i8,
    side: RBig,
    terms: Terms,
    assumptions: BTreeSet<usize>,
}

impl Constraint {
    fn dominates(&self, other: &Self) -> bool {
        let is_absurd =
            (self.sense >= 0 && self.side > RBig::ZERO) || (self.sense <= 0 && self.side < RBig::ZERO);
        let is_tighter = match other.sense {
            1 => self.sense >= 0 && self.side >= other.side,
            -1 => self.sense <= 0 && self.side <= other.side,
            _ => self.sense == 0 && self.side == other.side,
        };
        (self.terms.is_empty() && is_absurd) || (is_tighter && self.terms == other.terms)
    }
}

struct Checker<'a> {
    words: SplitAsciiWhitespace<'a>,
    variables: usize,
    integers: BTreeSet<usize>,
    objective: Terms,
    names: BTreeSet<&'a str>,
    constraints: Vec<Constraint>,
}

/// Returns the lower bound that `text` proves, or `None` if it proves infeasibility.
pub fn check(text: &str) -> Result<Option<RBig>, String> {
    let mut file = Checker {
        words: text.split_ascii_whitespace(),
        variables: 0,
        integers: BTreeSet::new(),
        objective: Terms::new(),
        names: BTreeSet::new(),
        constraints: Vec::new(),
    };
    file.model()?;
    let bound = match file.after("RTP")?.word()? {
        "infeas" => None,
        "range" => Some((file.number()?, file.after("inf")?).0),
        other => return Err(format!("unknown relation {other}")),
    };
    for _ in 0..file.after("SOL 0 DER")?.parsed()? {
        file.derivation().map_err(|cause| format!("constraint {}: {cause}", file.constraints.len()))?;
    }
    require(file.words.next().is_none(), "something follows the last derivation")?;
    let (side, terms) = bound.clone().map_or((RBig::ONE, Terms::new()), |bound| (bound, file.objective));
    let (goal, last) =
        (Constraint { sense: 1, side, terms, ..Constraint::default() }, file.constraints.last());
    require(
        last.is_some_and(|last| last.assumptions.is_empty() && last.dominates(&goal)),
        "it is not proved",
    )?;
    Ok(bound)
}

impl<'a> Checker<'a> {
    fn model(&mut self) -> Result<(), String> {
        self.variables = self.after("VER 1.0 VAR")?.parsed()?;
        (0..self.variables).try_for_each(|_| self.word().map(drop))?;
        self.integers = (0..self.after("INT")?.parsed()?).map(|_| self.parsed()).collect::<Result<_, _>>()?;
        let variables = self.variables;
        self.objective = self.after("OBJ min")?.terms(variables)?;
        let (count, bounds): (usize, usize) = (self.after("CON")?.parsed()?, self.parsed()?);
        for index in 0..count {
            let constraint = self.constraint()?;
            require(index >= bounds || constraint.terms.len() == 1, "a bound has several terms")?;
            self.constraints.push(constraint);
        }
        Ok(())
    }

    fn derivation(&mut self) -> Result<(), String> {
        let mut stated = self.constraint()?;
        match self.after("{")?.word()? {
            "asm" => stated.assumptions = BTreeSet::from([self.constraints.len()]),
            reason @ ("lin" | "rnd") => {
                let mut sum = self.combination()?;
                if reason == "rnd" {
                    require(sum.sense != 0 && self.is_integral(&sum.terms), "it cannot be rounded")?;
                    sum.side = RBig::from(if sum.sense > 0 { sum.side.ceil() } else { sum.side.floor() });
                }
                require(sum.dominates(&stated), "the sum does not dominate it")?;
                stated.assumptions = sum.assumptions;
            }
            "uns" => {
                let mut halves = Vec::new();
                for _ in 0..2 {
                    let (conclusion, assumption) = (self.earlier()?, self.earlier()?);
                    let conclusion = &self.constraints[conclusion];
                    require(conclusion.dominates(&stated), "a half does not dominate it")?;
                    stated
                        .assumptions
                        .extend(conclusion.assumptions.iter().filter(|&&each| each != assumption));
                    halves.push(assumption);
                }
                halves.sort_by_key(|&half| self.constraints[half].sense);
                let (below, above) = (&self.constraints[halves[0]], &self.constraints[halves[1]]);
                let is_split = (below.sense, above.sense) == (-1, 1)
                    && (below.terms == above.terms && self.is_integral(&below.terms))
                    && (below.side.is_int() && &below.side + RBig::ONE == above.side);
                require(is_split, "the assumptions are no split")?;
            }
            other => return Err(format!("unknown reason {other}")),
        }
        self.after("} -1")?;
        self.constraints.push(stated);
        Ok(())
    }

    fn combination(&mut self) -> Result<Constraint, String> {
        let mut sum = Constraint::default();
        for (index, multiplier) in self.terms(self.constraints.len())? {
            let each = &self.constraints[index];
            let sense = if multiplier > RBig::ZERO { each.sense } else { -each.sense };
            require(sense * sum.sense >= 0, "a multiplier has the wrong sign")?;
            sum.sense = (sum.sense + sense).signum();
            sum.side += &multiplier * &each.side;
            each.terms.iter().for_each(|term| *sum.terms.entry(*term.0).or_default() += &multiplier * term.1);
            sum.assumptions.extend(&each.assumptions);
        }
        sum.terms.retain(|_, coefficient| !coefficient.is_zero());
        Ok(sum)
    }

    fn is_integral(&self, terms: &Terms) -> bool {
        terms.iter().all(|(variable, coefficient)| self.integers.contains(variable) && coefficient.is_int())
    }

    fn constraint(&mut self) -> Result<Constraint, String> {
        let (name, letter) = (self.word()?, self.word()?);
        require(self.names.insert(name), "a name is used twice")?;
        let sense = ["L", "E", "G"].iter().position(|&each| each == letter).ok_or("unknown sense")? as i8 - 1;
        let side = self.number()?;
        let terms = match self.words.clone().next() {
            Some("OBJ") => self.after("OBJ")?.objective.clone(),
            _ => self.terms(self.variables)?,
        };
        Ok(Constraint { sense, side, terms, assumptions: BTreeSet::new() })
    }

    fn terms(&mut self, indices: usize) -> Result<Terms, String> {
        let mut terms = Terms::new();
        for _ in 0..self.parsed()? {
            let (index, value): (usize, _) = (self.parsed()?, self.number()?);
            require(index < indices && !value.is_zero(), "an index is out of range, or its value is zero")?;
            require(terms.insert(index, value).is_none(), "an index is listed twice")?;
        }
        Ok(terms)
    }

    fn earlier(&mut self) -> Result<usize, String> {
        Some(self.parsed()?).filter(|&index| index < self.constraints.len()).ok_or("a later index".into())
    }

    /// GMP computes wrongly with a fraction that is not in lowest terms.
    fn number(&mut self) -> Result<RBig, String> {
        let word = self.word()?;
        word.parse()
            .ok()
            .filter(|number: &RBig| number.to_string() == word)
            .ok_or(format!("bad number {word}"))
    }

    fn parsed<T: FromStr>(&mut self) -> Result<T, String> {
        self.word().and_then(|word| word.parse().map_err(|_| format!("bad index {word}")))
    }

    fn after(&mut self, keywords: &str) -> Result<&mut Self, String> {
        keywords.split(' ').try_for_each(|keyword| require(self.word()? == keyword, keyword))?;
        Ok(self)
    }

    fn word(&mut self) -> Result<&'a str, String> {
        self.words.next().ok_or("it is cut short".into())
    }
}

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}
