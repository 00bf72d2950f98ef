//! How a client finds the versions and signs in: the Foundation API, and the same services of BCF API 2.1.

use serde_json::json;

use super::ok;
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Request};
use crate::server::route::{Access, Route};

/// A client asks for the versions and the way to sign in before it has a token.
pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/foundation/versions", Access::Public, |_, request| {
            versions(request, &[("foundation", "1.0"), ("bcf", "3.0"), ("bcf", "2.1")])
        }),
        Route::get("/bcf/versions", Access::Public, |_, request| versions(request, &[("bcf", "2.1"), ("bcf", "3.0")])),
        Route::get("/foundation/1.0/auth", Access::Public, ways_to_sign_in),
        Route::get("/bcf/2.1/auth", Access::Public, ways_to_sign_in),
        Route::get("/foundation/1.0/current-user", Access::Reader, current_user),
        Route::get("/bcf/2.1/current-user", Access::Reader, current_user),
    ]
}

fn versions(request: &Request, offered: &[(&str, &str)]) -> Answer {
    let base = &request.base;
    let versions = offered.iter().map(|(api, version)| json!({"api_id": api, "version_id": version, "api_base_url": format!("{base}/{api}/{version}")}));
    ok(&json!({"versions": Vec::from_iter(versions)}))
}

fn ways_to_sign_in(_: &Site, request: &Request) -> Answer {
    let base = &request.base;
    ok(&json!({
        "oauth2_auth_url": format!("{base}/oauth/authorize"), "oauth2_token_url": format!("{base}/oauth/token"),
        "http_basic_supported": true, "supported_oauth2_flows": ["authorization_code_grant"],
    }))
}

fn current_user(_: &Site, request: &Request) -> Answer {
    match &request.grant {
        Some(grant) => ok(&json!({"id": grant.user, "name": grant.user})),
        None => Err(Refusal::new(401, "without a valid token there is no user")),
    }
}
