//! A solve or a check in a few lines of text.

use crate::carriers::{self, balance::Balance, words::if_carriers};
use crate::device_totals::device_totals;
use crate::facts::{Facts, lines};
use crate::number::{grouped, money, money_down, or_none, percent, percent_up, ranges, significant};
use crate::operation::{forecasts, outages, start, windows};
use crate::units::{amount, fuel_amount};
use crate::{bill, constraints, design, regulators};
use mguc_instances::Case;
use mguc_models::{
    Certificate, Check, Cost, EngineUse, Formulation, Shortfall, Solution, Solver, TracePoint, Verification,
};

const MOST_DEVICES: usize = 30;
const MOST_TABLES: usize = 12;
const MOST_COLUMNS: usize = 8;
pub(crate) const MOST_VIOLATIONS: usize = 20;

pub fn progress(point: &TracePoint) -> String {
    format!(
        "cost {}  bound {}  gap {}",
        or_none(point.objective, money),
        or_none(point.bound, money),
        or_none(point.gap(), percent)
    )
}

pub(crate) fn model_name(solution: &Solution) -> String {
    let network = match solution.voltage_steps.zip(solution.flow_segments) {
        Some((s, r)) => format!("{} with S = {s} and R = {r}", solution.formulation),
        None => solution.formulation_name(),
    };
    match solution.forms_in_words() {
        Some(forms) => format!("{network} ({forms})"),
        None => network,
    }
}

/// Such as "mguc 0.1.0 (search), clarabel (cone programs)". The `leading` solver comes first.
pub fn engines_in_words(leading: Solver, engines: &[EngineUse]) -> String {
    let mut described: Vec<(String, Vec<String>)> = Vec::new();
    let mut engines = engines.to_vec();
    engines.sort_by_key(|engine| engine.name != leading.to_string());
    for engine in engines {
        let name =
            engine.version.iter().fold(engine.name.clone(), |name, version| format!("{name} {version}"));
        let job = engine.job.to_string().replace('_', " ");
        match described.iter_mut().find(|entry| entry.0 == name) {
            Some(entry) => entry.1.push(job),
            None => described.push((name, vec![job])),
        }
    }
    let parts: Vec<String> =
        described.iter().map(|(name, jobs)| format!("{name} ({})", jobs.join(", "))).collect();
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}

/// A length of time without needless decimals.
pub(crate) fn minutes(minutes: f64) -> String {
    let text = grouped(minutes, 3);
    format!("{} min", text.trim_end_matches('0').trim_end_matches('.'))
}

/// The case's name and its steps.
pub(crate) fn case_facts(case: &Case) -> Facts {
    let steps = format!("{} steps of {}", case.steps, minutes(case.step_h * 60.0));
    let mut facts = vec![("Case", format!("{}, scenario {}, {steps}", case.name, case.scenario))];
    let inputs = case.inputs();
    if let Some((times, end)) = case.times.as_ref().zip(inputs.end.as_ref()) {
        let zone = inputs.time_zone.as_ref().map_or(String::new(), |zone| format!(", in {zone}"));
        facts.push(("Time", format!("{} to {end}{zone}", times[0])));
    }
    facts.extend(start::facts(case));
    facts
}

/// Which columns were read from one of the case's tables, and how its times were.
pub(crate) fn table_line(case: &Case, index: usize) -> String {
    let inputs = case.inputs();
    let table = &inputs.tables[index];
    let mut columns: Vec<String> = Vec::new();
    for read in &inputs.series {
        let Some((_, column)) = read.source.as_ref().filter(|source| source.0 == index) else { continue };
        let column = format!("{column}{}", read.manner());
        if columns.len() <= MOST_COLUMNS && !columns.contains(&column) {
            columns.push(column);
        }
    }
    if columns.len() > MOST_COLUMNS {
        columns[MOST_COLUMNS] = "…".into();
    }
    let mut parts = vec![if columns.is_empty() { "the steps only".into() } else { columns.join(", ") }];
    if let Some(filter) = &table.filter {
        parts[0] += &format!(" where {filter}");
    }
    let length = table.row_minutes.map_or("varying length".into(), minutes);
    match &table.time {
        None => parts.push(format!("no times, each row a step of {length}")),
        Some(time) => {
            parts.push(format!("rows of {length} that {} at {}", time.stamps, time.columns.join(" + ")));
            parts.extend(time.repeats_each.map(|period| format!("the same each {period}")));
            parts.push(time.zone.clone());
        }
    }
    parts.extend(table.skipped.as_ref().map(|skipped| format!("skipped {skipped}")));
    format!("{}: {}", table.file, parts.join("; "))
}

