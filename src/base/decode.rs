//! Turns bytes into text for every reader, allowing for byte-order marks, UTF-16, code pages and line endings.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::setting::ENCODING;
use crate::base::{Fault, bail, bail_at, text};

pub struct Decoded {
    /// Every line ends in `\n` alone.
    pub text: String,
    /// A warning, if the encoding had to be assumed.
    pub guess: Option<String>,
}

pub fn decode(content: Vec<u8>, encoding: Option<&str>) -> Result<Decoded, Fault> {
    if content.starts_with(b"PK\x03\x04") {
        bail!("it is a zip archive or a spreadsheet workbook; unpack it, or save the sheet as CSV");
    }
    if content.starts_with(b"\xff\xfe\0\0") || content.starts_with(b"\0\0\xfe\xff") {
        bail!("it is UTF-32 text; save it as UTF-8");
    }
    let (mut text, guess) = to_unicode(content, encoding)?;
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if let Some(offset) = text.find('\0') {
        return Err(Fault::at(line_at(text.as_bytes(), offset), "it holds binary data; save it as text"));
    }
    if text.trim().is_empty() {
        bail!("it is empty; check the path, or the step that wrote it");
    }
    Ok(Decoded { text, guess })
}

fn to_unicode(content: Vec<u8>, label: Option<&str>) -> Result<(String, Option<String>), Fault> {
    let named = |label: &str| {
        let unknown = format!("{} is no known encoding; try utf-8, windows-1250 or shift_jis", text::quoted(label));
        Encoding::for_label(label.as_bytes()).ok_or(Fault::new(unknown))
    };
    let marked = Encoding::for_bom(&content).map(|(encoding, _)| encoding);
    if let Some(encoding) = marked.or(label.map(named).transpose()?).or_else(|| unmarked_utf16(&content)) {
        return Ok((strictly(encoding, &content)?, None));
    }
    let invalid = match String::from_utf8(content) {
        Ok(text) => return Ok((text, None)),
        Err(invalid) => invalid,
    };
    let content = invalid.as_bytes();
    if let Some(encoding) = declared(content) {
        return Ok((strictly(encoding, content)?, None));
    }
    let line = line_at(content, invalid.utf8_error().valid_up_to());
    let guess =
        format!("line {line} is not UTF-8, so the file was read as windows-1252; if names look wrong, give {ENCODING}");
    Ok((WINDOWS_1252.decode_without_bom_handling(content).0.into_owned(), Some(guess)))
}

fn strictly(encoding: &'static Encoding, content: &[u8]) -> Result<String, Fault> {
    let (text, damaged) = encoding.decode_with_bom_removal(content);
    if damaged {
        let line = line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0));
        bail_at!(line, "it is not valid {}; save it as UTF-8, or give {ENCODING}", encoding.name());
    }
    Ok(text.into_owned())
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(content: &[u8]) -> Option<&'static Encoding> {
    let head = &content[..content.len().min(1024)];
    let zeros = |from: usize| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |from: usize| 4 * zeros(from) > head.len() && 8 * zeros(1 - from) < head.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(from, _)| mostly(from)).map(|(_, encoding)| encoding)
}

/// Finds an encoding that the text itself declares, as XML's `encoding="…"` and DOcplex's `ENCODING=…` do.
fn declared(content: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&content[..content.len().min(200)]).to_lowercase();
    let label = head.split_once("encoding=")?.1.trim_start_matches(['"', '\'']);
    let label = label.split(|character: char| character.is_whitespace() || "\"'".contains(character)).next()?;
    Encoding::for_label(label.as_bytes()).filter(|&encoding| encoding.is_ascii_compatible() && encoding != UTF_8)
}

/// Python writes `NaN`, `Infinity` and `-Infinity` into JSON, which has no such numbers. They become `null`.
pub fn without_non_finite(json: &[u8]) -> Cow<'_, [u8]> {
    const NON_FINITE: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];
    let (mut mended, mut copied, mut at, mut is_quoted) = (Vec::new(), 0, 0, false);
    while let Some(&byte) = json.get(at) {
        match byte {
            b'N' | b'I' | b'-' if !is_quoted => {
                if let Some(word) = NON_FINITE.iter().find(|word| json[at..].starts_with(word)) {
                    mended.extend([&json[copied..at], b"null"].concat());
                    copied = at + word.len();
                    at = copied - 1;
                }
            }
            b'"' => is_quoted ^= true,
            b'\\' => at += 1,
            _ => {}
        }
        at += 1;
    }
    if copied == 0 { json.into() } else { [&mended, &json[copied..]].concat().into() }
}

fn line_at(content: &[u8], offset: usize) -> usize {
    LineCounter::new(content).at(offset)
}

/// Turns byte offsets into line numbers, in linear time while the offsets rise.
pub struct LineCounter<'a> {
    content: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> LineCounter<'a> {
    pub fn new(content: &'a [u8]) -> Self {
        Self { content, offset: 0, line: 1 }
    }

    pub fn at(&mut self, offset: usize) -> usize {
        let offset = offset.min(self.content.len());
        if offset < self.offset {
            *self = Self::new(self.content);
        }
        self.line += self.content[self.offset..offset].iter().filter(|&&byte| byte == b'\n').count();
        self.offset = offset;
        self.line
    }
}
