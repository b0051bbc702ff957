//! Prints the counts and latencies of each address, for `--summary`.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use daqwire_decode::{Summary, Tally};
use serde_json::{Value as Json, json};

use super::printer::milliseconds;
use crate::output::{decimal_and_hex, print_json, print_table};

const HEADINGS: [&str; 8] = [
    "address",
    "requests",
    "replies",
    "exceptions",
    "damaged",
    "unanswered",
    "median ms",
    "max ms",
];

pub fn print_text(summary: &Summary) -> io::Result<()> {
    let mut rows = vec![HEADINGS.map(str::to_owned)];
    for (address, tally) in summary.addresses() {
        rows.push(row(decimal_and_hex(address), tally));
        for (server, tally) in several_servers(summary, address) {
            rows.push(row(format!("  at {server}"), tally));
        }
    }
    print_table("", rows)
}

pub fn print_json_lines(summary: &Summary) -> io::Result<()> {
    for (address, tally) in summary.addresses() {
        let mut line = with_counts(json!({"address": address}), tally);

        let servers = several_servers(summary, address);
        if !servers.is_empty() {
            let of_server = |(server, tally): (SocketAddr, _)| {
                with_counts(json!({"server": server.to_string()}), tally)
            };
            line["servers"] = servers.into_iter().map(of_server).collect();
        }
        print_json(&line)?;
    }
    Ok(())
}

/// Returns the servers that have `address`, if there is more than one.
fn several_servers(summary: &Summary, address: u8) -> Vec<(SocketAddr, &Tally)> {
    let mut servers: Vec<_> = summary.servers(address).collect();
    if servers.len() == 1 {
        servers.clear();
    }
    servers
}

fn row(name: String, tally: &Tally) -> [String; HEADINGS.len()] {
    let time = |latency: Option<Duration>| match latency {
        Some(latency) => milliseconds(latency).to_string(),
        None => "-".to_owned(),
    };
    [
        name,
        tally.requests().to_string(),
        tally.replies().to_string(),
        tally.exceptions().to_string(),
        tally.damaged().to_string(),
        tally.unanswered().to_string(),
        time(tally.median_latency()),
        time(tally.max_latency()),
    ]
}

fn with_counts(mut object: Json, tally: &Tally) -> Json {
    object["requests"] = json!(tally.requests());
    object["replies"] = json!(tally.replies());
    object["exceptions"] = json!(tally.exceptions());
    object["damaged"] = json!(tally.damaged());
    object["unanswered"] = json!(tally.unanswered());
    object["median_ms"] = json!(tally.median_latency().map(milliseconds));
    object["max_ms"] = json!(tally.max_latency().map(milliseconds));
    object
}
