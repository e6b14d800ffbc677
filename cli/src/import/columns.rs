//! Which column is which, however it is spelled.

use std::collections::BTreeMap;

use passmux_shared::values::secret::Secret;

use crate::terminal::printable;

/// What a column holds.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Column {
    Id,
    Name,
    Email,
    Phone,
    Country,
    /// Always a hash.
    Hash,
    /// A hash, or with `--plaintext` clear text.
    Password,
    Status,
    Disabled,
    MustChange,
    CreatedAt,
    PasswordChangedAt,
}

/// The values of one row.
pub type Cells = BTreeMap<Column, Secret>;

/// Takes each row with its line, and says whether to go on.
pub type Emit<'a> = &'a mut dyn FnMut(u64, Result<Cells, String>) -> bool;

/// The spellings of each column, without case, spaces or punctuation. Where a file has several of
/// them, the earliest here wins: beside `username`, `name` is a person's name.
#[rustfmt::skip]
const SPELLINGS: [(Column, &[&str]); 12] = [
    (Column::Id, &["id", "userid", "uid", "accountid", "sub", "uuid", "用户id", "编号"]),
    (Column::Name, &["username", "login", "loginname", "accountname", "account", "user", "name", "用户名", "账号", "帐号"]),
    (Column::Email, &["email", "emailaddress", "mail", "useremail", "邮箱", "电子邮箱", "电子邮件"]),
    (Column::Phone, &["phone", "phonenumber", "mobile", "mobilenumber", "mobilephone", "phoneno", "mobileno", "cellphone", "telephone", "tel", "手机号", "手机", "手机号码", "电话"]),
    (Column::Country, &["phonecountrycode", "internationalcode"]),
    (Column::Hash, &["passwordhash", "hashedpassword", "hash", "passhash", "pwdhash", "passworddigest", "encryptedpassword", "密码哈希"]),
    (Column::Password, &["password", "passwd", "pwd", "pass", "userpassword", "userpass", "密码"]),
    (Column::Status, &["status", "accountstatus", "userstatus", "enabled", "isenabled", "isactive", "active", "状态"]),
    (Column::Disabled, &["disabled", "isdisabled", "blocked"]),
    (Column::MustChange, &["mustchange", "mustchangepassword"]),
    (Column::CreatedAt, &["createdat", "createdtime"]),
    (Column::PasswordChangedAt, &["passwordchangedat", "passwordlastsetat"]),
];

/// The position of each known column among `names`.
pub fn locate(names: &[impl AsRef<str>]) -> BTreeMap<Column, usize> {
    let names: Vec<String> = names.iter().map(|name| bare(name.as_ref())).collect();
    let position = |spelling: &&str| names.iter().position(|name| name == spelling);
    let found = |(column, spellings): (Column, &[&str])| {
        Some((column, spellings.iter().find_map(position)?))
    };
    SPELLINGS.into_iter().filter_map(found).collect()
}

/// Whether these columns say whose row it is.
pub fn identify(columns: &BTreeMap<Column, usize>) -> bool {
    [Column::Name, Column::Email, Column::Phone].iter().any(|column| columns.contains_key(column))
}

/// Refuses `names` if the passwords seem to be in a column that we do not know. The accounts would
/// come in without them, and a second run would leave them so.
pub fn check_password_found(
    names: &[impl AsRef<str>],
    columns: &BTreeMap<Column, usize>,
) -> Result<(), String> {
    if columns.contains_key(&Column::Hash) || columns.contains_key(&Column::Password) {
        return Ok(());
    }
    let is_known = |index| columns.values().any(|&known| known == index);
    let hints = ["pass", "pw", "hash", "secret", "credential", "密码"];
    let suspect = names.iter().map(AsRef::as_ref).enumerate().find(|&(index, name)| {
        !is_known(index) && hints.iter().any(|hint| bare(name).contains(hint))
    });
    suspect.map_or(Ok(()), |(_, name)| {
        Err(format!(
            "if \"{}\" holds the passwords, rename it password_hash; if not, drop it",
            printable(name)
        ))
    })
}

/// A name without its case, spaces and punctuation.
pub fn bare(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
