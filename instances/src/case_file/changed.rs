//! A scenario with one number changed, as a sweep needs it.

use super::CaseFile;
use crate::Case;
use crate::document::{Node, Value};
use crate::error::{InputError, Result, quoted, suggest};
use crate::scenario::{self, entry_mut, lists_devices, names_of};
use std::sync::Arc;

const INVEST_KEYS: [&str; 7] =
    ["per_kw", "per_kwh", "cost", "lifetime_years", "upkeep_share", "step_kw", "step_kwh"];

/// What happens to a key.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Change {
    To(f64),
    /// It multiplies a number, or each value of a series.
    Times(f64),
}

/// A key such as `storage.battery.invest.per_kwh`, with its change and the flag that asks for it.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct KeyChange<'a> {
    pub flag: &'a str,
    pub key: &'a str,
    pub change: Change,
}

impl KeyChange<'_> {
    fn error(&self, cause: &str, fix: impl Into<String>) -> InputError {
        InputError::new(self.flag, format!("{} {cause}", quoted(self.key)), fix)
    }

    fn node(&self, value: Value) -> Node {
        Node::in_memory(value, self.flag)
    }

    /// The key's parts. A device's name is one part, even if it holds dots.
    fn parts(&self, file: &CaseFile, root: &Node) -> Result<Vec<String>> {
        let split = |text: &str| text.split('.').map(|part| part.trim().to_owned()).collect::<Vec<_>>();
        let (section, rest) = self.key.split_once('.').unwrap_or((self.key, ""));
        if ["format", "scenario", "scenario_name", "forecast"].contains(&section) {
            return Err(self.error("cannot be changed", "give a price, a cost or a limit"));
        }
        if !lists_devices(section, &file.device_types) {
            return Ok(split(self.key));
        }
        let devices = root.get(section).and_then(|node| node.list(section, "").ok());
        let names = names_of(devices.unwrap_or_default());
        let after = |name: &str| {
            ["", "\"", "'"].iter().find_map(|mark| rest.strip_prefix(&format!("{mark}{name}{mark}.")))
        };
        let found = names.iter().filter_map(|name| Some((name, after(name)?))).max_by_key(|own| own.0.len());
        let Some((name, keys)) = found else {
            let name = rest.split('.').next().unwrap_or_default();
            let fix = match names.iter().any(|known| known == name) {
                true => format!("add one of its keys, as in `{section}.{name}.KEY`"),
                false => suggest(name, names.iter().map(String::as_str)),
            };
            return Err(self.error(&format!("is no key of any {section}"), fix));
        };
        Ok([vec![section.to_owned(), name.clone()], split(keys)].concat())
    }

    fn multiplied(&self, node: &Node, factor: f64) -> Result<Node> {
        let number = |value: f64| self.node(Value::Number(value));
        let mut column = match &node.value {
            Value::Number(value) => return Ok(number(factor * value)),
            Value::List(items) if items.iter().all(|item| matches!(item.value, Value::Number(_))) => {
                let items = items.iter().map(|item| self.multiplied(item, factor));
                return Ok(self.node(Value::List(Arc::new(items.collect::<Result<_>>()?))));
            }
            Value::Text(_) => self.node(Value::Table(Arc::new(vec![("column".into(), node.clone())]))),
            Value::Table(_) if node.get("column").or(node.get("file")).is_some() => node.clone(),
            _ => return Err(self.error("is neither a number nor a series", "give a key that is one")),
        };
        let times = column.get("times").cloned().unwrap_or_else(|| number(1.0));
        scenario::set(&mut column, "times", &self.multiplied(&times, factor)?);
        if let Some(plus) = column.get("plus").cloned() {
            scenario::set(&mut column, "plus", &self.multiplied(&plus, factor)?);
        }
        Ok(column)
    }

    fn apply(&self, owner: &mut Node, key: &str, read: Option<&Case>) -> Result<()> {
        let mut node = match (self.change, owner.get(key)) {
            (Change::To(value), _) => self.node(Value::Number(value)),
            (Change::Times(factor), Some(node)) => self.multiplied(node, factor)?,
            (Change::Times(_), None) => {
                let fix = "write it into the case, or give plain values in place of factors";
                return Err(self.error("is not in the case, so there is nothing to multiply", fix));
            }
        };
        // A header in kWh says that a column holds energy only as long as the column has no `times`.
        if read.iter().flat_map(|case| &case.inputs.series).any(|own| own.name == self.key && own.is_energy) {
            scenario::set(&mut node, "energy", &self.node(Value::Flag(true)));
        }
        scenario::set(owner, key, &node);
        Ok(())
    }

    /// Whether the scenario has the device that the key is of, and its `invest` if the key lies within that.
    pub fn has_owner_in(&self, file: &CaseFile, scenario: &str) -> bool {
        let has_owner = |mut root: Node| {
            let parts = self.parts(file, &root).ok()?;
            Some(parts.len() <= 2 || table_at(&mut root, &parts[..parts.len() - 1]).is_some())
        };
        file.scenario_root(scenario, "").ok().and_then(has_owner).unwrap_or(false)
    }

    /// The number that the scenario gives the key, if it gives it one.
    pub fn number_in(&self, file: &CaseFile, scenario: &str) -> Option<f64> {
        let mut root = file.scenario_root(scenario, "").ok()?;
        let parts = self.parts(file, &root).ok()?;
        let (key, path) = parts.split_last()?;
        // A change would give the forecasts' own values that number too.
        let mut forecasts = root.get("forecast").map_or(Vec::new(), |own| own.entries().to_vec());
        if forecasts
            .iter_mut()
            .any(|own| table_at(&mut own.1, path).is_some_and(|own| own.get(key).is_some()))
        {
            return None;
        }
        let Value::Number(number) = table_at(&mut root, path)?.get(key)?.value else { return None };
        Some(number)
    }

    /// A file that holds only this scenario, with the change made in it and in its forecasts.
    pub fn made_in(&self, file: CaseFile, scenario: &str) -> Result<CaseFile> {
        let mut root = file.scenario_root(scenario, "")?;
        scenario::remove(&mut root, "scenario");
        let parts = self.parts(&file, &root)?;
        let (key, path) = parts.split_last().expect("splitting gives a part");
        if let [section] = path
            && root.get(section).is_none()
        {
            scenario::set(&mut root, section, &self.node(Value::Table(Arc::default())));
        }
        let tariff = root.get("grid").and_then(|grid| grid.get("tariff"));
        let is_in_file = self.key.starts_with("grid.tariff.")
            && tariff.is_some_and(|own| matches!(own.value, Value::Text(_)) || own.get("file").is_some());
        let Some(owner) = table_at(&mut root, path) else {
            if is_in_file {
                let fix = "write the key into the case, over the file, as in `tariff = { file = \"rate.json\", \
                           fixed_per_month = 50 }`";
                return Err(self.error("lies in the tariff's file, whose keys cannot be changed", fix));
            }
            let cause = format!("has no place: the case lacks {}", quoted(&path.join(".")));
            return Err(self.error(&cause, "correct the key, or add that to the case"));
        };
        if owner.get(key).is_none() && owner.get("invest").is_some() && INVEST_KEYS.contains(&key.as_str()) {
            let meant = quoted(&format!("{}.invest.{key}", path.join(".")));
            return Err(self.error("is no key of the device itself", format!("did you mean {meant}?")));
        }
        let is_factor = matches!(self.change, Change::Times(_));
        let read = is_factor.then(|| file.scenario_with(scenario, "")).transpose()?;
        self.apply(owner, key, read.as_ref())?;
        if let Some(Node { value: Value::Table(forecasts), .. }) = entry_mut(&mut root, "forecast") {
            for (index, (_, forecast)) in Arc::make_mut(forecasts).iter_mut().enumerate() {
                if let Some(owner) = table_at(forecast, path).filter(|owner| owner.get(key).is_some()) {
                    self.apply(owner, key, read.as_ref().map(|case| &case.forecasts[index].case))?;
                }
            }
        }
        Ok(CaseFile { root, scenarios: vec![scenario.to_owned()], ..file })
    }
}

