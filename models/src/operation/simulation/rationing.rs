//! Shares each fuel's stock among the windows. No bound rests on it.
//!
//! The convex relaxation of the whole horizon on one bus says when the fuel is best burnt, and its dual
//! multiplier what a unit of it is worth. The outages' need is estimated from the loads alone.

use super::allowances::Allowances;
use super::relaxation::{self, with_losses};
use mguc_backends::conic::{self, Status};
use mguc_check::height;
use mguc_instances::{Case, Converter, Generator, Medium, Ration};
use mguc_model::{Labelled, Subject, TYPICAL_STEP_COST, names, stock_unit};
use mguc_program::Clock;
use mguc_schedule::outage_length;

/// Above 1, so that a window burns the later steps' fuel only where it gains clearly more than they would.
const EXCESS_PRICE_FACTOR: f64 = 2.0;
/// An empty stock has no highest multiplier. This is in the model's units.
const HIGHEST_MULTIPLIER: f64 = 1e4 * TYPICAL_STEP_COST;
const EVEN_SHARES: &str = "the horizon could not be planned as a whole, so each window gets an even share of each \
                           fuel's stock, wherever the fuel would be worth the most";

#[derive(Default)]
pub(super) struct Rationing {
    /// By fuel. `None` if its stock cannot run out.
    reserves: Vec<Option<Reserve>>,
    outage_steps: usize,
    pub warning: Option<&'static str>,
    /// The same for the constraints.
    pub allowances: Allowances,
}

/// What to leave of one stock. Each list is by step, for the steps from that one on.
struct Reserve {
    /// The most that one outage needs.
    for_outages: Vec<f64>,
    /// What units burn that must already run when an outage begins. It ends with the horizon.
    for_standby: Vec<f64>,
    /// It ends where nothing more is held back.
    for_schedule: Vec<f64>,
    /// For burning the schedule's part early. Without one, that is not allowed.
    excess_price: Option<f64>,
}

/// One fuel in the relaxation's optimum. Each list is by step.
struct Planned {
    burnt: Vec<f64>,
    output_kw: Vec<f64>,
    worth_per_unit: f64,
}

impl Rationing {
    /// The outages are those of each forecast of `planned`, and the rest is planned for `expected`.
    pub fn new(planned: &Case, expected: &Case, allowances: Allowances, clock: &Clock) -> Self {
        let mut reserves: Vec<_> =
            (0..planned.fuels.len()).map(|fuel| Reserve::for_outages(planned, fuel)).collect();
        let stocks = || expected.fuels.iter().map(|fuel| fuel.stock);
        let for_outages = reserves
            .iter()
            .map(|own| own.as_ref().map_or(0.0, |own| own.for_outages[0] + own.for_standby[0]));
        let free: Vec<f64> = stocks().zip(for_outages).map(|(stock, need)| (stock - need).max(0.0)).collect();
        let mut plan =
            if reserves.iter().any(Option::is_some) { relax(expected, &free, clock) } else { Ok(None) };
        // The outages' need is an estimate, and may leave less than the schedule must burn.
        if matches!(plan, Ok(None)) && !stocks().eq(free.iter().copied()) {
            plan = relax(expected, &stocks().collect::<Vec<_>>(), clock);
        }
        for (fuel, reserve) in
            reserves.iter_mut().enumerate().filter_map(|(fuel, own)| Some((fuel, own.as_mut()?)))
        {
            let by_step = match &plan {
                Ok(Some(plan)) if plan[fuel].burnt.iter().sum::<f64>() >= 0.999 * free[fuel] => {
                    reserve.excess_price = Some(EXCESS_PRICE_FACTOR * plan[fuel].worth_per_unit);
                    in_whole_units(expected, fuel, &plan[fuel])
                }
                Ok(_) => continue,
                Err(Unsolved) => vec![free[fuel] / expected.steps as f64; expected.steps],
            };
            reserve.for_schedule = from_each_step_on(by_step, |own, later| own + later);
            // What is too little for one step of any unit would stay in the tank.
            let points = burners(expected, fuel).flat_map(|unit| &unit.burner).flat_map(|own| &own.curve);
            let least_per_h = points
                .map(|point| point.1)
                .chain(converters(expected, fuel).map(|own| own.min_kw / own.efficiency.highest()))
                .fold(f64::INFINITY, f64::min);
            reserve.for_schedule.retain(|&amount| amount >= 0.999 * least_per_h * expected.step_h);
        }
        Self {
            reserves,
            outage_steps: outage_length(planned),
            warning: plan.err().map(|_| EVEN_SHARES),
            allowances,
        }
    }

    /// Whether any stock can run out, so that the relaxation was needed.
    pub fn has_reserves(&self) -> bool {
        self.reserves.iter().any(Option::is_some)
    }

