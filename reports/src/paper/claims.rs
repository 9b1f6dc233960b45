//! The paper's statements about its schedules, against ours.

use super::ledger::{Basis, Claim, Hourly, Kind, Ledger, Verdict, hours_where};
use super::published::{Published, SCENARIOS, Scenario};
use super::study::{Pair, Solved, Study};
use crate::number::{grouped, ranges};
use mguc_models::DeviceKind;

/// What counts as zero, or as at a limit, in tables of whole kW and kWh.
const ONE_UNIT: f64 = 1.0;
const SAME_HOURS: &str = "the same hours";

fn within_one_percent(value: f64) -> (f64, &'static str) {
    (0.01 * value.abs(), "within 1%")
}

pub(super) fn differing_states(stated: &Scenario, ours: &Solved) -> Option<usize> {
    let differences = stated.commitment().map(|(unit, on)| {
        let ours = ours.device(unit).filter(|device| device.on.len() == on.len())?;
        Some(ours.on.iter().zip(&on).filter(|(ours, theirs)| ours != theirs).count())
    });
    differences.sum()
}

/// What SC2 saves, in percent of SC1's cost.
pub(super) fn saving_percent([sc1, sc2]: &Pair) -> Option<f64> {
    sc1.cost().zip(sc2.cost()).filter(|costs| costs.0 > 0.0).map(|(sc1, sc2)| 100.0 * (1.0 - sc2 / sc1))
}

/// The claims that one pair of schedules can test.
pub(super) fn on_schedules(published: &Published, pair: &Pair) -> Vec<Claim> {
    let mut ledger = Ledger::new(Basis::Assumed, Kind::Main);
    let scenarios = || {
        SCENARIOS
            .into_iter()
            .zip(published.scenarios())
            .zip(pair)
            .map(|((name, stated), ours)| (name, stated, ours))
    };
    for (name, stated, ours) in scenarios() {
        ledger.number(
            &format!("The cost in {name}"),
            stated.cost,
            ours.cost(),
            2,
            within_one_percent(stated.cost),
        );
    }
    let saving = saving_percent(pair);
    ledger.judge(
        "Staying connected (SC2) is cheaper than SC1",
        "yes",
        "SC2 costs less",
        saving.map(|saving| (format!("{saving:.1}% less"), saving > 0.0)),
    );
    ledger.differs_by(saving.map(|saving| format!("SC2 costs {:.1}% more", saving.abs())));
    ledger.number(
        "The saving of SC2 over SC1 (%)",
        published.cost_saving_percent,
        saving,
        1,
        (1.0, "within 1 point"),
    );
    ledger.in_points(1);
    for (name, stated, ours) in scenarios() {
        let count = differing_states(stated, ours);
        let ours = count.map(|count| (format!("{count} states differ"), count == 0));
        ledger.judge(&format!("The commitment in {name}"), "Table 2", "every state the same", ours);
        let states: usize = stated.commitment().map(|(_, on)| on.len()).sum();
        ledger.differs_by(count.map(|count| format!("{count} of {states} states")));
    }
    ledger.kind = Kind::Detail;
    for (name, stated, ours) in scenarios() {
        let bought_kwh =
            ours.device("grid").map(|grid| grid.p_kw.iter().map(|kw| kw.max(0.0) * ours.case.step_h).sum());
        ledger.number(
            &format!("Purchases in {name} (kWh)"),
            stated.purchase_kwh,
            bought_kwh,
            0,
            within_one_percent(stated.purchase_kwh),
        );
        ledger.last().is_used_by_fit = name == SCENARIOS[0];
    }
    grid_hours(&mut ledger, published, pair);
    generation(&mut ledger, published, pair);
    storage(&mut ledger, published, pair);
    voltages(&mut ledger, published, &pair[0]);
    ledger.claims
}

