//! Registrars' passwords: Argon2id, off the threads that run actors.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use argon2::password_hash::{PasswordHasher, PasswordVerifier, SaltString};
use argon2::{Argon2, PasswordHash as Phc};
use eppcluster_registry::catalog::registrar::{
    PASSWORD_LENGTH, PASSWORD_PLACEHOLDER, PLACEHOLDER_IS_RESERVED, PasswordHash,
};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::{RegistrarId, token};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use rand::distr::{Alphanumeric, SampleString};
use ring::hmac;
use tokio::sync::Semaphore;

/// Each takes 19 MiB and a core.
const HASHES_AT_ONCE: usize = 2;

pub fn generate() -> Secret {
    Secret::new(Alphanumeric.sample_string(&mut rand::rng(), 16))
}

/// Refuses a password that a `<login>` could not carry.
pub fn hash(password: &Secret) -> Result<PasswordHash, Refusal> {
    token::<&str>(password.expose(), PASSWORD_LENGTH)
        .map_err(|error| Reason::BadValue.because(format!("the password: {error}")))?;
    if password.expose() == PASSWORD_PLACEHOLDER {
        return Err(Reason::BadValue.because(PLACEHOLDER_IS_RESERVED));
    }
    let hash = SaltString::encode_b64(&rand::random::<[u8; 16]>()).and_then(|salt| {
        Ok(Argon2::default()
            .hash_password(password.expose().as_bytes(), &salt)?
            .to_string())
    });
    hash.map(PasswordHash)
        .map_err(|error| Reason::Unavailable.because(error))
}

fn matches(password: &Secret, hash: &PasswordHash) -> bool {
    Phc::new(&hash.0).is_ok_and(|hash| {
        Argon2::default()
            .verify_password(password.expose().as_bytes(), &hash)
            .is_ok()
    })
}

pub struct Passwords {
    turns: Semaphore,
    /// Never leaves the process.
    key: hmac::Key,
    /// A keyed digest of each registrar's last good password with its hash. It spares Argon2
    /// when hundreds of connections come back at once; a wrong guess always pays in full.
    proven: Mutex<HashMap<RegistrarId, hmac::Tag>>,
}

impl Default for Passwords {
    fn default() -> Self {
        Self {
            turns: Semaphore::new(HASHES_AT_ONCE),
            key: hmac::Key::new(hmac::HMAC_SHA256, &rand::random::<[u8; 32]>()),
            proven: Mutex::default(),
        }
    }
}

impl Passwords {
    pub async fn hash(&self, password: Secret) -> Result<PasswordHash, Refusal> {
        self.off_thread(move || hash(&password)).await?
    }

    pub fn is_proven(&self, of: &RegistrarId, password: &Secret, hash: &PasswordHash) -> bool {
        let verify =
            |tag: &hmac::Tag| hmac::verify(&self.key, &pair(password, hash), tag.as_ref()).is_ok();
        self.proven().get(of).is_some_and(verify)
    }

    pub async fn verify(
        &self,
        of: &RegistrarId,
        password: &Secret,
        hash: &PasswordHash,
    ) -> Result<bool, Refusal> {
        if self.is_proven(of, password, hash) {
            return Ok(true);
        }
        let (offered, stored) = (password.clone(), hash.clone());
        let good = self.off_thread(move || matches(&offered, &stored)).await?;
        if good {
            self.proven()
                .insert(of.clone(), hmac::sign(&self.key, &pair(password, hash)));
        }
        Ok(good)
    }

    fn proven(&self) -> MutexGuard<'_, HashMap<RegistrarId, hmac::Tag>> {
        self.proven.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let _turn = self.turns.acquire().await;
        tokio::task::spawn_blocking(work)
            .await
            .map_err(|_| Reason::Unavailable.into())
    }
}

fn pair(password: &Secret, hash: &PasswordHash) -> Vec<u8> {
    [hash.0.as_bytes(), &[0], password.expose().as_bytes()].concat()
}
