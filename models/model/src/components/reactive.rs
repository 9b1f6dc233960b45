//! The limits on a source's reactive power [5, 8, 19, 20].

use crate::powers::{ReactivePower, reactive_per_active};
use crate::units::Rating;
use crate::{Builder, Problem, Subject, names};
use good_lp::{Expression, Variable, constraint};
use mguc_instances::ReactiveLimits;

/// Declares the reactive power of a source that moves `power`, and of which `on` units run.
pub(super) fn declare(
    b: &mut Builder,
    problem: &Problem<'_>,
    (subject, bus, step): (Subject, usize, usize),
    limits: &ReactiveLimits,
    (power, on): (Expression, Expression),
) -> ReactivePower {
    let label = subject.at(step);
    let variable = b.free(label(names::REACTIVE));
    let sides = [
        (1.0, limits.min_power_factor, limits.max_kvar),
        (-1.0, limits.min_power_factor_absorbing, -limits.min_kvar),
    ];
    for (sign, power_factor, kvar) in sides {
        let by_factor = power_factor.map(|factor| reactive_per_active(factor) * power.clone());
        let by_rating = kvar.is_finite().then(|| problem.pu(kvar) * on.clone());
        for most in by_factor.into_iter().chain(by_rating) {
            b.require(label(names::REACTIVE_LIMIT), constraint!(sign * variable <= most));
        }
    }
    ReactivePower { variable, subject, bus }
}

/// The rating of a source that gives up to `max_kw`.
pub(super) fn source_rating(subject: Subject, bus: usize, max_kw: f64, limits: &ReactiveLimits) -> Rating {
    let side = |factor: Option<f64>, kvar: f64| {
        factor.map_or(kvar, |factor| kvar.min(max_kw * reactive_per_active(factor)))
    };
    let most_kvar = side(limits.min_power_factor, limits.max_kvar)
        .max(side(limits.min_power_factor_absorbing, -limits.min_kvar));
    Rating {
        most_kva: max_kw.hypot(most_kvar),
        source_kw: max_kw,
        size_kvar: most_kvar.max(max_kw),
        ..Rating::new(subject, bus, max_kw)
    }
}

/// Declares one step's copy of a candidate's share. It is a link without power, by which the network sees the
/// reactive limits change.
pub(super) fn declare_seen_share(
    b: &mut Builder,
    problem: &Problem<'_>,
    subject: Subject,
    step: usize,
) -> Option<Variable> {
    problem.network().map(|_| b.continuous(subject.at(step)(names::BUILT_SHARE), 0.0, 1.0))
}
