//! CPLEX's LP format.

use super::named::{NamedProgram, number};

/// Keeps lines well below the 510 characters that some readers allow.
const TERMS_PER_LINE: usize = 4;

/// The text of the file.
pub fn write(file: &NamedProgram) -> String {
    let (program, columns) = (&file.program, &file.columns);
    let signed = |coefficient: f64, what: &str| {
        format!("{} {} {what}", if coefficient < 0.0 { '-' } else { '+' }, number(coefficient.abs()))
    };
    let sum = |terms: &[(usize, f64)], products: &[(usize, usize, f64)]| {
        let mut parts: Vec<String> =
            terms.iter().map(|&(column, coefficient)| signed(coefficient, &columns[column])).collect();
        if !products.is_empty() {
            parts.push("+ [".into());
            parts.extend(products.iter().map(|&(left, right, coefficient)| match left == right {
                true => signed(coefficient, &format!("{} ^2", columns[left])),
                false => signed(coefficient, &format!("{} * {}", columns[left], columns[right])),
            }));
            parts.push("]".into());
        } else if terms.is_empty() {
            parts.extend(columns.first().map(|name| signed(0.0, name)));
        }
        parts.chunks(TERMS_PER_LINE).map(|line| line.join(" ")).collect::<Vec<_>>().join("\n    ")
    };
    let costs: Vec<(usize, f64)> =
        program.cost.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
    let squares: Vec<_> = program
        .squares
        .iter()
        .map(|square| (square.column, square.column, 2.0 * square.coefficient))
        .collect();
    let halved = if squares.is_empty() { "" } else { " / 2" };

    let mut lines: Vec<String> = file.comments.iter().map(|comment| format!("\\ {comment}")).collect();
    lines.extend([
        "Minimize".into(),
        format!(" cost: {}{halved}", sum(&costs, &squares)),
        "Subject To".into(),
    ]);
    for row in &file.rows {
        let sense = if row.is_equality { "=" } else { "<=" };
        lines.push(format!(" {}: {} {sense} {}", row.name, sum(&row.terms, &row.products), number(row.rhs)));
    }
    lines.push("Bounds".into());
    for ((name, &lower), &upper) in columns.iter().zip(&program.bounds.lower).zip(&program.bounds.upper) {
        lines.push(match (lower.is_finite(), upper.is_finite()) {
            (false, false) => format!(" {name} free"),
            (true, false) => format!(" {name} >= {}", number(lower)),
            _ => format!(" {} <= {name} <= {}", number(lower), number(upper)),
        });
    }
    lines.push("Generals".into());
    lines.extend(program.integer_columns().map(|column| format!(" {}", columns[column])));
    lines.push("End\n".into());
    lines.join("\n")
}
