//! Heat, cooling, hydrogen and other carriers: their balances as totals, as a table and on a page.

pub(crate) mod answer;
pub(crate) mod balance;
mod colours;
pub mod flows_file;
pub(crate) mod section;
pub(crate) mod totals;
pub(crate) mod words;
