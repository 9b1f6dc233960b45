//! Curves of cost and fuel, as pieces of the output above the minimum.
//!
//! Where a later piece is no cheaper, filling the pieces in order is best anyway. Only a bend at
//! which it would pay to skip ahead gets a binary.

use super::ramps;
use super::run::Run;
use crate::incentives::{Incentive, incentive};
use crate::model::{Bend, GeneratorTerms};
use crate::{Builder, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::{Case, Curve, Generator, Series, Term, TermQuantity};

/// A range of output on which both curves are straight.
struct Piece {
    from_kw: f64,
    width_kw: f64,
    cost_per_kwh: f64,
    fuel_per_kwh: f64,
}

/// Of cost and of fuel.
type Curves<'a> = [Option<&'a Curve>; 2];

/// Nothing costs anything in an outage, so only its fuel counts.
fn curves(unit: &Generator, is_outage: bool) -> Curves<'_> {
    [unit.cost_curve.as_ref().filter(|_| !is_outage), unit.burner.as_ref().map(|burner| &burner.curve)]
}

fn pieces(unit: &Generator, curves: Curves<'_>) -> Vec<Piece> {
    let mut edges_kw: Vec<f64> = curves.into_iter().flatten().flatten().map(|point| point.0).collect();
    edges_kw.sort_by(f64::total_cmp);
    edges_kw.dedup_by(|next, kept| *next - *kept <= 1e-9 * unit.max_kw);
    let piece = |edges: &[f64]| {
        let slope = |curve: &Curve| {
            let end = curve.partition_point(|point| point.0 < edges[0].midpoint(edges[1]));
            (curve[end].1 - curve[end - 1].1) / (curve[end].0 - curve[end - 1].0)
        };
        let [cost_per_kwh, fuel_per_kwh] = curves.map(|curve| curve.map_or(0.0, slope));
        Piece { from_kw: edges[0], width_kw: edges[1] - edges[0], cost_per_kwh, fuel_per_kwh }
    };
    edges_kw.windows(2).map(piece).collect()
}

/// All that makes it matter how much fuel a unit burns, in one forecast or outage.
#[derive(Default)]
struct FuelWorth<'a> {
    /// `None` in an outage, where nothing is paid for.
    price: Option<&'a Series>,
    /// Per unit of the fuel.
    co2_price: f64,
    incentive: Incentive,
}

impl<'a> FuelWorth<'a> {
    fn new(case: &'a Case, unit: &Generator, is_outage: bool) -> Self {
        let Some(index) = unit.burner.as_ref().map(|burner| burner.fuel) else { return Self::default() };
        let mut worth = Self::default();
        if !is_outage {
            worth.price = Some(&case.fuels[index].price);
            worth.incentive = incentive(case, &TermQuantity::Burnt, index);
            if let Some(emissions) = &case.emissions {
                let own = emissions.sum.iter().filter(|term| is_burnt(term, index));
                worth.co2_price =
                    emissions.price_per_kg * own.map(|term| term.coefficient.at(0)).sum::<f64>();
            }
        }
        worth.incentive.for_less |= case.fuels[index].stock.is_finite();
        worth
    }

    /// Whether `later` is cheaper than `earlier` in `step`, or helps to meet a stock or a constraint.
    fn pays_to_skip(&self, step: usize, earlier: &Piece, later: &Piece) -> bool {
        let fuel_price = self.price.map_or(0.0, |price| price.at(step)) + self.co2_price;
        let price = |piece: &Piece| piece.cost_per_kwh + fuel_price * piece.fuel_per_kwh;
        // Points on one line give slopes that differ by their rounding.
        let falls = |from: f64, to: f64| to < from - 1e-9 * from.abs();
        falls(price(earlier), price(later))
            || self.incentive.for_less && falls(earlier.fuel_per_kwh, later.fuel_per_kwh)
            || self.incentive.for_more && falls(later.fuel_per_kwh, earlier.fuel_per_kwh)
    }
}

fn is_burnt(term: &Term, fuel: usize) -> bool {
    term.quantity == TermQuantity::Burnt && term.index == fuel
}

