//! The devices that a schema describes, each by the model of its type.

use crate::component::Component;
use crate::device_model::{Columns, DeviceModel, DeviceStep};
use crate::devices::BUILT_IN;
use crate::powers::reactive_per_active;
use crate::solved::Solved;
use crate::stated::Stated;
use crate::units::{LEAST_SHARE, Rating};
use crate::{Builder, Labelled, Link, Model, Powers, Problem, Subject, names};
use good_lp::Expression;
use mguc_instances::device::{Device, POWER, Quantity};
use mguc_instances::{Case, InputError};
use mguc_program::{Label, Name, Role};
use mguc_schedule::{DeviceKind, Schedule};

pub(crate) struct OtherDevices;

fn find_model(device: &Device) -> Option<&dyn DeviceModel> {
    let attached = device.device_type.attachment::<Box<dyn DeviceModel>>().map(Box::as_ref);
    attached.or_else(|| BUILT_IN.iter().find(|entry| entry.0 == device.schema().section).map(|entry| entry.1))
}

fn model_of(device: &Device) -> &dyn DeviceModel {
    find_model(device).expect("every device has a model")
}

/// The bounds of one quantity of the device with this `index`, each with its time, in every forecast.
fn all_bounds(case: &Case, index: usize, quantity: &str) -> impl Iterator<Item = (usize, (f64, f64))> {
    case.outcomes().flat_map(move |(_, case)| {
        let device = &case.other_devices[index];
        (0..case.steps).map(move |time| (time, model_of(device).bounds(device.at(time), quantity)))
    })
}

pub(crate) fn largest_magnitude(case: &Case, index: usize, quantity: &str) -> f64 {
    all_bounds(case, index, quantity)
        .fold(0.0, |largest: f64, (_, (least, most))| largest.max(-least).max(most))
}

/// Refuses a case with a device that has no model, or whose model gives bounds that prove nothing.
pub fn require_models(case: &Case) -> Result<(), InputError> {
    for (index, device) in case.other_devices.iter().enumerate() {
        if find_model(device).is_none() {
            let cause = format!("there is no model for {:?}", device.device_type);
            return Err(InputError::new(
                &case.name,
                cause,
                "make its type with `mguc_models::extend::device_type`",
            ));
        }
        for quantity in device.schema().quantities.iter().chain([&Quantity::continuous(POWER)]) {
            let is_sound = |(least, most): (f64, f64)| {
                let is_whole = least >= 0.0 && least.fract() == 0.0 && most.fract() == 0.0;
                least.is_finite() && most.is_finite() && least <= most && (is_whole || !quantity.is_integer)
            };
            if let Some((time, (least, most))) =
                all_bounds(case, index, quantity.name).find(|own| !is_sound(own.1))
            {
                let cause = format!(
                    "in step {}, `{}` of `{}` has the bounds {least} and {most}",
                    time + 1,
                    quantity.name,
                    device.name
                );
                let fix = "have its keys or its model give finite bounds, the lower first; an integer's are whole and not negative";
                return Err(InputError::new(&case.name, cause, fix));
            }
        }
        require_possible_start(case, index)?;
    }
    Ok(())
}

/// A continuous quantity may start outside its bounds, as a room that is too cold does. An integer may not.
fn require_possible_start(case: &Case, index: usize) -> Result<(), InputError> {
    let device = &case.other_devices[index];
    for (quantity, value) in device.initial_values() {
        let is_integer = device.schema().quantities.iter().any(|own| own.name == quantity && own.is_integer);
        // A unit that is unavailable in every step may still have been on.
        let most = largest_magnitude(case, index, quantity).max(1.0);
        if is_integer && !(value.fract() == 0.0 && (0.0..=most).contains(&value)) {
            let cause = format!(
                "`{quantity}` of `{}` starts at {value}, but is a whole number from 0 to {most}",
                device.name
            );
            return Err(InputError::new(
                &case.name,
                cause,
                "correct its initial key, the measured state or the earlier result",
            ));
        }
    }
    Ok(())
}

/// The least and the most of one quantity at `time`.
pub(super) fn bounds_at(device: &Device, quantity: &str, time: usize) -> (f64, f64) {
    model_of(device).bounds(device.at(time), quantity)
}

/// `p_kw`, or a quantity of the schema, in `step` and in its own unit.
pub(super) fn quantity_in(
    model: &Model,
    problem: &Problem<'_>,
    index: usize,
    name: &str,
    step: usize,
) -> Expression {
    let (subject, device) = (Subject::Device(index), &problem.case.other_devices[index]);
    let Some(quantity) = device.schema().quantities.iter().find(|quantity| quantity.name == name) else {
        return problem.base_kw * model.powers[step].power(subject);
    };
    let key = (subject, name_of(device, quantity));
    model.quantity_units[&key] * model.quantities[&key][step]
}

