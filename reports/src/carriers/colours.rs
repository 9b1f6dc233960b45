//! The colours of the converters that appear under two carriers.

use crate::chart::BLACK_INDEX;
use crate::sources::Source;
use mguc_instances::{Case, Medium};

/// The order in which a carrier's devices take the free colours. The last is that of what goes unserved.
pub(super) const PREFERRED: [usize; 7] = [5, 2, 0, 3, 1, 6, 4];

/// Each converter between two carriers, with a colour that is free in both balances, while there is one.
pub(super) fn of_shared<'a>(case: &'a Case, electric: &[Source]) -> Vec<(&'a str, usize)> {
    let mut is_taken = vec![[false; BLACK_INDEX]; case.carriers.len()];
    for source in electric.iter().filter(|own| own.colour < BLACK_INDEX) {
        let unit = case.generators.iter().find(|own| own.name == source.name);
        let by_product = unit.and_then(|own| own.by_product).map(|own| Medium::Carrier(own.carrier));
        let converter = case.converters.iter().find(|own| own.name == source.name);
        for medium in converter.into_iter().flat_map(|own| [own.from, own.to]).chain(by_product) {
            if let Medium::Carrier(index) = medium {
                is_taken[index][source.colour] = true;
            }
        }
    }
    let mut colours = Vec::new();
    for own in &case.converters {
        if let (Medium::Carrier(from), Medium::Carrier(to)) = (own.from, own.to)
            && let Some(colour) =
                PREFERRED.into_iter().find(|&own| !is_taken[from][own] && !is_taken[to][own])
        {
            (is_taken[from][colour], is_taken[to][colour]) = (true, true);
            colours.push((&own.name[..], colour));
        }
    }
    colours
}

#[cfg(test)]
mod tests {
    use crate::carriers::balance::Balance;
    use crate::sources::sources;
    use mguc_instances::CaseFile;
    use mguc_models::{Settings, solve};
    use std::collections::HashSet;

    #[test]
    fn a_converter_has_one_colour_under_both_its_carriers() {
        let text = "format = 1\nsteps = 1\ndemand.loads = [{ p_kw = 10 }]\nfuel = [{ name = 'gas', price = 1 }]\n\
            grid = { import_max_kw = 50, export_max_kw = 0, buy_price = 1, sell_price = 0 }\n\
            carrier = [{ name = 'heat', demand_kw = 5 }, { name = 'cold', demand_kw = 5 }]\nconverter = [\n\
            { name = 'boiler', from = 'gas', to = 'heat', max_kw = 20, efficiency = 0.9 },\n\
            { name = 'chiller', from = 'electricity', to = 'cold', max_kw = 3, efficiency = 4 },\n\
            { name = 'absorber', from = 'heat', to = 'cold', max_kw = 3, efficiency = 0.7 }]\n";
        let case = CaseFile::from_toml(text).unwrap().default_scenario().unwrap();
        let schedule = solve(&case, &Settings::default()).unwrap().schedule.unwrap();
        let all = Balance::all(&case, &schedule).flat_map(|own| own.sources(&sources(&schedule)));
        let layers: HashSet<_> = all.map(|own| (own.name, own.colour)).collect();
        assert_eq!((layers.len(), layers.iter().map(|own| own.1).collect::<HashSet<_>>().len()), (3, 3));
    }
}
