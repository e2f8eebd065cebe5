//! How a message words things: users' text made safe to show, counts, and the word that was meant.

/// The candidate within a typing slip or two of `word`, ignoring case.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let word = word.to_lowercase();
    let slips = (word.chars().count() / 3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| word.len() <= LONGEST && candidate.len().abs_diff(word.len()) <= 2 * slips)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= slips)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Characters that a terminal would obey, or that would reorder or hide the text around them.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Appends the text, with an escape for each character that is unprintable.
#[inline]
pub fn push_printable(out: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            ' '..='~' => out.push(c),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            _ if is_unprintable(c) => out.extend(c.escape_unicode()),
            _ => out.push(c),
        }
    }
}

/// Users' text as a message may quote it: printable, and cut to a line.
pub fn brief(text: &str) -> String {
    const SHOWN: usize = 100;
    let mut out = String::new();
    let cut = text.char_indices().nth(SHOWN).map(|(at, _)| at);
    push_printable(&mut out, &text[..cut.unwrap_or(text.len())]);
    out.extend(cut.map(|_| '…'));
    out
}

/// `1 row`, `2 rows`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
