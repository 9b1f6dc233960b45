//! The Benders subproblem: the convex relaxation of one step's network, at given powers of the devices.

use super::benders_cut::{BendersCut, SolvedStep};
use crate::sweep::{Network, OperatingPoint, ReducedSubproblem};
use good_lp::{Expression, Variable};
use mguc_backends::conic::{self, Status};
use mguc_model::{Builder, Chords, Flows, Injections, Labelled, Powers, Problem, Relaxation, Subject, names};
use mguc_program::duality::add_implied_bounds;
use mguc_program::{Clock, Role};
use std::collections::BTreeSet;

/// The cost of a slack at a device's bus, relative to 1 for missing power. Any positive value gives valid
/// cuts. Above the marginal losses, a slack is used only when needed.
const SLACK_PENALTY: f64 = 10.0;
const MOST_CHORD_ROUNDS: usize = 3;
/// The share of a cut's violation that may be lost to missing chords.
const SHORTFALL_SHARE: f64 = 0.2;
/// A power within the solvers' tolerance.
const NOISE: f64 = 1e-6;

#[derive(Debug, Clone, Default)]
pub(crate) struct Subproblem {
    pub index: usize,
    pub chords: Chords,
    pub iterations: u64,
    pub has_swept: bool,
    /// Whether a dispatch has had to cap its currents.
    pub is_capped: bool,
    /// Whether its cuts keep their multipliers, and use no caps, which a certificate cannot derive.
    pub is_for_certificate: bool,
    /// The operating point of the last sweeps, which warm-starts the next ones.
    pub operating_point: Option<OperatingPoint>,
}

impl Subproblem {
    /// Returns up to two Benders cuts at these values of the linking variables: a loss cut, which bounds the
    /// master's loss variable, and a pure feasibility cut.
    pub fn cuts(&mut self, problem: &Problem<'_>, links: &[f64], clock: &Clock) -> Vec<BendersCut> {
        if !problem.regulators.is_empty() {
            return self.cuts_with_regulators(problem, links, clock);
        }
        let (loss_cut, penalty) = match self.sweep(problem, links, true) {
            Some((cut, penalty)) => (Some(cut), Some(penalty)),
            None if problem.takes_power() => {
                (self.solve(problem, links, true, clock).map(|solved| solved.0), None)
            }
            None => (None, None),
        };
        // With surplus power the missing power is negative, and can hide a violation elsewhere.
        let may_hide_violation = loss_cut.as_ref().is_none_or(|cut| {
            let is_within_limits = penalty.is_some_and(|penalty| penalty <= NOISE);
            cut.violation < -NOISE
                && !(is_within_limits && self.can_curtail_surplus(problem, links, -cut.violation))
        });
        let mut feasibility_cut = None;
        // Or the master may have offset the penalty of a violated limit with losses that do not exist.
        let is_loss_cut_satisfied = loss_cut.as_ref().is_some_and(|cut| cut.violation < NOISE);
        if is_loss_cut_satisfied && penalty.is_some_and(|penalty| penalty > NOISE) {
            let swept = self.clone().sweep(problem, links, false);
            feasibility_cut =
                swept.and_then(|(cut, _)| cut.normalised()).filter(|cut| cut.violation > NOISE / 10.0);
        }
        if feasibility_cut.is_none() && may_hide_violation {
            feasibility_cut = self.feasibility_cut(problem, links, clock);
        }
        loss_cut.into_iter().chain(feasibility_cut).collect()
    }

    /// A position can violate a limit at little penalty, which the master would pay for with losses. So every violation
    /// gets a feasibility cut.
    fn cuts_with_regulators(
        &mut self,
        problem: &Problem<'_>,
        links: &[f64],
        clock: &Clock,
    ) -> Vec<BendersCut> {
        let solved = problem.takes_power().then(|| self.solve(problem, links, true, clock)).flatten();
        let is_feasible =
            solved.as_ref().is_some_and(|(cut, slack)| *slack <= NOISE && cut.violation >= -NOISE);
        let feasibility_cut = if is_feasible { None } else { self.feasibility_cut(problem, links, clock) };
        solved.map(|solved| solved.0).into_iter().chain(feasibility_cut).collect()
    }

    /// From the conic program that minimises the violations alone.
    pub fn feasibility_cut(
        &mut self,
        problem: &Problem<'_>,
        links: &[f64],
        clock: &Clock,
    ) -> Option<BendersCut> {
        self.solve(problem, links, false, clock)
            .map(|solved| solved.0)
            .filter(|cut| cut.violation > NOISE / 10.0)
    }

    fn cut(&self, problem: &Problem<'_>, solved: &SolvedStep<'_>) -> Option<BendersCut> {
        let multipliers = self.is_for_certificate.then(|| solved.multipliers.clone());
        Some(BendersCut { multipliers, ..BendersCut::of(problem, solved)? })
    }

    /// Whether the master could just as well curtail the surplus, so that a cut against it would gain
    /// nothing. If that is wrong, a dispatch will show this step to be inexact.
    fn can_curtail_surplus(&self, problem: &Problem<'_>, links: &[f64], surplus: f64) -> bool {
        let Some(model) = problem.relaxation().map(|relaxation| &relaxation.model) else { return false };
        let (at, powers) = (problem.steps[self.index], &model.powers[self.index]);
        let of_plants =
            powers.links.iter().zip(links).filter(|link| matches!(link.0.subject, Subject::Renewable(_)));
        let is_paid_to_buy =
            at.case.grid.iter().any(|grid| at.is_connected() && grid.buy_price.at(at.time) < 0.0);
        !self.is_capped
            && !is_paid_to_buy
            && of_plants.map(|link| link.0.sign * link.1).sum::<f64>() >= surplus
    }