    /// For a window that ends before step `end`, and begins with `stock` of this `fuel`. Unless it `is_firm`,
    /// the window may burn all of that.
    pub fn ration(&self, fuel: usize, stock: f64, end: usize, is_firm: bool) -> Option<Ration> {
        let reserve = self.reserves.get(fuel)?.as_ref()?;
        // The window's own outages are cut off by its end.
        let for_outages = reserve.for_outages[end.saturating_sub(self.outage_steps)];
        let beside_outages = (stock - for_outages - reserve.for_standby.get(end).unwrap_or(&0.0)).max(0.0);
        let allowance = (beside_outages - reserve.for_schedule.get(end).unwrap_or(&0.0)).max(0.0);
        let limit = if reserve.excess_price.is_some() { beside_outages } else { allowance };
        (allowance < stock).then_some(Ration {
            limit: if is_firm { limit } else { stock },
            allowance,
            excess_price: reserve.excess_price.unwrap_or(0.0),
        })
    }
}

impl Reserve {
    /// `None` if the stock cannot run out.
    fn for_outages(case: &Case, fuel: usize) -> Option<Self> {
        let (mut needs, mut standby) = (vec![0.0; case.steps], vec![0.0; case.steps]);
        for (_, own) in case.outcomes().filter(|_| case.ride_through.is_some()) {
            let critical_kw = |step: usize| {
                lacking_kw(
                    own,
                    step,
                    own.loads.iter().map(|load| load.critical * own.demand(load, step).0).sum(),
                )
            };
            let in_step = |step: usize| {
                burnt_for(own, fuel, step, critical_kw(step))
                    + converted_for(own, fuel, step, critical_kw(step))
            };
            let later = from_each_step_on((0..own.steps).map(in_step).collect(), |own, later| own + later);
            let length = outage_length(own);
            for (first, need) in needs.iter_mut().enumerate().filter(|(first, _)| own.is_connected(*first)) {
                *need = f64::max(*need, later[first] - later.get(first + length).unwrap_or(&0.0));
                standby[first] =
                    f64::max(standby[first], burnt_on_standby(own, fuel, first, critical_kw(first)));
            }
        }
        let for_outages = from_each_step_on(needs, f64::max);
        let most = stock_unit(case, fuel) * (burners(case, fuel).count() * case.steps) as f64
            + converters(case, fuel).map(|own| own.max_kw / own.efficiency.lowest()).sum::<f64>()
                * case.step_h
                * case.steps as f64;
        let can_run_out = case.fuels[fuel].stock < most + for_outages[0];
        can_run_out.then_some(Self {
            for_outages,
            for_standby: from_each_step_on(standby, |own, later| own + later),
            for_schedule: Vec::new(),
            excess_price: None,
        })
    }
}

/// Joins each value with all later ones.
fn from_each_step_on(mut values: Vec<f64>, join: fn(f64, f64) -> f64) -> Vec<f64> {
    for step in (1..values.len()).rev() {
        values[step - 1] = join(values[step - 1], values[step]);
    }
    values
}

fn burns(unit: &Generator, fuel: usize) -> bool {
    unit.burner.as_ref().is_some_and(|burner| burner.fuel == fuel)
}

fn burners(case: &Case, fuel: usize) -> impl Iterator<Item = &Generator> {
    case.generators.iter().filter(move |unit| burns(unit, fuel))
}

fn converters(case: &Case, fuel: usize) -> impl Iterator<Item = &Converter> {
    case.converters.iter().filter(move |own| own.from == Medium::Fuel(fuel))
}

/// What converters burn in `step` of an outage, for each carrier's critical demand and for what the generators
/// leave of `lacking_kw`.
fn converted_for(case: &Case, fuel: usize, step: usize, mut lacking_kw: f64) -> f64 {
    lacking_kw -=
        burners(case, fuel).filter(|unit| unit.available.is_set(step)).map(|unit| unit.max_kw).sum::<f64>();
    let mut critical_kw: Vec<f64> =
        case.carriers.iter().map(|own| own.critical * own.demand_kw.at(step)).collect();
    let mut burnt = 0.0;
    for converter in converters(case, fuel).filter(|own| own.available.is_set(step)) {
        let need_kw =
            if let Medium::Carrier(to) = converter.to { &mut critical_kw[to] } else { &mut lacking_kw };
        let kw = if *need_kw > 0.0 { need_kw.max(converter.min_kw).min(converter.max_kw) } else { 0.0 };
        burnt += case.step_h * kw / converter.efficiency.at(step);
        *need_kw -= kw;
    }
    burnt
}

/// What the renewables, and the generators that need no stock, cannot give of `load_kw`.
fn lacking_kw(case: &Case, step: usize, load_kw: f64) -> f64 {
    let needs_no_stock =
        |unit: &&Generator| unit.burner.iter().all(|own| case.fuels[own.fuel].stock.is_infinite());
    let units = case.generators.iter().filter(|unit| unit.available.is_set(step)).filter(needs_no_stock);
    let plants = case.renewables.iter().map(|plant| plant.max_kw * plant.available.at(step));
    with_losses(case, load_kw) - units.map(|unit| unit.max_kw).chain(plants).sum::<f64>()
}

