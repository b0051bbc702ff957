//! The work that is measured, for the program `compare` and for criterion alike.
//!
//! A [`Row`] is one piece of work. Its [`Contender`]s are daqwire and the peers: other libraries
//! that can do the same work. The function that builds a row says what is timed, and against whom.

mod ascii;
mod client;
mod crc;
mod device;
mod fixture;
mod formats;
mod host;
mod loopback;
mod reads;
mod row;
mod server;
mod streams;
pub mod wire;

pub use row::{Contender, Row};

/// Returns the rows in which daqwire is compared with peers.
pub fn contests() -> Vec<Row> {
    vec![
        host::ascii(),
        host::ascii_beside_integers(),
        host::rtu(8),
        host::rtu(125),
        // These are the bytes under the CRC of a read request, and of a response of 8 registers.
        crc::row(6),
        crc::row(19),
        crc::row(64),
        // This is the longest RTU frame without its CRC.
        crc::row(254),
        crc::row(65_536),
        server::on_a_line(),
        server::rtu::<8>(),
        server::rtu::<125>(),
        client::rtu(),
        server::mbap(8),
        server::mbap(125),
        client::mbap(),
        ascii::parse(),
        ascii::format(),
        loopback::row(),
    ]
}

/// Returns the rows of work that no peer can do, in which daqwire is the only contender.
pub fn solos() -> Vec<Row> {
    let mut rows = reads::rows();
    rows.extend(formats::rows());
    rows.extend(streams::rows());
    rows.extend(device::rows());
    rows
}

#[test]
fn every_peer_gives_the_same_output_as_daqwire() {
    let rows = contests();
    assert_eq!(rows.len(), 19);

    for row in rows {
        assert_eq!(row.dissenter(), None, "{}", row.name);
    }
}
