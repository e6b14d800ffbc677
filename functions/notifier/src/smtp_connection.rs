//! Commands to a mail server, and its replies.
//!
//! Only the three digits of a reply count (RFC 5321, 4.2). Its text can be missing or in any encoding.
//! lettre's client fails on both, even after the server has taken the message, so it is not used.

use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use passmux_shared::types::secret::Secret;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

/// The most of one reply that is read.
const REPLY_BYTES: u64 = 64 * 1024;

/// The first digit of a reply that says that a command is done.
pub(crate) const DONE: u16 = 2;
/// The first digit of a reply that asks for more.
pub(crate) const GO_ON: u16 = 3;

pub(crate) struct Connection<S>(BufReader<S>);

pub(crate) struct Reply {
    pub code: u16,
    /// The text of each line, as far as it is UTF-8.
    pub lines: Vec<String>,
}

/// Why a step failed.
pub(crate) enum Failure {
    Refused(Reply),
    Other(String),
}

impl<S: AsyncRead + AsyncWrite + Unpin> Connection<S> {
    pub fn new(stream: S) -> Self {
        Self(BufReader::new(stream))
    }

    /// The stream, for STARTTLS. Whatever has been received and not read is dropped, so that nothing
    /// from before TLS can pass for a reply under it.
    pub fn into_stream(self) -> S {
        self.0.into_inner()
    }

    /// Sends a line, and gives the reply if its first digit is the `expected` one.
    pub async fn command(&mut self, line: &str, expected: u16) -> Result<Reply, Failure> {
        self.0.write_all(Secret::from(format!("{line}\r\n")).expose().as_bytes()).await?;
        self.0.flush().await?;
        self.reply(expected).await
    }

    /// Reads a reply, and gives it if its first digit is the `expected` one.
    pub async fn reply(&mut self, expected: u16) -> Result<Reply, Failure> {
        let mut stream = (&mut self.0).take(REPLY_BYTES);
        let mut lines = Vec::new();
        loop {
            let mut line = Vec::new();
            if stream.read_until(b'\n', &mut line).await? == 0 {
                return Err(Failure::Other("no whole reply".into()));
            }
            let (code, rest) =
                split_code(&line).ok_or_else(|| Failure::Other("an unreadable reply".into()))?;
            let continued = rest.strip_prefix(b"-");
            lines.push(String::from_utf8_lossy(continued.unwrap_or(rest)).trim().to_owned());
            if continued.is_none() {
                let reply = Reply { code, lines };
                return if code / 100 == expected {
                    Ok(reply)
                } else {
                    Err(Failure::Refused(reply))
                };
            }
        }
    }

    /// Logs in by PLAIN or LOGIN, whichever the reply to `EHLO` offers.
    pub async fn log_in(
        &mut self,
        hello: &Reply,
        user: &Secret,
        password: &Secret,
    ) -> Result<Reply, Failure> {
        let encode = |text: &Secret| Secret::from(BASE64_STANDARD.encode(text.expose()));
        if hello.offers(&["AUTH", "PLAIN"]) {
            let login = encode(&["", user.expose(), password.expose()].join("\0").into());
            self.command(Secret::from(["AUTH PLAIN ", login.expose()].concat()).expose(), DONE)
                .await
        } else if hello.offers(&["AUTH", "LOGIN"]) {
            self.command("AUTH LOGIN", GO_ON).await?;
            self.command(encode(user).expose(), GO_ON).await?;
            self.command(encode(password).expose(), DONE).await
        } else {
            Err(Failure::Other("the server offers neither PLAIN nor LOGIN".into()))
        }
    }
}

impl Reply {
    /// Whether one line of this reply to `EHLO` has all these keywords.
    pub fn offers(&self, keywords: &[&str]) -> bool {
        let has = |line: &str, keyword: &str| {
            line.split([' ', '=']).any(|word| word.eq_ignore_ascii_case(keyword))
        };
        self.lines.iter().any(|line| keywords.iter().all(|keyword| has(line, keyword)))
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Other(error.to_string())
    }
}

/// The server's own words are left out: they can quote the address, the login or the message.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(reply) => reply.code.fmt(f),
            Self::Other(cause) => f.write_str(cause),
        }
    }
}

fn split_code(line: &[u8]) -> Option<(u16, &[u8])> {
    let (digits, rest) = line.split_first_chunk::<3>()?;
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest))
}
