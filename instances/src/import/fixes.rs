//! The fixes that several errors of an import propose.

pub(super) const IMPORT_A_PART: &str = "save a part of the network with its own grid connection, as with pandapower's `select_subnet`, and import that";
pub(super) const SAVE_AGAIN: &str = "save the network with pandapower.to_json";
