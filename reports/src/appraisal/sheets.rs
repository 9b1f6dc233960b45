//! The tables of the page.

use super::comparison::{Comparison, Estimate, Verdict};
use super::endurance::Hours;
use super::finance::CashFlow;
use super::grid::{Cell, Grid};
use super::study::{Outcome, Study};
use super::whole::Sweep;
use super::words::{named, price, quantity, range, rate, share, size, sum, trimmed, years};
use super::year::{BillParts, Year};
use crate::carriers::words::critical_shares;
use crate::number::{grouped, percent_up};
use crate::units::{labelled, money_label};
use mguc_instances::Case;
use mguc_models::Status;

/// A table with a column for each of these options.
fn across(caption: &str, options: &[Outcome]) -> Grid {
    Grid::new(caption, [String::new()].into_iter().chain(options.iter().map(Outcome::label)))
}

/// Each item once, in the order of its first appearance.
pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

/// The figure as solved above its range. Where it is too close to call, the range stands alone.
pub(super) fn estimate(case: &Case, estimate: &Estimate, verdict: Verdict) -> Cell {
    let (value, range) = (sum(case, estimate.value), range(case, estimate));
    if verdict == Verdict::TooClose || value == range {
        return range.into();
    }
    Cell { note: Some(range), ..value.into() }
}

fn verdict(option: &Outcome, comparison: &Comparison) -> Cell {
    let (text, tone) = match comparison.verdict {
        Verdict::TooClose if option.builds_nothing() => ("builds nothing", "open"),
        Verdict::Saves => ("saves", "good"),
        Verdict::CostsMore => ("costs more", "bad"),
        Verdict::TooClose => ("too close to call", "open"),
        Verdict::CapitalUnknown => ("capital unknown", "open"),
    };
    Cell { tone: Some(tone), ..text.to_owned().into() }
}

fn capital(case: &Case, option: &Outcome) -> Option<String> {
    option.year.as_ref().map(|_| option.capital.map_or("unknown".into(), |own| sum(case, own)))
}

pub(super) fn purchases(study: &Study) -> Option<Grid> {
    let header = ["Option", "Equipment", "Size", "Capital", "Lifetime", "Upkeep a year"];
    let (case, mut grid) =
        (study.case(), Grid::new("What each option buys, beyond what the baseline has.", header));
    for option in study.alternatives() {
        for own in option.purchases.iter().filter(|own| own.device.is_some() || own.is_made()) {
            let if_made = |text: String| own.is_made().then_some(text);
            let cells = [
                Some(own.device.clone().unwrap_or("as stated".into())),
                own.device.as_ref().map(|_| if_made(size(own)).unwrap_or("not built".into())),
                if_made(sum(case, own.capital)),
                if_made(years(own.lifetime_years)),
                if_made(sum(case, own.upkeep_per_year)),
            ];
            grid.row(&option.name, cells);
        }
        for what in option.differing(true).filter(|_| option.year.is_some() && option.capital.is_none()) {
            let cells = [Some(format!("a change in {what}")), None, Some("unknown".into()), None, None];
            grid.row(&option.name, cells);
        }
    }
    (!grid.rows.is_empty()).then_some(grid)
}

/// `pick` chooses what each option is compared with.
pub(super) fn returns(
    study: &Study,
    caption: &str,
    options: &[Outcome],
    pick: fn(&Outcome) -> Option<&Comparison>,
) -> Option<Grid> {
    let (case, mut grid) = (study.case(), across(caption, options));
    let all = || options.iter().map(pick);
    all().flatten().next()?;
    let estimates = |figure: fn(&Comparison) -> Option<Estimate>| {
        all().map(move |own| Some(estimate(case, &figure(own?)?, own?.verdict)))
    };
    grid.row("Verdict", options.iter().map(|own| Some(verdict(own, pick(own)?))));
    grid.row("Capital", options.iter().map(|own| capital(case, own)));
    grid.row(
        "Saving a year, before the unknown capital",
        estimates(|own| own.saving_before_capital_per_year),
    );
    grid.row("Saving a year, after capital and upkeep", estimates(|own| own.saving_per_year));
    grid.total("Net present value", estimates(|own| own.npv));
    // Only an outlay with a verdict can be said not to pay back.
    let paybacks = |figure: fn(&Comparison) -> Option<f64>, never: &'static str| {
        options.iter().map(move |option| {
            let own =
                pick(option).filter(|own| own.verdict != Verdict::TooClose && option.capital > Some(0.0))?;
            Some(figure(own).map_or(never.into(), years))
        })
    };
    grid.row("Simple payback", paybacks(|own| own.simple_payback_years, "never"));
    grid.row("Discounted payback", paybacks(|own| own.discounted_payback_years, "not within the project"));
    grid.row("Internal rate of return", all().map(|own| own?.irr.map(share)));
    Some(grid)
}

