//! One secure channel on one socket.

mod guard;
mod nesting;

use std::{
    io,
    path::Path,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::Duration,
};

use opcua::{
    client::{
        AsyncSecureChannel, ClientBuilder, SessionBuilder,
        transport::{
            Connector, RequestRecv, SecureChannelEventLoop, SecureChannelState, StreamConnection,
            StreamConnector, StreamTransport, TransportConfiguration, TransportPollResult,
        },
    },
    core::comms::tcp_codec::TcpCodec,
    crypto::{CertificateStore, KeySize, SecurityPolicy},
    sync::RwLock,
    types::{ChannelSecurityToken, EndpointDescription, Error, StatusCode},
};
use tokio::{
    net::{TcpStream, tcp::OwnedWriteHalf},
    time::timeout,
};
use tokio_util::codec::FramedRead;

use self::guard::{Guard, Rules};
pub(crate) use self::nesting::STACK;
use crate::{Failure, identity::Identity};

/// A first packet that is lost is sent again after one second.
const MIN_CONNECT_TIMEOUT: Duration = Duration::from_millis(1500);
/// Of its keys, in milliseconds. They are renewed by a request in the last quarter.
const LIFETIME: u32 = 3_600_000;
/// In bytes. It is also the most elements or characters of a value, as one that is longer ends the connection.
const MAX_MESSAGE: usize = 4 << 20;
const MAX_ELEMENTS: usize = 1 << 18;
const MAX_CHUNKS: usize = MAX_MESSAGE / 8192;

type Transport = StreamTransport<Guard, OwnedWriteHalf>;

pub(crate) struct Channel {
    pub requests: Arc<AsyncSecureChannel>,
    pub state: Arc<SecureChannelState>,
    transport: SecureChannelEventLoop<Transport>,
    verdict: Arc<OnceLock<Failure>>,
}

/// Gives the library a socket of ours, and a key that it did not read itself.
struct Opener<'a> {
    socket: Mutex<Option<TcpStream>>,
    endpoint: &'a EndpointDescription,
    identity: Option<&'a Identity>,
    /// There once the server has answered the greeting.
    state: OnceLock<Arc<SecureChannelState>>,
    verdict: Arc<OnceLock<Failure>>,
}

impl Connector for Opener<'_> {
    type Transport = Transport;

    async fn connect(
        &self,
        state: Arc<SecureChannelState>,
        requests: RequestRecv,
        config: TransportConfiguration,
    ) -> Result<Transport, Error> {
        if let Some(identity) = self.identity {
            let mut channel = state.secure_channel().write();
            channel.set_cert(Some(identity.certificate.clone()));
            channel.set_private_key(Some(identity.key.clone()));
        }
        let rules = Rules {
            policy: SecurityPolicy::from_uri(self.endpoint.security_policy_uri.as_ref()),
            certificate: self.endpoint.server_certificate.as_ref().to_vec(),
            key_size: self.identity.map_or(0, |identity| identity.key.size()),
        };
        let connection = |url, options| {
            let socket = self.socket.lock().unwrap_or_else(PoisonError::into_inner).take();
            let halves = socket.map(TcpStream::into_split);
            let halves = halves.ok_or_else(|| Error::new(StatusCode::BadNotConnected, "it was used before"));
            std::future::ready(halves.map(|(reader, writer)| {
                let reader = Guard::new(reader, rules.clone(), state.clone(), self.verdict.clone());
                StreamConnection::new(FramedRead::new(reader, TcpCodec::new(options)), writer, url)
            }))
        };
        let connector = StreamConnector::new(connection, self.endpoint.endpoint_url.to_string());
        let transport = connector.connect(state.clone(), requests, config).await?;
        let _ = self.state.set(state);
        Ok(transport)
    }

    fn default_endpoint(&self) -> EndpointDescription {
        self.endpoint.clone()
    }
}

