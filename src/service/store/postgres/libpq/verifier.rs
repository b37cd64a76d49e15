//! Decides which server certificates to accept.
//!
//! The recipes in the PostgreSQL manual give certificates that libpq accepts and rustls does not:
//! those of X.509 version 1, those that are their own root, and those with the host only in the
//! common name. They are accepted here if the user's root file vouches for them directly. Every
//! other certificate must pass rustls's own checks.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, SignatureVerificationAlgorithm, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::der::oid::AssociatedOid;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{AnyRef, Decode, Encode};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, NameConstraints, SubjectAltName};
use x509_cert::{Certificate, TbsCertificate, Version};

#[derive(Debug)]
pub(super) enum Trust {
    /// Any certificate is accepted. The connection is encrypted, but the server is not identified.
    Anyone,
    /// The certificate must chain to one of `roots`.
    Roots {
        roots: RootCertStore,
        /// The same roots if they are from the user's file, and none if they are the system's.
        /// Only these can vouch for a certificate that rustls refuses.
        own_roots: Vec<CertificateDer<'static>>,
        /// Whether the certificate must also be for the host's name.
        checks_name: bool,
    },
}

#[derive(Debug)]
pub(super) struct Verifier {
    pub trust: Trust,
    pub algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    /// The contents of the server's certificate, if one of `own_roots` is that certificate or
    /// signed it directly, and both are within their dates.
    fn directly_trusted(
        &self,
        der: &CertificateDer<'_>,
        own_roots: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Option<TbsCertificate> {
        let leaf = Certificate::from_der(der).ok().filter(|leaf| is_current(leaf, now))?;
        let is_trusted = own_roots
            .iter()
            .filter_map(|root| Certificate::from_der(root).ok())
            .filter(|root| is_current(root, now))
            .any(|root| root == leaf || self.has_issued(&root.tbs_certificate, &leaf));
        is_trusted.then_some(leaf.tbs_certificate)
    }

    /// Whether `root` is an authority that signed `leaf`. A root with name constraints does not
    /// count, since they are not checked here.
    fn has_issued(&self, root: &TbsCertificate, leaf: &Certificate) -> bool {
        let is_authority = root.version == Version::V1
            || matches!(root.get(), Ok(Some((_, BasicConstraints { ca: true, .. }))));
        if !is_authority
            || root.subject != leaf.tbs_certificate.issuer
            || has_extension::<NameConstraints>(root)
        {
            return false;
        }
        let Ok(message) = leaf.tbs_certificate.to_der() else { return false };
        let Some(signature) = leaf.signature.as_bytes() else { return false };
        let Some(id) = algorithm_id(&leaf.signature_algorithm) else { return false };
        let algorithms = self.algorithms.all.iter().filter(|it| *it.signature_alg_id() == id);
        is_signed_by(root, algorithms, &message, signature)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Trust::Roots { roots, own_roots, checks_name } = &self.trust else {
            return Ok(ServerCertVerified::assertion());
        };
        let trusted = self.directly_trusted(der, own_roots, now);

        // An extension may forbid this use of the certificate, and only rustls checks those. They
        // do not matter if the user listed this very certificate as a root.
        let is_exempt = trusted
            .as_ref()
            .is_some_and(|leaf| leaf.extensions.is_none() || own_roots.contains(der));
        if !is_exempt {
            let leaf = ParsedCertificate::try_from(der)?;
            let algorithms = self.algorithms.all;
            verify_server_cert_signed_by_trust_anchor(&leaf, roots, chain, now, algorithms)?;
        }

        if *checks_name && !trusted.is_some_and(|leaf| common_name_matches(&leaf, host)) {
            let leaf =
                ParsedCertificate::try_from(der).map_err(|_| CertificateError::NotValidForName)?;
            verify_server_name(&leaf, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    // rustls's own checks of a handshake's signature would refuse a certificate of version 1.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let leaf = Certificate::from_der(der).map_err(|_| CertificateError::BadEncoding)?;
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let algorithms = schemes.flat_map(|(_, algorithms)| *algorithms);
        if is_signed_by(&leaf.tbs_certificate, algorithms, message, signed.signature()) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(der).ok_or(CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &key.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// The `SubjectPublicKeyInfo` of a certificate of any version.
pub(super) fn public_key(der: &[u8]) -> Option<Vec<u8>> {
    Certificate::from_der(der).ok()?.tbs_certificate.subject_public_key_info.to_der().ok()
}

/// Whether one of `algorithms` fits the signer's key and verifies the signature.
fn is_signed_by<'a>(
    signer: &TbsCertificate,
    algorithms: impl Iterator<Item = &'a &'static dyn SignatureVerificationAlgorithm>,
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key_info = &signer.subject_public_key_info;
    let Some(id) = algorithm_id(&key_info.algorithm) else { return false };
    let Some(key) = key_info.subject_public_key.as_bytes() else { return false };
    algorithms
        .filter(|algorithm| *algorithm.public_key_alg_id() == id)
        .any(|algorithm| algorithm.verify_signature(key, message, signature).is_ok())
}

/// An algorithm's identifier as rustls writes it: in DER, without the outer tag and length.
fn algorithm_id(algorithm: &impl Encode) -> Option<Vec<u8>> {
    let der = algorithm.to_der().ok()?;
    Some(AnyRef::from_der(&der).ok()?.value().to_vec())
}

fn has_extension<T: AssociatedOid>(certificate: &TbsCertificate) -> bool {
    certificate.extensions.iter().flatten().any(|extension| extension.extn_id == T::OID)
}

fn is_current(certificate: &Certificate, now: UnixTime) -> bool {
    let validity = certificate.tbs_certificate.validity;
    let first = validity.not_before.to_unix_duration().as_secs();
    let last = validity.not_after.to_unix_duration().as_secs();
    (first..=last).contains(&now.as_secs())
}

/// Whether the common name is the host, or a wildcard for its first label. As in libpq, the common
/// name is ignored if there is an alternative name of the host's kind: an address or a DNS name.
fn common_name_matches(leaf: &TbsCertificate, host: &ServerName<'_>) -> bool {
    let is_of_hosts_kind = |name: &GeneralName| match host {
        ServerName::IpAddress(_) => matches!(name, GeneralName::IpAddress(_)),
        _ => matches!(name, GeneralName::DnsName(_)),
    };
    let Ok(alternatives) = leaf.get::<SubjectAltName>() else { return false };
    if alternatives.is_some_and(|(_, names)| names.0.iter().any(is_of_hosts_kind)) {
        return false;
    }
    let mut attributes = leaf.subject.0.iter().flat_map(|part| part.0.iter());
    let Some(attribute) = attributes.find(|it| it.oid == COMMON_NAME) else { return false };
    let is_common_name = |name: &str| attribute.value.value().eq_ignore_ascii_case(name.as_bytes());
    let host = host.to_str();
    let wildcard = host.split_once('.').map(|(_, domain)| format!("*.{domain}"));
    is_common_name(&host) || wildcard.is_some_and(|wildcard| is_common_name(&wildcard))
}
