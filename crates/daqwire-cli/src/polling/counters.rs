//! The names under which the client's counters appear in `watch` and in the metrics.

use daqwire::Counters;

/// One of the client's counters.
pub struct NamedCounter {
    /// The name on the screen, which is also the middle of the metric's name.
    pub name: &'static str,
    /// The metric's help text.
    pub help: &'static str,
    /// The count since the line was opened.
    pub count: u64,
}

/// Returns the counters of requests and of their faults.
pub fn event_counters(counters: Counters) -> [NamedCounter; 6] {
    [
        NamedCounter {
            name: "requests",
            help: "Requests sent",
            count: counters.requests,
        },
        NamedCounter {
            name: "retries",
            help: "Requests that repeated an earlier one",
            count: counters.retries,
        },
        NamedCounter {
            name: "silences",
            help: "Requests that got no reply",
            count: counters.silences,
        },
        NamedCounter {
            name: "refusals",
            help: "Requests that were refused",
            count: counters.refusals,
        },
        NamedCounter {
            name: "damaged",
            help: "Requests that got only damaged replies",
            count: counters.damaged,
        },
        NamedCounter {
            name: "disconnects",
            help: "Connections that were lost or could not be made",
            count: counters.disconnects,
        },
    ]
}

/// Returns the counter of discarded bytes, which only the metrics show.
pub fn discarded_bytes_counter(counters: Counters) -> NamedCounter {
    NamedCounter {
        name: "discarded_bytes",
        help: "Bytes that were no part of a reply",
        count: counters.discarded_bytes,
    }
}
