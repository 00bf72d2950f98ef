//! OAuth2's authorization-code flow, with PKCE and refresh tokens, by which a BCF tool signs in for a person.
//!
//! An admin allows a tool (`clients`), a person consents (`consent`), and the tool trades the code for tokens
//! (`exchange`), which hold as long as its `sign_ins` entry does.

pub mod clients;
mod consent;
mod exchange;
pub mod sign_ins;

pub(super) use self::consent::{Asking, Codes};
use super::route::{Access, Route};

/// These are the way to sign in, so all are public. Each handler checks a token, a signature or a code itself.
pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::get("/oauth/authorize", Access::Public, consent::ask).for_people(),
        Route::post("/oauth/authorize", Access::Public, consent::take_token),
        Route::post("/oauth/allow", Access::Public, consent::allow),
        Route::post("/oauth/token", Access::Public, exchange::exchange).for_tools(),
    ]
}

/// A parameter under the name that OAuth gives it. The Foundation API of BCF writes `redirect_url` for `redirect_uri`.
fn as_in_oauth((name, value): (String, String)) -> (String, String) {
    if name == "redirect_url" { ("redirect_uri".into(), value) } else { (name, value) }
}

fn hashed(secret: &str) -> String {
    blake3::hash(secret.as_bytes()).to_string()
}
