//! What an operator does not know in advance: outages, and which forecast comes true.

use super::Case;
use serde::Serialize;

/// The critical load must survive an outage of the grid that begins in any step.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RideThrough {
    pub hours: f64,
    /// The loads' critical shares, which enter the hash only where this rule gives them a cost.
    pub(crate) critical: Vec<f64>,
}

/// One way that the values may turn out.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    pub name: String,
    pub probability: f64,
    /// The case with this forecast's values, and no forecasts of its own.
    #[serde(serialize_with = "as_fingerprint")]
    pub case: Case,
}

fn as_fingerprint<S: serde::Serializer>(case: &Case, to: S) -> Result<S::Ok, S::Error> {
    case.fingerprint().serialize(to)
}

impl Case {
    /// Each forecast's probability and case. A case without forecasts is its own only outcome.
    pub fn outcomes(&self) -> impl Iterator<Item = (f64, &Case)> + Clone {
        let forecasts = self.forecasts.iter().map(|forecast| (forecast.probability, &forecast.case));
        forecasts.chain(self.forecasts.is_empty().then_some((1.0, self)))
    }
}
