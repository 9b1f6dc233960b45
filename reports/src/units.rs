//! Amounts in the case's own currency and fuel units. A case that names none gets bare numbers.

use crate::number::{money, significant};
use mguc_instances::{CaseData, Fuel};

/// Such as `1,234.56 EUR` or `-$12.00`.
pub(crate) fn amount(case: &CaseData, value: f64) -> String {
    in_currency(case, &money(value))
}

/// Adds the currency to a `number` that is already written. A sign goes before it, and a word after it.
pub(crate) fn in_currency(case: &CaseData, number: &str) -> String {
    match case.currency.as_deref() {
        None => number.to_owned(),
        Some(sign) if sign.ends_with(['$', '€', '£', '¥', '₹', '₩', '₦', '₱']) => {
            let digits = number.trim_start_matches(['-', '+']);
            format!("{}{sign}{digits}", &number[..number.len() - digits.len()])
        }
        Some(word) => format!("{number} {word}"),
    }
}

/// For an axis or a column of bare numbers, such as `Cost (EUR)`.
pub(crate) fn money_label(case: &CaseData, name: &str) -> String {
    labelled(name, case.currency.as_deref())
}

/// Such as `Price (EUR per kWh)`.
pub(crate) fn price_label(case: &CaseData, name: &str) -> String {
    let currency = case.currency.as_ref().map_or(String::new(), |currency| format!("{currency} "));
    format!("{name} ({currency}per kWh)")
}

/// Such as `Diesel (L)`.
pub(crate) fn labelled(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
}

/// Such as `1,250 L`.
pub(crate) fn fuel_amount(fuel: &Fuel, value: f64) -> String {
    let number = significant(value, 4);
    fuel.unit.iter().fold(number, |number, unit| format!("{number} {unit}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_instances::CaseFile;

    #[test]
    fn a_sign_goes_before_the_number_and_a_word_after_it() {
        for (key, text, label) in [
            ("", "-1,234.50", "Cost"),
            ("currency = '$'", "-$1,234.50", "Cost ($)"),
            ("currency = 'R$'", "-R$1,234.50", "Cost (R$)"),
            ("currency = 'kr.'", "-1,234.50 kr.", "Cost (kr.)"),
        ] {
            let toml = format!("format = 1\nsteps = 1\n{key}\n[demand]\nloads = [{{ p_kw = 1 }}]");
            let case = CaseFile::from_toml(&toml).unwrap().default_scenario().unwrap();
            assert_eq!([amount(&case, -1234.5), money_label(&case, "Cost")], [text, label]);
        }
    }
}
