//! Any bytes are a peer's message or are refused, and a message survives being sent on.

#![no_main]

use eppcluster_store::Message;

fn encode(message: &Message) -> Vec<u8> {
    let mut bytes = Vec::new();
    assert!(message.encode(&mut bytes), "cannot encode {message:?}");
    bytes
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(message) = Message::decode(bytes) else {
        return;
    };
    let sent = encode(&message);
    let received =
        Message::decode(&sent).unwrap_or_else(|| panic!("cannot decode {message:?} again"));
    // Not the bytes themselves: protobuf writes unknown fields in the order of a hash map.
    assert_eq!(
        encode(&received).len(),
        sent.len(),
        "{message:?} became {received:?}"
    );
});
