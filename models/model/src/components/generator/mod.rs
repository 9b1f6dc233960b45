//! Generators.

mod commitment;
mod curves;
mod members;
mod minimum_times;
mod outage;
mod ramps;
mod room;
mod run;
mod start_costs;

pub(crate) use members::can_merge;
pub use room::require_room;

use super::reactive;
use crate::component::Component;
use crate::model::GeneratorTerms;
use crate::powers::{Output, ReactivePower};
use crate::solved::Solved;
use crate::stated::Stated;
use crate::units::Rating;
use crate::{Builder, Group, Labelled, Link, Model, Powers, Problem, Subject, UnitForms, names};
use good_lp::{Variable, constraint};
use mguc_instances::{Case, Generator};
use mguc_program::Label;
use mguc_schedule::Schedule;
use run::Run;
use std::mem;

pub(super) struct Generators;

impl Component for Generators {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let rating = |(index, unit): (usize, &Generator)| Rating {
            typical_kw: unit.min_kw.max(0.01 * unit.max_kw),
            ..reactive::source_rating(Subject::Generator(index), unit.bus, unit.max_kw, &unit.reactive)
        };
        case.generators.iter().enumerate().map(rating).collect()
    }

    fn declare(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        powers: &mut Powers,
        committed: Option<&Powers>,
    ) {
        for (index, group) in problem.groups.iter().enumerate() {
            let (subject, label) = (group.subject(), group.subject().at(powers.step));
            let on = committed
                .map_or_else(|| b.integer(label(names::ON), group.count()), |other| other.groups[index].on);
            let power = b.continuous(label(names::POWER), 0.0, group.count() * problem.pu(group.unit.max_kw));
            // The network sees the state too, since that switches the reactive limits.
            powers.links.extend(
                [(power, 1.0), (on, 0.0)].map(|(own, sign)| Link::new(subject, group.unit.bus, own, sign)),
            );
            powers.groups.push(Output { on, power });
        }
    }

    fn declare_reactive(
        &self,
        b: &mut Builder,
        problem: &Problem<'_>,
        powers: &Powers,
    ) -> Vec<ReactivePower> {
        let declare = |(group, output): (&Group<'_>, &Output)| {
            let place = (group.subject(), group.unit.bus, powers.step);
            reactive::declare(
                b,
                problem,
                place,
                &group.unit.reactive,
                (output.power.into(), output.on.into()),
            )
        };
        problem.groups.iter().zip(&powers.groups).map(declare).collect()
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for index in 0..problem.groups.len() {
            let mut terms = add(&mut model.builder, problem, index, &model.powers);
            for (offer, spare) in model.offers.iter_mut().zip(mem::take(&mut terms.spare)) {
                *offer += spare;
            }
            model.generators.push(terms);
            run_only_if_built(model, problem, index);
        }
    }

    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        members::share_out(solved, schedule);
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let Subject::Generator(first) = label.subject() else { return None };
        let (problem, step) = (stated.problem, stated.position);
        let index = problem.groups.binary_search_by_key(&first, |group| group.members[0]).ok()?;
        let group = &problem.groups[index];
        if label.name == names::PAST_BEND {
            let (b, bends) = (&stated.model.builder, &stated.model.generators[index].bends);
            let bend =
                &bends[bends.binary_search_by_key(&stated.column, |bend| b.column(bend.is_passed)).ok()?];
            return Some(f64::from(stated.kw(group.subject())? > bend.at_kw));
        }
        let of_member = |&member: &usize| {
            let device = stated.device(Subject::Generator(member))?;
            let (on, kw) = (device.on[step], device.p_kw[step]);
            let was_on = step.checked_sub(1).map_or(group.unit.initial_on, |before| device.on[before]);
            match label.name {
                names::ON => Some(f64::from(on)),
                names::START | names::STOP if stated.path.is_outage => None,
                names::START => Some(f64::from(on && !was_on)),
                names::STOP => Some(f64::from(was_on && !on)),
                names::POWER => Some(problem.pu(kw)),
                names::FUEL_SQUARED => Some(
                    stated.path.probability
                        * problem.energy_price(group.unit.cost_per_kw2h * kw)
                        * problem.pu(kw),
                ),
                _ => None,
            }
        };
        group.members.iter().map(of_member).sum()
    }
}

fn run_only_if_built(model: &mut Model, problem: &Problem<'_>, index: usize) {
    let subject = problem.groups[index].subject();
    let sizes = model.sizes.iter().find(|sizes| sizes.subject == subject);
    let Some(is_built) = sizes.and_then(|sizes| sizes.is_built) else { return };
    // The other forecasts have the states of the first.
    for path in problem.paths.iter().filter(|path| path.is_outage || path.forecast == 0) {
        for step in path.steps.clone() {
            let on = model.powers[step].groups[index].on;
            model.builder.require(subject.at(step)(names::WITHIN_SIZE), constraint!(on <= is_built));
        }
    }
}

/// Every constraint and cost of one group of generators [1, 6, 9–16].
fn add(b: &mut Builder, problem: &Problem<'_>, index: usize, powers: &[Powers]) -> GeneratorTerms {
    let group = &problem.groups[index];
    let subject = group.subject();
    let [start, stop]: [Vec<Variable>; 2] = [names::START, names::STOP].map(|name| {
        (0..problem.case.steps).map(|step| b.integer(subject.at(step)(name), group.count())).collect()
    });
    let mut terms = GeneratorTerms { starts: start.clone(), ..GeneratorTerms::default() };
    // A diagnosis relaxes the default rows, so that it names the same causes whatever the forms.
    let forms = if b.for_diagnosis { UnitForms::default() } else { problem.forms };
    for path in &problem.paths {
        let outputs = || powers[path.steps.clone()].iter().map(|powers| powers.groups[index]);
        let run = Run {
            problem,
            forms,
            group,
            path,
            unit: group.unit_in(path.case),
            parent: path.parent().map(|parent| powers[parent].groups[index]),
            on: outputs().map(|output| output.on).collect(),
            power: outputs().map(|output| output.power).collect(),
            start: Vec::new(),
            stop: Vec::new(),
            spare: Vec::new(),
        };
        if path.is_outage {
            outage::add(b, run, &mut terms, |time| powers[path.scheduled(time)].groups[index].on);
        } else {
            Run { start: start.clone(), stop: stop.clone(), ..run }.add_forecast(b, &mut terms);
        }
    }
    terms
}
