//! The headings of the columns that hold the profile.

use passmux_shared::model::profile::Detail;

use super::headings::bare;
use crate::transfer::import::words::Words;

/// The headings of details beside their own names, best first.
#[rustfmt::skip]
const HEADINGS: [(Detail, &str); 14] = [
    (Detail::Nickname, "nikename nick displayname 昵称 用户昵称 用户名称"),
    // `name` and `用户名称` come here only where they are no login.
    (Detail::RealName, "fullname 姓名 真实姓名 用户姓名 name"),
    (Detail::GivenName, "firstname namefirst"),
    (Detail::FamilyName, "lastname surname namelast"),
    (Detail::Picture, "avatarurl avatar photo photourl headimg headimage 头像"),
    (Detail::Gender, "sex 性别 用户性别"),
    (Detail::Birthdate, "birthday dateofbirth 生日"),
    (Detail::Bio, "introduce description signature"),
    (Detail::PostalCode, "postcode zipcode zip"),
    (Detail::Remark, "备注"),
    (Detail::Locale, "language"),
    (Detail::Timezone, "zoneinfo"),
    (Detail::LanguageId, "lang"),
    (Detail::CountryId, "nationality"),
];

/// The detail for which a bare heading stands, and its rank among that detail's headings.
pub fn detail_of(heading: &str) -> Option<(Detail, usize)> {
    let own =
        Detail::ALL.iter().find(|detail| bare(detail.name()) == heading).map(|&detail| (detail, 0));
    let rank = |others: &'static str| Some(1 + others.words().position(|other| other == heading)?);
    own.or_else(|| HEADINGS.iter().find_map(|&(detail, others)| Some((detail, rank(others)?))))
}
