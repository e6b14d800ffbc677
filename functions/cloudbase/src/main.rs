//! The Lambda function `passmux-cloudbase`.

fn main() -> std::process::ExitCode {
    passmux_shared::edge::lambda::serve::<passmux_cloudbase::CloudBase>()
}
