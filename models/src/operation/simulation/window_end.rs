//! What a window must leave for the later ones.

/// What a window's end asks for, unless it is the case's own end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The case's final levels, a flexible load's share of a run that goes on, and the fuel for later.
    Usual,
    /// The same, but it may burn that fuel.
    Unrationed,
    /// No final level either, and no more of such a run than cannot wait.
    Loose,
}
