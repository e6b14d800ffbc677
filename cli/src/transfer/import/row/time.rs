//! Times as databases, directories and spreadsheets write them. One without an offset is in UTC.

use time::{Date, Month};

use super::artifacts;
use super::identity::ROUNDED;
use crate::transfer::import::words::Words;

const UNREADABLE: &str = "not a date that can be read; write it as 2024-03-04 05:06:07";
const AMBIGUOUS: &str = "the day cannot be told from the month; write it as 2024-03-04";
const SHORT_YEAR: &str = "the year needs four digits; write it as 2024-03-04";
const SERIAL: &str = "it may be a spreadsheet's count of days; write it as 2024-03-04";
const ZONE: &str = "a zone's name can mean several offsets; write one such as +08:00";

const MONTHS: &str = "january february march april may june july august september october \
    november december";
const FILLERS: &str = "t at st nd rd th 年 月 日 秒 mon tue wed thu fri sat sun monday tuesday \
    wednesday thursday friday saturday sunday of";
/// Seconds to 1970 from 1601, where Windows begins to count, and from the year 1, where .NET does.
const SINCE_1601: i64 = 11_644_473_600;
const SINCE_YEAR_1: i64 = 62_135_596_800;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// A zero that stands for no value.
    Unset,
    /// Seconds since 1970.
    At(i64),
    /// Later than any time.
    Never,
}

type Read<T> = Result<T, &'static str>;

#[derive(Default)]
struct Parts<'a> {
    date: Vec<&'a str>,
    month: Option<u8>,
    clock: Vec<i64>,
    is_afternoon: Option<bool>,
    offset: Option<i64>,
    names_zone: bool,
}

impl Time {
    pub fn parse(text: &str) -> Read<Self> {
        let of_dot_net = text.strip_prefix("/Date(").and_then(|rest| rest.strip_suffix(")/"));
        let text = artifacts::number(of_dot_net.unwrap_or(text)).to_lowercase();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, "0"));
        match text.as_str() {
            "0" | "-1" | "-infinity" | "-62135596800" => Ok(Self::Unset),
            "infinity" | "never" => Ok(Self::Never),
            _ if text.len() > 80 => Err(UNREADABLE),
            _ if artifacts::is_rounded(&text) && text.contains('e') => Err(ROUNDED),
            _ if artifacts::is_digits(whole) && artifacts::is_digits(fraction) => {
                let is_compact = whole.starts_with("19") || whole.starts_with("20");
                (if is_compact { Parts::of(&text) } else { Err(UNREADABLE) })
                    .and_then(Parts::time)
                    .or_else(|_| count(whole))
            }
            _ => Parts::of(&text)?.time(),
        }
    }
}

/// A count of some unit since some epoch. The time since 1973 tells them apart by their size.
fn count(digits: &str) -> Read<Time> {
    const TICKS: i64 = 10_000_000;
    let count: i64 = digits.parse().or(Err(UNREADABLE))?;
    Ok(Time::At(match count {
        0 => return Ok(Time::Unset),
        ..1_000_000 => return Err(SERIAL),
        1_000_000..100_000_000 => return Err(UNREADABLE),
        100_000_000..100_000_000_000 => count,
        100_000_000_000..100_000_000_000_000 => count / 1000,
        100_000_000_000_000..100_000_000_000_000_000 => count / 1_000_000,
        100_000_000_000_000_000..200_000_000_000_000_000 => count / TICKS - SINCE_1601,
        200_000_000_000_000_000..700_000_000_000_000_000 => count / TICKS - SINCE_YEAR_1,
        i64::MAX => return Ok(Time::Never),
        _ => count / 1_000_000_000,
    }))
}

impl<'a> Parts<'a> {
    fn of(text: &'a str) -> Read<Self> {
        let mut parts = Self::default();
        // JavaScript and Java add the zone's name in brackets.
        let (mut rest, zone) = text.split_once(['(', '[']).unwrap_or((text, ""));
        parts.names_zone = !zone.is_empty() && !zone.starts_with("utc");
        while let Some(next) = rest.chars().next() {
            if next.is_ascii_digit() {
                rest = parts.number(rest)?;
            } else if next.is_alphabetic() {
                rest = parts.word(rest);
            } else if matches!(next, '+' | '-') && !parts.clock.is_empty() {
                rest = parts.offset(rest)?;
            } else if next.is_whitespace() || "-/.,".contains(next) {
                rest = take(rest, |c| c == next).1;
            } else {
                return Err(UNREADABLE);
            }
        }
        Ok(parts)
    }

