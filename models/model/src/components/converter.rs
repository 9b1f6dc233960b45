//! Boilers, heat pumps, electrolysers, fuel cells and other converters.
//!
//! A converter has one column in each step. It is the electric power if there is any, which the network sees, and
//! otherwise the output.

use crate::component::Component;
use crate::model::Conversion;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::units::Rating;
use crate::{Builder, Labelled, Link, Model, Powers, Problem, Subject, TreeStep, names};
use good_lp::{Variable, constraint};
use mguc_instances::{Case, Converter, Medium};
use mguc_program::Label;
use mguc_schedule::{DeviceKind, Schedule};

/// As a share of a carrier's base power. A limit that moves with the demand must never bind, or it would have a
/// price of its own.
const ROOM: f64 = 0.01;

pub(super) struct Converters;

impl Component for Converters {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let rating = |(index, converter): (usize, &Converter)| {
            let (subject, bus) = (Subject::Converter(index), converter.bus);
            let size_kw = likely_kw(case, index);
            match (converter.from, converter.to) {
                (Medium::Electricity, _) => Rating {
                    most_kva: highest(case, |own, time| most_intake_kw(own, index, time)),
                    ..Rating::new(subject, bus, size_kw / converter.efficiency.lowest())
                },
                (_, Medium::Carrier(to)) => Rating::new(subject, bus, size_kw).of_carrier(to),
                _ => Rating { source_kw: size_kw, ..Rating::new(subject, bus, size_kw) },
            }
        };
        case.converters.iter().enumerate().map(rating).collect()
    }

    fn most_intake_kw(&self, at: &TreeStep<'_>) -> f64 {
        (0..at.case.converters.len()).map(|index| most_intake_kw(at.case, index, at.time)).sum()
    }

    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        for (index, converter) in problem.case.converters.iter().enumerate().filter(|own| own.1.is_electric())
        {
            let (variable, takes) =
                (declare(b, problem, index, powers.step), converter.from == Medium::Electricity);
            let link =
                Link::new(Subject::Converter(index), converter.bus, variable, if takes { -1.0 } else { 1.0 });
            powers.links.push(Link { can_waste: takes, ..link });
        }
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for index in 0..problem.case.converters.len() {
            let conversions = (0..problem.steps.len()).map(|step| add(model, problem, index, step)).collect();
            model.conversions.push(conversions);
        }
    }

    fn extract_carrier_powers(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        for (device, conversions) in
            schedule.of_kinds_mut(&[DeviceKind::Converter]).zip(&solved.model.conversions)
        {
            let own = conversions[solved.path.steps.clone()].iter();
            device.carrier_kw = own.map(|own| own.unit_kw * solved.value(own.variable)).collect();
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let subject @ Subject::Converter(index) = label.subject() else { return None };
        let least = stated.problem.case.converters[index].min_kw / stated.problem.base_kw_of(subject);
        match label.name {
            names::POWER => stated.own_power(subject),
            names::CONVERTING => Some(f64::from(stated.own_power(subject)? > least / 2.0)),
            _ => None,
        }
    }
}

/// The highest `value` at any time of any forecast.
fn highest(case: &Case, value: impl Fn(&Case, usize) -> f64) -> f64 {
    let times = case.outcomes().flat_map(|(_, own)| (0..own.steps).map(move |time| (own, time)));
    times.map(|(own, time)| value(own, time)).fold(0.0, f64::max)
}

/// The most that a carrier's demand, stores and converters can take at `time`.
fn most_use_kw(case: &Case, carrier: usize, time: usize) -> f64 {
    let stores = case.carrier_stores.iter().filter(|store| store.carrier == Some(carrier));
    let takers = case.converters.iter().filter(|own| own.from == Medium::Carrier(carrier));
    case.carriers[carrier].demand_kw.at(time)
        + stores.map(|store| store.charge_max_kw).sum::<f64>()
        + takers.map(|own| own.max_kw / own.efficiency.at(time)).sum::<f64>()
}

