//! Puts the page together, and names its files.

use super::ledger::Kind;
use super::published::SCENARIOS;
use super::stand_ins::{self, StandIn};
use super::study::{Evidence, PowerFactors, Study};
use super::verdicts::{Judged, of_kind};
use super::verified::{self, Verified};
use super::{departures, figures, findings, fit, linearisation, sensitivity, speed, tables, tally, verdicts};
use crate::Files;
use crate::chart::{pdf, png, stamped};
use crate::document::{Document, Figure};
use crate::table::Table;

const CAVEAT: &str = "Some inputs appear only in the paper's figures, or nowhere. The built-in case either \
    assumes these inputs or fits them to the published results. Agreement with the paper is therefore not \
    an independent confirmation, and disagreement does not prove the paper wrong.";

/// The suffix in the name of every file that depends on the fitted power factors.
pub const FITTED: &str = "-fitted";

pub struct Reproduction {
    pub files: Files,
    /// Tables 1 to 4, the costs, the stand-ins and the findings, for a terminal.
    pub summary: String,
}

/// Every file that a report may have, so that a folder can be checked before the solves.
pub fn file_names() -> Vec<String> {
    let twice = |name: String| [format!("{name}{FITTED}"), name];
    let tables = ["1", "2", "3", "4", "5", "a1", "a2", "a3"].map(|number| format!("table-{number}"));
    let tables = tables.into_iter().chain(["costs", "study"].map(String::from)).flat_map(twice);
    let tables = tables.chain(
        ["sweep", "sweep-claims", "power-factors", "times", "stand-ins", "stand-in-runs", "verified"]
            .map(String::from),
    );
    let studies = ["accuracy", "cost", "losses", "time", "voltage"];
    let studies = SCENARIOS
        .iter()
        .flat_map(|name| studies.map(|study| format!("study-{}-{study}", name.to_lowercase())));
    let figures = (1..=11).map(|number| format!("figure-{number}")).chain(studies).flat_map(twice);
    let figures =
        figures.chain(["findings", "power-factors-cost", "power-factors-distance"].map(String::from));
    let mut names = vec!["claims.csv".to_owned(), "index.html".to_owned()];
    names
        .extend(tables.flat_map(|name| ["csv", "md", "tex"].map(|ending| format!("tables/{name}.{ending}"))));
    names.extend(
        figures.flat_map(|name| ["svg", "png", "pdf"].map(|ending| format!("figures/{name}.{ending}"))),
    );
    names.retain(|name| name != "tables/sweep.tex");
    names
}

/// The page, and the tables on it that are also files.
struct Writer {
    page: Document,
    tables: Vec<(String, Table)>,
    /// While it is set, every table and figure is named and captioned as fitted.
    fitted: Option<PowerFactors>,
}

impl Writer {
    fn mark(&self, name: &mut String, caption: &mut String) {
        if let Some(factors) = self.fitted {
            *name += FITTED;
            *caption += &format!(" With fitted {factors}.");
        }
    }

    fn table(&mut self, name: &str, mut table: Table) {
        let mut name = name.to_owned();
        self.mark(&mut name, &mut table.caption);
        self.page.table(table.clone());
        self.tables.push((name, table));
    }

    fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        for mut figure in figures {
            self.mark(&mut figure.name, &mut figure.caption);
            if self.fitted.is_some() {
                figure.svg = stamped(&figure.svg, "Fitted power factors");
            }
            self.page.figure(figure);
        }
    }

    fn heading(&mut self, text: &str) {
        self.page.heading(if self.fitted.is_some() { format!("{text}, fitted") } else { text.into() });
    }

    fn claims(&mut self, claims: &[Judged]) {
        let table = |caption: &str, kind| {
            let columns = [
                "claim",
                "published",
                "ours",
                "difference",
                "verdict",
                "over the unprinted inputs",
                "rule",
                "inputs",
            ];
            verdicts::table(caption, &of_kind(claims, kind), &columns)
        };
        self.heading("Main claims");
        self.page.text(
            "The main claims are the paper's costs, its commitments, its two claims about the method, and \
             its conclusions about generators and storage. Our values come from solving the paper's MIQP, \
             with S = 20 voltage steps and R = 20 flow segments.",
        );
        self.page.text(
            "The column after the verdict is a sensitivity analysis: it says whether the verdict changes \
             with the inputs that the paper does not print. We varied the power factors, the devices' \
             buses, the prices and the load level. We did not vary the shapes of the load, wind and solar \
             profiles, so other profiles might reproduce a claim that is marked “differs throughout”. The \
             last column names the least certain kind of input that the claim depends on.",
        );
        self.page.table(table("The paper's main claims against our results.", Kind::Main));
        self.heading("Details");
        self.page.text(
            "These claims describe single hours and devices, or sums over them. Schedules of nearly the \
             same cost can differ in such details, so they are counted separately from the main claims.",
        );
        self.page.table(table("The details of the paper's schedules against ours.", Kind::Detail));
        self.heading("Arithmetic");
        self.page.table(table(
            "Checks of the paper's internal consistency. They need no solve.",
            Kind::Arithmetic,
        ));
    }

    fn method(&mut self, study: &Study) {
        self.heading("Departures from the printed equations");
        self.page.text(departures::INTRODUCTION);
        self.page.table(departures::table());
        self.heading("Speed");
        self.page.text(speed::WHY_UNTESTED);
        self.table("times", speed::table(study));
    }

    fn verified(&mut self, all: &[Verified]) {
        if !all.is_empty() {
            self.heading("Verified costs");
            self.page.text(verified::INTRODUCTION);
            self.table("verified", verified::table(all));
        }
    }

    fn stand_ins(&mut self, study: &Study, stand_ins: &[StandIn]) {
        if stand_ins.is_empty() {
            return;
        }
        self.heading("Table 5, on stand-ins");
        stand_ins::introduction(&study.published).into_iter().for_each(|text| self.page.text(text));
        self.page.table(stand_ins::cases(stand_ins));
        self.table("stand-ins", stand_ins::table(&study.published, stand_ins));
        stand_ins::verdict(&study.published, stand_ins).into_iter().for_each(|text| self.page.text(text));
        self.tables.push(("stand-in-runs".into(), stand_ins::runs(stand_ins)));
    }

    fn power_factors(&mut self, evidence: &Evidence, claims: &[Judged]) {
        self.heading("The power factors");
        self.page.text(
            "The higher a device's minimum power factor, the less reactive power it can supply. The \
             islanded microgrid must then commit more generators, until no commitment is feasible. The maps \
             below show SC1 for each pair of factors. The fit is the pair whose exchange with the grid has \
             the smallest root-mean-square (RMS) deviation from Table 3. Near the limit of feasibility, the \
             paper's model can stay feasible by overstating the losses, so a real network may become \
             infeasible at lower factors.",
        );
        fit::caveat(evidence).into_iter().for_each(|text| self.page.text(text));
        self.figures(fit::maps(evidence));
        self.table("power-factors", fit::table(evidence));
        let Some(fit) = &evidence.fit else { return };
        for (kind, name) in [(Kind::Main, "main claims"), (Kind::Detail, "details")] {
            let claims = of_kind(claims, kind);
            self.page.table(verdicts::table(
                &format!(
                    "The {name} with fitted {}. Of these, {}. If the fit used a claim, reproducing that \
                     claim confirms nothing.",
                    fit.factors,
                    tally::verdicts(claims.iter().filter_map(|judged| judged.fitted.as_ref()))
                ),
                &claims,
                &[
                    "claim",
                    "published",
                    "ours, fitted",
                    "difference, fitted",
                    "verdict, fitted",
                    "used by the fit",
                    "over the unprinted inputs",
                ],
            ));
        }
    }

    fn study(&mut self, study: &Study) {
        self.heading("The difference in cost");
        self.table("costs", tables::costs(study));
        sensitivity::explanations(study).into_iter().for_each(|text| self.page.text(text));
        if !study.grid.is_empty() {
            self.heading("MINLP against MIQP");
            linearisation::conclusions(study).into_iter().for_each(|text| self.page.text(text));
            self.figures(linearisation::figures(study));
            self.table("study", linearisation::table(study));
        }
        self.heading("Figures");
        self.page.text("Published values are drawn where the paper's tables give them. Our inputs were fitted to those values.");
        self.figures(figures::all(study));
        self.heading("Tables");
        tables::all(study).into_iter().for_each(|(name, table)| self.table(&name, table));
    }

    fn files(&self) -> Files {
        let mut files: Files = Vec::new();
        for (name, table) in &self.tables {
            let formats = [
                ("csv", table.csv()),
                ("md", table.markdown().into()),
                ("tex", table.latex(&format!("paper-{name}")).into()),
            ];
            files.extend(formats.map(|(ending, bytes)| (format!("tables/{name}.{ending}"), bytes)));
        }
        // The draws' descriptions are too long for a LaTeX column.
        files.retain(|file| file.0 != "tables/sweep.tex");
        for figure in self.page.figures() {
            files.extend([
                (format!("figures/{}.svg", figure.name), figure.svg.clone().into()),
                (format!("figures/{}.png", figure.name), png(&figure.svg)),
                (format!("figures/{}.pdf", figure.name), pdf(&figure.svg)),
            ]);
        }
        files.push(("index.html".into(), self.page.html().into()));
        files
    }
}

