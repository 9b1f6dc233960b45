//! The keys that say what a column's numbers are.

use super::meaning::Meaning;
use super::spec::flag;
use crate::document::{Range, Section, Value};
use crate::error::Result;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Conversion {
    pub times: Option<f64>,
    pub plus: Option<f64>,
    pub energy: Option<bool>,
    pub counter: Option<bool>,
    /// What a cell without a value stands for, before `times`.
    pub blank: Option<f64>,
}

impl Conversion {
    pub(super) fn read(section: &Section<'_>) -> Result<Self> {
        let is_flag = section.get("blank").is_some_and(|node| matches!(node.value, Value::Flag(_)));
        let read = Self {
            times: section.optional("times", Range::Any)?,
            plus: section.optional("plus", Range::Any)?,
            energy: flag(section, "energy")?,
            counter: flag(section, "counter")?,
            blank: section.optional("blank", if is_flag { Range::Flag } else { Range::Any })?,
        };
        if read.is_counter() && read.energy == Some(false) {
            return Err(section.error("energy", "a `counter` always counts energy", "remove `energy`"));
        }
        Ok(read)
    }

    pub(super) fn is_counter(&self) -> bool {
        self.counter == Some(true)
    }

    /// The keys of one value, with those of `series` that it `inherits`.
    pub(super) fn of_value(section: &Section<'_>, inherits: Self, meaning: Meaning) -> Result<Self> {
        let (own, inherited) = (Self::read(section)?, inherits.inherited_by(meaning));
        for (key, value) in [("energy", own.energy), ("counter", own.counter)] {
            if value == Some(true) && !meaning.is_power() {
                let cause = "only a load or a plant's output can be energy";
                return Err(section.error(key, cause, format!("remove `{key}`")));
            }
        }
        let all = Self {
            energy: own.energy.or(inherited.energy),
            counter: own.counter.or(inherited.counter),
            blank: own.blank.or(inherited.blank),
            ..own
        };
        if all.is_counter() && own.energy == Some(false) {
            return Err(section.error(
                "energy",
                "`series` makes this column a `counter`",
                "set `counter = false` too",
            ));
        }
        if all.is_counter() && own.blank.is_some() {
            let cause = "a `counter` needs no `blank`: the rise over a missing reading is spread evenly";
            return Err(section.error("blank", cause, "remove `blank`"));
        }
        Ok(all)
    }

    /// What `series` says of energy holds only for loads and plants.
    pub(super) fn inherited_by(self, meaning: Meaning) -> Self {
        if meaning.is_power() { self } else { Self { energy: None, counter: None, ..self } }
    }
}
