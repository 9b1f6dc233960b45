//! One step's network, given the devices' powers: a convex subproblem that yields a cut.

use super::cut::{Cut, Solved};
use crate::sweep::{Network, Operation, Subproblem};
use good_lp::{Expression, Variable};
use mguc_backends::conic::{self, Status};
use mguc_model::{Builder, Chords, Flows, Injections, Labelled, Powers, Problem, Relaxation, Subject, names};
use mguc_program::duality::enclose;
use mguc_program::{Clock, Role};
use std::collections::BTreeSet;

/// What power that appears or vanishes at a device's bus costs, against 1 for missing power.
/// Any positive value gives valid cuts; above the marginal losses it is used only when needed.
const SLACK_PENALTY: f64 = 10.0;
const MOST_CHORD_MOVES: usize = 3;
/// The share of a cut's depth that missing chords may cost.
const SHORTFALL_SHARE: f64 = 0.2;
/// A power that is no more than the solvers' tolerance.
const NOISE: f64 = 1e-6;

#[derive(Debug, Clone, Default)]
pub(crate) struct Step {
    pub index: usize,
    pub chords: Chords,
    pub iterations: u64,
    pub has_swept: bool,
    /// Whether a dispatch has had to cap its currents.
    pub is_capped: bool,
    /// Where the last sweeps ended, and the next ones start.
    pub operation: Option<Operation>,
}

impl Step {
    /// Cuts at the given values of the step's links.
    pub fn cuts(&mut self, problem: &Problem<'_>, links: &[f64], clock: &Clock) -> Vec<Cut> {
        let (on_losses, penalty) = match self.sweep(problem, links, true) {
            Some((cut, penalty)) => (Some(cut), Some(penalty)),
            None if problem.takes_power() => (self.solve(problem, links, true, clock), None),
            None => (None, None),
        };
        // With power to spare, a shortfall elsewhere can hide behind the negative missing power.
        let may_hide_shortfall = on_losses.as_ref().is_none_or(|cut| {
            let is_sound = penalty.is_some_and(|penalty| penalty <= NOISE);
            cut.value < -NOISE && !(is_sound && self.is_surplus_idle(problem, links, -cut.value))
        });
        let mut on_powers = None;
        // Or the master may have paid for a broken limit with losses that do not exist.
        let is_paid_for = on_losses.as_ref().is_some_and(|cut| cut.value < NOISE);
        if is_paid_for && penalty.is_some_and(|penalty| penalty > NOISE) {
            let swept = self.clone().sweep(problem, links, false);
            on_powers = swept.and_then(|(cut, _)| cut.normalised()).filter(|cut| cut.value > NOISE / 10.0);
        }
        if on_powers.is_none() && may_hide_shortfall {
            on_powers = self.solve(problem, links, false, clock).filter(|cut| cut.value > NOISE / 10.0);
        }
        on_losses.into_iter().chain(on_powers).collect()
    }

    /// Whether the master could as well have curtailed the surplus, so that a cut against it would gain
    /// nothing. If that is wrong, a dispatch will burn power here, and say so.
    fn is_surplus_idle(&self, problem: &Problem<'_>, links: &[f64], surplus: f64) -> bool {
        let Some(model) = problem.relaxation().map(|relaxation| &relaxation.model) else { return false };
        let (at, powers) = (problem.steps[self.index], &model.powers[self.index]);
        let of_plants =
            powers.links.iter().zip(links).filter(|link| matches!(link.0.subject, Subject::Renewable(_)));
        let is_paid_to_buy =
            at.case.grid.iter().any(|grid| at.is_connected() && grid.buy_price.at(at.time) < 0.0);
        !self.is_capped && !is_paid_to_buy && of_plants.map(|link| link.1).sum::<f64>() >= surplus
    }

    /// The cut by sweeps, with what the broken limits add to it. Returns `None` if the cone program
    /// could give a better one.
    fn sweep(&mut self, problem: &Problem<'_>, links: &[f64], has_missing_power: bool) -> Option<(Cut, f64)> {
        let relaxation = problem.relaxation()?;
        let subproblem = Subproblem::new(Network::of(problem, relaxation, self.index)?, links)?;
        let optimum = subproblem.solve(&mut self.operation, f64::from(has_missing_power))?;
        let Relaxation { model, enclosure, .. } = &**relaxation;
        let (builder, powers, flows) = (&model.builder, &model.powers[self.index], &model.flows[self.index]);
        let solved = Solved { builder, powers, flows, links, multipliers: &optimum.multipliers, enclosure };
        let cut = Cut::of(problem, &solved).filter(|cut| cut.value >= optimum.least_value)?;
        self.has_swept = true;
        Some((cut, optimum.penalty))
    }

