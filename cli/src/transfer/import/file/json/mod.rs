//! JSON Lines, and JSON documents of any size.

mod document;
mod object;
mod window;

use anyhow::Result;
pub use document::read as read_document;

use super::source::{Line, Source};
use super::{Emit, TOO_LONG};
use crate::transfer::import::columns::Mapper;

/// Whether a file that begins like this is JSON. A title above a CSV header may open with `[`.
pub fn is_document(head: &[u8]) -> bool {
    let mut artifacts = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (artifacts.next(), artifacts.next()),
        (Some(b'['), Some(b'{' | b'[' | b']')) | (Some(b'{'), _)
    )
}

/// JSON Lines has a whole account on one of its first lines, which may themselves be broken.
pub fn is_lines(source: &Source<'_>, mapper: &mut Mapper) -> bool {
    let mut lines = source.first_lines().map(<[u8]>::trim_ascii).take(20).peekable();
    let opens_document =
        |line: &&[u8]| *line == b"{" || line.starts_with(b"[") || line.ends_with(b"[");
    let is_account = |line: &[u8]| {
        let line = String::from_utf8_lossy(line);
        object::record(&line, mapper).is_ok_and(|record| {
            record.layout.identifies() && !document::holds_list(&line, &record.layout, mapper)
        })
    };
    !lines.peek().is_some_and(opens_document) && lines.any(is_account)
}

pub fn read_lines(mut source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    while let Some(Line { number, bytes }) = source.line()? {
        let text = bytes.as_deref().map(String::from_utf8_lossy);
        let record = match text.as_deref().map(|text| text.trim_start_matches('\u{feff}').trim()) {
            None => Err(TOO_LONG.to_owned()),
            Some("") => continue,
            Some(line) => object::record(line, mapper),
        };
        record.iter().for_each(|record| mapper.learn(&record.layout));
        emit(number, record)?;
    }
    Ok(())
}
