//! One record of CSV or TSV as its values.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::ROW_VALUES;

pub struct Splitter {
    parser: Reader,
    pub delimiter: u8,
    pub quote: u8,
}

/// One value, without its quotes.
pub struct Piece {
    pub bytes: Vec<u8>,
    pub quoting: Quoting,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quoting {
    None,
    Whole,
    /// Text follows the closing quote. The value is kept as it stands.
    Partial,
}

impl Splitter {
    pub fn new(delimiter: u8, quote: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(delimiter).quote(quote).build();
        Self { parser, delimiter, quote }
    }

    /// The values of `text`, unless it ends within quotes. It stops at one more than a row may have.
    pub fn split(&mut self, text: &[u8]) -> Option<Vec<Piece>> {
        let input = [text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text), b"\n"].concat();
        let mut rest = &*input;
        let mut output = vec![0; input.len()];
        let mut pieces = Vec::new();
        self.parser.reset();
        while rest != b"\n" || !pieces.is_empty() {
            let (ReadFieldResult::Field { record_end }, read, written) =
                self.parser.read_field(rest, &mut output)
            else {
                return None;
            };
            let (raw, after) = rest.split_at_checked(read)?;
            let raw = raw.split_last()?.1;
            let value = output.get(..written)?;
            let spaces = raw.len() - raw.trim_ascii_end().len();
            let (bytes, quoting) = match raw.trim_ascii_end() {
                [first, .., last] if *first == self.quote && *last == self.quote => {
                    (value.get(..written.checked_sub(spaces)?)?, Quoting::Whole)
                }
                [first, ..] if *first == self.quote => (raw, Quoting::Partial),
                _ => (value, Quoting::None),
            };
            pieces.push(Piece { bytes: bytes.to_vec(), quoting });
            rest = after;
            if record_end || pieces.len() > ROW_VALUES {
                break;
            }
        }
        Some(pieces)
    }
}

impl Piece {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// DOS ends a file with 0x1a.
    pub fn is_blank(&self) -> bool {
        self.text().trim_matches(|c: char| c.is_whitespace() || c == '\x1a').is_empty()
    }
}
