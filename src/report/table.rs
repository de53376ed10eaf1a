//! Plain-text layout, and CSV that a spreadsheet will not execute.

use std::fmt::Display;

use comfy_table::{CellAlignment, Table, presets};

use crate::base::text;

/// Columns from `first_numeric` on are aligned to the right.
pub fn table(header: &[&str], first_numeric: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_row(header);
    table.add_rows(rows.into_iter().map(|row| row.iter().map(|cell| text::printable(cell)).collect::<Vec<_>>()));
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        if index >= first_numeric {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt() + "\n"
}

/// Lays out rows whose cells come with their headings. The first column is text, and the others are numbers.
pub fn headed_table<const N: usize>(rows: impl Iterator<Item = [(&'static str, String); N]>) -> String {
    let mut rows = rows.peekable();
    let header = Vec::from_iter(rows.peek().into_iter().flatten().map(|(heading, _)| *heading));
    table(&header, 1, rows.map(|row| row.map(|(_, cell)| cell).into()))
}

/// A report that has a label and a value on each line.
#[derive(Default)]
pub struct Fields(String);

impl Fields {
    pub fn add(&mut self, label: &str, value: impl Display) {
        self.0 += format!("{label:<21} {}", text::printable(&value.to_string())).trim_end();
        self.0.push('\n');
    }

    /// Adds a line for each value, and so none for `None`.
    pub fn add_each(&mut self, label: &str, values: impl IntoIterator<Item = impl Display>) {
        values.into_iter().for_each(|value| self.add(label, value));
    }

    pub fn gap(&mut self) {
        self.0.push('\n');
    }

    pub fn finish(self) -> String {
        self.0
    }
}

pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// A spreadsheet takes text that starts with `=`, `+`, `-` or `@` for a formula, unless a quote comes first.
pub fn csv_text(cell: &str) -> String {
    let is_numbers = cell.split(' ').all(|word| word.parse::<f64>().is_ok());
    if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_numbers { format!("'{cell}") } else { cell.to_owned() }
}

/// Rows are JSON objects with the same keys, which become the header.
pub fn csv(rows: &[serde_json::Value]) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let cell = |value: &serde_json::Value| match value {
        serde_json::Value::Null => String::new(),
        serde_json::Value::String(text) => csv_text(text),
        other => other.to_string(),
    };
    let objects = rows.iter().filter_map(serde_json::Value::as_object);
    let header = objects.clone().next().map(|row| row.keys().cloned().collect::<Vec<_>>());
    for record in header.into_iter().chain(objects.map(|row| row.values().map(cell).collect())) {
        writer.write_record(record).expect("rows have the same columns");
    }
    String::from_utf8(writer.into_inner().expect("a Vec takes any bytes")).expect("the cells are text")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_label_stays_apart_from_its_value() {
        let mut fields = Fields::default();
        fields.add("CVaR(0.3333333333333333)", "7");
        assert_eq!(fields.finish(), "CVaR(0.3333333333333333) 7\n");
    }
}
