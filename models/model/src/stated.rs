//! One column of a model beside a given schedule, as the components read them.

use crate::{Model, Path, Problem, Subject};
use mguc_instances::{Candidate, Size};
use mguc_schedule::{DeviceSchedule, Schedule};

pub(crate) struct Stated<'a> {
    pub model: &'a Model,
    pub problem: &'a Problem<'a>,
    pub column: usize,
    /// The path of the column's step, and that path's schedule.
    pub path: &'a Path<'a>,
    pub schedule: &'a Schedule,
    /// The step, counted from the path's first.
    pub position: usize,
    /// The case's candidates, and what the schedule builds of each.
    pub candidates: &'a [Candidate],
    pub sizes: &'a [Size],
}

impl Stated<'_> {
    pub fn time(&self) -> usize {
        self.path.first_time + self.position
    }

    pub fn device(&self, subject: Subject) -> Option<&DeviceSchedule> {
        Some(&self.schedule.devices[self.problem.device_row(subject, self.path.steps.start)?])
    }

    /// The power in the column's step that the device's own limits apply to, in its base.
    pub fn own_power(&self, subject: Subject) -> Option<f64> {
        Some(self.device(subject)?.own_kw()[self.position] / self.problem.base_kw_of(subject))
    }

    /// The device's active power in the column's step.
    pub fn kw(&self, subject: Subject) -> Option<f64> {
        Some(self.device(subject)?.p_kw[self.position])
    }
}
