//! The parameters' regular expressions. They keep to what Java, which CloudFormation uses, and most
//! other dialects read alike.

use passmux_shared::types::identity::CountryCode;

/// Nothing, or `pattern`, between blanks. The dialects disagree on what a blank is, so all that is
/// not visible ASCII passes for one. So does a dynamic reference, which is resolved only later.
pub fn trimmed(pattern: &str) -> String {
    format!(r"[^!-~]*(({pattern})[^!-~]*)?|.*\{{\{{resolve:.*")
}

/// Spells out each `{1..99}` and `{country}`.
pub fn expand(pattern: &str) -> String {
    let mut pieces = pattern.split('{');
    let first = pieces.next().unwrap_or_default().to_owned();
    let spell = |piece: &str| {
        let (inside, rest) = piece.split_once('}')?;
        let spans = match inside.split_once("..") {
            Some((min, max)) => vec![(min.parse().ok()?, max.parse().ok()?)],
            None if inside == "country" => countries(),
            None => return None,
        };
        let options: Vec<String> = spans.into_iter().flat_map(numbers).collect();
        Some(format!("({}){rest}", options.join("|")))
    };
    pieces.fold(first, |all, piece| all + &spell(piece).unwrap_or_else(|| format!("{{{piece}")))
}

/// The runs of numbers that are calling codes.
fn countries() -> Vec<(u64, u64)> {
    let codes = Vec::from_iter(
        (1..1000).filter(|code: &u64| CountryCode::parse(&code.to_string()).is_ok()),
    );
    let runs = codes.chunk_by(|earlier, later| earlier + 1 == *later);
    runs.filter_map(|run| Some((*run.first()?, *run.last()?))).collect()
}

/// Alternatives for the numbers of a span. Each fixes the first digits, and frees as many as it can.
fn numbers((mut next, max): (u64, u64)) -> Vec<String> {
    let mut options = Vec::new();
    while next <= max {
        if next == 1 && max >= 99 {
            let digits = (max + 1).ilog10();
            options.push(format!("[1-9][0-9]{{0,{}}}", digits - 1));
            next = 10_u64.pow(digits);
            continue;
        }
        let fits = |unit: u64| next > 0 && next % unit == 0 && next + unit - 1 <= max;
        let free = (1..10).take_while(|&free| fits(10_u64.pow(free))).last().unwrap_or(0);
        let unit = 10_u64.pow(free);
        let head = next / unit / 10;
        let low = next / unit % 10;
        let count =
            if next == 0 && max >= 99 { 1 } else { ((max + 1 - next) / unit).min(10 - low) };
        let head = if head == 0 { String::new() } else { head.to_string() };
        let digit =
            if count == 1 { low.to_string() } else { format!("[{low}-{}]", low + count - 1) };
        options.push(match free {
            0 => format!("{head}{digit}"),
            1 => format!("{head}{digit}[0-9]"),
            _ => format!("{head}{digit}[0-9]{{{free}}}"),
        });
        next += count * unit;
    }
    options
}
