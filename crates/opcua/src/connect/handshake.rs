//! From an address to a session: the choice of endpoint, trust, and the login (OPC 10000-4, 5.5 and 5.6).

use std::{path::PathBuf, time::Duration};

use farwatch_plant::opcua::{Security, Thumbprint};
use opcua::{
    client::{IdentityToken, UARequest, services::ActivateSession},
    core::ResponseMessage,
    crypto::{SecurityPolicy, X509, random, verify_signature_data},
    types::{
        ApplicationDescription, ApplicationType, ByteString, CreateSessionRequest, EndpointDescription,
        GetEndpointsRequest, MessageSecurityMode, NodeId, StatusCode, UserTokenPolicy, UserTokenType,
    },
};
use x509_cert::{
    Certificate,
    der::{Decode, Encode, SliceReader},
};

use super::{FAREWELL_TIME, ask, header, leave};
use crate::{Failure, channel::Channel, failure::code, identity::Identity};

/// The weakest first. Those that rest on SHA-1 are left out.
const POLICIES: [SecurityPolicy; 3] =
    [SecurityPolicy::Aes128Sha256RsaOaep, SecurityPolicy::Basic256Sha256, SecurityPolicy::Aes256Sha256RsaPss];
/// In milliseconds. A server holds a session for so long after its connection has gone, and a PLC has few.
const SESSION_TIMEOUT: f64 = 30_000.0;
const NONCE_SIZE: usize = 32;
/// That of the oldest policy.
const MIN_KEY_BITS: usize = 1024;

pub(super) struct Plan {
    pub host: String,
    pub url: String,
    pub security: Security,
    pub trusted: Option<Thumbprint>,
    pub login: Option<[String; 2]>,
    pub timeout: Duration,
    pub data: Option<PathBuf>,
}

/// `None` for what Farwatch does not use. Otherwise with its rank.
fn offer(endpoint: &EndpointDescription) -> Option<(Security, usize)> {
    let policy = SecurityPolicy::from_uri(endpoint.security_policy_uri.as_ref());
    let rank = POLICIES.iter().position(|known| *known == policy);
    match endpoint.security_mode {
        _ if !endpoint.endpoint_url.as_ref().starts_with("opc.tcp:") => None,
        MessageSecurityMode::None if policy == SecurityPolicy::None => Some((Security::None, 0)),
        MessageSecurityMode::Sign => Some((Security::Sign, rank?)),
        MessageSecurityMode::SignAndEncrypt => Some((Security::SignAndEncrypt, rank?)),
        _ => None,
    }
}

/// A server may send the certificates of its authority after its own.
fn first_certificate(chain: &ByteString) -> Option<X509> {
    let own = Certificate::decode(&mut SliceReader::new(chain.as_ref()).ok()?).ok()?;
    X509::from_der(&own.to_der().ok()?).ok()
}

impl Plan {
    /// Gives the channel of an activated session, and the token of that.
    pub async fn enter(&self) -> Result<(Channel, NodeId), Failure> {
        let identity = match (self.security, &self.data) {
            (Security::None, _) => None,
            (_, Some(data)) => Some(Identity::load_or_make(data).map_err(Failure::Identity)?),
            (_, None) => return Err(Failure::Identity("a secure session needs a data folder".to_owned())),
        };
        let mut endpoint = self.choose(self.discover().await?)?;
        // A server often gives a name for itself that only it can resolve.
        endpoint.endpoint_url = self.url.as_str().into();
        let trusted = identity.as_ref().map(|_| self.trust(&endpoint)).transpose()?;
        endpoint.server_certificate = trusted.as_ref().map(X509::as_byte_string).unwrap_or_default();
        let blame = |failure| match (failure, &identity) {
            (Failure::Closed(status) | Failure::Refused(status), Some(own)) if is_about_trust(status) => {
                Failure::NotTrustedThere(status, own.file.clone())
            }
            (failure, _) => failure,
        };
        let opened = Channel::open(&self.host, &endpoint, identity.as_ref(), self.timeout).await;
        let mut channel = opened.map_err(blame)?;
        let proof = identity.as_ref().zip(trusted.as_ref());
        let token = self.create(&mut channel, &endpoint, proof).await.map_err(blame)?;
        match self.activate(&mut channel, endpoint, &token, identity.as_ref()).await {
            Ok(()) => Ok((channel, token)),
            Err(failure) => {
                leave(channel, &token).await;
                Err(blame(failure))
            }
        }
    }

