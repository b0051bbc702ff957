//! Lines from standard input, in bounded memory.

use std::io::{self, BufRead, Read};

/// No command and no answer is anywhere near this long.
const LONGEST_LINE: usize = 4096;

/// Reads a line, or `None` at the end of the input.
///
/// A longer line than any that is meant gives an error of the kind `InvalidData` at once, and its rest stays unread.
pub fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    input
        .take(LONGEST_LINE as u64 + 1)
        .read_until(b'\n', &mut line)?;
    if line.len() > LONGEST_LINE && !line.ends_with(b"\n") {
        let message = format!("a line has at most {LONGEST_LINE} bytes");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    Ok((!line.is_empty()).then(|| {
        String::from_utf8_lossy(&line)
            .trim_matches('\u{FEFF}')
            .to_owned()
    }))
}
