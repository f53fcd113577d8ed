//! Certificate and key files.

use std::path::Path;

use anyhow::{Context, Result, bail};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::file::text;

/// Mail and web pages indent what they quote, and pad its lines.
pub fn tidy(text: &str) -> Vec<u8> {
    text.lines()
        .flat_map(|line| [line.trim(), "\n"])
        .collect::<String>()
        .into_bytes()
}

/// One or more in PEM, or one in DER. Never empty.
pub fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = text::read_bytes(path)?;
    let is_certificate = |der: &[u8]| x509_parser::parse_x509_certificate(der).is_ok();
    if is_certificate(&bytes) {
        return Ok(vec![bytes.into()]);
    }
    let read = || {
        let pem = tidy(&text::decode(&bytes)?);
        let chain: Vec<_> = CertificateDer::pem_slice_iter(&pem).collect::<Result<_, _>>()?;
        if chain.is_empty() {
            bail!("it has no BEGIN CERTIFICATE line");
        }
        if !chain.iter().all(|certificate| is_certificate(certificate)) {
            bail!("what it holds is not X.509");
        }
        Ok(chain)
    };
    read().with_context(|| format!("{} is not a certificate in PEM or DER", path.display()))
}

pub fn key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    // The parser's own error may quote a line of the key.
    let key = PrivateKeyDer::from_pem_slice(&tidy(&text::read(path)?)).ok();
    key.with_context(|| format!("{} has no unencrypted private key in PEM", path.display()))
}