async fn open_socket(host: &str, limit: Duration) -> Result<TcpStream, Failure> {
    let open = async {
        let socket = TcpStream::connect(host).await?;
        socket.set_nodelay(true)?;
        // Otherwise the system would go on resending a write after we gave it up.
        socket.set_zero_linger()?;
        io::Result::Ok(socket)
    };
    let why = match timeout(limit.max(MIN_CONNECT_TIMEOUT), open).await {
        Ok(Ok(socket)) => return Ok(socket),
        Ok(Err(error)) if error.kind() == io::ErrorKind::ConnectionRefused => {
            "connection refused; check that the OPC UA server is activated, and listens on that port"
                .to_owned()
        }
        Ok(Err(error)) => error.to_string(),
        Err(_) => "no answer; check the address and the network".to_owned(),
    };
    Err(Failure::Unreachable(why))
}

impl Channel {
    /// `identity` is there exactly if the endpoint is secure.
    pub async fn open(
        host: &str,
        endpoint: &EndpointDescription,
        identity: Option<&Identity>,
        limit: Duration,
    ) -> Result<Self, Failure> {
        let config = ClientBuilder::new()
            .channel_lifetime(LIFETIME)
            // The clock of a PLC is often never set.
            .ignore_clock_skew(true)
            .max_message_size(MAX_MESSAGE)
            .max_chunk_count(MAX_CHUNKS)
            .max_array_length(MAX_ELEMENTS)
            .max_string_length(MAX_MESSAGE)
            .max_byte_string_length(MAX_MESSAGE)
            .into_config();
        let no_store = Arc::new(RwLock::new(CertificateStore::new(Path::new("/dev/null"))));
        let requests = SessionBuilder::new(&config)
            .connect_to_endpoint_directly(endpoint.clone())
            .and_then(|builder| builder.build_channel(no_store))
            .map_err(|_| Failure::Unreachable(format!("{} is no usable URL", endpoint.endpoint_url)))?;
        let socket = Mutex::new(Some(open_socket(host, limit).await?));
        let opener = Opener { socket, endpoint, identity, state: OnceLock::new(), verdict: Arc::default() };
        let opened =
            timeout(limit, requests.connect_no_retry(&opener)).await.map_err(|_| Failure::Silence)?;
        opener.verdict.get().cloned().map_or(Ok(()), Err)?;
        let state = opener.state.into_inner().ok_or(Failure::NotOpcUa)?;
        let transport = opened.map_err(|error| Failure::Closed(error.status()))?;
        let channel = Self { requests: Arc::new(requests), state, transport, verdict: opener.verdict };
        channel.limit_lifetime();
        Ok(channel)
    }

    /// A server may grant more than was asked for, and the library's arithmetic overflows at about 16 days.
    fn limit_lifetime(&self) {
        let mut channel = self.state.secure_channel().write();
        let token = ChannelSecurityToken {
            channel_id: channel.secure_channel_id(),
            token_id: channel.token_id(),
            created_at: channel.token_created_at(),
            revised_lifetime: channel.token_lifetime().min(LIFETIME),
        };
        channel.set_security_token(token);
    }

    /// Moves bytes until the channel ends, and says why it did. It can be cancelled.
    pub async fn run(&mut self) -> Failure {
        let status = loop {
            match self.transport.poll().await {
                TransportPollResult::Closed(StatusCode::Good) => break StatusCode::BadConnectionClosed,
                TransportPollResult::Closed(status) => break status,
                TransportPollResult::IncomingMessage => self.limit_lifetime(),
                _ => {}
            }
        };
        self.verdict.get().cloned().unwrap_or(Failure::Closed(status))
    }

    /// Moves bytes while `work` waits for a reply.
    pub async fn carry<T>(&mut self, limit: Duration, work: impl Future<Output = T>) -> Result<T, Failure> {
        let done = tokio::select! {
            biased;
            done = timeout(limit, work) => done.map_err(|_| Failure::Silence),
            failure = self.run() => Err(failure),
        };
        self.verdict.get().cloned().map_or(done, Err)
    }

    pub async fn close(mut self, limit: Duration) {
        self.requests.close_channel().await;
        let _ = timeout(limit, self.run()).await;
    }
}
