//! The Lambda function `passmux-authing-v2`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_authing_v2::AuthingV2>()
}
