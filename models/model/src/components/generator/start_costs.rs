//! What a start costs. Each is priced as the coldest, and refunded for each tier that it stays below.

use super::run::Run;
use crate::components::window_sums::WindowSums;
use crate::{Builder, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::Generator;
use std::ops::Range;

/// A start after a pause of up to `longest_h` costs `saving` less than one after a longer pause.
#[derive(Clone, Copy)]
pub(super) struct Tier {
    pub longest_h: f64,
    saving: f64,
}

pub(super) fn tiers(unit: &Generator) -> Vec<Tier> {
    /// An entry applies from its `after_h` on, but a cold start only past `cold_after_h`.
    const JUST_BEFORE_H: f64 = 1e-6;
    let mut tiers =
        vec![Tier { longest_h: unit.cold_after_h, saving: unit.cold_startup_cost - unit.startup_cost }];
    let mut warmer_cost = unit.startup_cost;
    for entry in &unit.startup_costs {
        tiers.push(Tier { longest_h: entry.after_h - JUST_BEFORE_H, saving: entry.cost - warmer_cost });
        warmer_cost = entry.cost;
    }
    tiers.retain(|tier| tier.saving > 0.0);
    tiers
}

impl Tier {
    pub fn holds(self, pause_h: f64) -> bool {
        pause_h <= self.longest_h + 1e-9
    }
}

pub(super) fn add(b: &mut Builder, run: &Run<'_>) {
    let unit = run.unit;
    let coldest = unit.startup_costs.last().map_or(unit.cold_startup_cost, |entry| entry.cost);
    b.add_cost(coldest * run.start.iter().sum::<Expression>() / run.problem.cost_unit);
    for tier in tiers(unit) {
        let steps = (tier.longest_h + 1e-9) / run.problem.case.step_h;
        let refund = Refund { run, tier, steps: steps.floor().min(run.on.len() as f64) as usize };
        if run.group.count() == 1.0 {
            refund.add_for_one_unit(b);
        } else {
            refund.add_for_a_group(b);
        }
    }
}

struct Refund<'a> {
    run: &'a Run<'a>,
    tier: Tier,
    /// The longest pause of the tier.
    steps: usize,
}

impl Refund<'_> {
    /// The steps whose stop makes a start in `step` hot.
    fn recent(&self, step: usize) -> Range<usize> {
        let end = (step + 1).saturating_sub(self.run.down_steps());
        step.saturating_sub(self.steps).min(end)..end
    }

    fn is_hot_from_before(&self, step: usize) -> bool {
        let unit = self.run.unit;
        !unit.initial_on && self.tier.holds(unit.initial_h + step as f64 * self.run.problem.case.step_h)
    }

    fn hot_start(&self, b: &mut Builder, step: usize) -> Variable {
        let hot = b.continuous(self.run.label(names::HOT_START, step), 0.0, self.run.group.count());
        b.add_cost(-self.tier.saving / self.run.problem.cost_unit * hot);
        hot
    }

    fn add_for_one_unit(&self, b: &mut Builder) {
        let run = self.run;
        let stops = WindowSums::new(
            b,
            |name, step| run.label(name, step),
            names::STOPS_SO_FAR,
            &run.stop,
            self.steps,
        );
        for (step, &start) in run.start.iter().enumerate() {
            let (hot, rule) = (self.hot_start(b, step), run.label(names::HOT_START_LIMIT, step));
            let warming = stops.over(self.recent(step)) + f64::from(self.is_hot_from_before(step));
            b.require(rule, constraint!(hot <= start));
            b.require(rule, constraint!(hot <= warming));
        }
    }

    /// Each stop may warm only one start.
    fn add_for_a_group(&self, b: &mut Builder) {
        let (run, steps) = (self.run, self.run.on.len());
        let rule = |step| run.label(names::HOT_START_LIMIT, step);
        // The last entry is the time before step 1.
        let mut warmed = vec![Expression::default(); steps + 1];
        for (step, &start) in run.start.iter().enumerate() {
            let mut hot_starts = Expression::default();
            for stopped in self.recent(step).chain(self.is_hot_from_before(step).then_some(steps)) {
                let hot = self.hot_start(b, step);
                hot_starts += hot;
                warmed[stopped] += hot;
            }
            b.require(rule(step), constraint!(hot_starts <= start));
        }
        for (stopped, starts) in warmed.into_iter().enumerate() {
            let stops =
                run.stop.get(stopped).map_or(Expression::from(run.group.count()), |&stop| stop.into());
            b.require(rule(stopped.min(steps - 1)), constraint!(starts <= stops));
        }
    }
}
