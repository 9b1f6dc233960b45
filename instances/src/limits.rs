//! The largest inputs that are read. `docs/limits.md` lists them for users.

const MIB: u64 = 1 << 20;

/// The size of a case file, or of any other TOML file.
pub const TOML_BYTES: u64 = 2 * MIB;
/// Bounds the parser's memory, which grows with values and not with bytes.
pub(crate) const TOML_VALUES: usize = 200_000;
pub(crate) const TABLE_BYTES: u64 = 32 * MIB;
pub(crate) const TABLE_CELLS: usize = 5_000_000;
/// The rows that a window is picked from: a year of minutes.
pub(crate) const SERIES_ROWS: usize = 550_000;
pub(crate) const WORKBOOK_UNPACKED_BYTES: u64 = 48 * MIB;
pub(crate) const IMPORT_BYTES: u64 = 128 * MIB;
/// A case from Python, as text. It keeps a table's offsets within 32 bits.
pub(crate) const HANDOVER_BYTES: u64 = 256 * MIB;
/// The size of a MATPOWER file, of a pglib-uc instance, or of a pandapower network without its profiles.
pub const NETWORK_BYTES: u64 = 16 * MIB;
/// Of a pandapower file, outside the strings that hold its tables.
pub(crate) const JSON_VALUES: usize = 1_000_000;
/// The size of a file that mguc wrote itself. These grow with buses times steps.
pub const RESULT_BYTES: u64 = 1024 * MIB;
pub(crate) const NAME_CHARS: usize = 200;
pub(crate) const BUSES: usize = 10_000;
pub(crate) const LOADS: usize = 20_000;
pub(crate) const SHUNTS: usize = 20_000;
pub(crate) const LOWEST_VOLTAGE_PU: f64 = 0.1;
pub(crate) const HIGHEST_VOLTAGE_PU: f64 = 1.4;
pub(crate) const LOWEST_RATIO: f64 = 0.1;
pub(crate) const HIGHEST_RATIO: f64 = 10.0;
/// Of one tap changer or switched shunt.
pub(crate) const POSITIONS: usize = 101;
/// The tap changers and switched shunts of a network.
pub(crate) const REGULATORS: usize = 200;
pub(crate) const SMALLEST_RATIO_STEP: f64 = 1e-5;
/// The cases that one import writes.
pub(crate) const SUBSTATIONS: usize = 200;
/// The steps of a case that is solved at once: a year of quarter-hours, with some to spare.
pub const STEPS: usize = 40_000;
pub(crate) const DEVICES: usize = 1_000;
pub(crate) const FUELS: usize = 1_000;
pub(crate) const DEMAND_CHARGES: usize = 200;
pub(crate) const CONSTRAINTS: usize = 1_000;
/// Of all constraints together.
pub(crate) const CONSTRAINT_TERMS: usize = 10_000;
pub(crate) const CURVE_POINTS: usize = 100;
/// Of one generator.
pub(crate) const STARTUP_COSTS: usize = 20;
/// Steps times the sum of buses, loads, devices, fuels, demand charges, constraints' terms and the bends of curves.
pub(crate) const ELEMENT_STEPS: usize = 2_000_000;
/// The steps of all forecasts and of all their outages together.
pub const TREE_STEPS: usize = 100_000;
pub(crate) const FORECASTS: usize = 100;
/// The tables that a case's values come from, counting each way of reading one.
pub(crate) const SERIES_TABLES: usize = 200;
pub(crate) const SCENARIOS: usize = 100;
/// The segments of a linearisation: the largest S, and the largest R.
pub const SEGMENTS: u32 = 1_000;
/// The variables of a model that is handed to a solver whole, or exported.
pub const WHOLE_MODEL_VARIABLES: usize = 5_000_000;
/// The runs of one benchmark suite.
pub const SUITE_RUNS: usize = 100_000;
/// The magnitude of any number in a case.
pub(crate) const MAGNITUDE: f64 = 1e12;

/// The limits that depend on what a case is read for.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub(crate) steps: usize,
    pub(crate) tree_steps: usize,
    /// Counted over the tree's steps.
    pub(crate) element_steps: usize,
}

/// The limits of a case that is solved at once.
pub const SOLVED: Size = Size { steps: STEPS, tree_steps: TREE_STEPS, element_steps: ELEMENT_STEPS };
/// The limits of a case that is simulated, and so is solved one window at a time.
pub(crate) const SIMULATED: Size = Size { steps: 110_000, tree_steps: 1_000_000, element_steps: 8_000_000 };
/// The limits of a case that is only read.
pub(crate) const INSPECTED: Size =
    Size { steps: SERIES_ROWS, tree_steps: usize::MAX, element_steps: 110_000_000 };

/// The sizes that a candidate's `step_kw` or `step_kwh` may allow.
pub const SIZE_STEPS: usize = 1_000_000;
pub const SHORTEST_LIFETIME_YEARS: f64 = 0.001;
