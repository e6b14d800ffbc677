//! Paths, compared by their segments, so that a doubled or trailing slash changes nothing.

use percent_encoding::percent_decode_str;

/// `/a/b` for `//a//b/`, and nothing for the root.
pub(crate) fn normal(path: &str) -> String {
    segments(path).flat_map(|segment| ["/", segment]).collect()
}

/// Whether `path` fits a route's `pattern`, in which `{id}` stands for any one segment.
pub(super) fn matches(pattern: &str, path: &str) -> bool {
    segments(pattern).count() == segments(path).count() && lies_under(pattern, path)
}

/// The name of each placeholder of a `pattern`, with the decoded segment that `path` has in its place.
pub(super) fn values<'a>(pattern: &'a str, path: &str) -> Vec<(&'a str, String)> {
    let pairs = segments(pattern).zip(segments(path)).filter(|(own, _)| is_placeholder(own));
    let decoded = |given| percent_decode_str(given).decode_utf8_lossy().into_owned();
    pairs.map(|(own, given)| (own.trim_matches(['{', '}']), decoded(given))).collect()
}

/// The pattern that `path` fits. A fixed segment wins over a placeholder.
pub(super) fn best_match<'a>(
    patterns: impl Iterator<Item = &'a str>,
    path: &str,
) -> Option<&'a str> {
    let placeholders =
        |pattern: &&str| segments(pattern).map(is_placeholder).collect::<Vec<bool>>();
    patterns.filter(|pattern| matches(pattern, path)).min_by_key(placeholders)
}

/// Whether `path` begins with the segments of `mount`.
pub(super) fn lies_under(mount: &str, path: &str) -> bool {
    let mut given = segments(path);
    segments(mount).all(|own| given.next().is_some_and(|given| given == own || is_placeholder(own)))
}

pub(super) fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|segment| !segment.is_empty())
}

fn is_placeholder(segment: &str) -> bool {
    segment.starts_with('{')
}
