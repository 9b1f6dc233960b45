//! The figures of the page.

use super::sheets::{cost_parts, distinct, sweep_value};
use super::study::{Outcome, Study};
use super::whole::Sweep;
use super::words::named;
use crate::chart::{Axis, BLACK_INDEX, Chart, Mark, Panel, Series, shortened};
use crate::document::Figure;
use crate::units::money_label;

/// The characters that fit along an axis.
const AXIS_CHARACTERS: usize = 76;

/// Stacked bars, for the options whose whole cost is known.
pub(super) fn costs(study: &Study) -> Option<Figure> {
    let shown: Vec<(usize, &Outcome)> =
        study.options.iter().enumerate().filter(|own| own.1.ranked().is_some()).collect();
    if shown.len() < 2 {
        return None;
    }
    // The ends of each bar so far, below and above zero.
    let mut ends = vec![[0.0; 2]; shown.len()];
    let mut series = Vec::new();
    for (colour, (label, values)) in cost_parts(study).into_iter().enumerate() {
        let mut corners = Vec::new();
        for (place, (&(index, _), ends)) in (1..).map(f64::from).zip(shown.iter().zip(&mut ends)) {
            let value = values[index].unwrap_or(0.0);
            let end = &mut ends[usize::from(value > 0.0)];
            corners.extend(
                [(place - 0.3, *end), (place + 0.3, *end + value)].into_iter().filter(|_| value.abs() >= 0.5),
            );
            *end += value;
        }
        series.push(Series::new(label, Mark::Boxes, colour, corners));
    }
    // Names that do not fit under their bars stand in the caption.
    let names: Vec<String> = shown.iter().map(|own| own.1.label()).collect();
    let fit = names.iter().all(|name| name.chars().count() <= AXIS_CHARACTERS / shown.len());
    let tick = |(number, name): (u32, &String)| {
        (f64::from(number), if fit { name.clone() } else { number.to_string() })
    };
    let ticks = (1..).zip(&names).map(tick).collect();
    let mut caption = "What a year costs under each option.".to_owned();
    for (number, name) in (1..).zip(&names).filter(|_| !fit) {
        caption += &format!(" {number}: {name}.");
    }
    let x = Axis { includes: vec![0.5, shown.len() as f64 + 0.5], ticks: Some(ticks), ..Axis::new("") };
    let chart = Chart::single(x, Axis::from_zero(&money_label(study.case(), "Cost a year")), series);
    Some(Figure::new("costs", caption, chart.svg()))
}

pub(super) fn present_values(study: &Study) -> Option<Figure> {
    let investments = study.alternatives().iter().filter(|own| own.capital > Some(0.0));
    let line = |(style, option): (usize, &Outcome)| {
        let flows = study.yardstick(option).1?.cash_flows.iter();
        let points = flows.map(|own| (f64::from(own.year), own.cumulative_present_value));
        Some(Series::distinct(&option.label(), style, points.collect()))
    };
    let mut series: Vec<Series> = investments.enumerate().filter_map(line).collect();
    let end = f64::from(study.project_years.filter(|_| !series.is_empty())?);
    series.insert(0, Series::new("", Mark::Dashed, BLACK_INDEX, [(0.0, 0.0), (end, 0.0)]));
    let y = Axis::from_zero(&money_label(study.case(), "Present value so far"));
    let against = study.optimised().map_or("the baseline".into(), |own| named(&own.name));
    let caption = format!(
        "The discounted cash flows against {against}, added up, as solved. A line ends at the net present value. \
         A dip is a replacement. The last year includes any salvage value, which does not count towards the payback."
    );
    Some(Figure::new("present-values", caption, Chart::single(Axis::new("Year"), y, series).svg()))
}

/// One of the study's proposals, at each value and at the case's own, which is that of `main`.
pub(super) fn sweep(main: &Study, sweep: &Sweep, subject: &str, proposal: usize) -> Option<Figure> {
    let first = &sweep.points.first()?.study;
    let mut studies: Vec<(f64, &Study)> = sweep.points.iter().map(|own| (own.value, &own.study)).collect();
    let own_value = sweep.own_value.filter(|&value| studies.iter().all(|own| own.0 != value));
    studies.extend(own_value.map(|value| (value, main)));
    studies.sort_by(|one, other| one.0.total_cmp(&other.0));
    let line = |name: &str, mark, colour, figure: &dyn Fn(&Study, &Outcome) -> Option<f64>| {
        let at = |study: &Study| figure(study, &study.proposals()[proposal]);
        let points: Vec<_> = studies.iter().filter_map(|own| Some((own.0, at(own.1)?))).collect();
        (!points.is_empty()).then(|| Series::new(name, mark, colour, points))
    };
    let purchases = studies.iter().flat_map(|own| own.1.proposals()[proposal].bought());
    let devices = distinct(purchases.filter_map(|own| own.device.as_deref()));
    let sizes = |is_energy: bool| -> Vec<_> {
        let of_device = |(colour, &name): (usize, &&str)| {
            line(name, Mark::LineWithDots, colour, &|_, option| {
                let own = option.purchases.iter().find(|own| own.device.as_deref() == Some(name))?;
                if is_energy { own.kwh } else { own.kw }
            })
        };
        devices.iter().enumerate().map(of_device).collect()
    };
    let npv = |study: &Study, option: &Outcome| study.yardstick(option).1?.npv;
    let npvs = vec![
        line("as solved", Mark::LineWithDots, 0, &|study, own| Some(npv(study, own)?.value)),
        line("proved range", Mark::Dashed, BLACK_INDEX, &|study, own| npv(study, own)?.least),
        line("", Mark::Dashed, BLACK_INDEX, &|study, own| npv(study, own)?.most),
    ];
    let option = &first.proposals()[proposal];
    let costs = vec![
        line(&first.yardstick(option).0.name, Mark::LineWithDots, 1, &|study, own| {
            study.yardstick(own).0.cost_per_year
        }),
        line(&option.name, Mark::LineWithDots, 0, &|_, own| own.cost_per_year),
    ];
    let money = |name| money_label(first.case(), name);
    let panels = [
        ("Size (kW)".into(), sizes(false)),
        ("Size (kWh)".into(), sizes(true)),
        (money("NPV"), npvs),
        (money("Cost a year"), costs),
    ];
    let panels = panels.into_iter().filter_map(|(label, lines): (String, Vec<_>)| {
        let series: Vec<Series> = lines.into_iter().flatten().collect();
        let has_value = series.iter().flat_map(|own| &own.points).any(|point| point.1.abs() >= 0.01);
        has_value.then(|| Panel::new(Axis::from_zero(&label), series).with_height(300))
    });
    let panels: Vec<Panel> = panels.collect();
    let (low, high) = (studies[0].0, studies.last()?.0);
    if panels.is_empty() || low == high {
        return None;
    }
    let mut x = Axis::new(&shortened(subject, AXIS_CHARACTERS));
    if sweep.is_factor {
        let margin = 0.04 * (high - low);
        x.includes = vec![low - margin, high + margin];
        x.ticks = Some(studies.iter().map(|own| (own.0, sweep_value(sweep, own.0))).collect());
    }
    let mut chart = Chart::single(x, Axis::default(), Vec::new());
    chart.panels = panels;
    let own = sweep
        .own_value
        .map_or(String::new(), |own| format!(" The case’s own value is {}.", sweep_value(sweep, own)));
    let caption = format!(
        "How {} moves.{own} Designs within the gap of each other can differ in size.",
        named(&option.name)
    );
    Some(Figure::new("sweep", caption, chart.svg()))
}
