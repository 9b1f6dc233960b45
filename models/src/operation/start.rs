//! Starts a case from an earlier result, from measured values, or from those on top of that result.

use super::earlier;
use mguc_instances::{Case, InputError, Measured, State, derive};
use std::path::Path;

/// `case` from the state of the result in the `earlier` folder, and of the `measured` file. Doubts join its warnings.
pub fn started_case(case: Case, earlier: Option<&Path>, measured: Option<&Path>) -> Result<Case, InputError> {
    if earlier.or(measured).is_some() {
        case.require_fixed_sizes(if earlier.is_some() { "--start-from" } else { "--state" })?;
    }
    let measured = measured.map(Measured::open).transpose()?;
    let (mut state, mut warnings) = match earlier {
        Some(folder) => earlier::state_at_start(&case, folder, measured.as_ref())?,
        None if measured.is_some() => (State::default(), Vec::new()),
        None => return Ok(case),
    };
    if let Some(measured) = &measured {
        // A measured peak is of the case's first month, whatever month the result ended in.
        derive::enter_first_month(&mut state, &case);
        warnings.extend(measured.lay_over(&mut state, &case)?);
    }
    let mut data = (*case).clone();
    derive::start_from(&mut data, &state);
    data.derivation.is_start_measured = measured.is_some();
    data.warnings.extend(warnings);
    Ok(derive::seal(data))
}