fn voltages(ledger: &mut Ledger, published: &Published, sc1: &Solved) {
    let mean_pu = |hour: &usize| {
        let buses = sc1.schedule()?.voltages_pu.get(hour.checked_sub(1)?)?;
        Some((buses.iter().sum::<f64>() / buses.len() as f64, *hour))
    };
    let means: Option<Vec<(f64, usize)>> = published.voltage_hours.iter().map(mean_pu).collect();
    let ends = means.clone().and_then(|mut means| {
        means.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some((means.last()?.1, means.first()?.1))
    });
    let show = |(highest, lowest)| format!("highest in {highest}, lowest in {lowest}");
    let stated = (published.highest_voltage_hour, published.lowest_voltage_hour);
    let text = format!("SC1's voltages in hours {}", ranges(&published.voltage_hours));
    ledger.judge(
        &text,
        show(stated),
        "the same order, by the mean over buses",
        ends.map(|ends| (show(ends), ends == stated)),
    );
    ledger.differs_by(means.map(|means| {
        let means: Vec<String> =
            means.iter().map(|(pu, hour)| format!("{pu:.4} pu in hour {hour}")).collect();
        format!("our means are {}", means.join(", "))
    }));
}

/// A column of the paper's tables in an hour, counted from 1.
fn in_hour(stated: &Scenario, column: &str, hour: usize) -> Option<f64> {
    stated.column(column).get(hour.checked_sub(1)?).copied()
}

fn grid_hours(ledger: &mut Ledger, published: &Published, pair: &Pair) {
    let mut judge =
        |text: &str, scenario: usize, hours: &[usize], holds: &dyn Fn(f64) -> bool, rule: &str| {
            let theirs = |hour| in_hour(published.scenarios()[scenario], "grid_kw", hour);
            let grid = pair[scenario].device("grid");
            let hourly = grid.map(|grid| Hourly { ours: &grid.p_kw, published: &theirs, unit: "kW", holds });
            ledger.hours_of(text, hours, hourly, rule);
            ledger.last().is_used_by_fit = scenario == 0;
        };
    let buying = hours_where(published.scenarios()[0].column("grid_kw"), |kw| kw > 0.0);
    judge("SC1 buys in every connected hour", 0, &buying, &|kw| kw > ONE_UNIT, SAME_HOURS);
    judge(
        "The hours in which SC1 buys at the limit",
        0,
        &published.sc1_hours_at_import_limit,
        &|kw| pair[0].case.grid.as_ref().is_some_and(|grid| kw > grid.import_max_kw - ONE_UNIT),
        "the same hours, within 1 kW of the limit",
    );
    judge("The hours in which SC2 sells", 1, &published.sc2_selling_hours, &|kw| kw < -ONE_UNIT, SAME_HOURS);
}

fn generation(ledger: &mut Ledger, published: &Published, pair: &Pair) {
    let [sc1, sc2] = pair;
    let cg1_hours = |solved: &Solved, state: bool| {
        solved.device("CG1").map(|unit| hours_where(&unit.on, |on| on == state))
    };
    let all_day = hours_where(published.scenarios()[0].column("CG1_on"), |on| on == 1.0);
    ledger.hours("CG1 runs all day in SC1", &all_day, cg1_hours(sc1, true), SAME_HOURS);
    ledger.hours(
        "The hours in which CG1 rests in SC2",
        &published.sc2_cg1_resting_hours,
        cg1_hours(sc2, false),
        SAME_HOURS,
    );
    let above_kw = sc2.schedule().map(|schedule| {
        let units = sc2.case.generators.iter().zip(schedule.of_kind(DeviceKind::Generator));
        units.flat_map(|(unit, device)| device.p_kw.iter().map(|kw| kw - unit.min_kw)).fold(0.0, f64::max)
    });
    let ours = above_kw.map(|kw| (format!("up to {} kW above", grouped(kw, 0)), kw <= ONE_UNIT));
    ledger.judge("In SC2 every running unit is at its minimum", "yes", "within 1 kW", ours);
    ledger.last().kind = Kind::Main;
    let curtailed_kwh = |solved: &Solved| -> Option<f64> {
        let (case, schedule) = (&solved.case, solved.schedule()?);
        let plants = case.renewables.iter().filter_map(|plant| Some((plant, schedule.device(&plant.name)?)));
        let unused_kw = plants.flat_map(|(plant, device)| {
            device.p_kw.iter().enumerate().map(|(step, kw)| plant.max_kw * plant.available.at(step) - kw)
        });
        Some(unused_kw.sum::<f64>() * case.step_h)
    };
    ledger.number(
        "Renewables are never curtailed (kWh in both scenarios)",
        0.0,
        pair.iter().map(curtailed_kwh).sum(),
        0,
        (ONE_UNIT, "within 1 kWh"),
    );
}