    async fn discover(&self) -> Result<Vec<EndpointDescription>, Failure> {
        let mut channel = Channel::open(&self.host, &self.url.as_str().into(), None, self.timeout).await?;
        let request = GetEndpointsRequest {
            request_header: header(&channel.requests, &NodeId::null()),
            endpoint_url: self.url.as_str().into(),
            ..Default::default()
        };
        let ResponseMessage::GetEndpoints(reply) = ask(&mut channel, request, self.timeout).await? else {
            return Err(Failure::Mismatch);
        };
        channel.close(FAREWELL_TIME).await;
        Ok(reply.endpoints.unwrap_or_default())
    }

    /// The strongest with the security that is asked for, and never one with less.
    fn choose(&self, mut endpoints: Vec<EndpointDescription>) -> Result<EndpointDescription, Failure> {
        let is_offered =
            |security: &Security| endpoints.iter().filter_map(offer).any(|(own, _)| own == *security);
        if !is_offered(&self.security) {
            let all = Security::NAMES.into_iter().rev().map(|(_, security)| security);
            return Err(Failure::NoEndpoint(all.filter(is_offered).collect()));
        }
        endpoints.retain(|endpoint| offer(endpoint).is_some_and(|(own, _)| own == self.security));
        let usable = endpoints.into_iter().filter_map(|mut endpoint| {
            let tokens = endpoint.user_identity_tokens.take().unwrap_or_default();
            let ranked = tokens.into_iter().filter_map(|token| Some((self.rank(&token)?, token)));
            let (_, mut token) = ranked.max_by_key(|(rank, _)| *rank)?;
            // A guest has nothing to encrypt.
            if self.login.is_none() {
                token.security_policy_uri = Default::default();
            }
            endpoint.user_identity_tokens = Some(vec![token]);
            Some(endpoint)
        });
        let lack = if self.login.is_some() { Failure::TakesNoLogin } else { Failure::NeedsLogin };
        usable.max_by_key(|endpoint| offer(endpoint).map(|(_, rank)| rank)).ok_or(lack)
    }

    /// `None` if it cannot be used. A session that is only signed must not show a password.
    fn rank(&self, token: &UserTokenPolicy) -> Option<u8> {
        let uri = token.security_policy_uri.as_ref();
        let policy = Some(uri).filter(|uri| !uri.is_empty()).map(SecurityPolicy::from_uri);
        match (token.token_type, &self.login, policy) {
            (UserTokenType::Anonymous, None, _) => Some(0),
            (_, _, Some(SecurityPolicy::Unknown)) => None,
            (UserTokenType::UserName, Some(_), Some(SecurityPolicy::None)) => {
                (self.security != Security::Sign).then_some(0)
            }
            (UserTokenType::UserName, Some(_), None) => Some(1),
            (UserTokenType::UserName, Some(_), Some(policy)) => {
                Some(2 + u8::from(POLICIES.contains(&policy)))
            }
            _ => None,
        }
    }

    fn trust(&self, endpoint: &EndpointDescription) -> Result<X509, Failure> {
        let policy = SecurityPolicy::from_uri(endpoint.security_policy_uri.as_ref());
        let certificate = first_certificate(&endpoint.server_certificate)
            .filter(|certificate| certificate.key_length().is_ok_and(|bits| policy.is_valid_keylength(bits)))
            .ok_or(Failure::UnreadableCertificate)?;
        let digest = certificate.thumbprint().value().try_into();
        let thumbprint = Thumbprint(digest.map_err(|_| Failure::UnreadableCertificate)?);
        if self.trusted != Some(thumbprint) {
            let subject = certificate.subject_name().chars().take(200).collect();
            return Err(Failure::Untrusted { subject, thumbprint });
        }
        Ok(certificate)
    }

