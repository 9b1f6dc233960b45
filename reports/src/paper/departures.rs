//! Where our model departs from the paper's printed equations.

use crate::table::Table;

/// The equations, what is printed, what we solve, and why.
pub(super) const DEPARTURES: [[&str; 4]; 7] = [
    [
        "1",
        "The grid's cost and revenue appear inside the sum over the generators.",
        "They count once in each hour.",
        "As printed, each purchase would be paid for once per generator.",
    ],
    [
        "7",
        "A battery adds its charge minus its discharge to the reserve.",
        "It adds its discharge minus its charge.",
        "As printed, a charging battery would count as supply, and a discharging one as load.",
    ],
    [
        "15, 16",
        "The minimum up and down times apply from hours L − 1 and F − 1, where L and F are the hours for which a unit must keep its initial state.",
        "They apply in every hour, and a unit keeps its initial state for the first L or F hours.",
        "No printed equation holds a unit in its initial state.",
    ],
    [
        "29",
        "Reactive power that is bought counts as load. Equations 38–42 restate the network for the MIQP without this reactive power balance.",
        "Reactive power that is bought counts as supply. The MIQP keeps the balance.",
        "Equation 28 counts active power that is bought as supply. Without the balance, no source would have to meet the reactive load.",
    ],
    [
        "34–37",
        "The lower limits on reactive power have no minus sign. The wind plant's upper limit has the generators' power factor.",
        "The lower limits are negative. Each device has its own power factor.",
        "Equations 5, 8, 19 and 20, which these replace, allow reactive power of either sign, within each device's own power factor.",
    ],
    [
        "44–49",
        "The binaries that choose a voltage band have no index for the hour. The correction term has none for the hour or the branch.",
        "Each sending bus has its binaries in each hour, and each branch has its correction terms in each hour.",
        "As printed, a bus would stay in one voltage band all day, and the hours would share one correction.",
    ],
    [
        "56, 57",
        "The segment width bounds P and Q, which are written with a segment index.",
        "It bounds the segment variables ΔP and ΔQ.",
        "No other equation has such a P or Q, and the segment variables would be unbounded.",
    ],
];

pub(super) const INTRODUCTION: &str = "We consider these to be misprints, and every result on this page comes from the corrected equations. We have not \
                                       seen the authors' code, so we do not know which form they solved.";

pub(super) fn table() -> Table {
    Table::new(
        "Our model departs from the printed equations in these places.",
        ["Equations", "The paper prints", "We solve", "Reason"],
        DEPARTURES.map(|row| row.map(String::from).to_vec()),
    )
    .of_prose()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_docs_list_the_departures_that_the_page_does() {
        let table = super::table().markdown();
        // The empty line after it shows that the docs have no further row.
        let is_listed = include_str!("../../../docs/reproduction.md").contains(&format!("{table}\n"));
        assert!(is_listed, "put this into docs/reproduction.md:\n{table}");
    }
}
