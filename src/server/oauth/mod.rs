//! OAuth2's authorization-code flow, with PKCE and refresh tokens, by which a BCF tool signs in for a person.
//!
//! An admin allows a tool (`clients`), a person consents (`consent`), and the tool trades the code for tokens
//! (`exchange`), which hold as long as its `sign_ins` entry does.

pub mod clients;
mod consent;
mod exchange;
pub mod sign_ins;

pub(super) use self::consent::{Asking, Codes, allow, ask, take_token};
pub(super) use self::exchange::exchange;

fn hashed(secret: &str) -> String {
    blake3::hash(secret.as_bytes()).to_string()
}
