//! The report as one page that needs no network. The page holds its data as JSON, and its script shows
//! that as text, a screenful at a time. Its policy forbids every request.

const PAGE: &str = include_str!("report.html");

/// `data` is `[{topics, files, total}, cards]`. A card is `[title, topics, sides]`, a side is
/// `[heading, proposal, trust, sentences]`, and a sentence is `[text, [[file, row], …]]`.
pub fn render(data: &str) -> String {
    // Only inside a string can a `<` stand in JSON, and escaped it cannot end the script.
    PAGE.replacen("{data}", &data.replace('<', "\\u003c"), 1)
}
