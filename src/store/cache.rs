//! Results that are dear to work out. They may be deleted at any time.

use std::fs;

use bincode::{Decode, Encode};

use super::{Store, disk, record};
use crate::error::Result;
use crate::model::Digest;

const FOLDER: &str = "tenon-bodies";

impl Store {
    /// What `work` gave for this key before, or gives now. It also says whether its result will hold.
    pub fn cached<T: Encode + Decode<()>>(
        &self,
        key: &impl Encode,
        work: impl FnOnce() -> Result<(T, bool)>,
    ) -> Result<T> {
        // Another release may mesh otherwise.
        let name = Digest::of(&record::encode(&(key, env!("CARGO_PKG_VERSION"))));
        let path = self.path().join(FOLDER).join(name.to_string());
        let known = fs::read(&path).ok().and_then(|bytes| {
            let (checksum, body) = bytes.split_first_chunk()?;
            (Digest::of(body).0 == *checksum).then(|| record::decode(body).ok())?
        });
        if let Some(known) = known {
            return Ok(known);
        }
        let (result, will_hold) = work()?;
        // The folder may be read-only.
        if will_hold && disk::create_folder(disk::parent(&path)).is_ok() {
            let body = record::encode(&result);
            let _ = disk::replace(&path, &[&Digest::of(&body).0[..], &body].concat());
        }
        Ok(result)
    }
}
