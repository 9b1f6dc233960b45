//! Warnings of likely mistakes in units.

use crate::error::quoted;
use crate::output::decimal;
use crate::{CaseData, Medium, Network, TapChanger};

pub(crate) fn warnings(case: &CaseData) -> Vec<String> {
    let peak_kw = case.peak_load_kw();
    let mut found = Vec::new();
    if peak_kw > 0.0 {
        sizes(case, peak_kw, &mut found);
        if let Some(network) = &case.network {
            impedances(case, network, peak_kw, &mut found);
        }
    }
    if let Some(network) = &case.network {
        regulators(network, &mut found);
    }
    carrier_sizes(case, &mut found);
    prices(case, &mut found);
    if let Some(reserve) = case.reserve.as_ref().filter(|reserve| reserve.share_of_load > 1.0) {
        found.push(format!("`share_of_load` is {}: is it a percentage? 20% is 0.2", reserve.share_of_load));
    }
    found
}

fn sizes(case: &CaseData, peak_kw: f64, found: &mut Vec<String>) {
    /// A larger one, such as a country's, has units of every size.
    const LARGEST_EVEN_FLEET: usize = 100;
    let generators = case.generators.iter().map(|g| (&g.name[..], g.max_kw));
    let renewables = case.renewables.iter().map(|r| (&r.name[..], r.max_kw));
    let storages = case.storages.iter().map(|s| (&s.name[..], s.discharge_max_kw));
    let flexible =
        case.flexible_loads.iter().filter(|f| f.energy_kwh.is_some()).map(|f| (&f.name[..], f.max_kw));
    let devices: Vec<(&str, f64)> = generators.chain(renewables).chain(storages).chain(flexible).collect();
    let typical_kw = peak_kw / devices.len().max(1) as f64;
    let grid = case.grid.iter().map(|grid| ("grid", grid.import_max_kw));
    let candidates = case.candidates();
    for (name, kw) in devices.iter().copied().chain(grid).filter(|device| device.1 > 0.0) {
        let sizes = format!("{} has {kw} kW, and the peak load is {peak_kw:.3} kW", quoted(name));
        if kw < typical_kw / 200.0 && devices.len() <= LARGEST_EVEN_FLEET {
            found.push(format!("{sizes}: is the device in MW, or the load in W? Both must be in kW"));
        } else if candidates.iter().any(|own| own.largest.device == name) {
            // A generous limit is no mistake, but a solver's tolerance on building it is a share of that limit.
            found.extend((kw > peak_kw * 1000.0).then(|| {
                format!("{sizes}: so large a limit can slow the search and keep its gap open. Lower it, or check the units")
            }));
        } else if kw > peak_kw * 100.0 && name != "grid" {
            found.push(format!("{sizes}: is the load in MW, or the device in W? Both must be in kW"));
        }
    }
}

fn carrier_sizes(case: &CaseData, found: &mut Vec<String>) {
    for (index, carrier) in case.carriers.iter().enumerate() {
        let peak_kw = carrier.demand_kw.highest();
        let makers =
            case.converters.iter().filter(|own| own.to == Medium::Carrier(index) && own.invest.is_none());
        let is_passed_on = case.converters.iter().any(|own| own.from == Medium::Carrier(index));
        for converter in makers.filter(|own| own.max_kw > 0.0 && peak_kw > 0.0) {
            let question = if converter.max_kw < peak_kw / 200.0 {
                "is the device in MW, or the demand in W?"
            } else if converter.max_kw > peak_kw * 100.0 && !is_passed_on {
                "is the demand in MW, or the device in W?"
            } else {
                continue;
            };
            let (name, kw, of) = (quoted(&converter.name), converter.max_kw, quoted(&carrier.name));
            found.push(format!("{name} has {kw} kW, and the peak demand for {of} is {peak_kw:.3} kW: {question} Both must be in kW"));
        }
    }
}

