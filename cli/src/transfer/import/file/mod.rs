//! From a file's text to rows of values, in bounded memory.

mod delimited;
mod escapes;
mod header;
mod json;
mod source;
mod split;

use std::io::Read;
use std::sync::Arc;

use anyhow::Result;
use passmux_shared::types::secret::Secret;

use super::columns::{Layout, Mapper};

/// The most that a row may take.
const ROW_BYTES: usize = 1 << 20;
/// How much is passed over in search of the next row.
const SKIPPED_BYTES: usize = 16 * ROW_BYTES;
/// The most values in a row: as many as a spreadsheet has columns.
const ROW_VALUES: usize = 16_384;

const TOO_LONG: &str = "the row is longer than 1 MiB, which is the limit";
const TOO_WIDE: &str = "the row has more than 16,384 values";

/// The values of one row, by the positions of its layout.
pub struct Record {
    pub layout: Arc<Layout>,
    pub values: Vec<Value>,
    /// `passmux export` wrote it, so every value means what it says.
    pub is_export: bool,
}

pub enum Value {
    /// JSON's `null`, or an empty list.
    Null,
    Text(Cell),
    /// It cannot be read, for this reason.
    Bad(&'static str),
}

pub struct Cell {
    pub text: Secret,
    pub form: Form,
    /// The other entries of its list, if it is the first of one.
    pub others: Vec<Secret>,
}

/// How a value was written.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Bare,
    /// Between quotes in CSV, which some programs put round everything.
    Quoted,
    /// As a JSON string.
    Typed,
}

/// Takes each row with its line. An error ends the reading.
pub type Emit<'a> = &'a mut dyn FnMut(u64, Result<Record, String>) -> Result<()>;

/// Reads a file in any supported form.
pub fn read(text: impl Read, mapper: &mut Mapper, emit: Emit<'_>) -> Result<()> {
    let source = source::Source::open(text)?;
    if json::is_lines(&source, mapper) {
        json::read_lines(source, mapper, emit)
    } else if json::is_document(&source.head) {
        json::read_document(source, mapper, emit)
    } else {
        delimited::read(source, mapper, emit)
    }
}

/// The error for a row whose end is not in sight.
fn endless(line: u64) -> anyhow::Error {
    anyhow::anyhow!("line {line}: {TOO_LONG}, and nothing after it was read")
}

impl Cell {
    fn new(text: &str, form: Form) -> Self {
        Self { text: text.into(), form, others: Vec::new() }
    }

    /// Its text, and that of the other entries of its list.
    pub fn all(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.text).chain(&self.others).map(Secret::expose)
    }
}
