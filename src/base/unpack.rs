//! gzip and xz, within limits.

use std::io::{self, Read};

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use lzma_rust2::XzReader;

use crate::base::files::MAX_INPUT_BYTES;
use crate::base::{Fault, text};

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

/// Measures before it allocates, so that a bomb costs no memory.
fn inflate<'a, R: Read>(kind: &str, packed: &'a [u8], open: impl Fn(&'a [u8]) -> R) -> Result<Vec<u8>, Fault> {
    let damaged = |error| Fault::new(format!("its {kind} data is damaged or cut off ({error}); fetch it again"));
    let limit = (packed.len() as u64 * MAX_RATIO).clamp(ALWAYS_INFLATED, MAX_INPUT_BYTES);
    let size = io::copy(&mut open(packed).take(limit + 1), &mut io::sink()).map_err(damaged)?;
    if size > limit {
        return Err(Fault::new(format!(
            "its {kind} data expands beyond {}, the limit for a file of this size; if it is genuine, unpack it first",
            text::bytes(limit as f64)
        )));
    }
    let mut content = Vec::with_capacity(size as usize);
    open(packed).read_to_end(&mut content).map_err(damaged)?;
    Ok(content)
}
