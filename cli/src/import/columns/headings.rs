//! What a heading says that its column holds. Headings are compared [`bare`].

use Field::*;

/// What a column holds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Field {
    Id,
    Name,
    Email,
    Phone,
    Country,
    /// Always a hash.
    Hash,
    /// A hash, or with `--plaintext` clear text.
    Password,
    /// The name of the hash's scheme.
    Hasher,
    CreatedAt,
    PasswordChangedAt,
    /// A word or number for the account's state.
    Status,
    /// The same, where no value is not true and so shuts the account out.
    Enabled,
    /// A status, or else part of an address.
    State,
    /// A flag or a time that shuts the account out if it is set.
    Disabled,
    DisabledUntil,
    ExpiresAt,
    /// The same in days since 1970, as in the shadow file.
    ExpiresOnDay,
    /// Active Directory's bits.
    AccountControl,
    MustChange,
    /// The opposite of `MustChange`.
    PasswordCurrent,
    PasswordExpiresAt,
}

/// Each field's own name, and its other headings. Where a file has several for a field that takes
/// one column, the earliest here wins: beside `username`, `name` is a person's name.
#[rustfmt::skip]
const HEADINGS: [(Field, &str, &[&str]); 21] = [
    (Id, "id", &["userid", "uid", "accountid", "sub", "uuid", "用户id", "编号", "pk", "localid", "entryuuid"]),
    (Name, "username", &["login", "loginname", "accountname", "account", "user", "userlogin", "samaccountname", "cognitousername", "name", "用户名", "账号", "帐号"]),
    (Email, "email", &["emailaddress", "mail", "useremail", "邮箱", "电子邮箱", "电子邮件", "primaryemailaddress", "primaryemail", "emailaddresses", "emails"]),
    (Phone, "phone", &["phonenumber", "mobile", "mobilenumber", "mobilephone", "phoneno", "mobileno", "cellphone", "telephone", "tel", "手机号", "手机", "手机号码", "电话", "primaryphonenumber", "phonenumbers", "telephonenumber"]),
    (Country, "phone_country_code", &["internationalcode", "callingcode", "dialcode", "国际区号", "countrycode"]),
    (Hash, "password_hash", &["hashedpassword", "hash", "passhash", "pwdhash", "passworddigest", "encryptedpassword", "密码哈希", "cryptedpassword", "custompasswordhashhashvalue"]),
    (Password, "password", &["passwd", "pwd", "pass", "userpassword", "userpass", "密码"]),
    (Hasher, "password_hasher", &["custompasswordhashalgorithm"]),
    (CreatedAt, "created_at", &["createdtime", "createtime", "created", "createat", "createdon", "createddate", "createdate", "creationdate", "creationtime", "createdtimestamp", "createtimestamp", "whencreated", "datejoined", "datecreated", "insertedat", "registeredat", "registertime", "userregistered", "gmtcreate", "usercreatedate", "创建时间", "注册时间"]),
    (PasswordChangedAt, "password_changed_at", &["passwordlastsetat", "passwordupdatedat", "passwordlastupdatedat", "passwordsetdate", "lastpasswordreset", "lastpasswordchange", "passwordchanged", "pwdchangedtime", "pwdlastset", "密码修改时间"]),
    (Status, "status", &["accountstatus", "userstatus", "accountstate", "userstate", "状态", "账号状态", "用户状态"]),
    (Enabled, "enabled", &["accountnonlocked", "isaccountnonlocked", "isaccountnonexpired", "accountnonexpired", "canlogin", "cansignin", "allowlogin", "rolcanlogin"]),
    (State, "state", &[]),
    (Disabled, "disabled", &["expired", "isexpired", "accountexpired"]),
    (DisabledUntil, "disabled_until", &[]),
    (ExpiresAt, "account_expires_at", &["accountexpires", "accountexpirationdate", "accountexpiry", "validuntil", "pwdendtime", "rolvaliduntil", "krbprincipalexpiration"]),
    (ExpiresOnDay, "shadow_expire", &[]),
    (AccountControl, "user_account_control", &["msdsuseraccountcontrolcomputed"]),
    (MustChange, "must_change", &["mustchangepassword", "resetpasswordonnextlogin", "forcepasswordchange", "forcepasswordreset", "requirepasswordchange", "passwordresetrequired", "passwordexpired", "credentialsexpired", "pwdreset", "pwdstatus"]),
    (PasswordCurrent, "credentials_non_expired", &["iscredentialsnonexpired"]),
    (PasswordExpiresAt, "password_expires_at", &["passwordexpirationtime", "passwordexpiry", "krbpasswordexpiration"]),
];

