//! Frames in and frames out, through `parse` and `Response`. The files mirror the source.

mod contact;
mod domain;
mod extensions;
mod host;
mod login;
mod mutation;
mod request;
mod response;

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::reply::Outcome;
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::id::{ClientTransactionId, ServerTransactionId};
use eppcluster_registry::types::refusal::Reason;

use crate::envelope::request::Parsed;
use crate::envelope::response::Audience;
use crate::message::request::Request;
use crate::message::response::Response;
use crate::service;
use crate::xml::{Document, namespace};

/// Every password in these tests has this in it, and no reply may.
const SECRET: &str = "sesame";
const AUTH_INFO: &str = "<authInfo><pw>open sesame</pw></authInfo>";

fn parse(body: &[u8]) -> Parsed {
    crate::envelope::request::parse(body, &ClusterPolicy::default())
}

/// For a client that named every service.
fn response(
    outcome: &Outcome,
    client_id: Option<&ClientTransactionId>,
    server_id: &ServerTransactionId,
) -> Vec<u8> {
    let response = Response {
        launch_dialect: Default::default(),
        outcome,
        fees: None,
        events: &[],
        client_id,
        server_id,
    };
    response.frame(Audience {
        services: &service::all().map(|(service, _)| service).collect(),
        policy: &ClusterPolicy::default(),
        contact_dialect: Dialect::Rfc,
    })
}

fn epp(content: &str) -> String {
    format!("<epp xmlns='{}'>{content}</epp>", namespace::EPP)
}

fn command(content: &str) -> String {
    epp(&format!(
        "<command>{content}<clTRID>tx-1</clTRID></command>"
    ))
}

/// A mapping's command. `verb` may be followed by attributes.
fn object(kind: &str, verb: &str, content: &str) -> String {
    let name = verb.split(' ').next().unwrap();
    command(&format!(
        "<{verb}><{name} xmlns='urn:ietf:params:xml:ns:{kind}-1.0'>{content}</{name}></{name}>"
    ))
}

#[track_caller]
fn accepted(frame: &str) -> Command {
    match parse(frame.as_bytes()).request {
        Ok(Request::Command(extended)) => extended.command,
        other => panic!("{other:?} for {frame}"),
    }
}

/// Checks the reason, and returns the response, which must keep the secret.
#[track_caller]
fn refused(reason: Reason, frame: &str) -> String {
    let refusal = parse(frame.as_bytes()).request.expect_err(frame);
    assert_eq!(refusal.reason, reason, "{refusal:?} for {frame}");
    assert!(!format!("{refusal:?}").contains(SECRET), "{refusal:?}");
    rendered(&Err(refusal))
}

/// The body of the response, which must be well framed and well formed.
#[track_caller]
fn rendered(outcome: &Outcome) -> String {
    let server_id = ServerTransactionId::new("n1", 7);
    body(&response(
        outcome,
        Some(&"tx-1".parse().unwrap()),
        &server_id,
    ))
}

#[track_caller]
fn body(frame: &[u8]) -> String {
    assert_eq!(frame, crate::frame::frame(&frame[4..]));
    let text = String::from_utf8(frame[4..].to_vec()).unwrap();
    assert_eq!(Document::read(&text).err(), None, "{text}");
    text
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part} in {text}");
}
