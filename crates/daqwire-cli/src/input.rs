//! Reads lines from standard input in bounded memory.

use std::io::{self, BufRead, Read};

/// The mark that some programs put at the start of UTF-8 text.
pub const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// The most bytes that a line may have. No control line and no answer is anywhere near this long.
const MAX_LINE_LEN: usize = 4096;

/// Reads a line with its line end, or returns `None` at the end of the input.
///
/// # Errors
///
/// Returns an error of the kind `InvalidData` as soon as a line exceeds [`MAX_LINE_LEN`]. The rest
/// of that line stays unread.
pub fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    let limit_with_line_feed = MAX_LINE_LEN as u64 + 1;
    input
        .take(limit_with_line_feed)
        .read_until(b'\n', &mut line)?;

    if line.is_empty() {
        return Ok(None);
    }
    if line.len() > MAX_LINE_LEN && !line.ends_with(b"\n") {
        let message = format!("a line has at most {MAX_LINE_LEN} bytes");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }

    let text = String::from_utf8_lossy(&line);
    Ok(Some(text.trim_matches(BYTE_ORDER_MARK).to_owned()))
}
