//! Puts the solver comparison together, and names its files.

use super::case_set::CaseSet;
use super::contest::{Contest, contests};
use super::contrast::Factor;
use super::figures::Styles;
use super::grouping::{distinct, group_by, machine_warning};
use super::row::{Row, RunStatus};
use super::validity::{best_costs, disputes, flag_disputed_bounds, improvement};
use super::{
    busy, certificates, conclusions, contrast, engines, entrants, figures, forms, known, names, provenance,
    quality, ranking, ranking_file, runs,
};
use crate::Files;
use crate::chart::pdf;
use crate::document::Document;
use crate::table::Table;
use std::collections::{BTreeMap, HashMap};

/// A longer page would be unreadable. `results.csv` has all the runs.
const MOST_MODELS_DRAWN: usize = 30;
const MOST_FINDINGS: usize = 500;
const MOST_WARNINGS: usize = 5;

pub struct Report {
    pub files: Files,
    pub warnings: Vec<String>,
    /// The rankings and the conclusions, as plain text.
    pub summary: String,
}

/// Whether [`report`] may write a figure or a table of this name, such as `figures/gap-2.pdf`. Which of
/// them it writes depends on the rows.
pub fn is_figure_or_table(name: &str) -> bool {
    let Some((stem, ending)) = name.rsplit_once('.') else { return false };
    let stem = stem.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    let sets = [CaseSet::Test, CaseSet::Tuning, CaseSet::Own];
    let stem = sets.iter().find_map(|set| stem.strip_suffix(set.key())?.strip_suffix('-')).unwrap_or(stem);
    match stem.split_once('/') {
        Some(("figures", "profile" | "gap" | "quality")) => matches!(ending, "svg" | "pdf"),
        Some((
            "tables",
            "time" | "quality" | "entrants" | "solver-effect" | "method-effect" | "forms" | "certificates",
        )) => ending == "tex",
        _ => false,
    }
}

pub fn report(mut rows: Vec<Row>, shift_s: f64) -> Report {
    let mut warnings: Vec<String> = drop_copies(&mut rows).into_iter().collect();
    flag_disputed_bounds(&mut rows);
    let (machine, settings) = (provenance::machine(&rows), provenance::settings(&rows));
    warnings.extend(names::tell_apart(&mut rows));
    let longest_s = rows.iter().filter_map(|row| row.seconds).fold(0.0, f64::max);
    rows.iter_mut().for_each(|row| row.time_limit_s = row.time_limit_s.or(Some(longest_s)));
    warnings.extend(doubts(&rows));
    let results = Results::new(&rows, shift_s);
    warnings.extend(results.overall.iter().flat_map(Contest::warnings));
    let busy_warning = busy::warning(&rows);
    let described = [results.test_part(), &results.overall].map(|all| all.iter().take(MOST_MODELS_DRAWN));
    let mut conclusions = conclusions::paragraphs(described.into_iter().flatten(), &results.ran);
    conclusions.extend(certificates::conclusions(&results.ran));

    let mut writer = Writer { page: Document::new("Solver comparison"), files: Vec::new() };
    writer.page.facts(machine);
    busy_warning.iter().for_each(|warning| writer.page.warning(warning));
    writer.page.heading("Conclusions");
    conclusions.iter().for_each(|conclusion| writer.page.text(conclusion));
    warnings.iter().for_each(|warning| writer.page.warning(warning));
    let mut printed = writer.rankings(&results);
    writer.entrants(&results);
    writer.effects(&results);
    writer.forms(&results);
    writer.certificates(&results);
    writer.findings(&results);
    writer.figures(&results);
    writer.page.heading("Provenance");
    writer.page.facts(settings);
    writer.page.heading("Runs");
    writer.page.table(runs::table(&results.ran, &results.best));

    printed.push(conclusions.join("\n\n") + "\n");
    warnings.extend(busy_warning);
    Report { files: writer.finish(&results), warnings, summary: printed.join("\n") }
}

/// A folder that was copied must not count twice.
fn drop_copies(rows: &mut Vec<Row>) -> Option<String> {
    let (count, mut seen) = (rows.len(), std::collections::HashSet::new());
    rows.retain(|row| {
        row.seconds.is_none() || seen.insert(serde_json::to_string(row).expect("plain data serialises"))
    });
    (rows.len() < count)
        .then(|| format!("{} rows are exact copies of others, and are left out", count - rows.len()))
}

