//! The columns of a tariff's bill that a window must free together. One that stayed fixed would hold a month's
//! energy where it is, or keep a fractional value.

use mguc_model::{Labelled, Problem, Subject};
use mguc_program::{Program, Role};

/// The connected components of those columns, where a row joins them.
pub(super) fn of(problem: &Problem<'_>, program: &Program) -> Vec<Vec<usize>> {
    let is_billed = |&column: &usize| {
        let label = program.labels[column];
        label.name.role == Role::Timeless && label.subject() == Subject::Grid
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for row in program.rows.iter().take_while(|_| problem.case.tariff().is_some()) {
        let mut joined: Vec<usize> = row.terms.iter().map(|term| term.0).filter(is_billed).collect();
        if joined.len() > 1 {
            let touched: Vec<_> =
                groups.extract_if(.., |group| joined.iter().any(|own| group.contains(own))).collect();
            joined.extend(touched.into_iter().flatten());
            joined.sort_unstable();
            joined.dedup();
            groups.push(joined);
        }
    }
    groups
}
