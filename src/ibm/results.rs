//! The three encodings of a job's samples: hexadecimal, Qiskit's, and the executor's. The shape tells them apart.

use std::io::Read;

use base64::Engine;
use serde_json::Value;

use crate::base::decode::without_non_finite;
use crate::base::{Bits, Clbit, Counts, tally};

type Decoded<T> = Result<T, String>;

/// This holds ten million shots of 256 bits, with room to spare.
const MAX_INFLATED_BYTES: u64 = 1 << 29;

/// Decodes the counts of register `c` for each circuit of a job. `widths` are the circuits' numbers of bits, in order.
pub fn decode(raw: &[u8], widths: &[usize]) -> Decoded<Vec<Counts>> {
    let document: Value =
        serde_json::from_slice(&without_non_finite(raw)).map_err(|error| format!("it is not JSON ({error})"))?;
    type Decoder = fn(&Value, usize) -> Decoded<Counts>;
    let encodings: [(&Value, Decoder); 3] = [
        (&document["results"], hexadecimal),
        (&document["__value__"]["pub_results"], qiskit),
        (&document["data"], executor),
    ];
    let found = encodings.into_iter().find_map(|(entries, decoder)| Some((entries.as_array()?, decoder)));
    let (entries, decoder) = found.ok_or("it has none of the known encodings")?;
    if entries.len() != widths.len() {
        return Err(format!("it has {} results for {} circuits", entries.len(), widths.len()));
    }
    let counts = |(entry, &width)| {
        decoder(entry, width)
            .and_then(|counts| if counts.is_empty() { Err("it has no samples".into()) } else { Ok(counts) })
    };
    entries.iter().zip(widths).map(counts).collect()
}

fn check_width(stated: &Value, width: usize) -> Decoded<()> {
    if *stated == width { Ok(()) } else { Err(format!("register c has {stated} bits where the circuit has {width}")) }
}

fn inflated(data: &Value) -> Decoded<Vec<u8>> {
    let text = data.as_str().ok_or("register c has no data")?;
    let packed = base64::prelude::BASE64_STANDARD.decode(text).map_err(|error| format!("bad base64: {error}"))?;
    let (mut reader, mut bytes) = (flate2::read::ZlibDecoder::new(&packed[..]).take(MAX_INFLATED_BYTES), Vec::new());
    reader.read_to_end(&mut bytes).map_err(|error| format!("bad zlib: {error}"))?;
    Ok(bytes)
}

/// Flattens a shape to two dimensions: the product of all extents but the last, and the last.
fn rows_and_columns(shape: impl Iterator<Item = Option<usize>>) -> Decoded<(usize, usize)> {
    let mut shape: Vec<usize> = shape.collect::<Option<_>>().ok_or("its shape is not a list of sizes")?;
    let columns = shape.pop().ok_or("its shape is empty")?;
    Ok((shape.into_iter().try_fold(1usize, usize::checked_mul).ok_or("its shape is too large")?, columns))
}

fn hexadecimal(entry: &Value, width: usize) -> Decoded<Counts> {
    let register = &entry["data"]["c"];
    check_width(&register["num_bits"], width)?;
    let shot = |sample: &Value| {
        let digits =
            sample.as_str().and_then(|sample| sample.strip_prefix("0x")).filter(|digits| !digits.is_empty())?;
        let mut bits = Bits::zeros(width);
        for (place, digit) in digits.chars().rev().enumerate() {
            let digit = digit.to_digit(16)?;
            for position in (0..4).filter(|bit| digit >> bit & 1 == 1).map(|bit| 4 * place + bit) {
                if position >= width {
                    return None;
                }
                bits.set(Clbit::new(position));
            }
        }
        Some(bits)
    };
    let shots: Option<Vec<Bits>> =
        register["samples"].as_array().ok_or("register c has no samples")?.iter().map(shot).collect();
    shots.map(tally).ok_or(format!("a sample is not a hexadecimal number of {width} bits"))
}

