//! Tap changers and switched shunts: the parts of a network that take a whole position in each step.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use std::ops::RangeInclusive;

/// A limit that lies within this share of a step from a position counts as that position.
const ROUNDING_STEPS: f64 = 1e-6;

/// At position k, a branch has the ratio `ratio + k · ratio_step`.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct TapChanger {
    /// Whether it sets the branch's `from_ratio`, and not its `to_ratio`. That field holds `ratio` too.
    pub is_at_from: bool,
    pub ratio: f64,
    pub ratio_step: f64,
    pub ratio_min: f64,
    pub ratio_max: f64,
    /// For each position moved.
    pub tap_cost: f64,
    /// Before the first step. It is 0 unless the case starts from a state.
    pub initial_position: i32,
}

/// A shunt's equal stages, of which from none to all are in.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Stages {
    pub count: i32,
    /// Those that are in before the first step.
    pub initial: i32,
    /// For each stage switched in or out.
    pub switch_cost: f64,
}

/// A tap changer or a switched shunt.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Regulator {
    /// Such as `tap:1-2`, `shunt:3`, or `shunt:3:2` for the second switched shunt at that bus.
    pub name: String,
    pub place: RegulatorPlace,
    /// A shunt's position is the number of its stages that are in.
    pub positions: RangeInclusive<i32>,
    pub initial_position: i32,
    /// For each position moved.
    pub move_cost: f64,
}

/// An index into the network's branches or shunts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RegulatorPlace {
    Branch(usize),
    Shunt(usize),
}

impl TapChanger {
    /// The positions whose ratios lie within the limits.
    pub fn positions(&self) -> RangeInclusive<i32> {
        let steps = |span: f64| (span / self.ratio_step + ROUNDING_STEPS).floor() as i32;
        -steps(self.ratio - self.ratio_min)..=steps(self.ratio_max - self.ratio)
    }

    pub fn ratio_at(&self, position: i32) -> f64 {
        self.ratio + f64::from(position) * self.ratio_step
    }
}
