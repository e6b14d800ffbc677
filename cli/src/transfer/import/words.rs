//! The words that the import understands, in English and Chinese.
//!
//! Headings are compared without their case, spaces and punctuation, and values without their case.
//! `columns/headings.rs` has the headings that name a field outright.

/// A table of words, which is a text with spaces between them.
pub trait Words: Into<&'static str> {
    fn words(self) -> impl Iterator<Item = &'static str> {
        self.into().split_terminator(' ')
    }
    fn has(self, word: &str) -> bool {
        self.words().any(|own| own == word)
    }
    fn occur_in(self, text: &str) -> bool {
        self.words().any(|own| text.contains(own))
    }
}
impl Words for &'static str {}

/// A heading that shuts accounts out is one of these, between any of the starts and an end.
pub const SHUT: &str = "disabled disable blocked banned ban suspended locked lockout lock deleted \
    delete del deactivated inactive archived frozen removed discarded trashed terminated \
    blacklisted blacklist 黑名单 拉黑 禁用 停用 删除 封禁 冻结 锁定 注销";
/// And one that lets them in is one of these, after any of the starts.
pub const OPEN: &str = "active activated enabled enable approved 启用 激活 审核通过";
pub const STARTS: &str = "is pwd ns user account login soft date 账号 帐号 用户 是否 已";
pub const ENDS: &str = "out flag at on time date 时间 标志";
pub const ENDS_UNTIL: &str = "until till end enddateutc";
/// A heading of a second factor is one of these, between any of the starts, a verb and an end.
pub const FACTORS: &str = "mfa 2fa tfa totp otp twofactor twofactorauth twostep multifactor \
    multifactorauth secondfactor webauthn authenticator 两步验证 二次验证 双因素认证 多因素认证 authy yubikey gasecret \
    googleauthkey googleauthsecret factors";
pub const FACTOR_VERBS: &str = "has use enable 开启 启用 绑定";
pub const FACTOR_ENDS: &str = "enabled active enrolled required requiredforlogin secret options \
    info rules settinglist confirmedat status";

/// Keys under which JSON may keep an account's own fields, as Django does under `fields`.
pub const WRAPPERS: &str = "fields attributes profile user data node traits options";
/// Beside these headings, `name` is a person's name and no login.
pub const OF_PROFILES: &str = "emailverified emailverifiedat phoneverified givenname familyname \
    usersourcetype remembertoken schemaid namefirst";
/// Beside these, `uid` is a login.
pub const OF_LDAP: &str = "dn cn objectclass entryuuid";
/// Beside a heading with one of these in it, `state` may be part of an address.
pub const OF_ADDRESSES: &str = "city town zip post street country";
/// Supabase writes a number with its country code, and without a `+`.
pub const OF_SUPABASE: &str = "phoneconfirmedat rawusermetadata";

/// Words of columns that may keep a user out if they have a value.
pub const SHUTTING: &str = "nologin spam enddate \
    status disabl inactiv lock banned banre banexp suspen delet expir \
    closed closure revok frozen freez denied blacklist restrict terminat archiv acctflags shadow \
    状态 禁 删 锁 冻结 停用 黑名单 过期 到期 注销";
/// Words of columns that may keep a user out if they have none.
pub const ADMITTING: &str = "activ approv enabl valid allow confirm verif whitelist 审核 审批 \
    激活 启用 允许 有效 验证 认证 白名单";
/// Words of columns that only record something, although they may have one of those words too.
pub const HARMLESS: &str = "last changedat emailchange phonechange sentat token activationkey \
    attempts activity marital clock profilestatus disableable verifiableaddresses \
    addressesverification numbersverification lockoutenabled lockoutexpires passwordenabled \
    deleteself createorganization 最后 最近 婚姻";
pub const PASSWORDS: &str = "pass pw hash secret credential 密码";
/// Words of columns that hold facts about passwords, and not the passwords.
pub const ABOUT_PASSWORDS: &str = "level strength enabled expir reset change count attempt last \
    time date policy hint question answer history length required passport bypass passkey \
    passwordless totp mfa twofactor 时间 强度";

/// These take in a BIT column as `mysql` prints it, and a spreadsheet in another language.
pub const YES: &str = "1 true t yes y on 是 \x01 0x01 b'1' wahr vrai verdadero vero";
pub const NO: &str = "0 false f no n off 否 \0 \\0 0x00 b'0' falsch faux falso";
pub const ACTIVE: &str = "active activated enabled enable normal confirmed approved verified \
    external_provider 正常 启用 已启用 激活 已激活 已审核 审核通过 已验证";
pub const INACTIVE: &str = "disabled disable inactive deactivated suspended blocked banned \
    archived resigned deleted locked frozen expired closed removed pending rejected unconfirmed \
    unverified compromised 禁用 停用 已禁用 已停用 未启用 未激活 锁定 已锁定 冻结 已冻结 封禁 \
    已封禁 已删除 已注销 待审核 未审核 审核中 未通过 未验证 离职";
pub const NO_FACTOR: &str = "disabled inactive [] {} 未开启 未绑定";
/// Statuses and required actions by which Cognito and Keycloak ask for a new password.
pub const NEEDS_PASSWORD: &str = "force_change_password reset_required update_password";
/// Those by which they say that nobody has verified the address.
pub const NEEDS_VERIFICATION: &str = "unconfirmed verify_email";

/// The letters of a cell that begins the last line of a report, as in `Total: 2` or `共 2 条`.
pub const TOTALS: &str = "total totals subtotal grandtotal sum 合计 总计 小计 共计 总数 共条 共人 \
    共条记录 合计人";
