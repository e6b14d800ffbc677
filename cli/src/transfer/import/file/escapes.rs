//! Backslashes in TSV. `mysql --batch` and PostgreSQL's `COPY` double them, and spreadsheets do not.

/// What a file's backslashes are.
#[derive(Clone, Copy, PartialEq)]
pub enum Backslashes {
    Literal,
    Escapes,
    /// Nothing in the file tells.
    Unsure,
}

impl Backslashes {
    /// Judges by the beginning of a file whose values are parted by tabs.
    pub fn of(head: &[u8]) -> Self {
        let head = String::from_utf8_lossy(head);
        let mut values: Vec<&str> = head.split(['\t', '\r', '\n']).collect();
        // The last one may be cut within an escape.
        values.pop_if(|last| last.ends_with('\\'));
        if values.iter().any(|&value| value != "\\N" && unescape(value).is_none()) {
            Self::Literal
        } else if values.iter().any(|&value| value == "NULL" || value == "\\N") {
            Self::Escapes
        } else {
            Self::Unsure
        }
    }

    /// The text of a value that had no quotes, unless it can be read in two ways.
    pub fn read(self, text: &str) -> Option<String> {
        match (self, unescape(text).filter(|plain| plain != text)) {
            (Self::Unsure, Some(_)) if text != "\\0" => None,
            (Self::Escapes | Self::Unsure, Some(plain)) => Some(plain),
            _ => Some(text.to_owned()),
        }
    }
}

/// None if a backslash in `text` is no escape.
fn unescape(text: &str) -> Option<String> {
    let mut plain = String::new();
    let mut rest = text.chars();
    while let Some(next) = rest.next() {
        plain.push(match next {
            '\\' => match rest.next()? {
                '\\' => '\\',
                't' => '\t',
                'n' => '\n',
                'r' => '\r',
                '0' => '\0',
                _ => return None,
            },
            other => other,
        });
    }
    Some(plain)
}
