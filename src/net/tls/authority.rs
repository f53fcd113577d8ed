//! The cluster's own certificate authority. The names in a certificate say what it opens.

use std::path::Path;

use anyhow::{Context, Result};
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_store::{ClusterId, NodeId, certificate_name};
use jiff::tz::Offset;
use jiff::{Span, Timestamp};
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, ExtendedKeyUsagePurpose, IsCa,
    Issuer, KeyPair, KeyUsagePurpose,
};

use super::{ANY_NODE, OPERATOR};
use crate::file::text;

const AUTHORITY_YEARS: i64 = 20;
const CERTIFICATE_YEARS: i64 = 10;

pub struct Authority {
    issuer: Issuer<'static, KeyPair>,
    pub cert: String,
}

/// A certificate and its key, in PEM.
pub struct Issued {
    pub cert: String,
    pub key: String,
    pub fingerprint: Fingerprint,
}

impl Authority {
    pub fn generate(cluster: ClusterId) -> Result<Self> {
        let mut params = params(
            &format!("eppcluster CA {cluster}"),
            Vec::new(),
            AUTHORITY_YEARS,
        )?;
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        let key = KeyPair::generate()?;
        Ok(Self {
            cert: params.self_signed(&key)?.pem(),
            issuer: Issuer::new(params, key),
        })
    }

    pub fn load(cert: &Path, key: &Path) -> Result<Self> {
        let (cert, key_text) = (text::read(cert)?, text::read(key)?);
        let key = KeyPair::from_pem(&key_text)
            .ok()
            .with_context(|| format!("{} has no usable key", key.display()))?;
        Ok(Self {
            issuer: Issuer::from_ca_cert_pem(&cert, key)?,
            cert,
        })
    }

    pub fn key(&self) -> String {
        self.issuer.key().serialize_pem()
    }

    /// `hosts` are the names and addresses by which registrars reach the node.
    pub fn node(&self, node: NodeId, hosts: Vec<String>) -> Result<Issued> {
        let names = [hosts, vec![certificate_name(node), ANY_NODE.to_owned()]].concat();
        self.issue(
            &format!("eppcluster node {node}"),
            names,
            &[ExtendedKeyUsagePurpose::ServerAuth],
        )
    }

    pub fn operator(&self) -> Result<Issued> {
        self.issue("eppcluster operator", vec![OPERATOR.to_owned()], &[])
    }

    /// It has no name of a node or an operator, so it opens only what its fingerprint is given.
    pub fn registrar(&self, id: &str) -> Result<Issued> {
        self.issue(id, Vec::new(), &[])
    }

    fn issue(
        &self,
        subject: &str,
        names: Vec<String>,
        also: &[ExtendedKeyUsagePurpose],
    ) -> Result<Issued> {
        let mut params = params(subject, names, CERTIFICATE_YEARS)?;
        params.is_ca = IsCa::ExplicitNoCa;
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = [&[ExtendedKeyUsagePurpose::ClientAuth], also].concat();
        params.use_authority_key_identifier_extension = true;
        let key = KeyPair::generate()?;
        let cert = params.signed_by(&key, &self.issuer)?;
        Ok(Issued {
            cert: cert.pem(),
            key: key.serialize_pem(),
            fingerprint: Fingerprint::of(cert.der()),
        })
    }
}

fn params(subject: &str, names: Vec<String>, years: i64) -> Result<CertificateParams> {
    let today = Offset::UTC.to_datetime(Timestamp::now()).date();
    let midnight = |span: Span| {
        let day = today.saturating_add(span);
        rcgen::date_time_ymd(
            day.year().into(),
            day.month().unsigned_abs(),
            day.day().unsigned_abs(),
        )
    };
    let mut params = CertificateParams::new(names)?;
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, subject);
    params.not_before = midnight(Span::new().days(-1));
    params.not_after = midnight(Span::new().years(years));
    Ok(params)
}
