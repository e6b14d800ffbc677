//! JSON Lines, and JSON documents of any size.

mod document;
mod object;
mod window;

use anyhow::Result;

use super::source::{Line, Source, Text};
use super::{Emit, TOO_LONG, unmet};
use crate::import::columns::Mapper;

/// Whether a file that begins like this is JSON. A title above a CSV header may open with `[`.
pub fn recognises(head: &[u8], mapper: &mut Mapper) -> bool {
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'['), Some(b'{' | b'[' | b']')) | (Some(b'{'), _))
        || is_lines(head, mapper)
}

pub fn read(source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    let read = if is_lines(&source.head, mapper) { read_lines } else { document::read };
    // Each object has headings of its own, so the first ones are read once just to learn them.
    let mut layouts = Vec::new();
    let head = Source::open(source.head.as_slice(), None)?;
    let preview = read(head, mapper, &mut |_, record| {
        layouts.extend(record.map(|record| record.layout));
        true
    });
    layouts.iter().for_each(|layout| mapper.learn(layout));
    let has_seen_all = preview.is_ok() && source.is_all_in_head();
    for (number, choice) in mapper.choices.iter().enumerate() {
        // A ban may be noted only where there is one, far down the file.
        let may_come = !has_seen_all && choice.field.is_none_or(|field| field.is_gate());
        if !may_come && !layouts.iter().any(|layout| layout.meets(number)) {
            return Err(unmet(choice));
        }
    }
    drop(layouts);
    read(source, mapper, emit)
}

/// JSON Lines has a whole account on one of its first lines, which may themselves be broken.
fn is_lines(head: &[u8], mapper: &mut Mapper) -> bool {
    let lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty()).take(20).peekable();
    let opens_document =
        |line: &&[u8]| *line == b"{" || line.starts_with(b"[") || line.ends_with(b"[");
    let is_account = |line: &[u8]| {
        let line = String::from_utf8_lossy(line);
        object::record(&line, Text::ANY, false, mapper).is_ok_and(|record| {
            record.layout.identifies() && !document::holds_list(&line, &record.layout, mapper)
        })
    };
    !lines.peek().is_some_and(opens_document) && lines.any(is_account)
}

fn read_lines(mut source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    while let Some(Line { number, bytes }) = source.line()? {
        let record = match &bytes {
            None => Err(TOO_LONG.to_owned()),
            Some(bytes) => match String::from_utf8_lossy(bytes)
                .trim_start_matches('\u{feff}')
                .trim()
            {
                "" => continue,
                line => object::record(line, source.text, str::from_utf8(bytes).is_ok(), mapper),
            },
        };
        record.iter().for_each(|record| mapper.learn(&record.layout));
        if !emit(number, record) {
            break;
        }
    }
    Ok(())
}
