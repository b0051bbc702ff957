//! Tries every way of reading bytes from a line, and has the stream judge each.

use std::ops::Range;

use super::literal::{self, Literal};
use super::runs::{self, Notation, Run};
use super::words::Line;
use crate::stream::{Stream, Verdict};

/// A frame has at least so many bytes.
const MIN_FRAME_LEN: usize = 4;

/// Some bytes that a part of a line may stand for.
#[derive(Clone, Debug)]
pub(super) struct Find {
    pub(super) span: Range<usize>,
    pub(super) form: Form,
    pub(super) notation: Notation,
    pub(super) bytes: Vec<u8>,
    /// The bytes in decimal, if the numbers may be hex or decimal and nothing tells which.
    pub(super) as_decimal: Option<Vec<u8>>,
    pub(super) verdict: Verdict,
    pub(super) looks: Looks,
    /// Whether the numbers could have been in another notation, which the verdict has ruled out.
    pub(super) proves_notation: bool,
}

/// How bytes are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A number for each byte.
    Bytes,
    /// The same, with a mark such as `0x`.
    MarkedBytes,
    /// Several bytes in each number.
    Packed,
    Literal,
    /// An ASCII line or a Modbus ASCII frame, as it is.
    Verbatim,
}

/// How much a find looks like bytes by the way it is written, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Looks {
    /// A count, a time or a list of values would be written the same way.
    LikeAnything,
    /// It is bytes if the line has nothing else to say: `Rx: 01`.
    LikeHex,
    /// It is bytes wherever it stands: `01 03 0A`.
    LikeBytes,
}

/// Reads the finds of one line.
pub(super) struct Finder<'a> {
    pub(super) line: &'a Line<'a>,
    pub(super) stream: &'a Stream,
    /// The notation that earlier lines have proved.
    pub(super) notation: Option<Notation>,
}

