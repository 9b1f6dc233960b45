//! The page that a client is handed. It opens with the answer, and ends with the solver.

use super::comparison::Verdict;
use super::grid::{Cell, Grid};
use super::study::{Outcome, Study};
use super::whole::{Appraisal, Sweep};
use super::words::{named, rate, sum, years};
use super::{answer, caveats, figures, method, sheets};
use crate::document::Figure;
use crate::wording::Wording;
use mguc_instances::Case;
use serde::Serialize;

#[derive(Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "lowercase")]
enum Part {
    Text(String),
    List(Vec<String>),
    Terms(Vec<(&'static str, String)>),
    Grid(Grid),
    Figure(Figure),
}

#[derive(Serialize)]
struct Page {
    title: String,
    subtitle: String,
    headline: String,
    /// What the tiles are about, and each one's label and figure.
    tiles: Option<(String, Vec<(&'static str, Cell)>)>,
    paragraphs: Vec<String>,
    sections: Vec<(String, Vec<Part>)>,
}

fn subtitle(study: &Study) -> String {
    let case = study.case();
    let day = |step: usize| Some(case.times.as_ref()?[step].split_once('T')?.0);
    let period = day(0).zip(day(case.steps - 1)).map(|(first, last)| format!("Data from {first} to {last}"));
    let life = study.project_years.map(|life| format!("Project life {}", years(f64::from(life))));
    let discount = study.discount_rate.map(|own| format!("Discount rate {}", rate(own)));
    [period, life, discount].into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

/// The key figures of the best alternative, or of the only one.
fn tiles(study: &Study) -> Option<(String, Vec<(&'static str, Cell)>)> {
    let option = match study.proposals() {
        [only] => only,
        several => several.iter().find(|own| study.best.as_ref() == Some(&own.name))?,
    };
    let (case, (other, merit)) = (study.case(), study.yardstick(option));
    let merit = merit.filter(|own| own.verdict != Verdict::TooClose)?;
    let estimate = |own| sheets::estimate(case, &own, merit.verdict);
    let tiles = [
        ("Capital", Some(sum(case, option.capital?).into())),
        ("Net saving a year", merit.saving_per_year.map(estimate)),
        ("Net present value", merit.npv.map(estimate)),
        ("Simple payback", merit.simple_payback_years.map(|own| years(own).into())),
    ];
    let tiles: Vec<(&str, Cell)> =
        tiles.into_iter().filter_map(|(label, cell)| Some((label, cell?))).collect();
    let mut about = format!("{} against {}.", named(&option.name), named(&other.name));
    if tiles.iter().any(|tile| tile.1.note.is_some()) {
        about += " The small figures are the range that the solver has proved.";
    }
    Some((about, tiles))
}

fn returns(study: &Study) -> Vec<Part> {
    let caption = "Each alternative against the baseline. Below a figure as solved stands its proved range.";
    let whole = sheets::returns(study, caption, study.alternatives(), |own| own.against_baseline.as_ref());
    let caption = "Against optimised operation of the same site. This is what the investment itself brings, and the \
                   rest of the saving above comes from better operation.";
    let own = sheets::returns(study, caption, study.proposals(), |own| own.against_optimised.as_ref());
    let grids = whole.into_iter().chain(own).map(Part::Grid);
    grids.chain(figures::present_values(study).map(Part::Figure)).collect()
}

/// A key of the case in words, such as `battery: capital per kWh`.
fn subject(sweep: &Sweep) -> String {
    const WORDS: [(&str, &str); 6] = [
        ("invest.per_kwh", "capital per kWh"),
        ("invest.per_kw", "capital per kW"),
        ("invest.cost", "fixed capital"),
        ("invest.", ""),
        ("kwh", "kWh"),
        ("_kw", "_kW"),
    ];
    const SECTIONS: [&str; 6] =
        ["generator.", "renewable.", "storage.", "fuel.", "flexible_load.", "finance."];
    let key = SECTIONS.iter().find_map(|own| sweep.key.strip_prefix(own)).unwrap_or(&sweep.key);
    let split = key.rfind(".invest.").or(key.rfind('.'));
    let (owner, own) = split.map_or(("", key), |at| (&key[..at], &key[at + 1..]));
    let own = WORDS.iter().fold(own.to_owned(), |text, (from, to)| text.replace(from, to)).replace('_', " ");
    if owner.is_empty() { own } else { format!("{}: {own}", owner.trim_matches(['"', '\''])) }
}

fn sweep_parts(study: &Study, sweep: &Sweep) -> Vec<Part> {
    let subject = subject(sweep);
    let of_proposal = |index| {
        let grid = Part::Grid(sheets::sweep(sweep, &subject, index));
        [grid].into_iter().chain(figures::sweep(sweep, &subject, index).map(Part::Figure))
    };
    (0..study.proposals().len()).flat_map(of_proposal).collect()
}

fn doubts(case: &Case) -> impl Iterator<Item = String> {
    let wording = Wording::new(case);
    case.warnings.iter().map(move |warning| wording.sentence(warning))
}

fn solver_details(Appraisal { study, sweeps }: &Appraisal) -> Vec<Part> {
    let mut runs: Vec<(String, &Outcome)> = study.options.iter().map(|own| (own.name.clone(), own)).collect();
    for (sweep, point) in sweeps.iter().flat_map(|sweep| sweep.points.iter().map(move |point| (sweep, point)))
    {
        let at = format!("{} {}", subject(sweep), sheets::sweep_value(sweep, point.value));
        runs.extend(point.study.options.iter().map(|own| (format!("{}, {at}", own.name), own)));
    }
    let notes = sheets::distinct(study.options.iter().flat_map(|own| doubts(&own.case)));
    let mut parts = vec![Part::Grid(sheets::runs(runs.into_iter()))];
    if !notes.is_empty() {
        parts.extend([Part::Text("Doubts about the input:".into()), Part::List(notes)]);
    }
    parts.push(Part::Text(format!("Made with mguc {}.", env!("CARGO_PKG_VERSION"))));
    parts
}

pub(super) fn page(appraisal: &Appraisal) -> String {
    let study = &appraisal.study;
    let grids = |grid: Grid| (!grid.rows.is_empty()).then_some(Part::Grid(grid));
    let costs = grids(sheets::costs(study)).into_iter().chain(figures::costs(study).map(Part::Figure));
    let mut sections: Vec<(String, Vec<Part>)> = vec![
        ("Keep in mind".into(), vec![Part::List(caveats::caveats(study))]),
        ("What is built".into(), sheets::purchases(study).map(Part::Grid).into_iter().collect()),
        ("What it returns".into(), returns(study)),
        ("What a year costs".into(), costs.collect()),
        ("How the site runs".into(), grids(sheets::operation(study)).into_iter().collect()),
    ];
    let sweeps = appraisal.sweeps.iter();
    sections.extend(sweeps.map(|own| (format!("Sensitivity to {}", subject(own)), sweep_parts(study, own))));
    let cash_flows = study.alternatives().iter().filter_map(|own| sheets::cash_flows(study.case(), own));
    sections.extend([
        ("Cash flows".into(), cash_flows.map(Part::Grid).collect()),
        ("Formulas".into(), vec![Part::Terms(method::formulas(study))]),
        ("What is left out".into(), vec![Part::Text(method::LEFT_OUT.into())]),
        ("Solver details".into(), solver_details(appraisal)),
    ]);
    sections.retain(|section| !section.1.is_empty());
    let page = Page {
        title: format!("Appraisal of {}", study.baseline().case.name),
        subtitle: subtitle(study),
        headline: answer::headline(study),
        tiles: tiles(study),
        paragraphs: answer::paragraphs(study),
        sections,
    };
    // The name's ending turns escaping on.
    minijinja::Environment::new()
        .render_named_str("page.html", include_str!("page.html"), page)
        .expect("the template is valid")
}