fn storage(ledger: &mut Ledger, published: &Published, [sc1, sc2]: &Pair) {
    let stated = published.scenarios();
    let sums = [
        ("ESD1", "SC1", stated[0].esd1_level_sum_kwh, sc1),
        ("ESD1", "SC2", stated[1].esd1_level_sum_kwh, sc2),
        ("ESD2", "SC1", published.sc1_esd2_level_sum_kwh, sc1),
    ];
    for (name, scenario, stated_kwh, ours) in sums {
        let ours = ours.device(name).map(|device| device.energy_kwh.iter().sum());
        ledger.number(
            &format!("The sum of {name}'s hourly levels in {scenario} (kWh)"),
            stated_kwh,
            ours,
            0,
            within_one_percent(stated_kwh),
        );
    }
    for (name, stated) in [("ESD1", &published.sc1_esd1_full_hours), ("ESD2", &published.sc1_esd2_full_hours)]
    {
        let battery = sc1.case.storages.iter().find(|storage| storage.name == name).zip(sc1.device(name));
        let max_kwh = battery.map_or(0.0, |(storage, _)| storage.max_kwh);
        // Table 4 has ESD1's levels. Of ESD2 the paper says only when it is full.
        let theirs = |hour| {
            in_hour(published.scenarios()[0], &format!("{name}_kwh"), hour)
                .or(stated.contains(&hour).then_some(max_kwh))
        };
        let holds = |kwh| kwh > max_kwh - ONE_UNIT;
        let hourly = battery.map(|(_, device)| Hourly {
            ours: &device.energy_kwh,
            published: &theirs,
            unit: "kWh",
            holds: &holds,
        });
        ledger.hours_of(&format!("The hours in which {name} is full in SC1"), stated, hourly, SAME_HOURS);
    }
    let mean_load_kw = |sign: f64| {
        let steps =
            sc1.schedule()?.of_kind(DeviceKind::Storage).flat_map(|device| device.p_kw.iter().enumerate());
        let weights = steps.map(|(step, kw)| ((sign * kw).max(0.0), sc1.case.load_kw(step)));
        let (weight, sum) =
            weights.fold((0.0, 0.0), |sums, (weight, load_kw)| (sums.0 + weight, sums.1 + weight * load_kw));
        (weight > ONE_UNIT).then(|| sum / weight)
    };
    let loads_kw = mean_load_kw(-1.0).zip(mean_load_kw(1.0));
    let ours = loads_kw.map(|(charging, discharging)| {
        (format!("{charging:.0} kW against {discharging:.0} kW"), charging < discharging)
    });
    ledger.judge(
        "Storage tends to charge at low load in SC1",
        "yes",
        "the mean load is lower while charging than while discharging",
        ours,
    );
    ledger.last().kind = Kind::Main;
    ledger.differs_by(loads_kw.map(|(charging, discharging)| {
        format!("the load is {:.0} kW higher while charging", charging - discharging)
    }));
}

/// The claims on the method itself.
pub(super) fn on_method(study: &Study) -> Vec<Claim> {
    let mut ledger = Ledger::new(Basis::Assumed, Kind::Main);
    let rule = "none: a test must solve both models directly, and we solve them by decomposition";
    ledger.judge("The MIQP is quicker to solve than the MINLP", "no measurement", rule, None);
    ledger.last().verdict = Verdict::Untested;
    ledger.basis = Basis::Printed;
    let rule = "none: its input data is in another paper";
    ledger.judge(
        "The MIQP's cost on the rural system of Table 5",
        study.published.rural_system.miqp_cost.to_string(),
        rule,
        None,
    );
    ledger.claims
}
