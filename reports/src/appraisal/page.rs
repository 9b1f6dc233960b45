//! The page that a client is handed. It opens with the answer, and ends with the solver.

use super::comparison::Verdict;
use super::grid::{Cell, Grid};
use super::study::{Outcome, Study};
use super::whole::{Appraisal, Sweep};
use super::words::{key_in_words, named, rate, sum, years};
use super::{answer, caveats, figures, method, sheets};
use crate::document::Figure;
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
    if option.has_changed_inputs() {
        about += " These figures include the effect of its changed inputs.";
    }
    if tiles.iter().any(|tile| tile.1.note.is_some()) {
        about += " The small figures are the range that the solver has proved.";
    }
    Some((about, tiles))
}

fn returns(study: &Study) -> Vec<Part> {
    let caption = "Each alternative against the baseline. Below a figure as solved stands its proved range.";
    let whole = sheets::returns(study, caption, study.alternatives(), |own| own.against_baseline.as_ref());
    let caption = if study.proposals().iter().any(Outcome::has_changed_inputs) {
        "Against optimised operation of the same site, so without what better operation saves. A column with changed \
         inputs includes their effect, and is not the return on an investment."
    } else {
        "Against optimised operation of the same site. This is what the investment itself brings, and the rest of the \
         saving above comes from better operation."
    };
    let own = sheets::returns(study, caption, study.proposals(), |own| own.against_optimised.as_ref());
    let grids = whole.into_iter().chain(own).map(Part::Grid);
    grids.chain(figures::present_values(study).map(Part::Figure)).collect()
}

fn subject(sweep: &Sweep) -> String {
    key_in_words(&sweep.key)
}

fn sweep_parts(study: &Study, sweep: &Sweep) -> Vec<Part> {
    let subject = subject(sweep);
    let of_proposal = |index| {
        let grid = Part::Grid(sheets::sweep(sweep, &subject, index));
        [grid].into_iter().chain(figures::sweep(study, sweep, &subject, index).map(Part::Figure))
    };
    (0..study.proposals().len()).flat_map(of_proposal).collect()
}

fn solver_details(Appraisal { study, sweeps }: &Appraisal) -> Vec<Part> {
    let mut runs: Vec<(String, &Outcome)> = study.options.iter().map(|own| (own.name.clone(), own)).collect();
    for (sweep, point) in sweeps.iter().flat_map(|sweep| sweep.points.iter().map(move |point| (sweep, point)))
    {
        let at = format!("{} {}", subject(sweep), sheets::sweep_value(sweep, point.value));
        runs.extend(point.study.options.iter().map(|own| (format!("{}, {at}", own.name), own)));
    }
    let version = format!("Made with mguc {}.", env!("CARGO_PKG_VERSION"));
    vec![Part::Grid(sheets::runs(runs.into_iter())), Part::Text(version)]
}

pub(super) fn page(appraisal: &Appraisal) -> String {
    let study = &appraisal.study;
    let grids = |grid: Grid| (!grid.rows.is_empty()).then_some(Part::Grid(grid));
    let costs = grids(sheets::costs(study))
        .into_iter()
        .chain(figures::costs(study).map(Part::Figure))
        .chain(grids(sheets::bill(study)));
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
