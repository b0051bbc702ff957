//! The regular expressions that recognise what logs and terminals put around the traffic.
//!
//! Each is a list of alternatives, of which the first that matches wins. All ignore letter case. To
//! support another tool's log, add an alternative here and a sample to `tests/text.rs`.
//!
//! The class `[g-wyz]` stands for a letter that cannot be part of a hex byte: it leaves out `a` to
//! `f`, and the `x` of `0x`.

use std::sync::LazyLock;

use regex_lite::Regex;

fn any_of(alternatives: &[&str]) -> Regex {
    let pattern = format!("(?i){}", alternatives.join("|"));
    Regex::new(&pattern).expect("the patterns are fixed")
}

/// Matches the end of an ASCII line that is spelled out within a line of the text.
pub(super) static WRITTEN_LINE_END: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        // `(cr)`, `<CR>` or `[CRLF]`.
        r"[(<\[]cr(?:lf)?[)>\]]",
        // A CR as programs and terminals show it.
        r"\\r",
        r"\^M",
        "␍",
        // The arrow between a request and its reply, as in `#01 -> >+04.000`.
        r" +(?:->|→) +",
    ])
});

/// Matches what is dropped wherever it stands.
pub(super) static IGNORED: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        // An LF that is spelled out.
        r"[(<\[]lf[)>\]]",
        r"\\n",
        "␊",
        // A terminal's escape sequence, such as a colour.
        r"\x1B\[[0-9;]*[a-z]",
        // The end of a DOS file, a byte order mark, and the box that some serial terminals print
        // after the bytes that they have sent.
        r"[\x1A\u{FEFF}□]",
    ])
});

/// Matches a comment, up to the end of the line.
pub(super) static COMMENT: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        // A whole line after `#`, `//` or `;`. `#01` and `#**` are commands, and no comments.
        r"^\s*(?:#(?:[\s#]|[g-z]|$)|//|;).*",
        // A remark after the traffic, as in `01 03 // read` or `01 03 # read`.
        r"\s(?:#\s|//).*",
    ])
});

/// Matches a line of a hex dump, and captures the bytes between its offset and its characters.
pub(super) static DUMP_LINE: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        // `00000000: 0103 0000  ....`
        r"^[0-9a-f]{8}: (?<xxd>(?:[0-9a-f]+ ?)+).*",
        // `00000000  01 03 00 00  |....|`
        r"^[0-9a-f]{8}  (?<hexdump>[0-9a-f ]+)\|.*",
    ])
});

/// Matches one time stamp, label or arrow at the start of a text. No alternative may match an empty
/// text, because the pattern is applied until it fails.
pub(super) static PREFIX: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        r"^\s+",
        // A date that starts with the year: `2026-01-31 ` or `2026/01/31T`.
        r"^\d{4}[-/.]\d\d[-/.]\d\d(?:[t_]|\s+|$)",
        // A date that ends with the year: `31.01.2026 ` or `1/31/26 `.
        r"^\d\d?[/.]\d\d?[/.]\d{2,4}\s",
        // A time of day: `12:00:00.123 `, `12:00:00:123 `, `12:00:00+01:00 ` or `1:00:00 PM `.
        r"^\d\d?:\d\d:\d\d(?:[.,]\d+|:\d{3})?(?:z|[-+]\d\d:?\d\d| [ap]m)?(?:[\s,;]|:\s)",
        // An elapsed time: `0.016 ` or `+12.5ms `.
        r"^\+?\d+\.\d+m?s?(?:[\s,;]|:\s)",
        // Brackets that hold something other than a byte: `[TX]` or `[12:00:00]`, but not `[01]`.
        r"^[\[(][^\])]*[:./g-wyz][^\])]*[\])]:?",
        // A direction with a frame counter: `Tx:000012-` or `000012-Tx:`.
        r"^[tr]x:\d{3,}-|^\d{3,}-[tr]x:",
        // A direction between arrows, as in `[RTU]>Tx > `.
        r"^>[tr]x >",
        // A log level.
        r"^(?:trace|debug|info)\b",
        // "Sent" and "received" in Chinese serial terminals: `发→◇` and `收←◆`.
        r"^[发收][→←][◇◆]",
        // A word for the direction, with or without a colon or an arrow: `TX`, `Recv:` or `out> `.
        concat!(
            r"^(?:[tr]xd?|sen[dt]|recv|received?|req(?:uest)?|resp(?:onse)?|rsp|reply",
            r"|master|slave|host|in|out|read|write)\b\s*(?::|>\s|<)?",
        ),
        // Any other label before a colon: `COM3:` or `/dev/ttyUSB0:`, but not the `01:` of `01:03`.
        r"^[a-z0-9_/]*[g-wyz][a-z0-9_/]*\s*:",
        // An arrow or a separator: `->`, `<=`, `>> `, `→` or `- `. A single `>` is a `PROMPT`.
        r"^(?:-+>|<-+|=+>|<=+|>>+\s|<<+|[→←]|[-|:]\s|<\s)",
    ])
});

/// Matches a text whose leading `> ` is a prompt, because an ASCII line or hex bytes follow it. A
/// module's reply also starts with `> ` if its first channel is switched off.
pub(super) static PROMPT: LazyLock<Regex> =
    LazyLock::new(|| any_of(&[r"^> (?:[$#%@~!>?]|(?:0x)?[0-9a-f]{2}(?:[\s,]|[0-9a-f]{6}))"]));

/// Matches a text that holds a request or reply of the ASCII command set, perhaps after noise.
pub(super) static ASCII_TRAFFIC: LazyLock<Regex> = LazyLock::new(|| {
    any_of(&[
        // Readings in any format.
        r"^>",
        // A lead character and an address: `$012`, `!01` or `#**`.
        r"[$#%@~!?](?:[0-9a-f]{2}|\*\*)",
        // Decimal readings after noise.
        r">[-+]\d",
    ])
});

/// Matches what may stand between hex bytes or before one.
pub(super) static BYTE_SEPARATOR: LazyLock<Regex> =
    LazyLock::new(|| any_of(&[r#"[\s\u{A0},;:\-\[\]<>{}()"']+"#, r"0x", r"\\x"]));
