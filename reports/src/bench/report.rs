//! The solver comparison.

use super::measures::{self, charged_s, mean, median};
use super::row::best_costs;
use super::{Row, RunStatus, distinct, flag_disputed_bounds, group_by, machine_warning};
use crate::Files;
use crate::chart::{Axis, Chart, Mark, Series};
use crate::document::{Document, Figure};
use crate::number::{NONE, grouped, money, or_none, percent, significant};
use crate::table::Table;
use std::collections::{BTreeMap, HashMap};

/// Past these a page is no longer read; `results.csv` has the rest.
const MOST_MODELS_DRAWN: usize = 30;
const MOST_LISTED: usize = 500;

pub struct Report {
    pub files: Files,
    pub warnings: Vec<String>,
    /// The ranking as plain text.
    pub ranking: String,
}

type Contenders<'a> = BTreeMap<String, Vec<&'a Row>>;

pub fn report(mut rows: Vec<Row>, shift_s: f64) -> Report {
    flag_disputed_bounds(&mut rows);
    name_versions_apart(&mut rows);
    let longest_s = rows.iter().filter_map(|row| row.seconds).fold(0.0, f64::max);
    rows.iter_mut().for_each(|row| row.time_limit_s = row.time_limit_s.or(Some(longest_s)));
    let best = best_costs(&rows);
    let (unsupported, ran): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| row.status == RunStatus::Unsupported);
    let mut warnings: Vec<String> = machine_warning(&rows).into_iter().collect();
    let disputed = distinct(&rows, |row| (row.bound_disputed == Some(true)).then(|| row.name()));
    warnings.extend(disputed.iter().take(20).map(|name| {
        format!("{name}: another run's checked cost disproves its bound, so it counts as unsolved")
    }));
    let models: Vec<(String, Contenders<'_>)> = group_by(ran.iter().copied(), Row::model)
        .into_iter()
        .map(|(model, rows)| (model.clone(), on_common_problems(&model, rows, &mut warnings)))
        .collect();

    let mut page = Document::new("Solver comparison");
    warnings.iter().for_each(|warning| page.warning(warning));
    page.heading("Ranking");
    page.text(
        "A run is solved when it proves its gap, or infeasibility, and its schedule passes the check. An unsolved run counts as its time \
         limit. The primal integral is the mean time spent far from the best known cost. The spread is the slowest seed's time over the fastest's.",
    );
    let ranking = ranking(&models, &best, shift_s);
    page.table(ranking.clone());
    let colours = distinct(ran.iter().copied(), |row| Some(row.contender()));
    for (number, (model, contenders)) in (1..).zip(models.iter().take(MOST_MODELS_DRAWN)) {
        let colour = |name: &str| colours.iter().position(|known| known == name).unwrap_or(0);
        page.heading(model);
        let caption = format!(
            "Performance profile on {model}: the share of runs solved within a factor of the fastest."
        );
        page.figure(Figure::new(
            format!("profile-{number}"),
            caption,
            performance_profile(contenders, colour),
        ));
        let caption =
            format!("The gap over time on {model}, as the mean over runs. It is 100% without a schedule.");
        page.figure(Figure::new(format!("gap-{number}"), caption, gap_over_time(contenders, colour)));
    }
    page.heading("Runs");
    page.table(runs(&ran));
    page.heading("Provenance");
    let listed = |value: &dyn Fn(&Row) -> Option<String>| {
        Some(distinct(&rows, value).join("; ")).filter(|text| !text.is_empty()).unwrap_or(NONE.into())
    };
    page.facts([
        ("Runs", format!("{}, and {} unsupported", ran.len(), unsupported.len())),
        (
            "Unsupported",
            listed(&|row| {
                (row.status == RunStatus::Unsupported)
                    .then(|| format!("{} on {}", row.contender(), row.formulation))
            }),
        ),
        ("Time limit", listed(&|row| Some(format!("{} s", row.time_limit_s?)))),
        ("Solvers", listed(&|row| Some(format!("{} {}", row.solver, row.solver_version.as_ref()?)))),
        ("Machine", listed(&|row| row.cpu.clone())),
        ("Commit", listed(&|row| row.commit.clone())),
    ]);
    let mut files: Files = page
        .figures()
        .map(|figure| (format!("figures/{}.svg", figure.name), figure.svg.clone().into()))
        .collect();
    files.extend([
        ("ranking.csv".into(), ranking.csv()),
        ("report.md".into(), page.markdown().into()),
        ("index.html".into(), page.html().into()),
    ]);
    Report { files, warnings, ranking: ranking.plain() }
}

