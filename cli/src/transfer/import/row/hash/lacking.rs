//! Naming the hashes that we cannot check. A name comes from these tables and never from the text,
//! which may be a password.

#[rustfmt::skip]
const PREFIXES: [(&str, &str); 28] = [
    ("$P$", "phpass"), ("$H$", "phpass"), ("$wp$", "WordPress's bcrypt over HMAC-SHA384"),
    ("$S$", "Drupal's SHA-512"), ("U$S$", "Drupal's SHA-512"), ("$1$", "MD5-crypt"),
    ("$apr1$", "Apache's MD5-crypt"), ("$md5", "Sun's MD5-crypt"), ("$sha1$", "SHA-1-crypt"),
    ("$y$", "yescrypt"), ("$gy$", "yescrypt"), ("$7$", "scrypt in crypt's own encoding"),
    ("$2$", "bcrypt's first version"), ("$2x$", "bcrypt with the sign bug"), ("$argon2d$", "Argon2d"),
    ("$fbscrypt$", "Firebase's scrypt"), ("$A$", "MySQL's caching SHA-2"), ("$NT$", "NT"), ("$3$", "NT"),
    ("SCRAM-SHA-", "SCRAM"), ("md5$", "salted MD5"), ("unsalted_md5$", "MD5"), ("sha1$", "salted SHA-1"),
    ("unsalted_sha1$", "SHA-1"), ("sha256$", "salted SHA-256"), ("sha512$", "salted SHA-512"),
    ("crypt$", "DES crypt"), ("pbkdf2:", "a PBKDF2 that is cut or has another digest"),
];
#[rustfmt::skip]
const LABELS: [(&str, &str); 21] = [
    ("sha", "SHA-1"), ("sha-1", "SHA-1"), ("ssha", "SSHA (salted SHA-1)"), ("md4", "MD4"), ("md5", "MD5"),
    ("smd5", "SMD5 (salted MD5)"), ("sha256", "SHA-256"), ("sha-256", "SHA-256"), ("sha384", "SHA-384"),
    ("sha512", "SHA-512"), ("ssha256", "SSHA256 (salted SHA-256)"), ("ssha384", "SSHA384 (salted SHA-384)"),
    ("ssha512", "SSHA512 (salted SHA-512)"), ("ldap", "SSHA (salted SHA-1)"), ("crypt", "DES crypt"),
    ("md5-crypt", "MD5-crypt"), ("nt", "NT"), ("sasl", "SASL, a check by another server"),
    ("kerberos", "Kerberos"), ("k5key", "Kerberos"), ("pbkdf2", "a PBKDF2 whose parameters are not known"),
];
#[rustfmt::skip]
const HASHERS: [(&str, &str); 10] = [
    ("bcrypt_peppered", "bcrypt with a pepper"), ("scrypt_firebase", "Firebase's scrypt"),
    ("md4", "MD4"), ("md5", "MD5"), ("md5_salted", "salted MD5"), ("sha1", "SHA-1"), ("sha256", "SHA-256"),
    ("sha256_salted", "salted SHA-256"), ("sha512", "SHA-512"), ("sha512_symfony", "Symfony's SHA-512"),
];

pub fn by_prefix(text: &str) -> Option<&'static str> {
    let is_hex = |text: &str, length| text.len() == length && hex::decode(text).is_ok();
    let of_postgres = text.strip_prefix("md5").filter(|rest| is_hex(rest, 32));
    let listed = PREFIXES.iter().find(|(prefix, _)| text.starts_with(prefix));
    listed.map(|entry| entry.1).or(of_postgres.map(|_| "PostgreSQL's MD5"))
}

pub fn by_label(label: &str) -> Option<&'static str> {
    LABELS.iter().find(|entry| entry.0 == label).map(|entry| entry.1)
}

pub fn by_hasher(hasher: &str) -> Option<&'static str> {
    HASHERS.iter().find(|entry| entry.0 == hasher).map(|entry| entry.1)
}
