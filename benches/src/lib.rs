//! The work that is measured, for `compare` and for criterion alike.

mod ascii;
mod client;
mod crc;
mod loopback;
mod row;
mod server;
mod solo;

pub use row::{Contender, Row};

/// The rows that have peers.
pub fn contests() -> Vec<Row> {
    let mut rows = Vec::from([6, 19, 64, 254, 65_536].map(crc::row));
    rows.extend([server::rtu::<8>(), server::rtu::<125>(), client::rtu()]);
    rows.extend([server::mbap(8), server::mbap(125), client::mbap()]);
    rows.extend([ascii::parse(), ascii::format(), loopback::row()]);
    rows
}

/// The rows that no peer can do.
pub fn solos() -> Vec<Row> {
    [solo::formats(), solo::streams(), solo::device_turns()]
        .into_iter()
        .flatten()
        .collect()
}

#[test]
fn every_peer_agrees_with_us() {
    let rows = contests();
    assert_eq!(rows.len(), 14);
    rows.iter()
        .for_each(|row| assert_eq!(row.dissenter(), None, "{}", row.name));
}