pub fn reproduction(evidence: &Evidence) -> Reproduction {
    reproduction_with(evidence, &[])
}

/// The report, with a section on the heuristics if there are any stand-ins for Table 5.
pub fn reproduction_with(evidence: &Evidence, stand_ins: &[StandIn]) -> Reproduction {
    verified_reproduction(evidence, stand_ins, &[])
}

/// The same, with a section on the main costs that were held against certificates.
pub fn verified_reproduction(
    evidence: &Evidence,
    stand_ins: &[StandIn],
    verified: &[Verified],
) -> Reproduction {
    let study = &evidence.study;
    let claims = verdicts::all(evidence);
    let mut findings = findings::paragraphs(evidence, &claims);
    findings.extend(verified::finding(verified));
    findings.extend(stand_ins::finding(&study.published, stand_ins));
    let mut troubles = troubles(study, "");
    troubles.extend(evidence.fit.iter().flat_map(|fit| self::troubles(&fit.study, ", fitted,")));
    troubles.extend(verified::troubles(verified));
    troubles.extend(sensitivity::time_limit_warning(evidence));
    let citation = &study.published.citation;
    let title = citation
        .split('"')
        .nth(1)
        .map_or("Reproducing a paper".into(), |title| format!("Reproducing “{title}”"));

    let mut writer = Writer { page: Document::new(title), tables: Vec::new(), fitted: None };
    writer.page.facts([("Paper", citation.clone())]);
    writer.heading("Findings");
    findings.iter().for_each(|paragraph| writer.page.text(paragraph));
    writer.figures([fit::purchases(evidence)]);
    writer.page.warning(CAVEAT);
    troubles.iter().for_each(|trouble| writer.page.warning(trouble));
    writer.claims(&claims);
    writer.verified(verified);
    writer.method(study);
    writer.stand_ins(study, stand_ins);
    writer.power_factors(evidence, &claims);
    writer.heading("Other assumed inputs");
    writer.page.text(
        "Each random draw below relocates the devices whose buses the paper does not give. It also changes \
         the power factors, the load level, and the shape and mean of the price profile.",
    );
    writer.table("sweep", sensitivity::variants(evidence));
    writer.table("sweep-claims", sensitivity::robustness(evidence));
    writer.study(study);
    if let Some(fit) = &evidence.fit {
        writer.fitted = Some(fit.factors);
        writer.study(&fit.study);
    }
    writer.page.heading("Provenance");
    writer.page.facts(evidence.provenance.clone());

    let mut files = writer.files();
    files.insert(0, ("claims.csv".into(), verdicts::table("", &claims, &verdicts::COLUMNS).csv()));
    let printed =
        ["table-1", "table-2", "table-3", "table-4", "costs", "costs-fitted", "verified", "stand-ins"]
            .iter()
            .filter_map(|name| Some(writer.tables.iter().find(|table| table.0 == *name)?.1.plain()));
    let lines: Vec<String> = printed.chain(troubles).chain(findings).chain([CAVEAT.into()]).collect();
    Reproduction { files, summary: lines.join("\n") + "\n" }
}

/// The main solves that did not end optimal.
fn troubles(study: &Study, note: &str) -> Vec<String> {
    let pairs = [("miqp", &study.miqp), ("minlp", &study.minlp)];
    let named = pairs.into_iter().flat_map(|(model, pair)| {
        pair.iter().map(move |solved| (format!("{} as {model}", solved.case.scenario), solved))
    });
    named
        .chain([("ten-unit".into(), &study.ten_unit)])
        .filter_map(|(name, solved)| Some(format!("{name}{note} ended with status {}", solved.trouble()?)))
        .collect()
}