/// A heading that shuts accounts out is one of these, between any of the starts and an end.
#[rustfmt::skip]
const SHUT: [&str; 28] = [
    "disabled", "disable", "blocked", "banned", "ban", "suspended", "locked", "lockout", "lock",
    "deleted", "delete", "del", "deactivated", "inactive", "archived", "frozen", "removed",
    "discarded", "trashed", "terminated", "blacklisted", "禁用", "停用", "删除", "封禁", "冻结", "锁定", "注销",
];
/// And one that lets them in is one of these, after any of the starts.
const OPEN: [&str; 5] = ["active", "activated", "enabled", "enable", "启用"];
const STARTS: [&str; 10] =
    ["is", "pwd", "ns", "user", "account", "login", "soft", "date", "是否", "已"];
const ENDS: [&str; 9] = ["", "out", "flag", "at", "on", "time", "date", "时间", "标志"];
const ENDS_UNTIL: [&str; 4] = ["until", "till", "end", "enddateutc"];

impl Field {
    /// The field for which `heading` stands, and its rank among that field's headings.
    pub fn of(heading: &str) -> Option<(Self, usize)> {
        let listed = HEADINGS.iter().find_map(|&(field, own, others)| {
            let is_own = own.bytes().filter(|&byte| byte != b'_').eq(heading.bytes());
            let rank = others.iter().position(|&other| other == heading).map(|at| at + 1);
            Some((field, is_own.then_some(0).or(rank)?))
        });
        listed.or_else(|| {
            let core =
                STARTS.iter().fold(heading, |it, start| it.strip_prefix(start).unwrap_or(it));
            if OPEN.contains(&core.trim_end_matches("flag")) {
                return Some((Enabled, 1));
            }
            let ends = || SHUT.iter().filter_map(|word| core.strip_prefix(word));
            let disabled = ends().any(|end| ENDS.contains(&end)).then_some((Disabled, 1));
            disabled.or(ends().any(|end| ENDS_UNTIL.contains(&end)).then_some((DisabledUntil, 1)))
        })
    }

    /// What the summary and `--column` call it.
    pub fn name(self) -> &'static str {
        HEADINGS.iter().find(|it| it.0 == self).map_or("", |it| it.1)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        HEADINGS.iter().map(|it| it.1)
    }

    /// Whether it can keep somebody out. Every such column of a file is read.
    pub fn is_gate(self) -> bool {
        !(self.is_login()
            || self.is_secret()
            || matches!(self, Id | Country | Hasher | CreatedAt | PasswordChangedAt))
    }

    pub fn is_login(self) -> bool {
        matches!(self, Name | Email | Phone)
    }

    pub fn is_secret(self) -> bool {
        matches!(self, Hash | Password)
    }
}

/// Whether an unknown heading sounds as if it held passwords, and not just facts about them.
pub fn may_hold_passwords(heading: &str) -> bool {
    #[rustfmt::skip]
    const ABOUT: [&str; 27] = [
        "level", "strength", "enabled", "expir", "reset", "change", "count", "attempt", "last",
        "time", "date", "policy", "hint", "question", "answer", "history", "length", "required",
        "passport", "bypass", "passkey", "passwordless", "totp", "mfa", "twofactor", "时间", "强度",
    ];
    let has = |words: &[&str]| words.iter().any(|word| heading.contains(word));
    let is_question = heading.starts_with("has") && !heading.starts_with("hash");
    has(&["pass", "pw", "hash", "secret", "credential", "密码"]) && !has(&ABOUT) && !is_question
}

/// Whether an unknown heading sounds as if it could keep somebody out.
pub fn may_shut(heading: &str) -> bool {
    #[rustfmt::skip]
    const WORDS: [&str; 24] = [
        "status", "disabl", "block", "banned", "suspen", "locked", "delet", "activ", "expir",
        "approv", "enabl", "valid", "allow",
        "confirmed", "otp", "mfa", "twofactor", "acctflags", "shadow", "closed", "revok", "状态", "禁", "删",
    ];
    WORDS.iter().any(|word| heading.contains(word))
}

/// Whether the key of a list says that its accounts are shut out, as `deleted_users` does.
pub fn names_the_shut(key: &str) -> bool {
    SHUT.iter().any(|word| word.len() > 5 && key.contains(word))
}

/// A heading without its case, spaces and punctuation.
pub fn bare(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