/// Warnings about the rows themselves.
fn doubts(rows: &[Row]) -> Vec<String> {
    let inconsistency = |row: &Row| {
        format!(
            "{}: its status is optimal, but its time or cost is missing, or its time or gap is over the limit",
            row.name()
        )
    };
    let mut warnings: Vec<String> =
        machine_warning(rows).into_iter().chain(engines::renaming_warning(rows)).collect();
    warnings.extend(engines::missing_solver_warnings(rows));
    warnings.extend(engines::python_warning(rows));
    warnings.extend(entrants::extra_core_warnings(rows));
    // One program's many false claims must not crowd out a solver's.
    let (programs, solvers): (Vec<Row>, Vec<Row>) = rows.iter().cloned().partition(Row::is_program);
    let inconsistent = distinct(rows, |row| row.is_inconsistent().then(|| inconsistency(row)));
    let (refused, missing) =
        (certificates::refused_certificates(rows), certificates::missing_certificates(rows));
    for mut alike in [refused, missing, inconsistent, disputes(&solvers), disputes(&programs)] {
        if alike.len() > MOST_WARNINGS + 1 {
            let left_out = alike.split_off(MOST_WARNINGS).len();
            alike.push(format!("there are {left_out} more warnings like the last"));
        }
        warnings.extend(alike);
    }
    warnings
}

struct Results<'a> {
    /// All rows but the unsupported ones.
    ran: Vec<&'a Row>,
    /// The best known cost, by problem.
    best: HashMap<String, f64>,
    shift_s: f64,
    overall: Vec<Contest<'a>>,
    by_set: BTreeMap<CaseSet, Vec<Contest<'a>>>,
}

impl<'a> Results<'a> {
    fn new(rows: &'a [Row], shift_s: f64) -> Self {
        let best = best_costs(rows);
        let ran: Vec<&Row> = rows.iter().filter(|row| row.status != RunStatus::Unsupported).collect();
        let by_set = group_by(ran.iter().copied(), CaseSet::of)
            .into_iter()
            .map(|(set, rows)| (set, contests(&rows, Some(set), &best, shift_s)))
            .collect();
        Self { overall: contests(&ran, None, &best, shift_s), by_set, ran, best, shift_s }
    }

    /// The sets that the page shows apart. A single set is already shown as the whole.
    fn sets_apart(&self) -> impl Iterator<Item = (&CaseSet, &Vec<Contest<'a>>)> {
        self.by_set.iter().filter(|_| self.by_set.len() > 1)
    }

    /// Empty unless it is shown apart.
    fn test_part(&self) -> &[Contest<'a>] {
        self.sets_apart().find(|(set, _)| **set == CaseSet::Test).map_or(&[], |(_, contests)| contests)
    }
}

/// The page, and the files of its tables.
struct Writer {
    page: Document,
    files: Files,
}

impl Writer {
    /// A table without any line is left out.
    fn table(&mut self, name: &str, table: Table) {
        if !table.rows.is_empty() {
            self.files.push((format!("tables/{name}.tex"), table.latex(&format!("bench-{name}")).into()));
            self.page.table(table);
        }
    }

    /// Returns the tables that a terminal shows: those of all cases, and of the test part.
    fn rankings(&mut self, results: &Results<'_>) -> Vec<String> {
        let tables = |contests: &[Contest<'_>], scope: &str| {
            [
                ranking::table(contests.iter().map(|contest| &contest.by_time), scope, results.shift_s),
                quality::table(contests.iter().map(|contest| &contest.by_quality), scope),
            ]
        };
        let scope = match results.by_set.keys().collect::<Vec<_>>()[..] {
            [] | [CaseSet::Own] => String::new(),
            [set] => format!(" on {}", set.words()),
            _ => " on all cases".into(),
        };
        let [by_time, by_quality] = tables(&results.overall, &scope);
        let mut printed = vec![by_time.clone(), by_quality.clone()];
        self.page.heading("Ranking by time to proof");
        self.page.text(
            "A run counts as solved if it reaches its target gap or proves infeasibility, its schedule passes \
             the check, and no checked cost contradicts its lower bound. An unsolved run counts with its time \
             limit, so the ratios understate the lag of a solver that often fails. An entrant that never proves \
             a result is not in this ranking. The seed spread is the time of the slowest seed divided by that \
             of the fastest. The confidence intervals come from a bootstrap over the cases.",
        );
        self.table("time", by_time);
        self.page.heading("Ranking by quality");
        self.page.text(
            "This ranking needs no proof. A run's gap is the relative distance of its latest checked schedule \
             from the best known cost, and 100% while it has none. The primal integral is that gap, integrated \
             from the start to the time limit: a second without a schedule adds as much as 100 seconds at 1%. \
             A run that does not end within 1% or 0.1% counts with its time limit there.",
        );
        self.table("quality", by_quality);
        for (set, contests) in results.sets_apart() {
            self.page.heading(set.heading());
            let tables = tables(contests, &format!(" on {}", set.words()));
            printed.extend(tables.iter().filter(|_| *set == CaseSet::Test).cloned());
            for (name, table) in ["time", "quality"].into_iter().zip(tables) {
                self.table(&format!("{name}-{}", set.key()), table);
            }
        }
        printed.iter().filter(|table| !table.rows.is_empty()).map(Table::plain).collect()
    }

