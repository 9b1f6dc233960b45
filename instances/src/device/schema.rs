//! What a type of device is made of: its keys in a case, and its quantities in a schedule.

use super::Values;
use crate::document::Range;

/// The quantity that every device has: its active power in kW, positive into the network.
pub const POWER: &str = "p_kw";

/// The keys that every device has.
const COMMON_KEYS: [&str; 3] = ["name", "bus", "power_factor"];
/// The columns that `schedule.csv` has of its own.
const RESERVED_COLUMNS: [&str; 11] =
    ["step", "device", "kind", "on", POWER, "q_kvar", "energy_kwh", "time", "forecast", "outage", "scenario"];
/// The values that the column `kind` has of its own, beside the sections of a case.
const RESERVED_KINDS: [&str; 6] = ["wind", "solar", "shed", "flexible", "other", "loads"];

/// Describes a type of device. Besides its own keys, each device has a `name`, a `bus` and a fixed `power_factor`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Schema {
    /// A case lists its devices as `[[section]]`. It is also their `kind` in `schedule.csv`.
    pub section: &'static str,
    pub keys: &'static [Key],
    /// What a schedule holds for each step, besides [`POWER`].
    pub quantities: &'static [Quantity],
    /// Each quantity that the next step or window starts from, with the key that gives its initial value.
    pub carried: &'static [(&'static str, &'static str)],
    pub(crate) validate: fn(Values<'_>) -> Result<(), KeyError>,
}

/// One key of a device in a case file.
#[derive(Debug, Clone, Copy)]
pub struct Key {
    pub(crate) name: &'static str,
    pub(crate) range: Range,
    pub(crate) varying: Option<Varying>,
    pub(crate) default: Option<f64>,
}

/// What a key that may vary in time stands for. It decides the key's range and units, and how rows become a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Varying {
    /// A price per kWh.
    Price,
    /// A power in kW that is not negative.
    PowerKw,
    /// An energy in kWh that is not negative.
    EnergyKwh,
    /// A flag that is set in a step only if it is set throughout.
    Flag,
    /// Any other number, such as a temperature or a flow per hour. A step gets the mean of its rows.
    Number,
}

/// One column of a device in a schedule. Its name should end in its unit.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Quantity {
    pub name: &'static str,
    pub is_integer: bool,
}

/// Why a device's keys do not fit together.
#[derive(Debug)]
pub struct KeyError {
    pub(crate) key: &'static str,
    pub(crate) cause: String,
    pub(crate) fix: String,
}

impl Schema {
    pub const fn new(section: &'static str, keys: &'static [Key], quantities: &'static [Quantity]) -> Self {
        Self { section, keys, quantities, carried: &[], validate: |_| Ok(()) }
    }

    /// Sets the quantities that are [carried](Self::carried), each as (quantity, key).
    #[must_use]
    pub const fn carrying(self, carried: &'static [(&'static str, &'static str)]) -> Self {
        Self { carried, ..self }
    }

    /// Sets a test of each device's keys, which the reader runs for every step.
    #[must_use]
    pub const fn validated_by(self, validate: fn(Values<'_>) -> Result<(), KeyError>) -> Self {
        Self { validate, ..self }
    }

    /// The key that gives a carried quantity its initial value.
    pub fn initial_key(&self, quantity: &str) -> Option<&'static str> {
        self.carried.iter().find(|carried| carried.0 == quantity).map(|carried| carried.1)
    }

    /// The message for a model or a rule, the `asker`, that names a quantity which is not there.
    pub fn no_such_quantity(&self, asker: &str, quantity: &str) -> String {
        let names: Vec<&str> =
            [POWER].into_iter().chain(self.quantities.iter().map(|own| own.name)).collect();
        format!(
            "the {asker} of [[{}]] asks for `{quantity}`, but the schema has only {}",
            self.section,
            names.join(", ")
        )
    }

    pub(crate) fn key(&self, name: &str) -> Option<&Key> {
        self.keys.iter().find(|key| key.name == name)
    }

    pub(crate) fn key_names(&self) -> Vec<&'static str> {
        COMMON_KEYS.into_iter().chain(self.keys.iter().map(|key| key.name)).collect()
    }

    pub(crate) fn may_vary(&self, key: &str) -> bool {
        self.key(key).is_some_and(|key| key.varying.is_some())
    }

    /// What is wrong with it, in a file that already has the `taken_sections`.
    pub(crate) fn fault(&self, taken_sections: &[&str]) -> Option<String> {
        let quantities = self.quantities.iter().map(|quantity| quantity.name);
        let name_fault = name_fault("section", [self.section], &[taken_sections, &RESERVED_KINDS].concat())
            .or_else(|| name_fault("key", self.keys.iter().map(|key| key.name), &COMMON_KEYS))
            .or_else(|| name_fault("quantity", quantities.clone(), &RESERVED_COLUMNS))
            .or_else(|| name_fault("carried quantity", self.carried.iter().map(|carried| carried.0), &[]))
            .or_else(|| name_fault("initial key", self.carried.iter().map(|carried| carried.1), &[]));
        let default_fault = self.keys.iter().find_map(|key| {
            let rule = key.range.complaint(key.default?)?;
            Some(format!("the default of `{}` must be {rule}", key.name))
        });
        let carried_fault = self.carried.iter().find_map(|&(quantity, key)| {
            if quantity != POWER && quantities.clone().all(|name| name != quantity) {
                return Some(format!("it carries `{quantity}`, which is none of its quantities"));
            }
            let is_fixed = self.key(key).is_some_and(|key| key.varying.is_none());
            (!is_fixed).then(|| format!("`{quantity}` starts from `{key}`, which is none of its fixed keys"))
        });
        name_fault.or(default_fault).or(carried_fault)
    }
}

/// Names go into CSV headers and exported models, so they are kept plain.
fn name_fault<'a>(what: &str, names: impl IntoIterator<Item = &'a str>, taken: &[&'a str]) -> Option<String> {
    let mut taken = taken.to_vec();
    for name in names {
        let is_plain = name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.chars().all(|own| own.is_ascii_lowercase() || own.is_ascii_digit() || own == '_');
        if !is_plain {
            return Some(format!(
                "the {what} `{name}` is not a lower-case letter followed by letters, digits and `_`"
            ));
        }
        if taken.contains(&name) {
            return Some(format!("the name `{name}` of a {what} is taken"));
        }
        taken.push(name);
    }
    None
}

impl Key {
    /// A key that holds one number for all steps.
    pub const fn number(name: &'static str, range: Range) -> Self {
        Self { name, range, varying: None, default: None }
    }

    /// A key that may vary in time, and so between forecasts.
    pub const fn series(name: &'static str, varying: Varying) -> Self {
        let range = match varying {
            Varying::Price | Varying::Number => Range::Any,
            Varying::PowerKw | Varying::EnergyKwh => Range::NonNegative,
            Varying::Flag => Range::Flag,
        };
        Self { name, range, varying: Some(varying), default: None }
    }

    /// Makes the key optional.
    #[must_use]
    pub const fn or(self, default: f64) -> Self {
        Self { default: Some(default), ..self }
    }
}

impl Quantity {
    pub const fn continuous(name: &'static str) -> Self {
        Self { name, is_integer: false }
    }

    /// A whole number that is not negative, such as an on/off state. Each forecast may choose its own.
    pub const fn integer(name: &'static str) -> Self {
        Self { name, is_integer: true }
    }
}

impl KeyError {
    /// The reader adds the file, the line of `key` and the device's name.
    pub fn new(key: &'static str, cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { key, cause: cause.into(), fix: fix.into() }
    }
}
