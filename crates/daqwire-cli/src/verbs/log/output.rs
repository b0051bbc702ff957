//! Where the rows go.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use daqwire_bus::Report;

use super::sink::Sink;
use crate::failure::{Failure, Outcome, Status};
use crate::records::{CSV_COLUMNS, csv_rows, json_line, report_json};

/// So much of a file's start tells whether it is a log.
const SAMPLE_LEN: u64 = 1024;

pub struct Output {
    sink: Sink,
    /// How many of the CSV columns there are; `None` for JSON Lines.
    columns: Option<usize>,
    /// What must come before the first row.
    opening: Vec<u8>,
}

/// What a file that is to be appended to already holds.
enum Content {
    Nothing,
    Csv { columns: usize, has_commas: bool },
    JsonLines,
    Foreign(&'static str),
}

impl Output {
    pub fn open(path: Option<&Path>, as_json: bool, has_labels: bool) -> Outcome<Self> {
        let columns = (!as_json).then_some(CSV_COLUMNS.len() - usize::from(!has_labels));
        let header = columns.map(|columns| format!("{}\n", CSV_COLUMNS[..columns].join(",")));
        let opening = header.unwrap_or_default().into_bytes();
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(Self {
                sink: Sink::standard_output(),
                columns,
                opening,
            });
        };

        let failed = || Failure::io(format!("append to {}", path.display()));
        let file = OpenOptions::new()
            .append(true)
            .create(true)
            .open(path)
            .map_err(failed())?;
        let mut output = Self {
            sink: Sink::file(file, path),
            columns,
            opening,
        };
        let (content, ends_in_row) = inspect(path).map_err(failed())?;
        output.follow(content).map_err(|conflict| {
            Failure::new(
                Status::Other,
                format!("{} {conflict}; it is left as it is", path.display()),
            )
            .with_hint("name another file")
        })?;

        if ends_in_row {
            output.opening.insert(0, b'\n');
        }
        Ok(output)
    }

    /// Goes on in the form in which a file has begun, unless that would spoil it or lose labels.
    fn follow(&mut self, content: Content) -> Result<(), &'static str> {
        match (content, self.columns) {
            (Content::Nothing, _) | (Content::JsonLines, None) => Ok(()),
            (Content::Foreign(conflict), _) => Err(conflict),
            (Content::JsonLines, Some(_)) => Err("holds JSON Lines, not CSV"),
            (Content::Csv { .. }, None) => Err("holds CSV, not JSON Lines"),
            (
                Content::Csv {
                    has_commas: false, ..
                },
                _,
            ) => Err("has no commas between its columns"),
            (Content::Csv { columns, .. }, Some(needed)) if columns < needed => {
                Err("has no column for labels")
            }
            (Content::Csv { columns, .. }, _) => {
                self.columns = Some(columns);
                self.opening.clear();
                Ok(())
            }
        }
    }

    /// A module's rows go out in one write, so that a kill leaves whole ones.
    pub fn write(&mut self, report: &Report, module_label: Option<&str>) -> io::Result<()> {
        let mut bytes = std::mem::take(&mut self.opening);
        if let Some(columns) = self.columns {
            let mut writer = csv::Writer::from_writer(&mut bytes);
            csv_rows(report, module_label)
                .iter()
                .try_for_each(|row| writer.write_record(&row[..columns]))?;
            writer.flush()?;
        } else {
            writeln!(bytes, "{}", json_line(&report_json(report)))?;
        }
        self.sink.write_whole(&bytes)
    }
}

/// Returns what the file holds, and whether it ends in the middle of a row. A pipe or a device holds nothing.
fn inspect(path: &Path) -> io::Result<(Content, bool)> {
    let metadata = path.metadata()?;
    if !metadata.is_file() || metadata.len() == 0 {
        return Ok((Content::Nothing, false));
    }

    let mut file = File::open(path)?;
    let (mut start, mut last) = (Vec::new(), [0]);
    Read::take(&file, SAMPLE_LEN).read_to_end(&mut start)?;
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;

    let start = String::from_utf8_lossy(&start);
    let start = start.trim_start_matches('\u{FEFF}');
    Ok(match start.trim_start().split(['\r', '\n']).next() {
        // An editor leaves a byte-order mark or a line end in a file that it has saved empty.
        Some("") if metadata.len() < SAMPLE_LEN => {
            (Content::Nothing, !start.is_empty() && last != *b"\n")
        }
        first_line => (content_of(first_line.unwrap_or_default()), last != *b"\n"),
    })
}

fn content_of(first_line: &str) -> Content {
    let names: Vec<_> = first_line
        .split([',', ';', '\t'])
        .map(|name| name.trim().trim_matches('"'))
        .collect();
    let has_key = |key: &str| first_line.contains(&format!("\"{key}\""));

    if first_line.contains('\0') {
        Content::Foreign("is not UTF-8 text")
    } else if names.len() >= CSV_COLUMNS.len() - 1 && CSV_COLUMNS.starts_with(&names) {
        Content::Csv {
            columns: names.len(),
            has_commas: first_line.contains(','),
        }
    } else if first_line.starts_with('{')
        && has_key("address")
        && has_key("channels")
        && has_key("time")
    {
        Content::JsonLines
    } else {
        Content::Foreign(
            "is not a daqwire log: its first line is neither the CSV header nor a line of readings",
        )
    }
}
