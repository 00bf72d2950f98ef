//! A keeper's server, at an address that the user has named.

use std::io::{Read, Write};
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::failure::{Failure, Outcome};
use super::network::Connection;

/// An answer may list every element of a large model.
const MAX_ANSWER: u64 = 1 << 30;
const CALL_TIME: Duration = Duration::from_secs(3600);

pub struct Remote {
    /// With no slash at its end.
    pub address: String,
    agent: ureq::Agent,
    token: Option<String>,
}

#[derive(Deserialize)]
struct Refusal {
    message: String,
    hint: Option<String>,
    #[serde(default)]
    fields: Vec<String>,
}

/// Why a call came to nothing.
pub enum Miss {
    /// The server has decided.
    Refused(Failure),
    /// It may work later, and the server may have done what was asked.
    Lost(String),
    Busy(String),
}

pub fn is_url(words: &str) -> bool {
    ["http://", "https://"].iter().any(|scheme| words.to_lowercase().starts_with(scheme))
}

impl Connection {
    pub fn to(&self, address: &str, token: Option<String>) -> Outcome<Remote> {
        let uri = address.parse::<ureq::http::Uri>().ok().filter(|uri| uri.query().is_none() && !address.contains('@'));
        let Some(host) = uri.as_ref().and_then(|uri| uri.host()) else {
            return Err(Failure::usage("this is not the address of a server")
                .hint("give it as in https://log.example.org, with no user or password"));
        };
        let agent = self.agent(host, CALL_TIME)?;
        Ok(Remote { address: address.trim_end_matches('/').into(), agent, token })
    }
}

impl Remote {
    fn body(&self, reply: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Result<Option<ureq::Body>, Miss> {
        let reply = reply.map_err(|cause| match cause.to_string() {
            words if words.contains("certificate") => Miss::Refused(
                Failure::usage(format!("{}: {words}", self.address))
                    .hint("if the keeper made its certificate, ask for that and name it (--ca-cert)"),
            ),
            words => Miss::Lost(words),
        })?;
        let (status, mut body) = (reply.status().as_u16(), reply.into_body());
        if (200..300).contains(&status) {
            return Ok((status != 204).then_some(body));
        }
        let said = body
            .with_config()
            .limit(1 << 20)
            .read_to_vec()
            .ok()
            .and_then(|it| serde_json::from_slice::<Refusal>(&it).ok());
        let Some(Refusal { message, hint, fields }) = said else {
            let words = format!("it answers with the status {status}, and not as phaselog does");
            return Err(if status >= 500 {
                Miss::Lost(words)
            } else {
                Miss::Refused(Failure::usage(format!("{}: {words}", self.address)))
            });
        };
        let flags =
            fields.iter().map(|field| super::hints::flag(field)).chain((status == 401).then(|| "--token".into()));
        let flags = Some(Vec::from_iter(flags).join(", ")).filter(|it| !it.is_empty()).map(|it| format!(" ({it})"));
        Err(match status {
            429 | 503 => Miss::Busy(message),
            408 | 500.. => Miss::Lost(message),
            _ => {
                let failure = Failure::usage(format!("{}: {message}", self.address));
                Miss::Refused(
                    hint.into_iter()
                        .fold(failure, |failure, hint| failure.hint(hint + flags.as_deref().unwrap_or_default())),
                )
            }
        })
    }

    fn json(body: Option<ureq::Body>) -> Result<Value, Miss> {
        let Some(mut body) = body else { return Ok(Value::Null) };
        let bytes =
            body.with_config().limit(MAX_ANSWER).read_to_vec().map_err(|cause| Miss::Lost(cause.to_string()))?;
        serde_json::from_slice(&bytes).map_err(|_| Miss::Lost("it does not answer as phaselog does".into()))
    }

    fn call(&self, path: &str) -> Result<Option<ureq::Body>, Miss> {
        let mut request = self.agent.get(format!("{}/api/v1/{path}", self.address));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        self.body(request.config().http_status_as_error(false).build().call())
    }

    /// A member of an answer that is text.
    pub fn text(&self, path: &str, member: &str) -> Outcome<String> {
        let text = |answer: Value| {
            answer[member].as_str().map(str::to_owned).ok_or(Miss::Lost("it does not answer as phaselog does".into()))
        };
        self.call(path).and_then(Self::json).and_then(text).map_err(|miss| self.failure(miss))
    }

    /// Null if the answer is empty.
    pub fn post(&self, path: &str, length: u64, body: &mut dyn Read) -> Result<Value, Miss> {
        let request = self.agent.post(format!("{}/api/v1/{path}", self.address)).header("content-length", length);
        let request = request.config().http_status_as_error(false).build();
        self.body(request.content_type("application/octet-stream").send(ureq::SendBody::from_reader(body)))
            .and_then(Self::json)
    }

    pub fn failure(&self, miss: Miss) -> Failure {
        match miss {
            Miss::Refused(failure) => failure,
            Miss::Lost(cause) | Miss::Busy(cause) => {
                Failure::unusable(format!("{}: {cause}", self.address)).hint("check the address, and try again")
            }
        }
    }
}

impl phaselog::Keeper for Remote {
    type Error = Failure;

    fn address(&self) -> String {
        self.address.clone()
    }

    fn checkpoint(&self) -> Outcome<String> {
        self.text("checkpoint", "checkpoint")
    }

    fn fetch(&self, after: u64, through: u64, output: &mut dyn Write) -> Outcome {
        let copy = |body: ureq::Body| {
            std::io::copy(&mut body.into_reader(), output).map_err(|cause| Miss::Lost(cause.to_string()))
        };
        let body = self.call(&format!("bundle?after={after}&through={through}"));
        body.and_then(|body| body.map(copy).transpose()).map(drop).map_err(|miss| self.failure(miss))
    }
}