    /// The cut from the sweeps, and the penalty of the violated limits. Returns `None` if the conic program
    /// could give a deeper cut.
    fn sweep(
        &mut self,
        problem: &Problem<'_>,
        links: &[f64],
        has_missing_power: bool,
    ) -> Option<(BendersCut, f64)> {
        let relaxation = problem.relaxation()?;
        let subproblem = ReducedSubproblem::new(Network::of(problem, relaxation, self.index)?, links)?;
        let optimum = subproblem.solve(&mut self.operating_point, f64::from(has_missing_power))?;
        let Relaxation { model, implied_bounds, .. } = &**relaxation;
        let (builder, powers, flows) = (&model.builder, &model.powers[self.index], &model.flows[self.index]);
        let solved =
            SolvedStep { builder, powers, flows, links, multipliers: &optimum.multipliers, implied_bounds };
        let cut = self.cut(problem, &solved).filter(|cut| cut.violation >= optimum.least_violation)?;
        self.has_swept = true;
        Some((cut, optimum.penalty))
    }

    /// Minimises the slacks, plus the power missing at the root if `has_missing_power`. Returns the cut, and the sum
    /// of the slacks.
    fn solve(
        &mut self,
        problem: &Problem<'_>,
        values: &[f64],
        has_missing_power: bool,
        clock: &Clock,
    ) -> Option<(BendersCut, f64)> {
        let mut rounds = 0;
        while !clock.is_up() {
            let (b, powers, flows) = self.build(problem, has_missing_power);
            let mut bounds = b.program.bounds.clone();
            for (link, &value) in powers.links.iter().zip(values) {
                bounds.fix(b.column(link.variable), value);
            }
            let answer = conic::solve(&b.program, &bounds, &b.program.cost, clock);
            self.iterations += answer.iterations;
            let may_refine = answer.status == Status::Optimal && rounds < MOST_CHORD_ROUNDS;
            if may_refine && !self.chords.are_exact_at(&b, &problem.lines, &flows, &answer.x) {
                if rounds == 0 {
                    self.chords = Chords::default();
                }
                self.chords.include(Chords::around(&b, &problem.lines, &flows, &answer.x));
                rounds += 1;
                // A cut that is already deep need not wait for more chords.
                let shortfall = Chords::shortfall(&b, &problem.lines, &flows, &answer.x);
                if shortfall > 1e-9 + SHORTFALL_SHARE * b.program.linear_cost(&answer.x).max(0.0) {
                    continue;
                }
            }
            // A feasible schedule needs no slack.
            let mut implied_bounds = b.program.bounds.clone();
            for (column, label) in b.program.labels.iter().enumerate() {
                if label.name.role == Role::Slack {
                    implied_bounds.fix(column, 0.0);
                }
            }
            add_implied_bounds(&b.program, &mut implied_bounds);
            let multipliers = &answer.multipliers.of(flows.rows.clone(), flows.cones.clone());
            let (builder, powers, flows, implied_bounds) = (&b, &powers, &flows, &implied_bounds);
            let solved = SolvedStep { builder, powers, flows, links: values, multipliers, implied_bounds };
            let cut = self.cut(problem, &solved)?;
            if answer.status != Status::Optimal {
                return Some((cut.normalised()?, f64::INFINITY));
            }
            let slacks = b.program.labels.iter().zip(&answer.x).filter(|own| own.0.name == names::SLACK);
            return Some((cut, slacks.map(|own| own.1).sum()));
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
        if !has_missing_power && problem.is_exact() && !self.is_for_certificate {
            flows.cap_currents(&mut b, problem, &powers);
        }
        // At an inverter's rating, the derivative of its reactive limit is infinite.
        // A slack keeps the cut useful.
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
    fn a_cut_from_sweeps_is_as_deep_as_the_conic_programs() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (settings, clock) = (Settings::default(), Clock::start(None, Default::default()));
        for name in ["ieee33", "ieee33-reactive", "feeder-100-day", "feeder-15-site"] {
            let case = CaseFile::open(name).unwrap().default_scenario().unwrap();
            let (problem, mut compared) = (settings.problem(&case), 0);
            for index in (0..case.steps).cycle().take(72) {
                let (mut step, links) = (
                    Subproblem { index, ..Subproblem::default() },
                    random_links(&problem, index, &mut random),
                );
                let Some((swept, penalty)) = step.sweep(&problem, &links, true) else { continue };
                // The two methods penalise a violated limit differently.
                if penalty < NOISE {
                    let solved = step.solve(&problem, &links, true, &clock).unwrap().0;
                    let allowed = NOISE + 2e-3 * solved.violation.abs();
                    assert!(
                        (swept.violation - solved.violation).abs() < allowed,
                        "{name}: {swept:?} {solved:?}"
                    );
                    compared += 1;
                } else {
                    assert!(step.solve(&problem, &links, false, &clock).unwrap().0.violation > 0.0, "{name}");
                }
            }
            assert!(compared >= 8, "{name}: {compared}");
        }
    }
}
