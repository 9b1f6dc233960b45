//! How much of a flexible load's run a window leaves for the steps after it.

use super::window_end::End;
use mguc_instances::{CaseData, FlexibleLoad, whole_steps};

/// A run's steps within a window, and after it.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub inside: usize,
    pub after: usize,
}

/// Sets what load `index` of `window` takes after it, so that both parts can be met within its limits.
pub(super) fn set(window: &mut CaseData, index: usize, split: Split, end: End) {
    let (steps, step_h, load) = (window.steps, window.step_h, &mut window.flexible_loads[index]);
    let Some(rest_kwh) = load.energy_in(&(steps - split.inside..steps), steps) else {
        load.steps_after = Some(split.after);
        return;
    };
    let (later, running) = if load.has_start_rules() {
        let running_h = load.running_h.filter(|_| split.inside == steps);
        let min_steps = [load.min_run_h, load.min_run_h - running_h.unwrap_or(0.0)]
            .map(|hours| whole_steps(hours, step_h));
        let held_steps = if running_h.is_some() { min_steps[1] } else { 0 };
        let (later, running) = without_a_pause(load, rest_kwh / step_h, split, end, min_steps, held_steps);
        load.steps_after = Some(later);
        (later as f64, running as f64)
    } else {
        evenly(load, rest_kwh / step_h, split, end)
    };
    load.taken_after_kwh = rest_kwh * (later / running);
}

/// The load runs evenly in some number of steps. Returns those after the window, and all of them.
fn evenly(load: &FlexibleLoad, rest_kw_steps: f64, Split { inside, after }: Split, end: End) -> (f64, f64) {
    let all = (inside + after) as f64;
    let running = match end {
        End::Loose => (rest_kw_steps / load.max_kw - 1e-9).ceil(),
        _ if load.min_kw > 0.0 => (rest_kw_steps / load.min_kw + 1e-9).floor(),
        _ => all,
    };
    let running = running.max(1.0).min(all);
    let later = if end == End::Loose { running } else { (running * after as f64 / all).round() };
    (later.max(running - inside as f64).min(after as f64), running)
}

/// The same for a load whose starts matter, which runs in as few steps as it can, and if possible on one
/// side of the window's end. It needs `min_steps` after a start, and `needed_steps` from its present state.
fn without_a_pause(
    load: &FlexibleLoad,
    rest_kw_steps: f64,
    Split { inside, after }: Split,
    end: End,
    [min_steps, needed_steps]: [usize; 2],
    held_steps: usize,
) -> (usize, usize) {
    let fewest = (rest_kw_steps / load.max_kw - 1e-9).ceil() as usize;
    let most = (rest_kw_steps / load.min_kw + 1e-6) as usize;
    let running = fewest.max(needed_steps).min(most).clamp(1, inside + after);
    // With this many it is on in every step inside. Any other later part must be long enough for a start.
    let least = running.saturating_sub(inside);
    let choices = (least..=after.min(running.saturating_sub(held_steps.min(inside))))
        .filter(|&later| later == least || later >= min_steps);
    let even = (running * after) as f64 / (inside + after) as f64;
    let later = match end {
        End::Loose => choices.max(),
        _ => choices.min_by_key(|&later| {
            (0 < later && later < running, (2.0 * (later as f64 - even).abs()) as usize)
        }),
    };
    (later.unwrap_or(least), running)
}
