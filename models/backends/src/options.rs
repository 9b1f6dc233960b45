//! A solver's options: what it offers, what mguc reserves, and how a user's text becomes a value.

use mguc_program::solver::OptionValue;
use serde::Deserialize;

const MOST_SUGGESTIONS: usize = 3;
/// A solver with no more options than this has them all listed in a message.
const MOST_LISTED: usize = 5;
/// Past this, an `f64` no longer holds every whole number.
const LARGEST_WHOLE: f64 = 9e15;

/// The values that an option takes.
#[derive(Debug, Clone, Deserialize)]
pub enum Kind {
    Bool,
    /// The least and the greatest value.
    Integer(f64, f64),
    Real(f64, f64),
    Keywords(Vec<String>),
    /// Any text, such as a path.
    Text,
}

/// Why a user may not set an option.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Reserved {
    /// mguc sets it from the setting that has this flag.
    Flag(&'static str),
    EndsEarly,
    ChangesProblem,
    Tolerance,
    FalseBound,
    /// It reads or writes files, or reaches other machines.
    Outside,
    Unused,
    /// mguc's way of calling the solver depends on it.
    Interface,
}

/// Each reason with its options, which are separated by white space. A `*` at the end stands for any rest.
pub(crate) type Reservations = &'static [(Reserved, &'static str)];

/// Why an option was refused, for the user.
#[derive(Debug)]
pub struct Refusal {
    pub cause: String,
    pub fix: String,
}

/// All the options of one solver.
#[derive(Debug)]
pub struct Catalogue {
    options: Vec<(String, Kind)>,
    reservations: Reservations,
}

impl Catalogue {
    pub(crate) fn new(options: Vec<(String, Kind)>, reservations: Reservations) -> Self {
        Self { options, reservations }
    }

    /// Options that are each on or off.
    pub fn of_switches(names: &[&str]) -> Self {
        Self::new(names.iter().map(|&name| (name.to_owned(), Kind::Bool)).collect(), &[])
    }

    /// The option's name as `solver` spells it, and `text` as its value.
    pub fn convert(&self, solver: &str, name: &str, text: &str) -> Result<(String, OptionValue), Refusal> {
        let option = self.options.iter().find(|option| option.0.eq_ignore_ascii_case(name));
        let reason = match option {
            Some((name, _)) => reserved(self.reservations, name),
            None => self.reserved_by_name(name),
        };
        if let Some(reason) = reason {
            return Err(reason.refusal(solver, name));
        }
        let Some((name, kind)) = option else {
            let cause = format!("{} is not among the options of {solver}", quoted(name));
            return Err(Refusal { cause, fix: self.suggestion(name) });
        };
        let value = kind.convert(text.trim()).ok_or_else(|| match kind.in_words() {
            Some(values) => Refusal {
                cause: format!("the option `{name}` of {solver} cannot be {}", quoted(text)),
                fix: format!("give {values}"),
            },
            None => Refusal {
                cause: format!(
                    "the option `{name}` of {solver} takes a path or other text, which mguc cannot check"
                ),
                fix: "leave it out".into(),
            },
        })?;
        Ok((name.clone(), value))
    }

    /// For a solver that cannot list its options, the reserved ones are known only by their names.
    fn reserved_by_name(&self, name: &str) -> Option<Reserved> {
        let lists = |names: &str| names.split_whitespace().any(|own| own.eq_ignore_ascii_case(name));
        self.reservations.iter().find(|entry| lists(entry.1)).map(|entry| entry.0)
    }

    fn suggestion(&self, name: &str) -> String {
        let name = name.chars().take(80).collect::<String>().to_lowercase();
        let names = self.options.iter().map(|option| option.0.as_str());
        if self.options.len() <= MOST_LISTED {
            return format!("use {}; another solver's option needs `--solver`", alternatives(names));
        }
        let likeness = |known: &str| {
            let known = known.to_lowercase();
            let likeness = strsim::normalized_damerau_levenshtein(&name, &known);
            // A name is often shortened, or given without its path.
            match known.find(&name).filter(|_| name.len() > 2) {
                Some(0) => 0.75 + 0.25 * likeness,
                Some(_) => 0.6 + 0.4 * likeness,
                None => likeness,
            }
        };
        let mut near: Vec<(f64, &str)> = names.map(|known| (likeness(known), known)).collect();
        near.sort_by(|a, b| b.0.total_cmp(&a.0));
        let least = (near[0].0 - 0.1).max(0.55);
        near.retain(|candidate| candidate.0 >= least);
        if near.is_empty() {
            return "use a name from the solver's manual".into();
        }
        format!("did you mean {}?", alternatives(near.iter().take(MOST_SUGGESTIONS).map(|own| own.1)))
    }
}

/// Why `name`, as the solver spells it, is reserved.
pub(crate) fn reserved(reservations: Reservations, name: &str) -> Option<Reserved> {
    let covers =
        |pattern: &str| pattern.strip_suffix('*').map_or(name == pattern, |own| name.starts_with(own));
    reservations.iter().find(|entry| entry.1.split_whitespace().any(covers)).map(|entry| entry.0)
}

