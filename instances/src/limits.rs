//! The largest inputs that are read. `docs/limits.md` lists them for users.

const MIB: u64 = 1 << 20;

pub const TOML_BYTES: u64 = 2 * MIB;
/// Bounds the parser's memory, which grows with values and not with bytes.
pub const TOML_VALUES: usize = 200_000;
pub const TABLE_BYTES: u64 = 32 * MIB;
pub const TABLE_CELLS: usize = 5_000_000;
/// The rows that a window is picked from: a year of minutes.
pub const SERIES_ROWS: usize = 550_000;
pub const WORKBOOK_UNPACKED_BYTES: u64 = 48 * MIB;
pub const IMPORT_BYTES: u64 = 128 * MIB;
/// A case from Python, as text. It keeps a table's offsets within 32 bits.
pub const HANDOVER_BYTES: u64 = 256 * MIB;
/// Of a MATPOWER file, or of a pandapower network without its profiles.
pub const NETWORK_BYTES: u64 = 16 * MIB;
/// Of a pandapower file, outside the strings that hold its tables.
pub const JSON_VALUES: usize = 1_000_000;
/// Files that mguc wrote itself, which grow with buses times steps.
pub const RESULT_BYTES: u64 = 1024 * MIB;
pub const NAME_CHARS: usize = 200;
pub const BUSES: usize = 10_000;
pub const LOADS: usize = 20_000;
pub const SHUNTS: usize = 20_000;
pub const LOWEST_VOLTAGE_PU: f64 = 0.1;
pub const HIGHEST_VOLTAGE_PU: f64 = 1.4;
pub const LOWEST_RATIO: f64 = 0.1;
pub const HIGHEST_RATIO: f64 = 10.0;
/// The cases that one import writes.
pub const SUBSTATIONS: usize = 200;
/// A year of quarter-hours, with some to spare.
pub const STEPS: usize = 40_000;
pub const DEVICES: usize = 1_000;
pub const FUELS: usize = 1_000;
pub const DEMAND_CHARGES: usize = 200;
pub const CURVE_POINTS: usize = 100;
/// Of one generator.
pub const STARTUP_COSTS: usize = 20;
/// Steps times the sum of buses, loads, devices, fuels, demand charges and the bends of curves.
pub const ELEMENT_STEPS: usize = 2_000_000;
/// The steps of all forecasts and of all their outages together.
pub const TREE_STEPS: usize = 100_000;
pub const FORECASTS: usize = 100;
/// The tables that a case's values come from, counting each way of reading one.
pub const SERIES_TABLES: usize = 200;
pub const SCENARIOS: usize = 100;
/// The largest S, and the largest R.
pub const SEGMENTS: u32 = 1_000;
/// Variables of a model that is handed over whole or exported.
pub const WHOLE_MODEL_VARIABLES: usize = 5_000_000;
pub const SUITE_RUNS: usize = 100_000;
/// The magnitude of any number in a case.
pub const MAGNITUDE: f64 = 1e12;

/// The limits that depend on what a case is read for.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub steps: usize,
    pub tree_steps: usize,
    /// Counted over the tree's steps.
    pub element_steps: usize,
}

pub const SOLVED: Size = Size { steps: STEPS, tree_steps: TREE_STEPS, element_steps: ELEMENT_STEPS };
/// Only a window of it is solved at a time.
pub const SIMULATED: Size = Size { steps: 110_000, tree_steps: 1_000_000, element_steps: 8_000_000 };
pub const INSPECTED: Size = Size { steps: SERIES_ROWS, tree_steps: usize::MAX, element_steps: 110_000_000 };
