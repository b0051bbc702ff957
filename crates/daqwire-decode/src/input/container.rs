//! Recognises the files that may hold traffic but cannot be read, so that they are refused by name.

/// The offset of a signature, the signature, and words that complete "the input is …".
const SIGNATURES: [(usize, &[u8], &str); 24] = [
    (
        0,
        b"PK\x03\x04",
        "a zip archive or an office document; unpack it, or save it as text",
    ),
    (0, b"PK\x05\x06", "an empty zip archive"),
    (0, b"\xFD7zXZ\0", "packed with xz; unpack it first"),
    (0, b"\x5D\0\0\x80\0", "packed with lzma; unpack it first"),
    (0, b"LZIP\x01", "packed with lzip; unpack it first"),
    (4, b"1AY&SY", "packed with bzip2; unpack it first"),
    (0, b"\x28\xB5\x2F\xFD", "packed with zstd; unpack it first"),
    (0, b"\x04\x22\x4D\x18", "packed with lz4; unpack it first"),
    (0, b"\x1F\x9D\x90", "packed with compress; unpack it first"),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive; unpack it first"),
    (0, b"Rar!\x1A\x07", "a RAR archive; unpack it first"),
    (0, b"MSCF\0\0\0\0", "a CAB archive; unpack it first"),
    (257, b"ustar\0", "a tar archive; unpack it first"),
    (257, b"ustar  \0", "a tar archive; unpack it first"),
    (
        0,
        b"snoop\0\0\0",
        "a snoop capture; convert it with editcap -F pcapng",
    ),
    (
        0,
        b"GMBU",
        "a Network Monitor capture; convert it with editcap -F pcapng",
    ),
    (
        0,
        b"XCP\0",
        "a NetXRay or Sniffer capture; convert it with editcap -F pcapng",
    ),
    (
        0,
        b"<SALEAE>",
        "a Saleae recording; export its bytes as text",
    ),
    (
        0,
        b"SQLite format 3\0",
        "an SQLite database; export its traffic as text",
    ),
    (
        0,
        b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1",
        "an office document; save it as text",
    ),
    (0, b"{\\rtf1", "an RTF document; save it as text"),
    (
        0,
        b"%PDF-",
        "a PDF document; copy the traffic from it as text",
    ),
    (
        0,
        b"\x89PNG\r\n\x1A\n",
        "a PNG picture; copy the traffic as text instead",
    ),
    (
        0,
        b"\xFF\xD8\xFF",
        "a JPEG picture; copy the traffic as text instead",
    ),
];

/// Returns what the file that starts with `sample` is, if it is one that cannot be read.
pub(super) fn describe(sample: &[u8]) -> Option<&'static str> {
    let is_there = |offset: usize, signature| {
        sample
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(signature))
    };
    let (_, _, description) = SIGNATURES
        .into_iter()
        .find(|&(offset, signature, _)| is_there(offset, signature))?;
    Some(description)
}
