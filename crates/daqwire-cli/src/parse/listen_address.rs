//! Parses the address at which the simulator or the metrics server is to listen.

/// Parses `HOST:PORT` or a bare port, and returns `HOST:PORT`.
///
/// A bare port means loopback, so nothing is offered to the network unless the user names a host.
pub fn parse_listen_address(text: &str) -> Result<String, String> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
    if port.parse::<u16>().is_err() {
        return Err("give HOST:PORT, or a bare port for loopback".to_owned());
    }

    if host.is_empty() {
        Ok(format!("127.0.0.1:{port}"))
    } else {
        Ok(text.to_owned())
    }
}
