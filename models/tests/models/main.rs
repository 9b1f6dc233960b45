//! One test program, so that the solvers are linked once.

mod candidate_parts;
mod carriers;
mod certificates;
mod checker;
#[cfg(feature = "scip")]
mod commercial;
mod comparison;
mod conformance;
mod constraints;
mod diagnosis;
mod dice;
#[cfg(feature = "scip")]
mod differential;
#[cfg(feature = "scip")]
mod export;
mod extensions;
mod extremes;
mod feeder_parts;
mod feeders;
mod fleets;
mod flexible_loads;
mod forecasts;
mod hard;
mod horizons;
mod library;
mod outages;
mod paper;
mod positions;
mod prices;
mod proofs;
mod properties;
mod random_case;
#[cfg(feature = "scip")]
mod regulator_parts;
mod regulators;
#[cfg(feature = "scip")]
mod reverse_flow;
mod rules;
mod search_controls;
#[cfg(feature = "scip")]
mod simulation;
mod site_parts;
mod site_rules;
mod sites;
mod sizing;
mod spatial;
mod stocks;
mod support;
mod tariffs;
#[cfg(feature = "scip")]
mod thresholds;
#[cfg(feature = "scip")]
mod tree_parts;
#[cfg(all(feature = "scip", feature = "highs"))]
mod unit_forms;
#[cfg(feature = "scip")]
mod wide_case;
