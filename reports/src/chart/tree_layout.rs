//! Where the buses of a tree go in a diagram.

use mguc_instances::Network;

/// Each bus's (depth, row). The longest path keeps its row, and laterals that leave it later lie
/// nearer, so that no two lines cross. If `is_packed`, laterals share a row where they fit.
pub(super) fn places(network: &Network, is_packed: bool) -> Vec<(usize, usize)> {
    let mut reach = vec![0; network.buses.len()];
    let mut children = vec![Vec::new(); network.buses.len()];
    for branch in network.branches.iter().rev() {
        reach[branch.from] = reach[branch.from].max(reach[branch.to] + 1);
        children[branch.from].push(branch.to);
    }
    let mut places = vec![(0, 0); network.buses.len()];
    let mut last_row_at_depth = vec![0; reach[network.root] + 1];
    let mut stack = vec![(network.root, 0, Some(0))];
    while let Some((bus, depth, row)) = stack.pop() {
        let row = row.unwrap_or_else(|| {
            let taken = if is_packed {
                &mut last_row_at_depth[depth - 1..=depth + reach[bus]]
            } else {
                &mut last_row_at_depth[..]
            };
            let row = taken.iter().max().map_or(0, |last| last + 1);
            taken.fill(row);
            row
        });
        places[bus] = (depth, row);
        children[bus].sort_by_key(|&child| reach[child]);
        let longest = children[bus].last();
        stack.extend(
            children[bus].iter().map(|child| (*child, depth + 1, (Some(child) == longest).then_some(row))),
        );
    }
    places
}

#[cfg(test)]
mod tests {
    use super::places;
    use mguc_instances::CaseFile;
    use std::collections::HashMap;

    #[test]
    fn no_two_lines_share_a_cell_unless_they_leave_one_bus() {
        for seed in 1..40_u64 {
            let branch = |bus: u64| {
                let parent = bus - 1 - (bus * seed * 2_654_435_761 % 9_973) % bus.min(1 + seed);
                format!("{{ from = {parent}, to = {bus}, r_ohm = 1, x_ohm = 1, limit_kva = 9 }}")
            };
            let text = format!(
                "format = 1\nsteps = 1\n[network]\nnominal_kv = 1\nvoltage_min_pu = 0.9\nvoltage_max_pu = 1.1\n\
                 branches = [{}]\n[demand]\nloads = [{{ bus = 0, p_kw = 0 }}]",
                (1..120).map(branch).collect::<Vec<_>>().join(", ")
            );
            let case = CaseFile::from_toml(&text).unwrap().default_scenario().unwrap();
            let network = case.network.as_ref().unwrap();
            let places = places(network, true);
            let mut owners: HashMap<(usize, usize), usize> = places.iter().copied().zip(0..).collect();
            assert_eq!(owners.len(), places.len());
            for branch in &network.branches {
                let ((depth, top), (_, bottom)) = (places[branch.from], places[branch.to]);
                for row in top..=bottom {
                    assert_eq!(
                        *owners.entry((depth, row)).or_insert(branch.from),
                        branch.from,
                        "seed {seed}"
                    );
                }
            }
        }
    }
}
