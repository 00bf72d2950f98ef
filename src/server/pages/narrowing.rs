//! The firm, the model and the class to which the 3D view was narrowed, applied to the plan that its link leads to.

use maud::{Markup, html};
use phaselog::Element;
use phaselog::operations::scene::Scene;

use crate::server::message::Request;

const FILTERS: [&str; 3] = ["firm", "model", "class"];

pub fn lets_through(request: &Request, scene: &Scene, element: &Element) -> bool {
    let own = [scene.firm(element), element.model.as_ref(), Some(&element.class)];
    let fits = |(name, own): (&str, Option<&phaselog::Text>)| {
        request.get(name).is_none_or(|wanted| own.is_some_and(|own| **own == *wanted))
    };
    FILTERS.into_iter().zip(own).all(fits)
}

/// Says what the plan leaves out, with a link to all of it.
pub fn notice(request: &Request) -> Markup {
    let given = FILTERS.into_iter().filter_map(|name| Some(format!("the {name} '{}'", request.get(name)?)));
    let given = Vec::from_iter(given);
    html! { @if !given.is_empty() { p.caveat role="note" {
        "This shows only the elements of " (given.join(" and ")) ". "
        a href=(request.with(&FILTERS.map(|name| (name, "")))) { "Show all" }
    } } }
}
