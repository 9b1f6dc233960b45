//! MATPOWER's names for columns and for kinds of bus and cost.

use std::ops::RangeInclusive;

type Run = (&'static str, RangeInclusive<u8>);

/// Each function, with the usual names and the values of its outputs, in their order.
const FUNCTIONS: [(&str, &[Run]); 4] = [
    (
        "idx_bus",
        &[
            ("PQ PV REF NONE", 1..=4),
            ("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN", 1..=13),
            ("LAM_P LAM_Q MU_VMAX MU_VMIN", 14..=17),
        ],
    ),
    (
        "idx_brch",
        &[
            ("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS", 1..=11),
            ("PF QF PT QT MU_SF MU_ST", 14..=19),
            ("ANGMIN ANGMAX", 12..=13),
            ("MU_ANGMIN MU_ANGMAX", 20..=21),
        ],
    ),
    (
        "idx_gen",
        &[
            ("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN", 1..=10),
            ("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22..=25),
            ("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11..=21),
        ],
    ),
    ("idx_cost", &[("PW_LINEAR POLYNOMIAL", 1..=2), ("MODEL STARTUP SHUTDOWN NCOST COST", 1..=5)]),
];

fn spelled_out(runs: &'static [Run]) -> impl Iterator<Item = (&'static str, f64)> {
    runs.iter().flat_map(|(names, values)| names.split(' ').zip(values.clone().map(f64::from)))
}

/// The outputs of a function such as `idx_bus`.
pub(super) fn outputs(function: &str) -> Option<Vec<f64>> {
    let (_, runs) = FUNCTIONS.iter().find(|(name, _)| *name == function)?;
    Some(spelled_out(runs).map(|(_, value)| value).collect())
}

/// What `define_constants` defines.
pub(super) fn all() -> impl Iterator<Item = (&'static str, f64)> {
    FUNCTIONS.iter().flat_map(|(_, runs)| spelled_out(runs))
}
