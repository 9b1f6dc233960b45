//! The annotations on each column and row. A search reads them, and needs to know nothing else of the model.

use serde::{Deserialize, Serialize};

/// What one column, row or cone stands for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// The model's step that it belongs to.
    pub step: usize,
    pub owner: Owner,
    pub name: Name,
}

/// The part of the model that a column or a row belongs to. Only the model knows what the numbers mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Owner {
    pub kind: u8,
    pub index: u32,
}

/// A family of columns or rows, with how a search should treat them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Name {
    pub role: Role,
    /// The branching priority of an integer column. Priority 0 is branched on first.
    pub priority: u8,
    /// As it is written in an exported file. It is not serialised, since no solver reads it.
    #[serde(skip)]
    pub text: &'static str,
}

/// What a search may assume about a column or a row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    #[default]
    Plain,
    /// An integer column that says how many units are on. It is the same in every forecast.
    Commitment,
    /// Any other integer column that switches a device.
    Switch,
    /// A column that carries a stored amount from each step to the next.
    Level,
    /// A column that belongs to no one step, such as a peak.
    Timeless,
    /// A column whose bounds other constraints nearly imply, so that a solver may add them lazily.
    LazilyBounded,
    /// A column that keeps a subproblem feasible, and is 0 in every solution of the model.
    Slack,
    /// The epigraph variable of a quadratic cost, or one of its perspective cuts.
    Epigraph,
    /// A row that was derived from the constraints.
    Cut,
    /// A cut from the root of a branch-and-cut tree. It may hold only for solutions below the cutoff.
    RootCut,
    /// A column or a row that a user's extension has named.
    Custom,
}

impl Name {
    pub const CUT: Self = Self::new("cut").with_role(Role::Cut);
    pub const ROOT_CUT: Self = Self::new("root_cut").with_role(Role::RootCut);

    pub const fn new(text: &'static str) -> Self {
        Self { text, role: Role::Plain, priority: 0 }
    }

    /// For a name that a user gives. It equals no built-in name, whatever its text.
    pub const fn custom(text: &'static str) -> Self {
        Self::new(text).with_role(Role::Custom)
    }

    #[must_use]
    pub const fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    #[must_use]
    pub const fn with_priority(self, priority: u8) -> Self {
        Self { priority, ..self }
    }
}

impl Label {
    /// For what belongs to no owner and no step.
    pub fn named(name: Name) -> Self {
        Self { name, ..Self::default() }
    }
}
