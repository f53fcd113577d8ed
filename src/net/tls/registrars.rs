//! Registrars' certificates. Many are self-signed, and some are X.509 version 1, so no chain is
//! built: a certificate must be on a registrar's list, be in date, and its key be proved.

use std::io;
use std::sync::Arc;

use eppcluster_registry::types::fingerprint::Fingerprint;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{CertificateDer, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{
    CertificateError, DigitallySignedStruct, DistinguishedName, Error, OtherError, SignatureScheme,
};
use x509_parser::certificate::X509Certificate;

use super::expiry::Shown;
use crate::config::catalog::SharedCatalog;

#[derive(Debug, thiserror::Error)]
#[error("unknown certificate: no registrar has the fingerprint {0}")]
struct Unknown(Fingerprint);

#[derive(Debug)]
pub struct KnownRegistrars {
    catalog: SharedCatalog,
    shown: Arc<Shown>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl KnownRegistrars {
    pub fn new(catalog: SharedCatalog, shown: Arc<Shown>) -> Self {
        Self {
            catalog,
            shown,
            algorithms: super::provider().signature_verification_algorithms,
        }
    }
}

fn parse<'a>(der: &'a CertificateDer) -> Result<X509Certificate<'a>, CertificateError> {
    let (_, certificate) =
        x509_parser::parse_x509_certificate(der).map_err(|_| CertificateError::BadEncoding)?;
    Ok(certificate)
}

fn public_key(der: &CertificateDer) -> Result<SubjectPublicKeyInfoDer<'static>, CertificateError> {
    Ok(parse(der)?.public_key().raw.to_vec().into())
}

impl ClientCertVerifier for KnownRegistrars {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        der: &CertificateDer,
        _: &[CertificateDer],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        let fingerprint = Fingerprint::of(der);
        if !self
            .catalog
            .get()
            .is_some_and(|catalog| catalog.knows(&fingerprint))
        {
            return Err(CertificateError::Other(OtherError(Arc::new(Unknown(fingerprint)))).into());
        }
        let (certificate, now) = (
            parse(der)?,
            i64::try_from(now.as_secs()).unwrap_or(i64::MAX),
        );
        let expires = certificate.validity().not_after.timestamp();
        self.shown.note(fingerprint, expires);
        if now < certificate.validity().not_before.timestamp() {
            return Err(CertificateError::NotValidYet.into());
        }
        if now > expires {
            return Err(CertificateError::Expired.into());
        }
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = public_key(der)?;
        let key = webpki::RawPublicKeyEntity::try_from(&key)
            .map_err(|_| CertificateError::BadEncoding)?;
        // In TLS 1.2 a scheme does not fix the curve, so it may have several algorithms.
        let mapping = self
            .algorithms
            .mapping
            .iter()
            .filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = mapping.flat_map(|(_, algorithms)| algorithms.iter());
        if !algorithms.any(|algorithm| {
            key.verify_signature(*algorithm, message, signed.signature())
                .is_ok()
        }) {
            return Err(CertificateError::BadSignature.into());
        }
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        rustls::crypto::verify_tls13_signature_with_raw_key(
            message,
            &public_key(der)?,
            signed,
            &self.algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

/// Why a handshake failed, in words that an operator can pass on to the registrar.
pub fn explain_refusal(error: &io::Error) -> String {
    match error.get_ref().and_then(|error| error.downcast_ref()) {
        Some(Error::NoCertificatesPresented) => "no certificate was presented".to_owned(),
        Some(Error::InvalidCertificate(CertificateError::Other(unknown))) => unknown.to_string(),
        Some(Error::InvalidCertificate(CertificateError::Expired)) => {
            "the certificate has expired".to_owned()
        }
        Some(Error::InvalidCertificate(CertificateError::NotValidYet)) => {
            "the certificate is not valid yet".to_owned()
        }
        _ => format!("the TLS handshake failed: {error}"),
    }
}