/// Follows keys through tables, and names through lists of devices.
fn table_at<'a>(node: &'a mut Node, path: &[String]) -> Option<&'a mut Node> {
    let Some((first, rest)) = path.split_first() else {
        return matches!(node.value, Value::Table(_)).then_some(node);
    };
    if matches!(node.value, Value::Table(_)) {
        return table_at(entry_mut(node, first)?, rest);
    }
    let Value::List(devices) = &mut node.value else { return None };
    let index = names_of(devices).iter().position(|name| name == first)?;
    table_at(&mut Arc::make_mut(devices)[index], rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CASE: &str = "format = 1\nseries = [{ price = 1 }, { price = 2 }]\n[demand]\nloads = [{ p_kw = 1 }]\n\
        [grid]\nimport_max_kw = 9\nexport_max_kw = 0\nbuy_price = 'price'\nsell_price = 0\n\
        [[fuel]]\nname = 'no. 2 oil'\nprice = [3, 4]\n\
        [scenario.fees]\ngrid.buy_price = { column = 'price', times = 2, plus = 1 }\n\
        [scenario.unsure.forecast]\nlow = { probability = 0.5 }\nhigh = { probability = 0.5, grid.buy_price = 8 }";

    fn changed(scenario: &str, key: &str, change: Change) -> Result<Case> {
        let change = KeyChange { flag: "--sweep", key, change };
        change.made_in(CaseFile::from_toml(CASE)?, scenario)?.scenario(scenario)
    }

    #[test]
    fn a_factor_multiplies_every_form_of_a_series() {
        let prices = |scenario| {
            let case = changed(scenario, "grid.buy_price", Change::Times(0.5)).unwrap();
            case.outcomes().map(|(_, own)| own.grid.as_ref().unwrap().buy_price.at(1)).collect::<Vec<_>>()
        };
        assert_eq!(
            [prices("base"), prices("fees"), prices("unsure")],
            [vec![1.0], vec![2.5], vec![1.0, 4.0]]
        );
        for key in ["fuel.no. 2 oil.price", "fuel.\"no. 2 oil\".price"] {
            assert_eq!(changed("base", key, Change::Times(2.0)).unwrap().fuels[0].price.at(1), 8.0);
        }
    }

    #[test]
    fn a_meter_that_was_read_as_energy_stays_so() {
        let text = "format = 1\nseries = [{ time = '00:00', kWh = 1 }, { time = '00:15', kWh = 2 }]\n\
                    [demand]\nloads = [{ p_kw = 1 }]\nscale = 'kWh'";
        let file = CaseFile::from_toml(text).unwrap();
        assert_eq!(file.default_scenario().unwrap().load_kw(1), 8.0);
        let change = KeyChange { flag: "--sweep", key: "demand.scale", change: Change::Times(1.5) };
        assert_eq!(change.made_in(file, "base").unwrap().default_scenario().unwrap().load_kw(1), 12.0);
    }

    #[test]
    fn a_value_may_be_given_for_a_key_that_the_case_leaves_out() {
        let case = changed("fees", "emissions.price_per_kg", Change::To(0.1)).unwrap();
        assert_eq!((case.emissions.as_ref().unwrap().price_per_kg, case.scenario.as_str()), (0.1, "fees"));
    }

    #[test]
    fn a_key_that_cannot_be_changed_is_refused_in_the_name_of_the_flag() {
        for (key, change, words) in [
            ("fuel.no 2 oil.price", Change::To(1.0), "did you mean `no. 2 oil`?"),
            ("grid.buy_prize", Change::To(1.0), "did you mean `buy_price`?"),
            ("grid.import_max_kw", Change::To(-1.0), "0 or more"),
            ("demand.scale", Change::Times(2.0), "nothing to multiply"),
            ("demand.loads", Change::Times(2.0), "neither a number nor a series"),
            ("fuel.no. 2 oil.invest.cost", Change::To(1.0), "the case lacks"),
            ("format", Change::To(2.0), "cannot be changed"),
        ] {
            let error = changed("base", key, change).unwrap_err().to_string();
            assert!(error.starts_with("--sweep: ") && error.contains(words), "{error}");
        }
    }
}
