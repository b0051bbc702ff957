//! Writes lines to standard output and standard error. Unlike `println!` and `eprintln!`, nothing
//! here panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

/// Writes a formatted line to standard error. If that fails, the work goes on.
macro_rules! note {
    ($($message:tt)*) => {{
        use std::io::Write as _;
        writeln!(std::io::stderr(), $($message)*).ok();
    }};
}
pub(crate) use note;

/// Writes a line to standard output.
pub fn print(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}
