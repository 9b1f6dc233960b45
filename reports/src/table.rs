//! A table of text, as CSV, Markdown, LaTeX or plain columns. Users' text stays text in each.

use crate::number::NONE;
use mguc_instances::output::csv_text;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Table {
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    is_numeric: Vec<bool>,
    /// Whether it holds sentences, and so becomes a list on a narrow screen.
    is_prose: bool,
}

impl Table {
    pub fn new(
        caption: impl Into<String>,
        header: impl IntoIterator<Item: Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let header: Vec<String> = header.into_iter().map(Into::into).collect();
        let rows: Vec<Vec<String>> = rows.into_iter().collect();
        let is_number =
            |cell: &str| cell == NONE || cell.chars().all(|c| c.is_ascii_digit() || ".,-+%/×–".contains(c));
        let is_numeric =
            (0..header.len()).map(|column| rows.iter().all(|row| is_number(&row[column]))).collect();
        Self { caption: caption.into(), header, rows, is_numeric, is_prose: false }
    }

    #[must_use]
    pub fn of_prose(self) -> Self {
        Self { is_prose: true, ..self }
    }

    pub fn csv(&self) -> Vec<u8> {
        let rows = [&self.header].into_iter().chain(&self.rows);
        csv_text(rows.map(|row| row.iter().map(|cell| if cell == NONE { "" } else { cell }))).into_bytes()
    }

    pub fn markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            format!("| {} |\n", cells.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule: String = self.is_numeric.iter().map(|&right| if right { "--:|" } else { "---|" }).collect();
        format!(
            "{}\n\n{}|{rule}\n{}",
            markdown_text(&self.caption),
            line(&self.header),
            self.rows.iter().map(line).collect::<String>()
        )
    }

    /// Needs no package.
    pub fn latex(&self) -> String {
        let is_wide = self.header.len() > 8;
        let header_width = if is_wide { 0 } else { 10 };
        let alignments: Vec<char> =
            self.is_numeric.iter().map(|&right| if right { 'r' } else { 'l' }).collect();
        let stacked = |(header, alignment): (&String, &char)| {
            let mut lines: Vec<String> = Vec::new();
            for word in header.split(' ') {
                match lines.last_mut().filter(|line| line.len() + word.len() < header_width) {
                    Some(line) => *line += &format!(" {word}"),
                    None => lines.push(word.into()),
                }
            }
            let lines: Vec<String> = lines.iter().map(|line| latex_text(line)).collect();
            format!("\\begin{{tabular}}[b]{{@{{}}{alignment}@{{}}}}{}\\end{{tabular}}", lines.join("\\\\"))
        };
        let header: Vec<String> = self.header.iter().zip(&alignments).map(stacked).collect();
        let rows: String = self
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| latex_text(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n")
            .collect();
        format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{}}}\n\\{}\n\\setlength{{\\tabcolsep}}{{2.5pt}}\n\
             \\begin{{tabular}}{{{}}}\n\\hline\n{} \\\\\n\\hline\n{rows}\\hline\n\\end{{tabular}}\n\\end{{table}}\n",
            latex_text(
                self.caption
                    .split_once(". ")
                    .filter(|parts| parts.0.starts_with("Table "))
                    .map_or(&self.caption, |parts| parts.1)
            ),
            if is_wide { "scriptsize" } else { "footnotesize" },
            alignments.iter().collect::<String>(),
            header.join(" & "),
        )
    }

    /// For a terminal.
    pub fn plain(&self) -> String {
        let lines = || [&self.header].into_iter().chain(&self.rows);
        let widths: Vec<usize> = (0..self.header.len())
            .map(|column| lines().map(|row| row[column].chars().count()).max().unwrap_or(0))
            .collect();
        let padded = |((cell, &width), &right): ((&String, &usize), &bool)| {
            if right { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
        };
        let line = |row: &Vec<String>| {
            row.iter()
                .zip(&widths)
                .zip(&self.is_numeric)
                .map(padded)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
                + "\n"
        };
        format!("{}\n{}", self.caption, lines().map(line).collect::<String>())
    }
}

pub(crate) fn markdown_text(text: &str) -> String {
    let escaped = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => format!("\\{c}"),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

fn latex_text(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '|' => "\\textbar{}".into(),
        // At the start of a row these would be read as options of `\\`.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '–' => "--".into(),
        '²' => "\\textsuperscript{2}".into(),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_every_format() {
        let table = Table::new(
            "Names",
            ["name", "name"],
            [["=SUM(A1)", "a_b%&"], ["<script>|", "\\input{x}"]].map(|row| row.map(String::from).to_vec()),
        );
        assert_eq!(
            String::from_utf8(table.csv()).unwrap(),
            "name,name\n'=SUM(A1),a_b%&\n<script>|,\\input{x}\n"
        );
        assert!(table.markdown().contains("| &lt;script&gt;\\| | \\\\input{x} |"));
        assert!(table.latex().contains("=SUM(A1) & a\\_b\\%\\& \\\\"));
        assert!(
            table
                .latex()
                .contains("\\textless{}script\\textgreater{}\\textbar{} & \\textbackslash{}input\\{x\\}")
        );
    }
}
