//! The error that ends decoding.

use std::io;

/// The reason why decoding stopped. The events before the error have already been reported.
///
/// Damaged traffic is not an error: it is reported as [`Event::Junk`](crate::Event::Junk).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read, or the function that receives the events failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A pcap or pcapng file is cut short, damaged, or of a kind that cannot be read. The text
    /// completes a sentence that starts with "the capture".
    #[error("the capture {0}")]
    Capture(String),
    /// The input is an archive, a document or a capture in a format that cannot be read. The text
    /// names the format, and completes a sentence that starts with "the input is".
    #[error("the input is {0}")]
    Unsupported(&'static str),
    /// The input is packed with gzip, and cannot be unpacked to its end.
    #[error("the gzip data is damaged or cut short")]
    Gzip(#[source] io::Error),
}
