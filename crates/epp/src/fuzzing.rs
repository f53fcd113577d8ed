//! What the targets in `fuzz/` call. It is compiled only for them, and for its test.

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::id::ServerTransactionId;

use crate::envelope::response::Audience;
use crate::message::login::Services;
use crate::message::response::Response;

/// The frame that refuses `body`, or None if the parser accepts it.
pub fn refusal_of(body: &[u8]) -> Option<Vec<u8>> {
    let policy = ClusterPolicy::default();
    let parsed = crate::envelope::request::parse(body, &policy);
    let response = Response {
        outcome: &Err(parsed.request.err()?),
        fees: None,
        events: &[],
        client_id: parsed.client_id.as_ref(),
        server_id: &ServerTransactionId::new("fuzz", 1),
        launch_dialect: Dialect::Rfc,
    };
    Some(response.frame(Audience {
        services: &Services::new(),
        policy: &policy,
        contact_dialect: Dialect::Rfc,
    }))
}

#[test]
fn only_what_the_parser_refuses_has_a_refusal() {
    let hello = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><hello/></epp>";
    assert_eq!(refusal_of(hello.as_bytes()), None);
    let refusal = refusal_of(b"<epp").unwrap();
    assert!(String::from_utf8_lossy(&refusal).contains(r#"code="2001""#));
}

#[test]
fn every_seed_is_accepted_unless_its_name_says_otherwise_and_every_service_has_one() {
    let mut named = String::new();
    for file in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fuzz/seeds/xml")).unwrap()
    {
        let path = file.unwrap().path();
        let seed = std::fs::read(&path).unwrap();
        let refusal = refusal_of(&seed).map(|frame| String::from_utf8_lossy(&frame).into_owned());
        let meant_to_be = path.to_string_lossy().ends_with("-refused.xml");
        assert_eq!(refusal.is_some(), meant_to_be, "{path:?}: {refusal:?}");
        named += &String::from_utf8_lossy(&seed);
    }
    for (_, definition) in crate::service::all() {
        assert!(named.contains(definition.uri), "{}", definition.uri);
    }
}
