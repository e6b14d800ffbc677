//! Root keys, from which other keys are derived, such as those of sealed hashes and of access keys.
//!
//! The first root key is `lookup`. Each revocation adds one, and whatever is sealed or derived from
//! then on uses it and carries its id. The older ones stay, because a hash can rest for years.

use aws_lc_rs::hkdf::{HKDF_SHA256, Salt};
use zeroize::Zeroizing;

use super::{KeyError, Keys, tag};
use crate::crypto::totp::{RecoveryCode, TotpSecret};
use crate::types::secret::Secret;

/// How many root keys revocations can add before one has to go. They take 19 of the secret's 64 KiB.
const MAX_ROOTS: usize = 400;

/// One root key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Root<'a>(&'a Secret);

impl Root<'_> {
    /// It is derived from the key, so two keys differ in it even if the secret was reverted
    /// between their revocations.
    pub fn id(self) -> Option<String> {
        Some(hex::encode(self.derive("passmux root id", &[])?.first_chunk::<6>()?))
    }

    /// A key for one `job` and one subject.
    pub fn derive(self, job: &str, subject: &[&str]) -> Option<Zeroizing<[u8; 32]>> {
        let root = Salt::new(HKDF_SHA256, job.as_bytes()).extract(self.0.expose().as_bytes());
        let subject: Vec<&[u8]> = subject.iter().map(|part| part.as_bytes()).collect();
        let mut key = Zeroizing::new([0; 32]);
        root.expand(&subject, HKDF_SHA256).ok()?.fill(&mut *key).ok()?;
        Some(key)
    }

    fn sign_backup(self, line: &str) -> Option<Secret> {
        let key = hex::encode(self.derive("passmux backups", &[])?.as_slice());
        Some(tag(&key.into(), line.as_bytes()).into())
    }
}

impl Keys {
    /// The id of the root key that is in use. What the first one seals or derives carries no id.
    pub(crate) fn current_root_id(&self) -> Option<String> {
        Root(self.roots.last()?).id()
    }

    /// The ids of the root keys that revocations have added and replaced again, oldest first.
    pub fn replaced_root_ids(&self) -> impl Iterator<Item = String> {
        self.roots.iter().rev().skip(1).rev().filter_map(|key| Root(key).id())
    }

    /// Whether a revocation can add a root key without dropping one.
    pub fn has_room_for_a_root(&self) -> bool {
        self.roots.len() < MAX_ROOTS
    }

    /// These keys without a replaced root key. The caller has made sure that nothing needs it.
    #[must_use]
    pub fn without_root(mut self, id: &str) -> Self {
        self.roots.retain(|key| Root(key).id().as_deref() != Some(id));
        self
    }

    /// These keys, able to open all that a `backup` opens.
    ///
    /// A backup that has grown out of these keys replaces them. Any other may be the very copy that
    /// has leaked. So its keys are added only for reading, and it signs and seals nothing.
    pub(crate) fn with_backup(mut self, backup: Self, now: u64) -> Result<Self, KeyError> {
        let holds = |keys: &Self, root: Root| keys.all_roots().any(|held| held == root);
        let lacking = backup.all_roots().filter(|&root| !holds(&self, root));
        let lacking: Vec<Secret> = lacking.map(|root| root.0.clone()).collect();
        if lacking.is_empty() {
            return Err(KeyError::NothingToRestore);
        } else if self.all_roots().all(|root| holds(&backup, root)) {
            return Ok(backup);
        }
        // The last one is the one in use, which it has to stay.
        if self.roots.is_empty() {
            self.roots.push(self.lookup.clone());
        }
        self.roots.splice(..0, lacking.into_iter().rev());
        self.retired.splice(..0, backup.into_history_keys());
        self.pruned(now)
    }

    /// The signature of one line of a backup. It is the same whenever the line and the root key are.
    pub fn sign_backup(&self, line: &str) -> Option<Secret> {
        self.current_root().sign_backup(line)
    }

    /// Whether one of these root keys has made the `signature` of that line.
    pub fn has_signed_backup(&self, line: &str, signature: &Secret) -> bool {
        self.all_roots().any(|root| root.sign_backup(line).as_ref() == Some(signature))
    }

    /// What tells these keys from all that were not made from them by rotation.
    pub fn fingerprint(&self) -> String {
        self.pseudonym("fingerprint#")
    }

    pub(crate) fn has_root(&self, id: &str) -> bool {
        self.root(Some(id)).is_some()
    }

    /// The secret of the access key with this id and salt, as 64 hex digits.
    pub(crate) fn access_secret(
        &self,
        root_id: Option<&str>,
        id: &str,
        salt: &Secret,
    ) -> Option<Secret> {
        let bytes = self.root(root_id)?.derive("passmux access keys", &[id, salt.expose()])?;
        Some(hex::encode(bytes.as_slice()).into())
    }

    /// The secret and the recovery code that an enrolment offers. They are the same for each request of
    /// one `session` in one `generation` of its account, so a user who asks twice can scan either reply.
    pub(crate) fn offered_factor(
        &self,
        session: &str,
        generation: u64,
    ) -> Option<(TotpSecret, RecoveryCode)> {
        let subject = format!("{generation}#{session}");
        let bytes = self.current_root().derive("passmux totp enrolments", &[&subject])?;
        let (secret, recovery_code) = bytes.split_last_chunk()?;
        Some((TotpSecret::from_bytes(secret), RecoveryCode::from_bytes(*recovery_code)))
    }

    pub(super) fn current_root(&self) -> Root<'_> {
        Root(self.roots.last().unwrap_or(&self.lookup))
    }

    /// The root key with this id, or without an id the first.
    pub(super) fn root(&self, id: Option<&str>) -> Option<Root<'_>> {
        match id {
            Some(_) => self.all_roots().find(|root| root.id().as_deref() == id),
            None => Some(Root(&self.lookup)),
        }
    }

    /// Newest first.
    pub(super) fn all_roots(&self) -> impl Iterator<Item = Root<'_>> {
        self.roots.iter().rev().chain([&self.lookup]).map(Root)
    }
}