/// Whether no step needs a binary.
pub(super) fn are_convex(case: &Case, unit: &Generator) -> bool {
    let worth = FuelWorth::new(case, unit, false);
    pieces(unit, curves(unit, false))
        .windows(2)
        .all(|pair| (0..case.steps).all(|step| !worth.pays_to_skip(step, &pair[0], &pair[1])))
}

/// Adds the curve's cost, and gives `terms` the fuel that is burnt.
pub(super) fn add(b: &mut Builder, run: &Run<'_>, terms: &mut GeneratorTerms) {
    let (problem, unit) = (run.problem, run.unit);
    let is_limited = unit.burner.iter().any(|burner| {
        let mut terms = problem.case.constraints.iter().flat_map(|constraint| &constraint.sum);
        problem.case.fuels[burner.fuel].stock.is_finite()
            || !run.path.is_outage && terms.any(|term| is_burnt(term, burner.fuel))
    });
    let curves = curves(unit, run.path.is_outage);
    if curves == [None, None] || (b.for_diagnosis || run.path.is_outage) && !is_limited {
        return;
    }
    let (pieces, worth) = (pieces(unit, curves), FuelWorth::new(run.path.case, unit, run.path.is_outage));
    let [cost_at_min, fuel_at_min] = curves.map(|curve| curve.map_or(0.0, |curve| curve[0].1));
    for (step, &on) in run.on.iter().enumerate() {
        let (mut cost_per_h, mut burn) = (cost_at_min * on, fuel_at_min * on);
        for (piece, filled) in pieces.iter().zip(fill(b, run, step, &pieces, &worth, &mut terms.bends)) {
            cost_per_h.add_mul(piece.cost_per_kwh * problem.base_kw, filled.clone());
            burn.add_mul(piece.fuel_per_kwh * problem.base_kw, filled);
        }
        b.add_cost(run.path.probability * cost_per_h * problem.case.step_h / problem.cost_unit);
        terms.burn.extend(unit.burner.is_some().then_some(burn));
    }
}

/// The output within each piece.
fn fill(
    b: &mut Builder,
    run: &Run<'_>,
    step: usize,
    pieces: &[Piece],
    worth: &FuelWorth<'_>,
    bends: &mut Vec<Bend>,
) -> Vec<Expression> {
    let (problem, unit) = (run.problem, run.unit);
    let above_minimum = run.power[step] - problem.pu(unit.min_kw) * run.on[step];
    if pieces.len() < 2 {
        return vec![above_minimum];
    }
    let limit = run.label(names::PIECE_LIMIT, step);
    let caps = if b.for_diagnosis { Vec::new() } else { ramps::caps(run, step) };
    let mut filled = Vec::new();
    // The pieces since the last binary, each with its width.
    let mut open: Vec<(Variable, f64)> = Vec::new();
    let mut last_bend = None;
    for (index, piece) in pieces.iter().enumerate() {
        if index > 0 && worth.pays_to_skip(step, &pieces[index - 1], piece) {
            let is_passed = b.integer(run.label(names::PAST_BEND, step), 1.0);
            for (earlier, width) in open.drain(..) {
                b.require(limit, constraint!(earlier >= width * is_passed));
            }
            bends.push(Bend { is_passed, at_kw: piece.from_kw });
            last_bend = Some(is_passed);
        }
        let (from, width) = (problem.pu(piece.from_kw), problem.pu(piece.width_kw));
        let output = b.continuous(run.label(names::PIECE, step), 0.0, run.group.count() * width);
        let room = match last_bend {
            Some(is_passed) => width * is_passed,
            None => {
                let out_of_reach =
                    caps.iter().map(|&(event, cap)| (from + width - cap).clamp(0.0, width) * event);
                width * run.on[step] - out_of_reach.sum::<Expression>()
            }
        };
        b.require(limit, constraint!(output <= room));
        open.push((output, width));
        filled.push(Expression::from(output));
    }
    let mut sum: Expression = filled.iter().sum();
    if b.for_diagnosis {
        // The output can fall below the pieces only as far as its minimum gives.
        let below = b.continuous(run.label(names::SLACK, step), 0.0, f64::INFINITY);
        b.limit(run.label(names::MIN_OUTPUT, step), below, f64::NEG_INFINITY, 0.0);
        sum -= below;
    }
    b.require(run.label(names::PIECE_SUM, step), constraint!(above_minimum == sum));
    filled
}
