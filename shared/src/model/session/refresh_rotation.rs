//! Refresh rotation (rule 4): what happens when a refresh token is presented.
//!
//! Each refresh token of a session has a number, and only the highest is current. The token that it
//! replaced still works, because a reply can be lost. Any other token has been copied. Nobody can tell
//! whether its holder is the owner or a thief, so the session ends.

use serde::{Deserialize, Serialize};

use super::Session;
use crate::crypto::keys::Keys;
use crate::model::account::Account;
use crate::model::token::Claims;

/// For how long after a refresh the same token counts as presented at the same moment.
const SAME_MOMENT_SECONDS: u64 = 10;

/// The record of how a session's newest tokens came about.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Rotation {
    /// The number of the new refresh token.
    #[serde(rename = "seq")]
    pub number: u64,
    /// The number of the refresh token that was traded for it.
    replaced: Option<u64>,
    /// The account's generation then.
    generation: u64,
    /// The id of the key that signed the tokens.
    key: String,
}

/// What a refresh token is to its session.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum RefreshState {
    Current,
    /// It was traded for the current one, whose reply may have been lost.
    Replaced,
    /// It is older, or a retry has voided it.
    Spent,
}

/// What to do about a refresh token.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum RefreshDecision {
    /// Issue tokens with the next number.
    Rotate,
    /// Issue more tokens with the current number, since another request has just rotated.
    Reissue,
    Refuse,
    /// Refuse, and end the session.
    EndSession,
}

impl Rotation {
    pub(super) fn first(generation: u64, key_id: &str) -> Self {
        Self { number: 0, replaced: None, generation, key: key_id.to_owned() }
    }
}

impl Session {
    /// Decides about a refresh `token` of this session, whose signature has passed.
    pub(crate) fn decide_refresh(
        &self,
        token: &Claims,
        account: &Account,
        now: u64,
    ) -> RefreshDecision {
        let Some(number) = token.seq else { return RefreshDecision::Refuse };
        let is_same_moment = self.was_just_refreshed(now);
        match self.refresh_state(number) {
            RefreshState::Spent => RefreshDecision::EndSession,
            RefreshState::Replaced
                if self.was_replaced_before_password_change(token, account, now) =>
            {
                // If whoever changed the password never saw the successor, a thief may hold that, and
                // would be the one to keep the session.
                let kept = account.kept_tokens.as_ref();
                if kept.is_some_and(|kept| kept.refresh_number == Some(self.refreshes)) {
                    RefreshDecision::Refuse
                } else {
                    RefreshDecision::EndSession
                }
            }
            // Otherwise a thief would outlast an owner who stayed away for long enough.
            RefreshState::Replaced if now >= token.exp && !is_same_moment => {
                RefreshDecision::EndSession
            }
            _ if !token.is_current(now) => RefreshDecision::Refuse,
            RefreshState::Replaced if is_same_moment => RefreshDecision::Reissue,
            RefreshState::Replaced | RefreshState::Current => RefreshDecision::Rotate,
        }
    }

    pub(crate) fn refresh_state(&self, number: u64) -> RefreshState {
        let replaced = self.rotation().map_or(self.refreshes.checked_sub(1), |last| last.replaced);
        if number == self.refreshes {
            RefreshState::Current
        } else if Some(number) == replaced {
            RefreshState::Replaced
        } else {
            RefreshState::Spent
        }
    }

    /// The rotation in which the token `replaced` is traded, at this `generation` of the account.
    pub(crate) fn next_rotation(&self, replaced: u64, generation: u64, key_id: &str) -> Rotation {
        let number = self.refreshes + 1;
        Rotation { number, replaced: Some(replaced), generation, key: key_id.to_owned() }
    }

    /// Whether the key that signed its newest tokens still verifies.
    pub(crate) fn is_verifiable(&self, keys: &Keys) -> bool {
        match self.rotation() {
            Some(last) => keys.modulus(&last.key).is_some(),
            None => keys.verifies_what_was_signed_at(self.refreshed_at),
        }
    }

    fn was_just_refreshed(&self, now: u64) -> bool {
        now <= self.refreshed_at + SAME_MOMENT_SECONDS
    }

    fn was_replaced_before_password_change(
        &self,
        token: &Claims,
        account: &Account,
        now: u64,
    ) -> bool {
        let refreshed_in = self.rotation().map_or(self.generation, |last| last.generation);
        let replaced_in = token.generation.max(refreshed_in);
        // A stored account can keep a session without saying which of its tokens.
        let is_in_doubt = replaced_in < account.generation && !self.was_just_refreshed(now);
        is_in_doubt || account.kept_tokens.as_ref().is_some_and(|kept| kept.came_after(replaced_in))
    }

