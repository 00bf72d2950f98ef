//! Forms whose content is signed.
//!
//! A field's name is its path in the operation's arguments, and `@message` and `@date` are those of the submission.
//! `assets/forms.js` reads them, and shows each under its label before it is signed.

use maud::{Markup, html};
use phaselog::{Ledger, Role};

use crate::server::message::Request;

/// A button, the operation that it signs, and that in words.
pub fn act(label: &str, operation: &str, words: &str) -> Markup {
    html! { button.primary data-operation=(operation) data-words=(words) disabled { (label) } }
}

/// The same, for what takes something back or refuses it. It needs a reason.
pub fn act_against(label: &str, operation: &str, words: &str) -> Markup {
    html! { button.against data-operation=(operation) data-words=(words) data-needs="@message" disabled { (label) } }
}

/// `then` is where to go afterwards, with `{commit}` for the new commit. By default the page is loaded again.
pub fn form(then: Option<&str>, fields: Markup, buttons: Markup) -> Markup {
    html! {
        form.action method="post" data-then=[then] {
            div.fields { (fields) }
            p.refusal role="alert" hidden {}
            div.buttons { (buttons) }
            noscript { p.faint { "To sign, this page needs JavaScript." } }
        }
    }
}

/// A form that opens on request.
pub fn folded(title: &str, form: Markup) -> Markup {
    html! { details.folded { summary { (title) } (form) } }
}

pub fn fixed(name: &str, value: impl std::fmt::Display) -> Markup {
    html! { input type="hidden" name=(name) value=(value.to_string()); }
}

/// A line of text. The builder's methods say more of it.
#[derive(Default)]
pub struct Input<'a> {
    label: &'a str,
    name: &'a str,
    kind: Option<&'a str>,
    example: Option<&'a str>,
    value: Option<&'a str>,
    offers: Option<&'a str>,
    shape: Option<&'a str>,
    is_needed: bool,
}

pub fn input<'a>(label: &'a str, name: &'a str) -> Input<'a> {
    Input { label, name, ..Input::default() }
}

impl<'a> Input<'a> {
    /// The `type` of its element.
    pub fn kind(self, kind: &'a str) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub fn example(self, example: &'a str) -> Self {
        Self { example: Some(example), ..self }
    }

    pub fn value(self, value: Option<&'a str>) -> Self {
        Self { value, ..self }
    }

    /// The id of a list of suggestions.
    pub fn offers(self, list: &'a str) -> Self {
        Self { offers: Some(list), ..self }
    }

    /// It holds several values, with semicolons between them.
    pub fn list(self) -> Self {
        Self { shape: Some("list"), ..self }
    }

    pub fn needed(self) -> Self {
        Self { is_needed: true, ..self }
    }
}

impl maud::Render for Input<'_> {
    fn render(&self) -> Markup {
        html! { label { span { (self.label) }
            input name=(self.name) type=[self.kind] placeholder=[self.example] value=[self.value] list=[self.offers]
                data-as=[self.shape] required[self.is_needed] autocomplete="off";
        } }
    }
}

pub fn paragraph(label: &str, name: &str, is_needed: bool) -> Markup {
    html! { label.wide { span { (label) } textarea name=(name) rows="2" required[is_needed] {} } }
}

pub fn tick(label: &str, name: &str) -> Markup {
    html! { label.tick { input type="checkbox" name=(name); span { (label) } } }
}

pub fn photo(name: &str) -> Markup {
    html! { label { span { "Photo" } input type="file" name=(name) accept="image/jpeg,image/png"; } }
}

pub fn suggestions(id: &str, all: impl IntoIterator<Item = impl std::fmt::Display>) -> Markup {
    html! { datalist id=(id) { @for value in all { option value=(value.to_string()) {} } } }
}

/// Why the reader cannot do something. None if they can.
pub fn lacking(log: &Ledger, request: &Request, role: Role, what: &str) -> Option<Markup> {
    (!request.may(log, role)).then(|| html! { p.faint {
        @if request.person(log).is_some() { "To " (what) ", you need the role " (role.name()) ", which an admin can give you." }
        @else { "To " (what) ", you must be " a href="/people" { "signed in" } "." }
    } })
}
