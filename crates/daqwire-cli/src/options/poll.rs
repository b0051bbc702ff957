//! The options of the verbs that poll, which are `log` and `watch`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::parse::parse_duration;

/// Which modules to poll, and how often.
#[derive(Args)]
pub struct PollOptions {
    /// A bus file, which has a [[module]] table for each module
    #[arg(long, value_name = "FILE", conflicts_with = "module")]
    pub bus: Option<PathBuf>,

    /// The time from one round to the next: 500ms, 10s, 2min, or 0 for no wait [default: 1s in a log, else 250ms]
    #[arg(short, long, value_name = "TIME", value_parser = parse_duration)]
    pub interval: Option<Duration>,
}
