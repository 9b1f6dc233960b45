//! A tariff's bill: its file, its section of a page, and its line in a summary.

use crate::document::Document;
use crate::facts::Facts;
use crate::number::{grouped, or_none};
use crate::table::Table;
use crate::units::amount;
use mguc_instances::Case;
use mguc_instances::output::{csv_text, decimal};
use mguc_models::{Bill, BillItem, BillItemKind, BillMonth, Check};

/// The file with a row for each month and item.
pub const FILE_NAME: &str = "bill.csv";
const KINDS: [(BillItemKind, &str); 5] = [
    (BillItemKind::Energy, "Energy"),
    (BillItemKind::Demand, "Demand"),
    (BillItemKind::Export, "Exports"),
    (BillItemKind::Fixed, "Fixed"),
    (BillItemKind::Minimum, "Minimum"),
];
/// Less is a solver's noise.
const NOISE: f64 = 5e-5;

/// The text of [`FILE_NAME`].
pub fn csv(bill: &Bill) -> String {
    let header = ["month", "kind", "item", "quantity", "unit", "amount"].map(String::from);
    let rows = bill.months.iter().flat_map(|month| {
        month.items.iter().map(|item| {
            let quantity = item.quantity.map_or(String::new(), |own| decimal(own, 3));
            let (kind, unit) = (item.kind.name().into(), item.kind.unit().into());
            [month.month.clone(), kind, item.name.clone(), quantity, unit, decimal(item.amount, 6)]
        })
    });
    csv_text([header].into_iter().chain(rows))
}

fn is_partial(month: &BillMonth) -> bool {
    month.share < 1.0 - 1e-9
}

/// The kinds of which the bill has any amount.
fn used_kinds(bill: &Bill) -> impl Iterator<Item = (BillItemKind, &'static str)> + Clone {
    KINDS.into_iter().filter(|kind| bill.months.iter().any(|month| month.amount(kind.0).abs() > NOISE))
}

/// Within a sentence. A tariff without a name is called `tariff`.
fn tariff_name(bill: &Bill) -> &str {
    if bill.tariff == "tariff" { "the tariff" } else { &bill.tariff }
}

/// The bill in one line, and a second if anything is not modelled.
pub(crate) fn facts(case: &Case, check: &Check) -> Facts {
    let Some(bill) = &check.bill else { return Facts::new() };
    let parts: Vec<String> = used_kinds(bill)
        .map(|(kind, name)| format!("{} {}", name.to_lowercase(), amount(case, bill.amount(kind))))
        .collect();
    let expected = if case.forecasts.is_empty() { "" } else { " expected" };
    let parts = if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) };
    let mut facts =
        vec![("Bill", format!("{}{expected} under {}{parts}", amount(case, bill.total), tariff_name(bill)))];
    facts.extend(
        (!bill.not_modelled.is_empty())
            .then(|| ("Bill", "it leaves out or simplifies parts of the rate; see the warnings".into())),
    );
    facts
}

/// A section with the bill by month and by item.
pub(crate) fn add(page: &mut Document, case: &Case, check: &Check) {
    let Some(bill) = &check.bill else { return };
    page.heading("The bill");
    let verb = if case.forecasts.is_empty() { "charges" } else { "is expected to charge" };
    page.text(format!(
        "Under {}, the utility {verb} {} for these steps.",
        tariff_name(bill),
        amount(case, bill.total)
    ));
    page.table(by_month(case, bill));
    page.table(by_item(case, bill));
    if bill.months.iter().any(is_partial) {
        page.text(
            "For a part of a month, fixed and minimum charges are prorated. Demand charges and the limits of tiers are \
             those of the whole month, and only what these steps add to the month's bill is shown.",
        );
    }
    if bill.credits_left_kwh > 0.5 {
        let kwh = grouped(bill.credits_left_kwh, 0);
        page.text(format!(
            "{kwh} kWh of net metering credits are left at the end. The bill gives them no value."
        ));
    }
    if !bill.not_modelled.is_empty() {
        page.text(
            "The warnings on this page say which parts of the tariff this bill leaves out or simplifies.",
        );
    }
}

