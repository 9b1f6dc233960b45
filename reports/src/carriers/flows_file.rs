//! `carrier-flows.csv`: every term of every carrier's balance, which `schedule.csv` only implies.

use super::balance::Balance;
use mguc_instances::Case;
use mguc_instances::output::{csv_text, decimal};
use mguc_models::Solution;

pub const FILE_NAME: &str = "carrier-flows.csv";

/// The flows of one step and carrier add up to 0. `None` without carriers, or without a schedule.
pub fn csv(case: &Case, solution: &Solution) -> Option<String> {
    let schedule = solution.schedule.as_ref().filter(|own| !case.carriers.is_empty() && own.fits(case))?;
    let optional = [case.times.as_ref().map(|_| "time"), case.forecasts.first().map(|_| "forecast")];
    let header =
        ["step", "carrier", "device", "kind", "kw"].into_iter().chain(optional.into_iter().flatten());
    let mut text = csv_text([header]);
    for (forecast, ((_, own_case), own)) in case.outcomes().zip(schedule.forecasts()).enumerate() {
        let balances: Vec<Balance<'_>> = Balance::all(own_case, own).collect();
        let mut rows = Vec::new();
        for step in 0..case.steps {
            for Balance { carrier, flows, .. } in &balances {
                let terms = flows.iter().map(|own| (own.device.clone(), own.kind.to_string(), own.kw[step]));
                let demand =
                    (format!("demand:{}", carrier.name), "demand".into(), -carrier.demand_kw.at(step));
                for (device, kind, kw) in terms.chain([demand]) {
                    let mut cells =
                        vec![(step + 1).to_string(), carrier.name.clone(), device, kind, decimal(kw, 6)];
                    cells.extend(case.times.as_ref().map(|times| times[step].clone()));
                    cells.extend(case.forecasts.get(forecast).map(|own| own.name.clone()));
                    rows.push(cells);
                }
            }
        }
        text += &csv_text(rows);
    }
    Some(text)
}