/// Qiskit's encoding is a NumPy array of bytes, with one row a shot and the highest bits first.
fn qiskit(entry: &Value, width: usize) -> Decoded<Counts> {
    let register = &entry["__value__"]["data"]["__value__"]["fields"]["c"]["__value__"];
    check_width(&register["num_bits"], width)?;
    let file = inflated(&register["array"]["__value__"])?;
    let split = || {
        let ([major, _], rest) = file.strip_prefix(b"\x93NUMPY")?.split_first_chunk()?;
        let (length, rest) = rest.split_at_checked(if *major == 1 { 2 } else { 4 })?;
        let (header, data) =
            rest.split_at_checked(length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte)))?;
        let header = str::from_utf8(header).ok().filter(|header| header.contains("u1'"))?.replace(' ', "");
        let shape = header.split_once("'shape':(")?.1.split_once(')')?.0.to_owned();
        Some((shape, header.contains("'fortran_order':True"), data))
    };
    let (shape, by_columns, data) = split().ok_or("its samples are no NumPy array of bytes")?;
    let (shots, bytes) = rows_and_columns(shape.split_terminator(',').map(|size| size.parse().ok()))?;
    if bytes != width.div_ceil(8) || shots.checked_mul(bytes) != Some(data.len()) {
        return Err(format!("its {} bytes do not have the shape ({shape})", data.len()));
    }
    let byte =
        |shot: usize, column: usize| data[if by_columns { column * shots + shot } else { shot * bytes + column }];
    let is_set = |shot: usize, bit: usize| byte(shot, bytes - 1 - bit / 8) >> (bit % 8) & 1 == 1;
    Ok(tally((0..shots).map(|shot| Bits::from_fn(width, |bit| is_set(shot, bit.index())))))
}

/// The executor's encoding is one stream of bits, lowest first, with no padding between shots.
fn executor(entry: &Value, width: usize) -> Decoded<Counts> {
    let register = &entry["results"]["c"];
    let (Some(shape), true) = (register["shape"].as_array(), register["dtype"] == "bool") else {
        return Err("register c is no tensor of bits".into());
    };
    let (shots, columns) = rows_and_columns(shape.iter().map(|size| size.as_u64().map(|size| size as usize)))?;
    check_width(&columns.into(), width)?;
    let data = inflated(&register["data"])?;
    if shots.checked_mul(width).map(|bits| bits.div_ceil(8)) != Some(data.len()) {
        return Err(format!("its {} bytes are not {shots} shots", data.len()));
    }
    let is_set = |place: usize| data[place / 8] >> (place % 8) & 1 == 1;
    Ok(tally((0..shots).map(|shot| Bits::from_fn(width, |bit| is_set(shot * width + bit.index())))))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use serde_json::json;

    use super::*;

    fn packed(bytes: &[u8]) -> String {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        base64::prelude::BASE64_STANDARD.encode(encoder.finish().unwrap())
    }

    fn numpy(version: u8, order: &str, data: &[u8]) -> Value {
        let header = format!("{{'descr': '|u1', 'fortran_order': {order}, 'shape': (2, 2), }}\n");
        let length = &(header.len() as u32).to_le_bytes()[..2 * usize::from(version)];
        let array = packed(&[b"\x93NUMPY", &[version, 0][..], length, header.as_bytes(), data].concat());
        let register = json!({ "__value__": { "num_bits": 11, "array": { "__value__": array } } });
        json!({ "__value__": { "pub_results": [{ "__value__": { "data": { "__value__": { "fields": { "c": register } } } } }] } })
    }

    fn hex(samples: Value) -> Value {
        json!({ "results": [{ "data": { "c": { "samples": samples, "num_bits": 11 } } }] })
    }

    #[test]
    fn every_encoding_gives_the_same_two_shots() {
        let expected = vec![tally([0x003, 0x410].map(|index| Bits::from_index(index, 11)))];
        let stream = packed(&(0x003u32 | 0x410 << 11).to_le_bytes()[..3]);
        let documents = [
            hex(json!(["0x3", "0x410"])),
            numpy(1, "False", &[0, 3, 4, 0x10]),
            numpy(2, "True", &[0, 4, 3, 0x10]),
            json!({ "data": [{ "results": { "c": { "dtype": "bool", "shape": [2, 11], "data": stream } } }] }),
        ];
        documents
            .iter()
            .for_each(|document| assert_eq!(decode(document.to_string().as_bytes(), &[11]).unwrap(), expected));
    }

    #[test]
    fn damaged_results_are_refused() {
        let documents = [
            hex(json!(["0x800"])),
            hex(json!(["12"])),
            hex(json!([])),
            numpy(1, "False", &[0, 3, 4]),
            json!({ "results": [] }),
            json!({}),
        ];
        documents
            .iter()
            .for_each(|document| assert!(decode(document.to_string().as_bytes(), &[11]).is_err(), "{document}"));
        assert!(decode(hex(json!(["0x1"])).to_string().as_bytes(), &[12]).unwrap_err().contains("11 bits"));
    }
}