impl Finder<'_> {
    /// Returns all the finds of the line. They may overlap.
    pub(super) fn finds(&self) -> Vec<Find> {
        let line = self.line;
        let runs = runs::runs(line);
        let mut finds: Vec<Find> = runs.iter().filter_map(|run| self.read_run(run)).collect();

        // People type frames field by field, with any widths and separators.
        for group in runs.chunk_by(|one, next| one.words.end == next.words.start) {
            finds.extend(self.read_group(group));
        }

        let literals = literal::literals(line.text).into_iter();
        let literals = literals.filter(|literal| literal.span.start < line.comment_start);
        finds.extend(literals.map(|literal| self.read_literal(literal)));

        if finds.iter().all(|find| find.verdict < Verdict::Completes) {
            finds.extend(self.read_labelled_fields(&runs));
            let unquoted = literal::unquoted(&line.text[..line.comment_start]);
            let unquoted = unquoted.map(|literal| self.read_literal(literal));
            finds.extend(unquoted.filter(|find| find.verdict >= Verdict::Completes));
        }
        finds
    }

    /// Reads `run` in the notation that gets the best verdict.
    fn read_run(&self, run: &Run<'_>) -> Option<Find> {
        let notations = self.notations_of(run);
        let mut readings = notations
            .iter()
            .filter_map(|&notation| self.read_in(run, notation));

        let mut best = readings.next()?;
        let mut has_rival = false;
        for other in readings {
            if other.bytes == best.bytes {
                continue;
            }
            has_rival |= other.verdict == best.verdict;
            if other.verdict > best.verdict {
                best = other;
                has_rival = false;
            }
        }

        let is_open = has_rival && self.notation != Some(best.notation);
        if is_open && best.verdict < Verdict::Holds {
            best.as_decimal = run.bytes(Notation::Decimal);
            best.bytes = run.bytes(Notation::Hex).unwrap_or(best.bytes);
        } else if is_open && !run.is_list() {
            // Modbus TCP has no CRC, so `0 1 0 0 0 6 1 3 0 10 0 2` asks for register 10 or 16.
            return None;
        }

        let is_unpadded_hex = best.form == Form::Bytes && !run.has_width(2) && run.is_plainly_hex();
        let has_beaten_others = !has_rival && (best.notation != Notation::Hex || is_unpadded_hex);
        let is_same_in_hex = best.notation != Notation::Hex
            && run.bytes(Notation::Hex).as_ref() == Some(&best.bytes);
        best.proves_notation =
            best.verdict >= Verdict::Holds && has_beaten_others && !is_same_in_hex;

        let best = self.without_count(run, best);
        Some(self.or_modbus_ascii(run, best))
    }

    /// Returns the notations that `run` may be in, the likeliest first.
    fn notations_of(&self, run: &Run<'_>) -> &'static [Notation] {
        use Notation::{Decimal, Hex, Octal, SwappedHex};

        if !run.is_of_single_bytes() {
            return match self.notation {
                Some(SwappedHex) => &[SwappedHex, Hex],
                _ if run.words.len() > 1 => &[Hex, SwappedHex],
                _ => &[Hex],
            };
        }
        match self.notation {
            _ if run.is_plainly_hex() => &[Hex],
            Some(Decimal) => &[Decimal, Hex, Octal],
            Some(Octal) => &[Octal, Decimal, Hex],
            _ if run.has_width(2) && run.words.len() > 1 && run.separator() == b" " => &[Hex],
            Some(Hex) => &[Hex, Decimal, Octal],
            _ => &[Decimal, Hex, Octal],
        }
    }

    fn read_in(&self, run: &Run<'_>, notation: Notation) -> Option<Find> {
        let bytes = run.bytes(notation)?;
        let verdict = self.stream.judge(&bytes);

        let form = match (run.is_of_single_bytes(), run.is_marked_hex()) {
            (true, false) => Form::Bytes,
            (true, true) => Form::MarkedBytes,
            (false, _) => Form::Packed,
        };
        Some(Find {
            span: run.span(),
            form,
            notation,
            looks: looks_of(self.line, run, verdict),
            bytes,
            as_decimal: None,
            verdict,
            proves_notation: false,
        })
    }

    /// Leaves out a first number that only counts the bytes after it, as in `12 00 01 00 00 …`.
    fn without_count(&self, run: &Run<'_>, find: Find) -> Find {
        if find.verdict != Verdict::Holds || run.words.len() != find.bytes.len() {
            return find;
        }

        let count = find.bytes.len() - 1;
        let written = usize::from(find.bytes[0]);
        let is_count = written == count || written == count / 10 * 16 + count % 10;

        let rest = Run::new(self.line, run.words.start + 1..run.words.end);
        match self.read_in(&rest, find.notation) {
            Some(frames) if is_count && frames.verdict == Verdict::Frames => frames,
            _ => find,
        }
    }

    /// Reads a lone number after a colon as a Modbus ASCII frame, if it is likelier that than `find`.
    fn or_modbus_ascii(&self, run: &Run<'_>, find: Find) -> Find {
        const MIN_BYTES: usize = 3;

        let is_candidate = run.words.len() == 1 && find.bytes.len() >= MIN_BYTES;
        let Some(before) = self.line.text[..find.span.start].strip_suffix(b":") else {
            return find;
        };
        if !is_candidate || find.verdict >= Verdict::Holds {
            return find;
        }

        let span = before.len()..find.span.end;
        let bytes = [&self.line.text[span.clone()], b"\r\n"].concat();
        let verdict = self.stream.judge(&bytes);

        // The colon of `Tx:0103…` belongs to the label, unless the LRC shows otherwise.
        let is_own_colon = matches!(
            before.last(),
            None | Some(b' ' | b'\t' | b':' | b'"' | b'\'')
        );
        if verdict < Verdict::Frames && (!is_own_colon || find.verdict == Verdict::Resembles) {
            return find;
        }
        Find {
            span,
            form: Form::Verbatim,
            bytes,
            verdict,
            looks: Looks::LikeBytes,
            ..find
        }
    }

    /// Reads runs that follow each other without a word between them, as one.
    fn read_group(&self, mut group: &[Run<'_>]) -> Option<Find> {
        // A count after the bytes, as in `… 00 (11)`, must not fill up a frame that has no CRC.
        if let [rest @ .., last] = group
            && last.words.len() == 1
            && !last.is_plainly_hex()
            && self.line.gap_before(last.words.start) != b" "
        {
            group = rest;
        }
        let [first, .., last] = group else {
            return None;
        };

        let run = Run::new(self.line, first.words.start..last.words.end);
        let mut find = self.read_in(&run, Notation::Hex)?;

        let mut gaps = run
            .words
            .clone()
            .skip(1)
            .map(|index| self.line.gap_before(index));
        let is_typed = first.has_width(2) && gaps.all(|gap| gap == b" ");
        if !is_typed && find.verdict < Verdict::Resembles {
            return None;
        }
        find.form = Form::Bytes;
        Some(find)
    }

    /// Reads all the numbers of a line such as `id=01 fc=03 data=00000002 crc=C40B` as one frame.
    fn read_labelled_fields(&self, runs: &[Run<'_>]) -> Option<Find> {
        let first = runs
            .iter()
            .find(|run| run.is_of_single_bytes() && run.is_plainly_hex())?;
        let run = Run::new(self.line, first.words.start..runs.last()?.words.end);

        let bytes = run.bytes(Notation::Hex)?;
        if bytes.len() < MIN_FRAME_LEN || daqwire::rtu::crc(&bytes) != 0 {
            return None;
        }
        self.read_in(&run, Notation::Hex)
            .filter(|find| find.verdict == Verdict::Frames)
    }

    fn read_literal(&self, literal: Literal) -> Find {
        let mut verdict = self.stream.judge(&literal.bytes);
        if !literal.is_binary && verdict < Verdict::Completes {
            // This is a message, and any traffic in it is found by the other rules.
            verdict = Verdict::Nothing;
        }

        Find {
            span: literal.span,
            form: Form::Literal,
            notation: Notation::Hex,
            bytes: literal.bytes,
            as_decimal: None,
            verdict,
            looks: if literal.is_binary {
                Looks::LikeBytes
            } else {
                Looks::LikeAnything
            },
            proves_notation: false,
        }
    }
}

fn looks_of(line: &Line<'_>, run: &Run<'_>, verdict: Verdict) -> Looks {
    let count = run.words.len();
    let has_letter = || run.numbers().any(|number| !number.is_all_digits);
    if verdict >= Verdict::Resembles && (count > 1 || has_letter()) {
        return Looks::LikeBytes;
    }

    let has_leading_zero = run
        .numbers()
        .any(|number| matches!(line.digits(number), [b'0', _] | [b'0', _, _, _, ..]));
    let is_hex = run.is_plainly_hex() || has_leading_zero;
    if !is_hex {
        let is_typed = count > 1 && run.has_width(2) && run.separator() == b" ";
        let is_long = count == 1 && run.numbers().any(|number| number.digits.len() > 5);
        return if is_typed || is_long {
            Looks::LikeHex
        } else {
            Looks::LikeAnything
        };
    }

    // A date has three numbers, and an IP address four.
    let min_count = match run.separator() {
        _ if run.is_marked_hex() => 2,
        b" " => 3,
        _ if has_letter() => 3,
        _ => 5,
    };
    if count >= min_count {
        Looks::LikeBytes
    } else {
        Looks::LikeHex
    }
}
