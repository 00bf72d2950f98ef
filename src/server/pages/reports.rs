//! Reports, packs and the other files that can be taken away.

use maud::html;
use phaselog::Ledger;
use phaselog::operations::{ask, give};

use super::Page;
use super::parts::{choice, field, kind_choice, phases, point_field, points};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request};

pub const FIELDS: &str = "element from at known_at since until commit by \
    kind class model property container floor near distance box ignore tolerance group without";

/// The report, or what the parameter `format` names instead.
pub fn report(site: &Site, request: &Request) -> Answer {
    let format = request.get("format").unwrap_or("html");
    let (media_type, name) = match format {
        "html" => ("text/html; charset=utf-8", None),
        "pack" => ("application/zip", Some("pack.zip")),
        "xlsx" => ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", Some("tables.xlsx")),
        "glb" => ("model/gltf-binary", Some("building.glb")),
        "bcf" => ("application/octet-stream", Some("issues.bcf")),
        other => return Err(Refusal::bad(format!("'{other}' is none of the formats html, pack, xlsx, glb and bcf"))),
    };
    let given = Vec::from_iter([("format", format)].into_iter().chain(request.get("to").map(|to| ("at", to))));
    let mut export: give::Export = request.typed_from(&Vec::from_iter(FIELDS.split_whitespace()), &given)?;
    // One form serves for all, and only a pack holds files.
    export.without.retain(|_| format == "pack");
    let (bytes, _) = if format == "pack" { site.sign(&export, None) } else { site.give(&export, None) }?;
    let reply = Reply::new(media_type, bytes);
    Ok(match name {
        Some(_) => reply.saved_as(name),
        None => {
            reply.header("content-security-policy", format!("{}; frame-ancestors 'none'", give::Export::REPORT_POLICY))
        }
    })
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let all = site.ask(log, &ask::Deliveries::default())?.content.deliveries;
    let firms = std::collections::BTreeSet::from_iter(all.iter().map(|it| &*it.by));
    let phases = Vec::from_iter(phases(log, None)?.into_iter().filter(|it| it.start.is_some()));
    let first = all
        .iter()
        .map(|it| it.effective_at)
        .chain(phases.iter().filter_map(|it| it.start))
        .min()
        .map(phaselog::render::words::day);
    let buttons = |others: &[(&str, &str)]| {
        html! {
            label.tick { input type="checkbox" name="without" value="*"; span { "Leave the delivered files out of the pack" } }
            div.buttons {
                button.primary name="format" value="html" { "Report to print" }
                @if site.key.is_some() { button name="format" value="pack" { "Download the pack" } }
                @for (format, words) in others { button name="format" value=(format) { (words) } }
            }
        }
    };
    let content = html! {
        h1 { "Reports and packs" }
        p.faint { "A report is one page to read or print. A pack is that report with a proof for each fact and the files behind them, in one signed zip, for a lawyer or an expert. A pack holds each of those files whole." }
        div.columns {
            form.panel action="/report" aria-label="A period" {
                h2 { "What changed in a period" }
                div.fields {
                    label { span { "Since" } input name="since" value=[first] list="points" required; }
                    (point_field("Until", "until", None))
                    (choice("By", "by", None, [("", "Anybody")].into_iter().chain(firms.iter().map(|it| (*it, *it)))))
                    (field("Class", "class", None, "door")) (field("Property", "property", None, "FireRating")) (kind_choice(request))
                }
                (buttons(&[("xlsx", "Workbook")]))
            }
            form.panel action="/report" aria-label="Two points" {
                h2 { "Between two points" }
                div.fields {
                    label { span { "From" } input name="from" value=[phases.first().map(|it| &it.name)] list="points" required; }
                    (point_field("To", "to", None)) (field("Class", "class", None, "wall")) (field("Model", "model", None, "Any"))
                }
                (buttons(&[("xlsx", "Workbook"), ("glb", "3D model")]))
            }
            form.panel action="/report" aria-label="One element" {
                h2 { "The history of one element" }
                div.fields { label { span { "Element" } input name="element" placeholder="Name or GlobalId" required; } (point_field("Up to", "at", None)) }
                (buttons(&[]))
            }
            section.panel {
                h2 { "Everything" }
                ul.plain {
                    li { a href="/api/v1/bundle" { "The whole log with its files, as a bundle" } }
                    li { a href="/report?format=bcf" { "All issues, as BCF" } }
                    li { a href="/report?format=glb" { "The building as it is, as a 3D model (glTF)" } }
                }
            }
        }
        (points(log)?)
    };
    Ok(("Reports".into(), content))
}
