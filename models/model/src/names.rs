//! The names of the built-in columns and rows, with their annotations for the search.

use mguc_program::{Name, Role};

/// The branching rank of a binary that the commitment mostly settles.
const LATER: u8 = 1;
/// The rank of one that the commitment settles fully.
const FOLLOWS: u8 = 2;

// Variables
pub const ON: Name = Name::new("on").with_role(Role::Commitment);
pub const START: Name = Name::new("start").with_priority(FOLLOWS);
pub const STOP: Name = Name::new("stop").with_priority(FOLLOWS);
pub const HOT_START: Name = Name::new("hot_start");
pub const START_TYPE: Name = Name::new("start_type");
pub const START_COST: Name = Name::new("start_cost");
pub const ON_SO_FAR: Name = Name::new("on_so_far");
pub const STARTS_SO_FAR: Name = Name::new("starts_so_far");
pub const STOPS_SO_FAR: Name = Name::new("stops_so_far");
pub const POWER: Name = Name::new("power");
pub const REACTIVE: Name = Name::new("reactive");
pub const BUY: Name = Name::new("buy");
pub const SELL: Name = Name::new("sell");
pub const BUYING: Name = Name::new("buying").with_priority(LATER);
pub const CHARGE: Name = Name::new("charge");
pub const DISCHARGE: Name = Name::new("discharge");
pub const CHARGING: Name = Name::new("charging").with_priority(LATER);
pub const THROUGHPUT: Name = Name::new("throughput");
pub const ENERGY: Name = Name::new("energy").with_role(Role::Level);
pub const FINAL_GAIN: Name = Name::new("final_gain");
pub const LEVEL_WHILE_ON: Name = Name::new("level_while_on");
pub const SHED: Name = Name::new("shed");
pub const TAKEN: Name = Name::new("taken");
pub const TAKING: Name = Name::new("taking").with_role(Role::Switch);
pub const FLEXIBLE_START: Name = Name::new("flexible_start");
pub const SHORTFALL: Name = Name::new("shortfall");
pub const CONVERTING: Name = Name::new("converting").with_role(Role::Switch);
pub const UNSERVED: Name = Name::new("unserved");
pub const BURNT_SO_FAR: Name = Name::new("burnt_so_far");
pub const OVER_SAFE_RANGE: Name = Name::new("over_safe_range");
pub const OVER_ALLOWANCE: Name = Name::new("over_allowance");
pub const PIECE: Name = Name::new("piece");
pub const PAST_BEND: Name = Name::new("past_bend").with_priority(LATER);
pub const SPARE: Name = Name::new("spare");
pub const NEW_PEAK: Name = Name::new("new_peak").with_role(Role::Timeless);
pub const BUILT: Name = Name::new("built").with_role(Role::Timeless);
pub const BUILT_POWER: Name = Name::new("built_power").with_role(Role::Timeless);
pub const BUILT_ENERGY: Name = Name::new("built_energy").with_role(Role::Timeless);
pub const POWER_MODULES: Name = Name::new("power_modules").with_role(Role::Timeless);
pub const ENERGY_MODULES: Name = Name::new("energy_modules").with_role(Role::Timeless);
/// One step's copy of the share of a candidate's power that is built, for the network to see.
pub const BUILT_SHARE: Name = Name::new("built_share");
/// Two copies of a candidate's rating, whose product is the square of a cone's radius.
pub const RATING_SIDES: [Name; 2] = [Name::new("rating_left"), Name::new("rating_right")];
pub const BILLING_DEMAND: Name = Name::new("billing_demand").with_role(Role::Timeless);
pub const BILL_SUM: Name = Name::new("bill_sum").with_role(Role::Timeless);
pub const BILL_EXCESS: Name = Name::new("bill_excess").with_role(Role::Timeless);
pub const BILL_PAST_LIMIT: Name = Name::new("bill_past_limit").with_role(Role::Timeless);
pub const UNITS_ON: Name = Name::new("units_on");
pub const LOSSES: Name = Name::new("losses");
pub const MISSING: Name = Name::new("missing").with_role(Role::Slack);
pub const SLACK: Name = Name::new("slack").with_role(Role::Slack);
pub const FUEL_SQUARED: Name = Name::new("fuel_squared").with_role(Role::Epigraph);
pub const VOLTAGE_SQUARED: Name = Name::new("voltage_squared");
pub const TAPPED_VOLTAGE: Name = Name::new("tapped_voltage");
pub const ABOVE_POSITION: Name = Name::new("above_position").with_role(Role::Switch).with_priority(LATER);
pub const MOVE_UP: Name = Name::new("move_up");
pub const MOVE_DOWN: Name = Name::new("move_down");
/// A squared voltage or current, times the factor of a regulator's position.
pub const REGULATED: Name = Name::new("regulated");
pub const PART_AT_POSITION: Name = Name::new("part_at_position");
pub const CURRENT_SQUARED: Name = Name::new("current_squared");
pub const ACTIVE_FLOW: Name = Name::new("active_flow");
pub const REACTIVE_FLOW: Name = Name::new("reactive_flow");
pub const FLOW_FORWARD: Name = Name::new("flow_forward");
pub const FLOW_BACKWARD: Name = Name::new("flow_backward");
pub const FLOW_SEGMENT: Name = Name::new("flow_segment");
pub const FLOW_SQUARED: Name = Name::new("flow_squared");
pub const BAND: Name = Name::new("band");
pub const BAND_CORRECTION: Name = Name::new("band_correction");
/// A column that is fixed at 1.
pub const ONE: Name = Name::new("one");

