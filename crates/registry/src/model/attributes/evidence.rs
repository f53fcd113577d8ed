//! What a create offers to get into a launch phase: marks and claims notices (RFC 9361).

use serde::{Deserialize, Serialize};

use super::auth_info::Secret;
use crate::types::fingerprint::Fingerprint;
use crate::types::time::Moment;

/// A mark's XML is a whole `<mark:mark>` element that declares its own namespaces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mark {
    Code {
        code: Secret,
        xml: Option<String>,
    },
    /// It waits for a person to judge it.
    Bare {
        xml: String,
    },
    /// An `<smd:signedMark>` document. The session verifies it; no rule believes it.
    Unverified(String),
    Signed(SignedMark),
}

/// What a mark whose signature and certificate are good says, from the signed element alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignedMark {
    pub id: String,
    pub not_before: Moment,
    pub not_after: Moment,
    /// In lower case.
    pub labels: Vec<String>,
    pub xml: String,
    /// Of the CA and CRL that it was verified against. A change request may run long after that.
    pub trust: Option<Fingerprint>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notice {
    pub id: String,
    /// Absent for the Trademark Clearinghouse.
    pub validator: Option<String>,
    pub accepted: Moment,
    pub form: NoticeForm,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NoticeForm {
    Rfc { not_after: Moment },
    Draft { generated: Moment, source: String },
}

/// What is kept of it. A code is a secret, and is not.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evidence {
    pub marks: Vec<String>,
    pub signed_mark_ids: Vec<String>,
    pub notice: Option<Notice>,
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
