//! Checks of the paper's internal consistency, which need no solve and no assumption.

use super::ledger::{Basis, Claim, Kind, Ledger, hours_where, points};
use super::published::{Published, SCENARIOS, Scenario};
use crate::number::grouped;
use mguc_instances::{Case, Generator, Storage};

/// Tables 3 and 4 print whole kW and kWh.
const ROUNDING: f64 = 0.5;

pub(super) fn claims(published: &Published, case: &Case) -> Vec<Claim> {
    let mut ledger = Ledger::new(Basis::Printed, Kind::Arithmetic);
    let [sc1, sc2] = published.scenarios();
    let esd1 = case.storages.iter().find(|storage| storage.name == "ESD1");
    let saving = 100.0 * (1.0 - sc2.cost / sc1.cost);
    ledger.number(
        "The two costs give the stated saving (%)",
        published.cost_saving_percent,
        Some(saving),
        2,
        (0.05, "equal when rounded"),
    );
    ledger.in_points(2);
    for (name, scenario) in SCENARIOS.into_iter().zip([sc1, sc2]) {
        let violations = scenario
            .commitment()
            .map(|(unit, on)| Some(early_switches(case.generators.iter().find(|g| g.name == unit)?, &on)));
        let violations =
            violations.sum::<Option<usize>>().map(|count| (format!("{count} violated"), count == 0));
        ledger.judge(
            &format!("Table 2 keeps the minimum up and down times in {name}"),
            "all kept",
            "no violation, counting the hours before the day",
            violations,
        );
        let residual = esd1.and_then(|storage| storage_residual(storage, scenario));
        ledger.judge(
            &format!("Table 4 follows the storage equation in {name}"),
            "exactly",
            "each hour within what rounding to whole kW and kWh allows",
            residual,
        );
        let mut sum = |what: &str, stated: f64, terms: Vec<f64>| {
            let tolerance = (ROUNDING * (terms.len() + 1) as f64, "within the rounding of the terms");
            ledger.number(&format!("{what} in {name} (kWh)"), stated, Some(terms.iter().sum()), 0, tolerance);
        };
        sum(
            "Table 3 adds up to the stated purchases",
            scenario.purchase_kwh,
            scenario.column("grid_kw").iter().copied().filter(|&kw| kw > 0.0).collect(),
        );
        sum(
            "Table 4's levels add up to ESD1's stated sum",
            scenario.esd1_level_sum_kwh,
            scenario.column("ESD1_kwh").to_vec(),
        );
    }
    let charged_kwh = sc1.column("ESD1_charge_kw").iter().sum();
    let tolerance = (0.01 * sc1.esd1_level_sum_kwh, "within 1% of the energy charged in Table 4");
    ledger.number(
        "That sum is the energy that ESD1 stores in SC1 (kWh)",
        sc1.esd1_level_sum_kwh,
        Some(charged_kwh),
        0,
        tolerance,
    );
    text_against_tables(&mut ledger, published, case);

    let rural = &published.rural_system;
    let savings = || rural.metaheuristics.iter().map(|(_, cost)| 100.0 * (1.0 - rural.miqp_cost / cost));
    let range = |[least, most]: [f64; 2]| format!("{least:.2}–{most:.2}");
    let ends = savings().reduce(f64::min).zip(savings().reduce(f64::max));
    let ours =
        ends.map(|ends| range(ends.into())).map(|ours| (ours.clone(), ours == range(rural.saving_percent)));
    ledger.judge(
        "Table 5 gives the stated saving over the metaheuristics (%)",
        range(rural.saving_percent),
        "equal when rounded",
        ours,
    );
    ledger.differs_by(ends.map(|(least, most)| {
        let [stated_least, stated_most] = rural.saving_percent;
        format!(
            "the least is {}, and the most is {}",
            points(least - stated_least, 2),
            points(most - stated_most, 2)
        )
    }));
    let total = |value: fn(&mguc_instances::Load) -> f64| Some(case.loads.iter().map(value).sum());
    ledger.number(
        "Table A2 adds up to the peak load (kW)",
        published.peak_load_kw,
        total(|load| load.p_kw),
        0,
        (ROUNDING, "equal"),
    );
    ledger.number(
        "Table A2 adds up to the peak load (kvar)",
        published.peak_load_kvar,
        total(|load| load.q_kvar),
        0,
        (ROUNDING, "equal"),
    );

    ledger.basis = Basis::Inferred;
    let ratio =
        case.grid.as_ref().and_then(|grid| grid.reactive.min_power_factor).map(|factor| factor.acos().tan());
    let exchanges = || {
        [sc1, sc2]
            .into_iter()
            .flat_map(|scenario| scenario.column("grid_kw").iter().zip(scenario.column("grid_kvar")))
    };
    let outside = ratio.map(|ratio| {
        exchanges().filter(|(kw, kvar)| kvar.abs() - ROUNDING > ratio * (kw.abs() + ROUNDING)).count()
    });
    let rule = "no hour outside; the power factor was inferred from this table";
    ledger.judge(
        "Table 3 keeps the grid's power factor",
        "all hours",
        rule,
        outside.map(|hours| (format!("{hours} hours outside"), hours == 0)),
    );
    ledger.claims
}

