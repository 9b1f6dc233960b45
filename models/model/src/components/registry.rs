//! The list of components. Its order is that of the rows in an exported file.

use super::candidate::Candidates;
use super::carrier::Carriers;
use super::constraint::Constraints;
use super::converter::Converters;
use super::demand_charge::DemandCharges;
use super::emissions::Emissions;
use super::flexible_load::FlexibleLoads;
use super::fuel::Fuels;
use super::generator::Generators;
use super::grid::Grid;
use super::load::Shedding;
use super::other::OtherDevices;
use super::regulator::Regulators;
use super::renewable::Renewables;
use super::reserve::{Reserve, SpinningReserve};
use super::storage::Storages;
use super::tariff::Tariffs;
use crate::component::Component;

/// A component may use what those before it have added.
pub(crate) const ALL: &[&dyn Component] = &[
    &Grid,
    &Reserve,
    &Candidates,
    &Generators,
    &Renewables,
    &Storages,
    &Shedding,
    &FlexibleLoads,
    &OtherDevices,
    &Regulators,
    &Converters,
    &Carriers,
    &Fuels,
    &DemandCharges,
    &Tariffs,
    &SpinningReserve,
    &Emissions,
    &Constraints,
];

/// Those that declare powers, in the order of their columns.
pub(crate) const WITH_POWERS: &[&dyn Component] = &[
    &Grid,
    &Renewables,
    &Storages,
    &Shedding,
    &Generators,
    &FlexibleLoads,
    &OtherDevices,
    &Regulators,
    &Converters,
];