fn name_of(device: &Device, quantity: &Quantity) -> Name {
    let is_carried = device.schema().initial_key(quantity.name).is_some();
    Name::new(quantity.name).with_role(match (quantity.is_integer, is_carried) {
        (true, _) => Role::Switch,
        (false, true) => Role::Level,
        (false, false) => Role::Custom,
    })
}

/// The amount that 1 in the columns of a quantity stands for: a power of two, so that they lie within ±1.
pub fn quantity_unit(case: &Case, index: usize, quantity: &Quantity) -> f64 {
    let largest = largest_magnitude(case, index, quantity.name);
    if quantity.is_integer || largest == 0.0 { 1.0 } else { largest.log2().ceil().exp2() }
}

fn declare_quantity(model: &mut Model, problem: &Problem<'_>, index: usize, quantity: &Quantity) -> Columns {
    let (subject, name) = (Subject::Device(index), name_of(&problem.case.other_devices[index], quantity));
    let (b, unit, mut variables) =
        (&mut model.builder, quantity_unit(problem.case, index, quantity), Vec::new());
    for (step, at) in problem.steps.iter().enumerate() {
        let device = &at.case.other_devices[index];
        let (least, most) = model_of(device).bounds(device.at(at.time), quantity.name);
        let variable = b.continuous(subject.at(step)(name), least / unit, most / unit);
        let column = b.column(variable);
        (b.program.integer[column], b.program.units[column]) = (quantity.is_integer, 1.0);
        variables.push(variable);
    }
    model.quantities.insert((subject, name), variables.clone());
    model.quantity_units.insert((subject, name), unit);
    Columns { name: quantity.name, unit, variables }
}

impl Component for OtherDevices {
    fn ratings(&self, case: &Case) -> Vec<Rating> {
        let rating = |(index, device): (usize, &Device)| {
            let kw = largest_magnitude(case, index, POWER);
            Rating {
                most_kva: kw / device.power_factor,
                two_way_kw: kw,
                // Its unit is then its own size, on which its constraints are scaled.
                size_kw: kw * LEAST_SHARE,
                ..Rating::new(Subject::Device(index), device.bus, kw)
            }
        };
        case.other_devices.iter().enumerate().map(rating).collect()
    }

    fn declare(&self, b: &mut Builder, problem: &Problem<'_>, powers: &mut Powers, _: Option<&Powers>) {
        let at = problem.steps[powers.step];
        for (index, device) in at.case.other_devices.iter().enumerate() {
            let (subject, (least_kw, most_kw)) =
                (Subject::Device(index), model_of(device).bounds(device.at(at.time), POWER));
            let power = b.continuous(
                subject.at(powers.step)(names::POWER),
                problem.pu(least_kw),
                problem.pu(most_kw),
            );
            let reactive = reactive_per_active(device.power_factor);
            powers.links.push(Link { reactive, ..Link::new(subject, device.bus, power, 1.0) });
        }
    }

    fn add(&self, model: &mut Model, problem: &Problem<'_>) {
        for (index, own) in problem.case.other_devices.iter().enumerate() {
            let subject = Subject::Device(index);
            let variables = model.powers.iter().map(|powers| powers.power(subject)).collect();
            let mut columns = vec![Columns { name: POWER, unit: problem.base_kw, variables }];
            columns.extend(
                own.schema()
                    .quantities
                    .iter()
                    .map(|quantity| declare_quantity(model, problem, index, quantity)),
            );
            for path in &problem.paths {
                let (device, mut step_before) = (&path.case.other_devices[index], path.parent());
                for (step, time) in path.timed() {
                    let b = &mut model.builder;
                    let mut built =
                        DeviceStep { b, problem, device, subject, step, step_before, columns: &columns };
                    model_of(device).build(device.at(time), &mut built);
                    step_before = Some(step);
                }
            }
        }
    }

    fn extract(&self, solved: &Solved<'_>, schedule: &mut Schedule) {
        let devices =
            solved.problem.case.other_devices.iter().zip(schedule.of_kinds_mut(&[DeviceKind::Other]));
        for (index, (device, scheduled)) in devices.enumerate() {
            for quantity in device.schema().quantities {
                let (subject, name) = (Subject::Device(index), name_of(device, quantity));
                let unit = solved.model.quantity_units[&(subject, name)];
                let amount = |value: f64| if quantity.is_integer { value.round() } else { unit * value };
                scheduled
                    .quantities
                    .insert(quantity.name.into(), solved.quantity(subject, name).map(amount).collect());
            }
        }
    }

    fn stated_value(&self, stated: &Stated<'_>, label: Label) -> Option<f64> {
        let unit = stated.model.quantity_units.get(&(label.subject(), label.name))?;
        Some(stated.device(label.subject())?.quantity(label.name.text)?[stated.position] / unit)
    }
}
