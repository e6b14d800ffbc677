//! The Lambda function `passmux-quectel`.

fn main() -> std::process::ExitCode {
    passmux_shared::lambda::serve::<passmux_quectel::Quectel>()
}
