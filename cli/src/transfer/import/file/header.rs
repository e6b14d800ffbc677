//! The line of CSV or TSV that names the columns.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::source::{Line, Source};
use super::split::{Piece, Quoting, Splitter};
use super::{ROW_VALUES, endless};
use crate::transfer::import::columns::{Field, Layout, Mapper, bare};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below a title and notes.
const HEADER_LINES: usize = 100;
/// How much of each line above it is kept, to tell a row from a title.
const KEPT_BYTES: usize = 4096;
/// How a line begins in files that hold accounts in a form that we do not read.
const OTHER_FORMS: [(&str, &str); 7] = [
    ("dn:", "LDIF"),
    ("INSERT INTO ", "an SQL dump"),
    ("CREATE TABLE ", "an SQL dump"),
    ("COPY public.", "an SQL dump"),
    ("<", "XML or HTML"),
    ("{", "JSON below other text"),
    ("[{", "JSON below other text"),
];

pub struct Header {
    pub splitter: Splitter,
    pub layout: Arc<Layout>,
    pub is_quoted: bool,
    /// The lines above it that are no title but rows, as in a file that was sorted.
    pub rows_above: Vec<u64>,
    /// The bare headings.
    words: HashSet<String>,
}

impl Header {
    /// The first line that names a login and another known column. If there is none, a login will do.
    pub fn find(source: &mut Source<'_>, mapper: &mut Mapper) -> Result<Self> {
        let knows_two =
            |line| Self::best(line, mapper).is_some_and(|header| header.known_columns() > 1);
        let needs_two = source.first_lines().take(HEADER_LINES).any(knows_two);
        let mut form = None;
        let mut above = Vec::new();
        for _ in 0..HEADER_LINES {
            let Some(Line { number, bytes }) = source.line()? else { break };
            let line = bytes.ok_or_else(|| endless(number))?;
            let start = line.trim_ascii_start();
            form = form.or(OTHER_FORMS.iter().find(|entry| start.starts_with(entry.0.as_bytes())));
            // The columns that a dump lists would pass for a header.
            if form.is_some_and(|(_, name)| name.ends_with("dump")) {
                break;
            }
            let one_will_do = !needs_two && form.is_none();
            let fits = |header: &Self| {
                header.known_columns() > 1 || (one_will_do && !header.may_be_a_row())
            };
            if let Some(header) = Self::best(&line, mapper).filter(fits) {
                return Ok(header.below(&above));
            }
            above.push((number, line.into_iter().take(KEPT_BYTES).collect()));
        }
        if let Some((_, form)) = form {
            bail!("no header was found, and it looks like {form}: save it as CSV or JSON");
        }
        bail!(
            "no header was found: a line has to name the column of a login, such as username, email \
             or phone. --column names one with another heading, and --encoding another encoding"
        )
    }

    /// Whether this line is the header again, where two files were joined. Its columns may be in
    /// another order. Other headings stop the import, since values can be spelled like headings too.
    pub fn repeats(&mut self, line: u64, pieces: &[Piece], mapper: &mut Mapper) -> Result<bool> {
        let words = words(pieces);
        let shared = words.intersection(&self.words).count();
        let are_all_known = || words.iter().all(|word| Field::of(word).is_some());
        if words == self.words {
            self.layout = mapper.layout(pieces.iter().map(Piece::text).collect());
        } else if shared > 2 || (shared == 2 && words.len() > 2 && are_all_known()) {
            bail!("line {line}: it looks like another header; import each part by itself");
        }
        Ok(words == self.words)
    }

    /// The line under the delimiter that makes the most sense of it, if it then names a login.
    fn best(line: &[u8], mapper: &mut Mapper) -> Option<Self> {
        let readings =
            DELIMITERS.into_iter().rev().filter_map(|delimiter| Self::of(line, delimiter, mapper));
        readings.max_by_key(Self::known_columns)
    }

    fn known_columns(&self) -> usize {
        self.layout.fields.len() + self.layout.details.len()
    }

    /// A value such as `user` is also a heading, but no header has an address, a hash or a number.
    fn may_be_a_row(&self) -> bool {
        let is_value =
            |text: &String| text.contains(['@', '$']) || text.trim().parse::<u64>().is_ok();
        self.layout.headings.iter().any(is_value)
    }

    fn of(line: &[u8], delimiter: u8, mapper: &mut Mapper) -> Option<Self> {
        let mut splitter =
            Splitter::new(delimiter, if line.starts_with(b"'") { b'\'' } else { b'"' });
        let pieces = splitter.split(line)?;
        let layout = mapper.layout(pieces.iter().take(ROW_VALUES).map(Piece::text).collect());
        let is_quoted = pieces.iter().any(|piece| piece.quoting == Quoting::Whole);
        layout.identifies().then(|| Self {
            splitter,
            layout,
            is_quoted,
            rows_above: Vec::new(),
            words: words(&pieces),
        })
    }

    /// Finds the rows among the lines `above` it.
    fn below(mut self, above: &[(u64, Vec<u8>)]) -> Self {
        let Self { splitter, layout, rows_above, .. } = &mut self;
        let is_row = |pieces: Vec<Piece>| {
            let filled = pieces.iter().filter(|piece| !piece.is_blank()).count();
            let is_telling = |piece: &Piece| {
                !piece.bytes.contains(&b' ') && piece.bytes.iter().any(|byte| b"$@".contains(byte))
            };
            pieces.len() == layout.headings.len()
                && (filled > 2.max(pieces.len() / 2)
                    || (filled > 1 && pieces.iter().any(is_telling)))
        };
        let rows = above.iter().filter(|(_, line)| splitter.split(line).is_some_and(is_row));
        rows_above.extend(rows.map(|(number, _)| number));
        self
    }
}

fn words(pieces: &[Piece]) -> HashSet<String> {
    pieces.iter().map(|piece| bare(&piece.text())).filter(|word| !word.is_empty()).collect()
}
