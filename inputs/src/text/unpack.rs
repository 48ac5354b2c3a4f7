//! Unpacks gzip, bzip2, xz and zip, and names the binary formats that are not read.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use bzip2::read::MultiBzDecoder;
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use lzma_rust2::XzReader;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Deflate packs no tighter than this.
const MAX_GZIP_RATIO: u64 = 1032;
/// `xz -9` needs 65 MiB. A file may ask for 4 GiB.
const MAX_XZ_MEMORY_KIB: u32 = 256 << 10;
const WORKBOOK: &str = "it is a workbook; save the sheet as CSV";

const BINARY_FORMATS: [(&[u8], &str); 14] = [
    (b"\x80\x02", "a Python pickle"),
    (b"\x80\x03", "a Python pickle"),
    (b"\x80\x04", "a Python pickle"),
    (b"\x80\x05", "a Python pickle"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x89HDF", "an HDF5 file"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "a Feather file"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"<stata_dta>", "a Stata file"),
    (b"r\x02\x01\0", "a Stata file"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a picture"),
];

pub(super) struct Unpacked {
    pub reader: Box<dyn Read>,
    /// The first bytes, which `reader` still starts with.
    pub head: Vec<u8>,
    pub packing: Option<&'static str>,
}

pub(super) fn unpack(file: File) -> io::Result<Unpacked> {
    let plain = peek(file.try_clone()?, None)?;
    let unpacked = match plain.head[..] {
        [0x1f, 0x8b, ..] => peek(MultiGzDecoder::new(plain.reader), Some("gzip"))?,
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            peek(MultiBzDecoder::new(plain.reader), Some("bzip2"))?
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            let packed = BufReader::new(plain.reader);
            peek(XzReader::new_mem_limit(packed, true, MAX_XZ_MEMORY_KIB), Some("xz"))?
        }
        [b'P', b'K', 3, 4, ..] => peek(only_member(file)?, Some("zip"))?,
        _ => plain,
    };
    advice_on_binary(&unpacked.head).map_or(Ok(unpacked), |advice| Err(io::Error::other(advice)))
}

fn peek(mut reader: impl Read + 'static, packing: Option<&'static str>) -> io::Result<Unpacked> {
    let mut head = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut head)?;
    Ok(Unpacked { reader: Box::new(Cursor::new(head.clone()).chain(reader)), head, packing })
}

/// The one file in a zip archive, beside any folders and what macOS adds.
fn only_member(mut file: File) -> io::Result<impl Read> {
    let damaged = |cause| io::Error::other(format!("the zip is damaged ({cause}); copy it again"));
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_file(file.try_clone()?, &mut buffer).map_err(damaged)?;
    let (mut entries, mut first, mut files) = (archive.entries(&mut buffer), None, 0);
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let path = entry.file_path();
        let name: &[u8] = path.as_ref();
        if name == b"[Content_Types].xml" || name == b"mimetype" {
            return Err(io::Error::other(WORKBOOK));
        }
        if !(entry.is_dir() || name.starts_with(b"__MACOSX/") || name.ends_with(b".DS_Store")) {
            files += 1;
            let is_encrypted = entry.flags().is_encrypted();
            first = Some((entry.wayfinder(), entry.compression_method(), is_encrypted));
        }
    }
    let Some((member, method, is_encrypted)) = first.filter(|_| files == 1) else {
        let cause = format!("it is a zip archive of {files} files; unpack it, and name one");
        return Err(io::Error::other(cause));
    };
    let member = archive.get_entry(member).map_err(damaged)?;
    let (start, end) = member.compressed_data_range();
    file.seek(SeekFrom::Start(start))?;
    let packed = file.take(end.saturating_sub(start));
    let reader: Box<dyn Read> = match (method, is_encrypted) {
        (CompressionMethod::STORE, false) => Box::new(packed),
        (CompressionMethod::DEFLATE, false) => Box::new(DeflateDecoder::new(packed)),
        _ => {
            let cause = "the zip has a password, or another method than deflate; unpack it first";
            return Err(io::Error::other(cause));
        }
    };
    Ok(member.verifying_reader(reader))
}

fn advice_on_binary(head: &[u8]) -> Option<String> {
    if let Some((_, name)) = BINARY_FORMATS.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Some(format!("it is {name}, which is not text; save the data as CSV"));
    }
    let is_tar = head.get(257..263) == Some(b"ustar\0") || head.get(257..265) == Some(b"ustar  \0");
    let advice = match head {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => WORKBOOK,
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'7', b'z', 0xbc, 0xaf, ..]
        | [b'R', b'a', b'r', b'!', ..] => {
            "it is packed, and not with gzip, bzip2, xz or zip; unpack it first"
        }
        _ if is_tar => "it is a tar archive; unpack it first",
        _ => return None,
    };
    Some(advice.to_owned())
}

/// A gzip ends with the size of its last member modulo 4 GiB, so a whole one holds at least that.
pub(super) fn stated_gzip_size(file: &File) -> Option<u64> {
    let packed = file.metadata().ok()?.len();
    let (mut magic, mut size) = ([0; 2], [0; 4]);
    file.read_exact_at(&mut magic, 0).ok()?;
    file.read_exact_at(&mut size, packed.checked_sub(4)?).ok()?;
    let size = u64::from(u32::from_le_bytes(size));
    (magic == GZIP_MAGIC && size / MAX_GZIP_RATIO <= packed).then_some(size)
}
