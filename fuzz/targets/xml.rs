//! Any body is accepted or refused, and a refusal is a frame that another XML parser takes.

#![no_main]

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let Some(frame) = eppcluster_epp::fuzzing::refusal_of(body) else {
        return;
    };
    let (header, body) = frame.split_first_chunk().expect("a header");
    assert_eq!(u32::from_be_bytes(*header) as usize, frame.len());
    let text = std::str::from_utf8(body).expect("UTF-8");
    let document =
        roxmltree::Document::parse(text).unwrap_or_else(|error| panic!("{error} in {text}"));
    let code = document
        .descendants()
        .find(|node| node.has_tag_name(("urn:ietf:params:xml:ns:epp-1.0", "result")))
        .and_then(|result| result.attribute("code"));
    assert!(code.is_some_and(|code| code.starts_with('2')), "{text}");
});
