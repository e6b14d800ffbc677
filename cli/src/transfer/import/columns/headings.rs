//! What a heading says that its column holds. Headings are compared [`bare`].

use Field::*;

use crate::transfer::format::{
    DEFAULT_ROLES, DELETION_DUE, DISABLED_AS, DOMAIN_ROLES, FACTOR_OPTIONS, MOVE_OF_ROLES,
    PASSWORD_OPTIONS, PROJECTS, RECOVERY_HASH, SECOND_FACTOR, SYSTEM_ROLES, TOTP_SECRET,
    UNVERIFIED,
};
use crate::transfer::import::words::*;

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
    /// Keycloak's list of what the user has to do at the next sign-in.
    RequiredActions,
    PasswordLocked,
    PasswordNeverExpires,
    /// A flag, or the time of the verification.
    EmailVerified,
    PhoneVerified,
    /// A flag, or a factor in a form that cannot be used here.
    SecondFactor,
    /// The secret of a second factor, in base32.
    TotpSecret,
    /// What an administrator has decided about that factor.
    FactorOptions,
    // These five are about Keystone roles.
    Projects,
    DomainRoles,
    SystemRoles,
    DefaultRoles,
    MoveOfRoles,
    // These five are from our own export.
    RecoveryHash,
    Unverified,
    DeletionDue,
    DisabledAs,
    PasswordOptions,
}

/// Each field's own name, and its other headings. Where a file has several for a field that takes
/// one column, the earliest here wins: beside `username`, `name` is a person's name.
#[rustfmt::skip]
const HEADINGS: [(Field, &str, &str); 39] = [
    (Id, "id", "userid uid accountid sub uuid 用户id 用户编号 用户序号 编号 pk localid entryuuid"),
    (Name, "username", "login loginname accountname account user userlogin samaccountname cognitousername name 登录名称 登录名 登录账号 用户账号 用户名 账号 帐号 用户名称"),
    (Email, "email", "emailaddress mail useremail 邮箱 电子邮箱 电子邮件 用户邮箱 邮箱地址 primaryemailaddress primaryemail emailaddresses emails"),
    (Phone, "phone", "phonenumber mobile mobilenumber mobilephone phoneno mobileno cellphone telephone tel 手机号 手机 手机号码 用户手机 电话 联系电话 primaryphonenumber phonenumbers telephonenumber"),
    (Country, "phone_country_code", "internationalcode callingcode dialcode 国际区号 countrycode"),
    (Hash, "password_hash", "hashedpassword hash passhash pwdhash passworddigest encryptedpassword 密码哈希 cryptedpassword custompasswordhashhashvalue credentialspasswordsecretdata credentialspasswordconfighashedpassword"),
    (Password, "password", "passwd pwd pass userpassword userpass 密码"),
    (Hasher, "password_hasher", "custompasswordhashalgorithm credentialspasswordcredentialdata"),
    (CreatedAt, "created_at", "createdtime createtime created createat createdon createddate createdate creationdate creationtime createdtimestamp createtimestamp whencreated datejoined datecreated insertedat registeredat registertime userregistered gmtcreate usercreatedate 创建时间 注册时间"),
    (PasswordChangedAt, "password_changed_at", "passwordlastsetat passwordupdatedat passwordlastupdatedat passwordsetdate lastpasswordreset lastpasswordchange passwordchanged pwdchangedtime pwdlastset credentialspasswordcreateddate 密码修改时间"),
    (Status, "status", "accountstatus userstatus accountstate userstate 状态 账号状态 帐号状态 账户状态 用户状态 审核状态"),
    (Enabled, "enabled", "accountnonlocked isaccountnonlocked isaccountnonexpired accountnonexpired canlogin cansignin allowlogin rolcanlogin"),
    (State, "state", ""),
    (Disabled, "disabled", "expired isexpired accountexpired"),
    (DisabledUntil, "disabled_until", ""),
    (ExpiresAt, "account_expires_at", "accountexpires accountexpirationdate accountexpiry validuntil pwdendtime rolvaliduntil krbprincipalexpiration"),
    (ExpiresOnDay, "shadow_expire", ""),
    (AccountControl, "user_account_control", "msdsuseraccountcontrolcomputed"),
    (MustChange, "must_change", "mustchangepassword resetpasswordonnextlogin forcepasswordchange forcepasswordreset requirepasswordchange passwordresetrequired requirereset passwordexpired credentialsexpired pwdreset pwdstatus credentialspasswordtemporary"),
    (PasswordCurrent, "credentials_non_expired", "iscredentialsnonexpired"),
    (PasswordExpiresAt, "password_expires_at", "passwordexpirationtime passwordexpiry krbpasswordexpiration"),
    (RequiredActions, "required_actions", ""),
    (PasswordLocked, "lock_password", ""),
    (PasswordNeverExpires, "ignore_password_expiry", "passwordneverexpires"),
    (EmailVerified, "email_verified", "isemailverified emailverifiedat verifiedemail emailconfirmed isemailconfirmed emailconfirmedat emailsverified emailaddressesverificationstatus verifiableaddressesemailverified 邮箱已验证 邮箱验证 邮箱是否验证 邮箱是否已验证"),
    (PhoneVerified, "phone_verified", "isphoneverified phoneverifiedat phonenumberverified mobileverified phoneconfirmed phoneconfirmedat phonenumberconfirmed phonenumbersverificationstatus verifiableaddressessmsverified 手机已验证 手机号已验证 手机验证 手机是否验证 手机号是否验证"),
    (SecondFactor, SECOND_FACTOR, "credentialsotp credentialstotp credentialswebauthn credentialslookupsecret backupcodeenabled cognitomfaenabled preferredmfasetting"),
    (TotpSecret, TOTP_SECRET, "otpsecret"), (RecoveryHash, RECOVERY_HASH, ""), (FactorOptions, FACTOR_OPTIONS, ""),
    (Projects, PROJECTS, ""), (DomainRoles, DOMAIN_ROLES, ""), (SystemRoles, SYSTEM_ROLES, ""),
    (DefaultRoles, DEFAULT_ROLES, ""), (MoveOfRoles, MOVE_OF_ROLES, ""),
    (Unverified, UNVERIFIED, ""), (DeletionDue, DELETION_DUE, ""), (DisabledAs, DISABLED_AS, ""), (PasswordOptions, PASSWORD_OPTIONS, ""),
];

