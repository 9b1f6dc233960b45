//! Who wrote a file that an output would replace.

use super::manifest::Manifest;
use file_id::{FileId, get_file_id};
use mguc_instances::limits;
use mguc_instances::output::INCOMPLETE_PAGE;
use mguc_instances::text::read_bytes;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Absent,
    Own,
    /// It has the form of mguc's output, but may hold someone's work.
    Edited,
    /// It has the form of mguc's output, but the manifest does not list it, so nothing shows whether it
    /// was edited.
    Unrecorded,
    Foreign,
    Input,
}

/// The titles of the reports whose figures and tables cannot be recognised by their contents.
const REPORT_TITLES: [&str; 2] =
    ["<title>Solver comparison<", "<title>Reproducing a microgrid unit commitment paper<"];

pub(super) struct Judge<'a> {
    folder: &'a Path,
    inputs: Vec<FileId>,
    manifest: &'a Manifest,
    /// Whether the folder holds a report from a release that kept no record.
    has_unrecorded_report: bool,
}

fn contents(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| read_bytes(path, 4 * limits::RESULT_BYTES).ok())?
}

/// Whether a file has the form of the output that it is named after.
fn has_own_form(name: &str, contents: &[u8]) -> bool {
    let text = String::from_utf8_lossy(contents);
    let has_all = |marks: &[&str]| marks.iter().all(|mark| text.contains(mark));
    let starts = |start: &str| text.trim_start_matches('\u{feff}').starts_with(start);
    match name.rsplit('/').next().unwrap_or(name).trim_end_matches(".old") {
        "schedule.csv" | "outage-schedule.csv" => starts("step,device,kind,on,p_kw,q_kvar,energy_kwh"),
        "buses.csv" | "outage-buses.csv" => starts("step,bus,voltage_pu"),
        "branches.csv" | "outage-branches.csv" => starts("step,from,to,p_kw,q_kvar,loss_kw"),
        "positions.csv" | "outage-positions.csv" => starts("step,device,kind,position,ratio"),
        "carriers.csv" => starts("step,carrier,marginal_price_per_kwh"),
        "carrier-flows.csv" => starts("step,carrier,device,kind,kw"),
        "constraints.csv" => starts("constraint,first_step,last_step,sum,min,max,slack,shadow_price"),
        "bill.csv" => starts("month,kind,item,quantity,unit,amount"),
        "sizes.csv" => starts("device,kw,kwh"),
        "built.toml" => starts("# The case with the sizes that mguc chose."),
        "built-series.csv" => starts("time,series_1") || starts("step,series_1"),
        "certificate.txt" => starts("mguc-certificate "),
        "certificate.vipr" => starts("VER 1.0\nVAR ") && text.lines().nth(2) == Some("x0"),
        "survival.csv" => starts("step,hours,ending"),
        "survival.svg" => starts("<svg") && has_all(&["Hours survived"]),
        "result.json" => starts("{") && has_all(&["\"format\"", "\"input_hash\"", "\"formulation\""]),
        "results.csv" => text.lines().next().is_some_and(|header| {
            ["case,", "formulation,", "input_hash"].iter().all(|column| header.contains(column))
        }),
        "results.parquet" => starts("PAR1") && has_all(&["formulation", "input_hash"]),
        "plan.json" => starts("{\"store\":"),
        "job.sh" => has_all(&[" bench-task "]),
        page if page.ends_with(".html") => {
            starts("<!DOCTYPE html>") && has_all(&["td.good, td.bad, td.open"])
        }
        _ => false,
    }
}

/// The same for a report's figures and tables, whose form other programs' files may have too.
fn has_report_form(name: &str, contents: &[u8]) -> bool {
    let start: &[u8] = match name {
        "report.md" => b"# Solver comparison",
        "ranking.csv" | "ranking-by-part.csv" => b"Formulation,Rank,",
        "claims.csv" => b"claim,published,",
        _ if name.starts_with("figures/") && name.ends_with(".svg") => b"<svg",
        _ if name.starts_with("figures/") && name.ends_with(".png") => b"\x89PNG",
        _ if name.starts_with("figures/") && name.ends_with(".pdf") => b"%PDF",
        _ => return name.starts_with("tables/"),
    };
    contents.strip_prefix("\u{feff}".as_bytes()).unwrap_or(contents).starts_with(start)
}

impl<'a> Judge<'a> {
    pub(super) fn new(folder: &'a Path, inputs: &[PathBuf], manifest: &'a Manifest) -> Self {
        let page = contents(&folder.join("index.html"))
            .filter(|_| !manifest.lists("index.html"))
            .unwrap_or_default();
        let is_report = REPORT_TITLES.iter().any(|title| String::from_utf8_lossy(&page).contains(title));
        let inputs = inputs.iter().filter_map(|path| get_file_id(path).ok()).collect();
        Self {
            folder,
            inputs,
            manifest,
            has_unrecorded_report: is_report && has_own_form("index.html", &page),
        }
    }

    pub(super) fn origin(&self, name: &str) -> Origin {
        let path = self.folder.join(name);
        if path.symlink_metadata().is_err() {
            return Origin::Absent;
        }
        if get_file_id(&path).is_ok_and(|file| self.inputs.contains(&file)) {
            return Origin::Input;
        }
        let Some(present) = contents(&path) else { return Origin::Foreign };
        if present.is_empty() || present == INCOMPLETE_PAGE.as_bytes() {
            return Origin::Own;
        }
        let is_as_recorded = self.manifest.vouches_for(name, &present);
        if is_as_recorded == Some(true) {
            return Origin::Own;
        }
        let is_recorded = is_as_recorded.is_some();
        let is_in_report = is_recorded || self.has_unrecorded_report;
        let has_form = has_own_form(name, &present) || is_in_report && has_report_form(name, &present);
        if !has_form {
            Origin::Foreign
        } else if is_recorded || self.lacks_its_result(&path) {
            Origin::Edited
        } else {
            Origin::Unrecorded
        }
    }

    /// A schedule without a `result.json` beside it was made by hand, or by another program.
    fn lacks_its_result(&self, path: &Path) -> bool {
        let is_schedule =
            ["schedule.csv", "buses.csv", "branches.csv"].iter().any(|name| path.ends_with(name));
        is_schedule
            && !contents(&path.with_file_name("result.json"))
                .is_some_and(|result| has_own_form("result.json", &result))
    }

    /// `wanted`, with a number if that would replace anything but an outdated output.
    pub(super) fn free_name(&self, wanted: &str) -> String {
        let is_free = |name: &str| match self.origin(name) {
            Origin::Absent => true,
            origin => origin == Origin::Own && name.ends_with(".old"),
        };
        let mut free = wanted.to_owned();
        for number in 2.. {
            if is_free(&free) {
                break;
            }
            free = format!("{wanted}-{number}");
        }
        free
    }
}
