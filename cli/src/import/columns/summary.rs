//! Telling the operator what became of each heading.

use std::collections::HashSet;

use super::Layout;
use super::headings::{bare, may_shut};

/// The most headings in each list, and the most characters of each.
const MOST_HEADINGS: usize = 200;
const MOST_CHARACTERS: usize = 80;

/// The headings of all rows so far.
#[derive(Debug, Default)]
pub struct Summary {
    read: Vec<String>,
    ignored: Vec<String>,
    doubtful: Vec<String>,
    /// The positions of the choices that some row has met.
    met: HashSet<usize>,
}

impl Summary {
    pub fn add(&mut self, layout: &Layout) {
        let fields = layout.fields.iter().map(|&(field, index)| (field.name(), index));
        let extras = layout.extras.iter().map(|&(extra, index)| (extra.name(), index));
        let read: Vec<_> = fields.chain(extras).collect();
        for &(name, index) in &read {
            list(&mut self.read, format!("{} as {name}", quoted(layout.heading(index))));
        }
        let is_read = |index: &usize| read.iter().any(|it| it.1 == *index);
        for index in (0..layout.headings.len()).filter(|it| !is_read(it)).take(MOST_HEADINGS) {
            let heading = layout.heading(index);
            let name = match heading.is_empty() {
                true => format!("column {}, which has no heading", index + 1),
                false => quoted(heading),
            };
            if may_shut(&bare(heading)) && layout.unknown.contains(&index) {
                list(&mut self.doubtful, name.clone());
            }
            list(&mut self.ignored, name);
        }
        self.met.extend(&layout.met);
    }

    pub fn meets(&self, choice: usize) -> bool {
        self.met.contains(&choice)
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let advice = "; if one keeps users out, pass --column status=HEADING or disabled=HEADING";
        let lists = [
            ("read", &self.read, ""),
            ("ignored", &self.ignored, ""),
            ("check", &self.doubtful, advice),
        ];
        lists.into_iter().filter(|(_, list, _)| !list.is_empty()).map(|(title, list, advice)| {
            let more = if list.len() == MOST_HEADINGS { ", and maybe more" } else { "" };
            format!("{title}: {}{more}{advice}", list.join(", "))
        })
    }
}

pub fn quoted(heading: &str) -> String {
    format!("\"{}\"", heading.chars().take(MOST_CHARACTERS).collect::<String>())
}

fn list(list: &mut Vec<String>, entry: String) {
    if list.len() < MOST_HEADINGS && !list.contains(&entry) {
        list.push(entry);
    }
}
