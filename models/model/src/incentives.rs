//! Which way the user's constraints push a quantity. Several shortcuts of the model are exact only as long as
//! nothing gains from more of a quantity, or from less.

use mguc_instances::tariff::Tariff;
use mguc_instances::{Case, Grid, Term, TermQuantity};

/// Whether a change of one quantity, in some step, can help to meet some constraint.
#[derive(Clone, Copy, Default)]
pub(crate) struct Incentive {
    pub for_less: bool,
    pub for_more: bool,
}

/// For a quantity of the device or fuel with this `index`, in one forecast's `case`.
pub(crate) fn incentive(case: &Case, quantity: &TermQuantity, index: usize) -> Incentive {
    let mut found = Incentive::default();
    for constraint in &case.constraints {
        let (has_min, has_max) = (constraint.min.is_some(), constraint.max.is_some());
        for term in constraint.sum.iter().filter(|term| term.index == index && term.quantity == *quantity) {
            let (adds, subtracts) = (term.coefficient.highest() > 0.0, term.coefficient.lowest() < 0.0);
            found.for_less |= adds && has_max || subtracts && has_min;
            found.for_more |= adds && has_min || subtracts && has_max;
        }
    }
    found
}

/// Whether buying and selling at once, at `time` of one forecast's `case`, would help to meet a constraint, or
/// would pay at the price of a tariff's cheapest tier.
pub fn rewards_two_way_trade(case: &Case, time: usize) -> bool {
    let is_trade = |term: &&Term| matches!(term.quantity, TermQuantity::BuyKw | TermQuantity::SellKw);
    let pays = |(grid, tariff): (&Grid, &Tariff)| {
        tariff.net_metering.is_none()
            && grid.buy_price.at(time) - tariff.deepest_discount() < grid.sell_price.at(time)
    };
    case.grid.as_ref().zip(case.tariff()).is_some_and(pays)
        || case.constraints.iter().any(|constraint| {
            let gain: f64 =
                constraint.sum.iter().filter(is_trade).map(|term| term.factor(time, case.step_h)).sum();
            gain > 0.0 && constraint.min.is_some() || gain < 0.0 && constraint.max.is_some()
        })
}

/// By generator, its terms in each constraint and in the emissions. Units are identical only if these are.
pub(crate) fn terms_by_generator(case: &Case) -> Vec<Vec<(usize, &Term)>> {
    let sums = case.constraints.iter().map(|own| &own.sum).chain(case.emissions.iter().map(|own| &own.sum));
    let mut found = vec![Vec::new(); case.generators.len()];
    for (place, sum) in sums.enumerate() {
        for term in sum.iter().filter(|term| !term.is_zero()) {
            if matches!(term.quantity, TermQuantity::On | TermQuantity::Starts | TermQuantity::GeneratorKw) {
                found[term.index].push((place, term));
            }
        }
    }
    found
}

/// Whether two generators have the same terms, in any order.
pub(crate) fn are_alike(ones: &[(usize, &Term)], others: &[(usize, &Term)]) -> bool {
    let is_same = |&(place, one): &(usize, &Term), &(other_place, other): &(usize, &Term)| {
        (place, &one.quantity, one.is_times_hours) == (other_place, &other.quantity, other.is_times_hours)
            && one.coefficient == other.coefficient
    };
    ones.len() == others.len() && ones.iter().all(|one| others.iter().any(|other| is_same(one, other)))
}
