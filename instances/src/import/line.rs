//! A line or transformer as a two-port: an ideal transformer at `from`, followed by a π model.

use num_complex::Complex64;
use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub label: String,
    pub from: usize,
    pub to: usize,
    /// With its tap where the file has it.
    pub circuit: Circuit,
    pub tap: Option<Tap>,
}

/// A tap that may move.
#[derive(Debug, Clone)]
pub(super) struct Tap {
    /// One, or those of parallel transformers, which move together.
    pub changers: Vec<Changer>,
    /// By the number of positions moved.
    pub circuits: BTreeMap<i32, Circuit>,
}

/// A tap changer as the file names it.
#[derive(Debug, Clone)]
pub(super) struct Changer {
    pub label: String,
    /// The column of its position, and the position that it starts at.
    pub column: String,
    pub position: f64,
}

impl Line {
    /// The same line, seen from `to`.
    pub(super) fn turned(self) -> Self {
        let tap = self.tap.map(|tap| tap.map(|circuit| circuit.turned()));
        Self { from: self.to, to: self.from, circuit: self.circuit.turned(), tap, ..self }
    }

    /// Its circuit in each position of a tap that may move.
    pub(super) fn circuits(&self) -> impl Iterator<Item = &Circuit> {
        self.tap.iter().flat_map(|tap| tap.circuits.values())
    }
}

impl Tap {
    pub(super) fn map(self, change: impl Fn(Circuit) -> Circuit) -> Self {
        Self {
            circuits: self.circuits.into_iter().map(|(moves, own)| (moves, change(own))).collect(),
            ..self
        }
    }

    /// The mean change of the ratio for one position up. It is NaN if there is only one.
    pub(super) fn ratio_step(&self) -> f64 {
        let ends = self.circuits.first_key_value().zip(self.circuits.last_key_value());
        ends.map_or(f64::NAN, |(low, high)| (high.1.ratio - low.1.ratio) / f64::from(high.0 - low.0))
    }

    /// Both in parallel, as far as they can move together.
    pub(super) fn beside(mut self, other: Self) -> Self {
        let merged = |(moves, own): (&i32, &Circuit)| Some((*moves, own.beside(other.circuits.get(moves)?)));
        self.circuits = self.circuits.iter().filter_map(merged).collect();
        self.changers.extend(other.changers);
        self
    }
}

/// In per-unit of 1 MVA.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circuit {
    pub impedance_pu: Complex64,
    /// The admittances to earth at the impedance's two ends.
    pub ends_pu: [Complex64; 2],
    pub ratio: f64,
    /// The phase shift. It changes no flow in a radial network, except between parallel branches.
    pub shift_degrees: f64,
    pub limit_kva: Option<f64>,
}

impl Circuit {
    /// An impedance with half of `charging_pu` at each end.
    pub(super) fn new(impedance_pu: Complex64, charging_pu: Complex64, limit_kva: Option<f64>) -> Self {
        Self { impedance_pu, ends_pu: [charging_pu / 2.0; 2], ratio: 1.0, shift_degrees: 0.0, limit_kva }
    }

    /// The π model that is equivalent to a T model with the series impedances `arms_pu` and the shunt
    /// admittance `magnetising_pu`.
    pub(super) fn from_tee(arms_pu: [Complex64; 2], magnetising_pu: Complex64) -> Self {
        let [near, far] = arms_pu;
        let impedance_pu = near + far + near * far * magnetising_pu;
        let mut circuit = Self::new(impedance_pu, magnetising_pu, None);
        if impedance_pu != Complex64::ZERO {
            circuit.ends_pu = [far, near].map(|arm| arm * magnetising_pu / impedance_pu);
        }
        circuit
    }

    /// The equivalent of `count` such circuits in parallel.
    pub(super) fn times(self, count: f64) -> Self {
        Self {
            impedance_pu: self.impedance_pu / count,
            ends_pu: self.ends_pu.map(|end| end * count),
            limit_kva: self.limit_kva.map(|kva| kva * count),
            ..self
        }
    }

    /// Whether it joins its ends into one electrical node, as a closed switch does.
    pub(super) fn is_coupler(&self) -> bool {
        self.impedance_pu == Complex64::ZERO && self.ratio == 1.0
    }

    pub(super) fn is_finite(&self) -> bool {
        self.impedance_pu.is_finite() && self.ends_pu.iter().all(|end| end.is_finite())
    }

    /// The admittance that the bus at `end` (0 for `from`) sees while the other end is open.
    pub(super) fn with_far_end_open(&self, end: usize) -> Complex64 {
        let far = self.ends_pu[1 - end];
        let seen = self.ends_pu[end] + far / (1.0 + self.impedance_pu * far);
        if end == 0 { seen / self.ratio.powi(2) } else { seen }
    }

    /// The admittance that a bus sees if both ends are on it.
    pub(super) fn with_ends_joined(&self) -> Complex64 {
        let to_earth = self.ends_pu[0] / self.ratio.powi(2) + self.ends_pu[1];
        let mismatch = (1.0 / self.ratio - 1.0).powi(2);
        if mismatch == 0.0 { to_earth } else { to_earth + mismatch / self.impedance_pu }
    }

    /// The same circuit, seen from `to`.
    pub(super) fn turned(&self) -> Self {
        let squared = self.ratio.powi(2);
        Self {
            impedance_pu: self.impedance_pu * squared,
            ends_pu: [self.ends_pu[1] / squared, self.ends_pu[0] / squared],
            ratio: 1.0 / self.ratio,
            shift_degrees: -self.shift_degrees,
            limit_kva: self.limit_kva.map(|kva| kva / self.ratio),
        }
    }

    /// The equivalent of both circuits in parallel. It has this circuit's ratio, and the sum of their
    /// admittance matrices. If the ratios differ, the circulating current is represented in `ends_pu`.
    /// Its rating is the flow at which either circuit first reaches its own rating.
    pub(super) fn beside(&self, other: &Self) -> Self {
        let scale = self.ratio / other.ratio;
        let (own, added) = (self.impedance_pu.inv(), other.impedance_pu.inv());
        let series = own + added * scale;
        let circling = [added * scale * (scale - 1.0), added * (1.0 - scale)];
        let full_at_kva = |circuit: &Self, part: Complex64| Some(circuit.limit_kva? * (series / part).norm());
        Self {
            impedance_pu: series.inv(),
            ends_pu: [
                self.ends_pu[0] + other.ends_pu[0] * scale.powi(2) + circling[0],
                self.ends_pu[1] + other.ends_pu[1] + circling[1],
            ],
            limit_kva: full_at_kva(self, own).into_iter().chain(full_at_kva(other, added)).reduce(f64::min),
            ..*self
        }
    }
}
