//! Sums of starts or stops over windows of steps.

use crate::{Builder, names};
use good_lp::{Expression, Variable, constraint};
use mguc_program::{Label, Name};
use std::ops::Range;

/// A long window uses running totals, so that the model grows linearly with the steps.
pub(super) struct WindowSums<'a> {
    events: &'a [Variable],
    totals: Vec<Variable>,
}

impl<'a> WindowSums<'a> {
    /// `label` takes a position among the `events`.
    pub fn new(
        b: &mut Builder,
        label: impl Fn(Name, usize) -> Label,
        name: Name,
        events: &'a [Variable],
        width: usize,
    ) -> Self {
        const LONGEST_PLAIN_SUM: usize = 100;
        let mut totals: Vec<Variable> = Vec::new();
        for (step, &event) in events.iter().enumerate().filter(|_| width > LONGEST_PLAIN_SUM) {
            let total = b.continuous(label(name, step), 0.0, f64::INFINITY);
            let before: Expression = totals.last().into_iter().sum();
            b.require(label(names::RUNNING_TOTAL, step), constraint!(total == before + event));
            totals.push(total);
        }
        Self { events, totals }
    }

    pub fn over(&self, steps: Range<usize>) -> Expression {
        if self.totals.is_empty() {
            return self.events[steps].iter().sum();
        }
        let before = |step: usize| self.totals[..step].last().into_iter().sum::<Expression>();
        before(steps.end) - before(steps.start)
    }
}
