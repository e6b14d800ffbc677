//! Reading a list of accounts twice: to check the whole file, and then to take its rows.

use std::io::Read;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::columns::{Layout, Mapper, Summary};
use super::row::{Cells, Fault, Row, may_keep_out};
use super::seen::Seen;
use super::{Reading, file};

const NO_COUNTRY: &str = "the phone number names no country, and the same digits may be somebody \
    else's in another. Say where such numbers are, as in --country 86 or --country US, or add a \
    column phone_country_code";

/// Reads one file, and remembers what each pass has shown of it.
pub struct Reader {
    reading: Reading,
    mapper: Mapper,
    seen: Seen,
    pub(super) summary: Summary,
}

impl Reader {
    /// A reader that has seen nothing yet.
    pub fn new(reading: Reading) -> Self {
        let mapper = Mapper::new(reading.columns.clone());
        Self { reading, mapper, seen: Seen::default(), summary: Summary::default() }
    }

    /// Reads the whole text, and hands each row with its line to `take`. An error means that no row
    /// of the file can be trusted. One pass may show what an early row means, so only the rows of a
    /// second pass are final.
    ///
    /// The reason for refusing a row never quotes a value: in a row whose columns have slipped, any of
    /// them may be the secret.
    pub fn read(
        &mut self,
        text: impl Read,
        mut take: impl FnMut(u64, Result<Row, Fault>) -> Result<()>,
    ) -> Result<()> {
        let Self { reading, mapper, seen, summary } = self;
        seen.restart();
        *summary = Summary::default();
        let country = reading.country.clone().unwrap_or_default();
        let mut last_layout: Option<Arc<Layout>> = None;
        file::read(text, mapper, &mut |line, record| {
            seen.rows = seen.rows.saturating_add(1);
            let mut lacks_country = false;
            let row = record.and_then(|record| {
                let layout = &record.layout;
                if last_layout
                    .replace(layout.clone())
                    .is_none_or(|last| !Arc::ptr_eq(&last, layout))
                {
                    summary.add(layout);
                }
                for &(index, suspicion) in &layout.suspicious {
                    if may_keep_out(suspicion, record.values.get(index)) {
                        summary.doubt(layout, index);
                    }
                }
                let mut cells = Cells::new(&record, reading.drops_bad_fields);
                let row = Row::new(&mut cells, reading);
                lacks_country = cells.lacks_country;
                let mut row = row?;
                seen.admit(line, &mut row, &country, reading.drops_bad_fields).map(|()| row)
            });
            ensure!(!lacks_country, "line {line}: {NO_COUNTRY}");
            take(line, row)
        })?;
        summary.check(&mapper.choices)
    }
}