pub(crate) fn solution_facts(case: &Case, solution: &Solution) -> Facts {
    let size = [solution.size.variables, solution.size.binaries, solution.size.constraints]
        .map(|count| grouped(count as f64, 0));
    let mut facts = case_facts(case);
    let tables = case.inputs().tables.len();
    facts.extend((0..tables.min(MOST_TABLES)).map(|index| ("Series", table_line(case, index))));
    facts.extend((tables > MOST_TABLES).then(|| ("Series", "`mguc inspect` lists the others".into())));
    match &solution.simulation {
        Some(simulation) => {
            facts.push(("Model", model_name(solution)));
            facts.extend(windows::facts(simulation));
        }
        None => {
            let [variables, binaries, constraints] = size;
            let name = model_name(solution);
            facts.push((
                "Model",
                format!("{name}: {variables} variables, {binaries} binaries, {constraints} constraints"),
            ));
        }
    }
    facts.extend([
        (
            "Solver",
            format!(
                "{} {}, {}, {:.2} s",
                solution.solver_name(),
                solution.solver_version,
                solution.method,
                solution.seconds
            ),
        ),
        ("Engines", engines_in_words(solution.solver, &solution.engines)),
        (
            "Status",
            solution
                .reason
                .as_ref()
                .map_or(solution.status.to_string(), |reason| format!("{}: {reason}", solution.status)),
        ),
    ]);
    if solution.simulation.as_ref().is_some_and(|own| own.windows == 0) {
        // An operating rule runs no solver.
        facts.retain(|fact| !["Solver", "Engines"].contains(&fact.0));
    }
    let options: Vec<String> =
        solution.solver_options.iter().map(|(name, value)| format!("{name}={value}")).collect();
    facts.extend((!options.is_empty()).then(|| ("Options", options.join(", "))));
    facts.extend(solution.infeasibility.iter().map(|cause| ("Cause", cause.message.clone())));
    facts.extend(solution.check.iter().flat_map(|check| cost_facts(case, check)));
    if let Some(schedule) = solution.schedule.as_ref().filter(|own| own.fits(case)) {
        facts.extend(carriers::totals::facts(case, schedule));
        let (forecast, case, schedule) = forecasts::likeliest(case, schedule);
        facts.extend(regulators::facts(case, schedule, forecast));
    }
    if let Some(bound) = solution.bound {
        let other_solver = solution.bound_from.filter(|&solver| solver != solution.solver);
        let source = other_solver.map_or(String::new(), |solver| format!(", from {solver}"));
        let text = match solution.certificate {
            Some(_) => proved_bound(bound, solution.gap),
            None => format!("{}, gap {}{source}", money(bound), or_none(solution.gap, percent)),
        };
        facts.push(("Bound", text));
    }
    facts.extend(solution.certificate.iter().flat_map(certificate_facts));
    if let Some(lp_bound) = solution.lp_bound {
        let at_root = solution.root_bound.map(|bound| format!(", and {} after the root node", money(bound)));
        facts.push(("LP bound", money(lp_bound) + &at_root.unwrap_or_default()));
    }
    facts.extend(
        solution.check.iter().flat_map(|check| constraints::facts(case, check, &solution.constraints)),
    );
    facts.extend(solution.hedging.iter().flat_map(forecasts::hedging_facts));
    facts.extend(solution.check.iter().flat_map(|check| check_facts(case, check, solution.formulation)));
    facts
}

fn proved_bound(bound: f64, gap: Option<f64>) -> String {
    format!("{}, gap {}", money_down(bound), or_none(gap, percent_up))
}

/// A solve does not run the verifier, so none of these may call the proof verified.
fn certificate_facts(certificate: &Certificate) -> Facts {
    /// A smaller share of the bound is lost to rounding alone.
    const NOTICEABLE: f64 = 1e-5;
    let subject = if certificate.bound.is_some() { "this bound" } else { "the infeasibility" };
    let text = format!(
        "{} is a certificate of {subject}, made in {:.2} s; recheck it with `mguc verify CASE DIR`",
        Certificate::FILE_NAME,
        certificate.seconds
    );
    let is_higher = |&(search, proved): &(f64, f64)| {
        search - proved > NOTICEABLE * proved.abs().max(1.0) && money_down(search) != money_down(proved)
    };
    let higher = certificate.search_bound.zip(certificate.bound).filter(is_higher);
    let higher = higher.map(|(search, _)| {
        format!("the search reached a bound of {}, which has no certificate", money_down(search))
    });
    [text].into_iter().chain(higher).map(|text| ("Proof", text)).collect()
}

/// The flexible loads that go without some of their energy in any run.
pub(crate) fn shortfalls(check: &Check) -> impl Iterator<Item = &Shortfall> {
    check.shortfalls.iter().filter(|own| !own.steps.is_empty())
}

