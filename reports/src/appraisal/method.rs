//! The formulas, and what they leave out, as the page states them.

use super::study::Study;
use super::words::{rate, years};

const COST: [(&str, &str); 4] = [
    (
        "Operating cost a year",
        "All costs of the checked schedule, times 8,760 hours over the hours of the period. The period repeats, with \
         its stocks of fuel and its limits. Other running costs are the case’s prices on battery wear, on CO₂, on \
         the energy left in batteries and on further devices. They count as if they were cash.",
    ),
    (
        "Cost a year",
        "The operating cost, plus upkeep, plus capital ÷ A(n) for each purchase with a lifetime of n years. The \
         annuity factor is A(n) = (1 − (1 + r)⁻ⁿ) ÷ r at the discount rate r, or n if r is 0. This is the cost that \
         the sizes and the schedule minimise. What the baseline already has counts as paid for.",
    ),
    ("Cost per kWh served", "The cost a year ÷ the energy that loads receive in a year."),
    (
        "Saving and its range",
        "The baseline’s cost a year minus the option’s. The solver proves that each lowest possible cost lies between \
         a bound and the cost that it found. The range runs from the baseline’s bound minus the option’s cost, to the \
         baseline’s cost minus the option’s bound. If it includes zero, the result is too close to call. The range \
         says nothing of errors in the data or of future prices.",
    ),
];

const RETURNS: [(&str, &str); 5] = [
    (
        "Net present value (NPV)",
        "The saving a year × A(N), for a project of N years. It equals the sum of the discounted cash flows.",
    ),
    (
        "Cash flows",
        "Capital is paid at the start, and again at the same price whenever a lifetime ends. Savings and upkeep fall \
         at the end of each year. Equipment with m of its n years left at the end has a salvage value of capital × \
         A(m) ÷ A(n).",
    ),
    (
        "Simple payback",
        "Capital ÷ (the operating saving a year − upkeep). It ignores discounting and replacements.",
    ),
    (
        "Discounted payback",
        "The time from which the sum of the discounted cash flows stays above zero, interpolated within its year. \
         The salvage value does not count.",
    ),
    (
        "Internal rate of return",
        "The rate at which the same cash flows have a present value of zero. It is given only if there is just one \
         such rate between −90% and 1,000%.",
    ),
];

const CARRIERS: (&str, &str) = (
    "Heat and other carriers",
    "Their costs are part of the operating cost: a boiler’s fuel under fuel, a heat pump’s electricity under the bill, \
     and a converter’s own cost and a store’s wear under other running costs. The renewable share is that of \
     electricity alone. Where a carrier has a demand, no cost per kWh is given, since the cost pays for both.",
);

const RENEWABLE_SHARE: (&str, &str) = (
    "Renewable share",
    "(Solar and wind output − exports) ÷ (all output + imports − exports), and at least 0. Nothing from the grid \
     counts as renewable, and exports earn no credit for CO₂.",
);

const SURVIVAL: (&str, &str) = (
    "Survival",
    "How long the critical load is served if the grid fails as a step begins, with the batteries and the fuel as the \
     schedule has them then. The median is over all steps. “At least” means that no longer outage \
     was tried or decided, or that the period ended.",
);

pub(super) const LEFT_OUT: &str = "Tax and depreciation, grants and other incentives, inflation and the escalation of \
    prices, the growth of the load, the degradation of panels and batteries, loans and their interest, and the \
    replacement of what the baseline already has. Every year is like the one that was solved, at today’s prices, so \
    the discount rate is a real one.";

/// Each term with its explanation.
pub(super) fn formulas(study: &Study) -> Vec<(&'static str, String)> {
    let terms = match (study.discount_rate, study.project_years.map(|life| years(f64::from(life)))) {
        (Some(share), Some(life)) => {
            format!("A discount rate r of {}, and a project life N of {life}.", rate(share))
        }
        _ => {
            "A net present value needs both a discount rate and a project life, so none is given here.".into()
        }
    };
    let returns = RETURNS.iter().filter(|_| study.discount_rate.and(study.project_years).is_some());
    let survival = study.options.iter().any(|own| own.survival.is_some()).then_some(&SURVIVAL);
    let carriers = study.options.iter().any(|own| !own.case.carriers.is_empty()).then_some(&CARRIERS);
    let formulas = COST.iter().chain(returns).chain([&RENEWABLE_SHARE]).chain(carriers).chain(survival);
    [("Terms", terms)].into_iter().chain(formulas.map(|&(name, text)| (name, text.into()))).collect()
}
