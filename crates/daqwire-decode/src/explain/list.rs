//! Text formatting that the explanations of all protocols share.

use std::fmt::{Display, Write};

/// Lists `items` with `separator` between them.
pub(super) fn join(items: impl Iterator<Item = impl Display>, separator: &str) -> String {
    let mut list = String::new();
    for (index, item) in items.enumerate() {
        if index > 0 {
            list.push_str(separator);
        }
        // Writing to a string cannot fail.
        write!(list, "{item}").ok();
    }
    list
}
