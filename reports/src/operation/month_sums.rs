//! The sums that a simulation gives for each month.

use crate::carriers::words::if_carriers;
use crate::chart::{Mark, Series};
use crate::document::{Document, Figure};
use crate::months::{MOST_LISTED_FUELS, MOST_LISTED_MONTHS, Months, bar};
use crate::number::{grouped, money, significant};
use crate::table::Table;
use crate::units::{labelled, money_label};
use mguc_instances::Case;
use mguc_models::Month;

pub(super) fn months_table(case: &Case, months: &[Month]) -> Table {
    let fuels = &case.fuels[..case.fuels.len().min(MOST_LISTED_FUELS)];
    let mut header = vec!["Month".to_owned(), money_label(case, "Cost")];
    header.extend(fuels.iter().map(|fuel| labelled(&format!("Fuel: {}", fuel.name), fuel.unit.as_deref())));
    header.extend(case.emissions.iter().map(|_| "CO2 (kg)".to_owned()));
    header.extend(
        ["Starts", "Curtailed (kWh)", if_carriers(case, "Unserved electricity (kWh)", "Unserved (kWh)")]
            .map(String::from),
    );
    let may_be_short = case.flexible_loads.iter().any(|load| load.shortfall_price.is_some());
    header.extend(may_be_short.then(|| "Shortfall (kWh)".to_owned()));
    header.extend(case.grid.iter().map(|_| "Peak import (kW)".to_owned()));
    let digits = if case.peak_load_kw() < 100.0 { 1 } else { 0 };
    let row = |name: &str, months: &[Month]| {
        let sum = |value: &dyn Fn(&Month) -> f64| months.iter().map(value).sum::<f64>();
        let mut row = vec![name.to_owned(), money(sum(&|month| month.cost.total))];
        row.extend((0..fuels.len()).map(|index| significant(sum(&|month| month.fuels[index].burnt), 3)));
        row.extend(case.emissions.iter().map(|_| significant(sum(&|month| month.co2_kg.unwrap_or(0.0)), 3)));
        row.push(grouped(sum(&|month| month.starts as f64), 0));
        row.extend(
            [sum(&|month| month.curtailed_kwh), sum(&|month| month.unserved_kwh)]
                .map(|kwh| grouped(kwh, digits)),
        );
        row.extend(may_be_short.then(|| grouped(sum(&|month| month.shortfall_kwh), digits)));
        let peak_kw = months.iter().map(|month| month.peak_import_kw).fold(0.0, f64::max);
        row.extend(case.grid.iter().map(|_| grouped(peak_kw, 1)));
        row
    };
    let rows = months.chunks(1).take(MOST_LISTED_MONTHS).map(|own| row(&own[0].name, own));
    let is_cut = fuels.len() < case.fuels.len() || months.len() > MOST_LISTED_MONTHS;
    let caption = format!(
        "Each month's sums.{}",
        if is_cut { " result.json has those that are left out." } else { "" }
    );
    Table::new(caption, header, rows.chain((months.len() > 1).then(|| row("All", months))))
}

fn peaks_table(case: &Case, months: &[Month]) -> Table {
    let peaks = months.iter().flat_map(|month| month.demand_charges.iter().map(move |peak| (month, peak)));
    let rows = peaks.take(MOST_LISTED_MONTHS).map(|(month, peak)| {
        vec![month.name.clone(), peak.name.clone(), grouped(peak.peak_kw, 1), money(peak.cost)]
    });
    let header = ["Month", "Charge", "Peak (kW)", &money_label(case, "Cost")];
    Table::new("What each demand charge adds in each month.", header, rows)
}

/// `drawn` are the same months, if there are enough of them for a chart.
pub(crate) fn add(page: &mut Document, case: &Case, months: &[Month], drawn: Option<&Months<'_>>) {
    if let Some(drawn) = drawn {
        let bars = months.iter().enumerate().flat_map(|(index, month)| bar(index, 0.0, month.cost.total));
        let svg = drawn.chart(&money_label(case, "Cost"), vec![Series::new("", Mark::Boxes, 0, bars)], 340);
        page.figure(Figure::new("months", "Each month's cost.", svg));
    }
    page.table(months_table(case, months));
    if !case.demand_charges.is_empty() {
        page.table(peaks_table(case, months));
    }
}