/// Runs of different programs, such as two merged commits, must not be averaged.
fn name_versions_apart(rows: &mut [Row]) {
    let programs = distinct(&*rows, |row| row.program_hash.clone());
    for row in rows.iter_mut().filter(|_| programs.len() > 1) {
        let short = |text: &Option<String>, length| {
            text.iter().flat_map(|text| text.chars()).take(length).collect::<String>()
        };
        row.method += &format!(" {}/{}", short(&row.commit, 7), short(&row.program_hash, 4));
    }
}

/// Keeps the problems that every contender ran, since a mean over other problems says nothing.
fn on_common_problems<'a>(model: &str, rows: Vec<&'a Row>, warnings: &mut Vec<String>) -> Contenders<'a> {
    let contenders = distinct(rows.iter().copied(), |row| Some(row.contender())).len();
    let problems = group_by(rows.iter().copied(), Row::problem);
    let is_common =
        |rows: &&Vec<&Row>| distinct(rows.iter().copied(), |row| Some(row.contender())).len() == contenders;
    let common: Vec<&Vec<&Row>> = problems.values().filter(is_common).collect();
    if common.is_empty() {
        warnings.push(format!("{model}: the solvers share no case, so their means do not compare"));
        return group_by(rows, Row::contender);
    } else if common.len() < problems.len() {
        warnings.push(format!(
            "{model}: only the {} of {} cases that every solver ran are ranked",
            common.len(),
            problems.len()
        ));
    }
    group_by(common.into_iter().flatten().copied(), Row::contender)
}

