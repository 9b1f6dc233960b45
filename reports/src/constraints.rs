//! The user's constraints and the CO2: in the summary, on the page, and as `constraints.csv`.

use crate::chart::{Axis, BLACK_INDEX, shortened};
use crate::document::Document;
use crate::facts::Facts;
use crate::number::{NONE, grouped, or_none, significant, trimmed};
use crate::operation::forecasts;
use crate::strip::{Strip, Style, Track};
use crate::table::Table;
use crate::timeline;
use crate::units::money_label;
use mguc_instances::output::{csv_text, decimal};
use mguc_instances::{Case, Constraint, Period};
use mguc_models::{Check, ConstraintResult, ConstraintSum, Solution, constraint_sums};

pub const FILE_NAME: &str = "constraints.csv";

const COLUMNS: [&str; 8] =
    ["constraint", "first_step", "last_step", "sum", "min", "max", "slack", "shadow_price"];
const MOST_IN_SUMMARY: usize = 12;
const MOST_ON_PAGE: usize = 200;
const MOST_DRAWN: usize = 6;
const MOST_NAME_CHARACTERS: usize = 40;
const MEANING: &str = "A shadow price is the most that one more unit of room in every period would save, with the \
                       commitment fixed.";

/// The decimals that show so many `digits` of a sum, or of its largest coefficient. The rest is noise.
fn decimals(case: &Case, constraint: &Constraint, sum: f64, digits: f64) -> usize {
    let factors =
        constraint.sum.iter().map(|term| term.coefficient.highest().max(-term.coefficient.lowest()));
    let size = factors.fold(sum.abs(), |size, factor| size.max(factor * case.step_h.min(1.0)));
    if size > 0.0 { (digits - 1.0 - size.log10().floor()).clamp(0.0, 30.0) as usize } else { 0 }
}

/// A price of any size, to so many `digits`.
fn price_decimals(price: f64, digits: f64) -> usize {
    if price > 0.0 { (digits - 1.0 - price.log10().floor()).clamp(0.0, 30.0) as usize } else { 0 }
}

fn price_text(price: f64) -> String {
    grouped(price, price_decimals(price, 4.0))
}

/// The sum, the two limits and the slack.
fn numbers(case: &Case, constraint: &Constraint, own: &ConstraintSum) -> [Option<String>; 4] {
    let decimals = decimals(case, constraint, own.sum, 5.0);
    [Some(own.sum), own.min, own.max, own.slack].map(|value| Some(trimmed(grouped(value?, decimals))))
}

/// Such as `steps 1–24 of forecast dull`.
fn place(own: &ConstraintSum) -> String {
    let steps = match own.first_step == own.last_step {
        true => format!("step {}", own.first_step),
        false => format!("steps {}–{}", own.first_step, own.last_step),
    };
    own.forecast.iter().fold(steps, |steps, name| format!("{steps} of forecast {name}"))
}

/// `results` is empty for a schedule that was only checked.
pub(crate) fn facts(case: &Case, check: &Check, results: &[ConstraintResult]) -> Facts {
    let expected = if check.forecasts.is_empty() { "" } else { " expected" };
    let mut facts =
        Facts::from_iter(check.co2_kg.map(|kg| ("CO2", format!("{} kg{expected}", significant(kg, 4)))));
    for (index, (constraint, own)) in
        case.constraints.iter().zip(&check.constraints).enumerate().take(MOST_IN_SUMMARY)
    {
        let result = results.get(index);
        let unit = result.map_or(constraint.unit, |result| &result.unit);
        let is_one_period = constraint.over == Period::Horizon && own.forecast.is_none();
        let mut text = match &numbers(case, constraint, own)[3] {
            Some(slack) if is_one_period => format!("{}: slack {slack} {unit}", own.name),
            Some(slack) => format!("{}: least slack {slack} {unit}, in {}", own.name, place(own)),
            None => format!("{}: its {} is not over", own.name, constraint.over.name()),
        };
        if let Some(price) = result.and_then(|result| result.shadow_price) {
            text += &format!("; shadow price {} per {}", price_text(price), singular(unit));
            if constraint.over != Period::Horizon {
                text += &format!(", summed over all {}s", constraint.over.name());
            }
        }
        facts.push(("Limit", text));
    }
    if case.constraints.len() > MOST_IN_SUMMARY {
        facts.push(("Limit", "and more, which --json lists".into()));
    }
    if results.iter().any(|result| result.shadow_price.is_some()) {
        facts.push(("Limit", MEANING.into()));
    }
    let lacking = results.iter().take(MOST_IN_SUMMARY).filter(|result| result.shadow_price.is_none());
    let mut notes: Vec<&str> = lacking.map(|result| result.shadow_price_note.as_str()).collect();
    notes.sort_unstable();
    notes.dedup();
    facts.extend(notes.iter().map(|note| ("Limit", format!("Where no shadow price is given, {note}."))));
    facts
}

fn singular(unit: &str) -> &str {
    unit.strip_suffix('s').unwrap_or(unit)
}

