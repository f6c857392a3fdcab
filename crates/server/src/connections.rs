//! Accepts connections, and ends those that are slow or idle.

mod seats;
#[cfg(test)]
mod tests;

use std::{convert::Infallible, io::Write, net::IpAddr, sync::Arc, time::Duration};

use axum::{
    body::{Body, HttpBody},
    extract::Request,
    http::{HeaderValue, Method, StatusCode, header, uri::Authority},
    response::{IntoResponse, Response},
};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
pub(crate) use seats::Seat;
use seats::Seats;
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::{sleep, timeout},
};

use crate::{
    Problem, Switch, Tls,
    client::text,
    limits::{MAX_BODY, read_body},
    problem::PROBLEM_JSON,
};

/// For a TLS handshake, for the head of a request, and between requests.
const PATIENCE: Duration = Duration::from_secs(30);
/// For a client that takes nothing of what it is sent, or has vanished.
const SEND_PATIENCE: Duration = Duration::from_secs(120);
const LINGER: Duration = Duration::from_secs(2);
/// The request line and all headers.
const MAX_HEAD: usize = 64 * 1024;
/// The first byte of a TLS handshake (RFC 8446, 5.1).
const HANDSHAKE: u8 = 22;

/// The other end of a request's connection.
#[derive(Clone)]
pub(crate) struct Peer {
    pub address: IpAddr,
    pub is_encrypted: bool,
    pub seat: Arc<Seat>,
}

pub(crate) async fn accept(listener: TcpListener, most: usize, tls: Option<Arc<Tls>>, switch: Switch) {
    let seats = Seats::new(most);
    loop {
        let Ok((mut socket, from)) = listener.accept().await else {
            // Out of files or memory, it would fail again at once.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        let Some(seat) = seats.take(from.ip()).await else {
            turn_away(socket, tls.is_some());
            continue;
        };
        // Small events of the live stream must not wait for each other's acknowledgement.
        let _ = socket.set_nodelay(true);
        #[cfg(target_os = "linux")]
        let _ = socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(SEND_PATIENCE));
        let peer = Peer { address: from.ip(), is_encrypted: tls.is_some(), seat: seat.clone() };
        let (tls, switch) = (tls.clone(), switch.clone());
        tokio::spawn(async move {
            tokio::select! {
                () = attend(&mut socket, peer, tls, switch) => {}
                () = seat.is_needed() => {}
            }
            // The file is closed before the seat is free.
            drop(socket);
        });
    }
}

/// Over TLS nothing can be said without a handshake, which is what there is no room for.
fn turn_away(socket: TcpStream, is_encrypted: bool) {
    let body = r#"{"title":"Service Unavailable","status":503,"detail":"Farwatch has too many connections"}"#;
    let head = format!("Retry-After: 5\r\nContent-Type: {PROBLEM_JSON}\r\nContent-Length: {}", body.len());
    let answer = format!("HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\n{head}\r\n\r\n{body}");
    if let Some(mut socket) = socket.into_std().ok().filter(|_| !is_encrypted) {
        let _ = socket.write_all(answer.as_bytes());
    }
}

async fn attend(socket: &mut TcpStream, peer: Peer, tls: Option<Arc<Tls>>, switch: Switch) {
    let seat = peer.seat.clone();
    let answer = |mut request: Request| {
        request.extensions_mut().insert(peer.clone());
        switch.answer(request)
    };
    let mut first = [0];
    match tls {
        None => converse(&mut *socket, &seat, answer).await,
        Some(_) if !matches!(timeout(PATIENCE, socket.peek(&mut first)).await, Ok(Ok(1))) => return,
        Some(_) if first != [HANDSHAKE] => {
            converse(&mut *socket, &seat, |request| async move { point_to_https(&request) }).await
        }
        Some(tls) => {
            if let Ok(Ok(stream)) =
                timeout(PATIENCE, Box::pin(tls.acceptor().await.accept(&mut *socket))).await
            {
                Box::pin(converse(stream, &seat, answer)).await;
            }
        }
    }
    // Closing with bytes unread would reset the connection, and the client could miss why it was refused.
    let _ = socket.shutdown().await;
    let _ = timeout(LINGER, tokio::io::copy(socket, &mut tokio::io::sink())).await;
}

async fn converse<F: Future<Output = Response>>(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    seat: &Arc<Seat>,
    answer: impl Fn(Request) -> F,
) {
    let service = service_fn(|request: Request<hyper::body::Incoming>| {
        let (busy, response) = (seat.busy(), exchange(request.map(Body::new), &answer));
        async move { Ok::<_, Infallible>(response.await.map(|body| busy.until_end_of(body))) }
    });
    let mut builder = http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(PATIENCE)
        .max_header_size(MAX_HEAD)
        .max_buf_size(MAX_HEAD);
    // Otherwise an answer is copied, and its share of the budget given back too early.
    let _ = builder.writev(true).serve_connection(TokioIo::new(stream), service).await;
}

/// A body that is left unread, as by a refusal, ends the connection, and the client's next request would fail
/// unless it was told. So a small one is read first, and the answer to any other says that it is the last.
async fn exchange<F: Future<Output = Response>>(
    request: Request,
    answer: &impl Fn(Request) -> F,
) -> Response {
    let (head, body) = request.into_parts();
    let mut last = if body.size_hint().upper().is_some_and(|size| size <= MAX_BODY as u64) {
        match read_body(body, MAX_BODY).await {
            Ok(bytes) => return answer(Request::from_parts(head, bytes.into())).await,
            Err(problem) => problem.into_response(),
        }
    } else {
        answer(Request::from_parts(head, body)).await
    };
    last.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    last
}

/// Only a person is sent on. A program that followed would go on sending its token in the clear.
fn point_to_https(request: &Request) -> Response {
    let host = text(request.headers(), header::HOST).filter(|host| host.parse::<Authority>().is_ok());
    match host.map(|host| format!("https://{host}/")) {
        Some(url) if request.method() == Method::GET && request.uri().path() == "/" => {
            let text = format!("This port speaks HTTPS: open {url}\n");
            (StatusCode::TEMPORARY_REDIRECT, [(header::LOCATION, url)], text).into_response()
        }
        _ => Problem::new(StatusCode::BAD_REQUEST, "this port speaks HTTPS; begin the address with https://")
            .into_response(),
    }
}
