//! The style and the scripts of the pages, which are part of the program.

use axum::http::Method;
use phaselog::render::html::STYLE;

use super::Host;
use super::message::{Answer, Refusal, Reply, Request};
use super::route::{Access, Route};

macro_rules! scripts {
    ($($name:literal),*) => { [$((concat!($name, ".js"), include_str!(concat!("assets/", $name, ".js")))),*] };
}

const SCRIPTS: &[(&str, &str)] = &scripts![
    "actions",
    "batches",
    "blake3",
    "camera",
    "check",
    "deliver",
    "dom",
    "doubts",
    "forms",
    "identity",
    "join",
    "page",
    "plan",
    "renderer",
    "scene",
    "shaders",
    "submission",
    "timeline",
    "viewer"
];
const STYLES: [&str; 4] =
    [STYLE, include_str!("assets/pages.css"), include_str!("assets/forms.css"), include_str!("assets/building.css")];

pub fn routes() -> Vec<Route> {
    vec![
        Route::of_host(Method::GET, "/assets/{name}", Access::Reader, asset).for_people(),
        // The pages at which a person signs in need the same files.
        Route::of_host(Method::GET, "/join/assets/{name}", Access::Public, asset).for_people(),
    ]
}

fn asset(_: &Host, request: &Request) -> Answer {
    let name = request.segment("name")?;
    let script = SCRIPTS.iter().find(|(own, _)| *own == name);
    match (name, script) {
        (_, Some((_, text))) => Ok(Reply::new("text/javascript; charset=utf-8", *text)),
        ("style.css", _) => Ok(Reply::new("text/css; charset=utf-8", STYLES.concat())),
        ("icon.svg", _) => Ok(Reply::new("image/svg+xml", include_str!("assets/icon.svg"))),
        _ => Err(Refusal::nowhere()),
    }
}
