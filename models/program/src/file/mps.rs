//! Free MPS.

use super::named::{NamedProgram, number};

/// The text of the file.
pub fn write(file: &NamedProgram) -> String {
    let (program, columns) = (&file.program, &file.columns);
    let mut lines: Vec<String> = file.comments.iter().map(|comment| format!("* {comment}")).collect();
    lines.extend([format!("NAME {}", file.name), "ROWS".into(), " N  cost".into()]);
    lines.extend(
        file.rows.iter().map(|row| format!(" {}  {}", if row.is_equality { 'E' } else { 'L' }, row.name)),
    );

    let mut entries = vec![Vec::new(); columns.len()];
    for row in &file.rows {
        row.terms.iter().for_each(|&(column, coefficient)| entries[column].push((&row.name, coefficient)));
    }
    lines.push("COLUMNS".into());
    for (column, name) in columns.iter().enumerate() {
        let marker = |kind| program.integer[column].then(|| format!("    MARKER  'MARKER'  '{kind}'"));
        lines.extend(marker("INTORG"));
        // A column exists only if it has an entry.
        if program.cost[column] != 0.0 || entries[column].is_empty() {
            lines.push(format!("    {name}  cost  {}", number(program.cost[column])));
        }
        lines.extend(
            entries[column]
                .iter()
                .map(|(row, coefficient)| format!("    {name}  {row}  {}", number(*coefficient))),
        );
        lines.extend(marker("INTEND"));
    }
    lines.push("RHS".into());
    lines.extend(
        file.rows
            .iter()
            .filter(|row| row.rhs != 0.0)
            .map(|row| format!("    limits  {}  {}", row.name, number(row.rhs))),
    );

    lines.push("BOUNDS".into());
    for ((name, &lower), &upper) in columns.iter().zip(&program.bounds.lower).zip(&program.bounds.upper) {
        let bound = |kind: &str, value: f64| format!(" {kind} variable_bounds  {name}  {}", number(value));
        if lower.is_infinite() {
            lines.push(format!(" {} variable_bounds  {name}", if upper.is_infinite() { "FR" } else { "MI" }));
        } else if lower != 0.0 {
            lines.push(bound("LO", lower));
        }
        lines.extend(upper.is_finite().then(|| bound("UP", upper)));
    }

    // The objective is half of xᵀQx; a constraint is all of it, with Q symmetric.
    let entry = |left: usize, right: usize, coefficient: f64| {
        format!("    {}  {}  {}", columns[left], columns[right], number(coefficient))
    };
    lines.extend((!program.squares.is_empty()).then(|| "QMATRIX".into()));
    lines.extend(
        program.squares.iter().map(|square| entry(square.column, square.column, 2.0 * square.coefficient)),
    );
    for row in file.rows.iter().filter(|row| !row.products.is_empty()) {
        lines.push(format!("QCMATRIX   {}", row.name));
        for &(left, right, coefficient) in &row.products {
            match left == right {
                true => lines.push(entry(left, right, coefficient)),
                false => lines
                    .extend([entry(left, right, coefficient / 2.0), entry(right, left, coefficient / 2.0)]),
            }
        }
    }
    lines.push("ENDATA\n".into());
    lines.join("\n")
}