fn text_against_tables(ledger: &mut Ledger, published: &Published, case: &Case) {
    const RULE: &str = "the same hours";
    let [sc1, sc2] = published.scenarios();
    let at_limit = case
        .grid
        .as_ref()
        .map(|grid| hours_where(sc1.column("grid_kw"), |kw| kw >= grid.import_max_kw - ROUNDING));
    ledger.hours(
        "Table 3 has SC1 at the import limit in the stated hours",
        &published.sc1_hours_at_import_limit,
        at_limit,
        RULE,
    );
    let selling = hours_where(sc2.column("grid_kw"), |kw| kw < 0.0);
    ledger.hours(
        "Table 3 has SC2 selling in the stated hours",
        &published.sc2_selling_hours,
        Some(selling),
        RULE,
    );
    let off_hours = hours_where(sc2.column("CG1_on"), |on| on == 0.0);
    ledger.hours(
        "Table 2 has CG1 resting in the stated hours of SC2",
        &published.sc2_cg1_resting_hours,
        Some(off_hours),
        RULE,
    );
    let esd1 = case.storages.iter().find(|storage| storage.name == "ESD1");
    let full =
        esd1.map(|storage| hours_where(sc1.column("ESD1_kwh"), |kwh| kwh >= storage.max_kwh - ROUNDING));
    ledger.hours(
        "Table 4 has ESD1 full in the stated hours of SC1",
        &published.sc1_esd1_full_hours,
        full,
        RULE,
    );
}

fn early_switches(unit: &Generator, on: &[bool]) -> usize {
    let (mut state, mut held_h, mut early) = (unit.initial_on, unit.initial_h, 0);
    for &now in on {
        if now != state {
            early += usize::from(held_h < if state { unit.min_up_h } else { unit.min_down_h });
            (state, held_h) = (now, 0.0);
        }
        held_h += 1.0;
    }
    early
}

/// The largest error of any hour, and whether rounding explains it.
fn storage_residual(storage: &Storage, scenario: &Scenario) -> Option<(String, bool)> {
    let levels = scenario.column("ESD1_kwh");
    let powers = scenario.column("ESD1_charge_kw").iter().zip(scenario.column("ESD1_discharge_kw"));
    let changes = levels
        .iter()
        .zip([&storage.initial_kwh].into_iter().chain(levels))
        .map(|(after, before)| after - before);
    let errors = changes.zip(powers).map(|(change, (charge, discharge))| {
        change - charge * storage.charge_efficiency + discharge / storage.discharge_efficiency
    });
    let worst_kwh = errors.map(f64::abs).reduce(f64::max)?;
    Some((
        format!("off by {} kWh at most", grouped(worst_kwh, 1)),
        worst_kwh <= ROUNDING * (2.0 + 1.0 / storage.discharge_efficiency),
    ))
}

#[cfg(test)]
mod tests {
    use super::super::ledger::Verdict;
    use super::*;
    use mguc_instances::CaseFile;

    fn differing(overrides: &str) -> Vec<String> {
        let case = CaseFile::open("ieee33").unwrap().scenario_with("SC1", overrides).unwrap();
        let claims = claims(&Published::read(None).unwrap(), &case);
        claims
            .into_iter()
            .filter(|claim| claim.verdict != Verdict::Reproduced)
            .map(|claim| claim.text)
            .collect()
    }

    #[test]
    fn the_checks_fail_on_other_printed_inputs() {
        let has = |overrides, text| differing(overrides).iter().any(|claim| claim.contains(text));
        assert!(has("", "Table 5") && !has("", "storage equation") && !has("", "minimum up"));
        assert!(has("storage.ESD1.charge_efficiency = 0.85", "storage equation"));
        assert!(has("generator.CG1.min_down_h = 9", "minimum up"));
    }
}
