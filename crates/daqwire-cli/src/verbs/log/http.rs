//! The HTTP server of `--metrics`. It answers one request on each connection.

use std::io;
use std::time::{Duration, Instant};

use daqwire::{Limits, Serving, Stream};
use prometheus_client::encoding::text;
use prometheus_client::registry::Registry;

use crate::failure::{Failure, Outcome};
use crate::output::note;

/// The length from which a request that is still incomplete is refused, in bytes.
const MAX_REQUEST_LEN: usize = 16 * 1024;

/// The most header lines that a request may have.
const MAX_HEADERS: usize = 64;

/// The time in which a client must send its whole request.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(5);

const READ_BUFFER_LEN: usize = 1024;
const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// The response that a request gets.
#[derive(Clone, Copy, PartialEq)]
enum Response {
    /// The metrics, for GET.
    Metrics,
    /// Only the headers of the metrics, for HEAD.
    MetricsHeaders,
    BadRequest,
    NotFound,
    MethodNotAllowed,
}

impl Response {
    fn status(self) -> &'static str {
        match self {
            Self::Metrics | Self::MetricsHeaders => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::NotFound => "404 Not Found",
            Self::MethodNotAllowed => "405 Method Not Allowed",
        }
    }
}

/// Serves the metrics of `registry` at `address`, until the returned handle is dropped.
pub fn serve(address: &str, registry: Registry) -> Outcome<Serving> {
    let serve_connection = move |mut stream: Stream| {
        let response = receive_request(&mut stream)?;
        send_response(&mut stream, response, &registry)
    };
    let serving = Serving::start(address, Limits::new(), serve_connection)
        .map_err(Failure::cannot(format!("serve metrics at {address}")))?;

    note!("metrics at http://{}/metrics", serving.address());
    Ok(serving)
}

/// Receives a request up to the end of its headers, and returns the response that it gets.
fn receive_request(stream: &mut Stream) -> io::Result<Response> {
    let start = Instant::now();
    let mut received = Vec::new();
    let mut buffer = [0; READ_BUFFER_LEN];

    loop {
        let Some(time_left) = REQUEST_TIMEOUT.checked_sub(start.elapsed()) else {
            return Err(io::ErrorKind::TimedOut.into());
        };
        received.extend(stream.receive(&mut buffer, time_left)?);

        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&received) {
            Ok(httparse::Status::Complete(_)) => return Ok(route(&request)),
            Ok(httparse::Status::Partial) if received.len() < MAX_REQUEST_LEN => {}
            Ok(httparse::Status::Partial) | Err(_) => return Ok(Response::BadRequest),
        }
    }
}

fn route(request: &httparse::Request<'_, '_>) -> Response {
    let target = request.path.unwrap_or_default();
    let (path, _query) = target.split_once('?').unwrap_or((target, ""));
    if !matches!(path, "/" | "/metrics") {
        return Response::NotFound;
    }

    match request.method {
        Some("GET") => Response::Metrics,
        Some("HEAD") => Response::MetricsHeaders,
        _ => Response::MethodNotAllowed,
    }
}

fn send_response(stream: &mut Stream, response: Response, registry: &Registry) -> io::Result<()> {
    // The response to HEAD has the headers of the response to GET, so it needs the body's length.
    let mut body = String::new();
    if matches!(response, Response::Metrics | Response::MetricsHeaders) {
        text::encode(&mut body, registry).map_err(io::Error::other)?;
    }

    let status = response.status();
    let body_len = body.len();
    let mut message = format!(
        "HTTP/1.1 {status}\r\n\
         Content-Type: {CONTENT_TYPE}\r\n\
         Content-Length: {body_len}\r\n\
         Allow: GET, HEAD\r\n\
         Connection: close\r\n\
         \r\n"
    );
    if response == Response::Metrics {
        message.push_str(&body);
    }
    stream.send(message.as_bytes())
}
