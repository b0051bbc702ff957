//! Prints rows of text with their columns aligned.

use std::io;

use super::console::print;
use super::spelling::join;

const COLUMN_GAP: &str = "  ";

/// Prints each row after `indent`, with every cell padded to the width of its column.
pub fn print_table<const COLUMNS: usize>(
    indent: &str,
    rows: impl IntoIterator<Item = [String; COLUMNS]>,
) -> io::Result<()> {
    let rows: Vec<_> = rows.into_iter().collect();

    let mut widths = [0; COLUMNS];
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }

    for row in &rows {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}"));
        let line = format!("{indent}{}", join(cells, COLUMN_GAP));
        print(line.trim_end())?;
    }
    Ok(())
}
