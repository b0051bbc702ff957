//! Traffic as people write and log it.

use std::sync::LazyLock;

use regex_lite::Regex;

use crate::{Event, Traffic};

/// A longer line is taken in parts.
const MAX_LINE: usize = 8192;

fn pattern(parts: &[&str]) -> Regex {
    Regex::new(&format!("(?i){}", parts.join("|"))).expect("the patterns are fixed")
}

static LINE_END: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&[
        r"[(<\[]cr(?:lf)?[)>\]]",
        r"\\r",
        r"\^M",
        "␍",
        r" +(?:->|→) +",
    ])
});
static IGNORED: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&[
        r"[(<\[]lf[)>\]]",
        r"\\n",
        "␊",
        r"\x1B\[[0-9;]*[a-z]",
        r"[\x1A\u{FEFF}□]",
    ])
});
static COMMENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(&[r"^\s*(?:#(?:[\s#]|[g-z]|$)|//|;).*", r"\s(?:#\s|//).*"]));
/// A dump's offset, its bytes, and its column of characters.
static DUMP: LazyLock<Regex> =
    LazyLock::new(|| pattern(&[r"^[0-9a-f]{8}(?:: ((?:[0-9a-f]+ ?)+)|  ([0-9a-f ]+)\|).*"]));
/// One time stamp, label or arrow.
static PREFIX: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&[
        r"^\s+",
        r"^\d{4}[-/.]\d\d[-/.]\d\d(?:[t_]|\s+|$)",
        r"^\d\d?[/.]\d\d?[/.]\d{2,4}\s",
        r"^\d\d?:\d\d:\d\d(?:[.,]\d+|:\d{3})?(?:z|[-+]\d\d:?\d\d| [ap]m)?(?:[\s,;]|:\s)",
        r"^\+?\d+\.\d+m?s?(?:[\s,;]|:\s)",
        r"^[\[(][^\])]*[:./g-wyz][^\])]*[\])]:?",
        r"^[tr]x:\d{3,}-|^\d{3,}-[tr]x:",
        r"^>[tr]x >",
        r"^(?:trace|debug|info)\b",
        r"^[发收][→←][◇◆]",
        r"^(?:[tr]xd?|sen[dt]|recv|received?|req(?:uest)?|resp(?:onse)?|rsp|reply|master|slave|host|in|out|read|write)\b\s*(?::|>\s|<)?",
        r"^[a-z0-9_/]*[g-wyz][a-z0-9_/]*\s*:",
        r"^(?:-+>|<-+|=+>|<=+|>>+\s|<<+|[→←]|[-|:]\s|<\s)",
    ])
});
static ARROW: LazyLock<Regex> =
    LazyLock::new(|| pattern(&[r"^> (?:[$#%@~!>?]|(?:0x)?[0-9a-f]{2}(?:[\s,]|[0-9a-f]{6}))"]));
static HOLDS_LINE: LazyLock<Regex> =
    LazyLock::new(|| pattern(&[r"^>", r"[$#%@~!?](?:[0-9a-f]{2}|\*\*)", r">[-+]\d"]));
