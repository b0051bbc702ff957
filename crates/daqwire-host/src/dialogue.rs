//! How an operation of several steps is written as straight code and still runs without blocking.
//!
//! Its only state is the replies so far. After each new one the host runs its script again from the top: a
//! question that has its reply returns that at once, and the first that has none stops the script.

use daqwire_rtu::pdu::Exception;

use crate::question::{Question, Terms};
use crate::{Damage, Error, ErrorKind, Link, Stray};

/// Something to do on a line, in one or more transactions. It does nothing until a client or a
/// [`Host`](crate::Host) runs it. Only this crate implements it.
#[must_use = "an operation does nothing until it is run"]
pub trait Operation: Sized {
    /// What it gives when it succeeds.
    type Output;

    #[doc(hidden)]
    fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<Self::Output>;
}

pub(crate) fn operation<T>(
    script: impl FnMut(&mut Dialogue<'_>) -> Step<T>,
) -> impl Operation<Output = T> {
    struct Script<F>(F);

    impl<T, F: FnMut(&mut Dialogue<'_>) -> Step<T>> Operation for Script<F> {
        type Output = T;

        fn script(&mut self, dialogue: &mut Dialogue<'_>) -> Step<T> {
            self.0(dialogue)
        }
    }

    Script(script)
}

pub type Step<T> = Result<T, Halt>;

/// Why a script stopped.
#[derive(Clone, Copy, Debug)]
pub enum Halt {
    /// It has asked a new question.
    Waiting,
    /// The latest reply is no good. The host waits for a better one, or asks again.
    Rejected(Damage),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Damage> for Halt {
    fn from(damage: Damage) -> Self {
        Self::Rejected(damage)
    }
}

/// Turns errors of these kinds into `None`.
pub(crate) fn tolerate<T>(step: Step<T>, kinds: &[ErrorKind]) -> Step<Option<T>> {
    match step {
        Err(Halt::Failed(error)) if kinds.contains(&error.kind()) => Ok(None),
        step => step.map(Some),
    }
}

/// How a transaction ended.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome<'a> {
    /// A line without checksum and CR, or a PDU.
    Reply(&'a [u8]),
    Refused,
    Exception(Exception),
    Silence,
    /// Silence from the device that was asked, while another reply came.
    Stray(Stray),
    Damaged(Damage),
}

impl Outcome<'_> {
    /// Whether both are replies, and say the same.
    pub(crate) fn is_same_reply(self, other: Outcome<'_>) -> bool {
        match (self, other) {
            (Self::Reply(one), Outcome::Reply(other)) => one == other,
            (Self::Exception(one), Outcome::Exception(other)) => one == other,
            (Self::Refused, Outcome::Refused) => true,
            _ => false,
        }
    }
}

/// The outcomes so far, each as a tag, a length and so many bytes.
#[derive(Clone, Debug)]
pub(crate) struct Transcript {
    bytes: heapless::Vec<u8, 640>,
    /// Only the latest of each is kept. A script that goes on after one does not look at the details.
    damage: Damage,
    stray: Stray,
}

impl Transcript {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: heapless::Vec::new(),
            damage: Damage::Noise,
            stray: Stray::OtherRequest,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.bytes.truncate(len);
    }

    /// `None` if there is no room.
    pub(crate) fn push(&mut self, outcome: Outcome<'_>) -> Option<()> {
        let (tag, data): (u8, &[u8]) = match outcome {
            Outcome::Reply(reply) => (b'>', reply),
            Outcome::Refused => (b'?', &[]),
            Outcome::Exception(Exception(code)) => (b'?', &[code]),
            Outcome::Silence => (b' ', &[]),
            Outcome::Stray(stray) => {
                self.stray = stray;
                (b's', &[])
            }
            Outcome::Damaged(damage) => {
                self.damage = damage;
                (b'x', &[])
            }
        };
        [tag, u8::try_from(data.len()).ok()?]
            .iter()
            .chain(data)
            .try_for_each(|&byte| self.bytes.push(byte).ok())
    }

    /// The outcome that was pushed when the transcript had the length `start`.
    pub(crate) fn outcome_at(&self, start: usize) -> Option<Outcome<'_>> {
        self.entry_at(start).map(|(outcome, _)| outcome)
    }

    /// The outcome at `start`, and where the next one starts.
    fn entry_at(&self, start: usize) -> Option<(Outcome<'_>, usize)> {
        let (&[tag, len], rest) = self.bytes.get(start..)?.split_first_chunk()?;
        let data = rest.get(..len.into())?;
        let outcome = match (tag, data) {
            (b'>', _) => Outcome::Reply(data),
            (b'?', [code]) => Outcome::Exception(Exception(*code)),
            (b'?', _) => Outcome::Refused,
            (b' ', _) => Outcome::Silence,
            (b's', _) => Outcome::Stray(self.stray),
            _ => Outcome::Damaged(self.damage),
        };
        Some((outcome, start.wrapping_add(2).wrapping_add(data.len())))
    }
}

/// One run of a script.
#[derive(Debug)]
pub struct Dialogue<'a> {
    pub(crate) link: Link,
    transcript: &'a Transcript,
    /// Where the outcome of the script's next question starts.
    position: usize,
    question: &'a mut Question,
    forgotten: bool,
}

impl<'a> Dialogue<'a> {
    pub(crate) fn new(link: Link, transcript: &'a Transcript, question: &'a mut Question) -> Self {
        Self {
            link,
            transcript,
            position: 0,
            question,
            forgotten: false,
        }
    }

    /// The reply to the request that `encode` writes. Check it before asking anything else.
    pub(crate) fn ask(
        &mut self,
        terms: Terms,
        encode: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
    ) -> Step<&'a [u8]> {
        let address = terms.address;
        match self.next_outcome() {
            Some(Outcome::Reply(reply)) => Ok(reply),
            Some(Outcome::Refused) => Err(Error::Refused { address }.into()),
            Some(Outcome::Exception(exception)) => {
                Err(Error::Exception { address, exception }.into())
            }
            Some(Outcome::Silence) => Err(Error::NoReply { address }.into()),
            Some(Outcome::Stray(stray)) => Err(Error::Unanswered { address, stray }.into()),
            Some(Outcome::Damaged(damage)) => Err(Error::Damaged { address, damage }.into()),
            None => {
                (self.question.len, self.question.terms) =
                    (encode(&mut self.question.buffer)?, terms);
                Err(Halt::Waiting)
            }
        }
    }

    /// For a script that has noted all replies so far in a state of its own, and will not ask those questions
    /// again. That lets it be of any length.
    pub(crate) fn forget(&mut self) {
        self.forgotten = true;
    }

    pub(crate) fn has_forgotten(&self) -> bool {
        self.forgotten
    }

    fn next_outcome(&mut self) -> Option<Outcome<'a>> {
        let (outcome, next) = self.transcript.entry_at(self.position)?;
        self.position = next;
        Some(outcome)
    }
}
