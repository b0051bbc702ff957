//! Finds out what the file of `--output` already holds, before anything is appended to it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::input::BYTE_ORDER_MARK;
use crate::output::records::CSV_COLUMNS;

/// How many bytes at the start of a file are read to tell whether it is a log.
const SAMPLE_LEN: u64 = 1024;

/// The separators with which a spreadsheet may have saved a log.
const CSV_SEPARATORS: [char; 3] = [',', ';', '\t'];

/// The keys that every line of a JSON log has.
const JSON_KEYS: [&str; 3] = ["time", "address", "channels"];

/// What [`inspect`] has found.
pub struct ExistingFile {
    /// What the file holds, to judge by its first line.
    pub content: Content,
    /// Whether the file ends in the middle of a line.
    pub lacks_line_end: bool,
}

/// The kind of content that a file has.
#[derive(Clone, Copy)]
pub enum Content {
    /// The file is empty or blank, or it is a pipe or a device.
    Nothing,
    /// The file is a CSV log whose header has so many columns.
    Csv { columns: usize },
    /// The file is a CSV log that was saved with semicolons or tabs.
    CsvWithoutCommas,
    /// The file is a JSON log.
    JsonLines,
    /// The first line has zero bytes, as UTF-16 text and binary files do.
    NotUtf8,
    /// The file holds some other text.
    NoLog,
}

/// Looks at the start and the last byte of the file at `path`.
pub fn inspect(path: &Path) -> io::Result<ExistingFile> {
    let metadata = path.metadata()?;
    if !metadata.is_file() || metadata.len() == 0 {
        return Ok(ExistingFile {
            content: Content::Nothing,
            lacks_line_end: false,
        });
    }

    let mut file = File::open(path)?;
    let sample = read_sample(&file)?;
    let lacks_line_end = read_last_byte(&mut file)? != b'\n';

    // An editor leaves a byte-order mark or a line end in a file that it has saved empty.
    let is_blank = sample.trim_start().is_empty() && metadata.len() < SAMPLE_LEN;
    if is_blank {
        return Ok(ExistingFile {
            content: Content::Nothing,
            lacks_line_end: lacks_line_end && !sample.is_empty(),
        });
    }

    let first_line = sample.trim_start().split(['\r', '\n']).next();
    Ok(ExistingFile {
        content: classify(first_line.unwrap_or_default()),
        lacks_line_end,
    })
}

/// Returns the start of the file as text, without a byte-order mark.
fn read_sample(file: &File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.take(SAMPLE_LEN).read_to_end(&mut bytes)?;

    let text = String::from_utf8_lossy(&bytes);
    Ok(text.trim_start_matches(BYTE_ORDER_MARK).to_owned())
}

fn read_last_byte(file: &mut File) -> io::Result<u8> {
    let mut last = [0];
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    Ok(last[0])
}

fn classify(first_line: &str) -> Content {
    if first_line.contains('\0') {
        return Content::NotUtf8;
    }

    match csv_header_columns(first_line) {
        Some(columns) if first_line.contains(',') => Content::Csv { columns },
        Some(_) => Content::CsvWithoutCommas,
        None if is_json_report(first_line) => Content::JsonLines,
        None => Content::NoLog,
    }
}

/// Returns the number of columns if `line` is a log's header, with or without the label.
fn csv_header_columns(line: &str) -> Option<usize> {
    let names: Vec<_> = line
        .split(CSV_SEPARATORS)
        .map(|name| name.trim().trim_matches('"'))
        .collect();

    let without_label = &CSV_COLUMNS[..CSV_COLUMNS.len() - 1];
    if names == CSV_COLUMNS || names == without_label {
        Some(names.len())
    } else {
        None
    }
}

/// Returns whether `line` looks like a line of a JSON log. It is not parsed, because the sample may
/// have cut it short.
fn is_json_report(line: &str) -> bool {
    let has_key = |key: &&str| line.contains(&format!("\"{key}\""));
    line.starts_with('{') && JSON_KEYS.iter().all(has_key)
}
