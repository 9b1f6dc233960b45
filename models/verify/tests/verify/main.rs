//! One test program, so that the model's crates are linked once.

mod dependencies;
mod exact;
mod limits;
mod random;
mod reader;
mod scopes;
mod soundness;
mod steps;
mod support;
mod verdict;
