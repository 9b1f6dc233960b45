//! What a column's header says about its times.

use crate::time::stamp::{DateOrder, parse_zone};
use crate::time::zone::Zone;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Period,
}

const UNIT_WORDS: [(Unit, &str); 6] = [
    (Unit::Minute, "minute minutes min minuten minuto minuut"),
    (
        Unit::Period,
        "period periodo periode période interval intervall intervalo sp ptu isp quarter qh slot tp",
    ),
    (Unit::Hour, "hour hours hr he hb hh h stunde heure hora ora uur timme godzina hourending"),
    (Unit::Day, "day dy dd d tag jour dia día giorno dag doy"),
    (Unit::Month, "month mo mon mm m monat mois mes mês mese maand"),
    (Unit::Year, "year yr yyyy y jahr année annee año ano anno jaar"),
];
const TIME_WORDS: &str = "time date stamp zeit datum fecha horodat tijd tiempo temps epoch";
const START_WORDS: &str =
    "start starting begin beginning beginn anfang von from van début debut inicio hb fra från";
const END_WORDS: &str =
    "end ending ended ende eind he bis fin fine hasta until to tot til till slut slutt fim koniec loppu";
/// Words in the header of a time that says when a row was recorded, and not when it applies.
const RECORD_WORDS: &str = "publish creat updat modif issue load ingest export revis trade auction invoice";

pub(super) struct Header {
    lower: String,
    words: Vec<String>,
    text: String,
}

impl Header {
    pub(super) fn new(text: &str) -> Self {
        let text: String = text.chars().take(4000).collect();
        let mut spaced = String::new();
        let mut was_lower = false;
        for c in text.chars() {
            if was_lower && c.is_uppercase() {
                spaced.push(' ');
            }
            was_lower = c.is_lowercase();
            spaced.extend(c.to_lowercase());
        }
        let words = spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        Self { lower: text.to_lowercase(), words: words.map(str::to_owned).collect(), text }
    }

    pub(super) fn has_word(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.words.iter().any(|own| own == word))
    }

    fn has_part(&self, parts: &str) -> bool {
        parts.split(' ').any(|part| self.lower.contains(part))
    }

    /// The unit that a column of whole numbers would count.
    pub(super) fn unit(&self) -> Option<Unit> {
        // `Wind (m/s)` counts no months, and `Energy per hour` no hours.
        let own = Self::new(self.lower.split(['(', '[']).next().unwrap_or(""));
        let is_named = |word: &str| match word.len() {
            ..=2 if word != "he" && word != "hr" => own.words == [word],
            _ => self.has_word(word) && (own.lower.contains(word) || word == "he"),
        };
        let named = UNIT_WORDS.iter().find(|(_, words)| words.split(' ').any(is_named));
        let joined = || {
            let endings = [(Unit::Period, "period"), (Unit::Period, "periodid"), (Unit::Hour, "hour")];
            endings.into_iter().find(|(_, ending)| own.lower.trim().ends_with(ending)).map(|found| found.0)
        };
        named.map(|found| found.0).or_else(joined).filter(|_| !self.has_word("per kw kwh mw mwh price"))
    }

    pub(super) fn names_time(&self) -> bool {
        self.has_part(TIME_WORDS) || self.has_word("data ts dt t utc day") || self.says_start()
    }

    pub(super) fn says_start(&self) -> bool {
        self.has_word(START_WORDS) || self.has_part("start")
    }

    pub(super) fn says_end(&self) -> bool {
        let joined = "endtime enddate hourending intervalend periodend endzeit enddatum intervallende eindtijd einddatum sluttid";
        (self.has_word(END_WORDS) || self.has_part(joined)) && !self.says_start()
    }

    pub(super) fn is_of_the_record(&self) -> bool {
        self.has_part(RECORD_WORDS)
            || self.has_word("bill due") && self.words.len() == 2 && self.has_word("date")
    }

    /// The order in a pattern such as `MM/DD/YYYY`.
    pub(super) fn date_order(&self) -> Option<DateOrder> {
        self.words.windows(2).find_map(|pair| match (pair[0].as_str(), pair[1].as_str()) {
            ("dd", "mm") => Some(DateOrder::Dmy),
            ("mm", "dd") => Some(DateOrder::Mdy),
            _ => None,
        })
    }

    pub(super) fn names_zone_column(&self) -> bool {
        self.has_word("tz timezone zeitzone offset") || self.has_word("time") && self.has_word("zone")
    }

    /// The zone that it names beyond doubt.
    pub(super) fn zone(&self) -> Option<Zone> {
        let is_name_part = |c: char| c.is_ascii_alphabetic() || c == '/' || c == '_';
        let mut names = self.text.split(|c| !is_name_part(c)).filter(|name| name.contains('/'));
        if let Some(zone) = names.find_map(Zone::parse) {
            return Some(zone);
        }
        let prevailing = [
            ("cest mesz", "Europe/Brussels"),
            ("eest", "Europe/Athens"),
            ("ept", "America/New_York"),
            ("cpt", "America/Chicago"),
            ("mpt", "America/Denver"),
            ("ppt", "America/Los_Angeles"),
        ];
        if let Some((_, name)) = prevailing.iter().find(|(words, _)| self.has_word(words)) {
            return Zone::parse(name);
        }
        let says_utc = |word: &String| {
            word.starts_with("utc") || word.ends_with("utc") || word.ends_with("timegmt") || word == "gmt"
        };
        if !self.words.iter().any(says_utc) || self.has_word("bst local") && !self.has_part("+ -") {
            return None;
        }
        let at = self.lower.find("utc").or_else(|| self.lower.find("gmt"))?;
        let is_offset_part = |c: &char| c.is_ascii_digit() || " +-:".contains(*c);
        let offset: String = self.lower[at + 3..].chars().take_while(is_offset_part).collect();
        Some(Zone::fixed(parse_zone(&offset.replace(' ', "")).unwrap_or(0)))
    }

    /// A word such as `EST`, with its offset. People often write it even when they mean daylight saving time.
    pub(super) fn abbreviation(&self) -> Option<(String, i64)> {
        let words = self.words.iter().filter(|word| word.len() > 2 && *word != "west");
        words.into_iter().find_map(|word| Some((word.to_uppercase(), parse_zone(word)?)))
    }
}
