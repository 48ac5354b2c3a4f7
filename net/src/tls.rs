//! A cluster's certificates.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs};

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, crypto};
use tonic::transport::{Certificate, ClientTlsConfig, Identity};

use crate::NetError;

/// The name in a cluster's certificate. Members prove that they belong, not which host they are.
pub const TLS_NAME: &str = "dynlb";

/// The authority, the members' certificate and its key, within the `--tls` folder.
pub const TLS_FILES: [&str; 3] = ["ca.pem", "cert.pem", "key.pem"];

#[derive(Clone)]
pub(crate) struct Tls {
    pub client: ClientTlsConfig,
    /// Wants the cluster's certificate in return.
    pub for_members: TlsAcceptor,
    /// Does not, as browsers and scrapers have none.
    pub for_readers: TlsAcceptor,
}

impl Tls {
    pub fn load(folder: &Path) -> Result<Self, NetError> {
        Self::read(folder).map_err(|why| {
            let folder = folder.display();
            NetError::Usage(format!("--tls {folder}: {why}; `dynlb certs DIR` makes such a folder"))
        })
    }

    fn read(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let [authority, certificate, key] = TLS_FILES.map(|name| {
            let path = folder.join(name);
            fs::read(&path).map_err(|why| format!("cannot read {}: {why}", path.display()))
        });
        let (authority, certificate, key) = (authority?, certificate?, key?);
        #[allow(deprecated, reason = "tonic dials with ring, so we accept with it too")]
        let provider = Arc::new(crypto::ring::default_provider());
        let acceptor = |verifier, protocol: &str| -> Result<TlsAcceptor, Box<dyn Error>> {
            let chain = CertificateDer::pem_slice_iter(&certificate).collect::<Result<_, _>>()?;
            let mut config = ServerConfig::builder_with_provider(provider.clone())
                .with_safe_default_protocol_versions()?
                .with_client_cert_verifier(verifier)
                .with_single_cert(chain, PrivateKeyDer::from_pem_slice(&key)?)?;
            config.alpn_protocols.push(protocol.into());
            Ok(Arc::new(config).into())
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(CertificateDer::pem_slice_iter(&authority).flatten());
        let members = WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
        Ok(Self {
            for_members: acceptor(members.build()?, "h2")?,
            for_readers: acceptor(WebPkiClientVerifier::no_client_auth(), "http/1.1")?,
            client: ClientTlsConfig::new()
                .domain_name(TLS_NAME)
                .ca_certificate(Certificate::from_pem(authority))
                .identity(Identity::from_pem(certificate, key)),
        })
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Tls(..)")
    }
}