fn impedances(case: &CaseData, network: &Network, peak_kw: f64, found: &mut Vec<String>) {
    let peak_step = (0..case.steps).find(|&step| case.load_kw(step).abs() == peak_kw).unwrap_or(0);
    let mut below_kva = vec![0.0; network.buses.len()];
    for load in &case.loads {
        let (kw, kvar) = case.demand(load, peak_step);
        below_kva[load.bus] += kw.hypot(kvar);
    }
    for branch in network.branches.iter().rev() {
        below_kva[branch.from] += below_kva[branch.to];
    }
    let mut drop_pu = vec![0.0; network.buses.len()];
    for branch in &network.branches {
        let impedance_pu_per_kva = branch.r_ohm.hypot(branch.x_ohm) / (1000.0 * network.nominal_kv.powi(2));
        drop_pu[branch.to] = drop_pu[branch.from] + impedance_pu_per_kva * below_kva[branch.to];
    }
    let worst_pu = drop_pu.iter().copied().fold(0.0, f64::max);
    let amount =
        if (0.01..1e3).contains(&worst_pu) { format!("{worst_pu:.2}") } else { format!("{worst_pu:.2e}") };
    let drop = format!("fed from its root at peak load, the network would drop about {amount} pu");
    if worst_pu > 1.0 {
        found.push(format!(
            "{drop}: check that `r_ohm` and `x_ohm` are in ohms, not per-unit or milliohms, and loads in kW"
        ));
    } else if worst_pu > 0.0 && worst_pu < 0.002 && network.branches.len() > 2
        || worst_pu > 0.0 && worst_pu < 1e-4
    {
        found.push(format!(
            "{drop}: check that `r_ohm` and `x_ohm` are in ohms, not per-unit, and loads in kW, not MW"
        ));
    }
    if let Some(branch) = network.branches.iter().find(|b| is_far_off(b.from_ratio * b.to_ratio)) {
        found.push(format!(
            "branch {} has a `ratio` of {}: it is the tap's, near 1, since all ohms are referred to `nominal_kv`",
            quoted(&network.branch_name(branch)),
            branch.from_ratio * branch.to_ratio
        ));
    }
    if network.nominal_kv >= 200.0 {
        found.push(format!("`nominal_kv` is {}: is it in volts? 400 V is 0.4", network.nominal_kv));
    }
    if let Some(branch) = network.branches.iter().find(|b| b.limit_kva * 50.0 < below_kva[b.to]) {
        let (name, kva) = (quoted(&network.branch_name(branch)), below_kva[branch.to]);
        found.push(format!(
            "branch {name} is rated {} kVA and feeds {kva:.0} kVA: is `limit_kva` in MVA?",
            branch.limit_kva
        ));
    }
}

fn is_far_off(ratio: f64) -> bool {
    !(0.75..=1.33).contains(&ratio)
}

/// Warns of the first tap changer and the first switched shunt that look wrong.
fn regulators(network: &Network, found: &mut Vec<String>) {
    found.extend(network.branches.iter().find_map(|branch| {
        let doubt = doubt_about(branch.tap_changer.as_ref()?)?;
        Some(format!("the tap changer of branch {} {doubt}", quoted(&network.branch_name(branch))))
    }));
    let idle = network.shunts.iter().find(|own| own.stages.is_some() && own.p_kw == 0.0 && own.q_kvar == 0.0);
    found.extend(idle.map(|shunt| {
        let bus = quoted(&network.buses[shunt.bus]);
        format!("the shunt at bus {bus} has `stages`, but no power: give the `q_kvar` of one stage")
    }));
}

fn doubt_about(tap: &TapChanger) -> Option<String> {
    /// A limit that falls short of a position by less than this share of a step was probably meant to reach it.
    const NEAR_MISS_STEPS: f64 = 0.2;
    let (TapChanger { ratio_step, ratio_min, ratio_max, .. }, positions) = (tap, tap.positions());
    if positions.start() == positions.end() && ratio_min < ratio_max {
        return Some(format!(
            "cannot move, since a `ratio_step` of {ratio_step} leaves its limits: is it a percentage? 1.25% is 0.0125"
        ));
    }
    if !is_far_off(tap.ratio) && (is_far_off(*ratio_min) || is_far_off(*ratio_max)) {
        return Some(format!(
            "ranges from {ratio_min} to {ratio_max}: its limits are ratios near 1, such as 0.9 and 1.1"
        ));
    }
    let beyond =
        [("ratio_min", ratio_min, positions.start() - 1), ("ratio_max", ratio_max, positions.end() + 1)];
    beyond.into_iter().find_map(|(key, limit, position)| {
        let ratio = tap.ratio_at(position);
        ((ratio - limit).abs() < NEAR_MISS_STEPS * ratio_step).then(|| {
            format!(
                "just misses the ratio {}, since `{key}` is {limit}: is `ratio_step` rounded?",
                decimal(ratio, 6)
            )
        })
    })
}

/// Any currency may be used, so only the ratio between prices can look wrong.
fn prices(case: &CaseData, found: &mut Vec<String>) {
    let Some(grid) = &case.grid else { return };
    let mean = |series: &crate::Series| {
        series.values().iter().map(|v| v.abs()).sum::<f64>() / series.values().len() as f64
    };
    let buy = mean(&grid.buy_price);
    // Beside a curve, `cost_per_kwh` is only a small part of the cost.
    let without_curves = case.generators.iter().filter(|g| g.cost_curve.is_none() && g.burner.is_none());
    let fuels = without_curves.map(|g| (format!("{}'s `cost_per_kwh`", quoted(&g.name)), g.cost_per_kwh));
    let final_values = case.storages.iter().filter_map(|storage| {
        let value = storage.free_final_level.as_ref()?.value_per_kwh;
        // A token value only breaks ties.
        (value > buy).then(|| (format!("{}'s `final_value_per_kwh`", quoted(&storage.name)), value))
    });
    let mut others = fuels.chain(final_values).chain([("`sell_price`".to_owned(), mean(&grid.sell_price))]);
    if let Some((name, price)) = others.find(|(_, p)| *p > 0.0 && buy > 0.0 && (buy / p).max(p / buy) > 80.0)
    {
        found.push(format!(
            "`buy_price` averages {buy:.4} and {name} is {price:.4}: is one per MWh? Prices are per kWh; \
             a column converts with `{{ column = \"price\", times = 0.001 }}`"
        ));
    }
}
