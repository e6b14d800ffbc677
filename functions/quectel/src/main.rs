//! The Lambda function `passmux-quectel`.

fn main() -> std::process::ExitCode {
    passmux_shared::edge::lambda::serve::<passmux_quectel::Quectel>()
}
