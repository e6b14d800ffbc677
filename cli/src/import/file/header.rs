//! The line of CSV or TSV that names the columns.

use std::collections::HashSet;
use std::rc::Rc;

use anyhow::{Result, bail};

use super::source::{Line, Source, WRONG_ENCODING};
use super::split::{Piece, Quoting, Splitter};
use super::{ROW_VALUES, endless, unmet};
use crate::import::columns::{Field, Layout, Mapper, bare};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below a title and notes.
const HEADER_LINES: u64 = 100;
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
    pub layout: Rc<Layout>,
    pub is_quoted: bool,
    /// The lines above it that are no title but rows, as in a file that was sorted.
    pub rows_above: Vec<u64>,
    /// The bare headings.
    words: HashSet<String>,
}

impl Header {
    /// The first line with two known columns under some delimiter, one of which identifies an account.
    pub fn find(source: &mut Source<'_>, mapper: &mut Mapper) -> Result<Self> {
        let (mut is_text, mut form, mut above) = (true, None, Vec::new());
        for _ in 0..HEADER_LINES {
            let Some(Line { number, bytes }) = source.line()? else { break };
            let line = bytes.ok_or_else(|| endless(number))?;
            is_text &= source.text.of(&line).is_some();
            form = form.or(OTHER_FORMS.iter().find(|it| line.starts_with(it.0.as_bytes())));
            // The columns that a dump lists would pass for a header.
            if form.is_some_and(|(_, name)| name.ends_with("dump")) {
                break;
            }
            let readings = DELIMITERS.into_iter().filter_map(|it| Self::of(&line, it, mapper));
            if let Some(header) = readings.max_by_key(|it| it.layout.fields.len()) {
                return header.admit(&above, mapper);
            }
            above.push((number, line.into_iter().take(KEPT_BYTES).collect()));
        }
        if let Some((_, form)) = form {
            bail!(
                "no header was found, and it looks like {form}: save the accounts as CSV or JSON"
            );
        } else if !is_text {
            bail!("no header was found, and {WRONG_ENCODING}");
        }
        let chosen = if mapper.choices.is_empty() { "" } else { ", with those given to --column" };
        bail!(
            "no header was found: a line has to name two columns or more{chosen}, such as \
             id,username,email,phone,password; --column names those with other headings"
        )
    }

    /// Whether this line is the header again, where two files were joined. Its columns may be in
    /// another order. Other headings stop the import, since values can be spelled like headings too.
    pub fn repeats(&mut self, line: u64, pieces: &[Piece], mapper: &mut Mapper) -> Result<bool> {
        let words = words(pieces);
        let shared = words.intersection(&self.words).count();
        let are_all_known = || words.iter().all(|word| Field::of(word).is_some());
        if words == self.words {
            self.layout = mapper.layout(pieces.iter().map(Piece::lossy).collect());
        } else if shared > 2 || (shared == 2 && words.len() > 2 && are_all_known()) {
            bail!(
                "line {line}: it looks like another header; import what follows as a file of its own"
            );
        }
        Ok(words == self.words)
    }

    fn of(line: &[u8], delimiter: u8, mapper: &mut Mapper) -> Option<Self> {
        let mut splitter =
            Splitter::new(delimiter, if line.starts_with(b"'") { b'\'' } else { b'"' });
        let pieces = splitter.split(line)?;
        let layout = mapper.layout(pieces.iter().take(ROW_VALUES).map(Piece::lossy).collect());
        let is_quoted = pieces.iter().any(|piece| piece.quoting == Quoting::Whole);
        (layout.fields.len() >= 2 && layout.identifies()).then(|| Self {
            splitter,
            layout,
            is_quoted,
            rows_above: Vec::new(),
            words: words(&pieces),
        })
    }

    /// Refuses a header under which every row would come in wrong.
    fn admit(mut self, above: &[(u64, Vec<u8>)], mapper: &Mapper) -> Result<Self> {
        let Self { splitter, layout, rows_above, .. } = &mut self;
        if let Some((_, choice)) = mapper.choices.iter().enumerate().find(|it| !layout.meets(it.0))
        {
            return Err(unmet(choice));
        } else if let Some(index) = layout.suspects().next() {
            bail!(layout.ask_about(index));
        }
        let is_row = |pieces: Vec<Piece>| {
            let filled = pieces.iter().filter(|piece| !piece.is_blank()).count();
            let is_telling = |it: &Piece| {
                !it.bytes.contains(&b' ') && it.bytes.iter().any(|byte| b"$@".contains(byte))
            };
            pieces.len() == layout.headings.len()
                && (filled > 2.max(pieces.len() / 2)
                    || (filled > 1 && pieces.iter().any(is_telling)))
        };
        let rows = above.iter().filter(|(_, line)| splitter.split(line).is_some_and(is_row));
        rows_above.extend(rows.map(|(number, _)| number));
        Ok(self)
    }
}

fn words(pieces: &[Piece]) -> HashSet<String> {
    pieces.iter().map(|piece| bare(&piece.lossy())).filter(|word| !word.is_empty()).collect()
}
