//! The token endpoint.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use phaselog::operations::serving;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::clients::{Client, Clients};
use super::consent::Codes;
use super::sign_ins::{ACCESS, Basis, REFRESH, SignIn, SignIns};
use super::{as_in_oauth, hashed};
use crate::server::Site;
use crate::server::access::basic;
use crate::server::message::{Answer, Reply, Request};
use crate::server::people::invitations::unsaved;
use crate::server::site::locked;

/// OAuth's word for it, and the cause.
type Fault = (&'static str, &'static str);

const USED: Fault = ("invalid_grant", "this has been used before, so the sign-in is ended");
const UNKNOWN: Fault = ("invalid_grant", "this is unknown, has run out, or is another client's");

/// Those of the body; and those of the address, where the BCF API's examples put them.
struct Parameters(Vec<(String, String)>);

impl Parameters {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, value)| own == name && !value.is_empty()).map(|(_, value)| &**value)
    }

    fn needed(&self, name: &str) -> Result<&str, Fault> {
        self.get(name).ok_or(("invalid_request", "grant_type, and a code or a refresh_token, are needed"))
    }
}

fn client(site: &Site, request: &Request, given: &Parameters) -> Result<Client, Fault> {
    let pair = request.header("authorization").and_then(basic);
    let (name, secret) = match pair.as_ref().and_then(|pair| pair.rsplit_once(':')) {
        Some((name, secret)) => (name, Some(secret)),
        None => (given.get("client_id").unwrap_or_default(), given.get("client_secret")),
    };
    // The standard has the name form-encoded, and many clients send it as it is.
    let decoded = form_urlencoded::parse(name.as_bytes()).next().unwrap_or_default().0;
    let all = Clients::beside(&site.tokens);
    let client = all.get(name).or_else(|| all.get(&decoded));
    let client = client.filter(|it| it.secret.is_none() || it.secret == secret.map(hashed));
    client.ok_or(("invalid_client", "the client is unknown, or its secret is wrong"))
}

/// A code's hash is the id of its sign-in.
fn redeem(
    all: &SignIns<'_>,
    codes: &mut Codes,
    client: &Client,
    given: &Parameters,
) -> Result<(String, SignIn), Fault> {
    let id = hashed(given.needed("code")?);
    let code = codes.get_mut(&id).filter(|it| it.is_fresh() && it.client == client.name).ok_or(UNKNOWN)?;
    if std::mem::replace(&mut code.is_used, true) {
        _ = all.end(&id);
        return Err(USED);
    }
    if code.redirect.is_some() && code.redirect.as_deref() != given.get("redirect_uri") {
        return Err(("invalid_grant", "redirect_uri is not that of the request for the code"));
    }
    match code.challenge == given.get("code_verifier").map(|it| BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(it))) {
        true => all.standing(&id).map(|it| (id, it)).ok_or(UNKNOWN),
        false => Err(("invalid_grant", "code_verifier does not fit the code_challenge")),
    }
}

/// A refresh token works once. If an old one comes, two parties have had it.
fn refresh(all: &SignIns<'_>, client: &Client, given: &Parameters) -> Result<(String, SignIn), Fault> {
    let token = given.needed("refresh_token")?;
    let (id, it) =
        all.named_by(token).filter(|(_, it)| it.client == client.name && token.starts_with("plr")).ok_or(UNKNOWN)?;
    if !it.is_refreshed_by(token) {
        _ = all.end(id);
        return Err(USED);
    }
    Ok((id.into(), it))
}

pub(in crate::server) fn exchange(site: &Site, request: &Request) -> Answer {
    let given = Parameters(
        form_urlencoded::parse(&request.body).into_owned().chain(request.parameters.clone()).map(as_in_oauth).collect(),
    );
    let (all, log) = (SignIns::beside(&site.tokens), site.shared_log.current()?);
    // Held to the end, so that of two uses of one token the second sees the first.
    let mut codes = locked(&site.codes);
    let found = client(site, request, &given).and_then(|client| match given.needed("grant_type")? {
        "authorization_code" => redeem(&all, &mut codes, &client, &given),
        "refresh_token" => refresh(&all, &client, &given),
        _ => Err(("unsupported_grant_type", "grant_type is authorization_code or refresh_token")),
    });
    let is_revoked = |it: &SignIn| matches!(&it.basis, Basis::Key(key) if serving::member(&log, key).is_none());
    Ok(match found.and_then(|(id, it)| if is_revoked(&it) { Err(UNKNOWN) } else { Ok((id, it)) }) {
        Ok((id, it)) => {
            let [access, refresh] = all.renew(&id, it).map_err(unsaved)?;
            Reply::json(&json!({
                "access_token": access, "token_type": "Bearer", "expires_in": ACCESS,
                "refresh_token": refresh, "refresh_token_expires_in": REFRESH,
            }))
        }
        Err((error, cause)) => {
            let reply = Reply::json(&json!({"error": error, "error_description": cause, "message": cause}));
            match error {
                "invalid_client" => reply.status(401).header("www-authenticate", "Basic realm=\"phaselog clients\""),
                _ => reply.status(400),
            }
        }
    })
}
