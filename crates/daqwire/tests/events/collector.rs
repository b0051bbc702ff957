//! A subscriber that keeps the events of all tests, from which each test picks its own.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::sync::{Condvar, Mutex, Once};
use std::time::Duration;

use tracing::field::Field;
use tracing::{Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

const PATIENCE: Duration = Duration::from_secs(20);

static EVENTS: Mutex<Vec<Event>> = Mutex::new(Vec::new());
static EVENT_ADDED: Condvar = Condvar::new();

#[derive(Clone, Debug)]
pub struct Event {
    pub target: &'static str,
    pub level: Level,
    fields: BTreeMap<&'static str, String>,
}

impl Event {
    /// Returns the field called `name` as it prints, if the event has it.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name).map(String::as_str)
    }

    pub fn message(&self) -> &str {
        &self.fields["message"]
    }
}

/// Returns each event's level and message, as in `WARN lost`.
pub fn headlines<'a>(events: impl IntoIterator<Item = &'a Event>) -> Vec<String> {
    let headline = |event: &Event| format!("{} {}", event.level, event.message());
    events.into_iter().map(headline).collect()
}

/// The events that are given from the creation of this on.
pub struct Recording {
    /// Earlier events may be from a test that has had the same port.
    first: usize,
}

impl Recording {
    pub fn start() -> Self {
        // Servers give events in threads of their own, which only a global subscriber hears.
        static INSTALL: Once = Once::new();
        INSTALL.call_once(|| {
            let subscriber = tracing_subscriber::registry().with(Collector);
            tracing::subscriber::set_global_default(subscriber).unwrap();
        });

        Self {
            first: EVENTS.lock().unwrap().len(),
        }
    }

    /// Returns the events for `endpoint` so far.
    pub fn events(&self, endpoint: impl Display) -> Vec<Event> {
        self.pick(&EVENTS.lock().unwrap(), &endpoint.to_string())
    }

    /// Returns the events for `endpoint`, once one of them has `message`.
    pub fn wait_for(&self, endpoint: impl Display, message: &str) -> Vec<Event> {
        let endpoint = endpoint.to_string();
        let is_missing = |all: &mut Vec<Event>| {
            let events = self.pick(all, &endpoint);
            !events.iter().any(|event| event.message() == message)
        };

        let all = EVENTS.lock().unwrap();
        let waited = EVENT_ADDED.wait_timeout_while(all, PATIENCE, is_missing);
        let (all, _timed_out) = waited.unwrap();
        self.pick(&all, &endpoint)
    }

    fn pick(&self, all: &[Event], endpoint: &str) -> Vec<Event> {
        all[self.first..]
            .iter()
            .filter(|event| event.field("endpoint") == Some(endpoint))
            .cloned()
            .collect()
    }
}

struct Collector;

impl<S: Subscriber> Layer<S> for Collector {
    fn on_event(&self, event: &tracing::Event<'_>, _context: Context<'_, S>) {
        let mut fields = BTreeMap::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            fields.insert(field.name(), format!("{value:?}"));
        });

        EVENTS.lock().unwrap().push(Event {
            target: event.metadata().target(),
            level: *event.metadata().level(),
            fields,
        });
        EVENT_ADDED.notify_all();
    }
}
