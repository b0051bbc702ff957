//! Running the operation's script, and moving to the state that it asks for.

use daqwire_rtu::Instant;

use super::Host;
use super::state::{Retries, State};
use super::task::Script;
use crate::dialogue::{Dialogue, Halt, OnRejection};
use crate::error::{Damage, Error};
use crate::transcript::Outcome;

impl Host {
    /// Runs the script when no attempt is under way: at the start, or after a request's last `outcome`.
    ///
    /// No better reply can come then, so a rejection by the script ends the operation.
    pub(super) fn continue_script(
        &mut self,
        now: Instant,
        outcome: Option<Outcome<'_>>,
        script: Script<'_>,
    ) {
        let result = if let Some(outcome) = outcome
            && self.transcript.push(outcome).is_none()
        {
            Err(Damage::Senseless("the replies are too long"))
        } else {
            self.run_script(now, OnRejection::Fail, script)
        };

        if let Err(damage) = result {
            let address = self.request.info.address;
            self.state = State::Ended(Some(Error::Damaged { address, damage }));
        }
    }

    /// Runs the script on the transcript, and moves to `Due` or `Ended`.
    ///
    /// If the script rejects the latest reply, this returns its reason and the state stays as it is.
    pub(super) fn run_script(
        &mut self,
        now: Instant,
        on_rejection: OnRejection,
        script: Script<'_>,
    ) -> Result<(), Damage> {
        let mut dialogue =
            Dialogue::new(self.link, &self.transcript, &mut self.request, on_rejection);
        let step = script(&mut dialogue);
        if dialogue.has_forgotten() {
            self.transcript.clear();
        }

        match step {
            Ok(()) => self.state = State::Ended(None),
            Err(Halt::Failed(error)) => self.state = State::Ended(Some(error)),
            Err(Halt::Waiting) => self.queue_request(now),
            Err(Halt::Rejected(damage)) => return Err(damage),
        }
        Ok(())
    }

    /// Makes the script's new request due.
    fn queue_request(&mut self, now: Instant) {
        let retries = if self.request.info.may_retry {
            self.options.retries
        } else {
            0
        };
        self.retries = Retries::new(retries);
        self.state = State::Due {
            not_before: now,
            has_asked_to_drain: false,
        };
    }
}
