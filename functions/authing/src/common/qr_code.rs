//! The URI and the QR code from which an authenticator app takes a secret.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use passmux_shared::crypto::totp::{DIGITS, STEP_SECONDS, TotpSecret};
use passmux_shared::error::Error;
use passmux_shared::types::secret::Secret;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use qrcodegen::{QrCode, QrCodeEcc};

/// The side of one module of the code, in pixels.
const MODULE_PIXELS: i32 = 5;
/// Scanners need a white margin of this many modules.
const MARGIN: i32 = 4;
/// An app shows no more of a name than this, and a longer one makes the code hard to scan.
const LONGEST_NAME: usize = 64;

/// The app lists the secret under the `issuer` and the `user`.
pub fn uri(issuer: &str, user: &str, secret: &TotpSecret) -> Secret {
    // A colon separates the two, and some apps take an escaped one for that too.
    let [issuer, user] = [issuer, user].map(|name| {
        let name: String = name.replace(':', " ").chars().take(LONGEST_NAME).collect();
        utf8_percent_encode(&name, NON_ALPHANUMERIC).to_string()
    });
    let secret = secret.to_base32();
    let parameters =
        format!("period={STEP_SECONDS}&digits={DIGITS}&algorithm=SHA1&issuer={issuer}");
    format!("otpauth://totp/{issuer}:{user}?secret={}&{parameters}", secret.expose()).into()
}

/// The QR code of a URI, as the data URL of a PNG image.
pub fn data_url(uri: &Secret) -> Result<Secret, Error> {
    let code = QrCode::encode_text(uri.expose(), QrCodeEcc::Medium).map_err(Error::internal)?;
    let image = png_of(&code).map_err(Error::internal)?;
    Ok(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(image)).into())
}

fn png_of(code: &QrCode) -> Result<Vec<u8>, png::EncodingError> {
    let side = (code.size() + 2 * MARGIN) * MODULE_PIXELS;
    let shade = |x: i32, y: i32| {
        let is_dark = code.get_module(x / MODULE_PIXELS - MARGIN, y / MODULE_PIXELS - MARGIN);
        if is_dark { u8::MIN } else { u8::MAX }
    };
    let pixels: Vec<u8> = (0..side).flat_map(|y| (0..side).map(move |x| shade(x, y))).collect();

    let mut image = Vec::new();
    let mut encoder = png::Encoder::new(&mut image, side.unsigned_abs(), side.unsigned_abs());
    encoder.set_color(png::ColorType::Grayscale);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(image)
}