static BETWEEN_BYTES: LazyLock<Regex> =
    LazyLock::new(|| pattern(&[r#"[\s\u{A0},;:\-\[\]<>{}()"']+"#, r"0x", r"\\x"]));

pub(crate) struct Text {
    traffic: Traffic,
    line: Vec<u8>,
    number: u64,
    last_byte: u8,
    /// Of the offsets in a dump, once one has begun with zeros.
    offset_width: Option<usize>,
}

impl Text {
    pub(crate) fn new(traffic: Traffic) -> Self {
        Self {
            traffic,
            line: Vec::new(),
            number: 1,
            last_byte: 0,
            offset_width: None,
        }
    }

    pub(crate) fn handle_bytes(&mut self, bytes: &[u8]) -> Vec<Event> {
        let mut events = Vec::new();
        for &byte in bytes {
            match (std::mem::replace(&mut self.last_byte, byte), byte) {
                (b'\r', b'\n') => {}
                (_, b'\r' | b'\n') => {
                    self.take(self.line.len(), &mut events);
                    self.number += 1;
                }
                _ => self.line.push(byte),
            }
            if self.line.len() >= MAX_LINE {
                self.take(place_to_cut(&self.line), &mut events);
            }
        }
        events
    }

    pub(crate) fn handle_end(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        self.take(self.line.len(), &mut events);
        [events, self.traffic.handle_end()].concat()
    }

    /// Only the line before tells an offset from bytes. The column of characters goes with it.
    fn without_offset<'a>(&mut self, line: &'a str) -> &'a str {
        let (offset, rest) = line.split_once(' ').unwrap_or((line, ""));
        let is_first = (6..=8).contains(&offset.len())
            && offset.bytes().all(|digit| digit == b'0')
            && rest
                .split_whitespace()
                .next()
                .is_some_and(|byte| byte.len() == 2);
        let is_offset = (is_first || self.offset_width == Some(offset.len()))
            && offset.bytes().all(|digit| digit.is_ascii_hexdigit());
        self.offset_width = is_offset.then_some(offset.len());
        if is_offset {
            rest.split(['|', '>']).next().unwrap_or_default()
        } else {
            line
        }
    }

    fn take(&mut self, len: usize, events: &mut Vec<Event>) {
        let bytes: Vec<_> = self.line.drain(..len).collect();
        // Bytes that are not UTF-8 may be noise in a raw recording, and must come out as they went in.
        let (line, is_utf8) = String::from_utf8(bytes).map_or_else(
            |error| {
                (
                    error.as_bytes().iter().copied().map(char::from).collect(),
                    false,
                )
            },
            |line| (line, true),
        );
        let line = self.without_offset(&line);
        if let Some(bytes) = plain_hex(line) {
            return events.extend(self.traffic.handle_bytes(None, &bytes));
        }
        for part in LINE_END.split(without_prefixes(
            &COMMENT.replace(&IGNORED.replace_all(line, ""), ""),
        )) {
            let dumped = DUMP
                .captures(part)
                .and_then(|groups| groups.get(1).or(groups.get(2)));
            let part = without_prefixes(dumped.map_or(part, |bytes| bytes.as_str()));
            let part = part
                .strip_prefix(['"', '\''])
                .map_or(part, |quoted| quoted.trim_end_matches(['"', '\'']));
            match hex(part).filter(|_| !part.starts_with('>')) {
                Some(bytes) => events.extend(self.traffic.handle_bytes(None, &bytes)),
                None if HOLDS_LINE.is_match(part) => {
                    // Only among readings do spaces at the end mean something.
                    let part = if part.contains('>') {
                        part
                    } else {
                        part.trim_end()
                    };
                    let bytes = if is_utf8 {
                        part.as_bytes().to_vec()
                    } else {
                        part.chars().map(|c| c as u8).collect()
                    };
                    events.extend(
                        self.traffic
                            .handle_bytes(None, &[&bytes[..], b"\r"].concat()),
                    );
                    events.extend(self.traffic.handle_end());
                }
                None => events.push(Event::Unreadable {
                    line: self.number,
                    text: part.chars().take(80).collect(),
                }),
            }
        }
    }
}

/// After a written line end, else between two bytes.
fn place_to_cut(line: &[u8]) -> usize {
    let text: String = line
        .iter()
        .map(|&byte| if byte.is_ascii() { byte.into() } else { '?' })
        .collect();
    let after_end = LINE_END.find_iter(&text).last().map(|end| end.end());
    let before_gap = text
        .rfind([' ', ',', '\t', ':', '-', '\\'])
        .filter(|&place| place > 0);
    after_end.or(before_gap).unwrap_or(line.len() & !3)
}

fn without_prefixes(mut part: &str) -> &str {
    while let Some(len) = PREFIX
        .find(part)
        .map(|prefix| prefix.end())
        .or(ARROW.is_match(part).then_some(2))
    {
        part = &part[len..];
    }
    part
}

/// The commonest kind of line, without the patterns' cost.
fn plain_hex(line: &str) -> Option<Vec<u8>> {
    line.bytes()
        .all(|byte| byte == b' ' || byte.is_ascii_hexdigit())
        .then(|| bytes_of(line.split(' ')))?
}

fn hex(part: &str) -> Option<Vec<u8>> {
    bytes_of(BETWEEN_BYTES.split(part).map(|word| {
        word.strip_suffix(['h', 'H'])
            .filter(|digits| !digits.is_empty())
            .unwrap_or(word)
    }))
}

/// A word has pairs of digits, or is one digit.
fn bytes_of<'a>(words: impl Iterator<Item = &'a str>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in words {
        if word.len() % 2 == 1 && word.len() > 1 {
            return None;
        }
        for digits in word.as_bytes().chunks(2) {
            bytes.push(digits.iter().try_fold(0, |byte, &digit| {
                Some(byte << 4 | char::from(digit).to_digit(16)? as u8)
            })?);
        }
    }
    Some(bytes)
}
