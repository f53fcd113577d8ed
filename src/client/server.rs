//! Where a server is, as `HOST[:PORT]`. Its certificate must name that host.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use rustls::pki_types::ServerName;
use serde::{Serialize, Serializer};

/// RFC 5734 section 2.
pub const EPP_PORT: u16 = 700;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Server {
    pub(super) name: ServerName<'static>,
    pub(super) port: u16,
}

impl FromStr for Server {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if text.parse::<IpAddr>().is_err() && !text.ends_with(']') => {
                let port = port.parse().ok().filter(|port| *port > 0);
                (
                    host,
                    port.ok_or("the port must be a number from 1 to 65535")?,
                )
            }
            _ => (text, EPP_PORT),
        };
        let bracketed = host
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let name = ServerName::try_from(bracketed.unwrap_or(host).to_owned())
            .map_err(|_| "expected HOST:PORT, with a host name or an IP address")?;
        Ok(Self { name, port })
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.to_str() {
            host if host.contains(':') => write!(f, "[{host}]:{}", self.port),
            host => write!(f, "{host}:{}", self.port),
        }
    }
}

impl Serialize for Server {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_a_host_and_a_port() {
        for (text, meant) in [
            ("epp.example", "epp.example:700"),
            ("192.0.2.1:7700", "192.0.2.1:7700"),
            ("2001:db8::1", "[2001:db8::1]:700"),
            ("[2001:db8::1]:7700", "[2001:db8::1]:7700"),
        ] {
            assert_eq!(text.parse::<Server>().unwrap().to_string(), meant);
        }
    }

    #[test]
    fn what_is_no_address_is_refused() {
        for text in [
            "",
            ":700",
            "a.example:0",
            "a.example:70000",
            "tls://a.example:700",
        ] {
            assert!(text.parse::<Server>().is_err(), "{text}");
        }
    }
}
