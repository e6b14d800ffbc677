//! The images that Guard would fetch from Authing's CDN. These are Passmux's own.

use passmux_shared::http::{Answer, Call, Image};

use crate::AuthingV2;

/// The path that Guard is told is its CDN.
pub const BASE: &str = "/api/v2/cdn";

/// One symbol for each icon of the forms that are served, under the id that Guard looks for.
pub async fn icons(_: &AuthingV2, _: &Call) -> Answer<Image> {
    Ok(Image(include_str!("icons.svg")))
}

pub async fn logo(_: &AuthingV2, _: &Call) -> Answer<Image> {
    Ok(Image(include_str!("logo.svg")))
}

pub async fn done(_: &AuthingV2, _: &Call) -> Answer<Image> {
    Ok(Image(include_str!("done.svg")))
}
