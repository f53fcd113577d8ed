//! What a node's ports share: TLS, HTTP and password checks. It knows no port's protocol.

pub mod http;
pub mod password;
pub mod tls;
