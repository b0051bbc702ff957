//! Running the operation's script, and moving to the state that it asks for.

use daqwire_rtu::Instant;

use super::Host;
use super::state::{Retries, State};
use super::task::Script;
use crate::dialogue::{Dialogue, Halt, OnRejection};
use crate::error::{Damage, Error};
use crate::transcript::Outcome;

impl Host {
    /// Gives the script the last `outcome` of a request that has brought no reply.
    #[cold]
    pub(super) fn continue_script(
        &mut self,
        now: Instant,
        outcome: Outcome<'_>,
        script: Script<'_>,
    ) {
        match self.transcript.push(outcome) {
            Some(()) => self.run_script_or_fail(now, script),
            None => self.fail_with(Damage::Senseless("the replies are too long")),
        }
    }

    /// Runs the script when no attempt is under way. No better reply can come then, so a rejection by
    /// the script ends the operation.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn run_script_or_fail(&mut self, now: Instant, script: Script<'_>) {
        if let Err(damage) = self.run_script(now, OnRejection::Fail, script) {
            self.fail_with(damage);
        }
    }

    #[cold]
    fn fail_with(&mut self, damage: Damage) {
        let address = self.request.info.address;
        self.state = State::Ended(Some(Error::Damaged { address, damage }));
    }

    /// Runs the script on the transcript, and moves to `Due` or `Ended`.
    ///
    /// If the script rejects the latest reply, this returns its reason and the state stays as it is.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn run_script(
        &mut self,
        now: Instant,
        on_rejection: OnRejection,
        script: Script<'_>,
    ) -> Result<(), Damage> {
        let mut dialogue =
            Dialogue::new(self.link, &self.transcript, &mut self.request, on_rejection);
        let step = script.run(&mut dialogue);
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
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn queue_request(&mut self, now: Instant) {
        let retries = if self.request.info.may_retry {
            self.options.retries
        } else {
            0
        };
        self.retries = Retries::new(retries);
        self.state = State::Due {
            not_before: now,
            send_at: None,
        };
    }
}
