//! Reading passwords from people and writing tables for them.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};

use anyhow::{Context, Result, bail, ensure};
use passmux_shared::error::{Cause, Error};
use passmux_shared::types::limits::Limit;
use passmux_shared::types::secret::Secret;
use tabwriter::TabWriter;
use tokio::signal;

/// A password from standard input. One line end after it is dropped, and nothing else.
pub fn password_from_stdin() -> Result<Secret> {
    let mut bytes = Vec::new();
    io::stdin().take(Limit::Body.bytes() as u64).read_to_end(&mut bytes)?;
    let input = Secret::from(String::from_utf8(bytes).ok().context("the password is not UTF-8")?);
    let text = input.expose();
    let password = text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(text);
    ensure!(!password.contains('\n'), "standard input has more than one line");
    usable(password)
}

/// A password typed twice, without echo.
pub fn password_from_prompt() -> Result<Secret> {
    if !io::stdin().is_terminal() {
        bail!("there is no terminal to ask for the password on: pass --password-stdin");
    }
    let password = Secret::from(rpassword::prompt_password("Password: ")?);
    let again = Secret::from(rpassword::prompt_password("Again: ")?);
    ensure!(password == again, "the two passwords differ");
    usable(password.expose())
}

/// Asks a question, if there is someone to ask.
pub fn confirm(question: &str) -> Result<()> {
    if io::stdin().is_terminal() {
        write!(io::stderr(), "{} [y/N] ", printable(question))?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        ensure!(matches!(answer.trim(), "y" | "Y" | "yes"), "nothing was done");
    }
    Ok(())
}

/// Writes a line to standard output. If nobody reads it any more, as after `head`, the command goes
/// on, so that its exit status is still its own verdict.
pub fn say(line: impl Display) -> io::Result<()> {
    unless_closed(writeln!(io::stdout(), "{}", escaped(&line.to_string())))
}

/// Writes a line to standard error. It stays one line, so no text in it can pass for a record.
pub fn warn(line: impl Display) {
    record(&printable(&line.to_string()));
}

/// Writes a line of the log to standard error. Unlike `eprintln!`, it does not panic on a closed pipe.
pub fn record(line: &str) {
    let _ = writeln!(io::stderr(), "{}", escaped(line));
}

/// Waits for Ctrl-C or a request to terminate. Once this has been polled, neither ends the process.
pub async fn interrupted() {
    let terminated = async {
        #[cfg(unix)]
        return signal::unix::signal(signal::unix::SignalKind::terminate()).ok()?.recv().await;
        #[cfg(not(unix))]
        None
    };
    tokio::select! {
        Ok(()) = signal::ctrl_c() => {}
        Some(()) = terminated => {}
        else => std::future::pending().await,
    }
}

/// Writes rows in aligned columns.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> io::Result<()> {
    let mut table = TabWriter::new(io::stdout());
    let written = rows.into_iter().try_for_each(|row| {
        let cells: Vec<String> = row.iter().map(|cell| printable(cell)).collect();
        writeln!(table, "{}", cells.join("\t"))
    });
    unless_closed(written.and_then(|()| table.flush()))
}

/// Ends a command that does nothing but write. It may stop once its reader has seen enough.
pub fn until_closed(written: Result<()>) -> Result<()> {
    written.or_else(|error| Ok(unless_closed(Err(error.downcast()?))?))
}

/// Users' text, with whatever could steer a terminal or reorder a line spelled out.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if steers(c) { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// Whole lines, with the same characters as `\u` escapes. JSON still parses to the same value, because
/// it has such a character only inside a string.
pub fn escaped(lines: &str) -> String {
    let mut safe = String::with_capacity(lines.len());
    for c in lines.chars() {
        match c != '\n' && steers(c) {
            true => safe += &format!("\\u{:04x}", u32::from(c)),
            false => safe.push(c),
        }
    }
    safe
}

/// Whether it is a control character, a line separator, or a mark that changes the direction of text.
fn steers(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{206f}')
}

/// The result of writing to standard output, where a reader that has left is no error.
fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|error| match error.kind() {
        ErrorKind::BrokenPipe => Ok(()),
        kind => Err(io::Error::new(kind, format!("cannot write to standard output: {error}"))),
    })
}

fn usable(password: &str) -> Result<Secret> {
    ensure!(!password.is_empty(), "the password is empty");
    Limit::Password.check(password)?;
    Ok(password.into())
}

/// Adds the cause of a fault, which a user's reply leaves out. The table's own words need no preface.
pub fn with_cause(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref().and_then(Error::cause) {
        Some(Cause::Store(cause)) => {
            let context = error.chain().take_while(|link| !link.is::<Error>());
            let parts = context.map(ToString::to_string).chain([cause.to_string()]);
            anyhow::anyhow!(Vec::from_iter(parts).join(": "))
        }
        Some(cause) => anyhow::anyhow!("{error:#}: {cause}"),
        None => error,
    }
}
