//! The Lambda function `passmux-anqicms`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_anqicms::AnQiCms>()
}
