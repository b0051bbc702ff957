//! Baud codes: the numbers by which modules name their baud rates on the wire.

/// The usual baud codes of the ASCII command set. Each entry is a code, which is the `CC` of
/// `%AANNTTCCFF`, and its baud rate in bits per second.
pub const BAUDS: &[(u8, u32)] = &[
    (0x01, 300),
    (0x02, 600),
    (0x03, 1200),
    (0x04, 2400),
    (0x05, 4800),
    (0x06, 9600),
    (0x07, 19_200),
    (0x08, 38_400),
    (0x09, 57_600),
    (0x0A, 115_200),
];

/// Returns the entries of [`BAUDS`] from `first_code` to `last_code`, both included.
///
/// This is only for the initialisers of statics, where a code beyond the table stops the build.
pub(crate) const fn usual_bauds(first_code: usize, last_code: usize) -> &'static [(u8, u32)] {
    // Code n is at index n − 1. A `const fn` cannot slice with a range, so this splits twice.
    let (up_to_last, _) = BAUDS.split_at(last_code);
    let (_, from_first) = up_to_last.split_at(first_code.saturating_sub(1));
    from_first
}

/// Returns the baud rate that `table` has under `code`.
pub(crate) fn rate_of(table: &[(u8, u32)], code: u8) -> Option<u32> {
    let entry = table.iter().find(|&&(listed, _)| listed == code);
    entry.map(|&(_, rate)| rate)
}

/// Returns the code that `table` has for the baud rate `rate`.
pub(crate) fn code_of(table: &[(u8, u32)], rate: u32) -> Option<u8> {
    let entry = table.iter().find(|&&(_, listed)| listed == rate);
    entry.map(|&(code, _)| code)
}
