//! CSV and TSV, as people, spreadsheets and databases save them.

use std::collections::VecDeque;

use anyhow::Result;

use super::escapes::Backslashes;
use super::header::Header;
use super::source::{Line, Source};
use super::split::{Piece, Quoting};
use super::{Cell, Emit, Form, ROW_BYTES, ROW_VALUES, Record, TOO_LONG, TOO_WIDE, Value, endless};
use crate::transfer::import::columns::{Field, Mapper, bare};
use crate::transfer::import::words::{TOTALS, Words};

const UNSURE_BACKSLASH: &str = "its backslash may or may not be an escape; save it as CSV or JSON";

struct Table<'a> {
    source: Source<'a>,
    /// Lines that were read for a quoted value and are not used up yet.
    ahead: VecDeque<Line>,
    header: Header,
    backslashes: Backslashes,
    /// It is drawn with rules, as `psql` and `mysql` draw it, so its values are padded.
    is_drawn: bool,
}

pub fn read(mut source: Source<'_>, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    let header = Header::find(&mut source, mapper)?;
    for &line in &header.rows_above {
        emit(line, Err("a row above the header".to_owned()))?;
    }
    let backslashes = match header.splitter.delimiter {
        b'\t' => Backslashes::of(&source.head),
        _ => Backslashes::Literal,
    };
    let mut table = Table { source, ahead: VecDeque::new(), header, backslashes, is_drawn: false };
    while let Some((line, pieces)) = table.pieces()? {
        let record = match pieces {
            Ok(pieces)
                if table.is_filler(&pieces) || table.header.repeats(line, &pieces, mapper)? =>
            {
                continue;
            }
            Ok(pieces) => table.record(&pieces),
            Err(reason) => Err(reason.to_owned()),
        };
        emit(line, record)?;
    }
    Ok(())
}

type Pieces = Result<Vec<Piece>, &'static str>;

