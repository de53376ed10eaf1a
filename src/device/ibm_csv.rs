//! The calibration tables of IBM's web platform, in the CNOT, ECR and CZ layouts.

use std::collections::BTreeMap;

use super::{Calibration, CouplerRecord, Entangler, MAX_QUBITS, QubitRecord, is_device_name};
use crate::base::numbers::{DecimalMark, Numbers, whole};
use crate::base::rows::{Row, Table, simplified};
use crate::base::{Fault, Qubit, text};

/// The sx length of the devices that used each layout, for the layouts that state none.
fn usual_sx_ns(entangler: Entangler) -> f64 {
    match entangler {
        Entangler::Cx => 35.56,
        Entangler::Ecr => 60.0,
        Entangler::Cz => 32.0,
    }
}

struct Header {
    names: Vec<String>,
    numbers: Numbers,
}

impl Header {
    fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.names.iter().position(|column| column == name))
    }

    fn cell<'a>(&self, row: &'a Row, names: &[&str]) -> Option<&'a str> {
        Some(row.cells.get(self.find(names)?)?.as_str()).filter(|cell| !cell.is_empty())
    }

    fn value(&self, row: &Row, names: &[&str]) -> Result<Option<f64>, Fault> {
        self.cell(row, names).map(|cell| self.numbers.parse(cell, row.line)).transpose()
    }
}

/// A spreadsheet leaves the cells of pairs as text, so they have no thousands and their own decimal mark.
fn figure(cell: &str, line: usize) -> Result<f64, Fault> {
    let mark = if cell.rfind(',') > cell.rfind('.') { DecimalMark::Comma } else { DecimalMark::Point };
    Numbers::new(Some(mark)).parse(cell, line)
}

const T1: &[&str] = &["t1us", "t1µs", "t1μs"];
const T2: &[&str] = &["t2us", "t2µs", "t2μs"];
const SX_ERROR: &[&str] = &["sxerror"];
const X_ERROR: &[&str] = &["paulixerror", "singlequbitpaulixerror"];
const READOUT_ERROR: &[&str] = &["readoutassignmenterror", "readouterror"];
const FLIP_UP: &[&str] = &["probmeas1prep0"];
const FLIP_DOWN: &[&str] = &["probmeas0prep1"];
const READOUT_LENGTH: &[&str] = &["readoutlengthns"];
const SX_LENGTH: &[&str] = &["singlequbitgatelengthns"];
const PAIR_LENGTH: &[&str] = &["gatelengthns", "gatetimens"];

pub fn read(content: &str, file_name: &str) -> Result<Calibration, Fault> {
    let rows = Table::new(content).first_rows(MAX_QUBITS + 20)?;
    let mut numbers = Numbers::default();
    rows.iter().flat_map(|row| &row.cells).for_each(|cell| numbers.observe(cell));
    // The `√x` before `(sx) error` does not survive every code page.
    let name = |cell: &String| match simplified(cell) {
        name if name.ends_with(SX_ERROR[0]) => SX_ERROR[0].into(),
        name => name,
    };
    let headers =
        rows.iter().map(|row| Header { names: row.cells.iter().map(name).collect(), numbers: numbers.settled() });
    let (start, header) = headers.enumerate().find(|(_, header)| header.find(T1).is_some()).ok_or(Fault::new(
        "it is no device file: expected IBM's calibration CSV with a `T1 (us)` column, or its properties JSON",
    ))?;
    let missing =
        |column: &str| Fault::at(rows[start].line, format!("the column {column} is missing; download all columns"));
    let layouts = [(Entangler::Cz, "czerror"), (Entangler::Ecr, "ecrerror"), (Entangler::Cx, "cnoterror")];
    let found = layouts.into_iter().find(|(_, column)| header.find(&[column]).is_some());
    let (entangler, pair_error) = found.ok_or_else(|| missing("`CZ error`, `ECR error` or `CNOT error`"))?;
    let required = [
        (&["qubit"][..], "`Qubit`"),
        (T2, "`T2 (us)`"),
        (SX_ERROR, "`√x (sx) error`"),
        (READOUT_ERROR, "`Readout assignment error`"),
        (PAIR_LENGTH, "`Gate length (ns)`"),
    ];
    if let Some((_, column)) = required.into_iter().find(|(names, _)| header.find(names).is_none()) {
        return Err(missing(column));
    }
    let body = &rows[start + 1..];
    let mut qubits = vec![None; body.len()];
    let mut couplers = BTreeMap::new();
    for row in body {
        let width = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        if row.cells.len() < width || row.width() > width {
            return Err(Fault::at(
                row.line,
                format!("this row has {} cells, not {width}; it may be cut off", row.cells.len()),
            ));
        }
        let qubit = qubit_named(header.cell(row, &["qubit"]).unwrap_or_default(), body.len(), row.line)?;
        if qubits[qubit.index()].replace(qubit_record(&header, row, entangler)?).is_some() {
            return Err(Fault::at(row.line, format!("qubit {} has a second row; remove one", qubit.0)));
        }
        type Field = fn(&mut CouplerRecord) -> &mut Option<f64>;
        let columns: [(&[&str], Field); 3] = [
            (&[pair_error], |c| &mut c.error),
            (PAIR_LENGTH, |c| &mut c.length_ns),
            (&["rzzerror"], |c| &mut c.rzz_error),
        ];
        for (names, field) in columns {
            for entry in header.cell(row, names).unwrap_or_default().split(';').filter(|entry| !entry.trim().is_empty())
            {
                let (a, b, value) = pair_entry(entry, qubit, body.len(), row.line)?;
                *field(couplers.entry((a, b)).or_insert(CouplerRecord::unmeasured(a, b))) = Some(value);
            }
        }
    }
    couplers.values_mut().for_each(|record| record.rzz_ns = record.rzz_error.and(record.length_ns));
    let (name, date) = name_and_date(file_name);
    let qubits = qubits.into_iter().flatten().collect();
    let mut calibration = Calibration::new(name, date, entangler, qubits, couplers.into_values().collect())?;
    calibration.assumptions = assumptions(&header, entangler);
    Ok(calibration)
}

