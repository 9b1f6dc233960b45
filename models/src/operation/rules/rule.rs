//! The rules by name.

use mguc_instances::InputError;
use std::fmt;
use std::str::FromStr;

/// A dispatch rule, which decides each step without foresight.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum OperatingRule {
    /// A generator gives only what the load needs, and renewables charge the batteries.
    LoadFollowing,
    /// A generator that has to run gives as much as the batteries can take. They then do not discharge until
    /// they hold `set_point`, a share of `max_kwh` from 0 to 1.
    CycleCharging { set_point: f64 },
}

/// The set point of a rule that is read from its name.
const USUAL_SET_POINT: f64 = 0.8;

impl OperatingRule {
    /// `None` for a rule that has none.
    pub fn set_point(self) -> Option<f64> {
        match self {
            Self::LoadFollowing => None,
            Self::CycleCharging { set_point } => Some(set_point),
        }
    }
}

impl fmt::Display for OperatingRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LoadFollowing => "load-following",
            Self::CycleCharging { .. } => "cycle-charging",
        })
    }
}

/// `cycle-charging` gets a set point of 80%.
impl FromStr for OperatingRule {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        let rules = [Self::LoadFollowing, Self::CycleCharging { set_point: USUAL_SET_POINT }];
        rules.into_iter().find(|rule| name.eq_ignore_ascii_case(&rule.to_string())).ok_or_else(|| {
            let cause = format!("there is no rule `{}`", name.escape_debug());
            InputError::new("--rule", cause, "use `load-following` or `cycle-charging`")
        })
    }
}
