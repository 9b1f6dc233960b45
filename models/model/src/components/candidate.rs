//! The sizes of the candidates, and the cost of building them. Each kind of device holds itself to its size.

use crate::component::Component;
use crate::sizes::{Extent, Sizes};
use crate::solved::Solved;
use crate::stated::Stated;
use crate::{Builder, Labelled, Model, Path, Problem, Subject, names};
use good_lp::{Variable, constraint};
use mguc_instances::{Candidate, CandidateIndex, Case, Size};
use mguc_program::{Label, Name};
use mguc_schedule::{DeviceSchedule, Schedule};

const HOURS_PER_YEAR: f64 = 8760.0;

pub(super) struct Candidates;

impl Component for Candidates {
    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for candidate in problem.case.candidates() {
            model.sizes.push(declare(&mut model.builder, problem, &candidate));
        }
        for powers in model.powers.iter().filter(|_| !model.sizes.is_empty()) {
            for link in &powers.links {
                let label = model.builder.program.labels[model.builder.column(link.variable)];
                if label.name == names::BUILT_SHARE {
                    let built = model.shares(link.subject)[0].of(1.0);
                    model
                        .builder
                        .require(Label { name: names::SIZE, ..label }, constraint!(link.variable == built));
                }
            }
        }
    }

    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        if solved.model.sizes.is_empty() {
            return;
        }
        let sizes = solved.model.built_sizes(solved.problem, |column| solved.x[column]);
        for (size, own) in sizes.iter().zip(&solved.model.sizes) {
            let row =
                solved.problem.device_row(own.subject, solved.path.steps.start).expect("it is a device");
            remove_noise(&mut schedule.devices[row], size, own.subject, solved.path);
        }
        if solved.path.steps.start == 0 {
            schedule.sizes = sizes;
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let is_own = label.name.role == mguc_program::Role::Timeless || label.name == names::BUILT_SHARE;
        let index = stated.model.sizes.iter().position(|own| is_own && own.subject == label.subject())?;
        value_at(stated.problem, &stated.candidates[index], stated.sizes.get(index)?, label.name)
    }
}

/// A solver's tolerance is a share of the largest device, which is too much for one that is small or not built.
fn remove_noise(device: &mut DeviceSchedule, size: &Size, subject: Subject, path: &Path<'_>) {
    if let Subject::Renewable(index) = subject {
        for (kw, time) in device.p_kw.iter_mut().zip(path.first_time..) {
            *kw = kw.min(size.kw * path.case.renewables[index].available.at(time));
        }
    }
    if size.kw == 0.0 {
        device.q_kvar.fill(0.0);
    }
    if size.kw == 0.0 || size.kwh == Some(0.0) {
        device.p_kw.fill(0.0);
        device.carrier_kw.fill(0.0);
    }
}

/// The value of a candidate's column of this `name`, if it has this `size`.
fn value_at(problem: &Problem<'_>, candidate: &Candidate, size: &Size, name: Name) -> Option<f64> {
    let Candidate { invest, largest, .. } = candidate;
    let base_kw = problem.base_kw_of(subject_of(candidate));
    match name {
        names::BUILT => Some(f64::from(size.is_built())),
        names::BUILT_POWER => Some(size.kw / base_kw),
        names::BUILT_ENERGY => Some(size.kwh? / base_kw),
        names::POWER_MODULES => Some((size.kw / invest.step_kw?).round()),
        names::ENERGY_MODULES => Some((size.kwh? / invest.step_kwh?).round()),
        names::BUILT_SHARE => Some(if largest.kw > 0.0 { size.kw / largest.kw } else { 0.0 }),
        _ => None,
    }
}

/// The share of a candidate's capital that the horizon bears: the capital recovery factor and the upkeep, for its
/// part of a year.
fn borne_share(case: &Case, candidate: &Candidate) -> f64 {
    let (rate, years) = (case.finance.map_or(0.0, |own| own.discount_rate), candidate.invest.lifetime_years);
    let growth = (years * rate.ln_1p()).exp_m1();
    let recovery = if growth == 0.0 { 1.0 / years } else { rate + rate / growth };
    (recovery + candidate.invest.upkeep_share) * case.steps as f64 * case.step_h / HOURS_PER_YEAR
}

fn subject_of(candidate: &Candidate) -> Subject {
    match candidate.index {
        CandidateIndex::Generator(index) => Subject::Generator(index),
        CandidateIndex::Renewable(index) => Subject::Renewable(index),
        CandidateIndex::Storage(index) => Subject::Storage(index),
        CandidateIndex::Converter(index) => Subject::Converter(index),
    }
}

