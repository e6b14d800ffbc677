//! `passmux source unlock`, which resets the rate limits of an IP address.

use std::net::IpAddr;

use anyhow::Result;
use clap::Subcommand;

use crate::target::{self, Absent};
use crate::terminal::say;

#[derive(Subcommand)]
pub enum Command {
    /// Give a source all its wrong passwords, codes, text messages and sign-ups back
    Unlock {
        /// An IP address, as the log has it. An IPv6 address stands for its whole /64
        address: IpAddr,
    },
}

pub async fn run(Command::Unlock { address }: Command, target: &target::Options) -> Result<()> {
    let target = target.open(Absent::Refuse).await?;
    target.operator.unlock_source(address).await?;
    Ok(say(format!("Lifted the limits of {address}."))?)
}
