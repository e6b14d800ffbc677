//! From a file's bytes to rows of values, in bounded memory.

mod delimited;
mod escapes;
mod header;
mod json;
mod source;
mod split;

use std::io::Read;
use std::rc::Rc;

use anyhow::Result;
use encoding_rs::Encoding;
use passmux_shared::values::secret::Secret;

use super::columns::{Choice, Layout, Mapper, quoted};
pub use source::{WRONG_ENCODING, open_file};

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
    pub layout: Rc<Layout>,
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
    /// It is in another encoding.
    Undecodable,
}

pub struct Cell {
    pub text: Secret,
    pub form: Form,
    pub doubt: Option<Doubt>,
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

#[derive(Clone, Copy, PartialEq)]
pub enum Doubt {
    /// Its backslashes may or may not have been escapes.
    Backslash,
    /// It is the first of a list.
    Several,
    /// Its line has no delimiter.
    Alone,
}

/// Takes each row with its line, and says whether to go on.
pub type Emit<'a> = &'a mut dyn FnMut(u64, Result<Record, String>) -> bool;

/// Reads a file in any supported form.
pub fn read(
    file: impl Read,
    encoding: Option<&'static Encoding>,
    mut mapper: Mapper,
    emit: Emit<'_>,
) -> Result<()> {
    let source = source::Source::open(file, encoding)?;
    if json::recognises(&source.head, &mut mapper) {
        json::read(source, &mut mapper, emit)
    } else {
        delimited::read(source, &mut mapper, emit)
    }
}

/// The error for a choice whose heading is not there.
pub fn unmet(choice: &Choice) -> anyhow::Error {
    anyhow::anyhow!("--column: the file has no heading {}", quoted(&choice.heading))
}

/// The error for a row whose end is not in sight.
fn endless(line: u64) -> anyhow::Error {
    anyhow::anyhow!("line {line}: {TOO_LONG}, and nothing after it was read")
}

impl Value {
    fn text(text: &str, form: Form) -> Self {
        Self::Text(Cell { text: text.into(), form, doubt: None })
    }
}
