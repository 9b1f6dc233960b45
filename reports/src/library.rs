//! The instance library as a table.

use crate::number::{grouped, money, money_down, or_none, percent, percent_up};
use crate::table::Table;
use mguc_instances::library::{self, Best, Part};

/// For a terminal. Each entry is a name, a summary and what is known.
pub fn library_table(instances: &[(&str, &str, &Best)]) -> String {
    let row = |&(name, summary, best): &(&str, &str, &Best)| {
        let mut cells = vec![name.to_owned(), library::part(name).map_or("", Part::name).to_owned()];
        cells.extend([best.buses, best.steps].map(|count| grouped(count as f64, 0)));
        cells.extend([
            money(best.cost),
            or_none(best.bound(), money),
            or_none(best.gap(), percent),
            or_none(best.verified_bound, money_down),
            or_none(best.verified_gap(), percent_up),
            best.difficulty().name().to_owned() + if best.awaits_confirmation() { "*" } else { "" },
            if best.takes_over_a_minute() { "yes" } else { "" }.into(),
            summary.into(),
        ]);
        cells
    };
    Table::new(
        "Solve one with `mguc solve NAME`. Two solvers have reached each best bound; a star means that one alone has closed the gap. \
         Only the verified bound has had its certificate rechecked. Over 1 min: no solver has closed it in a minute, not counting runs with a certificate.",
        ["Name", "Part", "Buses", "Steps", "Best cost", "Best bound", "Gap", "Verified bound", "Verified gap", "Class", "Over 1 min", "What it is"],
        instances.iter().map(row),
    )
    .plain()
}
