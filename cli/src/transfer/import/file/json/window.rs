//! A stream of JSON in which one can look a row's length ahead.

use std::io::Read;

use anyhow::{Result, anyhow};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::transfer::import::file::{ROW_BYTES, SKIPPED_BYTES, endless};

/// What a look ahead counts as, so that millions of tiny values end the search as soon as a long one.
const LOOK_BYTES: usize = 64;

pub struct Window<R> {
    stream: R,
    buffer: Vec<u8>,
    /// How much of `buffer` is used up.
    used: usize,
    is_at_end: bool,
    pub line: u64,
    /// The line after the last row, and how many bytes have been passed over since.
    last_row: (u64, usize),
}

/// The next value.
pub enum Ahead {
    Whole(String),
    TooLong,
    /// It breaks off in this line.
    Broken(u64),
}

impl<R: Read> Window<R> {
    pub fn new(stream: R) -> Self {
        Self { stream, buffer: Vec::new(), used: 0, is_at_end: false, line: 1, last_row: (1, 0) }
    }

    /// The next byte that is no white space. It is not used up.
    pub fn mark(&mut self) -> Result<Option<u8>> {
        loop {
            let rest = self.rest()?;
            let spaces = rest.len() - rest.trim_ascii_start().len();
            let mark = rest.first().copied();
            if spaces == 0 {
                return Ok(mark);
            }
            self.pass(spaces)?;
        }
    }

    /// Uses up `mark` if it comes next.
    pub fn takes(&mut self, mark: u8) -> Result<bool> {
        let is_next = self.mark()? == Some(mark);
        self.pass(usize::from(is_next))?;
        Ok(is_next)
    }

    pub fn peek(&mut self) -> Result<Ahead> {
        self.mark()?;
        self.last_row.1 += LOOK_BYTES;
        let line = self.line;
        let rest = self.rest()?;
        let seen = rest.get(..=ROW_BYTES).unwrap_or(rest);
        let is_cut = rest.len() > ROW_BYTES;
        Ok(match <&RawValue>::deserialize(&mut serde_json::Deserializer::from_slice(seen)) {
            Ok(value) if value.get().len() <= ROW_BYTES => Ahead::Whole(value.get().to_owned()),
            Err(error) if !(error.is_eof() && is_cut) => {
                Ahead::Broken(line + (error.line() as u64).saturating_sub(1))
            }
            _ => Ahead::TooLong,
        })
    }

    /// Uses up the value that [`Self::peek`] has given.
    pub fn skip(&mut self, value: &Ahead) -> Result<()> {
        match value {
            Ahead::Whole(json) => self.pass(json.len()),
            Ahead::Broken(line) => Err(broken(*line)),
            Ahead::TooLong => self.skip_long(),
        }
    }

    /// Notes that a row has been found, so the file is not one endless value.
    pub fn note_row(&mut self) {
        self.last_row = (self.line, 0);
    }

    /// Only brackets and quotes are followed, so nothing has to be kept.
    fn skip_long(&mut self) -> Result<()> {
        let mut depth = 0_usize;
        let mut in_string = false;
        let mut is_escaped = false;
        self.last_row.0 = self.line;
        loop {
            let rest = self.rest()?;
            let end = rest.iter().position(|&byte| {
                match byte {
                    _ if is_escaped => is_escaped = false,
                    b'\\' => is_escaped = true,
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b',' | b'}' | b']' if depth == 0 => return true,
                    b'{' | b'[' => depth += 1,
                    b'}' | b']' => depth -= 1,
                    _ => {}
                }
                depth == 0 && !in_string && byte == b'\n'
            });
            let length = rest.len();
            self.pass(end.unwrap_or(length))?;
            if end.is_some() || length == 0 {
                return Ok(());
            }
        }
    }

    fn pass(&mut self, length: usize) -> Result<()> {
        let passed = self.buffer.get(self.used..self.used + length).unwrap_or_default();
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.used += length;
        self.last_row.1 += length;
        if self.last_row.1 > SKIPPED_BYTES { Err(endless(self.last_row.0)) } else { Ok(()) }
    }

    /// What is not used up: more than a row's length, unless the stream ends before.
    fn rest(&mut self) -> Result<&[u8]> {
        if self.buffer.len() - self.used <= ROW_BYTES && !self.is_at_end {
            self.buffer.drain(..std::mem::take(&mut self.used));
            let wanted = 2 * ROW_BYTES;
            let read = self.stream.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)?;
            self.is_at_end = read < wanted;
        }
        Ok(self.buffer.get(self.used..).unwrap_or_default())
    }
}

pub fn broken(line: u64) -> anyhow::Error {
    anyhow!("line {line}: the JSON is broken here, so nothing after it was read")
}
