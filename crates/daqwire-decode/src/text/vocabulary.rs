//! The words of a label that mean something to the decoder.

use crate::record::Mark;

/// A word that is no number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub(super) sense: Sense,
    pub(super) wording: Wording,
}

impl Term {
    pub(super) fn of(word: &[u8]) -> Self {
        // The digits are left out, since a word such as `Thread12` may count.
        let letters = word.split(u8::is_ascii_digit).next().unwrap_or_default();
        Self {
            sense: sense_of_compound(letters),
            wording: letters.iter().fold(Wording::default(), |wording, &letter| {
                wording.with_byte(letter)
            }),
        }
    }
}

/// A hash of some words. Lines that one statement of a program has printed have the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Wording(u64);

impl Wording {
    pub(super) fn with_byte(self, byte: u8) -> Self {
        self.then(Self(byte.into()))
    }

    /// Returns the hash of these words and then `next`. This runs for every word, so it is cheaper
    /// than the standard hasher. A collision only makes two labels count as one.
    pub(super) fn then(self, next: Self) -> Self {
        const ODD_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

        Self((self.0.rotate_left(5) ^ next.0).wrapping_mul(ODD_FACTOR))
    }
}

/// What a word means. Of two directions in a label, the one that is listed first counts, so that
/// `Sent response` goes out, and `Write response` comes in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sense {
    Transfer(Mark),
    Message(Mark),
    Access(Mark),
    /// A word such as `debug`, which says nothing about the line.
    Filler,
    /// A word such as `retry`, after which the same bytes have gone over the line again.
    Repetition,
    Prose,
}

/// Returns the sense of `word`, or of its last part if it is one such as `SerialReceived`.
fn sense_of_compound(word: &[u8]) -> Sense {
    let last_part = word
        .iter()
        .rposition(u8::is_ascii_uppercase)
        .filter(|&start| start > 0);
    match last_part.map(|start| sense_of(&word[start..])) {
        Some(sense @ Sense::Transfer(_)) => sense,
        _ => sense_of(word),
    }
}

fn sense_of(word: &[u8]) -> Sense {
    let mut buffer = [0; "retransmission".len()];
    let Some(lower_case) = buffer.get_mut(..word.len()) else {
        return Sense::Prose;
    };
    lower_case.copy_from_slice(word);
    lower_case.make_ascii_lowercase();

    match &*lower_case {
        b"tx" | b"txd" | b"send" | b"sent" | b"sending" | b"snd" | b"transmit" | b"transmitted" => {
            Sense::Transfer(Mark::Sent)
        }
        b"rx" | b"rxd" | b"recv" | b"rcv" | b"rcvd" | b"receive" | b"received" | b"receiving" => {
            Sense::Transfer(Mark::Received)
        }
        b"request" | b"req" | b"query" | b"command" | b"cmd" => Sense::Message(Mark::Sent),
        b"response" | b"resp" | b"rsp" | b"reply" | b"answer" => Sense::Message(Mark::Received),
        b"write" | b"written" | b"wrote" | b"writing" | b"out" => Sense::Access(Mark::Sent),
        b"read" | b"in" => Sense::Access(Mark::Received),
        b"trace" | b"debug" | b"info" | b"master" | b"slave" | b"host" | b"hex" | b"com" => {
            Sense::Filler
        }
        b"retry" | b"retries" | b"retrying" | b"resend" | b"resending" | b"resent" | b"attempt"
        | b"again" | b"repeat" | b"retransmit" | b"retransmission" | b"timeout" | b"echo" => {
            Sense::Repetition
        }
        _ => Sense::Prose,
    }
}
