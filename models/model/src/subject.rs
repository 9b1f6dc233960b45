//! The part of the microgrid that a column or a row belongs to.

use mguc_instances::Case;
use mguc_program::{Label, Name, Owner};

/// An index into the case's list of that kind. The injections of a step are sorted in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    System,
    Grid,
    /// Among all stores: the batteries, and then those of other carriers.
    Storage(usize),
    /// The first of a group of identical units.
    Generator(usize),
    Renewable(usize),
    Load(usize),
    FlexibleLoad(usize),
    /// Among the other devices, which a schema describes.
    Device(usize),
    Converter(usize),
    Carrier(usize),
    Fuel(usize),
    DemandCharge(usize),
    Constraint(usize),
    Bus(usize),
    Branch(usize),
    /// A tap changer or a switched shunt.
    Regulator(usize),
}

/// Reads the [`Subject`] back from a label.
pub trait Labelled {
    fn subject(&self) -> Subject;
}

impl Labelled for Label {
    fn subject(&self) -> Subject {
        let index = self.owner.index as usize;
        match self.owner.kind {
            1 => Subject::Grid,
            2 => Subject::Storage(index),
            3 => Subject::Generator(index),
            4 => Subject::Renewable(index),
            5 => Subject::Load(index),
            6 => Subject::FlexibleLoad(index),
            7 => Subject::Fuel(index),
            8 => Subject::DemandCharge(index),
            9 => Subject::Bus(index),
            10 => Subject::Branch(index),
            11 => Subject::Device(index),
            12 => Subject::Constraint(index),
            20 => Subject::Regulator(index),
            13 => Subject::Converter(index),
            14 => Subject::Carrier(index),
            _ => Subject::System,
        }
    }
}

impl Subject {
    /// As the program holds it.
    pub fn owner(self) -> Owner {
        let (kind, index) = match self {
            Self::System => (0, 0),
            Self::Grid => (1, 0),
            Self::Storage(index) => (2, index),
            Self::Generator(index) => (3, index),
            Self::Renewable(index) => (4, index),
            Self::Load(index) => (5, index),
            Self::FlexibleLoad(index) => (6, index),
            Self::Fuel(index) => (7, index),
            Self::DemandCharge(index) => (8, index),
            Self::Bus(index) => (9, index),
            Self::Branch(index) => (10, index),
            Self::Regulator(index) => (20, index),
            Self::Device(index) => (11, index),
            Self::Constraint(index) => (12, index),
            Self::Converter(index) => (13, index),
            Self::Carrier(index) => (14, index),
        };
        Owner { kind, index: index as u32 }
    }

    /// Labels this subject's variables and constraints in `step`.
    pub fn at(self, step: usize) -> impl Fn(Name) -> Label + Copy {
        let owner = self.owner();
        move |name| Label { name, owner, step }
    }

    /// The name that the case gives it.
    pub fn name(self, case: &Case) -> Option<String> {
        let network = case.network.as_ref();
        match self {
            Self::System => None,
            Self::Grid => Some("grid".into()),
            Self::Generator(index) => Some(case.generators[index].name.clone()),
            Self::Renewable(index) => Some(case.renewables[index].name.clone()),
            Self::Storage(index) => Some(case.store(index).name.clone()),
            Self::Converter(index) => Some(case.converters[index].name.clone()),
            Self::Carrier(index) => Some(case.carriers[index].name.clone()),
            Self::Load(index) => Some(case.loads[index].shed_name.clone()),
            Self::FlexibleLoad(index) => Some(case.flexible_loads[index].name.clone()),
            Self::Device(index) => Some(case.other_devices[index].name.clone()),
            Self::Fuel(index) => Some(case.fuels[index].name.clone()),
            Self::DemandCharge(index) => Some(case.demand_charges[index].name.clone()),
            Self::Constraint(index) => Some(case.constraints[index].name.clone()),
            Self::Regulator(index) => network.map(|network| network.regulators().swap_remove(index).name),
            Self::Bus(index) => network.map(|network| network.buses[index].clone()),
            Self::Branch(index) => network.map(|network| network.branch_name(&network.branches[index])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_subject_comes_back_from_its_label() {
        for kind in 1..=u8::MAX {
            let subject = Label { owner: Owner { kind, index: 7 }, ..Label::default() }.subject();
            assert!(subject == Subject::System || subject.owner().kind == kind);
            assert_eq!(subject.at(3)(Name::CUT).subject(), subject);
        }
    }
}
