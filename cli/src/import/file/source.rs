//! A file's bytes as UTF-8, and its lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::Result;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{ROW_BYTES, SKIPPED_BYTES, endless};

/// How much of a file is looked at to tell its form.
const HEAD_BYTES: u64 = 256 * 1024;

pub const WRONG_ENCODING: &str =
    "it is not UTF-8: name the file's encoding, for example with --encoding gbk";

/// A stream that is UTF-8, unless the file is in an encoding that was neither named nor marked.
pub struct Source<'a> {
    /// Its beginning, which `stream` yields too.
    pub head: Vec<u8>,
    pub stream: Box<dyn BufRead + 'a>,
    pub text: Text,
    /// How many lines have been read.
    lines: u64,
}

pub struct Line {
    pub number: u64,
    /// Without its end. None if it is too long.
    pub bytes: Option<Vec<u8>>,
}

/// Turns bytes into text, and refuses them where that would be a guess.
#[derive(Clone, Copy)]
pub struct Text {
    /// Some text in a legacy encoding is valid UTF-8 by chance, so in such a file only ASCII is safe.
    pub is_legacy: bool,
}

/// The file or standard input, and its size if it has one.
pub fn open_file(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), None));
    }
    let file = File::open(path)?;
    let about = file.metadata()?;
    if about.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    Ok((Box::new(file), about.is_file().then_some(about.len())))
}

impl<'a> Source<'a> {
    pub fn open(file: impl Read + 'a, encoding: Option<&'static Encoding>) -> io::Result<Self> {
        let (raw, file) = peek(file, 512)?;
        if raw.starts_with(b"PK\x03\x04") || raw.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(io::Error::other("it is a workbook or an archive: save it as CSV"));
        }
        if raw.starts_with(b"\x1f\x8b") {
            return Err(io::Error::other("it is compressed: unpack it first"));
        }
        let decoded = (DecodeReaderBytesBuilder::new().encoding(encoding.or(unmarked_utf16(&raw))))
            .bom_override(true)
            .strip_bom(true)
            .build(file);
        let (head, stream) = peek(decoded, HEAD_BYTES)?;
        let beyond_ascii =
            || head.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
        // The head may end in the middle of a character, which is no fault.
        let is_broken =
            |line: &&[u8]| str::from_utf8(line).is_err_and(|it| it.error_len().is_some());
        let broken = beyond_ascii().filter(is_broken).count();
        let text = Text { is_legacy: broken > 0 && 2 * broken >= beyond_ascii().count() };
        Ok(Self { head, stream: Box::new(BufReader::new(stream)), text, lines: 0 })
    }

    pub fn is_all_in_head(&self) -> bool {
        (self.head.len() as u64) < HEAD_BYTES
    }

    /// The next line. It ends in LF, CRLF or CR.
    pub fn line(&mut self) -> Result<Option<Line>> {
        let (mut bytes, mut taken) = (Vec::new(), 0);
        loop {
            let buffer = self.stream.fill_buf()?;
            if buffer.is_empty() && taken == 0 {
                return Ok(None);
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (text, rest) = buffer.split_at(end.unwrap_or(buffer.len()));
            let (length, end, is_last) = (text.len(), rest.first().copied(), buffer.is_empty());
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

impl Text {
    /// For a look at headings, where the values do not count.
    pub const ANY: Self = Self { is_legacy: false };

    pub fn of(self, bytes: &[u8]) -> Option<&str> {
        str::from_utf8(bytes).ok().filter(|text| self.trusts(text))
    }

    pub fn trusts(self, text: &str) -> bool {
        text.is_ascii() || !(self.is_legacy || text.contains(char::REPLACEMENT_CHARACTER))
    }
}

/// The first `bytes` of a stream, and the whole stream.
fn peek<R: Read>(mut stream: R, bytes: u64) -> io::Result<(Vec<u8>, impl Read + use<R>)> {
    let mut head = Vec::new();
    stream.by_ref().take(bytes).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(stream)))
}

/// In UTF-16, every other byte of ASCII text is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(first, _)| zeros(first) * 4 > head.len())
        .map(|(_, encoding)| encoding)
}
