//! One step on a network: the rule also supplies the losses and the reactive power of an exact AC power flow.
//!
//! It moves neither active power nor a regulator for a rating or a voltage limit. The checker tests those.

use super::controller::{Controller, Decision};
use super::needs::load_kvar;
use super::offer::Setting;
use crate::{BranchFlow, DeviceKind, Schedule};
use mguc_check::injections_kva;
use mguc_check::power_flow::{Complex64, PowerFlow, power_flow};
use mguc_instances::Network;

const MOST_ROUNDS: usize = 200;
/// After these the generators keep their states, or two combinations could take turns for ever.
const FREE_ROUNDS: usize = 3;
const SETTLED_PU: f64 = 1e-7;

/// Who gives the reactive power before the others do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum First {
    Grid,
    Nobody,
    Devices,
}

/// Decides the controller's step, and writes its reactive powers, voltages and flows into `schedule`.
pub(super) fn decide(
    controller: &Controller<'_>,
    network: &Network,
    schedule: &mut Schedule,
) -> Result<Decision, String> {
    let (case, step) = (controller.case, controller.step);
    let mut outcome = settle(controller, network, schedule, First::Grid);
    for first in [First::Nobody, First::Devices] {
        if case.is_connected(step) && !outcome.as_ref().is_ok_and(|(_, flow)| is_within_limits(network, flow))
        {
            outcome = settle(controller, network, schedule, first);
        }
    }
    let (decision, flow) = outcome?;
    let flows = flow.sent_kva.iter().zip(flow.losses_kw);
    schedule.branches[step] =
        flows.map(|(sent, loss_kw)| BranchFlow::new(sent.re, sent.im, loss_kw)).collect();
    schedule.voltages_pu[step] = flow.voltages_pu;
    Ok(decision)
}

/// Repeats the decision and the power flow until the devices supply what the network takes.
fn settle(
    controller: &Controller<'_>,
    network: &Network,
    schedule: &mut Schedule,
    first: First,
) -> Result<(Decision, PowerFlow), String> {
    let (case, step) = (controller.case, controller.step);
    let held_pu = case.grid.as_ref().filter(|_| case.is_connected(step)).and_then(|grid| grid.voltage_pu);
    let (mut root_pu, mut network_kva, mut earlier) = (held_pu.unwrap_or(1.0), Complex64::ZERO, None);
    for round in 0..MOST_ROUNDS {
        let decision = controller.decide(Some(network_kva), earlier.as_ref())?;
        write_powers(schedule, step, &decision.settings, load_kvar(case, step) + network_kva.im, first);
        let flow = power_flow(network, &injections_kva(case, schedule, step), root_pu)
            .ok_or("the network cannot carry the powers that it chooses")?;
        let shift_pu = if held_pu.is_some() { 0.0 } else { shift_pu(network, &flow) };
        if flow.slack_kva.norm() < 1e-6 + 1e-9 * case.load_kw(step).abs() && shift_pu.abs() < SETTLED_PU {
            return Ok((decision, flow));
        }
        (root_pu, network_kva) = (root_pu + shift_pu, network_kva + flow.slack_kva);
        earlier = (round >= FREE_ROUNDS).then_some(decision);
    }
    Err("its dispatch and the network's losses do not settle".into())
}

/// Shares `need_kvar` among the devices, in proportion to their limits.
fn write_powers(schedule: &mut Schedule, step: usize, settings: &[Setting], need_kvar: f64, first: First) {
    let nearest_zero = |setting: &Setting| setting.point.least_kvar.max(0.0).min(setting.point.most_kvar);
    let mut rest_kvar = need_kvar - settings.iter().map(nearest_zero).sum::<f64>();
    let is_given = rest_kvar > 0.0;
    let room_kvar =
        |own: &Setting| if is_given { own.point.most_kvar } else { own.point.least_kvar } - nearest_zero(own);
    for is_early in [true, false] {
        let is_first = |kind| first == if kind == DeviceKind::Grid { First::Grid } else { First::Devices };
        let group: Vec<_> = schedule
            .devices
            .iter_mut()
            .zip(settings)
            .filter(|(own, _)| is_first(own.kind) == is_early)
            .collect();
        let all_kvar: f64 = group.iter().map(|(_, setting)| room_kvar(setting)).sum();
        let share = if all_kvar == 0.0 { 0.0 } else { (rest_kvar / all_kvar).clamp(0.0, 1.0) };
        for (device, setting) in group {
            device.set(step, setting.point.kw, Some(nearest_zero(setting) + share * room_kvar(setting)));
        }
        rest_kvar -= share * all_kvar;
    }
}

/// The least and the most by which all voltages could rise, and lie within their limits.
fn voltage_room_pu(network: &Network, flow: &PowerFlow) -> (f64, f64) {
    flow.voltages_pu.iter().enumerate().fold(
        (f64::NEG_INFINITY, f64::INFINITY),
        |(least, most), (bus, pu)| {
            let (min_pu, max_pu) = network.voltage_limits_pu(bus);
            (least.max(min_pu - pu), most.min(max_pu - pu))
        },
    )
}

/// The change that brings the root's voltage as near to 1 pu as the limits of all buses allow.
fn shift_pu(network: &Network, flow: &PowerFlow) -> f64 {
    let (least_pu, most_pu) = voltage_room_pu(network, flow);
    if least_pu <= most_pu {
        (1.0 - flow.voltages_pu[network.root]).clamp(least_pu, most_pu)
    } else {
        least_pu.midpoint(most_pu)
    }
}

fn is_within_limits(network: &Network, flow: &PowerFlow) -> bool {
    let (least_pu, most_pu) = voltage_room_pu(network, flow);
    let loads_kva = flow.currents_kva.iter().zip(&flow.through_kva);
    let loads_kva = loads_kva.map(|(kva, through)| kva.max(through.re.abs()).max(through.im.abs()));
    least_pu.max(-most_pu) <= SETTLED_PU
        && loads_kva.zip(&network.branches).all(|(kva, own)| kva <= own.limit_kva)
}