    fn number(&mut self, text: &'a str) -> Read<&'a str> {
        const CLOCK_MARKS: [char; 4] = [':', '时', '点', '分'];
        let (digits, mut rest) = take_digits(text);
        if self.date.is_empty() && matches!(digits.len(), 8 | 12 | 14) {
            self.date.extend([0..4, 4..6, 6..8].into_iter().filter_map(|range| digits.get(range)));
            self.clock = pairs(digits.get(8..).unwrap_or_default());
        } else if self.clock.is_empty() && rest.starts_with(CLOCK_MARKS) {
            self.clock.push(digits.parse().or(Err(UNREADABLE))?);
            while let Some((digits, after)) = rest.strip_prefix(CLOCK_MARKS).map(take_digits) {
                self.clock.extend(digits.parse::<i64>());
                rest = after;
            }
        } else if self.clock.is_empty() && self.date.len() == 3 && matches!(digits.len(), 4 | 6) {
            self.clock = pairs(digits);
        } else {
            self.date.push(digits);
            return Ok(rest);
        }
        let fraction = rest.strip_prefix(['.', ',']).filter(|_| self.clock.len() == 3);
        Ok(fraction.map_or(rest, |fraction| take_digits(fraction).1))
    }

    fn word(&mut self, text: &'a str) -> &'a str {
        let (word, rest) = take(text, char::is_alphabetic);
        let month =
            (1..).zip(MONTHS.words()).find(|(_, name)| word.len() >= 3 && name.starts_with(word));
        match word.trim_start_matches('日') {
            "am" | "上午" => self.is_afternoon = Some(false),
            "pm" | "下午" => self.is_afternoon = Some(true),
            "z" | "utc" | "gmt" | "ut" => self.offset = self.offset.or(Some(0)),
            word if word.is_empty() || FILLERS.has(word) => {}
            _ if month.is_some() => self.month = month.map(|(number, _)| number),
            _ => self.names_zone = true,
        }
        rest
    }

    /// `+08`, `+8`, `+0800` or `+08:00`.
    fn offset(&mut self, text: &'a str) -> Read<&'a str> {
        let (sign, rest) = text.split_at_checked(1).ok_or(UNREADABLE)?;
        let (digits, rest) = take(rest, |c| c.is_ascii_digit() || c == ':');
        let (hours, minutes) = (digits.split_once(':'))
            .or(digits.split_at_checked(2).filter(|_| digits.len() == 4))
            .unwrap_or((digits, "0"));
        let (Ok(hours @ 0..=14), Ok(minutes @ 0..60)) =
            (hours.parse::<i64>(), minutes.parse::<i64>())
        else {
            return Err(UNREADABLE);
        };
        self.offset = Some((hours * 60 + minutes) * if sign == "-" { -60 } else { 60 });
        Ok(rest)
    }

    fn time(self) -> Read<Time> {
        let (year, month, day) = self.date()?;
        if year <= 1 {
            return Ok(Time::Unset);
        } else if self.names_zone && self.offset.is_none() {
            return Err(ZONE);
        }
        let date =
            Month::try_from(month).and_then(|month| Date::from_calendar_date(year, month, day));
        let (hour, minute, second) = match *self.clock.as_slice() {
            [] => (0, 0, 0),
            [hour, minute] => (hour, minute, 0),
            [hour, minute, second] => (hour, minute, second),
            _ => return Err(UNREADABLE),
        };
        let hour = match self.is_afternoon {
            Some(is_afternoon) if hour <= 12 => hour % 12 + 12 * i64::from(is_afternoon),
            _ => hour,
        };
        if hour > 23 || minute > 59 || second > 60 {
            return Err(UNREADABLE);
        }
        let midnight = date.or(Err(UNREADABLE))?.midnight().assume_utc().unix_timestamp();
        Ok(Time::At(midnight + (hour * 60 + minute) * 60 + second - self.offset.unwrap_or(0)))
    }

    fn date(&self) -> Read<(i32, u8, u8)> {
        let small = |digits: &str| digits.parse::<u8>().or(Err(UNREADABLE));
        let (year, month, day) = match (self.month, self.date.as_slice()) {
            (Some(month), &[year, day] | &[day, year]) if year.len() == 4 => {
                (year, month, small(day)?)
            }
            (None, &[year, month, day]) if year.len() == 4 => (year, small(month)?, small(day)?),
            (None, &[first, second, year]) if year.len() == 4 => {
                match (small(first)?, small(second)?) {
                    (day, month) if day > 12 || day == month => (year, month, day),
                    (month, day) if day > 12 => (year, month, day),
                    _ => return Err(AMBIGUOUS),
                }
            }
            (Some(_), [_, _]) | (None, [_, _, _]) => return Err(SHORT_YEAR),
            _ => return Err(UNREADABLE),
        };
        Ok((year.parse().or(Err(UNREADABLE))?, month, day))
    }
}

fn take(text: &str, is_wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !is_wanted(c)).unwrap_or(text.len()))
}

fn take_digits(text: &str) -> (&str, &str) {
    take(text, |c| c.is_ascii_digit())
}

fn pairs(digits: &str) -> Vec<i64> {
    (0..digits.len()).step_by(2).filter_map(|at| digits.get(at..at + 2)?.parse().ok()).collect()
}
