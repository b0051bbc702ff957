//! Writes reports as CSV or JSON Lines, to standard output or to the end of a file.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::mem;
use std::path::Path;

use daqwire_bus::Report;

use super::existing_file::{self, Content};
use super::sink::Sink;
use crate::failure::{Failure, Outcome};
use crate::output::json_line;
use crate::output::records::{CSV_COLUMNS, csv_rows, report_json};

/// The format of a log.
#[derive(Clone, Copy)]
pub enum LogFormat {
    /// Each channel gets a row, which has the first `columns` of [`CSV_COLUMNS`].
    Csv { columns: usize },
    /// Each module gets a line of JSON.
    JsonLines,
}

impl LogFormat {
    /// CSV with every column.
    pub const CSV_WITH_LABELS: Self = Self::Csv {
        columns: CSV_COLUMNS.len(),
    };

    /// CSV without the last column, which is the label.
    pub const CSV_WITHOUT_LABELS: Self = Self::Csv {
        columns: CSV_COLUMNS.len() - 1,
    };

    fn header(self) -> Vec<u8> {
        match self {
            Self::Csv { columns } => format!("{}\n", CSV_COLUMNS[..columns].join(",")).into_bytes(),
            Self::JsonLines => Vec::new(),
        }
    }
}

/// An open log.
pub struct LogWriter {
    sink: Sink,
    format: LogFormat,
    /// What must be written before the first row: a missing line end, and the CSV header.
    preamble: Vec<u8>,
}

impl LogWriter {
    /// Opens the file at `path` for appending, or standard output if there is none or it is `-`.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be opened, or holds anything but a log that can be continued.
    pub fn open(path: Option<&Path>, format: LogFormat) -> Outcome<Self> {
        match path {
            Some(path) if path.as_os_str() != "-" => Self::append_to(path, format),
            _ => Ok(Self::new(Sink::standard_output(), format)),
        }
    }

    fn new(sink: Sink, format: LogFormat) -> Self {
        Self {
            sink,
            format,
            preamble: format.header(),
        }
    }

    fn append_to(path: &Path, format: LogFormat) -> Outcome<Self> {
        let cannot_append = || Failure::cannot(format!("append to {}", path.display()));
        let file = OpenOptions::new()
            .append(true)
            .create(true)
            .open(path)
            .map_err(cannot_append())?;
        let existing = existing_file::inspect(path).map_err(cannot_append())?;

        let mut writer = Self::new(Sink::file(file, path), format);
        if let Err(conflict) = writer.continue_after(existing.content) {
            let message = format!("{} {conflict}; it is left as it is", path.display());
            return Err(Failure::other(message).with_hint("name another file"));
        }

        if existing.lacks_line_end {
            writer.preamble.insert(0, b'\n');
        }
        Ok(writer)
    }

    /// Adopts the columns with which the file has begun.
    ///
    /// If appending would spoil the file or lose labels, the error says why. Its text follows the
    /// file's name in a message.
    fn continue_after(&mut self, content: Content) -> Result<(), &'static str> {
        match (content, self.format) {
            (Content::Nothing, _) | (Content::JsonLines, LogFormat::JsonLines) => Ok(()),
            (Content::NotUtf8, _) => Err("is not UTF-8 text"),
            (Content::NoLog, _) => Err(
                "is not a daqwire log: its first line is neither the CSV header nor a line of \
                 readings",
            ),
            (Content::JsonLines, LogFormat::Csv { .. }) => Err("holds JSON Lines, not CSV"),
            (Content::Csv { .. } | Content::CsvWithoutCommas, LogFormat::JsonLines) => {
                Err("holds CSV, not JSON Lines")
            }
            (Content::CsvWithoutCommas, LogFormat::Csv { .. }) => {
                Err("has no commas between its columns")
            }
            (Content::Csv { columns }, LogFormat::Csv { columns: needed }) => {
                if columns < needed {
                    return Err("has no column for labels");
                }
                self.format = LogFormat::Csv { columns };
                self.preamble.clear();
                Ok(())
            }
        }
    }

    /// Writes a module's rows. They go out in one write, so that a kill leaves only whole rows.
    pub fn write(&mut self, report: &Report, module_label: Option<&str>) -> io::Result<()> {
        let mut bytes = mem::take(&mut self.preamble);
        match self.format {
            LogFormat::Csv { columns } => {
                let mut csv = csv::Writer::from_writer(&mut bytes);
                for row in csv_rows(report, module_label) {
                    csv.write_record(&row[..columns])?;
                }
                csv.flush()?;
            }
            LogFormat::JsonLines => writeln!(bytes, "{}", json_line(&report_json(report)))?,
        }
        self.sink.write_whole(&bytes)
    }
}