/// The parts of the yearly cost, for a table and a figure.
pub(super) fn cost_parts(study: &Study) -> Vec<(&'static str, Vec<Option<f64>>)> {
    let part = |figure: &dyn Fn(&Outcome, &Year) -> Option<f64>| {
        study.options.iter().map(|own| figure(own, own.year.as_ref()?)).collect::<Vec<_>>()
    };
    let has_carriers = study.options.iter().any(|own| !own.case.carriers.is_empty());
    let mut parts = vec![
        ("Electricity bill", part(&|_, year| Some(year.bill))),
        ("Fuel and generators", part(&|_, year| Some(year.generator_cost))),
        (
            if has_carriers { "Unserved energy of any kind" } else { "Unserved load" },
            part(&|_, year| Some(year.unserved_cost)),
        ),
        ("Other running costs", part(&|_, year| Some(year.other_cost))),
        ("Capital and upkeep", part(&|own, year| Some(own.cost_per_year? - year.operating_cost))),
    ];
    parts.retain(|part| part.1.iter().flatten().any(|value| value.abs() >= 0.5));
    parts
}

pub(super) fn costs(study: &Study) -> Grid {
    let caption = "The cost of a year, as solved. Capital is spread over its lifetime as an annuity.";
    let (case, options, mut grid) = (study.case(), &study.options, across(caption, &study.options));
    for (label, values) in cost_parts(study) {
        grid.row(label, values.into_iter().map(|value| Some(sum(case, value?))));
    }
    let total = |own: &Outcome| match own.cost_per_year {
        Some(cost) => Some(sum(case, cost)),
        None => own.year.as_ref().map(|_| "capital unknown".into()),
    };
    grid.total("Cost a year", options.iter().map(total));
    grid.row("Cost per kWh served", options.iter().map(|own| Some(price(case, own.cost_per_kwh?))));
    grid
}

/// It has no rows for a site without a grid.
pub(super) fn bill(study: &Study) -> Grid {
    let (case, options) = (study.case(), &study.options);
    let mut grid = across("The electricity bill of a year, as solved.", options);
    let years = || options.iter().map(|own| own.year.as_ref().filter(|year| year.peak_kw.is_some()));
    // A tariff without a name is called `tariff`.
    let name = |own: &Outcome| own.case.tariff().map(|own| own.name.clone()).filter(|name| name != "tariff");
    grid.row("Tariff", options.iter().map(|own| Some(Cell { note: Some(name(own)?), ..Cell::default() })));
    let mut part = |label: &str, figure: fn(&BillParts) -> f64| {
        let values = || years().map(|year| Some(figure(&year?.bill_parts)));
        if values().flatten().any(|value| value.abs() >= 0.5) {
            grid.row(label, values().map(|value| Some(sum(case, value?))));
        }
    };
    part("Energy", |own| own.energy);
    part("Demand charges", |own| own.demand);
    part("Fixed and minimum charges", |own| own.fixed);
    part("Exports", |own| own.exports);
    grid.total("Electricity bill", years().map(|year| Some(sum(case, year?.bill))));
    grid.row("Highest import (kW)", years().map(|year| year?.peak_kw.map(quantity)));
    grid
}

/// The part of the load that the hours of survival are for.
fn critical_share(case: &Case) -> String {
    let of_load = match distinct(case.loads.iter().map(|own| own.critical))[..] {
        [only] => format!("{} of the load", rate(only)),
        _ => "differs by load".into(),
    };
    critical_shares(case).into_iter().fold(of_load, |text, shares| format!("{text}, {shares}"))
}

fn hours(own: Hours) -> String {
    format!("{}{} h", if own.is_exact { "" } else { "at least " }, trimmed(own.hours, 2))
}

