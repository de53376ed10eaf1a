//! Unpacks gzip, xz and zip, within limits that stop a decompression bomb.

use std::fmt::Display;
use std::io::{self, Read};

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use lzma_rust2::XzReader;
use zip::ZipArchive;

use crate::base::files::MAX_INPUT_BYTES;
use crate::base::{Fault, bail, text};

/// Up to this size any compression ratio is accepted; above it, at most `MAX_RATIO`.
const ALWAYS_INFLATED: u64 = 64 << 20;
const MAX_RATIO: u64 = 200;
/// `xz -9` needs 65 MiB.
const XZ_DICTIONARY_KIB: u32 = 80 << 10;

/// Content that is not compressed stays as it is.
pub fn unpack(content: Vec<u8>) -> Result<Vec<u8>, Fault> {
    match content[..] {
        [0x1f, 0x8b, ..] => inflate("gzip", &content, MultiGzDecoder::new),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            inflate("xz", &content, |packed| XzReader::new_mem_limit(packed, true, XZ_DICTIONARY_KIB))
        }
        _ => Ok(content),
    }
}

pub fn unpack_zlib(packed: &[u8]) -> Result<Vec<u8>, Fault> {
    inflate("zlib", packed, ZlibDecoder::new)
}

/// Refuses a zip archive whose members together expand beyond the limit.
pub fn admit_zip(packed: &[u8]) -> Result<(), Fault> {
    let mut archive = ZipArchive::new(io::Cursor::new(packed)).map_err(|error| damaged("zip", error))?;
    (0..archive.len()).try_fold(0, |size, index| {
        measure("zip", packed, size, archive.by_index(index).map_err(|error| damaged("zip", error))?)
    })?;
    Ok(())
}

fn damaged(kind: &str, error: impl Display) -> Fault {
    Fault::new(format!("its {kind} data is damaged or cut off ({error}); fetch it again"))
}

/// Adds the size of `content` to the size `before` it, and fails if that is over the limit for a file as large as
/// `packed`.
fn measure(kind: &str, packed: &[u8], before: u64, content: impl Read) -> Result<u64, Fault> {
    let limit = (packed.len() as u64 * MAX_RATIO).clamp(ALWAYS_INFLATED, MAX_INPUT_BYTES);
    let size =
        before + io::copy(&mut content.take(limit + 1), &mut io::sink()).map_err(|error| damaged(kind, error))?;
    if size > limit {
        let limit = text::bytes(limit as f64);
        let remedy = "if it is genuine, unpack it first";
        bail!("its {kind} data expands beyond {limit}, the limit for a file of this size; {remedy}");
    }
    Ok(size)
}

/// Measures before it allocates, so that a bomb costs no memory.
fn inflate<'a, R: Read>(kind: &str, packed: &'a [u8], open: impl Fn(&'a [u8]) -> R) -> Result<Vec<u8>, Fault> {
    let mut content = Vec::with_capacity(measure(kind, packed, 0, open(packed))? as usize);
    open(packed).read_to_end(&mut content).map_err(|error| damaged(kind, error))?;
    Ok(content)
}
