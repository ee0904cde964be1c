//! Counts and lists in messages, and lists of words in the code.

/// A count with its noun, which has an s unless there is one, as in `1 tile` and `2 tiles`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// Joins the first few names and counts the rest, as in `a, b and 7 more`.
pub(crate) fn listed(names: impl ExactSizeIterator<Item = String>, max_named: usize) -> String {
    let unnamed = names.len().saturating_sub(max_named);
    let named = names.take(max_named).collect::<Vec<_>>().join(", ");

    match unnamed {
        0 => named,
        _ => format!("{named} and {unnamed} more"),
    }
}

/// Whether a word is one of some that blanks part.
pub(crate) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}