fn shortfall_text(check: &Check, own: &Shortfall) -> String {
    const MOST_STEP_CHARACTERS: usize = 60;
    let runs = match own.steps.len() {
        1 => "the run that ends with step".into(),
        count => format!("the {count} runs that end with steps"),
    };
    format!(
        "{} gets {} kWh less than its `energy_kwh`{}, in {runs} {}, for {}",
        own.name,
        significant(own.short_kwh, 4),
        if check.forecasts.is_empty() { "" } else { " on average over the forecasts" },
        crate::chart::shortened(&ranges(&own.steps), MOST_STEP_CHARACTERS),
        money(own.cost)
    )
}

/// For those who read neither the summary nor the page.
pub fn shortfall_warnings(solution: &Solution) -> Vec<String> {
    let of_check =
        |check| shortfalls(check).map(move |own| format!("flexible load {}", shortfall_text(check, own)));
    solution.check.iter().flat_map(of_check).collect()
}

/// Says so if the formulation leaves out the case's tap changers and switched shunts.
pub fn regulator_warning(case: &Case, solution: &Solution) -> Option<String> {
    let has_regulators = case.network.as_ref().is_some_and(|network| network.has_regulators());
    (has_regulators && solution.formulation == Formulation::Copperplate).then(|| {
        "copperplate has no network, so it leaves out the tap changers and switched shunts: it chooses no positions, \
         and the AC check has them where they start"
            .into()
    })
}

/// The parts that are more than a solver's noise.
pub(crate) fn visible_parts(cost: &Cost) -> impl Iterator<Item = (&'static str, f64)> {
    cost.parts().filter(|part| part.1.abs() >= 5e-5_f64.max(1e-7 * cost.total.abs()))
}

/// The cost with its parts, and the shortfalls, fuels and peaks that it pays for.
fn cost_facts(case: &Case, check: &Check) -> Facts {
    let parts: Vec<String> =
        visible_parts(&check.cost).map(|(name, cost)| format!("{name} {}", money(cost))).collect();
    let parts = if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) };
    let expected = if check.forecasts.is_empty() { "" } else { " expected" };
    let mut facts = vec![("Cost", amount(case, check.cost.total) + expected + &parts)];
    facts.extend(check.design.iter().flat_map(|own| design::facts(case, own)));
    facts.extend(bill::facts(case, check));
    facts.extend(forecasts::facts(check));
    facts.extend(shortfalls(check).take(MOST_TABLES).map(|own| ("Shortfall", shortfall_text(check, own))));
    facts.extend(
        shortfalls(check).nth(MOST_TABLES).map(|_| ("Shortfall", "and more, which --json lists".into())),
    );
    for (fuel, used) in case.fuels.iter().zip(&check.fuels).take(MOST_TABLES) {
        let stock = if fuel.stock.is_finite() {
            format!(" of {}", fuel_amount(fuel, fuel.stock))
        } else {
            String::new()
        };
        facts.push((
            "Fuel",
            format!("{}: {}{stock} burnt{expected}", fuel.name, fuel_amount(fuel, used.burnt)),
        ));
    }
    for (charge, peak) in case.demand_charges.iter().zip(&check.demand_charges).take(MOST_TABLES) {
        let has_months = charge.monthly && case.month(0) != case.month(case.steps - 1);
        let (highest, all) = if has_months { (" at most", " over all months") } else { ("", "") };
        let (kw, cost) = (grouped(peak.peak_kw, 1), money(peak.cost));
        facts.push((
            "Peak",
            format!("{kw} kW{highest}{expected} under demand charge {}, for {cost}{all}", peak.name),
        ));
    }
    facts
}

fn check_facts(case: &Case, check: &Check, formulation: Formulation) -> Facts {
    let mut facts = vec![("Rules", if check.rules_ok { "all hold" } else { "BROKEN" }.into())];
    facts.extend(
        check.violations.iter().take(MOST_VIOLATIONS).map(|violation| ("Rules", violation.message.clone())),
    );
    if check.violations.len() > MOST_VIOLATIONS {
        facts.push(("Rules", "and more, which --json lists".into()));
    }
    facts.extend(outages::facts(case, check));
    if case.network.is_none() {
        return facts;
    }
    let verdict = match (check.ac_ok, formulation) {
        (true, _) => "passed".into(),
        (false, Formulation::Minlp) => "FAILED".into(),
        (false, Formulation::Custom) => "a real network differs from the custom formulation".into(),
        (false, _) => format!("a real network differs from {formulation}"),
    };
    let figure = |value: Option<f64>, digits| or_none(value, |value| grouped(value, digits));
    let (mismatch, voltage, overload) = (
        figure(check.max_mismatch_kva, 3),
        figure(check.max_voltage_violation_pu, 5),
        figure(check.max_overload_kva, 3),
    );
    facts.push((
        "AC check",
        format!(
            "{verdict}: mismatch {mismatch} kVA, voltage violation {voltage} pu, overload {overload} kVA"
        ),
    ));
    facts.extend(check.ac_findings.iter().map(|finding| ("AC check", finding.message.clone())));
    let kwh = |kwh| significant(kwh, 4);
    facts.push((
        "Losses",
        format!(
            "{} kWh stated, {} kWh by AC power flow",
            kwh(check.stated_losses_kwh),
            or_none(check.ac_losses_kwh, kwh)
        ),
    ));
    facts
}

