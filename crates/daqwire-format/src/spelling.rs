//! Compares typed text with known words, whatever the letter case and the keyboard.

/// The distance from an ASCII character to its full-width form, such as from `A` to `Ａ`.
const FULL_WIDTH_OFFSET: u32 = 0xFEE0;

/// Returns the ASCII character that `character` stands for, or else the character itself.
///
/// Chinese keyboards type full-width forms, and word processors replace hyphens by dashes.
pub fn plain(character: char) -> char {
    match character {
        '！'..='～' => {
            let ascii = u32::from(character).wrapping_sub(FULL_WIDTH_OFFSET);
            char::from_u32(ascii).unwrap_or(character)
        }
        // The hyphens and dashes, the minus sign and the small hyphen-minus.
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{FE63}' => '-',
        // The wave dash, the tilde operator and the small tilde.
        '\u{301C}' | '\u{223C}' | '\u{2DC}' => '~',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}

/// Returns what follows `word` at the start of `text`, or `None` if `text` starts otherwise.
///
/// The case of ASCII letters is ignored, and each character of `text` counts as its [`plain`] form.
pub fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let mut rest = text.chars();
    for expected in word.chars() {
        let found = plain(rest.next()?);
        if !found.eq_ignore_ascii_case(&expected) {
            return None;
        }
    }
    Some(rest.as_str())
}

/// Returns whether the whole of `text` is `word`, compared as in [`strip_word`].
pub fn is_word(text: &str, word: &str) -> bool {
    strip_word(text, word) == Some("")
}

/// Returns what follows the first of `words` with which `text` starts.
pub(crate) fn strip_any<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    words.iter().find_map(|word| strip_word(text, word))
}

/// Returns `text` without the first of `words` with which it starts, or else unchanged.
pub(crate) fn skip_any<'a>(text: &'a str, words: &[&str]) -> &'a str {
    strip_any(text, words).unwrap_or(text)
}

/// Returns whether the whole of `text` is one of `words`.
pub(crate) fn is_any_word(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| is_word(text, word))
}

/// Splits `text` after the leading characters for which `is_wanted` holds.
pub(crate) fn split_while(text: &str, is_wanted: impl Fn(char) -> bool) -> (&str, &str) {
    let end = text.find(|character| !is_wanted(character));
    text.split_at_checked(end.unwrap_or(text.len()))
        .unwrap_or_default()
}
