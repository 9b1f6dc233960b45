//! The cheapest adequate combination of the devices' modes in one step, by branch and bound.
//!
//! The bound is the Lagrangian relaxation of the power balance at one price. Each leaf is an economic dispatch.

use super::lp::Lp;
use super::needs::Needs;
use super::offer::{Offer, Setting};

/// Enough for every combination of twelve generators.
pub(super) const MOST_NODES: usize = 10_000;
const BISECTIONS: usize = 40;

pub(super) struct Found {
    /// By device. `None` if no combination is adequate.
    pub settings: Option<Vec<Setting>>,
    /// Whether the search ended at [`MOST_NODES`].
    pub is_cut_short: bool,
}

/// One mode of a device.
struct Choice {
    mode: usize,
    /// By point and then by need.
    shares: Vec<f64>,
    /// Its least cost, less the worth of its power at the system price.
    net_cost: f64,
    /// By need, the least and the most that it can add.
    reach: Vec<(f64, f64)>,
}

struct Search<'a> {
    offers: &'a [Offer],
    needs: &'a Needs<'a>,
    /// By device, from the lowest net cost.
    choices: Vec<Vec<Choice>>,
    /// By device, an index into its choices, or `None` while it is open.
    taken: Vec<Option<usize>>,
    /// The devices that have a choice, from the clearest one.
    order: Vec<usize>,
    tolerance: f64,
    nodes: usize,
    lp: Lp,
    best: Option<(f64, Vec<Setting>)>,
}

/// No source's price may exceed `highest_price`.
pub(super) fn cheapest(offers: &[Offer], needs: &Needs<'_>, highest_price: f64) -> Found {
    if offers.iter().any(Vec::is_empty) {
        return Found { settings: None, is_cut_short: false };
    }
    let has_choice = |&device: &usize| offers[device].len() > 1;
    let mut order: Vec<usize> = (0..offers.len()).filter(has_choice).collect();
    let price = if order.is_empty() { 0.0 } else { system_price(offers, needs.supply_kw(), highest_price) };
    let choices: Vec<Vec<Choice>> =
        (0..offers.len()).map(|device| choices(offers, needs, device, price)).collect();
    let regret = |device: usize| choices[device][1].net_cost - choices[device][0].net_cost;
    order.sort_by(|&one, &other| regret(other).total_cmp(&regret(one)));
    let bound = price * needs.supply_kw() + choices.iter().map(|own| own[0].net_cost).sum::<f64>();
    let mut search = Search {
        offers,
        needs,
        taken: (0..offers.len()).map(|device| (!has_choice(&device)).then_some(0)).collect(),
        choices,
        order,
        tolerance: 1e-7 + 1e-10 * needs.supply_kw().abs(),
        nodes: 0,
        lp: Lp::default(),
        best: None,
    };
    search.branch(0, bound);
    Found { settings: search.best.map(|best| best.1), is_cut_short: search.nodes > MOST_NODES }
}

/// The price at which the devices, each on its own, would give `supply_kw`. Any price gives a valid bound.
fn system_price(offers: &[Offer], supply_kw: f64, highest_price: f64) -> f64 {
    let (mut low, mut high) = (-highest_price, highest_price);
    for _ in 0..BISECTIONS {
        let price = low.midpoint(high);
        let given_kw = |offer: &Offer| {
            let points = offer.iter().flat_map(|mode| &mode.points);
            let net = points.map(|point| (point.cost_per_h - price * point.kw, point.kw));
            net.fold((f64::INFINITY, 0.0), |best, own| if own.0 < best.0 { own } else { best }).1
        };
        *if offers.iter().map(given_kw).sum::<f64>() < supply_kw { &mut low } else { &mut high } = price;
    }
    high
}

