//! Naming the app to the old service, and reading its refusals and its users.

use passmux_shared::http::Call;
use passmux_shared::model::profile::{Gender, ProfileEdit};
use passmux_shared::types::identity::{Email, Name};
use passmux_shared::upstream::{
    ChallengedUser, FoundBy, Incoming, Outgoing, UpstreamError, UpstreamUser,
};

use super::APP_HEADER;

const POOL_HEADER: &str = "x-authing-userpool-id";

/// The headers by which a request says whose it is.
#[derive(Clone, Copy, Default)]
pub struct AppHeaders<'a> {
    /// The app's id.
    pub app: Option<&'a str>,
    /// The id of its user pool.
    pub pool: Option<&'a str>,
}

impl<'a> AppHeaders<'a> {
    /// Those of a request. `public-config` gives the app's own id as its pool's, and the old service knows
    /// no such pool.
    pub fn of(call: &'a Call) -> Self {
        let app = call.header(APP_HEADER);
        Self { app, pool: call.header(POOL_HEADER).filter(|&pool| Some(pool) != app) }
    }

    /// A request to the old service that has them.
    pub fn request(self, method: &'static str, path: &'static str) -> Outgoing {
        Outgoing::new(method, path).header(APP_HEADER, self.app).header(POOL_HEADER, self.pool)
    }
}

/// What the `code` of a refused sign-in means, if that is known. The refusal has its details at `pointer`, and
/// the sign-in has sent its `login` as a field and a text.
pub fn refusal(
    reply: &Incoming,
    code: i64,
    pointer: &str,
    login: (&str, &str),
) -> Option<UpstreamError> {
    Some(match code {
        1635 | 1636 => UpstreamError::SecondFactor(challenged_user(reply, pointer, login)),
        1639 | 2058 => UpstreamError::MustChange,
        2000 => UpstreamError::captcha(),
        // Not let into the app; malformed, unknown or locked; wrong; without a password; disabled.
        1576 | 2003..=2006 | 2027 | 2333 | 2_120_008 => UpstreamError::Wrong,
        _ => return None,
    })
}

fn challenged_user(
    reply: &Incoming,
    pointer: &str,
    (field, login): (&str, &str),
) -> ChallengedUser {
    let text = |member: &str| reply.text(&format!("{pointer}/{member}"));
    let key = |text: &str| Name::parse(text).ok().map(|name| name.key());
    let found_by = match (field, text("username")) {
        ("email" | "phone", _) => FoundBy::Appearance,
        ("username", _) => FoundBy::Name,
        // What is left is `account`, which takes any kind of login.
        (_, Some(name)) if key(name) == key(login) => FoundBy::Name,
        (_, Some(_)) => FoundBy::Appearance,
        (_, None) => FoundBy::Unknown,
    };
    let email = text("email").and_then(|text| Email::parse(text).ok());
    ChallengedUser { id: None, email, found_by }
}

/// The user in the object at `pointer`, which has its id in `id_field`. The `details` were read from there.
pub fn user(
    reply: &Incoming,
    pointer: &str,
    id_field: &str,
    mut details: ProfileEdit,
) -> Result<UpstreamUser, UpstreamError> {
    let text = |field: &str| reply.text(&format!("{pointer}/{field}"));
    let flag = |field: &str| reply.flag(&format!("{pointer}/{field}"));
    // Authing takes contacts without a code, so only its word shows that one is verified.
    let is_verified = |field: &str| flag(field).or(Some(false));
    let time = |field: &str| reply.time(&format!("{pointer}/{field}"));
    let is_barred = flag("blocked") == Some(true) || flag("isDeleted") == Some(true);
    if is_barred || text("status").is_some_and(|status| status != "Activated") {
        return Err(UpstreamError::Wrong);
    } else if flag("resetPasswordOnNextLogin") == Some(true) {
        return Err(UpstreamError::MustChange);
    }
    let gender = text("gender").and_then(|text| Gender::parse(text).ok());
    // It says `U` of everybody who has not chosen.
    details.set_gender(gender.filter(|&gender| gender != Gender::Private));
    Ok(UpstreamUser::new(reply.id(&format!("{pointer}/{id_field}"))?)
        .profile(&details)
        .name(text("username"))
        .email(text("email"))
        .phone(text("phone"), text("phoneCountryCode"))
        .verified(is_verified("emailVerified"), is_verified("phoneVerified"))
        .dates(time("createdAt"), time("passwordLastSetAt")))
}
