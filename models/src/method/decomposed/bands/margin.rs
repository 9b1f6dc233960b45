//! What a departure from a dispatch costs within one step, by the dispatch's multipliers.

use crate::method::decomposed::cut::Cut;
use crate::method::decomposed::dispatch::Point;
use crate::method::decomposed::master::Master;
use mguc_model::{Problem, Subject, names};
use mguc_program::duality::Inequality;
use mguc_program::{Row, Square};

/// The sum of the squares' costs, less the left side of `cut`.
///
/// It adds up slacks of the step's rules, each times its multiplier, and each square's excess over
/// its tangent. So no schedule has a margin below zero, and the dispatch has none above.
pub(super) struct Margin {
    pub cut: Cut,
    /// The squares of the running generators, each with one unit's output in the dispatch.
    pub squares: Vec<(Square, f64)>,
    /// The links' columns, which are the same in the dispatch and the master.
    pub links: Vec<usize>,
    /// The devices' rules that hold only links.
    pub rows: Vec<Row>,
    pub pattern: Vec<State>,
}

/// An integer column at one of its bounds.
pub(super) struct State {
    pub column: usize,
    pub value: f64,
    /// The link that this holds, and at what value.
    pub holds: (usize, f64),
}

impl Margin {
    /// One for each of `cuts`, which must be as the dispatch's multipliers give them.
    pub fn of_each(problem: &Problem<'_>, point: &Point, cuts: Vec<Cut>) -> Vec<Self> {
        let program = &point.model.builder.program;
        let mut rows_of_step = vec![Vec::new(); problem.steps.len()];
        // What each column's own bounds are worth, together with the rows that only switch them.
        let mut bound_prices = program.slopes(&program.cost, &point.x);
        let mut multipliers = point.multipliers.clone();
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
        multipliers.add_up(program, rows, cones, |column, factor| bound_prices[column] += factor);
        let margin = |cut: Cut| Self::new(point, &rows_of_step[cut.step], &bound_prices, cut);
        cuts.into_iter().map(margin).collect()
    }

    fn new(point: &Point, rows: &[usize], bound_prices: &[f64], mut cut: Cut) -> Self {
        let (b, x) = (&point.model.builder, &point.x);
        let program = &b.program;
        let links = &point.model.powers[cut.step].links;
        let links: Vec<usize> = links.iter().map(|link| b.column(link.variable)).collect();
        let mut sum = Inequality::default();
        for &row in rows {
            let add = |column, factor| sum.add_term(column, factor);
            sum.upper += point.multipliers.add_up(program, row..row + 1, 0..0, add);
        }
        for &column in links.iter().filter(|&&column| !program.integer[column]) {
            let price = bound_prices[column];
            let bound = if price > 0.0 { program.bounds.lower[column] } else { program.bounds.upper[column] };
            if (x[column] - bound).abs() < 1e-5 {
                sum.add_term(column, -price);
                sum.upper -= price * bound;
            }
        }
        let mut squares = Vec::new();
        for square in
            program.squares.iter().filter(|square| links.contains(&square.column) && x[square.count] > 0.5)
        {
            let output = x[square.column] / x[square.count];
            for (column, factor) in square.tangent(output) {
                sum.add_term(column, factor);
            }
            squares.push((square.clone(), output));
        }
        cut.constant -= sum.upper;
        for (slope, &column) in cut.slopes.iter_mut().zip(&links) {
            *slope += sum.factor(column);
        }
        let rows = rows.iter().map(|&row| program.rows[row].clone()).collect();
        Self { pattern: pattern(point, cut.step), cut, squares, links, rows }
    }

    /// Tells the master that the margin is at least `least` wherever the step has this pattern.
    /// Each state that differs takes `least` away again.
    pub fn require(&self, master: &mut Master, problem: &Problem<'_>, least: f64) {
        let (terms, upper) = master.beside_balance(problem, &self.cut);
        let mut row = Inequality { factors: terms.into_iter().collect(), upper: upper - least };
        for (square, _) in &self.squares {
            row.add_term(master.tangents.column_above(square), -1.0);
        }
        for state in &self.pattern {
            row.add_term(state.column, if state.value == 0.0 { -least } else { least });
            row.upper += least * state.value;
        }
        master.add_row(self.cut.step, row.factors.into_iter().collect(), row.upper);
    }
}

/// The generators' states and the grid's direction. A group that runs in part is left out, since
/// one row cannot say that its count has moved either way.
fn pattern(point: &Point, step: usize) -> Vec<State> {
    let (b, powers) = (&point.model.builder, &point.model.powers[step]);
    let mut states = Vec::new();
    for column in powers.groups.iter().map(|output| b.column(output.on)) {
        let value = point.x[column].round();
        if value == 0.0 || value == b.program.bounds.upper[column] {
            states.push(State { column, value, holds: (column, value) });
        }
    }
    let buying = Subject::Grid.at(step)(names::BUYING);
    if let Some((grid, column)) = powers.grid.zip(b.program.labels.iter().position(|&label| label == buying))
    {
        let value = point.x[column].round();
        let idle = if value == 0.0 { grid.supplied } else { grid.taken };
        states.push(State { column, value, holds: (b.column(idle), 0.0) });
    }
    states
}
