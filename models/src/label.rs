//! What each variable and rule stands for. Exports and diagnoses turn labels into words.

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Name {
    // Variables
    On,
    Start,
    Stop,
    HotStart,
    StartsSoFar,
    StopsSoFar,
    Power,
    Reactive,
    Buy,
    Sell,
    Buying,
    Charge,
    Discharge,
    Charging,
    Throughput,
    Energy,
    FinalGain,
    Shed,
    Taken,
    Taking,
    FlexibleStart,
    Shortfall,
    BurntSoFar,
    OverAllowance,
    Piece,
    PastBend,
    Spare,
    NewPeak,
    UnitsOn,
    Losses,
    Missing,
    Slack,
    FuelSquared,
    VoltageSquared,
    TappedVoltage,
    CurrentSquared,
    ActiveFlow,
    ReactiveFlow,
    FlowForward,
    FlowBackward,
    FlowSegment,
    FlowSquared,
    Band,
    BandCorrection,
    // Rules
    Transition,
    RunningTotal,
    MinOutput,
    MaxOutput,
    RampUp,
    RampDown,
    RampTrajectory,
    MinUp,
    MinDown,
    Outage,
    MustRun,
    FixedCommitment,
    SlowStart,
    HotStartLimit,
    PieceSum,
    PieceLimit,
    FuelStock,
    FuelAllowance,
    Uncurtailable,
    FlexibleMinimum,
    FlexibleMaximum,
    FlexibleEnergy,
    MinRun,
    Peak,
    GridMinimum,
    GridMaximum,
    StorageBalance,
    StorageDirection,
    StorageLevel,
    StorageRecovery,
    FinalLevel,
    InverterRating,
    ReactiveLimit,
    Reserve,
    SpinningReserve,
    SparePower,
    SpareEnergy,
    PowerBalance,
    ReactiveBalance,
    Ratio,
    VoltageDrop,
    VoltageLimit,
    GridVoltage,
    FlowLimit,
    CurrentLimit,
    BranchCurrent,
    CurrentCap,
    FlowSplit,
    BandOrder,
    BandEdge,
    BandProduct,
    Cut,
    RootCut,
}

/// An index into the case's list of that kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    System,
    Grid,
    Generator(usize),
    Renewable(usize),
    Storage(usize),
    Load(usize),
    FlexibleLoad(usize),
    Fuel(usize),
    DemandCharge(usize),
    Bus(usize),
    Branch(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label {
    pub name: Name,
    pub subject: Subject,
    /// Among the steps of the tree.
    pub step: usize,
}

impl Subject {
    /// Labels this subject's variables and rules in `step`.
    pub fn at(self, step: usize) -> impl Fn(Name) -> Label + Copy {
        move |name| Label { name, subject: self, step }
    }

    /// The name that the case gives it.
    pub fn name(self, case: &mguc_instances::Case) -> Option<String> {
        let network = case.network.as_ref();
        match self {
            Self::System => None,
            Self::Grid => Some("grid".into()),
            Self::Generator(index) => Some(case.generators[index].name.clone()),
            Self::Renewable(index) => Some(case.renewables[index].name.clone()),
            Self::Storage(index) => Some(case.storages[index].name.clone()),
            Self::Load(index) => Some(case.loads[index].shed_name.clone()),
            Self::FlexibleLoad(index) => Some(case.flexible_loads[index].name.clone()),
            Self::Fuel(index) => Some(case.fuels[index].name.clone()),
            Self::DemandCharge(index) => Some(case.demand_charges[index].name.clone()),
            Self::Bus(index) => network.map(|network| network.buses[index].clone()),
            Self::Branch(index) => network.map(|network| network.branch_name(&network.branches[index])),
        }
    }
}
