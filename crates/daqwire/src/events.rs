//! Every `tracing` event that the clients and servers give. The README lists them for users.
//!
//! Without the feature `tracing`, these functions do nothing, so their callers need no `cfg`.

#![cfg_attr(
    not(feature = "tracing"),
    allow(dead_code, unused_variables, reason = "only the events use them")
)]

use std::fmt::Display;
use std::io;
use std::net::SocketAddr;

use daqwire_host::Counters;

use crate::endpoint::Endpoint;
use crate::error::Error;

/// Gives an event at `level` for the [`ClientEvents`] in `source`.
macro_rules! client_event {
    ($source:expr, $level:ident, $($fields_and_message:tt)+) => {
        #[cfg(feature = "tracing")]
        tracing::event!(
            target: "daqwire::client",
            tracing::Level::$level,
            endpoint = %$source.endpoint,
            $($fields_and_message)+
        );
    };
}

/// Gives an event at `level` for the [`ServerEvents`] in `source`.
macro_rules! server_event {
    ($source:expr, $level:ident, $($fields_and_message:tt)+) => {
        #[cfg(feature = "tracing")]
        tracing::event!(
            target: "daqwire::server",
            tracing::Level::$level,
            endpoint = %$source.endpoint,
            peer = $source.peer.map(tracing::field::display),
            $($fields_and_message)+
        );
    };
}

/// The events of one client.
pub(crate) struct ClientEvents {
    endpoint: Endpoint,
    /// The host's counters, as far as events have been given for them.
    reported: Counters,
}

impl ClientEvents {
    /// Reports that a client has opened `endpoint`.
    pub(crate) fn opened(endpoint: &Endpoint) -> Self {
        let events = Self {
            endpoint: endpoint.clone(),
            reported: Counters::default(),
        };
        client_event!(events, DEBUG, "opened");
        events
    }

    pub(crate) fn sent(&self, bytes: &[u8]) {
        client_event!(self, TRACE, bytes, "sent");
    }

    pub(crate) fn received(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            client_event!(self, TRACE, bytes, "received");
        }
    }

    pub(crate) fn lost(&self, cause: &io::Error) {
        client_event!(self, WARN, error = %cause, "lost");
    }

    pub(crate) fn reopened(&self) {
        client_event!(self, INFO, "reopened");
    }

    pub(crate) fn cannot_reopen(&self, error: &Error) {
        client_event!(self, WARN, %error, "cannot reopen");
    }

    /// Gives an event for each retry and each failed attempt since the last call.
    ///
    /// The host is `no_std` and has no events of its own, so its counters stand in for them.
    pub(crate) fn catch_up(&mut self, counters: Counters) {
        for _ in self.reported.retries..counters.retries {
            client_event!(self, DEBUG, "retried");
        }
        for _ in self.reported.refusals..counters.refusals {
            client_event!(self, DEBUG, "refused");
        }
        for _ in self.reported.silences..counters.silences {
            client_event!(self, WARN, "timed out");
        }
        for _ in self.reported.damaged..counters.damaged {
            client_event!(self, WARN, "damaged reply");
        }
        self.reported = counters;
    }
}

/// The events of a listening socket, of one of its clients, or of a line that a server has opened.
#[derive(Clone, Copy)]
pub(crate) struct ServerEvents<'a> {
    /// The address of the listening socket, or the line's endpoint.
    endpoint: &'a (dyn Display + Sync),
    /// The address of the client, if the events are about one.
    peer: Option<SocketAddr>,
}

impl<'a> ServerEvents<'a> {
    pub(crate) fn at(endpoint: &'a (dyn Display + Sync)) -> Self {
        Self {
            endpoint,
            peer: None,
        }
    }

    pub(crate) fn with_peer(self, peer: SocketAddr) -> Self {
        Self {
            peer: Some(peer),
            ..self
        }
    }

    pub(crate) fn serving(self) {
        server_event!(self, INFO, "serving");
    }

    pub(crate) fn sent(self, bytes: &[u8]) {
        server_event!(self, TRACE, bytes, "sent");
    }

    pub(crate) fn received(self, bytes: &[u8]) {
        if !bytes.is_empty() {
            server_event!(self, TRACE, bytes, "received");
        }
    }

    pub(crate) fn cannot_accept(self, cause: &io::Error) {
        server_event!(self, WARN, error = %cause, "cannot accept");
    }

    pub(crate) fn too_many_clients(self) {
        server_event!(self, WARN, "too many clients");
    }

    pub(crate) fn lost(self, cause: &io::Error) {
        server_event!(self, WARN, error = %cause, "lost");
    }
}

/// A client that a listening socket is serving.
///
/// Dropping it reports that the connection is closed. So that event also comes if a handler panics
/// or a task is cancelled.
pub(crate) struct AcceptedClient {
    listener: SocketAddr,
    peer: SocketAddr,
    /// What has ended the connection, if that is known.
    error: Option<io::Error>,
}

impl AcceptedClient {
    /// Reports that the socket at `listener` has accepted `peer`.
    pub(crate) fn report(listener: SocketAddr, peer: SocketAddr) -> Self {
        let client = Self {
            listener,
            peer,
            error: None,
        };
        server_event!(client.events(), DEBUG, "accepted");
        client
    }

    pub(crate) fn events(&self) -> ServerEvents<'_> {
        ServerEvents::at(&self.listener).with_peer(self.peer)
    }

    /// Reports that the connection is closed, with the error in `result` if there is one.
    pub(crate) fn close(mut self, result: io::Result<()>) {
        self.error = result.err();
    }
}

impl Drop for AcceptedClient {
    fn drop(&mut self) {
        server_event!(
            self.events(),
            DEBUG,
            error = self.error.as_ref().map(tracing::field::display),
            "closed"
        );
    }
}
