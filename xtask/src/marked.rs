//! Generated blocks in a file that is otherwise written by hand. A block lies between the comments
//! `cargo regenerate: NAME` and `end`, and is indented as the first of them is.

use anyhow::{Context, Result, ensure};

/// A name and its lines.
pub type Block = (&'static str, Vec<String>);

/// `text` with each of its blocks replaced. It has to have each of `blocks` once, and no other.
pub fn fill(text: &str, mut blocks: Vec<Block>) -> Result<String> {
    let mut lines = text.lines();
    let mut filled = String::new();
    while let Some(line) = lines.next() {
        filled += &format!("{line}\n");
        let Some(name) = marker(line) else { continue };
        let at = blocks.iter().position(|&(known, _)| known == name);
        let at = at.with_context(|| format!("the block {name} is unknown, or there twice"))?;
        let indent: String = line.chars().take_while(|&letter| letter == ' ').collect();
        filled.extend(blocks.remove(at).1.iter().map(|line| format!("{indent}{line}\n")));

        let is_end = |line: &&str| comment(line) == Some("end");
        let end = lines.find(|line| is_end(line) || marker(line).is_some()).filter(is_end);
        filled += &format!("{}\n", end.with_context(|| format!("the block {name} has no end"))?);
    }
    let missing: Vec<&str> = blocks.iter().map(|&(name, _)| name).collect();
    ensure!(missing.is_empty(), "there is no comment `cargo regenerate: {}`", missing.join(", "));
    Ok(filled)
}

fn marker(line: &str) -> Option<&str> {
    comment(line)?.strip_prefix("cargo regenerate: ")
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix("# ").or_else(|| line.strip_prefix("<!-- ")?.strip_suffix(" -->"))
}
