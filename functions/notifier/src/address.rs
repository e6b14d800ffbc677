//! An e-mail address as SMTP and mail headers write it.

use passmux_shared::types::identity::Email;

/// The address with its domain in ASCII, and with quotes round a local part that needs them.
///
/// An [`Email`] has no space, quote or other special character. So only a dot at an end or beside
/// another needs quotes (RFC 5321, 4.1.2), as in the addresses that Japanese carriers gave out. So does
/// `=?`, which some mail software would decode to another mailbox.
pub(crate) fn for_smtp(email: &Email) -> String {
    let email = email.reachable();
    match email.as_str().split_once('@') {
        Some((local, domain)) if local.split('.').any(str::is_empty) || local.contains("=?") => {
            format!("\"{local}\"@{domain}")
        }
        _ => email.as_str().to_owned(),
    }
}
