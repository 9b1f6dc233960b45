//! The options of the power flow that are saved with a network, in `user_pf_options`.

use super::frame::{flag, number};
use crate::error::quoted;
use crate::import::notes::Notes;
use serde_json::Value;

pub(super) struct Options {
    pub is_tee: bool,
    pub is_warm: bool,
    pub switch_r_over_x: f64,
    /// The winding of a three-winding transformer that has its iron losses, or `star`.
    pub loss_side: String,
    pub drops_open_branches: bool,
    /// `runpp` leaves them off unless they are set, and `runopp` turns them on.
    pub enforces_p_limits: Option<bool>,
    pub enforces_q_limits: Option<bool>,
}

impl Options {
    /// Each option that is not followed gets a note.
    pub(super) fn read(network: &Value, notes: &mut Notes) -> Self {
        let mut options = Self {
            is_tee: true,
            is_warm: false,
            switch_r_over_x: 2.0,
            loss_side: "hv".into(),
            drops_open_branches: false,
            enforces_p_limits: None,
            enforces_q_limits: None,
        };
        for (name, value) in network["user_pf_options"].as_object().into_iter().flatten() {
            if options.follow(name, value).is_none() {
                let finding = "Ignored: these options in `user_pf_options`";
                match value.get("_object").unwrap_or(value) {
                    Value::String(text) => notes.sized(finding, name, &quoted(text)),
                    Value::Array(_) | Value::Object(_) => notes.add(finding, name),
                    plain => notes.sized(finding, name, &plain.to_string()),
                }
            }
        }
        options
    }

    fn follow(&mut self, name: &str, value: &Value) -> Option<()> {
        let one_of =
            |known: &[&str]| value.as_str().map(str::to_lowercase).filter(|own| known.contains(&&own[..]));
        match name {
            "trafo_model" => self.is_tee = one_of(&["t", "pi"])? == "t",
            "consider_line_temperature" => self.is_warm = flag(value)?,
            "switch_rx_ratio" => self.switch_r_over_x = number(value)?,
            "trafo3w_losses" => self.loss_side = one_of(&["hv", "mv", "lv", "star"])?,
            "neglect_open_switch_branches" => self.drops_open_branches = flag(value)?,
            "enforce_p_lims" => self.enforces_p_limits = Some(flag(value)?),
            "enforce_q_lims" => self.enforces_q_limits = Some(flag(value)?),
            _ => return None,
        }
        Some(())
    }
}
