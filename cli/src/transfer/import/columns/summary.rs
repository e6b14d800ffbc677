//! Telling the operator what became of each heading.

use std::collections::HashSet;

use anyhow::{Result, bail};

use super::{Choice, Layout};

/// The most headings in each list, and the most characters of each.
const MOST_HEADINGS: usize = 200;
const MOST_CHARACTERS: usize = 80;

/// The headings of all rows so far.
#[derive(Debug, Default)]
pub struct Summary {
    read: Vec<String>,
    ignored: Vec<String>,
    /// Those that are not read, and have a value that may keep its user out.
    doubtful: Vec<String>,
    /// The positions of the choices that some row has met.
    met: HashSet<usize>,
}

impl Summary {
    pub fn add(&mut self, layout: &Layout) {
        let fields = layout.fields.iter().map(|&(field, index)| (field.name(), index));
        let details = layout.details.iter().map(|&(detail, index)| (detail.name(), index));
        let read: Vec<_> = fields.chain(details).collect();
        for &(name, index) in &read {
            list(&mut self.read, format!("{} as {name}", column(layout, index)));
        }
        let is_read = |index: &usize| read.iter().any(|column| column.1 == *index);
        for index in (0..layout.headings.len()).filter(|index| !is_read(index)).take(MOST_HEADINGS)
        {
            list(&mut self.ignored, column(layout, index));
        }
        self.met.extend(&layout.met);
    }

    pub fn doubt(&mut self, layout: &Layout, index: usize) {
        list(&mut self.doubtful, column(layout, index));
    }

    /// Refuses a file whose columns are not all settled.
    pub fn check(&self, choices: &[Choice]) -> Result<()> {
        let unmet = choices.iter().enumerate().find(|(number, _)| !self.met.contains(number));
        if let Some((_, choice)) = unmet.filter(|_| !self.read.is_empty()) {
            bail!("--column: the file has no heading {}", quoted(&choice.heading));
        } else if !self.doubtful.is_empty() {
            bail!(
                "these columns may keep users out, and are not understood: {}. Say what each holds \
                 with --column FIELD=HEADING. FIELD is enabled if true lets a user in, disabled if \
                 true keeps a user out, or status, second_factor, totp_secret, email_verified or \
                 phone_verified. It is ignore only for a column that has no bearing on who can sign in",
                self.doubtful.join(", ")
            );
        }
        Ok(())
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let lists = [("read", &self.read), ("ignored", &self.ignored)];
        lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(title, list)| {
            let more = if list.len() == MOST_HEADINGS { ", and maybe more" } else { "" };
            format!("{title}: {}{more}", list.join(", "))
        })
    }
}

pub fn quoted(heading: &str) -> String {
    format!("\"{}\"", heading.chars().take(MOST_CHARACTERS).collect::<String>())
}

fn column(layout: &Layout, index: usize) -> String {
    match layout.heading(index) {
        "" => format!("column {}, which has no heading", index + 1),
        heading => quoted(heading),
    }
}

fn list(list: &mut Vec<String>, entry: String) {
    if list.len() < MOST_HEADINGS && !list.contains(&entry) {
        list.push(entry);
    }
}
