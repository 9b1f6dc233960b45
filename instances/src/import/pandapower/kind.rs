//! Whether an `sgen` is a wind or a solar plant. pandapower has only free text for that.

use super::frame::Row;

const SOLAR: &str = "pv solar photovoltaic photovoltaik solarpark";
const WIND: &str = "wind wp wt wtg wka wea windpark windfarm";
const OTHER_PLANTS: &str = "chp bhkw diesel gas biogas biomass hydro engine genset fuel battery storage bess";
/// A `type` of only these words names a connection or a voltage level, and no technology.
const GENERAL: &str =
    "wye delta sgen gen static generator res der dg lv mv hv current source sync async none nan";

fn words(row: &Row<'_>, column: &str) -> Vec<String> {
    let text = row.text(column).unwrap_or_default().to_lowercase();
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_among(word: &str, known: &str) -> bool {
    known.split(' ').any(|known| known == word)
}

fn kind_in(words: &[String]) -> Option<&'static str> {
    let of_word =
        |word: &String| [(SOLAR, "solar"), (WIND, "wind")].into_iter().find(|own| is_among(word, own.0));
    let is_mixed = words.iter().any(|word| is_among(word, OTHER_PLANTS));
    words.iter().find_map(of_word).map(|own| own.1).filter(|_| !is_mixed)
}

/// What a row's `type`, `profile` and `name` say about its technology. The text is `wind` or `solar`.
pub(super) enum Kind {
    Stated(&'static str),
    /// Only the name says so.
    Guessed(&'static str),
    /// The name says so, but the type says otherwise.
    Overruled,
    Other,
}

/// The type decides, else the profile, else the name.
pub(super) fn of(row: &Row<'_>) -> Kind {
    let [of_type, of_profile, of_name] = ["type", "profile", "name"].map(|column| words(row, column));
    let is_general = of_type.iter().all(|word| is_among(word, GENERAL));
    match (kind_in(&of_type).or(kind_in(&of_profile).filter(|_| is_general)), kind_in(&of_name)) {
        (Some(kind), _) => Kind::Stated(kind),
        (None, Some(kind)) if is_general => Kind::Guessed(kind),
        (None, Some(_)) => Kind::Overruled,
        (None, None) => Kind::Other,
    }
}
