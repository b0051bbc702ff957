//! `daqwire log`. Its behaviour on bad lines is tested in `faults.rs`.

mod files;
mod metrics;
mod rows;

/// A bus file with labels that are hard to write out safely. One has a comma and quotes. The other
/// is a spreadsheet formula with a terminal's escape sequences, a backslash and a line break.
const BUS: &str = r#"
[[module]]
model = "iso-4021"
range = "4-20mA"
input = "all=12mA"
channel = [
    { number = 0, label = "Feed, \"main\"", scale = "0-10 bar" },
    { number = 1, label = "=SUM(A1)\u001B[2J\\\n\u009B" },
]
"#;
