//! Certificates that are bound to a role and a loop, and the TLS 1.3 settings that use them.
//!
//! Each loop has its own authority, whose key signs three certificates and is then dropped.

use std::fmt;
use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
    KeyUsagePurpose,
};
use rustls::client::{Resumption, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, ServerName};
use rustls::server::{ParsedCertificate, ResolvesServerCertUsingSni, WebPkiClientVerifier};
use rustls::version::TLS13;
use rustls::{ClientConfig, RootCertStore, ServerConfig, ServerConnection};
use vfc_scheme::KeyId;
use zeroize::Zeroizing;

use crate::{Error, Result};

/// One of the three programs of a loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// Encrypts frames.
    Camera,
    /// Computes on them.
    Server,
    /// Decrypts replies.
    Actuator,
}

impl Role {
    /// The three roles.
    pub const ALL: [Self; 3] = [Self::Camera, Self::Server, Self::Actuator];

    /// The role's name, which is also that of its bundle.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Camera => "camera",
            Self::Server => "server",
            Self::Actuator => "actuator",
        }
    }

    /// The name in this role's certificate. No real host ends in `.invalid` (RFC 2606).
    pub(crate) fn host(self, id: KeyId) -> String {
        format!("{self}.{id}.vfc.invalid")
    }

    /// The ALPN name by which a client claims this role, in version 1 of the protocol.
    fn protocol(self) -> Vec<u8> {
        format!("vfc1-{self}").into_bytes()
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A role's certificate and private key, and its loop's authority, all in DER.
#[derive(Clone)]
pub(crate) struct Credentials {
    pub(crate) id: KeyId,
    pub(crate) authority: Vec<u8>,
    pub(crate) certificate: Vec<u8>,
    pub(crate) key: Zeroizing<Vec<u8>>,
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange; the threat model says so")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn unusable(cause: impl fmt::Display) -> Error {
    Error::Certificate(cause.to_string())
}

impl Credentials {
    /// Fresh credentials for each of [`Role::ALL`].
    pub(crate) fn issue(id: KeyId) -> Result<[Self; 3]> {
        let named = |hosts: Vec<String>, name: String| {
            let mut params = CertificateParams::new(hosts)?;
            params.distinguished_name.push(DnType::CommonName, name);
            Ok::<_, rcgen::Error>(params)
        };
        let issue_all = || {
            let (mut root, root_key) = (named(vec![], format!("vfc {id}"))?, KeyPair::generate()?);
            root.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
            root.key_usages = vec![KeyUsagePurpose::KeyCertSign];
            let authority = root.self_signed(&root_key)?.der().to_vec();
            let (root_key, root) = (Zeroizing::new(root_key), &root);
            let issuer = Issuer::from_params(root, &*root_key);
            let [camera, server, actuator] = Role::ALL.map(|role| {
                let mut leaf = named(vec![role.host(id)], format!("vfc {role}"))?;
                leaf.extended_key_usages = vec![match role {
                    Role::Server => ExtendedKeyUsagePurpose::ServerAuth,
                    Role::Camera | Role::Actuator => ExtendedKeyUsagePurpose::ClientAuth,
                }];
                let key = Zeroizing::new(KeyPair::generate()?);
                let certificate = leaf.signed_by(&*key, &issuer)?.der().to_vec();
                let (authority, key) = (authority.clone(), key.serialize_der().into());
                Ok::<_, rcgen::Error>(Self { id, authority, certificate, key })
            });
            Ok::<_, rcgen::Error>([camera?, server?, actuator?])
        };
        issue_all().map_err(unusable)
    }

    fn roots(&self) -> Result<RootCertStore> {
        let mut roots = RootCertStore::empty();
        roots.add(self.authority[..].into()).map_err(unusable)?;
        Ok(roots)
    }

    fn identity(&self) -> (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>) {
        (vec![self.certificate.clone().into()], PrivatePkcs8KeyDer::from(self.key.to_vec()).into())
    }

    pub(crate) fn client_config(&self, role: Role) -> Result<Arc<ClientConfig>> {
        let (chain, key) = self.identity();
        let mut config = ClientConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])
            .map_err(unusable)?
            .with_root_certificates(self.roots()?)
            .with_client_auth_cert(chain, key)
            .map_err(unusable)?;
        config.alpn_protocols = vec![role.protocol()];
        config.resumption = Resumption::disabled();
        Ok(Arc::new(config))
    }

    pub(crate) fn server_config(&self) -> Result<Arc<ServerConfig>> {
        let (chain, key) = self.identity();
        let clients = WebPkiClientVerifier::builder_with_provider(self.roots()?.into(), provider());
        let mut config = ServerConfig::builder_with_provider(provider())
            .with_protocol_versions(&[&TLS13])
            .map_err(unusable)?
            .with_client_cert_verifier(clients.build().map_err(unusable)?)
            .with_single_cert(chain, key)
            .map_err(unusable)?;
        config.alpn_protocols = [Role::Camera, Role::Actuator].map(Role::protocol).into();
        config.send_tls13_tickets = 0;
        Ok(Arc::new(config))
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("id", &self.id).finish_non_exhaustive()
    }
}

/// Settings with no certificate, which answer a client of an unknown loop with an alert.
pub(crate) fn refusing_config() -> Result<Arc<ServerConfig>> {
    let builder = ServerConfig::builder_with_provider(provider()).with_protocol_versions(&[&TLS13]);
    let nobody = Arc::new(ResolvesServerCertUsingSni::new());
    Ok(Arc::new(builder.map_err(unusable)?.with_no_client_auth().with_cert_resolver(nobody)))
}

/// The role that a verified client claimed, if its certificate is for that role in this loop.
pub(crate) fn proven_role(tls: &ServerConnection, id: KeyId) -> Option<Role> {
    let role = Role::ALL.into_iter().find(|role| tls.alpn_protocol() == Some(&role.protocol()))?;
    let certificate = ParsedCertificate::try_from(tls.peer_certificates()?.first()?).ok()?;
    verify_server_name(&certificate, &ServerName::try_from(role.host(id)).ok()?).ok()?;
    Some(role)
}
