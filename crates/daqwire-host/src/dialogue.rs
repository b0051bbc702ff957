//! How an operation of several requests is written as straight code, and still never blocks.
//!
//! An operation is a *script*: a function that calls [`Dialogue::ask`] for each request. Its only
//! state is the [`Transcript`] of the replies so far. After each new reply the host runs the script
//! again from the top. A request that has its reply returns that at once, and the first that has none
//! stops the script with [`Halt::Waiting`].
//!
//! | Run | `ask("$012")` | `ask("#01")` | The script returns |
//! |---|---|---|---|
//! | 1 | has no reply | | `Waiting`, and the host sends `$012` |
//! | 2 | gives `!01000600` | has no reply | `Waiting`, and the host sends `#01` |
//! | 3 | gives `!01000600` | gives `>+04.000` | the reading |
//!
//! So a script must make the same requests in the same order on every run. It may change a state of
//! its own only together with [`Dialogue::forget`].

use crate::error::{Damage, Error, ErrorKind};
use crate::link::Link;
use crate::request::{PendingRequest, RequestInfo};
use crate::transcript::{Outcome, Transcript};

/// The result of a script, or of a part of one.
pub type Step<T> = Result<T, Halt>;

/// Why a script has stopped without a result.
#[derive(Clone, Copy, Debug)]
pub enum Halt {
    /// The script has made a new request, and needs its reply.
    Waiting,
    /// The latest reply is no good. The host waits for a better one, or retries the request.
    Rejected(Damage),
    /// The operation has failed.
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

/// Turns a failure of one of these `kinds` into `None`, for a request that a module need not answer.
pub(crate) fn tolerate<T>(step: Step<T>, kinds: &[ErrorKind]) -> Step<Option<T>> {
    match step {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Failed(error)) if kinds.contains(&error.kind()) => Ok(None),
        Err(halt) => Err(halt),
    }
}

/// A script's view of the host during one run.
#[derive(Debug)]
pub struct Dialogue<'a> {
    pub(crate) link: Link,
    transcript: &'a Transcript,
    /// Where in the transcript the outcome of the script's next request is.
    position: usize,
    /// Where the script leaves a new request for the host.
    request: &'a mut PendingRequest,
    on_rejection: OnRejection,
    has_forgotten: bool,
}

/// What the host does if the script rejects a reply on this run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OnRejection {
    /// It waits for a better reply, or retries the request.
    TryAgain,
    /// It ends the operation, as the request has had its last attempt.
    Fail,
}

impl<'a> Dialogue<'a> {
    pub(crate) fn new(
        link: Link,
        transcript: &'a Transcript,
        request: &'a mut PendingRequest,
        on_rejection: OnRejection,
    ) -> Self {
        Self {
            link,
            transcript,
            position: 0,
            request,
            on_rejection,
            has_forgotten: false,
        }
    }

    /// Returns the reply to the request that `encode` writes, or stops the script until there is one.
    ///
    /// Check the reply before the next `ask`, as a script can reject only its latest reply.
    pub(crate) fn ask(
        &mut self,
        info: RequestInfo,
        encode: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
    ) -> Step<&'a [u8]> {
        let Some(outcome) = self.next_outcome() else {
            self.request.len = encode(&mut self.request.buffer)?;
            self.request.info = info;
            return Err(Halt::Waiting);
        };

        let address = info.address;
        let error = match outcome {
            Outcome::Reply(reply) => return Ok(reply),
            Outcome::Refused => Error::Refused { address },
            Outcome::Exception(exception) => Error::Exception { address, exception },
            Outcome::Silence => Error::NoReply { address },
            Outcome::Stray(stray) => Error::Unanswered { address, stray },
            Outcome::Damaged(damage) => Error::Damaged { address, damage },
        };
        Err(Halt::Failed(error))
    }

    /// Has the host empty the transcript after this run, which lets a script be of any length.
    ///
    /// The script must have used every reply so far, and must not make those requests on its next run.
    pub(crate) fn forget(&mut self) {
        self.has_forgotten = true;
    }

    pub(crate) fn has_forgotten(&self) -> bool {
        self.has_forgotten
    }

    /// Returns the error in which `halt` ends the operation, or `None` if the host will go on.
    pub(crate) fn error_of(&self, halt: Halt) -> Option<Error> {
        match halt {
            Halt::Failed(error) => Some(error),
            Halt::Rejected(damage) if self.on_rejection == OnRejection::Fail => {
                let address = self.request.info.address;
                Some(Error::Damaged { address, damage })
            }
            Halt::Rejected(_) | Halt::Waiting => None,
        }
    }

    fn next_outcome(&mut self) -> Option<Outcome<'a>> {
        let (outcome, next) = self.transcript.entry_at(self.position)?;
        self.position = next;
        Some(outcome)
    }
}
