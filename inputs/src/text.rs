//! The one place that turns a file's bytes into text: gzip, encodings, line ends and size limits.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result};

const MIB: u64 = 1 << 20;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Deflate packs no tighter than this.
const MAX_GZIP_RATIO: u64 = 1032;
const MAX_LINES: u64 = 100_000_000;

/// Sizes count after unpacking.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub file_bytes: u64,
    pub line_bytes: u64,
}

impl Limits {
    /// A file that is held in memory whole. It may be one long line.
    pub const DOCUMENT: Self = Self { file_bytes: 512 * MIB, line_bytes: 512 * MIB };
    pub const TABLE: Self = Self { file_bytes: 2048 * MIB, line_bytes: MIB };
    /// A line of `trace.jsonl` holds a whole graph.
    pub const TRACE: Self = Self { file_bytes: 2048 * MIB, line_bytes: 256 * MIB };
}

/// How a file was saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding {
    gzip: bool,
    charset: &'static encoding_rs::Encoding,
}

impl Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.charset.name(), if self.gzip { ", gzip" } else { "" })
    }
}

/// The whole of a text file, with every line ended by `\n`.
pub fn read_to_string(path: &Path) -> Result<String> {
    Lines::open(path, Limits::DOCUMENT)?.read_rest()
}

/// Enough of a file's start to tell its format.
pub(super) fn read_head(path: &Path) -> Result<String> {
    let mut head = Vec::new();
    File::open(path)
        .and_then(decode)
        .and_then(|(reader, _)| reader.take(1 << 16).read_to_end(&mut head))
        .map_err(|cause| Error::reading(path, cause))?;
    Ok(String::from_utf8_lossy(&head).replace('\r', "\n").replace('\u{feff}', ""))
}

pub(super) fn error_at(path: &Path, line: u64, cause: impl Display) -> Error {
    Error(format!("{}, line {line}: {cause}", path.display()))
}

/// Reads a text file a line at a time.
pub(super) struct Lines<'a> {
    path: &'a Path,
    reader: BufReader<Box<dyn Read>>,
    limits: Limits,
    encoding: Encoding,
    bytes_read: u64,
    number: u64,
    after_carriage_return: bool,
    line: String,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path, limits: Limits) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::reading(path, cause))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > limits.file_bytes) {
            return Err(too_large(path, limits));
        }
        if stated_gzip_size(&file).is_some_and(|size| size > limits.file_bytes) {
            let limit = limits.file_bytes / MIB;
            let cause = format!(
                "it unpacks to more than the limit of {limit} MiB, or it is cut short; \
                 use a part of it, or copy it again"
            );
            return Err(Error::reading(path, cause));
        }
        let (reader, encoding) = decode(file).map_err(|cause| Error::reading(path, cause))?;
        Ok(Self {
            path,
            reader: BufReader::with_capacity(1 << 16, reader),
            limits,
            encoding,
            bytes_read: 0,
            number: 0,
            after_carriage_return: false,
            line: String::new(),
        })
    }

    /// Moves to the next line. False at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        let mut bytes = std::mem::take(&mut self.line).into_bytes();
        bytes.clear();
        self.number += 1;
        if !self.read_line(&mut bytes)? {
            return Ok(false);
        }
        if self.number > MAX_LINES {
            return Err(
                self.error(format!("the limit is {MAX_LINES} lines; use a part of the file"))
            );
        }
        self.line = String::from_utf8(bytes).unwrap_or_else(|not_utf8| {
            self.encoding.charset = WINDOWS_1252;
            from_latin1(not_utf8.as_bytes())
        });
        if [UTF_16LE, UTF_16BE].contains(&self.encoding.charset) && self.line.contains('\u{fffd}') {
            return Err(self.error("the UTF-16 text is damaged; save the file again, as UTF-8"));
        }
        Ok(true)
    }

    /// Files that were joined with `cat` carry a byte-order mark on later lines too.
    pub fn line(&self) -> &str {
        self.line.trim_start_matches('\u{feff}')
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    /// Final only at the end of the file: Latin-1 shows itself at its first accent.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub fn error(&self, cause: impl Display) -> Error {
        error_at(self.path, self.number, cause)
    }

    pub fn read_rest(&mut self) -> Result<String> {
        let mut text = String::new();
        while self.advance()? {
            text.push_str(self.line());
            text.push('\n');
        }
        Ok(text)
    }

    /// Appends the bytes up to the next LF, CRLF or CR.
    fn read_line(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        loop {
            let chunk = self.reader.fill_buf().map_err(|cause| Error::reading(self.path, cause))?;
            let Some(&first) = chunk.first() else { return Ok(!line.is_empty()) };
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, chunk);
            line.extend_from_slice(&chunk[..end.unwrap_or(chunk.len())]);
            let (ending, used) = end.map_or((None, chunk.len()), |at| (Some(chunk[at]), at + 1));
            self.reader.consume(used);
            self.bytes_read += used as u64;
            if self.bytes_read > self.limits.file_bytes {
                return Err(too_large(self.path, self.limits));
            }
            if line.len() as u64 > self.limits.line_bytes {
                let limit = self.limits.line_bytes / MIB;
                return Err(
                    self.error(format!("the line is over {limit} MiB; put one row on a line"))
                );
            }
            match ending {
                Some(0) => return Err(self.error("this is not text; save the file as UTF-8 text")),
                Some(ending) => {
                    self.after_carriage_return = ending == b'\r';
                    return Ok(true);
                }
                None => {}
            }
        }
    }
}

