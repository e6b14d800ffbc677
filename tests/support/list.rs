//! Reading a list of accounts as `passmux import` does, without a store.

use passmux::transfer::import::{Reader, Reading, Row};
use passmux::transfer::input::Text;

/// A row's line, and the row or why it is refused.
pub type Listed = (u64, Result<Row, String>);

/// The rows of a file, or why none of them is taken.
pub fn read_list(file: &[u8], reading: Reading) -> Result<Vec<Listed>, String> {
    let mut reader = Reader::new(reading);
    let mut pass = || {
        let mut rows = Vec::new();
        let text = Text::new(file, None).map_err(|error| error.to_string())?;
        let read = reader.read(text, |line, row| {
            rows.push((line, row));
            Ok(())
        });
        read.map(|()| rows).map_err(|error| error.to_string())
    };
    pass().and_then(|_| pass())
}
