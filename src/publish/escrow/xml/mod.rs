//! A deposit's XML (RFC 8909, RFC 9022), and the namespaces of its schemas.

pub mod read;
pub mod write;

/// Of a schema by its customary prefix, such as `rdeDomain`.
pub fn uri(prefix: &str) -> String {
    format!(
        "urn:ietf:params:xml:ns:{prefix}-{}",
        if prefix == "secDNS" { "1.1" } else { "1.0" }
    )
}
