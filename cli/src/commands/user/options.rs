//! The words and flags of `passmux user`.

use std::time::Duration;

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    pub command: Command,
    /// Print JSON, for scripts
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add an account. No password rule applies, so an existing password can be brought
    Add(Add),
    /// List all accounts
    List,
    /// Show an account's recent security events, such as why a sign-in was refused
    Log {
        #[command(flatten)]
        who: Who,
        /// How far to look back, such as 30m, 12h or 7d
        #[arg(long, value_name = "DURATION", default_value = "24h", value_parser = duration)]
        since: Duration,
    },
    #[command(flatten)]
    One(Action),
}

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show an account
    Show(Who),
    /// Print an access token that works at all five vendors for two hours
    Token(Who),
    /// List an account's live sessions
    Sessions(Who),
    /// End all sessions, or one
    SignOut {
        #[command(flatten)]
        who: Who,
        /// End only this session
        #[arg(long, value_name = "ID", allow_hyphen_values = true)]
        session: Option<String>,
    },
    /// Lift a lock
    Unlock(Who),
    /// Remove the second factor, so that the password suffices, and end all sessions
    ResetMfa(Who),
    /// End all sessions and refuse new ones
    Disable(Who),
    /// Allow sign-in again
    Enable(Who),
    /// Set the password, which ends all sessions and lifts a lock. No password rule applies
    SetPassword {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        password: NewPassword,
    },
    /// Change or remove the e-mail address and the phone number
    SetContact {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        contact: ContactOptions,
    },
    /// Give or take the role that Keystone's administration routes ask for
    Admin {
        #[command(flatten)]
        who: Who,
        #[arg(value_enum)]
        role: Switch,
    },
    /// Remove an account for good
    Delete {
        #[command(flatten)]
        who: Who,
        /// Do not ask first
        #[arg(long, short)]
        yes: bool,
    },
}

#[derive(clap::Args)]
pub struct Who {
    /// A user name, e-mail address, phone number or id
    pub name: String,
    /// How to read NAME, if it stands for several accounts
    #[arg(long, value_enum)]
    pub by: Option<By>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum By {
    Id,
    Name,
    Phone,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Switch {
    On,
    Off,
}

#[derive(clap::Args)]
pub struct Add {
    /// The user name
    pub name: String,
    /// The id [default: a random one]
    #[arg(long)]
    pub id: Option<String>,
    /// The e-mail address
    #[arg(long)]
    pub email: Option<String>,
    /// The phone number
    #[arg(long)]
    pub phone: Option<String>,
    /// Leave the account without a password
    #[arg(long, conflicts_with_all = ["password_stdin", "must_change"])]
    pub no_password: bool,
    #[command(flatten)]
    pub password: NewPassword,
}

#[derive(clap::Args)]
pub struct NewPassword {
    /// Read the password from standard input, and do not ask for it
    #[arg(long)]
    pub password_stdin: bool,
    /// Refuse sign-in until the password has been changed or reset
    #[arg(long)]
    pub must_change: bool,
}

#[derive(clap::Args)]
#[group(required = true, multiple = true)]
pub struct ContactOptions {
    /// The new e-mail address
    #[arg(long)]
    pub email: Option<String>,
    /// Remove the e-mail address
    #[arg(long, conflicts_with = "email")]
    pub no_email: bool,
    /// The new phone number
    #[arg(long)]
    pub phone: Option<String>,
    /// Remove the phone number
    #[arg(long, conflicts_with = "phone")]
    pub no_phone: bool,
}

impl Action {
    pub fn who(&self) -> &Who {
        match self {
            Self::Show(who)
            | Self::Token(who)
            | Self::Sessions(who)
            | Self::Unlock(who)
            | Self::ResetMfa(who)
            | Self::Disable(who)
            | Self::Enable(who)
            | Self::SignOut { who, .. }
            | Self::SetPassword { who, .. }
            | Self::SetContact { who, .. }
            | Self::Admin { who, .. }
            | Self::Delete { who, .. } => who,
        }
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(text).or(Err("give a number with its unit, such as 30m, 12h or 7d"))
}
