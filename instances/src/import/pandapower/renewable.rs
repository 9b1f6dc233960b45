//! An `sgen` that is a wind or a solar plant.

use super::frame::Row;
use super::profiles::Use;
use super::reader::Reader;
use super::set_points::{Output, within};
use crate::error::Result;
use crate::import::feeder::{Keys, Plant, kilo, reactive_keys, tidy, toml_text};

const SECTION: &str = "renewable";

impl Reader<'_> {
    pub(super) fn renewable(&mut self, row: &Row<'_>, name: String, bus: usize, kind: &str) -> Result<Plant> {
        let (Output { mw: stated_mw, profile }, scaling) = self.most_output(row)?;
        let peak = profile.as_ref().map_or(1.0, |profile| profile.peak);
        let output_mw = (stated_mw * scaling).max(0.0);
        let rated_mw = row.optional("max_p_mw").or(row.optional("sn_mva")).unwrap_or(0.0);
        let max_mw = rated_mw.max(stated_mw).max(output_mw * peak);
        // Rounded down, so that no step's share passes 1.
        let share_of = |mw: f64| if max_mw > 0.0 { (mw / max_mw * 1e11).floor() / 1e11 } else { 0.0 };
        let share = share_of(output_mw);
        let available = match &profile {
            Some(profile) if share == 1.0 => toml_text(&profile.name),
            Some(profile) => format!("{{ column = {}, times = {} }}", toml_text(&profile.name), tidy(share)),
            None => {
                let finding = if row.is_set("controllable") && row.optional("max_p_mw").is_some() {
                    "Renewables without a profile get a constant `available`, equal to their `max_p_mw`"
                } else {
                    "Renewables without a profile get a constant `available`, equal to their present output"
                };
                self.notes.about(SECTION, &["available"]).summed(finding, &name, output_mw * 1e3, "kW");
                tidy(share)
            }
        };
        let mut keys =
            vec![("kind", toml_text(kind)), ("max_kw", kilo(max_mw)), ("available", available.clone())];
        let min_mw = row.or("min_p_mw", 0.0);
        let note = self.notes.about(SECTION, &["min_available"]);
        match row.flag("controllable") {
            Some(true) if min_mw <= 0.0 => {}
            Some(true) if profile.is_none() => {
                keys.push(("min_available", tidy(share_of(min_mw).min(share))))
            }
            Some(true) => {
                let finding = "Not carried over: the `min_p_mw` of renewables that have a profile";
                note.summed(finding, &name, min_mw * 1e3, "kW");
            }
            _ if self.is_optimised => {
                let finding = "Renewables that are not `controllable` are held at their output, as in `runopp`; \
                               remove `min_available` to let them be curtailed";
                note.summed(finding, &name, output_mw * 1e3, "kW");
                keys.push(("min_available", available));
            }
            // pandapower writes this flag by default, and only `runopp` reads it.
            Some(false) => {
                let finding = "Renewables may be curtailed although they are not `controllable`, since the \
                    network is not set up for `runopp`; set `min_available` to prevent that";
                note.summed(finding, &name, output_mw * 1e3, "kW");
            }
            None => {}
        }
        keys.extend(self.reactive_power(row, &name, bus));
        Ok(Plant { name, bus, section: SECTION, size_kw: max_mw * 1e3, keys, profile })
    }

    /// The plant's available output, and the factor that scales it. For `runopp`, a controllable plant's
    /// `p_mw` is only where the search starts.
    fn most_output(&mut self, row: &Row<'_>) -> Result<(Output, f64)> {
        let profile = self.profiles.of(row, Use::Renewable, self.notes);
        let scaling = row.or("scaling", 1.0);
        if !row.is_set("controllable") {
            return Ok((self.set_output(row, profile)?, scaling));
        }
        let Some(max_mw) = row.optional("max_p_mw") else {
            return Ok((Output { mw: row.number("p_mw")?, profile }, scaling));
        };
        if profile.is_none() {
            return Ok((Output { mw: max_mw, profile }, 1.0));
        }
        let output = Output { mw: row.number("p_mw")? * scaling, profile };
        Ok((output.cut_to([0.0, max_mw], row).unwrap_or(output), 1.0))
    }

    /// A reactive range in a case must include 0, so any reactive power that the plant must supply
    /// becomes a fixed load.
    fn reactive_power(&mut self, row: &Row<'_>, name: &str, bus: usize) -> Keys {
        let range_mvar = row.optional("min_q_mvar").zip(row.optional("max_q_mvar"));
        let range_mvar = range_mvar.filter(|(min, max)| row.is_set("controllable") && min <= max);
        let fixed_mvar = range_mvar.map_or_else(|| self.set_mvar(row), |range| within(0.0, range.into()));
        if fixed_mvar != 0.0 {
            let finding = "The reactive power of renewables is kept as fixed loads";
            self.notes.about("demand", &["loads"]).summed(finding, name, -fixed_mvar * 1e3, "kvar");
            self.fixed_demand(bus, 0.0, -fixed_mvar);
        }
        match range_mvar {
            Some((min, max)) if min < max => return reactive_keys([min - fixed_mvar, max - fixed_mvar]),
            Some(_) => {}
            None => self.note_reactive_range(row, name, SECTION, "min_power_factor"),
        }
        vec![("min_power_factor", "1".into())]
    }
}
