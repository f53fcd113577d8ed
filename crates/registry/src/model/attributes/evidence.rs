//! What a create offers to get into a launch phase: marks and claims notices (RFC 9361).

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::auth_info::Secret;
use crate::types::fingerprint::Fingerprint;
use crate::types::time::Moment;

/// A mark's XML is a whole `<mark:mark>` element that declares its own namespaces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Mark {
    #[n(0)]
    Code {
        #[n(0)]
        code: Secret,
        #[n(1)]
        xml: Option<String>,
    },
    /// It waits for a person to judge it.
    #[n(1)]
    Bare {
        #[n(0)]
        xml: String,
    },
    /// An `<smd:signedMark>` document. The session verifies it; no rule believes it.
    #[n(2)]
    Unverified(#[n(0)] String),
    #[n(3)]
    Signed(#[n(0)] SignedMark),
}

/// What a mark whose signature and certificate are good says, from the signed element alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct SignedMark {
    #[n(0)]
    pub id: String,
    #[n(1)]
    pub not_before: Moment,
    #[n(2)]
    pub not_after: Moment,
    /// In lower case.
    #[n(3)]
    pub labels: Vec<String>,
    #[n(4)]
    pub xml: String,
    /// Of the CA and CRL that it was verified against. A change request may run long after that.
    #[n(5)]
    pub trust: Option<Fingerprint>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Notice {
    #[n(0)]
    pub id: String,
    /// Absent for the Trademark Clearinghouse.
    #[n(1)]
    pub validator: Option<String>,
    #[n(2)]
    pub accepted: Moment,
    #[n(3)]
    pub form: NoticeForm,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum NoticeForm {
    #[n(0)]
    Rfc {
        #[n(0)]
        not_after: Moment,
    },
    #[n(1)]
    Draft {
        #[n(0)]
        generated: Moment,
        #[n(1)]
        source: String,
    },
}

/// What is kept of it. A code is a secret, and is not.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Evidence {
    #[n(0)]
    pub marks: Vec<String>,
    #[n(1)]
    pub signed_mark_ids: Vec<String>,
    #[n(2)]
    pub notice: Option<Notice>,
    #[n(3)]
    pub needs_review: bool,
}

fn is_number(text: &str, most_digits: usize) -> bool {
    (1..=most_digits).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_digit())
}

/// RFC 7848 section 2.2: its own number, a hyphen, and its issuer's.
pub fn is_mark_id(id: &str) -> bool {
    id.split_once('-')
        .is_some_and(|(own, issuer)| is_number(own, 64) && is_number(issuer, 64))
}

/// RFC 9361 section 6.5: eight hexadecimal digits of CRC-32, then the notice's number.
pub fn split_notice_id(id: &str) -> Option<(&str, &str)> {
    id.split_at_checked(8).filter(|(checksum, number)| {
        checksum.bytes().all(|b| b.is_ascii_hexdigit()) && is_number(number, 19)
    })
}
