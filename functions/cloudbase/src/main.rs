//! The Lambda function `passmux-cloudbase`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_cloudbase::CloudBase>()
}