    /// `proof` holds Farwatch's identity and the server's certificate, if the channel is secure.
    async fn create(
        &self,
        channel: &mut Channel,
        endpoint: &EndpointDescription,
        proof: Option<(&Identity, &X509)>,
    ) -> Result<NodeId, Failure> {
        let nonce = random::byte_string(NONCE_SIZE);
        let request = CreateSessionRequest {
            request_header: header(&channel.requests, &NodeId::null()),
            client_description: ApplicationDescription {
                application_uri: proof.map_or("urn:farwatch", |(own, _)| &own.uri).into(),
                product_uri: "urn:farwatch".into(),
                application_name: "Farwatch".into(),
                application_type: ApplicationType::Client,
                ..Default::default()
            },
            endpoint_url: self.url.as_str().into(),
            session_name: "Farwatch".into(),
            client_nonce: nonce.clone(),
            client_certificate: proof.map(|(own, _)| own.certificate.as_byte_string()).unwrap_or_default(),
            requested_session_timeout: SESSION_TIMEOUT,
            ..Default::default()
        };
        let ResponseMessage::CreateSession(reply) = ask(channel, request, self.timeout).await? else {
            return Err(Failure::Mismatch);
        };
        let mut state = channel.state.secure_channel().write();
        match proof {
            Some((own, server)) => {
                let policy = SecurityPolicy::from_uri(endpoint.security_policy_uri.as_ref());
                verify_signature_data(
                    &reply.server_signature,
                    policy,
                    server,
                    &own.certificate,
                    nonce.as_ref(),
                )
                .map_err(|_| Failure::Unproven)?;
            }
            // A password may yet be encrypted for it.
            None => state.set_remote_cert(first_certificate(&reply.server_certificate)),
        }
        state.set_remote_nonce_from_byte_string(&reply.server_nonce).map_err(|_| Failure::Mismatch)?;
        Ok(reply.authentication_token)
    }

    async fn activate(
        &self,
        channel: &mut Channel,
        endpoint: EndpointDescription,
        token: &NodeId,
        identity: Option<&Identity>,
    ) -> Result<(), Failure> {
        // The library takes it for granted that there is a key for which to encrypt the password.
        let key_bits =
            channel.state.secure_channel().read().remote_cert().and_then(|own| own.key_length().ok());
        let mut policies =
            endpoint.user_identity_tokens.iter().flatten().map(|token| &token.security_policy_uri);
        if policies.any(|uri| !uri.is_empty() && uri.as_ref() != SecurityPolicy::None.to_uri())
            && key_bits.is_none_or(|bits| bits < MIN_KEY_BITS)
        {
            return Err(Failure::UnreadableCertificate);
        }
        let requests = channel.requests.clone();
        let handle = requests.request_handle();
        let mut request = ActivateSession::new_manual(endpoint, 0, self.timeout * 2, token.clone(), handle);
        if let Some(own) = identity {
            request = request.private_key(own.key.clone());
        }
        if let Some([user, password]) = &self.login {
            request = request.identity_token(IdentityToken::new_user_name(user, password));
        }
        let reply = channel.carry(self.timeout, request.send(&requests)).await?;
        reply.map(drop).map_err(|error| match code(error.status()) {
            status @ (StatusCode::BadUserAccessDenied
            | StatusCode::BadIdentityTokenRejected
            | StatusCode::BadIdentityTokenInvalid) => Failure::LoginRefused(status),
            status => Failure::Refused(status),
        })
    }
}

/// Many servers just hang up on a client that they do not trust.
fn is_about_trust(status: StatusCode) -> bool {
    let hangs_up = [StatusCode::BadCommunicationError, StatusCode::BadConnectionClosed];
    code(status) == StatusCode::BadSecurityChecksFailed
        || hangs_up.contains(&code(status))
        || status.sub_code().name().starts_with("BadCertificate")
}
