//! A type that has grown, beside the same type as release 0.1 had it.

use minicbor::{Decode, Encode};

use super::*;

#[derive(Debug, PartialEq, Serialize, Deserialize, Encode, Decode)]
struct Old {
    #[n(0)]
    first: u64,
    #[n(1)]
    last: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize, Encode, Decode)]
struct Grown {
    #[n(0)]
    first: u64,
    #[n(2)]
    #[serde(with = "format1::lacking")]
    later: Option<u8>,
    #[n(1)]
    last: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
enum Choice {
    #[n(0)]
    Old(#[n(0)] u8),
    #[n(1)]
    #[serde(skip)]
    Later,
}

fn old() -> Old {
    Old {
        first: 7,
        last: "z".to_owned(),
    }
}

fn grown(later: Option<u8>) -> Grown {
    Grown {
        first: 7,
        later,
        last: "z".to_owned(),
    }
}

#[test]
fn a_later_field_that_is_not_set_changes_no_byte_of_either_format() {
    for version in [Version::ONE, Version::TWO] {
        let bytes = encode(version, &old()).unwrap();
        assert_eq!(encode(version, &grown(None)).unwrap(), bytes);
        assert_eq!(decode(&bytes), Ok(grown(None)));
    }
}

#[test]
fn what_format_1_has_no_place_for_needs_an_upgrade_and_is_never_dropped() {
    assert_eq!(encode(Version::ONE, &grown(Some(1))), Err(NeedsUpgrade));
    assert_eq!(encode(Version::ONE, &Choice::Later), Err(NeedsUpgrade));
    assert!(encode(Version::ONE, &Choice::Old(1)).is_ok());

    let both = (grown(Some(1)), Choice::Later);
    assert_eq!(decode(&encode(Version::TWO, &both).unwrap()), Ok(both));
}

#[test]
fn format_2_refuses_stray_bytes_and_passes_over_a_second_value() {
    let one = encode(Version::TWO, &old()).unwrap();
    assert!(decode::<Old>(&[&one[..], &[0]].concat()).is_err());
    assert_eq!(decode(&[&one[..], &one].concat()), Ok(old()));
}

#[test]
fn a_trailing_field_is_unseen_by_an_old_reader_and_absent_from_an_old_writer() {
    #[derive(Serialize, Deserialize, Encode, Decode)]
    struct Longer {
        #[n(0)]
        old: Old,
        #[n(1)]
        #[serde(deserialize_with = "format1::trailing")]
        more: Option<u8>,
    }
    let longer = encode(
        Version::ONE,
        &Longer {
            old: old(),
            more: Some(9),
        },
    )
    .unwrap();
    assert_eq!(decode(&longer), Ok(old()));
    assert_eq!(decode::<Longer>(&longer).unwrap().more, Some(9));
    assert_eq!(
        decode::<Longer>(&encode(Version::ONE, &old()).unwrap())
            .unwrap()
            .more,
        None
    );
}
