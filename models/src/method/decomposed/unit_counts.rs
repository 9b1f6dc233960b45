//! Unit-count variables for branching: how many generators of similar size are on.
//!
//! Branching on one such unit only moves its fractional value to the next. Branching on their count does not.

use good_lp::{Expression, constraint};
use mguc_model::{Model, Problem, Subject, names};

/// Adds the counts and returns their columns. They are continuous, but integral whenever the states are.
pub(super) fn add(model: &mut Model, problem: &Problem<'_>) -> Vec<usize> {
    let (b, mut columns) = (&mut model.builder, Vec::new());
    for class in classes(problem) {
        let units: f64 = class.iter().map(|&group| problem.groups[group].count()).sum();
        for powers in &model.powers[..problem.case.steps] {
            let label = Subject::System.at(powers.step)(names::UNITS_ON);
            let count = b.continuous(label, 0.0, units);
            let on: Expression = class.iter().map(|&group| powers.groups[group].on).sum();
            b.require(label, constraint!(count == on));
            columns.push(b.column(count));
        }
    }
    columns
}

/// Sorts the groups into classes, from the largest unit down. A class spans a factor of two in size.
pub(crate) fn classes(problem: &Problem<'_>) -> Vec<Vec<usize>> {
    let max_kw = |group: usize| problem.groups[group].unit.max_kw;
    let mut groups: Vec<usize> = (0..problem.groups.len()).collect();
    groups.sort_by(|&a, &b| max_kw(b).total_cmp(&max_kw(a)));
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for group in groups {
        match classes.last_mut().filter(|class| max_kw(group) >= 0.5 * max_kw(class[0])) {
            Some(class) => class.push(group),
            None => classes.push(vec![group]),
        }
    }
    classes.retain(|class| class.len() > 1);
    classes
}