/// Keeps what is valid UTF-8, so that a name reads the same whatever else is on its line.
/// Windows-1252 is Latin-1 plus the punctuation that Windows adds.
fn from_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn too_large(path: &Path, limits: Limits) -> Error {
    let limit = limits.file_bytes / MIB;
    Error::reading(path, format!("it holds more than the limit of {limit} MiB; use a part of it"))
}

/// A gzip ends with the size of its last member modulo 4 GiB, so a whole one holds at least that.
fn stated_gzip_size(file: &File) -> Option<u64> {
    let packed = file.metadata().ok()?.len();
    let (mut magic, mut size) = ([0; 2], [0; 4]);
    file.read_exact_at(&mut magic, 0).ok()?;
    file.read_exact_at(&mut size, packed.checked_sub(4)?).ok()?;
    let size = u64::from(u32::from_le_bytes(size));
    (magic == GZIP_MAGIC && size / MAX_GZIP_RATIO <= packed).then_some(size)
}

/// Unpacks gzip and turns UTF-16 into UTF-8. Other bytes pass through.
fn decode(file: File) -> io::Result<(Box<dyn Read>, Encoding)> {
    let (mut head, mut reader) = peek(file)?;
    let gzip = head.starts_with(&GZIP_MAGIC);
    if gzip {
        (head, reader) = peek(MultiGzDecoder::new(reader))?;
    }
    if let Some(advice) = advice_on_binary(&head) {
        return Err(io::Error::other(advice));
    }
    let charset = charset(&head);
    if charset != encoding_rs::UTF_8 {
        reader = Box::new(DecodeReaderBytesBuilder::new().encoding(Some(charset)).build(reader));
    }
    Ok((reader, Encoding { gzip, charset }))
}

/// The first bytes, and a reader that still starts with them.
fn peek(mut reader: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

fn advice_on_binary(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Some("it is a zip archive or a workbook; unpack it, or save the sheet as CSV")
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..] => Some("it is packed, and not with gzip; unpack it first"),
        _ if head.get(257..263) == Some(b"ustar\0") || head.get(257..265) == Some(b"ustar  \0") => {
            Some("it is a tar archive; unpack it first")
        }
        _ => None,
    }
}

/// Without a byte-order mark, UTF-16 shows as a zero in every other byte.
fn charset(head: &[u8]) -> &'static encoding_rs::Encoding {
    if let Some((charset, _)) = encoding_rs::Encoding::for_bom(head) {
        return charset;
    }
    let mostly_zero =
        |offset| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => encoding_rs::UTF_8,
    }
}