pub(super) fn operation(study: &Study) -> Grid {
    let (options, mut grid) = (&study.options, across("A year of operation.", &study.options));
    let years = || options.iter().map(|own| own.year.as_ref());
    let amounts = |figure: &dyn Fn(&Year) -> Option<f64>| -> Vec<_> {
        years().map(|year| figure(year?).map(quantity)).collect()
    };
    let carriers = distinct(years().flatten().flat_map(|year| &year.carriers).map(|own| &own.totals.name));
    let [served, shed, renewable] = match carriers.is_empty() {
        true => ["Energy served (kWh)", "Load shed (kWh)", "Renewable share"],
        false => ["Electric load served (kWh)", "Electric load shed (kWh)", "Renewable share of electricity"],
    };
    grid.row(served, amounts(&|year| Some(year.served_kwh)));
    grid.row(shed, amounts(&|year| Some(year.shed_kwh)));
    let has_grid = options.iter().any(|own| own.case.grid.is_some());
    grid.row("Bought from the grid (kWh)", amounts(&|year| has_grid.then_some(year.bought_kwh)));
    grid.row("Sold to the grid (kWh)", amounts(&|year| has_grid.then_some(year.sold_kwh)));
    grid.row("Solar and wind output (kWh)", amounts(&|year| Some(year.renewable_kwh)));
    grid.row(renewable, years().map(|year| year?.renewable_share.map(share)));
    for name in carriers {
        let totals = |year: &Year| Some(year.carrier(name)?.totals.clone());
        grid.row(format!("Demand served, {name} (kWh)"), amounts(&|year| Some(totals(year)?.served_kwh)));
        grid.row(format!("Demand shed, {name} (kWh)"), amounts(&|year| Some(totals(year)?.unserved_kwh)));
        grid.row(format!("Vented, {name} (kWh)"), amounts(&|year| Some(totals(year)?.vented_kwh)));
    }
    for (name, to) in
        distinct(years().flatten().flat_map(|year| &year.converters).map(|own| (&own.name, &own.to)))
    {
        let output =
            |year: &Year| Some(year.converters.iter().find(|own| (&own.name, &own.to) == (name, to))?.kwh);
        grid.row(format!("Output, {name} (kWh of {to})"), amounts(&output));
    }
    let fuels = years().flatten().flat_map(|year| &year.fuels);
    for (name, unit) in distinct(fuels.map(|own| (&own.name, &own.unit))) {
        let burnt =
            |year: &Year| Some(year.fuels.iter().find(|own| (&own.name, &own.unit) == (name, unit))?.burnt);
        grid.row(labelled(&format!("Fuel burnt, {name}"), unit.as_deref()), amounts(&burnt));
    }
    grid.row("CO₂ (tonnes)", amounts(&|year| Some(year.co2_kg? / 1000.0)));
    for name in distinct(years().flatten().flat_map(|year| &year.generators).map(|own| &own.name)) {
        let unit = |year: &Year| year.generators.iter().find(|own| own.name == *name).cloned();
        grid.row(format!("Run hours, {name}"), amounts(&|year| Some(unit(year)?.run_hours.round())));
        grid.row(format!("Starts, {name}"), amounts(&|year| Some(unit(year)?.starts.round())));
    }
    let survivals = || options.iter().map(|own| own.survival.as_ref());
    let critical = options.iter().map(|own| own.survival.as_ref().map(|_| critical_share(&own.case)));
    grid.row("Critical load, to be served in an outage", critical);
    grid.row("Survival of the critical load, median", survivals().map(|own| Some(hours(own?.median))));
    let shortest = survivals().map(|own| Some(own?.shortest.map_or("none fails".into(), hours)));
    grid.row("Its shortest survival, of the outages that fail", shortest);
    grid
}

pub(super) fn cash_flows(case: &Case, option: &Outcome) -> Option<Grid> {
    let flows = &option.against_baseline.as_ref().filter(|_| option.capital > Some(0.0))?.cash_flows;
    let caption = money_label(
        case,
        &format!("The cash flows of {} against the baseline, as solved", named(&option.label())),
    );
    let header =
        ["Year", "Capital", "Operating saving", "Upkeep", "Salvage", "Net", "Present value", "Cumulative"];
    let mut grid = Grid::new(caption + ".", header);
    for &CashFlow {
        year,
        capital,
        operating_saving,
        upkeep,
        salvage,
        net,
        present_value,
        cumulative_present_value,
    } in flows
    {
        let values =
            [capital, operating_saving, upkeep, salvage, net, present_value, cumulative_present_value];
        grid.row(year.to_string(), values.map(|value| (value != 0.0).then(|| grouped(value, 0))));
    }
    Some(grid)
}

