//! Writes the whole model for other solvers.

mod lp;
mod mps;

use crate::Settings;
use crate::backend::Quadratics;
use crate::error::{Error, Result};
use crate::label::{Label, Name, Subject};
use crate::method::tangents::{TANGENTS_IN_A_WHOLE_MODEL, Tangents};
use crate::model::{Model, Problem};
use crate::program::Program;
use mguc_instances::Case;
use std::collections::HashMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Free MPS, with QMATRIX and QCMATRIX sections.
    Mps,
    /// CPLEX's LP format.
    Lp,
}

/// The text of the whole model. Its objective is the cost in the case's currency, and its
/// variables are in per-unit on the base that its first lines state.
pub fn export(case: &Case, settings: &Settings, format: ExportFormat) -> Result<String> {
    let problem = validated(case, settings)?;
    Ok(File::new(&problem, Model::whole(&problem)?.builder.program).text(format))
}

/// Like [`export`], for the linear model that the direct method first gives HiGHS and CBC. Tangents
/// stand in for quadratic costs, and batteries have no kVA ratings yet. So its optimum is a lower bound.
pub fn export_with_tangents(case: &Case, settings: &Settings, format: ExportFormat) -> Result<String> {
    let problem = validated(case, settings)?;
    if problem.formulation.quadratics() > Quadratics::None {
        return Err(Error::Unsupported(format!(
            "{} has no tangent model, since HiGHS and CBC cannot solve it whole\n  \
             fix: use `--formulation miqp`, `lindistflow` or `copperplate`, or leave out `--tangents`",
            problem.formulation
        )));
    }
    let mut program = Model::whole(&problem)?.builder.program;
    let (costs, ratings) = (program.squares.len(), program.cones.len());
    Tangents::replacing_curves(&mut program, TANGENTS_IN_A_WHOLE_MODEL);
    let mut file = File::new(&problem, program);
    if costs + ratings > 0 {
        file.comments.push(format!(
            "A relaxation: tangents stand in for {costs} quadratic costs, and {ratings} kVA limits are left out."
        ));
    }
    Ok(file.text(format))
}

fn validated<'a>(case: &'a Case, settings: &'a Settings) -> Result<Problem<'a>> {
    settings.validate()?;
    settings.commitment.iter().try_for_each(|commitment| commitment.validate(case))?;
    Ok(Problem::new(case, settings))
}

/// The program with names, its cones as rows, and its costs in currency.
struct File {
    name: String,
    comments: Vec<String>,
    program: Program,
    columns: Vec<String>,
    rows: Vec<NamedRow>,
}

/// `terms + products`, equal to or at most `limit`.
struct NamedRow {
    name: String,
    terms: Vec<(usize, f64)>,
    products: Vec<(usize, usize, f64)>,
    is_equality: bool,
    limit: f64,
}

/// Letters, digits and `_` only, which every reader takes.
fn plain(text: &str) -> String {
    text.chars().take(40).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

/// Names such as `power_CG1_t5`, with `_f2` in the second forecast and `_o4` in the outage from step 4.
/// Repeats end in `.2`, `.3` and so on, which no first use can.
struct Namer<'a> {
    problem: &'a Problem<'a>,
    uses: HashMap<String, usize>,
}

impl Namer<'_> {
    fn name(&mut self, prefix: &str, label: Label) -> String {
        let what: &str = label.name.into();
        let subject = label.subject.name(self.problem.case).filter(|_| label.subject != Subject::Grid);
        let subject = subject.map_or(String::new(), |name| format!("_{}", plain(&name)));
        // In LP files a name that starts with `e` can be read as an exponent.
        let prefix = if prefix.is_empty() && what.starts_with('e') { "stored_" } else { prefix };
        let at = self.problem.steps[label.step];
        let path = &self.problem.paths[at.path];
        let mut name = format!("{prefix}{what}{subject}_t{}", at.time + 1);
        let is_shared = !path.is_outage && matches!(label.name, Name::On | Name::Start | Name::Stop);
        if !self.problem.case.forecasts.is_empty() && !is_shared {
            name += &format!("_f{}", path.forecast + 1);
        }
        if path.is_outage {
            name += &format!("_o{}", path.first_time + 1);
        }
        match *self.uses.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => name,
            repeat => format!("{name}.{repeat}"),
        }
    }
}

impl File {
    fn text(&self, format: ExportFormat) -> String {
        match format {
            ExportFormat::Mps => mps::write(self),
            ExportFormat::Lp => lp::write(self),
        }
    }

    fn new(problem: &Problem<'_>, mut program: Program) -> Self {
        let case = problem.case;
        program.cost.iter_mut().for_each(|cost| *cost *= problem.cost_unit);
        program.squares.iter_mut().for_each(|square| square.coefficient *= problem.cost_unit);
        let mut namer = Namer { problem, uses: HashMap::new() };
        let columns = program.labels.iter().map(|&label| namer.name("", label)).collect();
        let mut rows = Vec::new();
        for row in std::mem::take(&mut program.rows) {
            let is_equality = row.lower == row.upper;
            for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)]
                .into_iter()
                .take(2 - usize::from(is_equality))
                .filter(|side| side.1.is_finite())
            {
                let terms = row.terms.iter().map(|&(column, factor)| (column, sign * factor)).collect();
                rows.push(NamedRow {
                    name: namer.name("r_", row.label),
                    terms,
                    products: Vec::new(),
                    is_equality,
                    limit,
                });
            }
        }
        for cone in &program.cones {
            let (terms, products, limit) = cone.as_quadratic();
            rows.push(NamedRow {
                name: namer.name("r_", cone.label),
                terms,
                products,
                is_equality: cone.exact,
                limit,
            });
        }
        let linearisation = format!(" with S = {} and R = {}", problem.voltage_steps, problem.flow_segments);
        let linearisation =
            if problem.formulation == crate::Formulation::Miqp { linearisation.as_str() } else { "" };
        let comments = vec![
            format!(
                "Case {}, scenario {}, as {}{linearisation}.",
                plain(&case.name),
                plain(&case.scenario),
                problem.formulation
            ),
            format!(
                "Power is in units of {} kW, energy in that times one hour, and cost in currency.",
                problem.base_kw
            ),
        ];
        Self { name: format!("mguc_{}", plain(&case.name)), comments, program, columns, rows }
    }
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:?}") }
}
