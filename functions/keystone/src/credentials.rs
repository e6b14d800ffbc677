//! Credentials of the type `totp`, which are second factors. Only the reply that makes one has its secret.

use passmux_shared::crypto::totp::TotpSecret;
use passmux_shared::error::{EnrolmentProblem, Error};
use passmux_shared::http::request::Field;
use passmux_shared::http::request::kind::Text;
use passmux_shared::http::{Answer, Call, request};
use passmux_shared::model::account::Account;
use passmux_shared::model::second_factor::NewTotp;
use passmux_shared::model::user::User;
use passmux_shared::service::admin::AccountUpdate;
use passmux_shared::service::second_factor::FactorChange;
use passmux_shared::service::self_service;
use passmux_shared::types::identity::{AccountId, Login};
use passmux_shared::types::secret::Secret;
use serde::Serialize;

use crate::Keystone;
use crate::access::CredentialManager;
use crate::envelope::{forbidden, not_found};
use crate::paging::{End, Paging, unknown_marker};
use crate::user_body::Links;

const TOTP: &str = "totp";
const NO_SUCH_CREDENTIAL: Error = Error::Enrolment(EnrolmentProblem::NoSuchFactor);

request! {
    pub struct GivenCredential in LabelledBody { credential: CredentialFields }
    pub struct CredentialFields {
        #[schemars(extend("enum" = ["totp"]))]
        kind as "type": Option<Text>,
        user_id: Option<Text>,
        /// The secret in base32, of 16 bytes or more.
        blob: Option<Text>,
        /// It is refused, since a second factor guards every project.
        project_id: Option<Text>,
    }
    pub struct WantedCredentials in Query {
        user_id: Option<Text>,
        kind as "type": Option<Text>,
    }
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct OneCredential {
    credential: Credential,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema), schemars(inline))]
pub struct CredentialList {
    credentials: Vec<Credential>,
    #[serde(flatten)]
    end: End,
}

#[derive(Serialize)]
#[cfg_attr(feature = "describe", derive(schemars::JsonSchema))]
struct Credential {
    id: String,
    r#type: &'static str,
    user_id: AccountId,
    project_id: Option<String>,
    /// It is null, except in the reply that makes the credential.
    blob: Option<Secret>,
    links: Links,
}

pub async fn create(
    _: &Keystone,
    call: &Call,
    manager: CredentialManager,
    request: GivenCredential,
) -> Answer<OneCredential> {
    let given = request.credential.get()?;
    given.kind.required()?;
    let user_id = given.user_id.required()?;
    let new = given.new_totp(call)?;
    let user = manager.find(call, user_id).await?;
    let user = user.ok_or_else(|| not_found(call, "user", user_id))?;
    let account = manager.change(call, user, FactorChange::Add(new)).await?;
    let credential = Credential::of(call, &account).ok_or(NO_SUCH_CREDENTIAL)?;
    let blob = Some(given.blob.required()?.into());
    Ok(OneCredential { credential: Credential { blob, ..credential } })
}

pub async fn list(
    _: &Keystone,
    call: &Call,
    manager: CredentialManager,
    paging: Paging,
    wanted: WantedCredentials,
) -> Answer<CredentialList> {
    let user_id = wanted.user_id.get()?;
    let after = paging.marker.get()?.map(|id| owner_of(id).ok_or_else(|| unknown_marker(call, id)));
    let after = after.transpose()?;
    let mut accounts: Vec<Account> = match (&manager, user_id) {
        _ if wanted.kind.get()?.is_some_and(|kind| kind != TOTP) => Vec::new(),
        (CredentialManager::Owner(caller), _) => vec![caller.account().clone()],
        (_, Some(id)) => Vec::from_iter(manager.find(call, id).await?.map(|user| user.account)),
        (CredentialManager::Admin(admin), None) => {
            let has_totp = |user: &User| user.account.second_factor.totp.is_some();
            let page = admin.service(&call.ctx).page(
                after.as_ref(),
                paging.page_size()?,
                |_| true,
                has_totp,
            );
            page.await?.into_iter().map(|user| user.account).collect()
        }
    };
    accounts.retain(|account| {
        user_id.is_none_or(|id| id == account.id.as_str()) && Some(&account.id) > after.as_ref()
    });
    let all = accounts.iter().filter_map(|account| Credential::of(call, account)).collect();
    let (credentials, end) = paging.first_page(call, all, |credential| credential.id.clone())?;
    Ok(CredentialList { credentials, end })
}

