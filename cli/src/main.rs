//! The `passmux` command.

use std::process::ExitCode;

use clap::Parser;

#[tokio::main]
async fn main() -> ExitCode {
    match passmux::Cli::parse().run().await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            passmux::warn(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