impl Field {
    /// The field for which `heading` stands, and its rank among that field's headings.
    pub fn of(heading: &str) -> Option<(Self, usize)> {
        let listed = HEADINGS.iter().find_map(|&(field, own, others)| {
            let is_own = own.bytes().filter(|&byte| byte != b'_').eq(heading.bytes());
            let rank = others.words().position(|other| other == heading).map(|at| at + 1);
            Some((field, is_own.then_some(0).or(rank)?))
        });
        listed.or_else(|| Some((Self::of_parts(heading)?, 1)))
    }

    /// The field of a heading that is made of several [words](crate::transfer::import::words).
    fn of_parts(heading: &str) -> Option<Self> {
        let core =
            STARTS.words().fold(heading, |rest, start| rest.strip_prefix(start).unwrap_or(rest));
        let factor = FACTOR_VERBS.words().find_map(|verb| core.strip_prefix(verb)).unwrap_or(core);
        let ends = |text: &str, words: &'static str, is_end: fn(&str) -> bool| {
            words.words().filter_map(|word| text.strip_prefix(word)).any(is_end)
        };
        match () {
            () if OPEN.has(core.trim_end_matches("flag")) => Some(Enabled),
            () if ends(factor, FACTORS, |end| end.is_empty() || FACTOR_ENDS.has(end)) => {
                Some(SecondFactor)
            }
            () if ends(core, SHUT, |end| end.is_empty() || ENDS.has(end)) => Some(Disabled),
            () => ends(core, SHUT, |end| ENDS_UNTIL.has(end)).then_some(DisabledUntil),
        }
    }

    /// What the summary and `--column` call it.
    pub fn name(self) -> &'static str {
        HEADINGS.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        HEADINGS.iter().map(|entry| entry.1)
    }

    /// Whether it can shut an account or limit its password. Every such column of a file is read.
    pub fn is_gate(self) -> bool {
        !(self.is_login()
            || self.is_secret()
            || self.is_roles()
            || matches!(self, Id | Country | Hasher | CreatedAt | PasswordChangedAt))
    }

    pub fn is_login(self) -> bool {
        matches!(self, Name | Email | Phone)
    }

    pub fn is_roles(self) -> bool {
        matches!(self, Projects | DomainRoles | SystemRoles | DefaultRoles | MoveOfRoles)
    }

    pub fn is_second_factor(self) -> bool {
        matches!(self, SecondFactor | TotpSecret | RecoveryHash | FactorOptions)
    }

    pub fn is_secret(self) -> bool {
        matches!(self, Hash | Password)
    }
}

/// Whether the key of a list says that its accounts are shut out, as `deleted_users` does.
pub fn names_the_shut(key: &str) -> bool {
    SHUT.words().any(|word| word.len() > 5 && key.contains(word))
}

/// A heading without its case, spaces and punctuation.
pub fn bare(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
