//! `passmux encrypt`: the values that a vendor's client would send, for use with curl.

use std::io::{self, IsTerminal};

use anyhow::Result;
use passmux_shared::config::Env;
use passmux_shared::crypto::cipher::{Cipher, aes};
use passmux_shared::types::secret::Secret;

use crate::api_client::{Api, encrypt};
use crate::target::{self, Absent};
use crate::terminal::{password_from_prompt, password_from_stdin, say};

#[derive(clap::Subcommand)]
pub enum Command {
    /// AES-128-CBC in base64, for Quectel's oldPwd, newPwd and pwd
    Quectel {
        /// The value that the request sends as `random`
        #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
        random: String,
    },
    /// RSA PKCS#1 v1.5 in base64, for Authing and CloudBase
    Rsa(PublicKey),
    /// SM2 in hex, for Authing
    Sm2(PublicKey),
}

#[derive(clap::Args)]
pub struct PublicKey {
    /// Ask the server at this URL for its public key, and not the store
    #[arg(long)]
    url: Option<String>,
}

pub async fn run(command: Command, target: &target::Options) -> Result<()> {
    let (cipher, PublicKey { url }) = match command {
        Command::Quectel { random } => {
            return Ok(say(aes::encrypt(&random, password()?.expose()))?);
        }
        Command::Rsa(key) => (Cipher::Rsa, key),
        Command::Sm2(key) => (Cipher::Sm2, key),
    };
    let key = match url {
        Some(url) => {
            Api::new(Api::parse_url(&url)?, &Env::from_process())?.public_key(cipher).await?
        }
        None => {
            let keys = target.key_source(Absent::Refuse).await?.load().await?;
            match cipher {
                Cipher::Rsa => keys.current().rsa_public_key()?,
                Cipher::Sm2 => keys.current().sm2_public_key()?,
            }
        }
    };
    Ok(say(encrypt(cipher, &key, password()?.expose())?)?)
}

fn password() -> Result<Secret> {
    if io::stdin().is_terminal() { password_from_prompt() } else { password_from_stdin() }
}
