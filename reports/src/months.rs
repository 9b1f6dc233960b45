//! The energy of each month, by source.

use crate::chart::{Axis, BLACK_INDEX, Chart, Mark, Panel, Series};
use crate::clock;
use crate::document::{Document, Figure};
use crate::number::{NONE, grouped};
use crate::sources::{Source, energy_kwh};
use crate::table::Table;
use crate::units::labelled;
use crate::wording::capitalised;
use mguc_instances::{Case, derive};
use mguc_models::{Check, DeviceKind, Schedule};
use std::ops::Range;

pub(crate) const MOST_LISTED_MONTHS: usize = 360;
pub(crate) const MOST_LISTED_FUELS: usize = 4;

/// A column of the table. Its last row is the sum of the months, or the highest of their peaks.
struct Column {
    header: String,
    values: Vec<f64>,
    is_peak: bool,
}

pub(crate) struct Months<'a> {
    case: &'a Case,
    sources: &'a [Source],
    names: Vec<String>,
    steps: Vec<Range<usize>>,
}

impl<'a> Months<'a> {
    /// `None` for a case of one month or less, and for one whose months are too many to list.
    pub fn new(case: &'a Case, sources: &'a [Source]) -> Option<Self> {
        let (names, steps): (Vec<_>, Vec<_>) = clock::months(case).into_iter().unzip();
        (clock::days(case) > 31.0 && names.len() <= MOST_LISTED_MONTHS).then_some(Self {
            case,
            sources,
            names,
            steps,
        })
    }

    fn each(&self, value: impl Fn(Range<usize>) -> f64) -> Vec<f64> {
        self.steps.iter().cloned().map(value).collect()
    }

    fn kwh(&self, source: &Source, sign: f64) -> Vec<f64> {
        self.each(|steps| energy_kwh(&source.p_kw[steps], sign, self.case.step_h))
    }

    /// A bar chart with one bar for each month.
    pub fn chart(&self, y: &str, series: Vec<Series>, height: i32) -> String {
        let short_names: Option<Vec<String>> = self
            .steps
            .iter()
            .map(|steps| clock::month_name(self.case, steps.start).map(String::from))
            .collect();
        let x = match short_names.filter(|names| names.len() <= clock::MOST_MONTHS_OF_A_YEAR) {
            Some(names) => Axis::of_items(&format!("Month, from {}", self.names[0]), &names, names.len()),
            None => Axis::of_items("Month", &self.names, 5),
        };
        let panel = Panel::new(Axis::from_zero(y), series).with_height(height);
        Chart { x, panels: vec![panel], islanded: Vec::new() }.svg()
    }

    /// `energy` and `load` are the words for what flows, and for the demand `load_kw`.
    pub fn add_balance(&self, page: &mut Document, (energy, load): (&str, &str), load_kw: &[f64]) {
        let load_kwh = self.each(|steps| self.case.step_h * load_kw[steps].iter().sum::<f64>());
        let (unit, kwh_per_unit) =
            if load_kwh.iter().any(|&kwh| kwh >= 1e4) { ("MWh", 1e3) } else { ("kWh", 1.0) };
        let mut floors = [vec![0.0; self.names.len()], vec![0.0; self.names.len()]];
        let mut columns = vec![Column::sum(&capitalised(load), load_kwh.clone())];
        let mut series = Vec::new();
        for source in self.sources {
            let mut corners = Vec::new();
            for (floor, sign) in floors.iter_mut().zip([1.0, -1.0]) {
                let kwh = self.kwh(source, sign);
                if kwh.iter().sum::<f64>() < 0.5 {
                    continue;
                }
                for (month, (floor, kwh)) in floor.iter_mut().zip(&kwh).enumerate() {
                    let ceiling = *floor + sign * kwh / kwh_per_unit;
                    corners.extend(bar(month, std::mem::replace(floor, ceiling), ceiling));
                }
                columns.push(Column::sum(&flow_name(source, sign), kwh));
            }
            series.extend(
                (!corners.is_empty()).then(|| Series::new(&source.name, Mark::Boxes, source.colour, corners)),
            );
        }
        let dots = (1..).zip(&load_kwh).map(|(x, kwh)| (f64::from(x), kwh / kwh_per_unit));
        series.push(Series::new(load, Mark::Dots, BLACK_INDEX, dots));
        let caption =
            format!("Each month's {energy}: sources above zero, and uses other than the {load} below.");
        page.figure(Figure::new(
            "month-energy",
            caption,
            self.chart(&format!("Energy ({unit})"), series, 520),
        ));
        page.table(self.table(&format!("Each month's {energy}, in kWh."), &columns));
    }