fn qubit_record(header: &Header, row: &Row, entangler: Entangler) -> Result<QubitRecord, Fault> {
    let value = |names: &[&str]| header.value(row, names);
    let length = if header.find(SX_LENGTH).is_some() { value(SX_LENGTH)? } else { Some(usual_sx_ns(entangler)) };
    let operational = match header.cell(row, &["operational"]).map(str::to_lowercase).as_deref() {
        Some("true" | "yes" | "1" | "y") => true,
        Some("false" | "no" | "0" | "n") => false,
        None => header.find(&["operational"]).is_none(),
        Some(other) => {
            return Err(Fault::at(row.line, format!("Operational is {}; write Yes or No", text::quoted(other))));
        }
    };
    let rx_error = value(&["rxerror"])?;
    Ok(QubitRecord {
        t1_us: value(T1)?,
        t2_us: value(T2)?,
        readout_error: value(READOUT_ERROR)?,
        prob_meas1_prep0: value(FLIP_UP)?,
        prob_meas0_prep1: value(FLIP_DOWN)?,
        readout_ns: value(READOUT_LENGTH)?,
        sx_error: value(SX_ERROR)?,
        sx_ns: length,
        x_error: value(if header.find(X_ERROR).is_some() { X_ERROR } else { SX_ERROR })?,
        x_ns: length,
        rx_error,
        rx_ns: rx_error.and(length),
        operational,
    })
}

fn qubit_named(cell: &str, qubits: usize, line: usize) -> Result<Qubit, Fault> {
    let index = whole(cell.trim().trim_start_matches(['Q', 'q'])).filter(|&index| index < qubits as u64);
    index.map(|index| Qubit(index as u16)).ok_or_else(|| {
        Fault::at(
            line,
            format!("{} is not one of the table's {qubits} qubits; rows may be missing", text::quoted(cell)),
        )
    })
}

/// Reads `1_2:0.004`, or `2:0.004` in the row of qubit 1.
fn pair_entry(entry: &str, row_qubit: Qubit, qubits: usize, line: usize) -> Result<(Qubit, Qubit, f64), Fault> {
    let malformed = || Fault::at(line, format!("expected `1_2:0.004` or `2:0.004`, but found {}", text::quoted(entry)));
    let (pair, value) = entry.trim().trim_start_matches("cx").split_once(':').ok_or_else(malformed)?;
    let (control, target) = match pair.split_once('_') {
        Some((control, target)) => (qubit_named(control, qubits, line)?, target),
        None => (row_qubit, pair),
    };
    Ok((control, qubit_named(target, qubits, line)?, figure(value.trim(), line)?))
}

/// Reads both from a name like `ibm_kingston_calibrations_2026-06-11T06_33_42Z.csv`, as the table itself has neither.
fn name_and_date(file_name: &str) -> (&str, Option<jiff::Timestamp>) {
    let (name, rest) = file_name.split_once("_calibrations").or(file_name.split_once('.')).unwrap_or((file_name, ""));
    let date = rest.get(1..21).and_then(|stamp| stamp.replace('_', ":").parse().ok());
    (if is_device_name(name) && name != "-" { name } else { "device" }, date)
}

fn assumptions(header: &Header, entangler: Entangler) -> Vec<String> {
    let lacks = |names: &[&str]| header.find(names).is_none();
    let cases = [
        (lacks(SX_LENGTH), format!("no one-qubit gate length is given: assumed {} ns", usual_sx_ns(entangler))),
        (lacks(X_ERROR), "no x error is given: assumed that of sx".into()),
        (!lacks(&["rzzerror"]), "no rzz length is given: assumed that of cz on the same pair".into()),
        (lacks(&["operational"]), "there is no Operational column: assumed every qubit with figures works".into()),
        (
            lacks(FLIP_UP) || lacks(FLIP_DOWN),
            "no readout flips are given: assumed the assignment error for both".into(),
        ),
        (lacks(READOUT_LENGTH), "no readout length is given: durations leave the readout out".into()),
    ];
    cases.into_iter().filter(|case| case.0).map(|case| case.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_readout_columns_are_stated() {
        let table = "Qubit,T1 (us),T2 (us),Readout assignment error,Prob meas1 prep0,(sx) error,CZ error,Gate length (ns)\n\
                     0,100,90,0.02,0.01,0.001,1:0.004,1:68\n\
                     1,100,90,0.02,0.01,0.001,0:0.004,0:68\n";
        let calibration = read(table, "pair.csv").unwrap();
        assert_eq!(calibration.qubits[0].readout_flips(), Some([0.02; 2]));
        for figure in ["readout flips", "readout length"] {
            assert!(calibration.assumptions.iter().any(|assumption| assumption.contains(figure)), "{figure}");
        }
    }
}