fn ranking(models: &[(String, Contenders<'_>)], best: &HashMap<String, f64>, shift_s: f64) -> Table {
    let mut lines = Vec::new();
    for (model, contenders) in models {
        let mut ranked: Vec<_> = contenders
            .iter()
            .map(|(name, rows)| (measures::shifted_geometric_mean(rows, shift_s), name, rows))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(mean_s, name, rows) in &ranked {
            let integral_s = mean(
                rows.iter().map(|row| measures::primal_integral_s(row, best.get(&row.problem()).copied())),
            );
            lines.push(vec![
                model.clone(),
                (1 + ranked.iter().filter(|other| other.0 < mean_s - 1e-9).count()).to_string(),
                name.clone(),
                format!("{}/{}", rows.iter().filter(|row| row.is_solved()).count(), rows.len()),
                format!("{mean_s:.2}"),
                or_none(integral_s, |seconds| format!("{seconds:.2}")),
                or_none(rows.iter().filter_map(|row| row.peak_memory_mb).reduce(f64::max), |mb| {
                    format!("{mb:.0}")
                }),
                or_none(measures::seed_spread(rows), |spread| format!("{spread:.2}")),
            ]);
        }
    }
    let header = [
        "Formulation",
        "Rank",
        "Solver",
        "Solved",
        "Mean (s)",
        "Primal integral (s)",
        "Peak memory (MB)",
        "Seed spread",
    ];
    Table::new(
        format!("Ranking by shifted geometric mean of the time, with a shift of {shift_s} s."),
        header,
        lines,
    )
}

fn performance_profile(contenders: &Contenders<'_>, colour: impl Fn(&str) -> usize) -> String {
    let ratios = measures::performance_ratios(contenders);
    let end = 1.5
        * ratios
            .iter()
            .flat_map(|(_, ratios)| ratios)
            .copied()
            .filter(|ratio| ratio.is_finite())
            .fold(1.0, f64::max);
    let line = |(name, ratios): &(&str, Vec<f64>)| {
        let share = |solved: usize| 100.0 * solved as f64 / ratios.len() as f64;
        let solved = ratios.iter().take_while(|ratio| ratio.is_finite());
        let steps = solved
            .clone()
            .enumerate()
            .flat_map(|(before, &ratio)| [(ratio, share(before)), (ratio, share(before + 1))]);
        Series::new(
            name,
            Mark::Line,
            colour(name),
            [(1.0, 0.0)].into_iter().chain(steps).chain([(end, share(solved.count()))]),
        )
    };
    let y = Axis { includes: vec![0.0, 100.0], ..Axis::new("Runs solved (%)") };
    Chart::single(
        Axis::log("Time, as a multiple of the fastest solver's"),
        y,
        ratios.iter().map(line).collect(),
    )
    .svg()
}

fn gap_over_time(contenders: &Contenders<'_>, colour: impl Fn(&str) -> usize) -> String {
    const SAMPLES: i32 = 80;
    const FIRST_S: f64 = 0.01;
    const SMALLEST_PERCENT: f64 = 1e-3;
    let last_s = 1.01
        * contenders
            .values()
            .flatten()
            .map(|row| row.seconds.unwrap_or(0.0).max(charged_s(row)))
            .fold(0.1, f64::max);
    let times_s: Vec<f64> = (0..=SAMPLES)
        .map(|sample| FIRST_S * (last_s / FIRST_S).powf(f64::from(sample) / f64::from(SAMPLES)))
        .collect();
    let line = |(name, rows): (&String, &Vec<&Row>)| {
        let gaps: Vec<Vec<f64>> = rows.iter().map(|row| measures::gaps_at(row, &times_s)).collect();
        let percent_at = |sample: usize| {
            (100.0 * mean(gaps.iter().map(|gaps| gaps[sample])).unwrap_or(1.0)).max(SMALLEST_PERCENT)
        };
        Series::new(
            name,
            Mark::Line,
            colour(name),
            times_s.iter().enumerate().map(|(sample, &seconds)| (seconds, percent_at(sample))),
        )
    };
    Chart::single(Axis::log("Time (s)"), Axis::log("Mean gap (%)"), contenders.iter().map(line).collect())
        .svg()
}

fn runs(rows: &[&Row]) -> Table {
    let groups = group_by(rows.iter().copied(), |row| {
        (row.instance(), row.model(), row.contender(), row.input_hash.clone())
    });
    let line = |((instance, model, contender, _), repeats): (&(String, String, String, _), &Vec<&Row>)| {
        let values = |value: fn(&Row) -> Option<f64>| repeats.iter().filter_map(move |row| value(row));
        let seconds = [
            values(|row| row.seconds).reduce(f64::min),
            median(values(|row| row.seconds)),
            values(|row| row.seconds).reduce(f64::max),
        ];
        let mut cells = vec![instance.clone(), model.clone(), contender.clone()];
        cells.push(distinct(repeats.iter().copied(), |row| Some(row.status.to_string())).join(", "));
        cells.extend([
            or_none(values(Row::checked_cost).reduce(f64::min), money),
            or_none(values(|row| row.gap).reduce(f64::max), percent),
        ]);
        cells.extend(seconds.map(|seconds| or_none(seconds, |seconds| significant(seconds, 3))));
        cells.push(or_none(values(|row| row.peak_memory_mb).reduce(f64::max), |mb| grouped(mb, 0)));
        cells
    };
    let cut = if groups.len() > MOST_LISTED {
        format!(" The first {MOST_LISTED} of {} are shown.", groups.len())
    } else {
        String::new()
    };
    let header = [
        "Case",
        "Formulation",
        "Solver",
        "Status",
        "Best cost",
        "Worst gap",
        "Fastest (s)",
        "Median (s)",
        "Slowest (s)",
        "Memory (MB)",
    ];
    Table::new(format!("Each case over its seeds.{cut}"), header, groups.iter().take(MOST_LISTED).map(line))
}
