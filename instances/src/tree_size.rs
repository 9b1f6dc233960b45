//! Holds a case's forecasts and outages to the size limits.

use crate::limits::{SIMULATED, Size};
use crate::time::calendar::whole_steps;
use crate::{CaseData, Network};

impl Size {
    /// The cause and the fix, if the scenario tree of `case` passes these limits. The tree has `outcomes`
    /// forecasts of `steps` steps each, and the outages that branch from them.
    pub fn complaint(self, case: &CaseData, outcomes: usize, steps: usize) -> Option<(String, &'static str)> {
        self.complaint_with(case, outcomes, steps, case.ride_through.as_ref().map_or(0.0, |rule| rule.hours))
    }

    /// The same for a case that is read. On one bus few outages enter a model, so they have wider limits.
    pub(crate) fn complaint_on_reading(
        self,
        case: &CaseData,
        outcomes: usize,
    ) -> Option<(String, &'static str)> {
        let of_whole_tree = self.complaint(case, outcomes, case.steps)?;
        if case.network.is_some() || self.tree_steps >= SIMULATED.tree_steps {
            return Some(of_whole_tree);
        }
        self.complaint_with(case, outcomes, case.steps, 0.0)
            .or(SIMULATED.complaint(case, outcomes, case.steps))
    }

    fn complaint_with(
        self,
        case: &CaseData,
        outcomes: usize,
        steps: usize,
        hours: f64,
    ) -> Option<(String, &'static str)> {
        let length = whole_steps(hours, case.step_h).min(steps);
        // Each step counts as connected. The horizon cuts the last outages short.
        let in_outages = length * steps - length * length.saturating_sub(1) / 2;
        let tree_steps = outcomes * (steps + in_outages);
        let devices = case.generators.len()
            + case.renewables.len()
            + case.stores().count()
            + case.converters.len()
            + case.carriers.len();
        let buses = case.network.as_ref().map_or(1, |network| network.elements());
        let own = case.constraints.iter().filter(|constraint| !constraint.is_co2_cap);
        let terms: usize = own.map(|constraint| constraint.sum.len()).sum();
        let elements =
            buses + case.loads.len() + devices + case.flexible_loads.len() + case.other_devices.len() + terms;
        let excess = if tree_steps > self.tree_steps {
            format!("more than the limit of {}", self.tree_steps)
        } else if tree_steps > steps && tree_steps * elements > self.element_steps {
            format!(
                "which times {elements} {} is more than the limit of {}",
                Network::elements_in_words(case.network.as_ref()),
                self.element_steps
            )
        } else {
            return None;
        };
        let what = match (outcomes > 1, length > 0) {
            (true, true) => format!("the {outcomes} forecasts and their outages"),
            (true, false) => format!("the {outcomes} forecasts"),
            (false, true) => "the schedule and its outages".into(),
            (false, false) => "the case's times".into(),
        };
        let fix = "use fewer or longer steps, fewer forecasts or a shorter `[ride_through]`; `mguc simulate` takes \
                   a long case window by window";
        Some((format!("{what} make a tree of {tree_steps} steps, {excess}"), fix))
    }
}
