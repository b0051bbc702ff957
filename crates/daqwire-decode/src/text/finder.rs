//! Tries every way of reading bytes from a line, and has the stream judge each.

use daqwire::rtu::resync;

use super::find::{Certainty, Find, Form, Looks};
use super::line::Line;
use super::literal::{self, Literal};
use super::notation::Notation;
use super::runs::{self, Run};
use crate::stream::{Stream, Verdict};

/// Reads the finds of one line.
pub(super) struct Finder<'a> {
    pub(super) line: &'a Line<'a>,
    pub(super) stream: &'a Stream,
    /// The notation that earlier lines have proved.
    pub(super) notation: Option<Notation>,
    /// The notation of the dump that the line continues, if it does.
    pub(super) dump_notation: Option<Notation>,
    /// Whether earlier lines have had traffic in literals. A short one may then be plain text.
    pub(super) expects_literals: bool,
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

        for literal in literal::literals(line.text) {
            let is_wanted = !literal.is_plain || self.expects_literals;
            if is_wanted && literal.span.start < line.comment_start {
                add_literal(self.read_literal(literal), &mut finds);
            }
        }

        if finds.iter().all(|find| find.verdict < Verdict::Completes) {
            finds.extend(self.read_labelled_fields(&runs));
            finds.extend(self.read_unquoted_literal(&finds));
        }
        finds
    }

    fn read_run(&self, run: &Run<'_>) -> Option<Find> {
        if run.is_ip_address() || self.is_mere_number(run) {
            return None;
        }

        let find = match self.dump_notation {
            Some(notation) => self.read_in(run, notation)?,
            None => self.read_in_best_notation(run)?,
        };
        let find = self.without_count(run, find);
        Some(self.or_modbus_ascii(run, find))
    }

    /// Returns whether `run` is one short decimal number with more numbers after it, as in
    /// `length=8 from=0`. Logs are full of those, and none is worth the time to read it.
    fn is_mere_number(&self, run: &Run<'_>) -> bool {
        let mut words_after = self.line.words[run.words.end..].iter();
        run.words.len() == 1
            && run.is_of_single_bytes
            && !run.is_plainly_hex()
            && self.stream.unreported().is_empty()
            && words_after.any(|word| word.number().is_some())
    }

    fn read_in_best_notation(&self, run: &Run<'_>) -> Option<Find> {
        let notations = Notation::of(run, self.notation);
        let mut readings = notations
            .iter()
            .filter_map(|&notation| self.read_in(run, notation));
        let likelier = readings.next()?;
        let is_proved = self.notation == Some(likelier.notation);

        let Some(other) = readings.next() else {
            // A letter or a number above 99 has ruled out the other notation.
            let is_unpadded = likelier.form == Form::Bytes && !run.has_width(2);
            return Some(if is_unpadded {
                likelier.proved()
            } else {
                likelier
            });
        };
        if other.verdict > likelier.verdict && (!is_proved || other.verdict >= Verdict::Completes) {
            return Some(other.proved());
        }
        if other.verdict < likelier.verdict {
            return Some(likelier.proved());
        }

        let may_be_hex_or_decimal =
            (likelier.notation, other.notation) == (Notation::Decimal, Notation::Hex);
        if !may_be_hex_or_decimal || is_proved || run.is_list() || other.bytes == likelier.bytes {
            return Some(likelier);
        }

        // Modbus TCP has no CRC, so `0 1 0 0 0 6 1 3 0 10 0 2` may ask for register 10 or 16.
        Some(Find {
            verdict: Verdict::Nothing,
            looks: Looks::Doubtful,
            certainty: Certainty::Open {
                as_decimal: likelier.bytes,
            },
            ..other
        })
    }

    fn read_in(&self, run: &Run<'_>, notation: Notation) -> Option<Find> {
        let bytes = notation.read(run)?;
        let verdict = self.stream.judge(&bytes);

        let form = match (run.is_of_single_bytes, run.is_marked_hex) {
            (true, false) => Form::Bytes,
            (true, true) => Form::MarkedBytes,
            (false, _) => Form::Packed,
        };
        Some(Find {
            span: run.span(),
            form,
            notation,
            looks: looks_of(run, verdict),
            is_bare_number: run.words.len() == 1 && !run.has_letter && !run.is_marked_hex,
            bytes,
            verdict,
            certainty: Certainty::Assumed,
        })
    }

    /// Leaves out a first number that only counts the bytes after it, as in `TX 12 00 01 00 00 …`.
    fn without_count(&self, run: &Run<'_>, find: Find) -> Find {
        let may_have_count = run.words.start > 0
            && self.dump_notation.is_none()
            && self.stream.unreported().is_empty();
        if find.verdict != Verdict::Holds || run.words.len() != find.bytes.len() || !may_have_count
        {
            return find;
        }

        let count = find.bytes.len() - 1;
        let written = usize::from(find.bytes[0]);

        // The count is in hex or in decimal, but has been read as hex.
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
            form: Form::ModbusAscii,
            bytes,
            verdict,
            looks: Looks::Certain,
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
        let mut gaps = run
            .words
            .clone()
            .skip(1)
            .map(|index| self.line.gap_before(index));
        let is_punctuation = |gap: &[u8]| gap.iter().all(|byte| b" \t|[](){},;:-_".contains(byte));
        if !gaps.clone().all(is_punctuation) || self.dump_notation.is_some() {
            return None;
        }

        let mut find = self.read_in(&run, Notation::Hex)?;
        let is_typed = first.has_width(2) && first.is_plainly_hex() && gaps.all(|gap| gap == b" ");
        if !is_typed && !is_confirmed_group(group, find.verdict) {
            return None;
        }
        find.form = Form::Bytes;
        Some(find)
    }

    /// Reads all the numbers of a line such as `id=01 fc=03 data=00000002 crc=C40B` as one frame.
    fn read_labelled_fields(&self, runs: &[Run<'_>]) -> Option<Find> {
        let first = runs
            .iter()
            .find(|run| run.is_of_single_bytes && run.is_plainly_hex())?;
        let run = Run::new(self.line, first.words.start..runs.last()?.words.end);

        let has_labels = run.numbers().count() < run.words.len();
        if !has_labels {
            return None;
        }

        let bytes = Notation::Hex.read(&run)?;
        if !resync::is_frame(&bytes) {
            return None;
        }
        self.read_in(&run, Notation::Hex)
            .filter(|find| find.verdict == Verdict::Frames)
    }

    /// Reads escapes that have no quotes around them, unless they are part of one of `finds`.
    fn read_unquoted_literal(&self, finds: &[Find]) -> Option<Find> {
        let literal = literal::unquoted(&self.line.text[..self.line.comment_start])?;
        let is_in_quotes =
            |find: &Find| find.form == Form::Literal && find.span.contains(&literal.span.start);
        if finds.iter().any(is_in_quotes) {
            return None;
        }
        Some(self.read_literal(literal)).filter(|find| find.verdict >= Verdict::Completes)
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
            is_bare_number: false,
            verdict,
            looks: if literal.is_binary {
                Looks::Certain
            } else {
                Looks::Doubtful
            },
            certainty: Certainty::Assumed,
        }
    }
}

