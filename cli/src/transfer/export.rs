//! `passmux export`.

use std::io::{self, BufWriter, Write};

use anyhow::{Result, ensure};
use futures_util::future::try_join;
use passmux_shared::error::Error;
use passmux_shared::types::clock::rfc3339;
use serde_json::json;

use super::format::{optional, second_factor};
use crate::accounts::{for_each_user, status};
use crate::target::{self, Absent};
use crate::terminal::{escaped, warn};

pub async fn run(target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;
    let mut out = BufWriter::new(io::stdout());
    let mut left_out = 0;
    for_each_user(&target.state.store, async |user| {
        let account = &user.account;
        // A row without its hash or its secret would come back as an account that never had one.
        let operator = &target.operator;
        let (hash, secret) =
            match try_join(operator.hash_of(account), operator.totp_secret_of(account)).await {
                Err(Error::Internal(cause)) => {
                    warn(format_args!("{}: {cause}", account.id));
                    left_out += 1;
                    return Ok(());
                }
                opened => opened?,
            };
        let mut line = json!({
            "id": account.id,
            "username": account.username,
            "email": account.email,
            "phone": account.phone,
            "password_hash": hash,
            "status": status(account),
            "must_change": account.must_change,
            "created_at": rfc3339(account.created_at),
            "password_changed_at": rfc3339(account.password_changed_at),
        });
        line.as_object_mut().into_iter().for_each(|line| {
            let factor = second_factor(&account.second_factor, secret.as_ref());
            line.extend(optional(&user).chain(factor).map(|(key, value)| (key.to_owned(), value)));
        });
        Ok(writeln!(out, "{}", escaped(&line.to_string()))?)
    })
    .await?;
    out.flush()?;
    ensure!(
        left_out == 0,
        "{left_out} accounts were left out: check the keys, or set their passwords and reset their \
         second factors"
    );
    Ok(())
}
