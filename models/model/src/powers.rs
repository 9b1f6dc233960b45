//! The devices' active powers in one step: all that links the devices to the network.

use crate::Subject;
use good_lp::{Expression, Variable};

pub struct Powers {
    pub step: usize,
    /// Sorted by their subjects, so their order is the same in the master and in a subproblem.
    pub links: Vec<Link>,
    /// `None` while islanded.
    pub grid: Option<Exchange>,
    /// By group of generators.
    pub groups: Vec<Output>,
}

/// Power into and out of the network, neither negative.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub supplied: Variable,
    pub taken: Variable,
}

#[derive(Clone, Copy)]
pub struct Output {
    pub on: Variable,
    pub power: Variable,
}

/// A variable that the network sees.
#[derive(Clone, Copy)]
pub struct Link {
    pub variable: Variable,
    pub subject: Subject,
    pub bus: usize,
    /// The active power that one unit of it puts into the bus.
    pub sign: f64,
    /// The reactive power that comes with that, at a fixed power factor.
    pub reactive: f64,
    /// Whether it can throw power away, so that a dispatch breaks its ties against it.
    pub can_waste: bool,
}

/// A device's reactive power, where the schedule chooses it.
#[derive(Clone, Copy)]
pub struct ReactivePower {
    pub variable: Variable,
    pub subject: Subject,
    pub bus: usize,
}

impl Link {
    pub fn new(subject: Subject, bus: usize, variable: Variable, sign: f64) -> Self {
        Self { variable, subject, bus, sign, reactive: 0.0, can_waste: false }
    }
}

impl Powers {
    /// The links of one device, in the order that it declared them.
    pub fn links_of(&self, subject: Subject) -> &[Link] {
        let first = self.links.partition_point(|link| link.subject < subject);
        let count = self.links[first..].iter().take_while(|link| link.subject == subject).count();
        &self.links[first..first + count]
    }

    /// The variable of a device that has only one.
    pub fn power(&self, subject: Subject) -> Variable {
        self.links_of(subject)[0].variable
    }

    /// The variables of a device that has one for each direction.
    pub fn exchange(&self, subject: Subject) -> Exchange {
        let links = self.links_of(subject);
        Exchange { supplied: links[0].variable, taken: links[1].variable }
    }

    /// The net active power of all devices, with shed load counted as supply.
    pub fn supply(&self) -> Expression {
        self.supply_of(|_| true)
    }

    /// The net active power of the devices that are `chosen`.
    pub fn supply_of(&self, chosen: impl Fn(Subject) -> bool) -> Expression {
        self.links.iter().filter(|link| chosen(link.subject)).map(|link| link.sign * link.variable).sum()
    }
}

pub(crate) fn reactive_per_active(power_factor: f64) -> f64 {
    (1.0 - power_factor.powi(2)).sqrt() / power_factor
}
