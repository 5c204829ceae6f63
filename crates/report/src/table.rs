//! Tables as text, Markdown, CSV or LaTeX.

/// How a table is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Format {
    #[default]
    Text,
    Markdown,
    Csv,
    Latex,
}

wg_core::named!(pub Format, "format": Text "text", Markdown "markdown", Csv "csv", Latex "latex");

/// One entry of a table.
#[derive(Debug, Clone)]
pub enum Cell {
    /// Any text. It is escaped, and set flush left.
    Text(String),
    /// A number or mark that the program wrote. It stands as it is, flush right.
    Figure(String),
}

impl Cell {
    /// An entry of text.
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    /// An entry that is a figure.
    pub fn figure(figure: impl ToString) -> Self {
        Self::Figure(figure.to_string())
    }

    /// A number with so many decimals.
    pub fn fixed(value: f64, decimals: usize) -> Self {
        Self::Figure(format!("{value:.decimals$}"))
    }

    /// A grid's shape, such as `3x4x5`.
    pub fn shape([nx, ny, nz]: [usize; 3]) -> Self {
        Self::Text(format!("{nx}x{ny}x{nz}"))
    }

    fn escaped(&self, format: Format) -> String {
        let text = match self {
            Self::Figure(figure) => return figure.clone(),
            Self::Text(text) => text.replace(char::is_control, " "),
        };
        let each = |escape: fn(char) -> String| text.chars().map(escape).collect();
        match format {
            Format::Text => text,
            Format::Markdown => {
                each(|c| if "\\`*_[]<>|&~$".contains(c) { format!("\\{c}") } else { c.into() })
            }
            Format::Latex => each(|c| match c {
                '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
                // After the `\\` that ends a row, these would be read as its options.
                '[' | '*' => format!("{{{c}}}"),
                '\\' => "\\textbackslash{}".into(),
                '~' => "\\textasciitilde{}".into(),
                '^' => "\\textasciicircum{}".into(),
                '<' => "\\textless{}".into(),
                '>' => "\\textgreater{}".into(),
                '|' => "\\textbar{}".into(),
                _ => c.into(),
            }),
            Format::Csv => {
                // A spreadsheet would run text that starts like a formula.
                let text = if text.trim_start().starts_with(['=', '+', '-', '@']) {
                    format!("'{text}")
                } else {
                    text
                };
                if text.contains([',', '"', ';']) {
                    format!("\"{}\"", text.replace('"', "\"\""))
                } else {
                    text
                }
            }
        }
    }
}

/// A number in the paper's style, such as `1.8494e-01`.
pub fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits.saturating_sub(1));
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

/// A header and rows.
#[derive(Debug, Clone)]
pub struct Table {
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with these column names.
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { rows: vec![header.into_iter().map(Cell::text).collect()] }
    }

    /// Adds a row: its first cell, and the others.
    pub fn row(&mut self, first: Cell, others: impl IntoIterator<Item = Cell>) {
        let padded = [first].into_iter().chain(others).chain(std::iter::repeat(Cell::text("")));
        self.rows.push(padded.take(self.rows[0].len()).collect());
    }

    /// The table, with a line end after each row.
    pub fn render(&self, format: Format) -> String {
        let rows: Vec<Vec<String>> = self
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| cell.escaped(format)).collect())
            .collect();
        let columns = 0..rows[0].len();
        let right: Vec<bool> = columns
            .clone()
            .map(|c| self.rows.iter().any(|row| matches!(row[c], Cell::Figure(_))))
            .collect();
        let widths: Vec<usize> = columns
            .map(|c| rows.iter().map(|row| row[c].chars().count()).max().unwrap_or(0))
            .collect();
        let line = |row: &Vec<String>| match format {
            Format::Csv => row.join(",") + "\n",
            Format::Markdown => format!("| {} |\n", row.join(" | ")),
            Format::Latex => row.join(" & ") + " \\\\\n",
            Format::Text => {
                let pad = |(c, cell): (usize, &String)| {
                    let space = " ".repeat(widths[c] - cell.chars().count());
                    if right[c] { space + cell } else { format!("{cell}{space}") }
                };
                row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
                    + "\n"
            }
        };
        let (header, body) = (line(&rows[0]), rows[1..].iter().map(line).collect::<String>());
        let alignment = |marks: [&str; 2]| {
            right.iter().map(|&right| marks[usize::from(right)]).collect::<String>()
        };
        match format {
            Format::Markdown => format!("{header}|{}\n{body}", alignment(["---|", "--:|"])),
            Format::Latex => format!(
                "\\begin{{tabular}}{{{}}}\n\\hline\n{header}\\hline\n{body}\\hline\n\\end{{tabular}}\n",
                alignment(["l", "r"])
            ),
            Format::Text | Format::Csv => header + &body,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let mut table = Table::new(["name", "u"]);
        table.row(Cell::text("=a|b_<c>, \"d\" \\e 5%"), [Cell::figure(scientific(-0.18494, 5))]);
        let last = |format, n| table.render(format).lines().nth(n).unwrap().to_owned();
        assert_eq!(last(Format::Csv, 1), r#""'=a|b_<c>, ""d"" \e 5%",-1.8494e-01"#);
        assert_eq!(last(Format::Markdown, 2), r#"| =a\|b\_\<c\>, "d" \\e 5% | -1.8494e-01 |"#);
        assert_eq!(
            last(Format::Latex, 4),
            r#"=a\textbar{}b\_\textless{}c\textgreater{}, "d" \textbackslash{}e 5\% & -1.8494e-01 \\"#
        );
    }
}
