//! However a real proof or its case is changed, no bound above a checked cost is accepted.
//!
//! The verifier gets no schedule here. With one, it would refuse such a bound without regard to the steps.

use super::{PROOFS, Proved};
use crate::support::parse;
use mguc_instances::Case;
use mguc_models::{Refusal, Solution, solve, verify};
use mguc_verify::plain::Plain;
use mguc_verify::syntax::Reader;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

const SIZE_LINE: usize = 3;
const CLAIM_LINE: usize = 4;
const LEAVES: [&str; 3] = ["sum", "adjust", "absurd"];

type Lines = Vec<String>;

fn lines_of(proved: &Proved) -> Lines {
    proved.text().lines().map(String::from).collect()
}

fn kind(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

fn verified(case: &Case, lines: &Lines) -> Result<Option<f64>, Refusal> {
    verify(case, None, (lines.join("\n") + "\n").as_bytes()).map(|verification| verification.bound)
}

/// Above the checker's cost, by more than its tolerances are worth.
fn above_cost(solution: &Solution) -> Option<f64> {
    let check = solution.check.as_ref()?;
    assert!(check.rules_ok);
    Some(check.cost.total + 1e-6 * check.cost.total.abs())
}

/// Requires that the steps prove no bound above the cost. Returns whether they fail to prove their own claim too.
#[track_caller]
fn is_refused(proved: &Proved, mut lines: Lines, change: &str) -> bool {
    let is_refused = verified(&proved.case, &lines).is_err();
    if let Some(bound) = above_cost(&proved.solution) {
        lines[CLAIM_LINE] = format!("bound {bound}");
        assert!(verified(&proved.case, &lines).is_err(), "{}: {change} proves {bound}", proved.name);
    }
    is_refused
}

/// Changes word `place` of a line, or the value of the pair that stands there.
fn with_number(line: &str, place: usize, change: impl Fn(f64) -> f64) -> String {
    let mut words: Vec<String> = line.split(' ').map(String::from).collect();
    if let Some(word) = words.get_mut(place) {
        let start = word.find(':').map_or(0, |colon| colon + 1);
        *word = format!("{}{}", &word[..start], change(word[start..].parse().unwrap()));
    }
    words.join(" ")
}

fn lower(value: f64) -> f64 {
    value - 1e-3 * value.abs().max(1e-3)
}

#[test]
fn the_proofs_are_accepted_but_not_with_a_higher_claim() {
    for proved in PROOFS.iter() {
        let mut lines = lines_of(proved);
        assert_eq!(verified(&proved.case, &lines), Ok(proved.bound()), "{}", proved.name);
        assert_eq!(proved.bound().is_none(), proved.name == "infeasible");
        let Some(bound) = above_cost(&proved.solution) else { continue };
        for claim in [format!("bound {bound}"), "infeasible".into()] {
            lines[CLAIM_LINE] = claim;
            let refusal = verified(&proved.case, &lines).unwrap_err();
            assert!(refusal.cause.contains("this step fails"), "{}: {refusal}", proved.name);
        }
    }
}

#[test]
fn each_change_to_each_kind_of_step_is_caught() {
    type Change = fn(&str) -> String;
    let changes: [(&str, &str, Change); 21] = [
        ("define", "another constant", |line| with_number(line, 1, |constant| constant + 1.0)),
        ("define", "a fractional coefficient", |line| with_number(line, 2, |value| value / 2.0)),
        ("square", "a lower bound", |line| with_number(line, 2, lower)),
        ("tangent", "a lower side", |line| with_number(line, 3, lower)),
        ("tangent", "a steeper slope", |line| with_number(line, 2, |slope| 1.001 * slope)),
        ("cone", "a smaller A", |line| with_number(line, 2, lower)),
        ("cone", "a larger C", |line| with_number(line, 4, |c| 1.001 * c)),
        ("disc", "a lower side", |line| with_number(line, 4, lower)),
        ("disc", "a larger C", |line| with_number(line, 2, |c| 1.001 * c)),
        ("round", "another variable", |line| with_number(line, 1, |variable| variable - 1.0)),
        ("claim", "a lower side", |line| with_number(line, 1, lower)),
        ("claim", "another coefficient", |line| with_number(line, 2, |value| 2.0 * value)),
        ("case", "another value", |line| with_number(line, 3, |value| value + 1.0)),
        ("case", "another variable", |line| with_number(line, 1, |variable| variable + 1.0)),
        ("case", "the other side", |line| {
            line.replace(['<', '>'], if line.contains('<') { ">" } else { "<" })
        }),
        ("sum", "a doubled multiplier", |line| with_number(line, 1, |y| 2.0 * y)),
        ("sum", "a negated multiplier", |line| with_number(line, 1, |y| -y)),
        ("sum", "as a contradiction", |line| line.replace("sum", "absurd")),
        ("adjust", "a further multiplier", |line| format!("{line} 0:10")),
        ("adjust", "as a fresh sum", |line| line.replace("adjust", "sum")),
        ("absurd", "a dropped multiplier", |line| with_number(line, 1, |_| 0.0)),
    ];
    let removals = changes.map(|(step, ..)| (step, "removed", (|_| String::new()) as Change));
    let changes: BTreeMap<_, _> =
        changes.into_iter().chain(removals).map(|each| ((each.0, each.1), each.2)).collect();
    let (mut rng, mut never_refused) = (ChaCha8Rng::seed_from_u64(1), Vec::new());
    for ((step, name), change) in changes {
        let mut refusals = 0;
        for proved in PROOFS.iter() {
            let valid = lines_of(proved);
            let mut places: Vec<usize> =
                (0..valid.len()).filter(|&place| kind(&valid[place]) == step).collect();
            places.shuffle(&mut rng);
            // Many steps have slack or are not used, so the search goes on until a change matters.
            for (tried, place) in places.into_iter().enumerate() {
                if tried >= 5 && refusals > 0 {
                    break;
                }
                let mut lines = valid.clone();
                lines[place] = change(&valid[place]);
                lines.retain(|line| !line.is_empty());
                refusals += usize::from(is_refused(proved, lines, &format!("{name} in line {}", place + 1)));
            }
        }
        // These two only tighten a bound, which no later step may need.
        if refusals == 0 && !matches!((step, name), ("round" | "square", "removed")) {
            never_refused.push((step, name));
        }
    }
    assert_eq!(never_refused, []);
}

#[test]
fn a_proof_does_not_hold_for_a_cheaper_case() {
    let loosenings = [
        ("price = 0.9", "price = 0.89"),
        ("cost_per_kwh = 0.3", "cost_per_kwh = 0.299"),
        ("cost_per_kw2h = 0.0002", "cost_per_kw2h = 0.00019"),
        ("startup_cost = 12", "startup_cost = 11"),
        ("import_max_kw = 300", "import_max_kw = 350"),
        ("min_kw = 90", "min_kw = 89"),
        ("p_kw = 100 ", "p_kw = 99 "),
        ("p_kw = 450", "p_kw = 449"),
        ("min_up_h = 3", "min_up_h = 1"),
        ("min_down_h = 2", "min_down_h = 1"),
        ("stock = 170", "stock = 175"),
        ("stock = 40", "stock = 60"),
        ("r_ohm = 1.1", "r_ohm = 1.0"),
        ("rating_kva = 150", "rating_kva = 155"),
        ("discharge_efficiency = 0.9", "discharge_efficiency = 0.91"),
        ("connected = [1, 1, 0, 1]", "connected = [1, 1, 1, 1]"),
    ];
    let mut never_cheaper = Vec::new();
    for (tight, loose) in loosenings {
        let mut false_claims = 0;
        for proved in PROOFS.iter().filter(|proved| proved.toml.contains(tight)) {
            let (case, mut settings) = (parse(&proved.toml.replace(tight, loose)), proved.settings.clone());
            settings.wants_certificate = false;
            let Some(limit) = above_cost(&solve(&case, &settings).unwrap()) else { continue };
            if proved.bound().is_some_and(|bound| bound < limit) {
                continue;
            }
            // With the new model's size in its header, only the steps can give the proof away.
            let choice = Reader::new(proved.text().as_bytes()).header().unwrap().choice;
            let [columns, rows, cones, squares] = Plain::of(&case, choice).unwrap().size();
            let mut lines = lines_of(proved);
            lines[SIZE_LINE] = format!("model {columns} {rows} {cones} {squares}");
            let found = verified(&case, &lines);
            let is_caught = found.as_ref().is_err_and(|refusal| refusal.cause.contains("this step fails"));
            assert!(is_caught, "{} with {loose}: {found:?}", proved.name);
            false_claims += 1;
        }
        if false_claims == 0 {
            never_cheaper.push(loose);
        }
    }
    assert_eq!(never_cheaper, [""; 0]);
}

/// Each line that opens a claim or a case, with the line that closes it.
fn scopes(lines: &Lines, opener: &str) -> Vec<(usize, usize)> {
    let (mut open, mut scopes) = (Vec::new(), Vec::new());
    for (place, line) in lines.iter().enumerate() {
        if ["claim", "case"].contains(&kind(line)) {
            open.push(place);
        } else if LEAVES.contains(&kind(line)) {
            scopes.extend(open.pop().map(|start| (start, place)));
        }
    }
    scopes.retain(|scope| kind(&lines[scope.0]) == opener);
    scopes
}

/// Plants a fault in each claim or case in turn, or in an even sample of them. Returns the share that is refused.
fn refused_share(opener: &str, plant: impl Fn(&mut Lines, usize, usize)) -> f64 {
    let (mut planted, mut refused) = (0, 0);
    for proved in PROOFS.iter() {
        let valid = lines_of(proved);
        let scopes = scopes(&valid, opener);
        for &(start, end) in scopes.iter().step_by(1 + scopes.len() / 12) {
            let mut lines = valid.clone();
            plant(&mut lines, start, end);
            if lines != valid {
                planted += 1;
                refused += i32::from(is_refused(proved, lines, &format!("a fault in line {}", start + 1)));
            }
        }
    }
    assert!(planted >= 10, "{planted}");
    f64::from(refused) / f64::from(planted)
}

#[test]
fn a_cut_that_is_slightly_too_deep_is_caught() {
    let share = refused_share("claim", |lines, start, _| lines[start] = with_number(&lines[start], 1, lower));
    assert!(share > 0.9, "{share}");
}

#[test]
fn a_claim_that_counts_its_cost_twice_is_caught() {
    // A lower bound on a cost has a negative side. The multipliers that prove it are doubled with it.
    let share = refused_share("claim", |lines, start, end| {
        if lines[start].starts_with("claim -") {
            lines[start] = with_number(&lines[start], 1, |side| 2.0 * side);
            for line in lines[start..=end].iter_mut().filter(|line| LEAVES.contains(&kind(line))) {
                for place in 1..line.split(' ').count() {
                    *line = with_number(line, place, |multiplier| 2.0 * multiplier);
                }
            }
        }
    });
    assert!(share > 0.9, "{share}");
}

#[test]
fn a_dropped_branch_is_caught() {
    let whole_case = refused_share("case", |lines, start, end| drop(lines.drain(start..=end)));
    let its_proof = refused_share("case", |lines, start, end| drop(lines.drain(start + 1..=end)));
    assert!(whole_case > 0.5 && its_proof == 1.0, "{whole_case} and {its_proof}");
}
