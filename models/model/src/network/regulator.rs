//! Tap changers and switched shunts in per-unit. Each multiplies a bus's squared voltage by a factor that
//! depends on its position.

use super::lines::Shunt;
use crate::{Builder, Powers, Subject, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Network, RegulatorPlace};
use mguc_program::{Label, Name};

/// How far a diagnosis lets a voltage rise above its limit. A high enough voltage makes any loss or drop vanish, but
/// is no remedy.
pub const MOST_RISE_PU: f64 = 0.1;

pub struct Regulator {
    pub(crate) subject: Subject,
    /// The bus whose squared voltage it multiplies.
    pub(crate) bus: usize,
    /// The bus nearest to it whose voltage it moves.
    pub(crate) regulated_bus: usize,
    /// By position, from the lowest: one over the squared ratio, or the number of stages.
    pub(crate) factors: Vec<f64>,
    /// What the bus takes at a product of 1: a stage, or the half of the branch's shunt that lies at the tap.
    pub(crate) shunt: Shunt,
    pub(crate) lowest_position: i32,
    pub(crate) initial_position: i32,
    pub move_cost: f64,
}

impl Regulator {
    /// In the order of [`Network::regulators`].
    pub(crate) fn all(network: &Network, base_kw: f64) -> Vec<Self> {
        let regulator = |(index, own): (usize, mguc_instances::Regulator)| {
            let positions = own.positions.clone();
            let (bus, regulated_bus, factors, shunt) = match own.place {
                RegulatorPlace::Branch(place) => {
                    let branch = &network.branches[place];
                    let tap = branch.tap_changer.as_ref().expect("a regulator's branch has a tap changer");
                    let scales = positions.map(|position| tap.ratio_at(position).powi(-2)).collect();
                    let bus = if tap.is_at_from { branch.from } else { branch.to };
                    (bus, branch.to, scales, Shunt::at_each_end(network, branch, base_kw))
                }
                RegulatorPlace::Shunt(place) => {
                    let shunt = &network.shunts[place];
                    let stage = Shunt { active: shunt.p_kw / base_kw, reactive: shunt.q_kvar / base_kw };
                    (shunt.bus, shunt.bus, positions.map(f64::from).collect(), stage)
                }
            };
            Self {
                subject: Subject::Regulator(index),
                bus,
                regulated_bus,
                factors,
                shunt,
                lowest_position: *own.positions.start(),
                initial_position: own.initial_position,
                move_cost: own.move_cost,
            }
        };
        network.regulators().into_iter().enumerate().map(regulator).collect()
    }

    /// Its factor at a position, or at the nearest one that it has.
    pub fn factor_at(&self, position: i32) -> f64 {
        self.factors[((position - self.lowest_position).max(0) as usize).min(self.factors.len() - 1)]
    }

    /// Its least and its greatest factor.
    pub(crate) fn factor_range(&self) -> [f64; 2] {
        let (first, last) = (self.factors[0], self.factors[self.factors.len() - 1]);
        [first.min(last), first.max(last)]
    }

    /// For each position, an expression that is 1 there and 0 elsewhere.
    pub(crate) fn indicators(&self, powers: &Powers) -> Vec<Expression> {
        let binaries = powers.links_of(self.subject).iter().map(|link| Expression::from(link.variable));
        let at_least: Vec<Expression> = [1.into()].into_iter().chain(binaries).chain([0.into()]).collect();
        at_least.windows(2).map(|pair| pair[0].clone() - pair[1].clone()).collect()
    }

    /// A variable that equals `variable` times the factor, for a `variable` from `least` to `most`.
    ///
    /// `variable` is split into one part for each position, which gives the convex hull of the disjunction (Balas).
    pub(crate) fn product(
        &self,
        b: &mut Builder,
        label: impl Fn(Name) -> Label,
        indicators: &[Expression],
        (variable, [least, most]): (Variable, [f64; 2]),
    ) -> Variable {
        let [least_factor, most_factor] = self.factor_range();
        let product = b.continuous(label(names::REGULATED), least_factor * least, most_factor * most);
        let (mut whole, mut scaled) = (Expression::default(), Expression::default());
        for (indicator, &factor) in indicators.iter().zip(&self.factors) {
            if least == most {
                scaled += factor * least * indicator.clone();
                continue;
            }
            let part = b.continuous(label(names::PART_AT_POSITION), 0.0, most);
            b.require(label(names::PART_LIMIT), constraint!(part <= most * indicator.clone()));
            b.require(label(names::PART_LIMIT), constraint!(part >= least * indicator.clone()));
            whole += part;
            scaled += factor * part;
        }
        if least < most {
            b.require(label(names::PART_SUM), constraint!(whole == variable));
        }
        b.require(label(names::REGULATED_SUM), constraint!(product == scaled));
        product
    }
}