/// `case` is the one that the solution's schedule is for.
pub(crate) fn add(page: &mut Document, case: &Case, solution: &Solution) {
    let Some((check, schedule)) = solution.check.as_ref().zip(solution.schedule.as_ref()) else { return };
    if case.constraints.is_empty() {
        return;
    }
    page.heading("Constraints");
    let row = |((constraint, own), result): ((&Constraint, &ConstraintSum), &ConstraintResult)| {
        let words = [own.name.clone(), constraint.over.name().into(), place(own), result.unit.clone()];
        let numbers = numbers(case, constraint, own).map(|number| number.unwrap_or(NONE.into()));
        words.into_iter().chain(numbers).chain([or_none(result.shadow_price, price_text)]).collect()
    };
    let rows = case.constraints.iter().zip(&check.constraints).zip(&solution.constraints).map(row);
    let cut = if case.constraints.len() > MOST_ON_PAGE {
        format!(" These are the first {MOST_ON_PAGE}.")
    } else {
        String::new()
    };
    let has_prices = solution.constraints.iter().any(|result| result.shadow_price.is_some());
    let meaning = if has_prices { format!(" {MEANING}") } else { String::new() };
    let caption = format!(
        "Each constraint in the period where it has the least slack.{cut} {FILE_NAME} has every period.{meaning}"
    );
    let price = money_label(case, "Shadow price");
    let header = ["Constraint", "Over", "Tightest in", "Unit", "Sum", "Min", "Max", "Slack", &price];
    page.table(Table::new(caption, header, rows.take(MOST_ON_PAGE)));

    let (forecast, own_case, own) = forecasts::likeliest(case, schedule);
    let mut drawn = constraint_sums(own_case, own);
    drawn.retain(|periods| periods.len() > 1);
    if !drawn.is_empty() {
        let mut caption = "Each period's sum, and its limits.".to_owned();
        caption
            .extend(forecast.map(|name| format!(" They are those of the most probable forecast, {name}.")));
        caption
            .extend((drawn.len() > MOST_DRAWN).then(|| format!(" Only the first {MOST_DRAWN} are drawn.")));
        let strips: Vec<_> = drawn.iter().take(MOST_DRAWN).map(|periods| strip(case, periods)).collect();
        timeline::add(page, case, "constraints", &caption, &strips);
    }
}

fn strip(case: &Case, periods: &[ConstraintSum]) -> Strip {
    // A limit that is written as "practically none" would flatten the sum.
    let reach = 100.0 * periods.iter().map(|period| period.sum.abs()).fold(1.0, f64::max);
    let line = |name, style, colour, value: fn(&ConstraintSum) -> Option<f64>| {
        let mut heights = vec![f64::NAN; case.steps];
        for period in periods {
            let height = value(period).filter(|height| height.abs() <= reach)?;
            heights[period.first_step - 1..period.last_step].fill(height);
        }
        Some(Track::new(name, style, colour, heights))
    };
    let lines = [
        line("sum", Style::Line, 0, |period| Some(period.sum)),
        line("max", Style::Dashed, BLACK_INDEX, |period| period.max),
        line("min", Style::Dashed, 1, |period| period.min),
    ];
    let axis = Axis::from_zero(&shortened(&periods[0].name, MOST_NAME_CHARACTERS));
    Strip::new(axis, 300, lines.into_iter().flatten().collect())
}

/// The text of [`FILE_NAME`]: a row for each constraint, period and forecast. `None` if there are none.
pub fn csv(case: &Case, solution: &Solution) -> Option<String> {
    let schedule = solution.schedule.as_ref().filter(|_| !case.constraints.is_empty())?;
    let mut header = COLUMNS.map(String::from).to_vec();
    header.extend(case.times.as_ref().map(|_| "time".into()));
    header.extend(case.forecasts.first().map(|_| "forecast".into()));
    let mut text = csv_text([header]);
    for (forecast, ((_, own_case), own)) in case.outcomes().zip(schedule.forecasts()).enumerate() {
        let constraints = own_case.constraints.iter().zip(&solution.constraints);
        for ((constraint, result), periods) in constraints.zip(constraint_sums(own_case, own)) {
            let row = |period: ConstraintSum| {
                let decimals = decimals(case, constraint, period.sum, 7.0);
                let number = |value: Option<f64>| value.map(|value| trimmed(decimal(value, decimals)));
                let limit = |value: Option<f64>| value.map(|value| value.to_string());
                let price = result.shadow_price_at(forecast, period.last_step - 1);
                let price = price.map(|price| trimmed(decimal(price, price_decimals(price, 5.0))));
                let mut cells =
                    vec![period.name, period.first_step.to_string(), period.last_step.to_string()];
                let numbers = [
                    number(Some(period.sum)),
                    limit(period.min),
                    limit(period.max),
                    number(period.slack),
                    price,
                ];
                cells.extend(numbers.map(Option::unwrap_or_default));
                cells.extend(case.times.as_ref().map(|times| times[period.first_step - 1].clone()));
                cells.extend(case.forecasts.get(forecast).map(|own| own.name.clone()));
                cells
            };
            text += &csv_text(periods.into_iter().map(row));
        }
    }
    Some(text)
}