pub fn solution(case: &Case, solution: &Solution) -> String {
    let mut text = lines(&solution_facts(case, solution));
    if let Some(schedule) = &solution.schedule {
        let built = case.built(&schedule.sizes);
        let (forecast, case, schedule) = forecasts::likeliest(&built, schedule);
        text.extend(forecast.map(|name| format!("\nIn the most probable forecast, {name}:")));
        let electric = device_totals(case, schedule).into_iter().map(|row| row.1).collect();
        let mut tables = vec![(if_carriers(case, "Electricity", "Device").to_owned(), electric)];
        let balances = Balance::all(case, schedule).take(MOST_TABLES);
        tables.extend(balances.map(|own| (format!("Carrier: {}", own.carrier.name), own.rows())));
        text += &device_tables(&tables);
    }
    text
}

/// Each table is the heading of its first column, and its rows.
fn device_tables(tables: &[(String, Vec<[String; 4]>)]) -> String {
    let names = tables.iter().flat_map(|(title, rows)| rows.iter().map(|row| &row[0]).chain([title]));
    let (width, mut text) = (names.map(|name| name.chars().count()).max().unwrap_or(0), String::new());
    for (title, rows) in tables {
        let header = [title, "Gives kWh", "Takes kWh", ""].map(String::from);
        for [name, gives, takes, remark] in [&header].into_iter().chain(rows.iter().take(MOST_DEVICES)) {
            text += format!("\n{name:<width$} {gives:>12} {takes:>12}  {remark}").trim_end();
        }
        if rows.len() > MOST_DEVICES {
            text += &format!("\nand {} more; `--out` writes them all", rows.len() - MOST_DEVICES);
        }
        text.push('\n');
    }
    text
}

/// What `verification` has shown, and for which part of `case` and which model it holds.
pub fn verification(case: &Case, verification: &Verification) -> String {
    let mut facts = case_facts(case);
    let ends = [("from", &case.window.from), ("to", &case.window.to)];
    let ends: Vec<String> = ends
        .iter()
        .filter_map(|(word, end)| Some(format!("{word} {}", end.as_ref()?.escape_debug())))
        .collect();
    facts.push((
        "Window",
        if ends.is_empty() { "the whole case".into() } else { format!("only {}", ends.join(" ")) },
    ));
    let formulation = verification.formulation;
    facts.push((
        "Model",
        match verification.voltage_steps.zip(verification.flow_segments) {
            Some((s, r)) => format!("{formulation} with S = {s} and R = {r}"),
            None => formulation.to_string(),
        },
    ));
    facts.extend(verification.check.iter().flat_map(|check| cost_facts(case, check)));
    facts.extend(verification.bound.map(|bound| ("Bound", proved_bound(bound, verification.gap))));
    facts.extend(verification.check.iter().flat_map(|check| check_facts(case, check, formulation)));
    facts.push((
        "Proof",
        format!("every step holds ({} in all)", grouped(verification.proof_steps as f64, 0)),
    ));
    let verdict = match (verification.bound, verification.objective) {
        (None, _) => format!("verified: the case is infeasible as {formulation}"),
        (Some(_), None) => format!("verified: the bound, for {formulation}; the result has no schedule"),
        (Some(_), Some(_)) => format!("verified: the schedule and the bound, for {formulation}"),
    };
    facts.push(("Verdict", verdict));
    lines(&facts)
}

/// `misstated` is the cost in `result.json`, if it differs from the schedule's.
pub fn check(
    case: &Case,
    check: &Check,
    formulation: Formulation,
    misstated: Option<f64>,
    passed: bool,
) -> String {
    let mut facts = vec![("Case", format!("{}, scenario {}", case.name, case.scenario))];
    facts.extend(start::facts(case));
    facts.extend(cost_facts(case, check));
    facts.extend(
        misstated.map(|stated| ("Cost", format!("WRONG in result.json, which states {}", money(stated)))),
    );
    facts.extend(constraints::facts(case, check, &[]));
    facts.extend(check_facts(case, check, formulation));
    facts.push(("Verdict", if passed { "passed" } else { "FAILED" }.into()));
    lines(&facts)
}
