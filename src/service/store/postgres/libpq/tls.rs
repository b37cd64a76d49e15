//! Turns `sslmode` and the other `ssl*` options into settings for rustls.

use std::path::Path;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, RootCertStore, SupportedProtocolVersion};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::errors::{invalid_option, unsupported_option};
use super::options::Options;
use super::syntax::is_switched_on;
use super::verifier::{Trust, Verifier, public_key};
use crate::error::Result;

pub(in crate::service::store::postgres) struct Tls {
    pub connector: MakeRustlsConnect,
    /// For the first attempt.
    pub mode: SslMode,
    /// For a second attempt, if the server rejects the first.
    pub fallback: Option<SslMode>,
}

impl Tls {
    /// Unless it `uses_tcp` for some host, TLS is off, and no certificate is read.
    pub(super) fn new(options: &Options, uses_tcp: bool) -> Result<Self> {
        let sslmode = sslmode(options)?;
        if sslmode == "disable" || !uses_tcp {
            let connector = connector(options, Trust::Anyone, None)?;
            return Ok(Self { connector, mode: SslMode::Disable, fallback: None });
        }
        let trust = trust(options, sslmode)?;
        let mode = match sslmode {
            "allow" => SslMode::Disable,
            "prefer" => SslMode::Prefer,
            _ => SslMode::Require,
        };
        let fallback = match sslmode {
            "allow" => Some(SslMode::Require),
            // Unlike in libpq, a server whose certificate fails a check is not tried in plain text.
            "prefer" if matches!(trust, Trust::Anyone) => Some(SslMode::Disable),
            _ => None,
        };
        let connector = connector(options, trust, client_identity(options)?)?;
        Ok(Self { connector, mode, fallback })
    }
}

fn uses_system_roots(options: &Options) -> bool {
    options.get("sslrootcert") == Some("system")
}

/// `sslmode` or its default, once it is known to agree with the other options.
fn sslmode(options: &Options) -> Result<&str> {
    let default = if uses_system_roots(options) { "verify-full" } else { "prefer" };
    let sslmode = options.get("sslmode").unwrap_or(default);
    let allows_plain_text = matches!(sslmode, "disable" | "allow" | "prefer");
    if allows_plain_text && uses_system_roots(options) {
        return Err(invalid_option("sslmode", "must be verify-full with sslrootcert=system"));
    }
    if allows_plain_text && options.get("sslnegotiation") == Some("direct") {
        let fault = "must be at least require with sslnegotiation=direct";
        return Err(invalid_option("sslmode", fault));
    }
    Ok(sslmode)
}

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds in seconds")]
fn crypto_provider() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn connector(
    options: &Options,
    trust: Trust,
    identity: Option<CertifiedKey>,
) -> Result<MakeRustlsConnect> {
    let provider = Arc::new(crypto_provider());
    let verifier = Verifier { trust, algorithms: provider.signature_verification_algorithms };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_protocol_versions(&protocol_versions(options))
        .map_err(|_| {
            invalid_option("ssl_min_protocol_version", "is above ssl_max_protocol_version")
        })?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match identity {
        Some(key) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(key))),
        None => builder.with_no_client_auth(),
    };
    config.enable_sni = options.get("sslsni").is_none_or(is_switched_on);
    config.alpn_protocols = vec![b"postgresql".into()];
    Ok(MakeRustlsConnect::new(config))
}

/// rustls has only TLS 1.2 and 1.3.
fn protocol_versions(options: &Options) -> Vec<&'static SupportedProtocolVersion> {
    let mut versions = Vec::new();
    if options.get("ssl_max_protocol_version") != Some("TLSv1.2") {
        versions.push(&TLS13);
    }
    if options.get("ssl_min_protocol_version") != Some("TLSv1.3") {
        versions.push(&TLS12);
    }
    versions
}

/// Which servers to trust. As in libpq, a root file that exists is used in every mode, and one
/// that is missing matters only to `verify-ca` and `verify-full`.
fn trust(options: &Options, sslmode: &str) -> Result<Trust> {
    if uses_system_roots(options) {
        return system_trust(options);
    }
    let Some(file) = options.existing_file("sslrootcert", ".postgresql/root.crt") else {
        if !sslmode.starts_with("verify") {
            return Ok(Trust::Anyone);
        }
        if options.get("sslrootcert").is_some() {
            return Err(invalid_option("sslrootcert", "names a file that does not exist"));
        }
        return system_trust(options);
    };
    refuse_revocation_lists(options)?;
    let own_roots = read_certificates("sslrootcert", &file)?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(own_roots.iter().cloned());
    Ok(Trust::Roots { roots, own_roots, checks_name: sslmode == "verify-full" })
}

/// Anyone can get a certificate from a public root, so the host name is always checked.
fn system_trust(options: &Options) -> Result<Trust> {
    if options.get("sslcrl").is_some() || options.get("sslcrldir").is_some() {
        refuse_revocation_lists(options)?;
    }
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Ok(Trust::Roots { roots, own_roots: Vec::new(), checks_name: true })
}

/// abst cannot check revocation, so it refuses to start where libpq would check it.
fn refuse_revocation_lists(options: &Options) -> Result<()> {
    if options.get("sslcrldir").is_some() {
        return Err(unsupported_option("sslcrldir"));
    }
    if options.existing_file("sslcrl", ".postgresql/root.crl").is_some() {
        let fault = "is not supported; leave it out, and remove any ~/.postgresql/root.crl";
        return Err(invalid_option("sslcrl", fault));
    }
    Ok(())
}

/// The client's certificate and its key, if there is a certificate.
fn client_identity(options: &Options) -> Result<Option<CertifiedKey>> {
    if options.get("sslcertmode") == Some("disable") {
        return Ok(None);
    }
    let Some(chain_file) = options.existing_file("sslcert", ".postgresql/postgresql.crt") else {
        return Ok(None);
    };
    let chain = read_certificates("sslcert", &chain_file)?;
    let Some(key_file) = options.existing_file("sslkey", ".postgresql/postgresql.key") else {
        return Err(invalid_option("sslkey", "must name the file with the key of sslcert"));
    };
    let unusable = || invalid_option("sslkey", "holds no unencrypted RSA, ECDSA or Ed25519 key");
    let bytes = read_file("sslkey", &key_file)?;
    let der = match PrivateKeyDer::from_pem_slice(&bytes) {
        Ok(der) => der,
        Err(_) => PrivateKeyDer::try_from(bytes).map_err(|_| unusable())?,
    };
    let key = crypto_provider().key_provider.load_private_key(der).map_err(|_| unusable())?;
    // rustls could compare them too, but it would refuse a certificate of X.509 version 1.
    if key.public_key().map(|key| key.to_vec()) != public_key(&chain[0]) {
        return Err(invalid_option("sslkey", "is not the key of sslcert"));
    }
    Ok(Some(CertifiedKey::new(chain, key)))
}

/// The certificates in the file that `option` names. There is at least one.
fn read_certificates(option: &str, file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let pem = read_file(option, file)?;
    match CertificateDer::pem_slice_iter(&pem).collect::<Result<Vec<_>, _>>() {
        Ok(certificates) if !certificates.is_empty() => Ok(certificates),
        _ => Err(invalid_option(option, "holds no PEM certificate")),
    }
}

fn read_file(option: &str, file: &Path) -> Result<Vec<u8>> {
    std::fs::read(file).map_err(|error| invalid_option(option, &format!("cannot be read: {error}")))
}
