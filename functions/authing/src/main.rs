//! The Lambda function `passmux-authing`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_authing::Authing>()
}