fn choices(offers: &[Offer], needs: &Needs<'_>, device: usize, price: f64) -> Vec<Choice> {
    let rows = needs.list.len();
    let mut choices = Vec::new();
    for (index, mode) in offers[device].iter().enumerate() {
        let shares: Vec<f64> =
            mode.points.iter().flat_map(|point| needs.shares(device, mode, point)).collect();
        let reach = |row: usize| span(shares[row..].iter().step_by(rows).map(|&share| (share, share)));
        let net_costs = mode.points.iter().map(|point| point.cost_per_h - price * point.kw);
        let net_cost = net_costs.fold(f64::INFINITY, f64::min);
        choices.push(Choice { mode: index, reach: (0..rows).map(reach).collect(), shares, net_cost });
    }
    choices.sort_by(|one, other| one.net_cost.total_cmp(&other.net_cost));
    choices
}

/// The range that covers all of `ranges`.
pub(super) fn span(ranges: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    ranges.fold((f64::INFINITY, f64::NEG_INFINITY), |all, own| (all.0.min(own.0), all.1.max(own.1)))
}

impl Search<'_> {
    fn branch(&mut self, depth: usize, bound: f64) {
        self.nodes += 1;
        if self.nodes > MOST_NODES
            || self.best.as_ref().is_some_and(|best| bound >= best.0)
            || !self.may_suffice()
        {
            return;
        }
        let Some(&device) = self.order.get(depth) else { return self.dispatch() };
        for index in 0..self.choices[device].len() {
            self.taken[device] = Some(index);
            self.branch(
                depth + 1,
                bound + self.choices[device][index].net_cost - self.choices[device][0].net_cost,
            );
        }
        self.taken[device] = None;
    }

    /// Whether each need, on its own, is within reach.
    fn may_suffice(&self) -> bool {
        self.needs.list.iter().enumerate().all(|(row, need)| {
            let reach = |(choices, taken): (&Vec<Choice>, &Option<usize>)| match taken {
                Some(index) => choices[*index].reach[row],
                None => span(choices.iter().map(|choice| choice.reach[row])),
            };
            let reaches = self.choices.iter().zip(&self.taken).map(reach);
            let (least, most) = reaches.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
            most >= need.limits.0 - self.tolerance && least <= need.limits.1 + self.tolerance
        })
    }

    /// Each stretch between two points of a mode is a column.
    fn dispatch(&mut self) {
        let (lp, rows) = (&mut self.lp, self.needs.list.len());
        let taken = || self.choices.iter().zip(self.taken.iter().flatten()).map(|(own, &index)| &own[index]);
        for list in [&mut lp.prices, &mut lp.widths, &mut lp.coefficients] {
            list.clear();
        }
        lp.limits = self.needs.list.iter().map(|need| need.limits).collect();
        for (choice, offer) in taken().zip(self.offers) {
            for (limits, share) in lp.limits.iter_mut().zip(&choice.shares) {
                *limits = (limits.0 - share, limits.1 - share);
            }
            for (index, pair) in offer[choice.mode].points.windows(2).enumerate() {
                let (width_kw, shares) = (pair[1].kw - pair[0].kw, &choice.shares[index * rows..]);
                lp.widths.push(width_kw);
                lp.prices.push((pair[1].cost_per_h - pair[0].cost_per_h) / width_kw);
                lp.coefficients.extend((0..rows).map(|row| (shares[rows + row] - shares[row]) / width_kw));
            }
        }
        let Some(mut columns_kw) = lp.solve(self.tolerance).map(Vec::into_iter) else { return };
        let setting = |(choice, offer): (&Choice, &Offer)| {
            let mode = &offer[choice.mode];
            let kw = mode.points[0].kw + columns_kw.by_ref().take(mode.points.len() - 1).sum::<f64>();
            Setting { mode: choice.mode, is_on: mode.is_on, point: mode.at(kw) }
        };
        let settings: Vec<Setting> = taken().zip(self.offers).map(setting).collect();
        let cost = settings.iter().map(|setting| setting.point.cost_per_h).sum();
        if self.best.as_ref().is_none_or(|best| cost < best.0) {
            self.best = Some((cost, settings));
        }
    }
}
