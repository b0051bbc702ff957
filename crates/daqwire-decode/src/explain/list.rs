//! Text formatting that the explanations of all protocols share.

use std::fmt::{self, Display, Write};

/// Most lists fit into so many bytes, and so need to be allocated only once.
pub(super) const LIST_CAPACITY: usize = 128;

/// Lists `items` with `separator` between them.
pub(super) fn join(items: impl Iterator<Item = impl Display>, separator: &str) -> String {
    let mut list = String::with_capacity(LIST_CAPACITY);
    for (index, item) in items.enumerate() {
        if index > 0 {
            list.push_str(separator);
        }
        append(&mut list, format_args!("{item}"));
    }
    list
}

pub(super) fn append(text: &mut String, more: fmt::Arguments<'_>) {
    // Writing to a string cannot fail.
    text.write_fmt(more).ok();
}
