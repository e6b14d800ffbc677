//! Finds the ids and logins that occur twice in one file. The store would refuse a repeat too, but it would
//! leave to chance which of two rows in flight gets in, and a dry run would not see it.

use std::collections::{HashMap, HashSet};

use passmux_shared::model::account::Account;
use passmux_shared::store::{Claim, Conflict};
use passmux_shared::types::digest::sha256;
use passmux_shared::types::identity::{CountryCode, LookupKey, Phone};

use super::row::{Row, dropped};

type Digest = [u8; 12];
/// Whether a row has a login verified, and then whether the row is active. The higher rank gets it.
type Rank = (bool, bool);

#[derive(Default)]
pub struct Seen {
    /// Each id, name, address and number so far, and the line that had it.
    taken: HashMap<Digest, u32>,
    /// For each login, the best rank with that row's number and line, and whether it has a rival.
    best: HashMap<Digest, ((Rank, u32, u32), bool)>,
    /// What the first row of each user so far says about who gets in.
    terms: HashMap<Digest, Digest>,
    /// The users of the whole file whose rows disagree about that.
    disputed: HashSet<Digest>,
    /// How many rows this pass has met, also those that cannot be read.
    pub rows: u32,
    passes: u32,
}

impl Seen {
    /// Begins one of the two passes over the file.
    pub fn restart(&mut self) {
        self.passes += 1;
        self.terms = HashMap::new();
        self.best = std::mem::take(&mut self.best).into_iter().filter(|entry| entry.1.1).collect();
        self.rows = 0;
    }

    /// Takes what a row has. The first pass only finds out who has the best right to it.
    pub fn admit(
        &mut self,
        line: u64,
        row: &mut Row,
        country: &CountryCode,
        drops_bad_fields: bool,
    ) -> Result<(), String> {
        let line = u32::try_from(line).unwrap_or(u32::MAX);
        if self.passes == 1 {
            self.survey(line, row);
            return Ok(());
        } else if self.disputed.contains(&user_of(row)) {
            return Err(
                "another row for this user has another password, second factor or standing"
                    .to_owned(),
            );
        }
        let account = &mut row.account;
        let mut claims = Claim::all_of(account);
        let mut repeat = None;
        while let Some((conflict, earlier)) = self.first_taken(account, &claims) {
            let fault = format!("the same {} as line {earlier}", conflict.field_name());
            if !drops_bad_fields {
                return Err(fault);
            }
            row.warnings.push(dropped(&fault));
            conflict.remove_from(account);
            (claims, repeat) = (Claim::all_of(account), repeat.or(Some(fault)));
        }
        let cause =
            || row.warnings.first().map_or(String::new(), |warning| format!(" ({warning})"));
        match claims.first() {
            Some(first) if !row.has_own_id => row.known_by = Some(first.key().clone()),
            None if !row.may_be_nameless || repeat.is_some() => {
                let fault = format!("no user name, e-mail address or phone number{}", cause());
                return Err(repeat.unwrap_or(fault));
            }
            _ => {}
        }
        if let Some(earlier) = self.taken.get(&digest("id", account.id.as_str())) {
            return Err(format!("the same id as line {earlier}"));
        }

        let like_name = number_like_name(account, country);
        let namesakes = [
            (like_name.as_ref(), "key", "its user name is the phone number"),
            (account.phone.as_ref(), "named", "its phone number is the user name"),
        ];
        for (phone, kind, what) in namesakes {
            if let Some(earlier) = phone.and_then(|phone| self.line_of(kind, &[phone.key()])) {
                row.warnings.push(format!("{what} of line {earlier}"));
            }
        }
        let taken = (claims.iter().map(|claim| digest("key", claim.key().as_str())))
            .chain(like_name.map(|phone| digest("named", phone.key().as_str())))
            .chain(row.has_own_id.then(|| digest("id", account.id.as_str())));
        self.taken.extend(taken.map(|digest| (digest, line)));
        Ok(())
    }

    fn survey(&mut self, line: u32, row: &Row) {
        let account @ Account { disabled, must_change, password_hash, assignments, .. } =
            &row.account;
        let factor = &account.second_factor;
        let mut terms = format!("{disabled} {must_change} {assignments:?} {factor:?}");
        let secret = row.totp.as_ref().map(|totp| totp.secret.to_base32());
        terms.push_str(secret.as_ref().map_or("", |secret| secret.expose()));
        for claim in Claim::all_of(account) {
            let own = (rank(account, &claim), self.rows, line);
            let entry = self.best.entry(digest("key", claim.key().as_str()));
            entry.and_modify(|best| *best = (own.max(best.0), true)).or_insert((own, false));
            terms.extend(account.has_unverified(claim.key()).then(|| claim.key().as_str()));
        }
        let terms = digest(&terms, password_hash.as_ref().map_or("", |hash| hash.expose()));
        if *self.terms.entry(user_of(row)).or_insert(terms) != terms {
            self.disputed.insert(user_of(row));
        }
    }

    fn first_taken(&self, account: &Account, claims: &[Claim]) -> Option<(Conflict, u32)> {
        let owner = |claim: &Claim| {
            let &((best, row, line), _) = self.best.get(&digest("key", claim.key().as_str()))?;
            (row != self.rows && best > rank(account, claim)).then_some(line)
        };
        let holder =
            |claim: &Claim| self.line_of("key", claim.spellings()).or_else(|| owner(claim));
        claims.iter().find_map(|claim| Some((claim.conflict(), holder(claim)?)))
    }

    fn line_of(&self, kind: &str, keys: &[LookupKey]) -> Option<u32> {
        keys.iter().find_map(|key| self.taken.get(&digest(kind, key.as_str())).copied())
    }
}

fn user_of(row: &Row) -> Digest {
    let logins = || row.account.lookup_keys().iter().map(LookupKey::as_str).collect::<String>();
    if row.has_own_id { digest("id", row.account.id.as_str()) } else { digest("all", &logins()) }
}

fn rank(account: &Account, claim: &Claim) -> Rank {
    (!account.has_unverified(claim.key()), !account.disabled)
}

/// The number that an account's name reads as.
pub fn number_like_name(account: &Account, country: &CountryCode) -> Option<Phone> {
    Phone::parse(account.username.as_ref()?.as_str(), country).ok()
}

fn digest(kind: &str, text: &str) -> Digest {
    *sha256(format!("{kind} {text}").as_bytes()).first_chunk().unwrap_or(&[0; 12])
}
