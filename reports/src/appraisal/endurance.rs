//! The hours of survival of a whole horizon, in two numbers.

use mguc_models::operation::{Ending, Lasting};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Hours {
    pub hours: f64,
    /// If not, the site may last longer.
    pub is_exact: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(super) struct Endurance {
    /// Of the outages that may fail. `None` if each lasts as long as it was tried.
    pub shortest: Option<Hours>,
    pub median: Hours,
}

/// The fewer steps, and of equals a proved failure.
fn order(lasting: &Lasting) -> (usize, bool) {
    (lasting.steps, lasting.ending != Ending::Fails)
}

impl Endurance {
    /// Each step counts with its worst forecast.
    pub fn new(by_forecast: &[Vec<Lasting>], step_h: f64) -> Option<Self> {
        let worst = |step: usize| by_forecast.iter().map(|own| own[step]).min_by_key(order);
        let mut lastings: Vec<Lasting> = (0..by_forecast.first()?.len()).filter_map(worst).collect();
        lastings.sort_by_key(order);
        // An outage that only the end of the horizon cuts short says nothing against the site.
        let shortest = lastings.iter().find(|own| matches!(own.ending, Ending::Fails | Ending::Undecided));
        let median = lastings[lastings.len().checked_sub(1)? / 2];
        let failed = lastings.iter().filter(|own| own.ending == Ending::Fails && own.steps <= median.steps);
        let hours = |lasting: &Lasting, is_exact| Hours { hours: lasting.steps as f64 * step_h, is_exact };
        Some(Self {
            shortest: shortest.map(|own| hours(own, own.ending == Ending::Fails)),
            median: hours(&median, 2 * failed.count() >= lastings.len()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Ending::{Fails, Horizon, UpTo};

    /// The shortest, if there is one, and the median.
    fn summed_up(by_forecast: &[&[(usize, Ending)]]) -> Vec<(f64, bool)> {
        let own =
            |all: &&[(usize, Ending)]| all.iter().map(|&(steps, ending)| Lasting { steps, ending }).collect();
        let found = Endurance::new(&by_forecast.iter().map(own).collect::<Vec<_>>(), 0.5).unwrap();
        found.shortest.into_iter().chain([found.median]).map(|own| (own.hours, own.is_exact)).collect()
    }

    #[test]
    fn the_end_of_the_horizon_is_no_failure() {
        assert_eq!(summed_up(&[&[(4, Fails), (3, Fails), (1, Horizon)]]), [(1.5, true), (1.5, false)]);
        assert_eq!(summed_up(&[&[(3, Horizon), (2, Horizon), (1, Horizon)]]), [(1.0, false)]);
        assert_eq!(summed_up(&[&[(0, Fails), (0, Fails), (1, Horizon)]]), [(0.0, true), (0.0, true)]);
    }

    #[test]
    fn each_step_has_its_worst_forecast() {
        let found = summed_up(&[&[(8, UpTo), (2, Fails), (8, UpTo)], &[(4, Fails), (8, UpTo), (8, UpTo)]]);
        assert_eq!(found, [(1.0, true), (2.0, true)]);
    }
}
