//! Valid frames, damaged at random from a fixed seed.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "", "<", ">", "/", "&", ";", "'", ":", " ", "\r", "\0", "é", "\u{feff}", "&#", "&#13;", "&lt;",
    "<!--", "-->", "<!-->", "<![CDATA[", "]]>", "<?", "?>", "<?xml ", "<!DOCTYPE", "<!", "<a/>",
    "<xml:a/>", "<é xmlns='%\"'/>", "<a xmlns=''/>", " é=''", " xmlns=''", " xml:lang='en'", "-0",
];

fn frames() -> impl Strategy<Value = String> {
    let renew = "<curExpDate>2031-04-03+02:00</curExpDate>";
    select(vec![
        login::sample(),
        extensions::long_login(),
        extensions::update(extensions::DNSSEC),
        extensions::update(extensions::REPORT),
        "<?xml version='1.0' encoding='ISO-8859-1'?>".to_owned()
            + &command("<poll op='ack' msgID='1'/>"),
        domain::frame("create", domain::CREATE),
        domain::frame("update", domain::UPDATE),
        domain::frame("renew", renew),
        host::frame("update", host::UPDATE),
        contact::frame("create", contact::CREATE),
    ])
}

fn answer(frame: &[u8]) -> Option<String> {
    let parsed = parse(frame);
    let outcome = Err(parsed.request.err()?);
    let server_id = ServerTransactionId::new("n1", 7);
    Some(body(&response(
        &outcome,
        parsed.client_id.as_ref(),
        &server_id,
    )))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(5730),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_bytes_get_a_well_formed_answer(
        frame in frames(),
        wide in any::<bool>(),
        changes in prop::collection::vec(any::<(Index, u8)>(), 0..4),
        cut in prop::option::weighted(0.2, any::<Index>()),
    ) {
        let mut bytes = match wide {
            true => frame.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            false => frame.into_bytes(),
        };
        for (at, byte) in changes {
            *at.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        answer(&bytes);
    }

    #[test]
    fn spliced_markup_gets_a_well_formed_answer_without_the_password(
        frame in frames(),
        splices in prop::collection::vec((any::<Index>(), 0..3_usize, select(FRAGMENTS)), 1..4),
    ) {
        let mut bytes = frame.into_bytes();
        for (at, removed, fragment) in splices {
            let at = at.index(bytes.len() - removed);
            bytes.splice(at..at + removed, fragment.bytes());
        }
        prop_assert!(answer(&bytes).is_none_or(|text| !text.contains(SECRET)));
    }

    /// These stay well formed, so they reach the mappings.
    #[test]
    fn an_odd_value_or_element_gets_a_well_formed_answer_without_the_password(
        frame in frames(),
        at in any::<Index>(),
        content in prop_oneof!["[^<&]{0,300}", select(FRAGMENTS).prop_map(String::from)],
    ) {
        let tags: Vec<_> = frame.match_indices("</").collect();
        let (before, after) = frame.split_at(at.get(&tags).0);
        let frame = format!("{before}{content}{after}");
        prop_assert!(answer(frame.as_bytes()).is_none_or(|text| !text.contains(SECRET)));
    }
}
