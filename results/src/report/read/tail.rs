//! Follows a file of lines that another process appends to.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Take};
use std::path::Path;

#[derive(Default)]
pub(super) struct Tail {
    offset: u64,
}

impl Tail {
    /// The whole lines added since the last call. A torn line waits for its end.
    pub fn new_lines(&mut self, path: &Path) -> io::Result<BufReader<Take<File>>> {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        let end = line_start(&mut file, length)?;
        let added = end.checked_sub(self.offset).ok_or_else(|| damaged("it became shorter"))?;
        file.seek(SeekFrom::Start(self.offset))?;
        self.offset = end;
        Ok(BufReader::with_capacity(1 << 16, file.take(added)))
    }
}

/// The offset just after the last newline before `position`, or 0.
pub(super) fn line_start(file: &mut File, mut position: u64) -> io::Result<u64> {
    let mut buffer = vec![0; 1 << 16];
    while position > 0 {
        let length = position.min(buffer.len() as u64);
        position -= length;
        let block = &mut buffer[..length as usize];
        file.seek(SeekFrom::Start(position))?;
        file.read_exact(block)?;
        if let Some(index) = block.iter().rposition(|&byte| byte == b'\n') {
            return Ok(position + index as u64 + 1);
        }
    }
    Ok(0)
}

pub(super) fn damaged(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_comes_once_and_only_when_whole() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut tail = Tail::default();
        let mut after = |content: &str| {
            std::fs::write(&file, content).unwrap();
            tail.new_lines(file.path()).and_then(io::read_to_string)
        };
        assert_eq!(after("on").unwrap(), "");
        assert_eq!(after("one\ntw").unwrap(), "one\n");
        assert_eq!(after("one\ntwo\nthree\n").unwrap(), "two\nthree\n");
        assert!(after("one\n").is_err());
    }
}
