//! Finds where `result.json` states more than has been verified.

use crate::commands::claims::Claims;
use mguc_models::{Formulation, Verification, relative_gap};

/// Reading a number from JSON may change its last digit.
const NOISE: f64 = 1e-12;

/// The first such statement, as the cause of a refusal.
pub fn find(claims: &Claims, verified: &Verification) -> Option<String> {
    claims.format?;
    let tests = [model, cost, bound, status, gap];
    tests.into_iter().find_map(|test| test(claims, verified))
}

fn model(claims: &Claims, verified: &Verification) -> Option<String> {
    let name = |formulation: Formulation, s: Option<u32>, r: Option<u32>| match s.zip(r) {
        Some((s, r)) => format!("{formulation} with S = {s} and R = {r}"),
        None => formulation.to_string(),
    };
    let stated = name(claims.formulation, claims.voltage_steps, claims.flow_segments);
    let proved = name(verified.formulation, verified.voltage_steps, verified.flow_segments);
    (stated != proved)
        .then(|| format!("it states the formulation {stated}, but the certificate is for {proved}"))
}

fn cost(claims: &Claims, verified: &Verification) -> Option<String> {
    let cost = verified.objective?;
    let stated = claims.misstated_cost(cost)?;
    Some(format!("it states a cost of {stated}, but the schedule costs {cost}"))
}

fn bound(claims: &Claims, verified: &Verification) -> Option<String> {
    let proved = verified.bound?;
    let mut bounds = claims.bound.into_iter().chain(claims.certificate.as_ref().and_then(|own| own.bound));
    let stated = bounds.find(|&stated| stated > proved + NOISE * proved.abs().max(1.0))?;
    Some(format!("it states a bound of {stated}, but the certificate proves only {proved:?}"))
}

fn status(claims: &Claims, verified: &Verification) -> Option<String> {
    match claims.status.as_deref()? {
        "infeasible" => {
            let proved = verified.bound?;
            Some(format!("its status is `infeasible`, but the certificate proves only a bound of {proved:?}"))
        }
        status @ ("optimal" | "feasible") if verified.objective.is_none() => {
            Some(format!("its status is `{status}`, but there is no schedule"))
        }
        "optimal" if claims.target_gap.is_none() => {
            Some("its status is `optimal`, but it states no `target_gap`".into())
        }
        "optimal" | "feasible" | "no_solution" => None,
        other => {
            Some(format!("`{}` is no status", other.chars().take(40).collect::<String>().escape_debug()))
        }
    }
}

fn gap(claims: &Claims, verified: &Verification) -> Option<String> {
    // The stated cost has passed. It is the one before the schedule's files rounded it, so it gave the stated gap.
    let proved = relative_gap(claims.objective.or(verified.objective)?, verified.bound?);
    let is_too_small = |gap: &f64| gap + NOISE < proved;
    if let Some(stated) = claims.gap.filter(is_too_small) {
        return Some(format!("it states a gap of {stated}, but the certificate leaves {proved}"));
    }
    let target =
        claims.target_gap.filter(is_too_small).filter(|_| claims.status.as_deref() == Some("optimal"))?;
    Some(format!("its status is `optimal` to a gap of {target}, but the certificate leaves {proved}"))
}
