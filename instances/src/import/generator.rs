//! A dispatchable unit of either format, as a case's generator.

use super::cost::{self, Cost};
use super::feeder::{Plant, kilo};
use super::notes::{Notes, rounded};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Duty {
    Scheduled,
    /// It runs at its set point in every step.
    Held,
}

pub(super) struct Unit {
    pub name: String,
    pub bus: usize,
    pub range_mw: [f64; 2],
    pub range_mvar: [f64; 2],
    pub cost: Option<Cost>,
    pub duty: Duty,
    pub set_mw: f64,
    /// The voltage that it holds in a power flow, if any.
    pub set_pu: Option<f64>,
}

impl Unit {
    pub(super) fn into_plant(self, notes: &mut Notes) -> Plant {
        let Self { name, bus, range_mw, range_mvar, .. } = self;
        let max_mw = range_mw[1].max(0.0);
        let kept_mw = [range_mw[0].max(0.0).min(max_mw), max_mw];
        let kept_mvar = [range_mvar[0].min(0.0), range_mvar[1].max(0.0)];
        for (stated, kept, unit, keys) in [
            (range_mw, kept_mw, "kW", ["min_kw", "max_kw"]),
            (range_mvar, kept_mvar, "kvar", ["min_kvar", "max_kvar"]),
        ] {
            if stated != kept {
                let [[a, b], [c, d]] = [kept, stated].map(|range| range.map(|mega| rounded(mega * 1e3)));
                let size = format!("now {a} to {b} {unit}, was {c} to {d}");
                let moved: Vec<_> =
                    (0..2).filter(|&end| stated[end] != kept[end]).map(|end| keys[end]).collect();
                let finding = "Generators' ranges are changed to what a case allows";
                notes.about("generator", &moved).sized(finding, &name, &size);
            }
        }
        let voltage = self.set_pu.map_or(String::new(), |pu| format!(", {} pu", rounded(pu)));
        let size = format!("{} kW{voltage}", rounded(self.set_mw * 1e3));
        let (finding, settling): (_, &[_]) = match self.duty {
            Duty::Scheduled => {
                ("Generators' set points are not kept, since the schedule decides their output", &[])
            }
            Duty::Held => (
                "Generators that are not `controllable` are held at their output, but do not control their \
                    voltage",
                &["min_kw", "max_kw"],
            ),
        };
        notes.about("generator", settling).sized(finding, &name, &size);
        let mut keys = vec![
            ("min_kw", kilo(kept_mw[0])),
            ("max_kw", kilo(kept_mw[1])),
            ("min_kvar", kilo(kept_mvar[0])),
            ("max_kvar", kilo(kept_mvar[1])),
            ("initial_on", "true".into()),
        ];
        keys.extend((self.duty == Duty::Held).then(|| ("must_run", "true".into())));
        keys.extend(cost::keys(self.cost.as_ref(), kept_mw, &name, notes));
        Plant { name, bus, section: "generator", size_kw: (max_mw * 1e3).min(1e9), keys, profile: None }
    }
}
