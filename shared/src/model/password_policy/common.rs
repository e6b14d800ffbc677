//! The list of common passwords.
//!
//! It derives from the list in the `passwords` crate by Ron Li (MIT; see `data/NOTICE`). The table
//! is searched where it lies in the binary, so it costs no start-up time. With 40 bits an entry,
//! about one other password in eleven million is taken for a common one.

use zeroize::Zeroizing;

use crate::types::digest::sha256;

/// The first five bytes of the SHA-256 of each password in lower case, in ascending order.
static TABLE: &[u8] = include_bytes!("../../../data/common-passwords.bin");

/// Whether `password` is on the list, in any case.
pub(super) fn contains(password: &str) -> bool {
    let digest = sha256(Zeroizing::new(password.to_lowercase()).as_bytes());
    let (entries, _) = TABLE.as_chunks::<5>();
    digest.first_chunk().is_some_and(|entry| entries.binary_search(entry).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_passwords_match_in_any_case() {
        assert!(
            ["123456", "password", "PaSsWoRd", "P@SSW0RD", "qwertyuiop"].map(contains) == [true; 5]
        );
        assert!(["newPassword123!", "NewDemo456$%^", "password "].map(contains) == [false; 3]);
    }

    #[test]
    fn the_table_is_whole_and_sorted() {
        let (entries, rest) = TABLE.as_chunks::<5>();
        assert!(rest.is_empty() && entries.len() > 90_000 && entries.is_sorted());
    }
}