// Constraints
/// Stands for all the constraints that the models of the other devices have named.
pub const OF_OTHER_DEVICES: Name = Name::new("of_other_devices");
/// A `[[constraint]]`, or the cap on the emissions.
pub const CONSTRAINT: Name = Name::new("constraint");
pub const CONSTRAINT_SAFE_RANGE: Name = Name::new("constraint_safe_range");
pub const CONSTRAINT_ALLOWANCE: Name = Name::new("constraint_allowance");
pub const TRANSITION: Name = Name::new("transition");
pub const RUNNING_TOTAL: Name = Name::new("running_total");
pub const MIN_OUTPUT: Name = Name::new("min_output");
pub const MAX_OUTPUT: Name = Name::new("max_output");
pub const RAMP_UP: Name = Name::new("ramp_up");
pub const RAMP_DOWN: Name = Name::new("ramp_down");
pub const RAMP_TRAJECTORY: Name = Name::new("ramp_trajectory");
pub const MIN_UP: Name = Name::new("min_up");
pub const MIN_DOWN: Name = Name::new("min_down");
pub const OUTAGE: Name = Name::new("outage");
pub const MUST_RUN: Name = Name::new("must_run");
pub const FIXED_COMMITMENT: Name = Name::new("fixed_commitment");
pub const SLOW_START: Name = Name::new("slow_start");
pub const HOT_START_LIMIT: Name = Name::new("hot_start_limit");
pub const ONE_START_TYPE: Name = Name::new("one_start_type");
pub const LEAST_START_COST: Name = Name::new("least_start_cost");
pub const PIECE_SUM: Name = Name::new("piece_sum");
pub const PIECE_LIMIT: Name = Name::new("piece_limit");
pub const FUEL_STOCK: Name = Name::new("fuel_stock");
pub const FUEL_ALLOWANCE: Name = Name::new("fuel_allowance");
pub const UNCURTAILABLE: Name = Name::new("uncurtailable");
pub const FLEXIBLE_MINIMUM: Name = Name::new("flexible_minimum");
pub const FLEXIBLE_MAXIMUM: Name = Name::new("flexible_maximum");
pub const FLEXIBLE_ENERGY: Name = Name::new("flexible_energy");
pub const MIN_RUN: Name = Name::new("min_run");
pub const CONVERTER_MINIMUM: Name = Name::new("converter_minimum");
pub const CONVERTER_MAXIMUM: Name = Name::new("converter_maximum");
pub const CARRIER_BALANCE: Name = Name::new("carrier_balance");
pub const SIZE: Name = Name::new("size");
pub const WITHIN_SIZE: Name = Name::new("within_size");
pub const BUILT_RATING: Name = Name::new("built_rating");
pub const PEAK: Name = Name::new("peak");
pub const BILL_TOTAL: Name = Name::new("bill_total");
pub const BILL_MAXIMUM: Name = Name::new("bill_maximum");
pub const BILL_SIDE: Name = Name::new("bill_side");
pub const GRID_MINIMUM: Name = Name::new("grid_minimum");
pub const GRID_MAXIMUM: Name = Name::new("grid_maximum");
pub const STORAGE_BALANCE: Name = Name::new("storage_balance");
pub const STORAGE_DIRECTION: Name = Name::new("storage_direction");
pub const STORAGE_LEVEL: Name = Name::new("storage_level");
pub const LEAST_GAIN: Name = Name::new("least_gain");
pub const STORAGE_RECOVERY: Name = Name::new("storage_recovery");
pub const FINAL_LEVEL: Name = Name::new("final_level");
pub const INVERTER_RATING: Name = Name::new("inverter_rating");
pub const REACTIVE_LIMIT: Name = Name::new("reactive_limit");
pub const RESERVE: Name = Name::new("reserve");
pub const SPINNING_RESERVE: Name = Name::new("spinning_reserve");
pub const SPARE_POWER: Name = Name::new("spare_power");
pub const SPARE_ENERGY: Name = Name::new("spare_energy");
pub const POWER_BALANCE: Name = Name::new("power_balance");
pub const REACTIVE_BALANCE: Name = Name::new("reactive_balance");
pub const RATIO: Name = Name::new("ratio");
pub const POSITION_ORDER: Name = Name::new("position_order");
pub const MOVE: Name = Name::new("move");
pub const PART_LIMIT: Name = Name::new("part_limit");
pub const PART_SUM: Name = Name::new("part_sum");
pub const REGULATED_SUM: Name = Name::new("regulated_sum");
pub const VOLTAGE_DROP: Name = Name::new("voltage_drop");
pub const VOLTAGE_LIMIT: Name = Name::new("voltage_limit");
pub const GRID_VOLTAGE: Name = Name::new("grid_voltage");
pub const FLOW_LIMIT: Name = Name::new("flow_limit");
pub const CURRENT_LIMIT: Name = Name::new("current_limit");
pub const BRANCH_CURRENT: Name = Name::new("branch_current");
pub const CURRENT_CAP: Name = Name::new("current_cap");
pub const FLOW_SPLIT: Name = Name::new("flow_split");
pub const BAND_ORDER: Name = Name::new("band_order");
pub const BAND_EDGE: Name = Name::new("band_edge");
pub const BAND_PRODUCT: Name = Name::new("band_product");
