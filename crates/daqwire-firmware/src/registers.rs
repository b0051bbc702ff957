//! The values of the nRF51's task and event registers, for which nrf51-pac has no names.
//!
//! Every peripheral is driven in the same way. Writing to a `TASKS_*` register starts an action.
//! The hardware sets an `EVENTS_*` register when something has happened, and it stays set until the
//! firmware clears it.

/// Writing this to a task register starts the task.
pub(crate) const TRIGGER: u32 = 1;

/// An event register holds this until its event happens.
pub(crate) const NO_EVENT: u32 = 0;