impl Table<'_> {
    /// The next record and its first line. A quote that is not closed spoils that line alone.
    fn pieces(&mut self) -> Result<Option<(u64, Pieces)>> {
        let line =
            self.ahead.pop_front().map_or_else(|| self.source.line(), |line| Ok(Some(line)))?;
        let Some(Line { number, bytes }) = line else { return Ok(None) };
        let Some(mut text) = bytes else { return Ok(Some((number, Err(TOO_LONG)))) };
        let Header { splitter, layout, .. } = &mut self.header;
        let mut pieces = splitter.split(&text);
        let mut lines = 0;
        while pieces.is_none() {
            if self.ahead.len() == lines {
                self.ahead.extend(self.source.line()?);
            }
            // A stray quote can be closed by one in a later row, and the rows in between must not
            // vanish into a value.
            let mut is_row = |line: &[u8]| {
                let parts = line.split(|&byte| byte == splitter.delimiter).count();
                let enough = |count| count >= layout.headings.len();
                // A row may lack its last values. Then a tab or a hash in it gives it away.
                let has_tab = splitter.delimiter == b'\t' && !line.starts_with(b"\t");
                let has_hash = line.iter().filter(|&&byte| byte == b'$').count() >= 3;
                let is_short_row =
                    !line.contains(&splitter.quote) && parts > 1 && (has_tab || has_hash);
                is_short_row
                    || enough(parts)
                        && splitter.split(line).is_none_or(|pieces| enough(pieces.len()))
            };
            let next = self.ahead.get(lines).and_then(|line| line.bytes.as_deref());
            let Some(next) = next.filter(|line| !is_row(line)) else {
                return Ok(Some((number, Err("a quote is opened and not closed"))));
            };
            text.push(b'\n');
            text.extend_from_slice(next);
            lines += 1;
            if text.len() > ROW_BYTES {
                return Err(endless(number).context("a quote may be left open"));
            } else if next.iter().filter(|&&byte| byte == splitter.quote).count() % 2 == 1 {
                pieces = splitter.split(&text);
            }
        }
        self.ahead.drain(..lines);
        Ok(Some((number, pieces.filter(|pieces| pieces.len() <= ROW_VALUES).ok_or(TOO_WIDE))))
    }

    /// An empty row, a rule, or the count under a drawn table.
    fn is_filler(&mut self, pieces: &[Piece]) -> bool {
        let is_rule = |piece: &Piece| {
            let dashes = piece.bytes.windows(2).any(|pair| pair == b"--");
            dashes && piece.bytes.iter().all(|byte| b"-+: ".contains(byte))
        };
        let marked = || pieces.iter().filter(|piece| !piece.is_blank());
        if marked().all(is_rule) {
            self.is_drawn |= marked().next().is_some() && self.header.splitter.delimiter == b'|';
            return true;
        }
        let is_count = |text: &str| {
            let mut words = text.trim_matches(['(', ')']).split(' ');
            words.next().is_some_and(|count| count.parse::<u64>().is_ok())
                && matches!(words.next(), Some("row" | "rows"))
        };
        matches!(pieces, [only] if is_count(&only.text()))
    }

    fn record(&self, pieces: &[Piece]) -> Result<Record, String> {
        let layout = self.header.layout.clone();
        let headings = layout.headings.len();
        let has_extra = pieces.iter().skip(headings).any(|piece| !piece.is_blank());
        // Some programs leave out empty values at the end. But a row that was cut short must not
        // become an account without a password, or an active one that was disabled.
        let is_cut = (layout.fields.iter())
            .any(|&(field, at)| (field.is_secret() || field.is_gate()) && at >= pieces.len());
        if has_extra || is_cut {
            let hint =
                if has_extra { " (a value with the delimiter in it needs quotes)" } else { "" };
            return Err(format!("{} values under {headings} headings{hint}", pieces.len()));
        }
        if self.is_note(pieces) {
            return Err("it looks like a total or a note, and not like an account".to_owned());
        }
        let values = pieces.iter().take(headings).map(|piece| self.value(piece)).collect();
        Ok(Record { layout, values, is_export: false })
    }

    /// Almost any text is a valid user name, so a footer must not be taken for one.
    fn is_note(&self, pieces: &[Piece]) -> bool {
        let layout = &self.header.layout;
        let stands_alone = pieces.len() == 1 && layout.headings.len() > 1;
        let mut filled = pieces.iter().filter(|piece| !piece.is_blank()).map(Piece::text);
        let letters = filled.next().map(|first| bare(&first).replace(char::is_numeric, ""));
        let is_total = letters.is_some_and(|letters| TOTALS.has(&letters))
            && !filled.any(|text| text.contains(|c: char| c.is_ascii_alphabetic()));
        is_total || (stands_alone && layout.position(Field::Name) == Some(0))
    }

    fn value(&self, piece: &Piece) -> Value {
        let text = piece.text();
        // A database puts no quotes into TSV, and a spreadsheet only where they are needed.
        let is_raw = self.backslashes == Backslashes::Escapes && !self.header.is_quoted;
        let needs_no_quotes = !text.is_empty() && !text.contains([',', ';', '"', '\t', '\n']);
        let bare_text = match piece.quoting {
            Quoting::Whole if is_raw && needs_no_quotes => &format!("\"{text}\""),
            Quoting::Whole => return Value::Text(Cell::new(&text, Form::Quoted)),
            Quoting::Partial if self.header.splitter.delimiter != b'\t' => {
                return Value::Bad("text follows a closing quote");
            }
            Quoting::None | Quoting::Partial if self.is_drawn => text.trim(),
            Quoting::None | Quoting::Partial => &text,
        };
        let cell = self.backslashes.read(bare_text).map(|text| Cell::new(&text, Form::Bare));
        cell.map_or(Value::Bad(UNSURE_BACKSLASH), Value::Text)
    }
}
