//! Whose keys may write, the invitations, and the page at which a person joins.

use maud::{Markup, html};
use phaselog::operations::ask::EnrolledKey;
use phaselog::render::html::table;
use phaselog::render::words::{day, joined};
use phaselog::{Ledger, Role};

use super::Page;
use super::forms::{act, act_against, fixed, folded, form, input, paragraph};
use super::frame::document;
use super::parts::choice;
use crate::server::message::{Reply, Request};
use crate::server::people::invitations::{DAYS, Invitation};
use crate::server::people::keys;
use crate::server::{Host, Site};

fn rights(roles: &[Role], models: &[impl std::fmt::Display]) -> String {
    let words = |role: &Role| match role {
        Role::Admin => "invite",
        Role::Approver => "approve",
        _ => "deliver",
    };
    let limit = if models.is_empty() { String::new() } else { format!("; only the models {}", joined(models, ", ")) };
    format!("{}{limit}", joined(["read"].into_iter().chain(roles.iter().map(words)), ", "))
}

fn invitation(hash: &str, it: &Invitation) -> Markup {
    let (guest, name) = (&it.guest, &it.guest.name);
    let may = rights(&guest.roles, &guest.models);
    let cancel = html! { button data-operation="cancel_invitation" data-words={ "Cancel the invitation of " (name) "." } disabled { "Cancel it" } };
    html! { article.entry {
        h3 { (name) " " span.tag.changed { @if it.key().is_some() { "has joined, and waits to be enrolled" } @else { "invited" } } }
        p.faint { "Invited on " (day(it.issued_at)) ", to " (may) "." @if let Some(key) = it.key() { " Their page shows the key " code { (key.short()) } "." } }
        div.buttons {
            @if let Some(key) = it.key() {
                @let fields = html! {
                    (fixed("key", key)) (fixed("name", name.trim()))
                    @for role in &guest.roles { (fixed("roles[]", role.name())) } @for model in &guest.models { (fixed("models[]", model)) }
                };
                (form(None, fields, act(&format!("Enrol {name}"), "enrol_key", &format!("Enrol the key {} as {name}, who may then {may}.", key.short()))))
            }
            (form(None, fixed("hash", hash), cancel))
        }
    } }
}

fn invite() -> Markup {
    let roles = [
        ("author", "Deliver files and record facts"),
        ("approver", "Approve and reject"),
        ("admin", "Invite others, and revoke keys"),
    ];
    let fields = html! {
        (input("Name, as the log will show it for ever", "name").needed())
        @for (role, words) in roles { label.tick { input type="checkbox" name="roles[]" value=(role) checked[role == "author"]; span { (words) } } }
        (input("Only these models", "models").list().example("steel*; railings"))
    };
    form(
        None,
        fields,
        act("Invite", "invite", &format!("Make a link with which one person can join, within {DAYS} days.")),
    )
}

fn revoke(members: &[EnrolledKey]) -> Markup {
    let options = Vec::from_iter(
        members
            .iter()
            .filter(|it| it.revoked.is_none())
            .map(|it| (it.key.to_string(), format!("{} ({})", it.name, it.key.short()))),
    );
    let fields = html! {
        (choice("Whose key", "key", None, [("", "")].into_iter().chain(options.iter().map(|(key, name)| (&**key, &**name)))))
        (paragraph("Reason", "@message", false))
    };
    folded(
        "Revoke a key",
        form(
            None,
            fields,
            act_against("Revoke", "revoke_key", "Revoke this key for good. What it has signed stays valid."),
        ),
    )
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let (members, person, is_admin) = (keys(log)?, request.person(log), request.may(log, Role::Admin));
    let waiting = site.invitations().waiting(log)?;
    let rows = html! { @for it in &members { tr {
        th scope="row" { (it.name) @if person.is_some_and(|own| own.key == it.key) { " " span.tag.moved { "you" } } }
        td { @if let Some(seq) = it.revoked { span.tag.removed { "revoked" } " in " (site.medium().commit(seq)) } @else { (super::sentence(&rights(&it.roles, &it.models))) } }
        td { code { (it.key.short()) } } td { "Commit " (site.medium().commit(it.enrolled)) }
    } } };
    let content = html! {
        h1 { "People" }
        @match (person, request.visitor) {
            (Some(it), _) => p.lead { "You sign as " strong { (it.name) } "." },
            (None, Some(key)) if waiting.iter().any(|it| it.1.key() == Some(key)) => p.lead { "You have joined. You can sign once an admin has enrolled your key, " code { (key.short()) } "." },
            _ => p.lead {
                "You are not signed in, so you can only read. To act, open an invitation from an admin, or " a href="/join" { "sign in again" }
                " if you have joined in this browser. The log’s keeper starts the server with " code { "phaselog serve --open" } "."
            },
        }
        div.beside {
            div {
                div.stacked { (table(&["Name", "May", "Key", "Since"], rows)) }
                @if is_admin && !waiting.is_empty() { h2 { "Invitations" } @for (hash, it) in &waiting { (invitation(hash, it)) } }
                section #receipts hidden { h2 { "Your receipts" } p.faint { "Each proves that this log has what you signed. This browser keeps them only as long as its data, so save those that matter." } ul.plain {} }
            }
            @if is_admin { aside.panel aria-label="Invite" { h2 { "Invite somebody" } (invite()) (revoke(&members)) } }
        }
    };
    Ok(("People".into(), content))
}

/// It tells nothing of the log. What the link is for comes only with its code, which `assets/join.js` sends.
pub fn joining(host: &Host) -> Reply {
    let body = html! { body { main.narrow #join {
        p.kicker { "phaselog" }
        section #waiting {
            h1 { @if host.site.get().is_some() { "Sign in" } @else { "There is no log in this folder yet" } }
            p.lead { @if host.site.get().is_some() { "Open the link of your invitation." } @else { "To start one, open the link that phaselog has printed in its window." } }
            noscript { p { "This page needs JavaScript." } }
        }
        form #start hidden {
            h1 { "Start a log" }
            p { "It will be kept in " code data-shows="folder" {} ". You will be its admin." }
            div.fields { (input("The project’s name", "project").needed()) (input("Your name or your firm’s, as the log will show it for ever", "author").needed()) }
            div.buttons { button.primary { "Start the log" } }
        }
        form #invited hidden {
            h1 { "Join " span data-shows="project" {} }
            p.lead { strong data-shows="by" {} " invites you as " strong data-shows="name" {} ", to " span data-shows="rights" {} "." }
            p { "This browser will make a key for you, with which you sign what you do. The key cannot be copied out of it, so join on the device and in the browser that you will use, and not in a private window." }
            div.buttons { button.primary { "Join" } }
        }
        p.refusal role="alert" hidden {}
    } } };
    document("Join – phaselog", Some("/join/assets"), body)
}