fn by_month(case: &Case, bill: &Bill) -> Table {
    let row = |name: String, months: &[BillMonth]| {
        let sum = |value: &dyn Fn(&BillMonth) -> f64| months.iter().map(value).sum::<f64>();
        let peak_kw = months.iter().map(|month| month.peak_kw).fold(0.0, f64::max);
        let mut cells =
            vec![name, grouped(sum(&|own| own.bought_kwh), 0), grouped(sum(&|own| own.sold_kwh), 0)];
        cells.push(grouped(peak_kw, 1));
        cells.extend(used_kinds(bill).map(|(kind, _)| amount(case, sum(&|own| own.amount(kind)))));
        cells.push(amount(case, sum(&|own| own.total)));
        cells
    };
    let of_month = |month: &BillMonth| {
        let part = if is_partial(month) { " (part)" } else { "" };
        row(format!("{}{part}", month.month), std::slice::from_ref(month))
    };
    let total = (bill.months.len() > 1).then(|| row("All".into(), &bill.months));
    let header = ["Month", "Bought (kWh)", "Sold (kWh)", "Peak (kW)"].into_iter();
    let header = header.chain(used_kinds(bill).map(|kind| kind.1)).chain(["Total"]);
    Table::new("The bill by month", header, bill.months.iter().map(of_month).chain(total))
}

fn by_item(case: &Case, bill: &Bill) -> Table {
    let mut sums: Vec<BillItem> = Vec::new();
    for item in bill.months.iter().flat_map(|month| &month.items) {
        match sums.iter_mut().find(|sum| (sum.kind, &sum.name) == (item.kind, &item.name)) {
            Some(sum) => {
                sum.amount += item.amount;
                sum.quantity = sum.quantity.zip(item.quantity).map(|(sum, own)| sum + own);
            }
            None => sums.push(item.clone()),
        }
    }
    let rows = KINDS.iter().flat_map(|&(kind, name)| {
        let unit =
            if kind == BillItemKind::Demand && bill.months.len() > 1 { "kW × months" } else { kind.unit() };
        sums.iter().filter(move |sum| sum.kind == kind && sum.amount.abs() > NOISE).map(move |sum| {
            let quantity = or_none(sum.quantity, |own| grouped(own, 1));
            vec![name.into(), sum.name.clone(), quantity, unit.into(), amount(case, sum.amount)]
        })
    });
    Table::new("The bill by item", ["Kind", "Item", "Quantity", "Unit", "Amount"], rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use mguc_instances::CaseFile;
    use mguc_models::{Settings, solve};

    #[test]
    fn the_bill_is_shown_by_month_and_item_with_what_it_leaves_out() {
        let toml = "format = 1\ncurrency = '$'\nseries = [{ time = '2025-06-30T23:00', kw = 10 }, { time = '2025-07-01T00:00', kw = 20 }]\n\
                    demand.loads = [{ p_kw = 1, profile = 'kw' }]\n[grid]\nimport_max_kw = 50\nexport_max_kw = 0\nsell_price = 0\n\
                    tariff = { name = '<b>', energy = { name = '=day', price = 0.5 }, demand = { price_per_kw = 2 }, demand_minutes = 15 }";
        let case = CaseFile::from_toml(toml).unwrap().default_scenario().unwrap();
        let check = solve(&case, &Settings::default()).unwrap().check.unwrap();
        assert_eq!(facts(&case, &check)[0].1, "$75.00 under <b> (energy $15.00, demand $60.00)");
        let mut page = Document::new("Site");
        add(&mut page, &case, &check);
        let text = page.markdown();
        let text = text.replace("\\$", "$");
        assert!(text.contains("| 2025-07 (part) | 20 | 0 | 20.0 | $10.00 | $40.00 | $50.00 |"), "{text}");
        assert!(text.contains("| Demand | demand charge 1 | 30.0 | kW × months | $60.00 |"), "{text}");
        assert!(text.contains("leaves out or simplifies") && !page.html().contains("<b>"));
        assert!(csv(&check.bill.unwrap()).contains("\n2025-06,energy,'=day,10.000,kWh,5.000000\n"));
    }
}
