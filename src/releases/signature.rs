//! SSH signatures, in the form that `ssh-keygen -Y verify` checks.

use std::path::Path;

use ssh_key::{Algorithm, HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};

use crate::error::{Error, IoContext, Result};
use crate::text;

/// Keeps a signature made here from passing as one of a commit or a file.
pub const NAMESPACE: &str = "tenon";

pub struct SigningKey(PrivateKey);

impl SigningKey {
    /// `passphrase` is called only if the key is encrypted.
    pub fn read(path: &Path, passphrase: impl FnOnce() -> Result<String>) -> Result<Self> {
        let unusable = |cause: &str| {
            Error::unreadable(
                format!("{}: {cause}", path.display()),
                "Name a private Ed25519 key. `ssh-keygen -t ed25519` makes one.",
            )
        };
        let text = text::decode(&std::fs::read(path).at("read", path)?);
        let mut key = PrivateKey::from_openssh(text.trim())
            .map_err(|_| unusable("this is not a private key of OpenSSH"))?;
        if key.algorithm() != Algorithm::Ed25519 {
            return Err(unusable(&format!(
                "this key is of the kind {}",
                key.algorithm()
            )));
        }
        if key.is_encrypted() {
            key = key
                .decrypt(passphrase()?)
                .map_err(|_| Error::invalid("the passphrase is wrong", "Try again."))?;
        }
        Ok(Self(key))
    }

    pub fn fingerprint(&self) -> String {
        self.0.fingerprint(HashAlg::Sha256).to_string()
    }

    pub fn sign(&self, message: &str) -> Result<String> {
        let signature = self
            .0
            .sign(NAMESPACE, HashAlg::Sha512, message.as_bytes())
            .and_then(|signature| signature.to_pem(LineEnding::LF));
        signature
            .map_err(|error| Error::system(format!("cannot sign: {error}"), "Try another key."))
    }
}

/// The fingerprint of a public key, given as a line of `authorized_keys`.
pub fn fingerprint(line: &str) -> Option<String> {
    let key = PublicKey::from_openssh(line.trim())
        .ok()
        .filter(|key| key.algorithm() == Algorithm::Ed25519)?;
    Some(key.fingerprint(HashAlg::Sha256).to_string())
}

/// The fingerprint of the key that signed, if the signature holds.
pub fn signer(message: &str, signature: &str) -> Option<String> {
    let signature = SshSig::from_pem(signature).ok()?;
    let key = PublicKey::from(signature.public_key().clone());
    key.verify(NAMESPACE, message.as_bytes(), &signature).ok()?;
    Some(key.fingerprint(HashAlg::Sha256).to_string())
}