    fn rotation(&self) -> Option<&Rotation> {
        self.last_rotation.as_ref().filter(|last| last.number == self.refreshes)
    }
}

#[cfg(test)]
mod tests {
    use RefreshDecision::{EndSession, Refuse, Reissue, Rotate};

    use super::*;
    use crate::model::account::KeptTokens;
    use crate::model::session::{Client, OpenedAt, REFRESH_SECONDS, Renewal, SessionLifetime};
    use crate::model::token::Purpose;
    use crate::model::vendor::VendorId;
    use crate::types::identity::AccountId;

    struct Story {
        account: Account,
        session: Session,
        now: u64,
    }

    impl Story {
        /// A sign-in, and its refresh token.
        fn begin() -> (Self, Claims) {
            let now = 1_000_000;
            let account = Account::new(AccountId::random(), now);
            let lifetime = SessionLifetime { access_seconds: 60, renewal: Renewal::RefreshToken };
            let api = OpenedAt::Api(VendorId::Authing);
            let session =
                Session::open(api, account.generation, lifetime, Client::default(), "k", now);
            let story = Self { account, session, now };
            let token = story.current_token();
            (story, token)
        }

        fn current_token(&self) -> Claims {
            let expiry = self.now + REFRESH_SECONDS;
            let mut token = Claims::new(Purpose::Refresh, &self.account, self.now, expiry);
            token.seq = Some(self.session.refreshes);
            token
        }

        fn decide(&self, token: &Claims) -> RefreshDecision {
            self.session.decide_refresh(token, &self.account, self.now)
        }

        fn rotate(&mut self, token: &Claims) -> Claims {
            assert_eq!(self.decide(token), Rotate);
            let next = self.session.next_rotation(token.seq.unwrap(), self.account.generation, "k");
            self.session.refreshes = next.number;
            self.session.refreshed_at = self.now;
            self.session.last_rotation = Some(next);
            self.current_token()
        }

        /// Changes the password with the access token that came with this refresh token.
        fn change_password(&mut self, token: &Claims) {
            self.account.end_sessions();
            self.account.kept_tokens = Some(KeptTokens {
                generation: self.account.generation,
                access_token: "jti".into(),
                refresh_number: token.seq,
            });
        }
    }

    #[test]
    fn refreshes_at_the_same_moment_all_work_and_void_nothing() {
        let (mut story, first) = Story::begin();
        let second = story.rotate(&first);
        story.now += 10;
        assert_eq!([story.decide(&first), story.decide(&second)], [Reissue, Rotate]);
    }

    #[test]
    fn a_retry_after_a_lost_reply_works_and_voids_the_unused_successor() {
        let (mut story, first) = Story::begin();
        let lost = story.rotate(&first);
        story.now += 11;
        let retried = story.rotate(&first);
        assert_eq!([story.decide(&lost), story.decide(&retried)], [EndSession, Rotate]);
    }

    #[test]
    fn a_token_whose_successor_was_used_ends_the_session() {
        let (mut story, first) = Story::begin();
        let second = story.rotate(&first);
        story.rotate(&second);
        assert_eq!(story.decide(&first), EndSession);
    }

    #[test]
    fn an_expired_token_is_refused_and_ends_the_session_unless_it_is_current() {
        let (mut story, first) = Story::begin();
        story.now += 100;
        let second = story.rotate(&first);
        story.now = first.exp;
        assert_eq!([story.decide(&first), story.decide(&second)], [EndSession, Rotate]);
        story.now = second.exp;
        assert_eq!(story.decide(&second), Refuse);
    }

    #[test]
    fn a_password_change_keeps_the_current_token_and_refuses_the_replaced_one() {
        let (mut story, first) = Story::begin();
        let second = story.rotate(&first);
        story.change_password(&second);
        assert_eq!([story.decide(&first), story.decide(&second)], [Refuse, Rotate]);
    }

    #[test]
    fn a_thief_who_refreshed_before_the_owners_password_change_loses_the_session() {
        let (mut story, owners) = Story::begin();
        story.rotate(&owners);
        story.change_password(&owners);
        assert_eq!(story.decide(&owners), EndSession);
    }

    #[test]
    fn a_token_that_was_replaced_after_a_password_change_can_be_retried() {
        let (mut story, first) = Story::begin();
        story.change_password(&first);
        story.rotate(&first);
        story.now += 11;
        assert_eq!(story.decide(&first), Rotate);
    }
}
