//! What a registrar connects with: an id, a password and a certificate.

use rcgen::{CertificateParams, KeyPair, date_time_ymd};

use super::{Login, Site};

#[derive(Clone, Debug)]
pub struct Registrar {
    pub id: String,
    pub password: String,
    pub certificate: Certificate,
}

impl Registrar {
    pub fn login(&self) -> Login {
        Login::new(&self.id, &self.password)
    }
}

/// The paths of two PEM files.
#[derive(Clone, Debug)]
pub struct Certificate {
    pub cert: String,
    pub key: String,
}

impl Certificate {
    pub fn self_signed(site: &Site) -> Self {
        Self::valid_between(site, 2000, 2999)
    }

    /// Self-signed, and valid from the start of one year to the start of another.
    pub fn valid_between(site: &Site, from: i32, until: i32) -> Self {
        let (key, mut params) = (KeyPair::generate().unwrap(), CertificateParams::default());
        params.not_before = date_time_ymd(from, 1, 1);
        params.not_after = date_time_ymd(until, 1, 1);
        Self {
            cert: site.write("cert.pem", params.self_signed(&key).unwrap().pem()),
            key: site.write("key.pem", key.serialize_pem()),
        }
    }
}
