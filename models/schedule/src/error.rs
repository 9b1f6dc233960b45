//! Why a solve could not run. Infeasibility and limits are statuses, not errors.

use mguc_instances::InputError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A bad file or setting.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The solver is not in this build, or cannot take this model.
    #[error("{0}")]
    Unsupported(String),
    /// The solver failed, or its answer did not survive the check.
    #[error("{0}")]
    Solver(String),
}

pub type Result<T> = std::result::Result<T, Error>;
