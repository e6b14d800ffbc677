//! The Lambda function `passmux-keystone`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_keystone::Keystone>()
}
