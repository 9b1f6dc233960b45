//! Exit codes, and the errors that lead to them.

use mguc_instances::InputError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    Infeasible = 3,
    NoSchedule = 4,
}

#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { exit: Exit::Failure, message: message.into() }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self { exit: Exit::BadInput, message: error.to_string() }
    }
}

impl From<mguc_models::Error> for Failure {
    fn from(error: mguc_models::Error) -> Self {
        let is_input = matches!(error, mguc_models::Error::Input(_) | mguc_models::Error::Unsupported(_));
        Self { exit: if is_input { Exit::BadInput } else { Exit::Failure }, message: error.to_string() }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::new(error.to_string())
    }
}
