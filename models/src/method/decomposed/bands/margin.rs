//! A step's margin: the multiplier-weighted slack of its constraints,
//! which prices a departure from a dispatch.

use crate::method::decomposed::benders_cut::BendersCut;
use crate::method::decomposed::dispatch::DispatchSolution;
use crate::method::decomposed::master::Master;
use mguc_model::{Problem, Subject, names};
use mguc_program::duality::Inequality;
use mguc_program::{QuadraticCost, Row};

/// The sum of the quadratic costs, minus the left-hand side of `cut`.
///
/// This equals the slacks of the step's constraints, each times its multiplier, plus each quadratic cost's
/// excess over its tangent. So it is non-negative in every schedule, and zero at the dispatch.
pub(super) struct Margin {
    pub cut: BendersCut,
    /// The quadratic costs of the running generators, each with one unit's output in the dispatch.
    pub squares: Vec<(QuadraticCost, f64)>,
    /// The columns of the linking variables, which are the same in the dispatch and the master.
    pub links: Vec<usize>,
    /// The devices' constraints that contain only linking variables.
    pub rows: Vec<Row>,
    pub assignment: Vec<State>,
}

/// An integer column at one of its bounds.
pub(super) struct State {
    pub column: usize,
    pub value: f64,
    /// The linking variable that this state fixes, and its value.
    pub fixes: (usize, f64),
}

impl Margin {
    /// One margin for each of `cuts`, which must not have been normalised.
    pub fn of_each(problem: &Problem<'_>, solution: &DispatchSolution, cuts: Vec<BendersCut>) -> Vec<Self> {
        let program = &solution.model.builder.program;
        let mut rows_of_step = vec![Vec::new(); problem.steps.len()];
        // The multipliers of the variable bounds, including the rows that only switch such a bound.
        let mut reduced_costs = program.gradient(&program.cost, &solution.x);
        let mut multipliers = solution.multipliers.clone();
        for (index, row) in program.rows.iter().enumerate() {
            match row.label.name {
                names::MIN_OUTPUT | names::MAX_OUTPUT | names::RESERVE => {
                    rows_of_step[row.label.step].push(index)
                }
                names::RAMP_TRAJECTORY | names::GRID_MAXIMUM | names::STORAGE_DIRECTION => {
                    multipliers.rows[index] = 0.0
                }
                _ => {}
            }
        }
        let (rows, cones) = (0..program.rows.len(), 0..program.cones.len());
        multipliers
            .aggregate(program, rows, cones, |column, coefficient| reduced_costs[column] += coefficient);
        let margin = |cut: BendersCut| Self::new(solution, &rows_of_step[cut.step], &reduced_costs, cut);
        cuts.into_iter().map(margin).collect()
    }

    fn new(solution: &DispatchSolution, rows: &[usize], reduced_costs: &[f64], mut cut: BendersCut) -> Self {
        let (b, x) = (&solution.model.builder, &solution.x);
        let program = &b.program;
        let links = &solution.model.powers[cut.step].links;
        let links: Vec<usize> = links.iter().map(|link| b.column(link.variable)).collect();
        let mut sum = Inequality::default();
        for &row in rows {
            let add = |column, coefficient| sum.add_term(column, coefficient);
            sum.upper += solution.multipliers.aggregate(program, row..row + 1, 0..0, add);
        }
        for &column in links.iter().filter(|&&column| !program.integer[column]) {
            let reduced_cost = reduced_costs[column];
            let bound =
                if reduced_cost > 0.0 { program.bounds.lower[column] } else { program.bounds.upper[column] };
            if (x[column] - bound).abs() < 1e-5 {
                sum.add_term(column, -reduced_cost);
                sum.upper -= reduced_cost * bound;
            }
        }
        let mut squares = Vec::new();
        for square in
            program.squares.iter().filter(|square| links.contains(&square.column) && x[square.count] > 0.5)
        {
            let output = x[square.column] / x[square.count];
            for (column, coefficient) in square.tangent(output) {
                sum.add_term(column, coefficient);
            }
            squares.push((square.clone(), output));
        }
        cut.constant -= sum.upper;
        for (coefficient, &column) in cut.coefficients.iter_mut().zip(&links) {
            *coefficient += sum.coefficient(column);
        }
        let rows = rows.iter().map(|&row| program.rows[row].clone()).collect();
        Self { assignment: assignment(solution, cut.step), cut, squares, links, rows }
    }

    /// Adds the integer cut `margin ≥ least · (1 − d)`,
    /// where d counts the states that differ from the assignment.
    pub fn add_integer_cut(&self, master: &mut Master, problem: &Problem<'_>, least: f64) {
        let (terms, upper) = master.minus_balance(problem, &self.cut);
        let mut row = Inequality { coefficients: terms.into_iter().collect(), upper: upper - least };
        for (square, _) in &self.squares {
            row.add_term(master.outer_approximation.epigraph_column(square), -1.0);
        }
        for state in &self.assignment {
            row.add_term(state.column, if state.value == 0.0 { -least } else { least });
            row.upper += least * state.value;
        }
        master.add_row(self.cut.step, row.coefficients.into_iter().collect(), row.upper);
    }
}

/// The step's binary assignment: the generators' states, the positions and the trade direction. A partly running
/// group is left out, because one row cannot express that its count has either risen or fallen.
fn assignment(solution: &DispatchSolution, step: usize) -> Vec<State> {
    let (b, powers) = (&solution.model.builder, &solution.model.powers[step]);
    let mut states = Vec::new();
    let positions = powers.links.iter().filter(|link| matches!(link.subject, Subject::Regulator(_)));
    let integers = powers.groups.iter().map(|output| output.on).chain(positions.map(|link| link.variable));
    for column in integers.map(|variable| b.column(variable)) {
        let value = solution.x[column].round();
        if value == 0.0 || value == b.program.bounds.upper[column] {
            states.push(State { column, value, fixes: (column, value) });
        }
    }
    let buying = Subject::Grid.at(step)(names::BUYING);
    if let Some((grid, column)) = powers.grid.zip(b.program.labels.iter().position(|&label| label == buying))
    {
        let value = solution.x[column].round();
        let idle = if value == 0.0 { grid.supplied } else { grid.taken };
        states.push(State { column, value, fixes: (b.column(idle), 0.0) });
    }
    states
}
