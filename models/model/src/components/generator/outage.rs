//! Generators in an outage: no costs and no minimum times, and only those that run or start quickly.

use super::run::Run;
use super::{curves, ramps};
use crate::model::GeneratorTerms;
use crate::{Builder, names};
use good_lp::{Variable, constraint};

/// `scheduled` gives the schedule's state at a time.
pub(super) fn add(
    b: &mut Builder,
    mut run: Run<'_>,
    terms: &mut GeneratorTerms,
    scheduled: impl Fn(usize) -> Variable,
) {
    let steps = 0..run.on.len();
    let has_ramps = ramps::can_bind(run.unit, run.problem.case.step_h);
    if has_ramps {
        // Whole-number states make these whole too.
        [run.start, run.stop] = [names::START, names::STOP]
            .map(|name| steps.clone().map(|step| b.continuous(run.label(name, step), 0.0, 1.0)).collect());
    }
    for step in steps {
        let on = run.on[step];
        if has_ramps {
            run.transition(b, step);
            b.require(run.label(names::TRANSITION, step), constraint!(run.start[step] <= on));
            b.require(run.label(names::TRANSITION, step), constraint!(run.stop[step] <= 1.0 - on));
        }
        if !run.unit.quick_start {
            b.require(
                run.label(names::SLOW_START, step),
                constraint!(on <= scheduled(run.path.first_time + step)),
            );
        }
        run.output_limits(b, step);
        run.given_states(b, step);
        ramps::add(b, &run, step);
    }
    curves::add(b, &run, terms);
}
