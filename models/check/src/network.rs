//! The AC check: what a real network would do with the schedule's injections.

use crate::Violation;
use crate::power_flow::power_flow;
use mguc_instances::Case;
use mguc_schedule::Schedule;
use num_complex::Complex64;

const VOLTAGE_TOLERANCE_PU: f64 = 1e-4;

pub(super) struct AcCheck {
    pub converged: bool,
    pub mismatch_kva: f64,
    pub voltage_violation_pu: f64,
    pub voltage_error_pu: f64,
    pub overload_kva: f64,
    pub losses_kwh: f64,
    pub findings: Vec<Violation>,
}

/// The largest value seen, with its step and its bus or branch.
#[derive(Default, Clone, Copy)]
struct Worst {
    value: f64,
    step: usize,
    place: usize,
}

impl Worst {
    fn see(&mut self, value: f64, step: usize, place: usize) {
        if value > self.value || value.is_nan() {
            *self = Self { value: if value.is_nan() { f64::MAX } else { value }, step, place };
        }
    }
}

/// By bus, what the devices put in less what the loads take.
pub fn injections_kva(case: &Case, schedule: &Schedule, step: usize) -> Vec<Complex64> {
    let mut injections =
        vec![Complex64::ZERO; case.network.as_ref().map_or(1, |network| network.buses.len())];
    for device in &schedule.devices {
        injections[device.bus] += Complex64::new(device.p_kw[step], device.reactive_kvar(step));
    }
    for load in &case.loads {
        let (kw, kvar) = case.demand(load, step);
        injections[load.bus] -= Complex64::new(kw, kvar);
    }
    injections
}

pub(super) fn check(case: &Case, schedule: &Schedule, tolerance_kva: f64) -> AcCheck {
    let [mut mismatch, mut voltage_violation, mut voltage_error, mut overload, mut flow_error] =
        [Worst::default(); 5];
    let (mut losses_kwh, mut collapse) = (0.0, None);
    for step in 0..case.steps {
        let injections = injections_kva(case, schedule, step);
        let Some(network) = &case.network else {
            mismatch.see(injections[0].re.abs(), step, 0);
            continue;
        };
        let held_pu = case.grid.as_ref().filter(|_| case.is_connected(step)).and_then(|grid| grid.voltage_pu);
        let stated_pu = schedule.voltages_pu.get(step);
        let root_pu = stated_pu.map(|voltages| voltages[network.root]).or(held_pu).unwrap_or(1.0);
        let Some(flow) = power_flow(&network.fixed_at(schedule.positions_in(step)), &injections, root_pu)
        else {
            collapse.get_or_insert(step);
            continue;
        };
        mismatch.see(flow.slack_kva.norm(), step, network.root);
        voltage_violation.see(held_pu.map_or(0.0, |held_pu| (root_pu - held_pu).abs()), step, network.root);
        for (bus, &pu) in flow.voltages_pu.iter().enumerate() {
            let (min_pu, max_pu) = network.voltage_limits_pu(bus);
            voltage_violation.see((pu - max_pu).max(min_pu - pu), step, bus);
            voltage_error.see(stated_pu.map_or(0.0, |stated| (stated[bus] - pu).abs()), step, bus);
        }
        for (index, branch) in network.branches.iter().enumerate() {
            let (sent, through) = (flow.sent_kva[index], flow.through_kva[index]);
            overload.see(
                flow.currents_kva[index].max(through.re.abs()).max(through.im.abs()) - branch.limit_kva,
                step,
                index,
            );
            if let Some(stated) = schedule.branches.get(step).map(|flows| flows[index]) {
                flow_error.see((sent - Complex64::new(stated.p_kw, stated.q_kvar)).norm(), step, index);
                flow_error.see((flow.losses_kw[index] - stated.loss_kw).abs(), step, index);
            }
        }
        losses_kwh += flow.losses_kw.iter().sum::<f64>() * case.step_h;
    }
    let network = case.network.as_ref();
    let bus = |worst: Worst| network.map(|network| network.buses[worst.place].clone());
    let branch = |worst: Worst| network.map(|network| network.branch_name(&network.branches[worst.place]));
    let (kva, pu) = (("kVA", tolerance_kva), ("pu", VOLTAGE_TOLERANCE_PU));
    let kinds = [
        ("ac_mismatch", mismatch, bus(mismatch), kva, "the power flow leaves {} unbalanced"),
        (
            "ac_voltage",
            voltage_violation,
            bus(voltage_violation),
            pu,
            "bus {name} is {} outside its voltage limits",
        ),
        ("ac_overload", overload, branch(overload), kva, "branch {name} is overloaded by {}"),
        (
            "ac_voltage_error",
            voltage_error,
            bus(voltage_error),
            pu,
            "the stated voltage at bus {name} is off by {}",
        ),
        (
            "ac_flow_error",
            flow_error,
            branch(flow_error),
            kva,
            "the stated flow on branch {name} is off by {}",
        ),
    ];
    let finding =
        |(rule, worst, subject, (unit, tolerance), text): (_, Worst, Option<String>, (_, f64), _)| {
            (worst.value > tolerance).then(|| {
                Violation::new(case, worst.step, rule, subject.as_deref(), (worst.value, unit), text)
            })
        };
    let collapsed = |step| {
        Violation::new(
            case,
            step,
            "ac_collapse",
            None,
            (case.load_kw(step), "kW"),
            "the power flow has no solution at a load of {}",
        )
    };
    AcCheck {
        converged: collapse.is_none(),
        mismatch_kva: mismatch.value,
        voltage_violation_pu: voltage_violation.value,
        voltage_error_pu: voltage_error.value,
        overload_kva: overload.value,
        losses_kwh,
        findings: collapse.map(collapsed).into_iter().chain(kinds.into_iter().filter_map(finding)).collect(),
    }
}
