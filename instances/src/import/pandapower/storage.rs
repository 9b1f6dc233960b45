//! pandapower's `storage`, as a battery.

use super::frame::Row;
use super::reader::Reader;
use crate::error::Result;
use crate::import::feeder::{Plant, kilo, tidy};

const SECTION: &str = "storage";
const ASSUMED_EFFICIENCY: f64 = 0.95;

impl Reader<'_> {
    /// `None` if it has no capacity.
    pub(super) fn battery(&mut self, row: &Row<'_>, name: String, bus: usize) -> Result<Option<Plant>> {
        let Some(max_mwh) = row.optional("max_e_mwh").filter(|mwh| *mwh > 0.0) else { return Ok(None) };
        let min_mwh = row.or("min_e_mwh", 0.0).clamp(0.0, max_mwh);
        let stated_mw = [row.or("max_p_mw", 0.0), -row.or("min_p_mw", 0.0)];
        let rated_mw =
            row.or("sn_mva", 0.0).max(row.number("p_mw")?.abs()).max(stated_mw[0]).max(stated_mw[1]);
        // With no stated power at all, it fills in an hour.
        let rated_mw = if rated_mw > 0.0 { rated_mw } else { max_mwh };
        let directions = [("max_p_mw", "charge_max_kw"), ("min_p_mw", "discharge_max_kw")];
        // Outside an optimal power flow, a limit of 0 only describes the present moment.
        let is_kept = |end: usize| {
            stated_mw[end] > 0.0 || row.is_set("controllable") && row.optional(directions[end].0).is_some()
        };
        let [charge_mw, discharge_mw] =
            [0, 1].map(|end| if is_kept(end) { stated_mw[end].max(0.0) } else { rated_mw });
        let assumed: Vec<_> = (0..2).filter(|&end| !is_kept(end)).map(|end| directions[end].1).collect();
        if !assumed.is_empty() {
            let finding = "Batteries without a limit above 0 for charging or for discharging are given \
                their rating as that limit";
            self.notes.about(SECTION, &assumed).summed(finding, &name, rated_mw * 1e3, "kW");
        }
        if let Some(end) = (0..2).find(|&end| is_kept(end) && stated_mw[end] < 0.0) {
            let finding = "Not modelled: the least power at which batteries must charge or discharge";
            self.notes.about(SECTION, &[]).summed(finding, &name, -stated_mw[end] * 1e3, "kW");
        }
        // SimBench's `efficiency_percent` holds a share.
        let stated =
            row.optional("efficiency_percent").map(|value| if value > 1.0 { value / 100.0 } else { value });
        let efficiency = stated.filter(|share| (0.01..=1.0).contains(share)).unwrap_or_else(|| {
            let note = self.notes.about(SECTION, &["charge_efficiency", "discharge_efficiency"]);
            note.summed(
                "Batteries without a usable efficiency are given 0.95 for charging and for discharging",
                &name,
                max_mwh * 1e3,
                "kWh",
            );
            ASSUMED_EFFICIENCY
        });
        let set_kw = row.number("p_mw")? * row.or("scaling", 1.0) * 1e3;
        let finding = if self.is_optimised && !row.is_set("controllable") {
            "Batteries are scheduled although they are not `controllable`, since a battery cannot hold its \
                set point for long"
        } else {
            "Batteries' set points and profiles are not kept, since the schedule decides their power"
        };
        self.notes.about(SECTION, &[]).summed(finding, &name, set_kw, "kW");
        self.note_reactive_range(row, &name, SECTION, "rating_kva");
        let stated_mwh = max_mwh * row.or("soc_percent", 50.0) / 100.0;
        let initial_mwh = stated_mwh.clamp(min_mwh, max_mwh);
        if initial_mwh != stated_mwh || row.optional("soc_percent").is_none() {
            let finding =
                "Batteries whose level is missing or outside its limits are given a level within them";
            self.notes.about(SECTION, &["initial_kwh"]).summed(finding, &name, initial_mwh * 1e3, "kWh");
        }
        let mut keys = vec![
            ("min_kwh", kilo(min_mwh)),
            ("max_kwh", kilo(max_mwh)),
            ("initial_kwh", kilo(initial_mwh)),
            ("charge_max_kw", kilo(charge_mw)),
            ("discharge_max_kw", kilo(discharge_mw)),
            ("charge_efficiency", tidy(efficiency)),
            ("discharge_efficiency", tidy(efficiency)),
        ];
        let lost_per_h = row.optional("self-discharge_percent_per_day").map(|percent| percent / 100.0 / 24.0);
        keys.extend(lost_per_h.map(|share| ("self_discharge_per_h", tidy(share))));
        Ok(Some(Plant { name, bus, section: SECTION, size_kw: rated_mw * 1e3, keys, profile: None }))
    }
}