    /// The fuel, the CO2 and the peak. A simulation by windows has these in its own table.
    pub fn add_use(&self, page: &mut Document, schedule: &Schedule) {
        let case = self.case;
        let has_sums = !case.fuels.is_empty() || case.emissions.is_some();
        let checks: Vec<Option<Check>> = self
            .steps
            .iter()
            .filter(|_| has_sums)
            .map(|steps| checked(case, schedule, steps.clone()))
            .collect();
        let of_checks = |value: &dyn Fn(&Check) -> Option<f64>| {
            checks.iter().map(|check| check.as_ref().and_then(value).unwrap_or(f64::NAN)).collect()
        };
        let mut columns = Vec::new();
        for (index, fuel) in case.fuels.iter().enumerate().take(MOST_LISTED_FUELS) {
            let header = labelled(&format!("Fuel: {}", fuel.name), fuel.unit.as_deref());
            columns.push(Column::sum(&header, of_checks(&|check| Some(check.fuels.get(index)?.burnt))));
        }
        columns
            .extend(case.emissions.iter().map(|_| Column::sum("CO2 (kg)", of_checks(&|check| check.co2_kg))));
        for grid in schedule.of_kind(DeviceKind::Grid) {
            let values = self.each(|steps| grid.p_kw[steps].iter().copied().fold(0.0, f64::max));
            columns.push(Column { header: "Peak import (kW)".into(), values, is_peak: true });
        }
        if !columns.is_empty() {
            let cut =
                if case.fuels.len() > MOST_LISTED_FUELS { " Only the first fuels are listed." } else { "" };
            page.table(self.table(&format!("What each month uses.{cut}"), &columns));
        }
    }

    fn table(&self, caption: &str, columns: &[Column]) -> Table {
        let mut rows: Vec<Vec<String>> =
            self.names.iter().cloned().chain(["All".into()]).map(|name| vec![name]).collect();
        for column in columns {
            let values = || column.values.iter().copied();
            let all = if column.is_peak { values().fold(0.0, f64::max) } else { values().sum() };
            for (row, value) in rows.iter_mut().zip(values().chain([all])) {
                row.push(if value.is_nan() { NONE.into() } else { grouped(value, usize::from(all < 100.0)) });
            }
        }
        Table::new(caption, ["Month"].into_iter().chain(columns.iter().map(|own| &own.header[..])), rows)
    }
}

impl Column {
    fn sum(header: &str, values: Vec<f64>) -> Self {
        Self { header: header.into(), values, is_peak: false }
    }
}

/// Opposite corners of a bar for a `month`, counted from 0.
pub(crate) fn bar(month: usize, floor: f64, ceiling: f64) -> [(f64, f64); 2] {
    [(month as f64 + 0.65, floor), (month as f64 + 1.35, ceiling)]
}

fn flow_name(source: &Source, sign: f64) -> String {
    match (source.kind, sign > 0.0) {
        (DeviceKind::Grid, true) => "Bought".into(),
        (DeviceKind::Grid, false) => "Sold".into(),
        (
            DeviceKind::Storage | DeviceKind::CarrierStore | DeviceKind::Converter | DeviceKind::Other,
            true,
        ) => format!("From {}", source.name),
        (DeviceKind::Vented, _) => "Vented".into(),
        (_, true) => source.name.clone(),
        (_, false) => format!("To {}", source.name),
    }
}

/// The checker's sums over some steps. Only those that do not depend on the state before them mean anything.
fn checked(case: &Case, schedule: &Schedule, steps: Range<usize>) -> Option<Check> {
    let (mut data, mut part) = (derive::part(case, steps.clone()), schedule.part(steps));
    data.ride_through = None;
    part.outages.clear();
    mguc_models::check(&derive::seal(data), &part).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::tests::case_with;

    #[test]
    fn too_many_months_are_not_listed() {
        let is_listed = |months| {
            Months::new(&case_with(&format!("steps = {months}\nstep_minutes = 43200")), &[]).is_some()
        };
        assert_eq!([MOST_LISTED_MONTHS, MOST_LISTED_MONTHS + 1].map(is_listed), [true, false]);
    }
}