    fn entrants(&mut self, results: &Results<'_>) {
        let (entrants, failures) = (entrants::table(&results.ran), entrants::failures(&results.ran));
        if !entrants.rows.is_empty() {
            self.page.heading("Entrants");
            self.table("entrants", entrants);
        }
        if !failures.rows.is_empty() {
            self.page.heading("Failures");
            self.page.table(failures);
        }
    }

    fn effects(&mut self, results: &Results<'_>) {
        let [solver, method] =
            [Factor::Solver, Factor::Method].map(|factor| contrast::table(&results.overall, factor));
        if solver.rows.is_empty() && method.rows.is_empty() {
            return;
        }
        self.page.heading("Effects of the solver and of the method");
        self.page.text(
            "To isolate the effect of the solver, two solvers are compared only where they were given the \
             same model. In the direct method, HiGHS and CBC get tangents (an outer approximation) in place \
             of quadratic terms, so they are compared with the other solvers only on the cases whose model \
             is known to be linear. mguc's own branch-and-cut search is left out here, because it is part \
             of the decomposition and is not given a model as the other solvers are. Entrants, other unit \
             forms, certifying runs and runs with a node limit of their own are left out too.",
        );
        self.table("solver-effect", solver);
        self.table("method-effect", method);
    }

    fn forms(&mut self, results: &Results<'_>) {
        let table = forms::table(&results.ran, &results.best, results.shift_s);
        if !table.rows.is_empty() {
            self.page.heading("Bounds and unit forms");
            self.table("forms", table);
        }
    }

    fn certificates(&mut self, results: &Results<'_>) {
        let table = certificates::table(&results.ran);
        if !table.rows.is_empty() {
            self.page.heading("Certificates");
            self.table("certificates", table);
        }
    }

    fn findings(&mut self, results: &Results<'_>) {
        let findings = distinct(results.ran.iter().copied(), |row| {
            Some(format!("{}: {}", row.name(), known::contradiction(row).or_else(|| improvement(row))?))
        });
        if !findings.is_empty() {
            self.page.heading("Best known values");
            let lines = findings.into_iter().take(MOST_FINDINGS).map(|finding| vec![finding]);
            self.page.table(Table::new(
                "Runs that contradict the library, or improve on it.",
                ["Run"],
                lines,
            ));
        }
    }

    fn figures(&mut self, results: &Results<'_>) {
        let styles = Styles::new(&results.ran);
        for (number, overall) in (1..).zip(results.overall.iter().take(MOST_MODELS_DRAWN)) {
            self.page.heading(&overall.model);
            let test_part = results.test_part().iter().find(|contest| contest.model == overall.model);
            let test_part = test_part.map(|contest| (contest, format!("{}-{number}", CaseSet::Test.key())));
            for (contest, suffix) in [(overall, number.to_string())].into_iter().chain(test_part) {
                for figure in figures::all(contest, &suffix, &results.best, &styles) {
                    self.page.figure(figure);
                }
            }
        }
    }

    fn finish(self, results: &Results<'_>) -> Files {
        let Self { page, mut files } = self;
        for figure in page.figures() {
            files.push((format!("figures/{}.svg", figure.name), figure.svg.clone().into()));
            files.push((format!("figures/{}.pdf", figure.name), pdf(&figure.svg)));
        }
        files.extend([
            ("ranking.csv".into(), ranking_file::csv(&results.overall)),
            ("ranking-by-part.csv".into(), ranking_file::csv(results.by_set.values().flatten())),
            ("report.md".into(), page.markdown().into()),
            ("index.html".into(), page.html().into()),
        ]);
        files
    }
}
