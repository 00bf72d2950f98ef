//! The page at which a person lets a BCF tool act for them. Whoever is not signed in learns nothing of the log here.

use maud::html;

use super::forms::{act, fixed, form};
use super::frame::document;
use crate::server::Site;
use crate::server::message::{Answer, CONTENT_POLICY, Request};
use crate::server::oauth::Asking;

pub(in crate::server) fn consent(site: &Site, request: &Request, asking: &Asking, refusal: Option<&str>) -> Answer {
    let (log, tool) = (site.shared_log.current()?, &asking.client.name);
    let person = request.person(&log);
    let by_token = html! { form method="post" action={ "/oauth/authorize?" (asking.query()) } {
        div.fields { label.wide { span { "Your token" } input type="password" name="token" required autocomplete="off"; } }
        @if let Some(words) = refusal { p.refusal role="alert" { (words) } }
        div.buttons { button.primary[person.is_none()] { "Allow with this token" } }
    } };
    let body = html! { body data-log=[person.map(|_| log.id())] data-key=[person.map(|it| it.key)] data-name=[person.map(|it| &it.name)] { main.narrow {
        p.kicker { @if person.is_some() { (site.project) } @else { "phaselog" } }
        h1 { "Sign in to " (tool) "?" }
        p.lead { "It will read the issues, documents and models, and raise, change and answer issues in your name." }
        p { "The server signs those changes on your behalf. The tool cannot approve anything, or deliver a model." }
        p.faint { "You then go back to " code { (asking.redirect) } ". Go on only if you have just asked " (tool) " to connect." }
        @match person {
            Some(it) => {
                (form(None, fixed("query", asking.query()), act(&format!("Allow as {}", it.name), "allow_tool", &format!("Let {tool} work on the issues in your name."))))
                details.folded open[refusal.is_some()] { summary { "Use a token instead" } (by_token) }
            }
            None => {
                (by_token)
                p.faint { "If you have joined in this browser, " a href="/join" { "sign in" } ", and connect the tool again. Otherwise ask the log’s keeper for an invitation or a token." }
            }
        }
        p { a href=(asking.back(&[("error", "access_denied")])) { "Do not allow it" } }
    } } };
    // The answer to the form leads on to the tool, which a browser holds against `form-action` too.
    let policy = CONTENT_POLICY.replace("form-action 'self'; ", "");
    Ok(document(&format!("Sign in to {tool}"), Some("/join/assets"), body).header("content-security-policy", policy))
}
