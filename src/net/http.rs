//! What the node's HTTP ports share: a bounded accept loop, and responses.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::{Frame, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc};
use tokio_io_timeout::TimeoutWriter;

const MAX_CONNECTIONS: usize = 256;
const HEADER_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a client may take nothing of a reply. It holds one of the port's connections meanwhile,
/// and during an export a read snapshot.
const WRITE_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_HEAD: usize = 64 << 10;

pub type Response = hyper::Response<UnsyncBoxBody<Bytes, io::Error>>;

pub fn respond(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(
        Full::new(body.into())
            .map_err(|never| match never {})
            .boxed_unsync(),
    );
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    response
}

/// An error among the pieces breaks the response off.
pub fn stream(mut pieces: mpsc::Receiver<io::Result<Bytes>>) -> Response {
    let frames =
        futures_util::stream::poll_fn(move |context| pieces.poll_recv(context).map_ok(Frame::data));
    Response::new(StreamBody::new(frames).boxed_unsync())
}

pub fn text(status: StatusCode, body: impl Into<Bytes>) -> Response {
    respond(status, "text/plain; charset=utf-8", body)
}

/// Gives each connection a task. One past the limit is closed at once.
pub async fn accept<F: Future + 'static>(
    listener: TcpListener,
    connected: impl Fn(TcpStream, SocketAddr) -> F,
) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let Ok((socket, address)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        if let (Ok(place), Ok(())) = (places.clone().try_acquire_owned(), socket.set_nodelay(true))
        {
            let connection = connected(socket, address);
            actix_rt::spawn(async move {
                connection.await;
                drop(place);
            });
        }
    }
}

pub async fn converse(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    answer: impl AsyncFn(Request<Incoming>) -> Response,
) {
    let service =
        hyper::service::service_fn(|request| async { Ok::<_, Infallible>(answer(request).await) });
    let mut builder = hyper::server::conn::http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .max_buf_size(MAX_HEAD);
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(WRITE_TIMEOUT));
    if let Err(error) = builder
        .serve_connection(TokioIo::new(Box::pin(stream)), service)
        .await
    {
        tracing::debug!(%error, "an HTTP connection failed");
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::AsyncWriteExt;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_client_that_reads_nothing_of_its_reply_is_dropped() {
        let (mut client, server) = tokio::io::duplex(1024);
        client
            .write_all(b"GET / HTTP/1.1\r\nHost: node\r\n\r\n")
            .await
            .unwrap();
        let conversation = converse(server, async |_| text(StatusCode::OK, vec![b'x'; 1 << 20]));
        let began = tokio::time::Instant::now();
        tokio::time::timeout(2 * WRITE_TIMEOUT, conversation)
            .await
            .unwrap();
        assert!(began.elapsed() >= WRITE_TIMEOUT);
    }
}
