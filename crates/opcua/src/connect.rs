//! A session's connection. Each has a thread, so that neither RSA nor the disk holds up the plant.

mod handshake;

use std::{path::PathBuf, sync::Arc, time::Duration};

use farwatch_plant::{Link, Secret};
use handshake::Plan;
use opcua::{
    client::AsyncSecureChannel,
    core::{RequestMessage, ResponseMessage},
    types::{CloseSessionRequest, DateTime, NodeId, RequestHeader, StatusCode},
};
use tokio::sync::{oneshot, watch};

use crate::{
    Failure, Pending, Service,
    channel::{Channel, STACK},
    session::accepted,
};

/// Requests are timed by whoever makes them.
const NO_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);
const FAREWELL_TIME: Duration = Duration::from_secs(1);

/// Dropping it closes the socket at once, so nothing that is still on its way can arrive later.
struct Connection {
    requests: Arc<AsyncSecureChannel>,
    token: NodeId,
    ended: watch::Receiver<Option<Failure>>,
    /// True asks the thread to close the session in good order.
    farewell: watch::Sender<bool>,
}

fn header(requests: &AsyncSecureChannel, token: &NodeId) -> RequestHeader {
    RequestHeader {
        authentication_token: token.clone(),
        timestamp: DateTime::now(),
        request_handle: requests.request_handle(),
        ..RequestHeader::default()
    }
}

impl Service for Connection {
    fn header(&self) -> RequestHeader {
        header(&self.requests, &self.token)
    }

    fn call(&self, request: RequestMessage) -> Pending<'static, Result<ResponseMessage, Failure>> {
        let (requests, mut ended) = (self.requests.clone(), self.ended.clone());
        Box::pin(async move {
            let status = match requests.send(request, NO_TIMEOUT).await {
                Ok(reply) => return Ok(reply),
                Err(error) => error.status(),
            };
            // The request whose reply could not be read is told only this, and the channel knows why.
            if status == StatusCode::BadConnectionClosed {
                let _ = ended.wait_for(Option::is_some).await;
            }
            Err(ended.borrow().clone().unwrap_or(Failure::Closed(status)))
        })
    }

    fn broken(&self) -> Option<Failure> {
        self.ended.borrow().clone()
    }

    fn close(&self) -> Pending<'_, ()> {
        self.farewell.send_replace(true);
        Box::pin(self.farewell.closed())
    }
}

/// `data` is the folder in which Farwatch's own certificate is kept.
pub async fn connect(link: &Link, data: Option<PathBuf>) -> Result<Box<dyn Service>, Failure> {
    let access = link.access.as_ref().ok_or(Failure::NotOpcUa)?;
    let plan = Plan {
        host: link.endpoint.place().to_owned(),
        url: access.url.clone(),
        security: access.security,
        trusted: access.server_certificate,
        login: access.login.as_ref().map(|login| login.each_ref().map(Secret::reveal)),
        timeout: link.timeout(),
        data,
    };
    let (answer, answered) = oneshot::channel();
    let start = || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        std::thread::Builder::new().name("opc-ua".to_owned()).stack_size(STACK).spawn(move || {
            runtime.block_on(serve(plan, answer));
            // A name lookup that hangs must not keep the thread.
            runtime.shutdown_background();
        })
    };
    start().map_err(|why| Failure::Unreachable(why.to_string()))?;
    // Each step has a timeout of its own, so this is for a thread that hangs. The next try gets a new one.
    let limit = Duration::from_secs(300) + link.timeout() * 10;
    let answered = tokio::time::timeout(limit, answered).await.map_err(|_| Failure::Silence)?;
    Ok(Box::new(answered.unwrap_or(Err(Failure::Closed(StatusCode::BadInternalError)))?))
}

async fn serve(plan: Plan, answer: oneshot::Sender<Result<Connection, Failure>>) {
    let (mut channel, token) = match plan.enter().await {
        Ok(entered) => entered,
        Err(failure) => return drop(answer.send(Err(failure))),
    };
    let ((end, ended), (farewell, mut asked)) = (watch::channel(None), watch::channel(false));
    let requests = channel.requests.clone();
    if answer.send(Ok(Connection { requests, token: token.clone(), ended, farewell })).is_err() {
        return leave(channel, &token).await;
    }
    let is_farewell = tokio::select! {
        biased;
        asked = asked.changed() => asked.is_ok(),
        failure = channel.run() => {
            end.send_replace(Some(failure));
            false
        }
    };
    if is_farewell {
        leave(channel, &token).await;
    }
}

async fn leave(mut channel: Channel, token: &NodeId) {
    let request_header = header(&channel.requests, token);
    let _ =
        ask(&mut channel, CloseSessionRequest { request_header, delete_subscriptions: true }, FAREWELL_TIME)
            .await;
    channel.close(FAREWELL_TIME).await;
}

async fn ask(
    channel: &mut Channel,
    request: impl Into<RequestMessage>,
    limit: Duration,
) -> Result<ResponseMessage, Failure> {
    let requests = channel.requests.clone();
    let reply = channel.carry(limit, requests.send(request, NO_TIMEOUT)).await?;
    accepted(reply.map_err(|error| Failure::Closed(error.status()))?)
}