impl Reserved {
    fn refusal(self, solver: &str, name: &str) -> Refusal {
        let why = match self {
            Self::Flag(_) => "mguc sets it from the run's settings",
            Self::EndsEarly => "it would end the search for a reason that the result could not give",
            Self::ChangesProblem => "it would change the problem, or what the bound means",
            Self::Tolerance => "mguc's checks and bounds rely on this tolerance",
            Self::FalseBound => "it can make the bound false",
            Self::Outside => "it is about files, logs or other machines",
            Self::Unused => "it has no part in mguc's solves",
            Self::Interface => "mguc's calls of the solver rely on it",
        };
        let fix = match self {
            Self::Flag(flag) => format!("use `{flag}`, or that setting's key in a suite"),
            Self::EndsEarly => "use `--time-limit`, `--node-limit` or `--gap`".into(),
            _ => "leave it out".into(),
        };
        Refusal { cause: format!("the option {} of {solver} cannot be set: {why}", quoted(name)), fix }
    }
}

impl Kind {
    #[cfg(any(feature = "cbc", test))]
    pub(crate) fn keywords(words: &str) -> Self {
        Self::Keywords(words.split_whitespace().map(str::to_owned).collect())
    }

    fn convert(&self, text: &str) -> Option<OptionValue> {
        let switch = match text.to_lowercase().as_str() {
            "true" | "on" | "1" => Some(true),
            "false" | "off" | "0" => Some(false),
            _ => None,
        };
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        match *self {
            Self::Bool => switch.map(OptionValue::Bool),
            Self::Integer(0.0, 1.0) => switch.map(|is_on| OptionValue::Integer(is_on.into())),
            Self::Integer(least, most) => number
                .filter(|number| number.fract() == 0.0 && number.abs() < LARGEST_WHOLE)
                .filter(|number| (least..=most).contains(number))
                .map(|number| OptionValue::Integer(number as i64)),
            Self::Real(least, most) => {
                number.filter(|number| (least..=most).contains(number)).map(OptionValue::Real)
            }
            Self::Keywords(ref words) => {
                let word = switch.map_or(text, |is_on| if is_on { "on" } else { "off" });
                let exact = words.iter().find(|own| *own == text);
                let found = exact.or_else(|| words.iter().find(|own| own.eq_ignore_ascii_case(word)));
                found.cloned().map(OptionValue::Keyword)
            }
            Self::Text => None,
        }
    }

    /// `None` if no value can be checked.
    fn in_words(&self) -> Option<String> {
        let range = |least: f64, most: f64| match (least > -2e9, most < 2e9) {
            (true, true) => format!(" from {least} to {most}"),
            (true, false) => format!(" from {least}"),
            (false, true) => format!(" up to {most}"),
            (false, false) => String::new(),
        };
        match *self {
            Self::Bool => Some("`true` or `false`".into()),
            Self::Integer(least, most) if most < 3e9 && least > -2e9 => {
                Some(format!("a whole number from {least} to {most}"))
            }
            Self::Integer(least, most) => Some(format!("a whole number{}", range(least, most))),
            Self::Real(least, most) => Some(format!("a finite number{}", range(least, most))),
            Self::Keywords(ref words) => Some(alternatives(words.iter().map(String::as_str))),
            Self::Text => None,
        }
    }
}

/// Such as "`a`, `b` or `c`".
fn alternatives<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let words: Vec<String> = words.map(quoted).collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// A user's text for a message: shortened, and without control characters.
fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(80).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}`")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solvers_under_test;

    #[test]
    fn text_becomes_a_value_of_the_options_type() {
        use OptionValue::{Bool, Integer, Keyword, Real};
        let (count, share, mode) =
            (Kind::Integer(-1.0, 2e3), Kind::Real(0.0, 1.0), Kind::keywords("off on d D"));
        for (kind, text, value) in [
            (&Kind::Bool, "True", Some(Bool(true))),
            (&Kind::Bool, "off", Some(Bool(false))),
            (&Kind::Bool, "2", None),
            (&Kind::Integer(0.0, 1.0), "false", Some(Integer(0))),
            (&count, "1e3", Some(Integer(1000))),
            (&count, "0.5", None),
            (&count, "-2", None),
            (&count, "true", None),
            (&share, "1e-3", Some(Real(0.001))),
            (&share, "nan", None),
            (&share, "", None),
            (&mode, "false", Some(Keyword("off".into()))),
            (&mode, "D", Some(Keyword("D".into()))),
            (&mode, "of", None),
            (&Kind::Text, "log.txt", None),
        ] {
            assert_eq!(kind.convert(text), value, "{text} as {kind:?}");
        }
    }

    #[test]
    #[cfg(feature = "scip")]
    fn pyscipopt_lists_the_options_of_the_linked_scip() {
        if !crate::solver::is_testing_pyscipopt() {
            return;
        }
        let describe = |(name, kind): &(String, Kind)| match kind {
            // PySCIPOpt's limits come from a file that has 15 digits.
            Kind::Real(least, most) => format!("{name}: {least:.14e} to {most:.14e}"),
            _ => format!("{name}: {kind:?}"),
        };
        let [linked, through_python] = [&crate::scip::BACKEND, &crate::python::SCIP.backend].map(|backend| {
            let options = &(backend.options)().unwrap().options;
            options.iter().map(describe).collect::<std::collections::BTreeSet<_>>()
        });
        assert_eq!(linked.symmetric_difference(&through_python).next(), None);
    }

    /// A name that an upgrade has changed would leave its option open.
    #[test]
    fn every_reserved_name_is_one_of_its_solvers() {
        // CBC cannot list its options.
        for solver in solvers_under_test().into_iter().filter(|&solver| solver != crate::Solver::Cbc) {
            let catalogue = solver.options().unwrap();
            let patterns = catalogue.reservations.iter().flat_map(|entry| entry.1.split_whitespace());
            for name in patterns.filter(|pattern| !pattern.ends_with('*')) {
                assert!(catalogue.options.iter().any(|option| option.0 == name), "{solver} has no {name}");
            }
        }
    }
}