/// Returns whether `verdict` is enough to take the runs of `group` together as hex.
fn is_confirmed_group(group: &[Run<'_>], verdict: Verdict) -> bool {
    match group {
        // A counter such as `000109` has the shape of the start of a response.
        [first, rest @ ..] if first.words.len() == 1 && !first.is_of_single_bytes => {
            verdict >= Verdict::Completes && rest.iter().any(Run::is_plainly_hex)
        }
        _ => verdict >= Verdict::Resembles && group.iter().any(Run::is_plainly_hex),
    }
}

/// Adds the find of a literal. The digits of its escapes are no finds of their own, but a message
/// may hold bytes in hex.
fn add_literal(literal: Find, finds: &mut Vec<Find>) {
    if literal.looks == Looks::Certain {
        finds.retain(|find| {
            let is_inside =
                literal.span.start <= find.span.start && find.span.end <= literal.span.end;
            let is_message = find.verdict > literal.verdict.max(Verdict::Resembles)
                && find.form != Form::MarkedBytes;
            !is_inside || is_message
        });
    }
    finds.push(literal);
}

fn looks_of(run: &Run<'_>, verdict: Verdict) -> Looks {
    let count = run.words.len();
    if verdict >= Verdict::Resembles && (count > 1 || run.has_letter) {
        return Looks::Certain;
    }

    if run.starts_unix_dump() {
        return Looks::Certain;
    }
    if !run.is_plainly_hex() {
        let is_typed = count > 1 && run.has_width(2) && run.separator() == b" ";
        let is_long = count == 1 && run.numbers().any(|number| number.digits.len() > 5);
        return if is_typed || is_long {
            Looks::Likely
        } else {
            Looks::Doubtful
        };
    }

    // This is an address in memory, or the value of a register.
    if count == 1 && run.is_marked_hex && !run.is_of_single_bytes {
        return Looks::Doubtful;
    }

    // A date has three numbers.
    let min_count = match run.separator() {
        _ if run.is_marked_hex => 2,
        b" " => 3,
        _ if run.has_letter => 3,
        _ => 4,
    };
    if count >= min_count {
        Looks::Certain
    } else {
        Looks::Likely
    }
}