    /// Minimises the slacks, plus the power missing at the root if `has_missing_power`.
    fn solve(
        &mut self,
        problem: &Problem<'_>,
        values: &[f64],
        has_missing_power: bool,
        clock: &Clock,
    ) -> Option<Cut> {
        let mut moves = 0;
        while !clock.is_up() {
            let (b, powers, flows) = self.build(problem, has_missing_power);
            let mut bounds = b.program.bounds.clone();
            for (link, &value) in powers.links.iter().zip(values) {
                bounds.fix(b.column(link.variable), value);
            }
            let answer = conic::solve(&b.program, &bounds, &b.program.cost, clock);
            self.iterations += answer.iterations;
            let may_move = answer.status == Status::Optimal && moves < MOST_CHORD_MOVES;
            if may_move && !self.chords.cover(&b, &problem.lines, &flows, &answer.x) {
                if moves == 0 {
                    self.chords = Chords::default();
                }
                self.chords.widen(Chords::around(&b, &problem.lines, &flows, &answer.x));
                moves += 1;
                // A cut that is deep anyway need not wait for the chords.
                let shortfall = Chords::shortfall(&b, &problem.lines, &flows, &answer.x);
                if shortfall > 1e-9 + SHORTFALL_SHARE * b.program.linear_cost(&answer.x).max(0.0) {
                    continue;
                }
            }
            // A feasible schedule needs no slack.
            let mut enclosure = b.program.bounds.clone();
            for (column, label) in b.program.labels.iter().enumerate() {
                if label.name.role == Role::Slack {
                    enclosure.fix(column, 0.0);
                }
            }
            enclose(&b.program, &mut enclosure);
            let multipliers = &answer.multipliers.of(flows.rows.clone(), flows.cones.clone());
            let (builder, powers, flows, enclosure) = (&b, &powers, &flows, &enclosure);
            let solved = Solved { builder, powers, flows, links: values, multipliers, enclosure };
            let cut = Cut::of(problem, &solved)?;
            return if answer.status == Status::Optimal { Some(cut) } else { cut.normalised() };
        }
        None
    }

    fn build(&self, problem: &Problem<'_>, has_missing_power: bool) -> (Builder, Powers, Flows) {
        let mut b = Builder::default();
        let powers = Powers::new(&mut b, problem, self.index);
        let mut extra = Injections::none(problem);
        let slack = |subject: Subject| subject.at(self.index)(names::SLACK);
        for bus in powers.links.iter().map(|link| link.bus).collect::<BTreeSet<_>>() {
            for injection in [&mut extra.active[bus], &mut extra.reactive[bus]] {
                let [more, less]: [Variable; 2] =
                    [(); 2].map(|()| b.continuous(slack(Subject::Bus(bus)), 0.0, f64::INFINITY));
                *injection += more - less;
                b.add_cost((if has_missing_power { SLACK_PENALTY } else { 1.0 }) * (more + less));
            }
        }
        if let Some(network) = problem.network().filter(|_| has_missing_power) {
            let missing = b.free(Subject::System.at(self.index)(names::MISSING));
            extra.active[network.root] += missing;
            b.add_cost(Expression::from(missing));
        }
        let mut flows = Flows::related(&mut b, problem, self.index, &powers, extra, |b, flows| {
            flows.add_relaxed_relation(b, problem, &self.chords)
        });
        if !has_missing_power && problem.is_exact() {
            flows.cap_currents(&mut b, problem, &powers);
        }
        // At a full inverter the reactive power's slope is infinite, which would make a useless cut.
        for row in flows.rows.clone() {
            let label = b.program.rows[row].label;
            if label.name == names::INVERTER_RATING {
                let column = b.program.add_column(slack(label.subject()), 0.0, f64::INFINITY, SLACK_PENALTY);
                b.program.rows[row].terms.push((column, 1.0));
            }
        }
        (b, powers, flows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use mguc_instances::CaseFile;
    use rand::{Rng, SeedableRng};

    fn random_links(problem: &Problem<'_>, step: usize, random: &mut impl Rng) -> Vec<f64> {
        let mut b = Builder::default();
        let links = Powers::new(&mut b, problem, step).links;
        let most = links.iter().map(|link| b.program.bounds.upper[b.column(link.variable)]);
        most.map(|most| most * random.random_range(-0.1..0.6_f64).max(0.0)).collect()
    }

    #[test]
    fn a_swept_cut_is_as_deep_as_the_cone_programs() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (settings, clock) = (Settings::default(), Clock::start(None, Default::default()));
        for name in ["ieee33", "ieee33-reactive", "feeder-100-day", "feeder-15-site"] {
            let case = CaseFile::open(name).unwrap().default_scenario().unwrap();
            let (problem, mut compared) = (settings.problem(&case), 0);
            for index in (0..case.steps).cycle().take(72) {
                let (mut step, links) =
                    (Step { index, ..Step::default() }, random_links(&problem, index, &mut random));
                let Some((swept, penalty)) = step.sweep(&problem, &links, true) else { continue };
                // The two price a broken limit differently.
                if penalty < NOISE {
                    let solved = step.solve(&problem, &links, true, &clock).unwrap();
                    let allowed = NOISE + 2e-3 * solved.value.abs();
                    assert!((swept.value - solved.value).abs() < allowed, "{name}: {swept:?} {solved:?}");
                    compared += 1;
                } else {
                    assert!(step.solve(&problem, &links, false, &clock).unwrap().value > 0.0, "{name}");
                }
            }
            assert!(compared >= 8, "{name}: {compared}");
        }
    }
}
