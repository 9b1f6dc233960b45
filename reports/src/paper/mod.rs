//! The report on the paper: its tables, its figures, and a verdict on each of its claims.

mod arithmetic;
mod claims;
mod figures;
mod ledger;
mod linearisation;
mod published;
mod sensitivity;
mod study;
mod tables;

pub use published::{Published, SCENARIOS};
pub use study::{GridPoint, Pair, Solved, Study, Variant};

use crate::Files;
use crate::chart::png;
use crate::document::Document;
use crate::table::Table;

const CAVEAT: &str = "Some inputs appear only in the paper's figures, or nowhere. The built-in case fits them to the published results, or assumes \
                      them. So agreement is no independent confirmation, and disagreement is no proof that the paper is wrong.";

pub struct Reproduction {
    pub files: Files,
    /// Tables 1 to 4, the costs and the verdicts, for a terminal.
    pub summary: String,
}

/// Every file that a report may have, so that a folder can be checked before the solves.
pub fn file_names() -> Vec<String> {
    let tables = ["1", "2", "3", "4", "5", "a1", "a2", "a3"].map(|number| format!("table-{number}"));
    let tables = tables.into_iter().chain(["costs", "sweep", "sweep-claims", "study"].map(String::from));
    let studies = ["accuracy", "cost", "losses", "time", "voltage"];
    let studies = SCENARIOS
        .iter()
        .flat_map(|name| studies.map(|study| format!("study-{}-{study}", name.to_lowercase())));
    let figures = (1..=11).map(|number| format!("figure-{number}")).chain(studies);
    let mut names = vec!["claims.csv".to_owned(), "index.html".to_owned()];
    names
        .extend(tables.flat_map(|name| ["csv", "md", "tex"].map(|ending| format!("tables/{name}.{ending}"))));
    names.extend(figures.flat_map(|name| ["svg", "png"].map(|ending| format!("figures/{name}.{ending}"))));
    names.retain(|name| name != "tables/sweep.tex");
    names
}

pub fn reproduction(study: &Study) -> Reproduction {
    let on_results = [claims::on_schedules(&study.published, &study.miqp), claims::on_method(study)].concat();
    let on_arithmetic = arithmetic::claims(&study.published, &study.printed);
    let verdicts = format!(
        "Of the paper's results, {}. Of the checks on its own arithmetic, {}.",
        ledger::tally(&on_results),
        ledger::tally(&on_arithmetic)
    );
    let mut tables = tables::all(study);
    let extra = [
        ("costs", tables::costs(study)),
        ("sweep-claims", sensitivity::robustness(study)),
        ("sweep", sensitivity::variants(study)),
        ("study", linearisation::table(study)),
    ];
    tables.extend(extra.map(|(name, table)| (name.to_owned(), table)));
    let table = |name: &str| -> Table {
        tables.iter().find(|table| table.0 == name).expect("the table was made").1.clone()
    };

    let mut page = Document::new("Reproducing a microgrid unit commitment paper");
    page.heading("Claims");
    page.text(&verdicts);
    page.warning(CAVEAT);
    let troubles = troubles(study);
    troubles.iter().for_each(|trouble| page.warning(trouble));
    page.table(ledger::table("The paper's results against ours, from its model: miqp with S = R = 20. The last column is the least certain input.", &on_results));
    page.table(ledger::table("The paper against itself. These need no solve.", &on_arithmetic));
    page.heading("The difference in cost");
    page.table(table("costs"));
    sensitivity::explanations(study).into_iter().for_each(|text| page.text(text));
    page.text("Each draw below moves the devices whose buses the paper does not give, changes the power factors, and reshapes the price around the same mean.");
    page.table(table("sweep"));
    page.table(table("sweep-claims"));
    page.heading("MINLP against MIQP");
    linearisation::conclusions(study).into_iter().for_each(|text| page.text(text));
    linearisation::figures(study).into_iter().for_each(|figure| page.figure(figure));
    page.table(table("study"));
    page.heading("Figures");
    page.text("Published values are drawn where the paper's tables give them. Our inputs were fitted to those values.");
    figures::all(study).into_iter().for_each(|figure| page.figure(figure));
    page.heading("Tables");
    tables.iter().filter(|table| table.0.starts_with("table-")).for_each(|table| page.table(table.1.clone()));
    page.heading("Provenance");
    page.facts([("Paper", study.published.citation.clone())].into_iter().chain(study.provenance.clone()));

    let mut files: Files = Vec::new();
    for (name, table) in &tables {
        let formats = [("csv", table.csv()), ("md", table.markdown().into()), ("tex", table.latex().into())];
        // The draws' descriptions are too long for a LaTeX column.
        files.extend(
            formats
                .into_iter()
                .filter(|format| name != "sweep" || format.0 != "tex")
                .map(|(ending, bytes)| (format!("tables/{name}.{ending}"), bytes)),
        );
    }
    for figure in page.figures() {
        files.extend([
            (format!("figures/{}.svg", figure.name), figure.svg.clone().into()),
            (format!("figures/{}.png", figure.name), png(&figure.svg)),
        ]);
    }
    files.extend([
        ("claims.csv".into(), ledger::table("", &[on_results, on_arithmetic].concat()).csv()),
        ("index.html".into(), page.html().into()),
    ]);
    let printed =
        ["table-1", "table-2", "table-3", "table-4", "costs"].map(|name| table(name).plain()).join("\n");
    let troubles: String = troubles.iter().map(|trouble| format!("{trouble}\n")).collect();
    Reproduction { files, summary: format!("{printed}\n{troubles}{verdicts}\n{CAVEAT}\n") }
}

/// The main solves that did not end optimal.
fn troubles(study: &Study) -> Vec<String> {
    let pairs = [("miqp", &study.miqp), ("minlp", &study.minlp)];
    let named = pairs.into_iter().flat_map(|(model, pair)| {
        pair.iter().map(move |solved| (format!("{} as {model}", solved.case.scenario), solved))
    });
    named
        .chain([("ten-unit".into(), &study.ten_unit)])
        .filter_map(|(name, solved)| Some(format!("{name} ended {}", solved.trouble()?)))
        .collect()
}
