//! How a client finds the versions and signs in: the Foundation API, and the same services of BCF API 2.1.

use serde_json::json;

use super::ok;
use crate::server::message::{Answer, Refusal, Request};

pub fn is_discovery(path: &[&str]) -> bool {
    matches!(path, ["foundation", ..] | ["bcf", "versions"] | ["bcf", "2.1", "auth" | "current-user"])
}

pub fn discover(request: &Request, path: &[&str]) -> Answer {
    let base = &request.base;
    let version = |api: &str, version: &str| json!({"api_id": api, "version_id": version, "api_base_url": format!("{base}/{api}/{version}")});
    match (&*request.method, path) {
        ("GET", ["foundation", "versions"]) => {
            ok(&json!({"versions": [version("foundation", "1.0"), version("bcf", "3.0"), version("bcf", "2.1")]}))
        }
        ("GET", ["bcf", "versions"]) => ok(&json!({"versions": [version("bcf", "2.1"), version("bcf", "3.0")]})),
        ("GET", [_, "1.0" | "2.1", "auth"]) => ok(&json!({
            "oauth2_auth_url": format!("{base}/oauth/authorize"), "oauth2_token_url": format!("{base}/oauth/token"),
            "http_basic_supported": true, "supported_oauth2_flows": ["authorization_code_grant"],
        })),
        ("GET", [_, "1.0" | "2.1", "current-user"]) => match &request.grant {
            Some(grant) => ok(&json!({"id": grant.user, "name": grant.user})),
            None => Err(Refusal::new(401, "without a valid token there is no user")),
        },
        _ => Err(Refusal::nowhere()),
    }
}
