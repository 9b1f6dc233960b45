//! Generators' ramps, written so that their LP relaxation is tight.

use super::run::Run;
use crate::{Builder, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::Generator;

pub(super) fn can_bind(unit: &Generator, step_h: f64) -> bool {
    let lowest_kw = if unit.initial_on { unit.min_kw.min(unit.initial_kw) } else { unit.min_kw };
    unit.ramp_up_kw_per_h.min(unit.ramp_down_kw_per_h) * step_h < unit.max_kw - lowest_kw
        || unit.startup_ramp_kw.min(unit.shutdown_ramp_kw) < unit.max_kw
}

/// In per-unit for one step, none above the maximum output.
struct Ramps {
    up: f64,
    down: f64,
    startup: f64,
    shutdown: f64,
}

impl Ramps {
    fn of(run: &Run<'_>) -> Option<Self> {
        let (unit, step_h) = (run.unit, run.problem.case.step_h);
        let pu = |kw: f64| run.problem.pu(kw.min(unit.max_kw));
        can_bind(unit, step_h).then(|| Self {
            up: pu(unit.ramp_up_kw_per_h * step_h),
            down: pu(unit.ramp_down_kw_per_h * step_h),
            startup: pu(unit.startup_ramp_kw),
            // In an outage a unit may stop from any output.
            shutdown: pu(if run.path.is_outage { unit.max_kw } else { unit.shutdown_ramp_kw }),
        })
    }
}

/// [9, 10]. For whole-number states these say the same as the printed constraints.
pub(super) fn add(b: &mut Builder, run: &Run<'_>, step: usize) {
    let Some(ramps) = Ramps::of(run) else { return };
    let (unit, problem) = (run.unit, run.problem);
    let (start, stop) = (run.start[step], run.stop[step]);
    let min = problem.pu(unit.min_kw);
    let (before, least_before) = match run.before(step) {
        Some(before) => (Expression::from(before.power), min),
        None => (problem.pu(unit.initial_kw).into(), problem.pu(unit.initial_kw)),
    };
    let stays_on = run.on[step] - start;
    let most_rise = ramps.up * stays_on.clone() + ramps.startup * start - least_before * stop;
    b.require(run.label(names::RAMP_UP, step), constraint!(run.reach(step) - before.clone() <= most_rise));
    b.require(
        run.label(names::RAMP_DOWN, step),
        constraint!(before - run.power[step] <= ramps.down * stays_on + ramps.shutdown * stop - min * start),
    );
    if b.for_diagnosis && !run.spare.is_empty() {
        // Otherwise the trajectory's limits say this.
        let max = problem.pu(unit.max_kw);
        b.require(run.label(names::SPARE_POWER, step), constraint!(run.reach(step) <= max * run.on[step]));
        if let Some(&stop) = run.stop.get(step + 1) {
            let most = max * run.on[step] - (max - ramps.shutdown) * stop;
            b.require(run.label(names::RAMP_DOWN, step + 1), constraint!(run.reach(step) <= most));
        }
    }
}

/// Caps the output by how recently the unit started and how soon it stops. Returns whether it
/// wrote anything; if so, `power ≤ max · on` is implied.
pub(super) fn trajectory_limits(b: &mut Builder, run: &Run<'_>, step: usize) -> bool {
    const MOST_TERMS: usize = 12;
    let Some(ramps) = Ramps::of(run).filter(|_| !b.for_diagnosis) else { return false };
    let max = run.problem.pu(run.unit.max_kw);
    let up_steps = run.up_steps();
    let shortfalls =
        |events: &mut dyn Iterator<Item = &Variable>, first: f64, ramp: f64| -> Vec<Expression> {
            let short = events.zip(0..).map(|(&event, age)| (event, max - first - f64::from(age) * ramp));
            short
                .take(up_steps.min(MOST_TERMS))
                .take_while(|term| term.1 > 1e-9)
                .map(|(event, by)| by * event)
                .collect()
        };
    let starts = shortfalls(&mut run.start[..=step].iter().rev(), ramps.startup, ramps.up);
    let stops = shortfalls(&mut run.stop[step + 1..].iter(), ramps.shutdown, ramps.down);
    let mut cap = |capped: Expression, stops: &[Expression]| {
        // Events fewer than the minimum up time apart exclude each other, so their terms add.
        let mut splits = vec![
            (starts.len(), stops.len().min(up_steps - starts.len())),
            (starts.len().min(up_steps - stops.len()), stops.len()),
        ];
        splits.dedup();
        for (start_terms, stop_terms) in splits {
            let shortfall: Expression = starts[..start_terms].iter().chain(&stops[..stop_terms]).sum();
            b.require(
                run.label(names::RAMP_TRAJECTORY, step),
                constraint!(capped.clone() <= max * run.on[step] - shortfall),
            );
        }
    };
    // An offer of reserve is limited by a stop in the next step, but not by a later one.
    let has_offer = !run.spare.is_empty();
    if has_offer {
        cap(run.reach(step), &stops[..stops.len().min(1)]);
    }
    if !has_offer || stops.len() > 1 {
        cap(run.power[step].into(), &stops);
    }
    true
}

/// Events that exclude each other and each cap the output in `step`.
pub(super) fn caps(run: &Run<'_>, step: usize) -> Vec<(Variable, f64)> {
    let Some(ramps) = Ramps::of(run) else { return Vec::new() };
    let stop_next = run.stop.get(step + 1).filter(|_| run.up_steps() > 1);
    [(run.start[step], ramps.startup)]
        .into_iter()
        .chain(stop_next.map(|&stop| (stop, ramps.shutdown)))
        .collect()
}
