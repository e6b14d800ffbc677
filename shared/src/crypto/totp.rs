//! Time-based one-time passcodes (TOTP, RFC 6238), and the recovery code that stands in for one.
//!
//! The parameters are those of every authenticator app: SHA-1, six digits and a step of 30 seconds.

use std::fmt;

use aws_lc_rs::hmac;
use totp_rs::{Algorithm, Builder, Totp};
use zeroize::Zeroizing;

use crate::types::digest::short_text;
use crate::types::identity;
use crate::types::secret::Secret;

/// How many digits a passcode has.
pub const DIGITS: u8 = 6;
/// How long an authenticator app shows one passcode.
pub const STEP_SECONDS: u64 = 30;

/// RFC 4226 asks for this many bytes in a secret.
const FEWEST_NEW_BYTES: usize = 16;
/// Authing and many others have issued secrets of this length.
const FEWEST_IMPORTED_BYTES: usize = 10;
const MOST_BYTES: usize = 128;
const RECOVERY_BYTES: usize = 12;

/// The secret that an account shares with its user's authenticator app.
#[derive(Clone)]
pub struct TotpSecret(Totp);

/// Why a text is no secret. It never quotes the text.
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
pub enum BadSecret {
    /// It has other characters than base32 does.
    #[error("not base32, which has the letters A to Z and the digits 2 to 7")]
    NotBase32,
    /// It is shorter than this many bytes, or too long.
    #[error("not between {0} and {MOST_BYTES} bytes long")]
    Length(usize),
}

/// Six digits, as a user has typed them.
#[derive(Clone, Debug)]
pub struct Passcode(Secret);

/// 96 random bits, which let a user in once if the authenticator app is lost.
#[derive(Clone)]
pub struct RecoveryCode(Zeroizing<[u8; RECOVERY_BYTES]>);

impl TotpSecret {
    /// Reads a secret that a client has just made.
    pub fn parse_new(text: &str) -> Result<Self, BadSecret> {
        Self::parse(text, FEWEST_NEW_BYTES)
    }

    /// Reads a secret that is in use already, and so may be shorter.
    pub fn parse_existing(text: &str) -> Result<Self, BadSecret> {
        Self::parse(text, FEWEST_IMPORTED_BYTES)
    }

    /// The secret in base32, without padding.
    pub fn to_base32(&self) -> Secret {
        self.0.secret().to_base32().into()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let builder = Builder::new()
            .with_algorithm(Algorithm::SHA1)
            .with_digits(DIGITS)
            .with_step_duration(STEP_SECONDS)
            .with_secret(bytes);
        // The checked builder would refuse the short secrets that users already have.
        Self(builder.build_noncompliant())
    }

    /// The step that has this passcode, if that is the present step, the one before or the one after.
    /// Should two of them have it, this is the later one.
    pub(crate) fn step_of(&self, passcode: &Passcode, now: u64) -> Option<u64> {
        let present = now / STEP_SECONDS;
        let has_it = |step: &u64| {
            Secret::from(self.0.generate(step * STEP_SECONDS).to_string()) == passcode.0
        };
        (present.saturating_sub(1)..=present + 1).filter(has_it).max()
    }

    /// What is stored of a recovery code. Its key is this secret, so the table alone allows no search
    /// for the code, and an export that has the secret needs no other key.
    pub(crate) fn hash_of(&self, code: &RecoveryCode) -> Secret {
        let key = hmac::Key::new(hmac::HMAC_SHA256, self.0.secret().as_bytes());
        short_text(hmac::sign(&key, code.0.as_slice()).as_ref()).into()
    }

    /// Apps show a secret in either case and in groups, and some systems pad it.
    fn parse(text: &str, fewest_bytes: usize) -> Result<Self, BadSecret> {
        let mut compact = Zeroizing::new(text.trim().trim_end_matches('=').to_ascii_uppercase());
        compact.retain(|c| c != ' ');
        let secret = totp_rs::Secret::try_from_base32(&*compact).or(Err(BadSecret::NotBase32))?;
        match (fewest_bytes..=MOST_BYTES).contains(&secret.as_bytes().len()) {
            true => Ok(Self::from_bytes(secret.as_bytes())),
            false => Err(BadSecret::Length(fewest_bytes)),
        }
    }
}

impl Passcode {
    /// Reads six digits, which may be spaced and in any script.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = Secret::from(identity::digits(text)?);
        let is_passcode =
            digits.expose().len() == usize::from(DIGITS) && !digits.expose().starts_with('+');
        is_passcode.then_some(Self(digits))
    }

    /// What comes before the passcode at the end of `text`, and that passcode. It may have the space that
    /// authenticator apps show in its middle.
    pub(crate) fn split_from_end(text: &str) -> Option<(&str, Self)> {
        let has_middle_space = text.chars().nth_back(usize::from(DIGITS) / 2) == Some(' ');
        let length = usize::from(DIGITS) + usize::from(has_middle_space);
        let (start, _) = text.char_indices().nth_back(length - 1)?;
        let (before, end) = text.split_at_checked(start)?;
        Some((before, Self::parse(end)?))
    }
}

