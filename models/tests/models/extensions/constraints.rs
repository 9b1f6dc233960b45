//! A `[[constraint]]` on the quantities of a device that a schema describes.

use super::battery::both_files;
use crate::support::{assert_costs, assert_near, solved};
use mguc_instances::{Case, InputError, Window};
use mguc_models::operation::started_case;
use mguc_models::{Formulation, check};

/// Two days in steps of 12 h. The battery fills in each cheap step, which brings the cost from 960 to 480.
fn site(rule: &str, window: Window) -> Result<Case, InputError> {
    let [_, with_schema] = both_files(&format!(
        "format = 1\nstep_minutes = 720\ndemand.loads = [{{ p_kw = 10 }}]\n\
         grid = {{ import_max_kw = 100, export_max_kw = 0, buy_price = [1, 3, 1, 3], sell_price = 0 }}\n\
         [[storage]]\nname = 'B'\nmin_kwh = 0\nmax_kwh = 120\ninitial_kwh = 0\nfinal_min_kwh = 0\ncharge_max_kw = 10\n\
         discharge_max_kw = 10\ncharge_efficiency = 1\ndischarge_efficiency = 1\n[[constraint]]\nname = 'rule'\n{rule}"
    ));
    with_schema.with_window(window).default_scenario()
}

#[test]
fn it_may_name_the_power_and_each_quantity() {
    let free = site("sum.B.energy = 1\nmax = 120", Window::default()).unwrap();
    let free = solved(&free, Formulation::Copperplate).schedule.unwrap();
    for (rule, cost, shadow_price) in [
        ("sum.B.p_kw = 1\nmin = -5", 720.0, Some(48.0)),
        ("sum.B.energy = 1\nmax = 30", 840.0, Some(4.0)),
        ("sum.B.charging = 1\nmax = 1\nover = 'horizon'", 720.0, None),
    ] {
        let case = site(rule, Window::default()).unwrap();
        assert_costs(&case, Some(cost), rule);
        assert_eq!(check(&case, &free).unwrap().violations[0].rule, "constraint");
        let found = solved(&case, Formulation::Copperplate).constraints[0].shadow_price;
        assert_near(found.unwrap_or(-1.0), shadow_price.unwrap_or(-1.0), 0.05);
    }
    let error = site("sum.B.enrgy = 1\nmax = 1", Window::default()).unwrap_err();
    assert_eq!(error.fix, "did you mean `energy`?");
}

#[test]
fn its_sum_is_carried_into_a_later_solve() {
    let (rule, folder) = ("sum.B.in_kw = 12\nmax = 60\nover = 'day'", tempfile::tempdir().unwrap());
    let case = site(rule, Window::default()).unwrap();
    let found = solved(&case, Formulation::Copperplate);
    let result = ("result.json", serde_json::to_string(&found).unwrap());
    for (name, text) in found.schedule.unwrap().to_files(&case).unwrap().into_iter().chain([result]) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let later = site(rule, Window::new(Some("2".into()), None)).unwrap();
    assert_near(
        started_case(later, Some(folder.path()), None).unwrap().constraints[0].used_before,
        60.0,
        1e-3,
    );
}
