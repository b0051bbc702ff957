use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use daqwire::Counters;
use daqwire_bus::Report;

use crate::records::failure_word;

/// The latest that is known of each module, for whoever shows it while the polling goes on.
#[derive(Clone, Debug, Default)]
pub struct Board(Arc<Mutex<Standing>>);

#[derive(Debug, Default)]
pub struct Standing {
    /// By address.
    pub reports: BTreeMap<u8, Report>,
    /// The failed reads, by address and cause.
    pub failures: BTreeMap<(u8, &'static str), u64>,
    pub counters: Counters,
}

impl Board {
    pub fn lock(&self) -> MutexGuard<'_, Standing> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the report's module differs from its model otherwise than in the report before.
    pub fn has_new_mismatch(&self, report: &Report) -> bool {
        let standing = self.lock();
        let earlier = standing.reports.get(&report.module.address());
        earlier.and_then(|earlier| earlier.module.model_mismatch())
            != report.module.model_mismatch()
    }

    /// Takes a report, and says whether the module has begun or ceased to fail in that way.
    pub fn post(&self, report: Report) -> bool {
        let (mut standing, address, failure) =
            (self.lock(), report.module.address(), failure_word(&report));
        failure
            .into_iter()
            .for_each(|cause| *standing.failures.entry((address, cause)).or_default() += 1);
        standing
            .reports
            .insert(address, report)
            .as_ref()
            .and_then(failure_word)
            != failure
    }
}

/// Each counter with its name and what it counts.
pub fn named(counters: Counters) -> [(&'static str, &'static str, u64); 7] {
    [
        ("requests", "Requests sent", counters.requests),
        (
            "retries",
            "Requests that repeated an earlier one",
            counters.retries,
        ),
        ("silences", "Requests that got no reply", counters.silences),
        ("refusals", "Requests that were refused", counters.refusals),
        (
            "damaged",
            "Requests that got only damaged replies",
            counters.damaged,
        ),
        (
            "disconnects",
            "Connections that were lost or could not be made",
            counters.disconnects,
        ),
        (
            "discarded_bytes",
            "Bytes that were no part of a reply",
            counters.discarded_bytes,
        ),
    ]
}
