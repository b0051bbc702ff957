//! Compares names without regard to letter case, spaces, hyphens and underscores.
//!
//! There are two comparisons. A name that a module reports is compared byte by byte. A word that a
//! person has typed may also hold full-width characters, as a Chinese input method gives them, so
//! it is compared character by character after those have been made plain.

/// Returns whether two reported names are the same, as `SYAD08-RJ45` and `SY AD 08-RJ45` are.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    name_letters(one).eq(name_letters(other))
}

/// Returns whether a reported name starts with `prefix`, as `DAM-8804` does with `DAM`.
pub(crate) fn name_starts_with(name: &str, prefix: &str) -> bool {
    let prefix_len = name_letters(prefix).count();
    name_letters(name).take(prefix_len).eq(name_letters(prefix))
}

/// Returns whether two typed words are the same, as `iso-4011` and `ISO 4011` are.
pub(crate) fn is_same_typed_word(one: &str, other: &str) -> bool {
    typed_letters(one).eq(typed_letters(other))
}

/// Returns the characters of a typed word that count, in plain width and upper case.
pub(crate) fn typed_letters(word: &str) -> impl Iterator<Item = char> + Clone {
    word.chars()
        .map(daqwire_format::typed::plain)
        .filter(|letter| !matches!(letter, ' ' | '-' | '_'))
        .map(|letter| letter.to_ascii_uppercase())
}

/// Returns the bytes of a reported name that count, in upper case.
fn name_letters(name: &str) -> impl Iterator<Item = u8> {
    name.bytes()
        .filter(|byte| !matches!(byte, b' ' | b'-' | b'_'))
        .map(|byte| byte.to_ascii_uppercase())
}