impl RecoveryCode {
    /// Reads 24 hex digits, which may be in groups.
    pub fn parse(text: &str) -> Option<Self> {
        let mut digits = Zeroizing::new(text.to_owned());
        digits.retain(|c| c != '-' && !c.is_whitespace());
        let mut bytes = Zeroizing::new([0; RECOVERY_BYTES]);
        hex::decode_to_slice(&*digits, bytes.as_mut_slice()).ok()?;
        Some(Self(bytes))
    }

    /// The code as six groups of four hex digits.
    pub fn to_text(&self) -> Secret {
        let groups = Zeroizing::new(Vec::from_iter(self.0.chunks(2).map(hex::encode)));
        groups.join("-").into()
    }

    pub(crate) fn from_bytes(bytes: [u8; RECOVERY_BYTES]) -> Self {
        Self(bytes.into())
    }
}

impl fmt::Debug for TotpSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[redacted]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ASCII text `12345678901234567890`, which is the secret of RFC 6238's vectors for SHA-1.
    const RFC_SECRET: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

    fn step_of(passcode: &str, now: u64) -> Option<u64> {
        TotpSecret::parse_new(RFC_SECRET).unwrap().step_of(&Passcode::parse(passcode)?, now)
    }

    /// The RFC lists eight digits, of which a six-digit passcode is the last six.
    #[test]
    fn the_vectors_of_rfc_6238_pass() {
        for (time, step, eight_digits) in [
            (59, 0x1, "94287082"),
            (1_111_111_109, 0x235_23EC, "07081804"),
            (1_111_111_111, 0x235_23ED, "14050471"),
            (1_234_567_890, 0x273_EF07, "89005924"),
            (2_000_000_000, 0x3F9_40AA, "69279037"),
            (20_000_000_000, 0x27BC_86AA, "65353130"),
        ] {
            assert_eq!(step_of(eight_digits.split_at(2).1, time), Some(step), "{time}");
        }
    }

    #[test]
    fn a_passcode_passes_one_step_either_way_and_no_further() {
        let start = 1_234_567_890;
        let passes = |now| step_of("005924", now).is_some();
        assert_eq!([start - 31, start - 30].map(passes), [false, true]);
        assert_eq!([start + 59, start + 60].map(passes), [true, false]);
    }

    #[test]
    fn a_passcode_is_six_digits_however_they_are_typed() {
        for typed in ["287 082", " 287082\n", "２８７０８２"] {
            assert_eq!(step_of(typed, 59), Some(1), "{typed}");
        }
        for typed in ["", "28708", "2870820", "+28708", "28708a"] {
            assert!(Passcode::parse(typed).is_none(), "{typed}");
        }
    }

    #[test]
    fn only_six_digits_are_split_from_the_end_of_a_password() {
        let before = |text| Passcode::split_from_end(text).map(|(before, _)| before);
        assert_eq!(before("Pässword1 123456"), Some("Pässword1 "));
        assert_eq!(before("1234567890"), Some("1234"));
        assert_eq!(before("Pass1123 456"), Some("Pass1"));
        assert_eq!([before("Password12345"), before("Pass12 3456"), before("1")], [None; 3]);
    }

    #[test]
    fn a_secret_is_read_as_apps_and_systems_write_it() {
        let read = |text| TotpSecret::parse_existing(text).map(|secret| secret.to_base32());
        let plain = Ok("GEZDGNBVGY3TQOJQGEZDGNBVGY".into());
        assert_eq!(read("GEZDGNBVGY3TQOJQGEZDGNBVGY======\n"), plain);
        assert_eq!(read("gezd gnbv gy3t qojq gezd gnbv gy"), plain);
        assert_eq!(read("GEZDGNBVGY3TQOJ0GEZDGNBVGY"), Err(BadSecret::NotBase32));
        assert_eq!(read("GEZDGNBVGY3T=OJQGEZDGNBVGY"), Err(BadSecret::NotBase32));
        assert_eq!(read("JBSWY3DPEHPK3PX"), Err(BadSecret::Length(10)));
        assert!(read("JBSWY3DPEHPK3PXP").is_ok());
        assert_eq!(TotpSecret::parse_new("JBSWY3DPEHPK3PXP").err(), Some(BadSecret::Length(16)));
    }

    #[test]
    fn a_recovery_code_is_read_with_or_without_its_hyphens() {
        let written = "0a1b-2c3d-4e5f-6a7b-8c9d-0e1f";
        for typed in [written, "0A1B2C3D4E5F6A7B8C9D0E1F", "0a1b 2c3d 4e5f 6a7b 8c9d 0e1f "] {
            assert_eq!(RecoveryCode::parse(typed).unwrap().to_text().expose(), written);
        }
        assert!(RecoveryCode::parse("0a1b-2c3d-4e5f-6a7b-8c9d").is_none());
    }
}
