//! Accepts connections, and ends those that are slow or idle.

mod seats;

use std::{convert::Infallible, io::Write, net::IpAddr, sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::Request,
    http::{Method, StatusCode, header, uri::Authority},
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

use crate::{Problem, Switch, Tls, client::text, problem::PROBLEM_JSON};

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
        let (busy, response) = (seat.busy(), answer(request.map(Body::new)));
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

#[cfg(test)]
mod tests {
    use tokio::{io::AsyncReadExt, time::Instant};

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_client_that_is_silent_trickles_or_idles_is_dropped() {
        let (head, whole) = ("GET / HTTP/1.1\r\nSlow: ", "GET / HTTP/1.1\r\nHost: a\r\n\r\n");
        for (start, drip) in [("", ""), (head, "x"), (whole, "")] {
            let ((mut client, server), began) = (tokio::io::duplex(4096), Instant::now());
            let seat = Seats::new(1).take([127, 0, 0, 1].into()).await.unwrap();
            client.write_all(start.as_bytes()).await.unwrap();
            let dripping = async {
                while began.elapsed() < 9 * PATIENCE && client.write_all(drip.as_bytes()).await.is_ok() {
                    sleep(Duration::from_secs(1)).await;
                }
            };
            tokio::select! {
                () = converse(server, &seat, |_| async { "fine".into_response() }) => {}
                () = dripping => {}
            }
            let mut said = String::new();
            client.read_to_string(&mut said).await.unwrap();
            assert_eq!(
                (began.elapsed().as_secs(), said.ends_with("fine")),
                (PATIENCE.as_secs(), start == whole)
            );
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_slow_radio_gets_all_of_a_long_answer() {
        let (mut client, server) = tokio::io::duplex(1000);
        let seat = Seats::new(1).take([127, 0, 0, 1].into()).await.unwrap();
        client.write_all(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n").await.unwrap();
        let reading = async {
            let mut total = 0;
            while let Ok(count @ 1..) = client.read(&mut [0; 1000]).await {
                total += count;
                sleep(Duration::from_secs(1)).await;
            }
            total
        };
        let answering = converse(server, &seat, |_| async { vec![0_u8; 300_000].into_response() });
        assert!(tokio::join!(answering, reading).1 > 300_000);
    }
}
