//! Buses, and the branches between them.

use super::hash::is_zero;
use super::regulator::{Regulator, RegulatorPlace, Stages, TapChanger};
use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// A radial network.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Network {
    pub nominal_kv: f64,
    /// Of the buses that have no limits of their own: see [`Network::voltage_limits_pu`].
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
    pub buses: Vec<String>,
    pub root: usize,
    /// Each points away from the root, and comes after the branch that feeds it.
    pub branches: Vec<Branch>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shunts: Vec<Shunt>,
    /// In the order of the buses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bus_limits: Vec<BusLimits>,
}

/// It takes this power times its bus's squared voltage.
#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Shunt {
    pub bus: usize,
    pub p_kw: f64,
    pub q_kvar: f64,
    /// If it is switched, its power is that of one stage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stages: Option<Stages>,
}

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct BusLimits {
    pub bus: usize,
    pub voltage_min_pu: f64,
    pub voltage_max_pu: f64,
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

#[derive(Debug, Clone, Serialize)]
#[derive(BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Branch {
    pub from: usize,
    pub to: usize,
    pub r_ohm: f64,
    pub x_ohm: f64,
    pub limit_kva: f64,
    /// At each end, the impedance sees the bus's voltage divided by this. The file's `ratio` is at
    /// the end that it lists as `from`, which is `to` here if the root lies the other way.
    #[serde(skip_serializing_if = "is_one")]
    pub from_ratio: f64,
    #[serde(skip_serializing_if = "is_one")]
    pub to_ratio: f64,
    /// To ground, half at each end of the impedance. Line charging is positive.
    #[serde(skip_serializing_if = "is_zero")]
    pub b_us: f64,
    #[serde(skip_serializing_if = "is_zero")]
    pub g_us: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tap_changer: Option<TapChanger>,
}

impl Network {
    /// The lowest and the highest voltage that a bus may have.
    pub fn voltage_limits_pu(&self, bus: usize) -> (f64, f64) {
        match self.bus_limits.binary_search_by_key(&bus, |limits| limits.bus) {
            Ok(index) => (self.bus_limits[index].voltage_min_pu, self.bus_limits[index].voltage_max_pu),
            Err(_) => (self.voltage_min_pu, self.voltage_max_pu),
        }
    }

    /// A branch's name in messages, such as `2-19`.
    pub fn branch_name(&self, branch: &Branch) -> String {
        format!("{}-{}", self.buses[branch.from], self.buses[branch.to])
    }

    /// The tap changers in the order of the branches, and then the switched shunts in theirs.
    pub fn regulators(&self) -> Vec<Regulator> {
        let (mut regulators, mut names) = (Vec::new(), BTreeSet::new());
        let mut unique = |name: String| {
            let numbered = (2..).map(|number| format!("{name}:{number}"));
            [name.clone()].into_iter().chain(numbered).find(|own| names.insert(own.clone())).unwrap_or(name)
        };
        for (index, branch) in self.branches.iter().enumerate() {
            regulators.extend(branch.tap_changer.as_ref().map(|tap| Regulator {
                name: unique(format!("tap:{}", self.branch_name(branch))),
                place: RegulatorPlace::Branch(index),
                positions: tap.positions(),
                initial_position: tap.initial_position,
                move_cost: tap.tap_cost,
            }));
        }
        for (index, shunt) in self.shunts.iter().enumerate() {
            regulators.extend(shunt.stages.as_ref().map(|stages| Regulator {
                name: unique(format!("shunt:{}", self.buses[shunt.bus])),
                place: RegulatorPlace::Shunt(index),
                positions: 0..=stages.count,
                initial_position: stages.initial,
                move_cost: stages.switch_cost,
            }));
        }
        regulators
    }

    /// What it adds to the size of each step: its buses, and its regulators' positions.
    pub(crate) fn elements(&self) -> usize {
        self.buses.len() + self.regulators().into_iter().map(|own| own.positions.count()).sum::<usize>()
    }

    /// What the size of a step counts, in words, in a case with this `network` or none.
    pub(crate) fn elements_in_words(network: Option<&Self>) -> &'static str {
        match network.is_some_and(Self::has_regulators) {
            true => "buses, regulators' positions, loads and devices",
            false => "buses, loads and devices",
        }
    }

    /// Whether it has a tap changer or a switched shunt.
    pub fn has_regulators(&self) -> bool {
        self.branches.iter().any(|branch| branch.tap_changer.is_some())
            || self.shunts.iter().any(|shunt| shunt.stages.is_some())
    }

    /// The network with plain ratios and shunts in place of its [regulators](Self::regulators), at these
    /// `positions`. A regulator that they do not reach is at its initial position.
    pub fn fixed_at(&self, positions: &[i32]) -> Cow<'_, Self> {
        if !self.has_regulators() {
            return Cow::Borrowed(self);
        }
        let (mut fixed, mut positions) = (self.clone(), positions.iter().copied());
        for branch in &mut fixed.branches {
            let Some(tap) = branch.tap_changer.take() else { continue };
            let ratio = if tap.is_at_from { &mut branch.from_ratio } else { &mut branch.to_ratio };
            *ratio = tap.ratio_at(positions.next().unwrap_or(tap.initial_position));
        }
        for shunt in &mut fixed.shunts {
            let Some(stages) = shunt.stages.take() else { continue };
            let count = f64::from(positions.next().unwrap_or(stages.initial));
            (shunt.p_kw, shunt.q_kvar) = (count * shunt.p_kw, count * shunt.q_kvar);
        }
        Cow::Owned(fixed)
    }
}