/// The most that it can give at `time`. Without a vent that is cut to what its carrier can use, plus `room_kw`, since
/// a limit written as "practically none" would let a binary's tolerance pass real power.
fn most_kw(case: &Case, index: usize, time: usize, room_kw: f64) -> f64 {
    let converter = &case.converters[index];
    match converter.to {
        _ if !converter.available.is_set(time) => 0.0,
        Medium::Carrier(to) if !case.carriers[to].can_vent => {
            converter.max_kw.min(most_use_kw(case, to, time) + room_kw)
        }
        _ => converter.max_kw,
    }
}

/// The most electricity that it can take at `time`.
fn most_intake_kw(case: &Case, index: usize, time: usize) -> f64 {
    let converter = &case.converters[index];
    if converter.from == Medium::Electricity {
        most_kw(case, index, time, 0.0) / converter.efficiency.at(time)
    } else {
        0.0
    }
}

/// The highest output that is of any use. It only sets scales.
pub(super) fn likely_kw(case: &Case, index: usize) -> f64 {
    let converter = &case.converters[index];
    let Medium::Carrier(to) = converter.to else { return converter.max_kw };
    let used_kw = highest(case, |own, time| most_use_kw(own, to, time)).max(converter.min_kw);
    if used_kw > 0.0 { converter.max_kw.min(used_kw) } else { converter.max_kw }
}

/// The output that 1 in its column of `step` stands for, and the most that it can give there.
fn unit_and_most_kw(problem: &Problem<'_>, index: usize, step: usize) -> (f64, f64) {
    let TreeStep { case, time, .. } = problem.steps[step];
    let converter = &case.converters[index];
    let unit_kw = match converter.from {
        Medium::Electricity => problem.base_kw * converter.efficiency.at(time),
        _ => problem.base_kw_of(Subject::Converter(index)),
    };
    let base_kw = if let Medium::Carrier(to) = converter.to { problem.carrier_bases_kw[to] } else { 0.0 };
    (unit_kw, most_kw(case, index, time, ROOM * base_kw))
}

fn declare(b: &mut Builder, problem: &Problem<'_>, index: usize, step: usize) -> Variable {
    let (unit_kw, most_kw) = unit_and_most_kw(problem, index, step);
    let name =
        if problem.case.converters[index].from == Medium::Electricity { names::TAKEN } else { names::POWER };
    b.continuous(Subject::Converter(index).at(step)(name), 0.0, most_kw / unit_kw)
}

/// The limits on the output, and its cost.
fn add(model: &mut Model, problem: &Problem<'_>, index: usize, step: usize) -> Conversion {
    let (subject, TreeStep { case, time, .. }) = (Subject::Converter(index), problem.steps[step]);
    let (converter, label, [share, _]) = (&case.converters[index], subject.at(step), model.shares(subject));
    let b = &mut model.builder;
    let variable = if converter.is_electric() {
        model.powers[step].power(subject)
    } else {
        declare(b, problem, index, step)
    };
    let ((unit_kw, most_kw), base_kw) = (unit_and_most_kw(problem, index, step), problem.base_kw_of(subject));
    let output = || unit_kw / base_kw * variable;
    b.add_cost(problem.expected_price_of(subject, step, converter.cost_per_kwh.at(time)) * output());
    if converter.min_kw > 0.0 && most_kw > 0.0 {
        let on = b.integer(label(names::CONVERTING), 1.0);
        b.require(label(names::CONVERTER_MINIMUM), constraint!(output() >= converter.min_kw / base_kw * on));
        b.require(label(names::CONVERTER_MAXIMUM), constraint!(output() <= most_kw / base_kw * on));
    }
    if share.0.is_some() && most_kw > 0.0 {
        b.require(label(names::WITHIN_SIZE), constraint!(output() <= share.of(converter.max_kw / base_kw)));
    }
    Conversion { variable, unit_kw }
}
