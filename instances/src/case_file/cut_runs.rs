//! Warns where a window cuts a flexible load's run, since each part then gets the whole energy.

use crate::document::{Node, Value};
use crate::error::quoted;
use crate::{CaseData, FlexibleLoad, Window};
use std::sync::Arc;

const FIRST_RUN_FIX: &str = "State what it has had as `delivered_kwh` in --state, or use --start-from";
const LAST_RUN_FIX: &str = "End the window after that run, to let it use the later steps";
/// All that says when a flexible load is available. The others could refuse a run outside the window.
const AVAILABILITY_KEYS: [&str; 4] = ["name", "bus", "max_kw", "available"];

/// `case` was read from `root`. `read_whole` reads such a tree without a window, if it can.
pub(super) fn note(case: &mut CaseData, root: &Node, read_whole: impl FnOnce(&Node) -> Option<CaseData>) {
    let has_window = case.window != Window::default() || root.get("from").or(root.get("to")).is_some();
    let edges = [0, case.steps - 1];
    let needs_energy_in = |load: &FlexibleLoad, step: usize| {
        load.energy_kwh.is_some_and(|kwh| kwh > 0.0) && load.available.is_set(step)
    };
    if !has_window
        || !case.flexible_loads.iter().any(|load| edges.iter().any(|&at| needs_energy_in(load, at)))
    {
        return;
    }
    let whole = read_whole(&without_window(root));
    let placed = whole.as_ref().and_then(|whole| Some((whole, first_step_in(whole, case, root)?)));
    for (index, load) in case.flexible_loads.iter_mut().enumerate() {
        let available = placed.map_or(&load.available, |(whole, _)| &whole.flexible_loads[index].available);
        // A load that never pauses needs its energy in each horizon.
        if available.lowest() > 0.0 {
            continue;
        }
        let goes_on = placed.map_or([true; 2], |(whole, first)| {
            [first.checked_sub(1), Some(first + case.steps).filter(|&step| step < whole.steps)]
                .map(|step| step.is_some_and(|step| available.is_set(step)))
        });
        let is_cut = [0, 1].map(|edge| goes_on[edge] && needs_energy_in(load, edges[edge]));
        load.is_first_run_cut = is_cut[0] && placed.is_some();
        let verbs = if placed.is_some() { ["begins", "ends"] } else { ["may begin", "may end"] };
        for edge in (0..2).filter(|&edge| is_cut[edge]) {
            let warning = format!(
                "flexible_load {}: the window {} within a run of its available steps, and the part inside is planned for the whole {} kWh. {}",
                quoted(&load.name),
                verbs[edge],
                load.energy_kwh.unwrap_or_default(),
                [FIRST_RUN_FIX, LAST_RUN_FIX][edge]
            );
            if edge == 0 {
                load.first_run_warning = Some(warning.clone());
            }
            case.warnings.push(warning);
        }
    }
}

fn without_window(root: &Node) -> Node {
    let keep = |node: &mut Node, is_kept: &dyn Fn(&str) -> bool| {
        if let Value::Table(entries) = &mut node.value {
            Arc::make_mut(entries).retain(|entry| is_kept(&entry.0));
        }
    };
    let mut root = root.clone();
    keep(&mut root, &|key| !["from", "to"].contains(&key));
    if let Value::Table(entries) = &mut root.value
        && let Some((_, loads)) = Arc::make_mut(entries).iter_mut().find(|entry| entry.0 == "flexible_load")
        && let Value::List(loads) = &mut loads.value
    {
        Arc::make_mut(loads).iter_mut().for_each(|load| keep(load, &|key| AVAILABILITY_KEYS.contains(&key)));
    }
    root
}

/// The step of `whole` with which `case` begins, if they have the same steps there.
fn first_step_in(whole: &CaseData, case: &CaseData, root: &Node) -> Option<usize> {
    let first = match whole.times.as_ref().zip(case.times.as_ref()) {
        Some((all, own)) => all.windows(own.len()).position(|times| times == own)?,
        None => {
            let own_from = || root.get("from")?.name("from").ok();
            let from = if case.window == Window::default() { own_from() } else { case.window.from.clone() };
            from.map_or(Some(0), |number| number.parse::<usize>().ok()?.checked_sub(1))?
        }
    };
    (first + case.steps <= whole.steps).then_some(first)
}
