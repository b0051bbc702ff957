//! Text formatting that the explanations of all protocols share.

/// Lists `items` with `separator` between them.
pub(super) fn join(items: impl Iterator<Item = impl ToString>, separator: &str) -> String {
    let items: Vec<String> = items.map(|item| item.to_string()).collect();
    items.join(separator)
}