pub(super) fn sweep_value(sweep: &Sweep, value: f64) -> String {
    format!("{}{}", if sweep.is_factor { "×" } else { "" }, trimmed(value, 8))
}

fn status(option: &Outcome) -> &'static str {
    match option.status {
        _ if option.is_infeasible() => "cannot be operated",
        Some(_) if option.year.is_none() => "no schedule found",
        Some(_) if option.rule.is_some() => "run by its rule",
        Some(Status::Optimal) => "within the gap asked for",
        Some(_) => "stopped early",
        None => "not solved",
    }
}

/// One of the study's proposals, at each value.
pub(super) fn sweep(sweep: &Sweep, subject: &str, proposal: usize) -> Grid {
    let rows = || sweep.points.iter().map(|point| (point, &point.study.proposals()[proposal]));
    let devices =
        distinct(rows().flat_map(|(_, own)| &own.purchases).filter_map(|own| own.device.as_deref()));
    let has_npv = rows().any(|(point, _)| point.study.discount_rate.and(point.study.project_years).is_some());
    let figures = [
        "Capital",
        "Cost a year without it",
        "Cost a year with it",
        if has_npv { "Net present value" } else { "Saving a year" },
    ];
    let header = [subject].into_iter().chain(devices.iter().copied()).chain(figures).chain(["Verdict"]);
    let caption = rows().next().map_or(String::new(), |(point, own)| {
        let other = point.study.yardstick(own).0;
        let is_stated = own.bought().any(|purchase| purchase.device.is_none());
        let stated = if is_stated { " Its stated capital stays the same." } else { "" };
        format!(
            "{} against {}, both solved anew at each value.{stated}",
            named(&own.label()),
            named(&other.name)
        )
    });
    let mut grid = Grid::new(caption, header);
    for (point, option) in rows() {
        let (case, (baseline, merit)) = (point.study.case(), point.study.yardstick(option));
        let built = devices.iter().map(|&name| {
            let own = option.purchases.iter().find(|own| own.device.as_deref() == Some(name))?;
            let size = if own.is_made() { size(own).replace(", ", "\n") } else { "not built".into() };
            Some(Cell { note: own.is_at_limit.then(|| "at its limit".into()), ..size.into() })
        });
        let cost = |own: &Outcome| Some(Cell::from(sum(case, own.cost_per_year?)));
        let worth = merit.and_then(|own| {
            Some(estimate(case, &if has_npv { own.npv } else { own.saving_per_year }?, own.verdict))
        });
        let fault = if option.year.is_none() {
            status(option).into()
        } else {
            format!("baseline: {}", status(baseline))
        };
        let verdict = merit.map_or(Cell::from(fault), |own| verdict(option, own));
        let figures =
            [capital(case, option).map(Cell::from), cost(baseline), cost(option), worth, Some(verdict)];
        grid.row(sweep_value(sweep, point.value), built.chain(figures));
    }
    grid
}

/// Each run once, with the link to its own page.
pub(super) fn runs<'a>(options: impl Iterator<Item = (String, &'a Outcome)>) -> Grid {
    let caption = "Every run. An independent checker has rechecked each schedule and its cost.";
    let (mut grid, mut folders) =
        (Grid::new(caption, ["Run", "Result", "Gap", "Solver, model and time", "Details"]), Vec::new());
    for (label, option) in options {
        if option.folder.is_some() && folders.contains(&&option.folder) {
            continue;
        }
        folders.push(&option.folder);
        let link = option.folder.as_ref().map(|folder| Cell {
            link: Some(format!("{folder}/index.html")),
            ..Cell::from("open".to_owned())
        });
        let texts = [Some(status(option).to_owned()), option.gap.map(percent_up), option.solved_by.clone()];
        grid.row(label, texts.map(|text| text.map(Cell::from)).into_iter().chain([link]));
    }
    grid
}
