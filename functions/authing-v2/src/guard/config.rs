//! The configuration of an app, from which Guard builds its forms. The mobile SDKs read it too.

use passmux_shared::config::self_service::Feature;
use passmux_shared::crypto::cipher::Cipher;
use passmux_shared::http::{Answer, Call};
use passmux_shared::model::contact::Channel;
use serde_json::{Value, json};

use super::images;
use crate::AuthingV2;
use crate::envelope::{WithData, data};
use crate::messages::Words;

const PASSWORD_METHODS: [&str; 3] = ["username-password", "email-password", "phone-password"];

/// What Guard calls each kind of login in the hint of its first field.
const LOGINS: [(&str, Words); 3] = [
    ("username", ["username", "用户名"]),
    ("email", ["email", "邮箱"]),
    ("phone", ["phone", "手机号"]),
];

/// Guard offers only what the operator has switched on, and has a sender for.
pub async fn public(api: &AuthingV2, call: &Call) -> Answer<WithData<Value>> {
    let ctx = &call.ctx;
    let can_mail = ctx.config().senders.serve(Channel::Email);
    let can_text = ctx.config().senders.serve(Channel::Sms);
    let by_code = ctx.offers(Feature::CodeSignIn);
    let code_methods =
        those([("phone-code", by_code && can_text), ("email-code", by_code && can_mail)]);
    // The tab `phone-code` is the one for either kind of code.
    let login_tabs = those([("password", true), ("phone-code", !code_methods.is_empty())]);
    let register_tabs = those([("email", true), ("phone", can_text)]);
    let cdn = format!("{}{}", call.base_url(), images::BASE);
    let config = json!({
        "id": call.path_id(),
        // There are no pools, and the clients need some id to send back.
        "userPoolId": call.path_id(),
        "name": api.settings.app_name,
        "logo": format!("{cdn}/logo.svg"),
        "cdnBase": cdn,
        // The mobile SDKs send every later request there.
        "requestHostname": call.base_url().split_once("://").map(|(_, rest)| rest),
        "publicKey": ctx.public_key(Cipher::Rsa).await?,
        "loginTabs": {"list": login_tabs, "default": "password"},
        "registerTabs": {"list": register_tabs, "default": "email"},
        "passwordTabConfig": {"validLoginMethods": PASSWORD_METHODS, "enabledLoginMethods": PASSWORD_METHODS},
        "verifyCodeTabConfig": {"validLoginMethods": code_methods, "enabledLoginMethods": code_methods},
        "verifyCodeLength": 6,
        "tabMethodsFields": LOGINS.map(|(key, [english, chinese])| {
            json!({"key": key, "label": english, "i18n": {"en-US": english, "zh-CN": chinese}})
        }),
        // By itself Guard takes only China's mobile numbers.
        "regexRules": [{"key": "phone", "userpoolLevel": r"/^\+?[0-9]{5,15}$/"}],
        "ssoPageComponentDisplay": {
            "registerBtn": ctx.offers(Feature::SignUp),
            "forgetPasswordBtn": can_mail || can_text,
        },
        // Guard does not start without these.
        "oidcConfig": {"redirect_uris": []},
        "qrcodeTabsSettings": {},
        "complateFiledsPlace": [],
        "extendsFields": [],
    });
    Ok(data(call, config))
}

/// There are no settings for Guard's looks.
pub async fn components(_: &AuthingV2, call: &Call) -> Answer<WithData<Value>> {
    Ok(data(call, json!({"global": {}})))
}

/// The names whose condition holds.
fn those<const N: usize>(all: [(&'static str, bool); N]) -> Vec<&'static str> {
    all.into_iter().filter_map(|(name, holds)| holds.then_some(name)).collect()
}
