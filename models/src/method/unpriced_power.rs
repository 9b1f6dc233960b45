//! A candidate whose power has no price may get any power that suffices. This gives it the least.

use crate::monitor::Monitor;
use crate::{Schedule, check};
use mguc_instances::CandidateIndex;

/// Each halves the range of the size's logarithm, which begins a factor of `WIDEST_RATIO` wide.
const BISECTIONS: u32 = 12;
const WIDEST_RATIO: f64 = 1e7;
/// The size ends this much above the least that passes, so that it does not rest on the checker's tolerance.
const ROOM: f64 = 1.01;

pub(crate) fn trim(monitor: &mut Monitor<'_>) {
    let case = monitor.problem.case;
    for (index, candidate) in case.candidates().iter().enumerate() {
        let is_unpriced =
            candidate.invest.per_kw == 0.0 && !matches!(candidate.index, CandidateIndex::Generator(_));
        let Some(mut schedule) = monitor.incumbent.schedule.clone().filter(|_| is_unpriced) else { continue };
        let (built_kw, step_kw) = (schedule.sizes[index].kw, candidate.invest.step_kw);
        let buildable = |kw: f64| step_kw.map_or(kw, |step| step * (kw / step).ceil()).min(built_kw);
        let passes = |schedule: &mut Schedule, kw: f64| {
            schedule.sizes[index].kw = buildable(kw);
            check(case, schedule).is_ok_and(|verdict| verdict.rules_ok)
        };
        if !passes(&mut schedule, 0.0) {
            let (mut too_little_kw, mut enough_kw) = (built_kw / WIDEST_RATIO, built_kw);
            for _ in 0..BISECTIONS {
                let kw = (too_little_kw * enough_kw).sqrt();
                *if passes(&mut schedule, kw) { &mut enough_kw } else { &mut too_little_kw } = kw;
            }
            schedule.sizes[index].kw =
                buildable(if step_kw.is_some() { enough_kw } else { ROOM * enough_kw });
        }
        if schedule.sizes[index].kw < built_kw {
            monitor.replace(schedule);
        }
    }
}