/// What whole units burn in `step` to give `kw`, taken in the case's order.
fn burnt_for(case: &Case, fuel: usize, step: usize, mut kw: f64) -> f64 {
    let mut burnt = 0.0;
    for unit in burners(case, fuel).filter(|unit| unit.available.is_set(step)) {
        if let Some(burner) = unit.burner.as_ref().filter(|_| kw > 1e-3 * unit.max_kw) {
            burnt += case.step_h * height(&burner.curve, kw);
            kw -= unit.max_kw;
        }
    }
    burnt
}

/// What units burn at their minimum in `step`, to be ready for what batteries and quick starts cannot give of `kw`.
fn burnt_on_standby(case: &Case, fuel: usize, step: usize, mut kw: f64) -> f64 {
    let outage_h = outage_length(case) as f64 * case.step_h;
    for storage in &case.storages {
        let usable_kwh = (storage.max_kwh - storage.min_kwh_at(step)) * storage.discharge_efficiency;
        kw -= storage.discharge_max_kw.min(usable_kwh / outage_h);
    }
    let mut units: Vec<&Generator> = burners(case, fuel).filter(|unit| unit.available.is_set(step)).collect();
    units.sort_by_key(|unit| !unit.quick_start);
    let mut burnt = 0.0;
    for unit in units {
        if let Some(burner) = unit.burner.as_ref().filter(|_| !unit.quick_start && kw > 1e-3 * unit.max_kw) {
            burnt += case.step_h * height(&burner.curve, unit.min_kw);
        }
        kw -= unit.max_kw;
    }
    burnt
}

/// The plan's amounts by step, with the same sum. The relaxation runs units in part and has no losses, so
/// the steps that cannot do without the fuel get what whole units would burn, at the others' expense.
fn in_whole_units(case: &Case, fuel: usize, plan: &Planned) -> Vec<f64> {
    let needed = |step: usize| {
        let grid = case.grid.as_ref().filter(|_| case.is_connected(step));
        let import_kw = grid.map_or(0.0, |grid| grid.import_max_kw_at(step));
        (lacking_kw(case, step, case.load_kw(step)) > import_kw).then(|| {
            burnt_for(case, fuel, step, with_losses(case, plan.output_kw[step])).max(plan.burnt[step])
        })
    };
    let needs: Vec<Option<f64>> = (0..case.steps).map(needed).collect();
    let (total, need): (f64, f64) = (plan.burnt.iter().sum(), needs.iter().flatten().sum());
    let optional: f64 = needs.iter().zip(&plan.burnt).filter(|own| own.0.is_none()).map(|own| own.1).sum();
    let share = |part: f64, whole: f64| if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 };
    let amount = |(own, burnt): (&Option<f64>, &f64)| {
        own.map_or(burnt * share(total - need, optional), |own| own * share(total, need))
    };
    needs.iter().zip(&plan.burnt).map(amount).collect()
}

/// The relaxation is too large, or its solve stopped short.
struct Unsolved;

/// By fuel, the optimum of the relaxation with these `stocks` and no outages. `None` if it is infeasible.
fn relax(case: &Case, stocks: &[f64], clock: &Clock) -> Result<Option<Vec<Planned>>, Unsolved> {
    if !relaxation::is_small_enough(case) {
        return Err(Unsolved);
    }
    let case = relaxation::without_outages(case, |data| {
        data.fuels.iter_mut().zip(stocks).for_each(|(fuel, &stock)| fuel.stock = stock);
    });
    let settings = relaxation::settings();
    let problem = settings.problem(&case).merging_identical_units();
    let model = relaxation::model(&problem);
    let program = &model.builder.program;
    // An interior-point method spreads the fuel evenly over the steps in which it is worth the same.
    let answer = conic::solve(program, &program.bounds, &program.cost, clock);
    match answer.status {
        Status::Optimal => {}
        Status::Infeasible => return Ok(None),
        Status::Stalled(_) | Status::OutOfTime => return Err(Unsolved),
    }
    let planned = |fuel: usize| {
        let is_stock = |label: mguc_program::Label| {
            (label.name, label.subject()) == (names::FUEL_STOCK, Subject::Fuel(fuel))
        };
        let row = program.rows.iter().position(|row| is_stock(row.label));
        let multiplier = row.map_or(0.0, |row| answer.multipliers.rows[row].clamp(0.0, HIGHEST_MULTIPLIER));
        let output_kw = |step: usize| {
            let groups =
                problem.groups.iter().zip(&model.powers[step].groups).filter(|own| burns(own.0.unit, fuel));
            problem.base_kw
                * groups.map(|(_, output)| answer.x[model.builder.column(output.power)]).sum::<f64>()
        };
        Planned {
            burnt: (0..case.steps)
                .map(|step| model.burnt(&problem, fuel, step, &answer.x).max(0.0))
                .collect(),
            output_kw: (0..case.steps).map(output_kw).collect(),
            worth_per_unit: multiplier * problem.cost_unit / stock_unit(&case, fuel),
        }
    };
    Ok(Some((0..case.fuels.len()).map(planned).collect()))
}
