//! NumPy's .npy arrays.

use std::fmt::Write;

use npyz::{NpyFile, Order};
use num_complex::{Complex32, Complex64};

use super::foreign::refuse_pickle;
use crate::base::{Fault, bail};

const MOST_ENTRIES: u64 = 50_000_000;

struct Array {
    shape: Vec<usize>,
    is_by_columns: bool,
    values: Vec<f64>,
}

pub fn is_npy(content: &[u8]) -> bool {
    content.starts_with(b"\x93NUMPY")
}

/// npyz believes a header's length, nesting and shape, so they are checked first.
fn check_header(content: &[u8]) -> Result<(), Fault> {
    let damaged = || Fault::new("its .npy header is damaged or cut off; save it again with numpy.save");
    let header = match content.get(6..) {
        Some([1, 0, length, 0, rest @ ..] | [2 | 3, 0, length, 0, 0, 0, rest @ ..]) => rest.get(..usize::from(*length)),
        _ => None,
    };
    let header = str::from_utf8(header.ok_or_else(damaged)?).map_err(|_| damaged())?;
    if header.matches(['(', '[', '{']).count() != 2 {
        bail!("it is an array of records; save a plain array of numbers");
    }
    let shape =
        header.split(['(', ')']).nth(1).ok_or_else(damaged)?.split(',').map(|side| side.trim_matches([' ', 'L']));
    let mut sides = shape.filter(|side| !side.is_empty()).map(|side| side.parse::<u64>().ok().filter(|&side| side > 0));
    match sides.try_fold(1, |entries: u64, side| Some(entries.saturating_mul(side?))) {
        None => Err(Fault::new("its array is empty or its header damaged; check the step that wrote it")),
        Some(entries) if entries > MOST_ENTRIES => {
            let remedy = "save a sparse matrix with scipy.io.mmwrite";
            bail!("its array has {entries} entries, over the limit of {MOST_ENTRIES}; {remedy}")
        }
        Some(_) => Ok(()),
    }
}

type File<'a> = NpyFile<&'a [u8]>;
type Values = Result<Vec<f64>, Fault>;

/// Reads the entries as `T`, or gives the file back if they are of another type. `real` fails on an imaginary part.
fn entries<T: npyz::Deserialize>(file: File<'_>, real: fn(T) -> Option<f64>) -> Result<Values, Box<File<'_>>> {
    let value = |entry: std::io::Result<T>| {
        let entry = entry.map_err(|_| Fault::new("its entries end early, so the file looks cut off; save it again"))?;
        real(entry).ok_or_else(|| Fault::new("it has an entry that is not real; save the array's real part"))
    };
    Ok(file.try_data::<T>().map_err(Box::new)?.map(value).collect())
}

fn read(content: &[u8]) -> Result<Array, Fault> {
    check_header(content)?;
    let file = NpyFile::new(content).map_err(|_| Fault::new("its .npy header is damaged; save it again"))?;
    if file.uses_pickled_array() {
        return Err(refuse_pickle());
    }
    let (shape, order) = (Vec::from_iter(file.shape().iter().map(|&side| side as usize)), file.order());
    let bytes = file.dtype().num_bytes().unwrap_or(0).saturating_mul(file.len() as usize);
    if content.get(bytes..).is_some_and(|rest| rest.len() > 512) {
        bail!("more follows its first array; save one array a file");
    }
    let values = entries(file, Some)
        .or_else(|file| entries(*file, |entry: f32| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: i64| Some(entry as f64)))
        .or_else(|file| entries(*file, |entry: i32| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: i16| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: i8| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: u64| Some(entry as f64)))
        .or_else(|file| entries(*file, |entry: u32| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: u16| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: u8| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: bool| Some(entry.into())))
        .or_else(|file| entries(*file, |entry: Complex64| (entry.im == 0.0).then_some(entry.re)))
        .or_else(|file| entries(*file, |entry: Complex32| (entry.im == 0.0).then_some(entry.re.into())))
        .map_err(|file| {
            Fault::new(format!("its entries are of type {}; save array.astype(float)", file.dtype().descr()))
        })??;
    Ok(Array { shape, is_by_columns: order == Order::Fortran, values })
}

pub fn vector(content: &[u8]) -> Result<Vec<f64>, Fault> {
    Ok(read(content)?.values)
}

/// Writes a two-dimensional array as a line of numbers for each row.
pub fn table(content: &[u8]) -> Result<String, Fault> {
    let Array { shape, is_by_columns, values } = read(content)?;
    let [rows, columns] = shape[..] else {
        bail!("its array has the shape {shape:?}; save one matrix, or one list of edges");
    };
    let mut text = String::new();
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let value = values[if is_by_columns { column * rows + row } else { row * columns + column }];
        let end = if column + 1 == columns { '\n' } else { ' ' };
        // Whole numbers may be names.
        let is_whole = value.fract() == 0.0 && value.abs() < 1e15;
        _ = if is_whole { write!(text, "{value}{end}") } else { write!(text, "{value:e}{end}") };
    }
    Ok(text)
}
