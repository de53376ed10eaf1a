//! A sheet of an Excel workbook (.xlsx), written out as a table with a line for each of its rows.

use std::fmt::{Display, Write};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::base::rows::simplified;
use crate::base::unpack::admit_zip;
use crate::base::{Fault, bail, bail_at, text};

/// Blank cells count too, as the table spells them out.
const MOST_CELLS: u64 = 50_000_000;
/// The names that Gephi, NodeXL and Kumu give the sheet of edges.
const EDGE_SHEETS: [&str; 4] = ["edges", "edgelist", "links", "connections"];

pub struct Sheet {
    pub table: String,
    /// A warning, if the workbook has other sheets with content.
    pub doubt: Option<String>,
}

/// A row and a column from 0, and the content as the table has it.
type Cell = (u32, u32, String);

pub fn is_workbook(content: &[u8]) -> bool {
    const PART: &[u8] = b"xl/workbook.xml";
    content.starts_with(b"PK\x03\x04") && content.windows(PART.len()).any(|window| window == PART)
}

fn damaged(error: impl Display) -> Fault {
    let reason = text::quoted(&error.to_string());
    Fault::new(format!("the spreadsheet is damaged or cut off ({reason}); save it again, or save the sheet as CSV"))
}

/// Takes the sheet that is named for edges, or else the first with content.
pub fn read(content: &[u8]) -> Result<Sheet, Fault> {
    admit_zip(content)?;
    let mut workbook = Xlsx::new(Cursor::new(content)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().iter();
    let shown = sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    let mut names = Vec::from_iter(shown.map(|sheet| sheet.name.clone()));
    names.sort_by_key(|name| !EDGE_SHEETS.contains(&simplified(name).as_str()));
    let mut filled = Vec::new();
    for name in names {
        let most = if filled.is_empty() { MOST_CELLS } else { 1 };
        let cells = cells(&mut workbook, &name, most)?;
        if !cells.is_empty() {
            filled.push((text::quoted(&name), cells));
        }
    }
    let ((name, cells), others) = filled.split_first().ok_or(Fault::new("its sheets are empty; check the file"))?;
    let doubt = (!others.is_empty()).then(|| {
        let others = text::listing(others.iter().map(|(name, _)| name));
        format!("read the sheet {name}, and not {others}; to read another, name it `edges` or save it as CSV")
    });
    Ok(Sheet { table: table(cells)?, doubt })
}

/// Reads the first `most` cells with content. They are read one by one, as a far cell would make a dense range huge.
fn cells(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str, most: u64) -> Result<Vec<Cell>, Fault> {
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(sheet).map_err(damaged)?, Vec::new());
    let mut bytes = 0;
    while (cells.len() as u64) < most {
        let Some(cell) = reader.next_cell().map_err(damaged)? else { break };
        let (row, column) = cell.get_position();
        let content = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(value) => value.to_string(),
            DataRef::Float(value) => value.to_string(),
            DataRef::Bool(value) => u8::from(*value).to_string(),
            DataRef::String(text) => quoted(text),
            DataRef::SharedString(text) => quoted(text),
            other => {
                let kind = if matches!(other, DataRef::Error(_)) { "an error" } else { "a date or a time" };
                let (line, column) = (row as usize + 1, column + 1);
                bail_at!(line, "column {column} holds {kind}; make it a number or text, or remove the column");
            }
        };
        // One long string may be shared by very many cells.
        bytes += content.len() as u64;
        if bytes > crate::base::files::MAX_INPUT_BYTES {
            bail!("its cells hold over {}, the limit; split the problem", text::bytes(bytes as f64));
        }
        cells.push((row, column, content));
    }
    cells.sort_by_key(|&(row, column, _)| (row, column));
    cells.dedup_by_key(|&mut (row, column, _)| (row, column));
    Ok(cells)
}

/// A cell that starts a comment stays bare, so that its row is one.
fn quoted(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.starts_with("# ") { text.replace('"', "'") } else { format!("\"{}\"", text.replace('"', "\"\"")) }
}

/// Every row is as wide as the widest, with tabs between its cells.
fn table(cells: &[Cell]) -> Result<String, Fault> {
    let columns = || cells.iter().map(|&(_, column, _)| column);
    let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let size = (u64::from(last - first) + 1) * cells.last().map_or(0, |&(row, ..)| u64::from(row) + 1);
    if size >= MOST_CELLS {
        bail!("its sheet spans {size} cells, over the limit of {MOST_CELLS}; remove stray cells");
    }
    let (mut table, mut lines) = (String::new(), 0);
    for row in cells.chunk_by(|a, b| a.0 == b.0) {
        table += &"\n".repeat((row[0].0 - lines) as usize);
        let mut at = first;
        for (_, column, content) in row {
            _ = write!(table, "{}{content}", "\t".repeat((column - at) as usize));
            at = *column;
        }
        table += &"\t".repeat((last - at) as usize);
        lines = row[0].0;
    }
    Ok(table + "\n")
}
