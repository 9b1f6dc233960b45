//! The binaries that keep a battery from charging and discharging at once.

use crate::model::{Model, Problem, starts_outside};

/// The columns of one battery in one step.
pub(super) struct StorageColumns {
    pub charging: usize,
    pub charge: usize,
    pub discharge: usize,
    /// A power up to this is the solvers' noise.
    pub noise: f64,
}

impl StorageColumns {
    pub fn net_charge(&self, x: &[f64]) -> f64 {
        x[self.charge] - x[self.discharge]
    }
}

pub(super) fn storage_columns(model: &Model) -> impl Iterator<Item = StorageColumns> {
    let b = &model.builder;
    model.storages.iter().enumerate().flat_map(move |(index, storage)| {
        storage.charging.iter().zip(&model.powers).map(move |(&charging, powers)| StorageColumns {
            charging: b.column(charging),
            charge: b.column(powers.storages[index].taken),
            discharge: b.column(powers.storages[index].supplied),
            noise: 1e-6 * b.program.units[b.column(powers.storages[index].taken)],
        })
    })
}

/// The batteries' binaries that do nothing but keep them from charging and discharging at once.
pub(super) fn waiting_directions(problem: &Problem<'_>, model: &Model) -> Vec<usize> {
    let mut columns = Vec::new();
    for (index, states) in model.storages.iter().enumerate() {
        let steps = states.charging.iter().zip(&problem.steps);
        let plain = steps.filter(|(_, at)| !starts_outside(&at.case.storages[index]));
        columns.extend(plain.map(|(&charging, _)| model.builder.column(charging)));
    }
    columns
}

pub(super) fn two_way_storage(model: &Model, x: &[f64]) -> impl Iterator<Item = StorageColumns> {
    storage_columns(model).filter(|columns| x[columns.charge].min(x[columns.discharge]) > columns.noise)
}
