//! Small helpers for the words of messages.

use std::borrow::Cow;
use std::fmt::{Display, Write};

/// Stands in decoded text for each byte that was not UTF-8, so that offsets stay those of the file.
pub(crate) const UNDECODED: char = '\x1a';

/// `3 goals`, `1 goal`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("is")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}es"),
        _ => format!("{number} {noun}s"),
    }
}

pub(crate) fn join<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let mut text = String::new();
    for (index, item) in items.into_iter().enumerate() {
        let _ = write!(text, "{}{item}", if index == 0 { "" } else { separator });
    }
    text
}

/// `a, b or c`.
pub(crate) fn alternatives<T: Display>(items: &[T]) -> String {
    match items {
        [] => String::new(),
        [only] => only.to_string(),
        [most @ .., last] => format!("{} or {last}", join(most, ", ")),
    }
}

/// At most `limit` characters of `value`. Printing stops there, so a huge value costs nothing.
pub(crate) fn clip(value: impl Display, limit: usize) -> String {
    struct Clipped(String, usize);
    impl Write for Clipped {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            for letter in text.chars() {
                self.1 = self.1.checked_sub(1).ok_or(std::fmt::Error)?;
                self.0.push(letter);
            }
            Ok(())
        }
    }
    let mut clipped = Clipped(String::new(), limit);
    if write!(clipped, "{value}").is_err() {
        clipped.0.push('…');
    }
    clipped.0
}

/// `value` at a length that suits a message.
pub(crate) fn brief(value: impl Display) -> String {
    clip(value, 200)
}

/// Makes text safe for a terminal: control characters become visible escapes.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |letter: char| {
        letter.is_control() && !matches!(letter, '\n' | '\t')
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::new();
    for letter in text.replace("\r\n", "\n").chars() {
        match letter {
            UNDECODED => safe.push(char::REPLACEMENT_CHARACTER),
            _ if is_unsafe(letter) => safe.extend(letter.escape_unicode()),
            _ => safe.push(letter),
        }
    }
    Cow::Owned(safe)
}

/// A "did you mean" note, if some of `known` are close to `typed`.
pub(crate) fn suggestion<S: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    let length = typed.chars().count();
    if length > 100 {
        return None;
    }
    let tolerance = (length / 3).clamp(1, 3);
    let lower = typed.to_lowercase();
    let mut close: Vec<(usize, String)> = (known.into_iter())
        .filter(|name| name.as_ref().len().abs_diff(typed.len()) <= 2 * tolerance && name.as_ref() != typed)
        .map(|name| {
            (strsim::osa_distance(&lower, &name.as_ref().to_lowercase()), format!("`{}`", name.as_ref()))
        })
        .filter(|(distance, _)| *distance <= tolerance && *distance < length)
        .collect();
    close.sort();
    close.dedup();
    let best = close.first()?.0;
    let names: Vec<_> = close.iter().filter(|entry| entry.0 == best).take(3).map(|entry| &entry.1).collect();
    Some(format!("did you mean {}?", alternatives(&names)))
}

/// Names a character that is easy to paste and hard to see, with what to do about it.
pub(crate) fn odd_character(letter: char) -> Option<String> {
    let (name, advice) = match letter {
        UNDECODED => return Some("a byte that is not UTF-8; save the file as UTF-8".into()),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", "type a plain space"),
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' => ("a zero-width character", "delete it"),
        '\u{ad}' => ("a soft hyphen", "delete it"),
        '“' | '”' | '„' | '«' | '»' => ("a curly quote", "type a straight \""),
        '‘' | '’' => ("a curly quote", "type ' or `"),
        '–' | '—' | '‐' | '‑' => ("a typographic dash", "type -"),
        '…' => ("an ellipsis", "write out what it stands for"),
        _ if letter.is_ascii_whitespace() => return None,
        _ if letter.is_whitespace() => ("an unusual space", "type a plain space"),
        _ if letter.is_control() => ("a control character", "delete it"),
        _ => return None,
    };
    Some(format!("{name} (U+{:04X}); {advice}", letter as u32))
}

/// A note on the first odd character of `text`.
pub(crate) fn odd_character_note(text: &str) -> Option<String> {
    text.chars().find_map(odd_character).map(|what| format!("the text holds {what}"))
}

/// Two texts, one above the other, with a mark under their first difference.
pub(crate) fn contrast(expected: &str, given: &str) -> String {
    let same = expected.chars().zip(given.chars()).take_while(|(a, b)| a == b).count();
    let skipped = if same > 120 { same - 60 } else { 0 };
    let lead = if skipped > 0 { "…" } else { "" };
    let window = |text: &str| {
        let from = text.char_indices().nth(skipped).map_or(text.len(), |(at, _)| at);
        format!("{lead}{}", clip(&text[from..], 240))
    };
    let common: String = expected.chars().take(same).skip(skipped).collect();
    let indent = " ".repeat(textwrap::core::display_width(&format!("{lead}{common}")));
    format!(
        "expected: {}\n   given: {}\n          {indent}^ first difference",
        window(expected),
        window(given)
    )
}

/// Text as a quoted string in Graphviz's DOT language.
pub(crate) fn dot_string(text: &str) -> String {
    let escaped = printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n"))
}
