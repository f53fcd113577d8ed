//! The status page's files, which are built into the program.

use hyper::StatusCode;
use hyper::header::{CONTENT_SECURITY_POLICY, HeaderValue};

use crate::net::http;
use crate::net::http::Response;

/// Nothing loads from elsewhere, and with trusted types no string can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";
const SCRIPT: &str = "text/javascript; charset=utf-8";

pub fn file(path: &str) -> Option<Response> {
    let (content_type, text) = match path {
        "/" => ("text/html; charset=utf-8", include_str!("index.html")),
        "/status.css" => ("text/css; charset=utf-8", include_str!("status.css")),
        "/icon.svg" => ("image/svg+xml", include_str!("icon.svg")),
        "/status.js" => (SCRIPT, include_str!("status.js")),
        "/cluster.js" => (SCRIPT, include_str!("cluster.js")),
        "/traffic.js" => (SCRIPT, include_str!("traffic.js")),
        "/plot.js" => (SCRIPT, include_str!("plot.js")),
        "/text.js" => (SCRIPT, include_str!("text.js")),
        _ => return None,
    };
    let mut response = http::respond(StatusCode::OK, content_type, text);
    let policy = HeaderValue::from_static(POLICY);
    response
        .headers_mut()
        .insert(CONTENT_SECURITY_POLICY, policy);
    Some(response)
}
