//! How a file's bytes stand for characters, and whether the file said so itself.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, Read};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::unpack::{Unpacked, unpack};
use crate::quoted;

type Charset = &'static encoding_rs::Encoding;

/// How a file was saved.
#[derive(Debug, Clone)]
pub(crate) struct Encoding {
    packing: Option<&'static str>,
    charset: Charset,
    /// What an XML declaration names.
    declared: Option<Charset>,
    /// The first line that was read as Windows-1252 for want of better knowledge.
    guess: Option<(u64, String)>,
}

impl Encoding {
    /// Unpacks the file and turns UTF-16 into UTF-8. Other bytes pass through.
    pub(super) fn open(file: File) -> io::Result<(Box<dyn Read>, Self)> {
        let Unpacked { mut reader, head, packing } = unpack(file)?;
        let charset = charset(&head);
        if charset != UTF_8 {
            reader =
                Box::new(DecodeReaderBytesBuilder::new().encoding(Some(charset)).build(reader));
        }
        Ok((reader, Self { packing, charset, declared: declared(&head), guess: None }))
    }

    /// Reads a line that is not UTF-8. A guess keeps the parts that are, so that a name reads the
    /// same whatever else is on its line.
    pub(super) fn decode(&mut self, line: u64, bytes: &[u8]) -> String {
        self.charset = self.declared.unwrap_or(WINDOWS_1252);
        if self.declared.is_some() {
            return self.charset.decode_without_bom_handling(bytes).0.into_owned();
        }
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        self.guess.get_or_insert_with(|| (line, quoted(text.trim())));
        text
    }

    pub(super) fn is_utf16(&self) -> bool {
        [UTF_16LE, UTF_16BE].contains(&self.charset)
    }

    pub fn notice(&self) -> Option<String> {
        let (line, text) = self.guess.as_ref()?;
        Some(format!(
            "guessed the encoding: line {line} is not UTF-8, and as Windows-1252 it reads {text}; \
             if that is wrong, save the file as UTF-8"
        ))
    }
}

impl Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.charset.name())?;
        self.packing.map_or(Ok(()), |packing| write!(f, ", {packing}"))
    }
}

/// Without a byte-order mark, UTF-16 shows as a zero in every other byte.
fn charset(head: &[u8]) -> Charset {
    if let Some((charset, _)) = encoding_rs::Encoding::for_bom(head) {
        return charset;
    }
    let mostly_zero =
        |offset| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// From `<?xml version="1.0" encoding="windows-1251"?>`.
fn declared(head: &[u8]) -> Option<Charset> {
    let head = String::from_utf8_lossy(head);
    let (declaration, _) = head.strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    encoding_rs::Encoding::for_label(label.as_bytes())
        .filter(|&charset| charset != UTF_8 && charset.is_ascii_compatible())
}