pub async fn show(_: &Keystone, call: &Call, manager: CredentialManager) -> Answer<OneCredential> {
    let (user, _) = manager.in_path(call).await?;
    Ok(OneCredential { credential: Credential::of(call, &user.account).ok_or(NO_SUCH_CREDENTIAL)? })
}

pub async fn update(
    _: &Keystone,
    call: &Call,
    manager: CredentialManager,
    request: GivenCredential,
) -> Answer<OneCredential> {
    let given = request.credential.get()?;
    let new = given.new_totp(call)?;
    let (user, factor_id) = manager.in_path(call).await?;
    if given.user_id.get()?.is_some_and(|id| id != user.account.id.as_str()) {
        return Err(given.user_id.invalid("cannot be changed").into());
    }
    let account = manager.change(call, user, FactorChange::Replace(factor_id, new)).await?;
    Ok(OneCredential { credential: Credential::of(call, &account).ok_or(NO_SUCH_CREDENTIAL)? })
}

pub async fn delete(_: &Keystone, call: &Call, manager: CredentialManager) -> Answer<()> {
    let (user, factor_id) = manager.in_path(call).await?;
    manager.change(call, user, FactorChange::Remove(factor_id)).await.map(drop)
}

impl CredentialFields {
    fn new_totp(&self, call: &Call) -> Answer<NewTotp> {
        let refuse = |field: &Field<Option<Text>>, problem| Err(field.invalid(problem).into());
        if self.kind.get()?.is_some_and(|kind| kind != TOTP) {
            call.note_unserved();
            return refuse(&self.kind, "must be totp");
        } else if self.project_id.get()?.is_some() {
            return refuse(&self.project_id, "must be null");
        }
        let secret = TotpSecret::parse_new(self.blob.required()?)
            .map_err(|why| self.blob.invalid(format_args!("is {why}")))?;
        Ok(NewTotp::new(secret, None))
    }
}

impl CredentialManager {
    /// The user with this id. For a user who names another, whether that one exists is not looked up.
    async fn find(&self, call: &Call, id: &str) -> Answer<Option<User>> {
        match self {
            Self::Owner(caller) if caller.account().id.as_str() == id => {
                Ok(Some(User::new(caller.account().clone())))
            }
            Self::Owner(_) => Err(forbidden(call).into()),
            Self::Admin(admin) => Ok(admin.service(&call.ctx).find(Login::Id(id)).await?),
        }
    }

    /// The user who has the credential in the path, and the id of that user's factor.
    async fn in_path(&self, call: &Call) -> Answer<(User, String)> {
        let owner = owner_of(call.path_id()).ok_or(NO_SUCH_CREDENTIAL)?;
        let user = self.find(call, owner.as_str()).await?.ok_or(NO_SUCH_CREDENTIAL)?;
        let totp = user.account.second_factor.totp.as_ref();
        let totp = totp.filter(|totp| credential_id(&totp.id, &owner) == call.path_id());
        let factor_id = totp.ok_or(NO_SUCH_CREDENTIAL)?.id.clone();
        Ok((user, factor_id))
    }

    async fn change(&self, call: &Call, user: User, change: FactorChange) -> Answer<Account> {
        Ok(match self {
            Self::Owner(caller) => self_service::change_factor(&call.ctx, caller, change).await?,
            Self::Admin(admin) => {
                let mut update = AccountUpdate::default();
                update.change_factor(change);
                admin.service(&call.ctx).update(user, &update).await?.account
            }
        })
    }
}

impl Credential {
    fn of(call: &Call, account: &Account) -> Option<Self> {
        let id = credential_id(&account.second_factor.totp.as_ref()?.id, &account.id);
        Some(Self {
            links: Links::to(call, "credentials", &id),
            id,
            r#type: TOTP,
            user_id: account.id.clone(),
            project_id: None,
            blob: None,
        })
    }
}

/// A factor is stored in its account, so a credential's id has to lead there.
fn credential_id(factor_id: &str, owner: &AccountId) -> String {
    format!("{factor_id}-{owner}")
}

fn owner_of(credential_id: &str) -> Option<AccountId> {
    AccountId::parse(credential_id.split_once('-')?.1).ok()
}
