//! Divides the master's columns and rows among the steps.

use crate::method::decomposed::master::Master;
use mguc_model::{Labelled, Subject, names};
use mguc_program::{Program, Role, Row};

/// What the master has of one step.
#[derive(Default)]
pub(super) struct Part {
    /// The linking variables, in the order of the step's powers.
    pub links: Vec<usize>,
    /// The linking variables that also appear in a row outside the step, such as a battery's powers.
    pub coupled: Vec<usize>,
    /// The columns that appear in no row outside the step.
    pub private: Vec<usize>,
    /// The devices' rows that contain only those two kinds of column.
    pub rows: Vec<usize>,
    /// The loss variable, if there is one.
    pub losses: Option<usize>,
}

/// Whether a row only stands in for its step's network: the one-bus balance, or a cut.
pub(super) fn stands_for_network(row: &Row) -> bool {
    row.label.name.role == Role::Cut
        || row.label.name == names::POWER_BALANCE && row.label.subject() == Subject::System
}

/// By step.
pub(super) fn parts(master: &Master) -> Vec<Part> {
    let (program, b) = (master.program(), &master.model.builder);
    let links: Vec<Vec<usize>> = (master.model.powers.iter())
        .map(|powers| powers.links.iter().map(|link| b.column(link.variable)).collect())
        .collect();
    let mut times_linked = vec![0; program.columns()];
    links.iter().flatten().for_each(|&column| times_linked[column] += 1);
    // A column of the devices starts in its own step, and leaves it once one of its rows lies outside.
    let mut is_private: Vec<bool> = (0..program.columns())
        .map(|column| {
            let is_timeless = program.labels[column].name.role == Role::Timeless;
            column < master.device_columns && times_linked[column] <= 1 && !is_timeless
        })
        .collect();
    let device_rows = || program.rows.iter().enumerate().filter(|row| !stands_for_network(row.1));
    let is_within_step = |is_private: &[bool], row: &Row| {
        let is_own = |column: usize| {
            is_private[column] && program.labels[column].step == row.label.step
                || times_linked[column] > 0 && links[row.label.step].contains(&column)
        };
        row.terms.iter().all(|term| is_own(term.0))
    };
    loop {
        let outside = device_rows().filter(|row| !is_within_step(&is_private, row.1));
        let leaving: Vec<usize> =
            outside.flat_map(|row| &row.1.terms).map(|term| term.0).filter(|&own| is_private[own]).collect();
        if leaving.is_empty() {
            break;
        }
        leaving.into_iter().for_each(|column| is_private[column] = false);
    }

    let mut parts: Vec<Part> = links.iter().map(|_| Part::default()).collect();
    for (part, links) in parts.iter_mut().zip(&links) {
        part.links.clone_from(links);
        part.coupled = links.iter().copied().filter(|&column| !is_private[column]).collect();
    }
    add_columns(&mut parts, program, &is_private);
    for (index, row) in device_rows().filter(|row| is_within_step(&is_private, row.1)) {
        parts[row.label.step].rows.push(index);
    }
    parts
}

fn add_columns(parts: &mut [Part], program: &Program, is_private: &[bool]) {
    for (column, label) in program.labels.iter().enumerate() {
        if is_private[column] {
            parts[label.step].private.push(column);
        } else if label.name == names::LOSSES {
            parts[label.step].losses = Some(column);
        }
    }
}
