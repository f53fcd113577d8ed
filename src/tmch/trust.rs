//! The Clearinghouse's CA and its CRL. The CA certifies each validator directly (RFC 9361
//! section 5.1.4), so a chain has one link.

use std::path::Path;

use anyhow::{Context, bail};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_registry::catalog::lists::Trust;
use eppcluster_registry::types::time::Moment;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer};
use x509_parser::certificate::X509Certificate;
use x509_parser::time::ASN1Time;
use x509_parser::{parse_x509_certificate, parse_x509_crl};

use crate::file::text;
use crate::net::tls;

/// In bytes of PEM. Every node keeps both in memory, with the catalog.
const MAX_PEM: usize = 256 * 1024;

type Fault = &'static str;

fn pem(label: &str, der: &[u8]) -> String {
    format!(
        "-----BEGIN {label}-----\n{}\n-----END {label}-----\n",
        BASE64_STANDARD.encode(der)
    )
}

/// From PEM or DER, to PEM.
pub fn read_ca(path: &Path) -> anyhow::Result<String> {
    match &tls::pem::certificates(path)?[..] {
        [only] => Ok(pem("CERTIFICATE", only)),
        _ => bail!(
            "{} holds several certificates; give only the CA's",
            path.display()
        ),
    }
}

/// From PEM or DER, to PEM.
pub fn read_crl(path: &Path) -> anyhow::Result<String> {
    let bytes = text::read_bytes(path)?;
    if parse_x509_crl(&bytes).is_ok() {
        return Ok(pem("X509 CRL", &bytes));
    }
    let text = text::decode(&bytes).ok().map(|text| tls::pem::tidy(&text));
    let der = text.and_then(|text| CertificateRevocationListDer::from_pem_slice(&text).ok());
    let der = der.filter(|der| parse_x509_crl(der).is_ok());
    Ok(pem(
        "X509 CRL",
        &der.with_context(|| format!("{} is not a CRL in PEM or DER", path.display()))?,
    ))
}

fn ca_der(pem: &str) -> Result<CertificateDer<'static>, Fault> {
    CertificateDer::from_pem_slice(pem.as_bytes()).map_err(|_| "the CA is not a certificate in PEM")
}

fn crl_der(pem: &str) -> Result<CertificateRevocationListDer<'static>, Fault> {
    CertificateRevocationListDer::from_pem_slice(pem.as_bytes())
        .map_err(|_| "the CRL is not one in PEM")
}

fn certificate(der: &[u8]) -> Result<X509Certificate<'_>, Fault> {
    parse_x509_certificate(der)
        .map(|(_, parsed)| parsed)
        .map_err(|_| "a certificate is not X.509")
}

/// What holds after an import of `new`. A CRL that the new CA did not sign goes with the old CA.
pub fn merge(old: &Trust, new: Trust) -> Result<Trust, Fault> {
    if [&new.ca, &new.crl]
        .into_iter()
        .flatten()
        .any(|pem| pem.len() > MAX_PEM)
    {
        return Err("a CA or a CRL may have at most 256 KiB");
    }
    let Some(ca) = new.ca.or(old.ca.clone()) else {
        return match new.crl {
            Some(_) => Err("a CRL needs its CA: import both"),
            None => Ok(Trust::default()),
        };
    };
    let der = ca_der(&ca)?;
    let authority = certificate(&der)?;
    if !authority.is_ca() {
        return Err("the CA's certificate is not one of a certificate authority");
    }
    let require_signed = |crl: &str| {
        let der = crl_der(crl)?;
        let (_, crl) = parse_x509_crl(&der).map_err(|_| "the CRL is not X.509")?;
        crl.verify_signature(authority.public_key())
            .map_err(|_| "the CRL is not signed by the CA")
    };
    let crl = match new.crl {
        Some(crl) => Some(require_signed(&crl).map(|()| crl)?),
        None => old.crl.clone().filter(|crl| require_signed(crl).is_ok()),
    };
    Ok(Trust { ca: Some(ca), crl })
}

pub fn next_update(trust: &Trust) -> Option<Moment> {
    let der = crl_der(trust.crl.as_ref()?).ok()?;
    let next = parse_x509_crl(&der).ok()?.1.next_update();
    Some(next.map_or(Moment::LATEST_CLOCK, |next| {
        Moment(next.timestamp().saturating_mul(1000))
    }))
}

/// Returns when the certificate expires. A stale CRL still counts, and does not stop a sunrise.
pub fn require_validator(trust: &Trust, der: &[u8], now: Moment) -> Result<Moment, Fault> {
    let ca = ca_der(
        trust
            .ca
            .as_ref()
            .ok_or("this registry has imported no Clearinghouse CA yet")?,
    )?;
    let (ca, validator) = (certificate(&ca)?, certificate(der)?);
    if validator.issuer().as_raw() != ca.subject().as_raw()
        || validator.verify_signature(Some(ca.public_key())).is_err()
    {
        return Err("its certificate is not from the Clearinghouse's CA");
    }
    let now = ASN1Time::from_timestamp(now.0.div_euclid(1000))
        .map_err(|_| "the clock is out of range")?;
    if !validator.validity().is_valid_at(now) || !ca.validity().is_valid_at(now) {
        return Err("its certificate, or the CA's, has expired or is not yet valid");
    }
    let may_sign = validator
        .key_usage()
        .is_ok_and(|usage| usage.is_none_or(|usage| usage.value.digital_signature()));
    if validator.is_ca() || !may_sign {
        return Err("its certificate is not one for signing marks");
    }
    if let Some(crl) = &trust.crl {
        let der = crl_der(crl)?;
        let (_, crl) = parse_x509_crl(&der).map_err(|_| "the CRL is not X.509")?;
        if crl
            .iter_revoked_certificates()
            .any(|revoked| *revoked.serial() == validator.serial)
        {
            return Err("its certificate is revoked");
        }
    }
    Ok(Moment(
        validator
            .validity()
            .not_after
            .timestamp()
            .saturating_mul(1000),
    ))
}
