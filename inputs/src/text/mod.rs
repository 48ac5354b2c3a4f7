//! The one place that turns a file's bytes into text: packing, encodings, line ends and limits.

mod encoding;
mod settings;
mod unpack;

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

pub(crate) use self::encoding::Encoding;
use self::unpack::stated_gzip_size;
use crate::error::{Error, Result};

const MIB: u64 = 1 << 20;
const MAX_LINES: u64 = 100_000_000;

/// Sizes count after unpacking.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub file_bytes: u64,
    pub line_bytes: u64,
    /// What to do with a file that is larger.
    pub fix: &'static str,
}

impl Limits {
    /// A file that is held in memory whole. It may be one long line.
    pub const DOCUMENT: Self = Self { file_bytes: 512 * MIB, line_bytes: 512 * MIB, ..Self::TABLE };
    pub const TABLE: Self =
        Self { file_bytes: 2048 * MIB, line_bytes: MIB, fix: "use a part of it" };
    /// A line of `trace.jsonl` holds a whole graph.
    pub const TRACE: Self = Self { line_bytes: 256 * MIB, ..Self::TABLE };
    /// A scenario or the like. It has room to list the longest load for each of `MAX_NODES`.
    const SETTINGS: Self = Self {
        file_bytes: 80 * MIB,
        line_bytes: 80 * MIB,
        fix: "put long lists in files of their own",
    };
}

/// The whole of a file of settings, with every line ended by `\n`.
pub fn read_to_string(path: &Path) -> Result<String> {
    let text = Lines::open(path, Limits::SETTINGS)?.read_rest()?;
    settings::check_size(&text).map_err(|cause| Error::reading(path, cause))?;
    Ok(text)
}

/// Enough of a file's start to tell its format.
pub(super) fn read_head(path: &Path) -> Result<String> {
    let mut head = Vec::new();
    File::open(path)
        .and_then(Encoding::open)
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
        let (reader, encoding) =
            Encoding::open(file).map_err(|cause| Error::reading(path, cause))?;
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
        self.line = String::from_utf8(bytes)
            .unwrap_or_else(|not_utf8| self.encoding.decode(self.number, not_utf8.as_bytes()));
        if self.encoding.is_utf16() && self.line.contains('\u{fffd}') {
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
        self.encoding.clone()
    }

    pub fn error(&self, cause: impl Display) -> Error {
        error_at(self.path, self.number, cause)
    }

    pub fn read_rest(&mut self) -> Result<String> {
        let mut text = String::new();
        while self.advance()? {
            // A document that is one long line is not held twice.
            match text.is_empty() && !self.line.starts_with('\u{feff}') {
                true => std::mem::swap(&mut text, &mut self.line),
                false => text.push_str(self.line()),
            }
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

fn too_large(path: &Path, limits: Limits) -> Error {
    let (limit, fix) = (limits.file_bytes / MIB, limits.fix);
    Error::reading(path, format!("it holds more than the limit of {limit} MiB; {fix}"))
}
