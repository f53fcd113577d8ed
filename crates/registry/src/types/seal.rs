//! Encrypts the few secrets that must be read back, under a key that is in no data folder
//! and no backup.

use std::fmt;

use minicbor::{Decode, Encode};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use ring::hmac;
use serde::{Deserialize, Serialize};

/// The same on every node of a cluster.
#[derive(Clone)]
pub struct DataKey(hmac::Key);

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Sealed {
    #[cbor(n(0), with = "minicbor::bytes")]
    salt: Salt,
    #[cbor(n(1), with = "minicbor::bytes")]
    ciphertext: Vec<u8>,
}

impl fmt::Debug for Sealed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sealed(..)")
    }
}

impl DataKey {
    pub fn new(secret: &[u8]) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, secret))
    }

    /// Each salt gives a key that seals one value, so the nonce can be constant.
    fn derive(&self, salt: &Salt) -> Option<(LessSafeKey, Nonce)> {
        let key = UnboundKey::new(&CHACHA20_POLY1305, hmac::sign(&self.0, salt).as_ref()).ok()?;
        Some((LessSafeKey::new(key), Nonce::assume_unique_for_key([0; 12])))
    }

    /// `salt` must seal nothing else.
    pub fn seal(&self, salt: Salt, plaintext: &[u8]) -> Option<Sealed> {
        let ((key, nonce), mut ciphertext) = (self.derive(&salt)?, plaintext.to_vec());
        key.seal_in_place_append_tag(nonce, Aad::empty(), &mut ciphertext)
            .ok()?;
        Some(Sealed { salt, ciphertext })
    }

    /// None if it was sealed under another key.
    pub fn open(&self, sealed: &Sealed) -> Option<Vec<u8>> {
        let ((key, nonce), mut bytes) = (self.derive(&sealed.salt)?, sealed.ciphertext.clone());
        Some(
            key.open_in_place(nonce, Aad::empty(), &mut bytes)
                .ok()?
                .to_vec(),
        )
    }
}

pub type Salt = [u8; 16];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_sealing_key_opens() {
        let sealed = DataKey::new(b"ours").seal([7; 16], b"open sesame").unwrap();
        assert!(
            !sealed
                .ciphertext
                .windows(6)
                .any(|window| window == b"sesame")
        );
        assert_eq!(DataKey::new(b"ours").open(&sealed).unwrap(), b"open sesame");
        assert_eq!(DataKey::new(b"theirs").open(&sealed), None);
    }
}
