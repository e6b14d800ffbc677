//! `passmux keys smtp` and `passmux keys webhook`.

use anyhow::{Context, Result, ensure};
use passmux_shared::crypto::keys::Keys;
use passmux_shared::types::clock::Clock;

use crate::target::{self, Absent};
use crate::terminal::{password_from_prompt, password_from_stdin, say};

#[derive(clap::Args)]
pub struct Smtp {
    /// The user name at the mail server
    #[arg(required_unless_present = "remove")]
    user: Option<String>,
    /// Read the password from standard input
    #[arg(long)]
    password_stdin: bool,
    /// Send without a login from now on
    #[arg(long, conflicts_with_all = ["user", "password_stdin"])]
    remove: bool,
}

#[derive(clap::Args)]
pub struct Webhook {
    /// Replace it. The last one signs too for a day
    #[arg(long)]
    rotate: bool,
}

pub async fn smtp(options: Smtp, target: &target::Options) -> Result<()> {
    let source = target.key_source(Absent::Refuse).await?;
    let login = |user: String| {
        let is_plain = (1..=255).contains(&user.len()) && !user.contains(char::is_control);
        ensure!(is_plain, "the user name must be one line of 1 to 255 bytes");
        let read = if options.password_stdin { password_from_stdin } else { password_from_prompt };
        Ok((user.into(), read()?))
    };
    let login = options.user.map(login).transpose()?;
    source.update(|keys| Ok(keys.with_smtp_login(login))).await?;
    let done = if options.remove { "removed" } else { "stored" };
    Ok(say(format!("The login is {done}. The notifier follows within a minute."))?)
}

pub async fn webhook(Webhook { rotate }: Webhook, target: &target::Options) -> Result<()> {
    let source = target.key_source(Absent::Refuse).await?;
    let mut keys = source.load().await?;
    if rotate || keys.webhook_secret().is_none() {
        let renew = |keys: Keys| {
            let is_wanted = rotate || keys.webhook_secret().is_none();
            Ok(if is_wanted { keys.with_new_webhook_secret(Clock::System.now()) } else { keys })
        };
        keys = source.update(renew).await?;
    }
    Ok(say(keys.webhook_secret().context("no secret was made")?.expose())?)
}