fn declare(b: &mut Builder, problem: &Problem<'_>, candidate: &Candidate) -> Sizes {
    let (invest, largest) = (&candidate.invest, &candidate.largest);
    let weight = borne_share(problem.case, candidate) / problem.cost_unit;
    let subject = subject_of(candidate);
    let (label, base_kw) = (subject.at(0), problem.base_kw_of(subject));
    if let Subject::Generator(_) = subject {
        let is_built = b.integer(label(names::BUILT), f64::from(largest.kw > 0.0));
        b.add_cost(weight * (invest.cost + invest.per_kw * largest.kw) * is_built);
        return Sizes { subject, is_built: Some(is_built), power: None, energy: None };
    }
    let is_built = (invest.cost > 0.0).then(|| b.integer(label(names::BUILT), 1.0));
    is_built.into_iter().for_each(|is_built| b.add_cost(weight * invest.cost * is_built));
    let mut extent = |[size_name, modules_name]: [Name; 2], most: f64, step: Option<f64>, price: f64| {
        let largest = most / base_kw;
        let size = b.continuous(label(size_name), 0.0, largest);
        b.add_cost(weight * price * base_kw * size);
        if let Some(is_built) = is_built {
            b.require(label(names::SIZE), constraint!(size <= largest * is_built));
        }
        let modules = step.map(|step| {
            let count = most_modules(most, step);
            let modules = b.integer(label(modules_name), count);
            // Where rounding puts the last multiple just above the limit, it must still fit.
            let each = (step / base_kw).min(largest / count.max(1.0));
            b.require(label(names::SIZE), constraint!(size == each * modules));
            modules
        });
        Extent { size, largest, modules }
    };
    let power = extent([names::BUILT_POWER, names::POWER_MODULES], largest.kw, invest.step_kw, invest.per_kw);
    let energy = largest.kwh.map(|kwh| {
        extent([names::BUILT_ENERGY, names::ENERGY_MODULES], kwh, invest.step_kwh, invest.per_kwh)
    });
    Sizes { subject, is_built, power: Some(power), energy }
}

/// 0.3 holds three steps of 0.1, although the quotient of the two is below 3 in floating point.
fn most_modules(most: f64, step: f64) -> f64 {
    (most / step * (1.0 + 1e-12)).floor()
}

impl Model {
    /// The values of the [size columns](Self::size_columns) for a design that can be built, near `point`.
    pub fn nearest_design(&self, problem: &Problem<'_>, point: &[f64]) -> Vec<f64> {
        let columns = self.size_columns();
        let sizes = self.built_sizes(problem, |column| point[columns.partition_point(|&own| own < column)]);
        let candidates = problem.case.candidates();
        let value = |column: usize| {
            let label = self.builder.program.labels[column];
            let index = self.sizes.iter().position(|own| own.subject == label.subject())?;
            value_at(problem, &candidates[index], &sizes[index], label.name)
        };
        columns.into_iter().map(|column| value(column).unwrap_or_default()).collect()
    }

    /// What the columns build at these values, with the integer ones rounded.
    fn built_sizes(&self, problem: &Problem<'_>, value_of: impl Fn(usize) -> f64) -> Vec<Size> {
        let b = &self.builder;
        let value = |variable: Variable| value_of(b.column(variable));
        let size_of = |(candidate, sizes): (Candidate, &Sizes)| {
            let (invest, largest) = (&candidate.invest, &candidate.largest);
            if sizes.is_built.is_some_and(|is_built| value(is_built) < 0.5) {
                return candidate.unbuilt();
            }
            let base_kw = problem.base_kw_of(sizes.subject);
            // Noise must not leave a converter just too small to run.
            let least_kw = if let Subject::Converter(index) = sizes.subject {
                problem.case.converters[index].min_kw
            } else {
                0.0
            };
            let amount = |extent: Extent, most: f64, step: Option<f64>| {
                let size = value(extent.size);
                match extent.modules.zip(step) {
                    Some((modules, step)) => (value(modules).round().max(0.0) * step).min(most),
                    None if extent.is_noise(b, size) => 0.0,
                    None if extent.is_noise(b, extent.largest - size) => most,
                    None if least_kw > 0.0 && extent.is_noise(b, 0.1 * (least_kw / base_kw - size).abs()) => {
                        least_kw
                    }
                    None => size * base_kw,
                }
            };
            let kw = sizes.power.map_or(largest.kw, |power| amount(power, largest.kw, invest.step_kw));
            let kwh =
                sizes.energy.zip(largest.kwh).map(|(energy, most)| amount(energy, most, invest.step_kwh));
            Size::new(&largest.device, kw + 0.0, kwh)
        };
        problem.case.candidates().into_iter().zip(&self.sizes).map(size_of).collect()
    }
}
