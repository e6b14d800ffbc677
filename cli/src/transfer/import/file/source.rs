//! A file's text, and its lines.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use anyhow::Result;

use super::{ROW_BYTES, SKIPPED_BYTES, endless};

/// How much of a file is looked at to tell its form.
const HEAD_BYTES: u64 = 256 * 1024;

/// A stream of UTF-8.
pub struct Source<'a> {
    /// Its beginning, which `stream` yields too.
    pub head: Vec<u8>,
    pub stream: Box<dyn BufRead + 'a>,
    /// How many lines have been read.
    lines: u64,
}

pub struct Line {
    pub number: u64,
    /// Without its end. None if it is too long.
    pub bytes: Option<Vec<u8>>,
}

impl<'a> Source<'a> {
    pub fn open(mut text: impl Read + 'a) -> io::Result<Self> {
        let mut head = Vec::new();
        text.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let stream = Box::new(BufReader::new(Cursor::new(head.clone()).chain(text)));
        Ok(Self { head, stream, lines: 0 })
    }

    /// The first lines that are not blank, without using them up.
    pub fn first_lines(&self) -> impl Iterator<Item = &[u8]> {
        let lines = self.head.split(|byte| b"\r\n".contains(byte));
        lines.filter(|line| !line.trim_ascii().is_empty())
    }

    /// The next line. It ends in LF, CRLF or CR.
    pub fn line(&mut self) -> Result<Option<Line>> {
        let mut bytes = Vec::new();
        let mut taken = 0;
        loop {
            let buffer = self.stream.fill_buf()?;
            if buffer.is_empty() && taken == 0 {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (text, rest) = buffer.split_at(end.unwrap_or(buffer.len()));
            let length = text.len();
            let end = rest.first().copied();
            let is_last = buffer.is_empty();
            taken += length;
            if taken > SKIPPED_BYTES {
                return Err(endless(self.lines + 1));
            } else if taken <= ROW_BYTES {
                bytes.extend_from_slice(text);
            }
            self.stream.consume(length + usize::from(end.is_some()));
            if end == Some(b'\r') && self.stream.fill_buf()?.starts_with(b"\n") {
                self.stream.consume(1);
            }
            if end.is_some() || is_last {
                self.lines += 1;
                let bytes = (taken <= ROW_BYTES).then_some(bytes);
                return Ok(Some(Line { number: self.lines, bytes }));
            }
        }
    }
}
