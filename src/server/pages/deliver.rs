//! The form with which a file is delivered. `preview` is what it then shows of that file.

use maud::{Markup, html};
use phaselog::operations::{ask, serving};
use phaselog::{Ledger, Role, Strength};

use super::Page;
use super::forms::{act, input, lacking, paragraph, suggestions, tick};
use super::parts::{choice, phases};
use crate::server::Site;
use crate::server::message::Request;

/// What is asked only when a file leaves it open. The script shows those to which a refusal points.
fn questions() -> Markup {
    html! {
        (choice("Dates are written", "reading.dates", None, [("", "As the table shows"), ("day_first", "Day first"), ("month_first", "Month first")]))
        (choice("Before the decimals", "reading.decimal", None, [("", "As the table shows"), ("point", "A point"), ("comma", "A comma")]))
        (input("Sheet", "reading.sheet"))
        (input("Line of the headings", "reading.heading_line").kind("number"))
        (input("Encoding", "reading.encoding").example("windows-1250"))
        (input("Century of a year like 55", "reading.century").kind("number").example("1900 or 2000"))
        label.wide { span { "What columns hold, a line for each" } textarea name="reading.columns" data-as="pairs" rows="2" placeholder="Heading=Set.Property" {} }
        (tick("A date like 24-03-14 starts with its year", "reading.year_first"))
        (tick("Its dates are plans", "planned"))
        (tick("Create the elements that the log lacks", "create"))
        (tick("Record the good rows, and skip the bad", "reading.skip_bad_rows"))
        (input("Split off from the model", "split_from").offers("models"))
        (input("Said to be from another firm", "from"))
        (tick("Keep it as a document, and read nothing from it", "as_document"))
        (input("Title of the document", "title"))
        (input("Elements that the document is about", "elements").list().example("D-01; D-02"))
        (tick("It looks like a slip, and I confirm that it is right", "confirmed"))
    }
}

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    if let Some(lacking) = lacking(log, request, Role::Author, "deliver a file") {
        return Ok(("Deliver a file".into(), html! { h1 { "Deliver a file" } (lacking) }));
    }
    let (person, view) = (request.person(log), serving::view(log, None, None)?);
    let deliveries = site.ask(log, &ask::Deliveries::default())?.content.deliveries;
    let standing = || deliveries.iter().filter(|it| it.withdrawn_in.is_none() && it.model.is_some());
    let last_own =
        standing().rfind(|it| it.by_strength == Strength::Signed && person.is_some_and(|person| it.by == person.name));
    let limit = person.and_then(|it| it.models.iter().find(|name| !name.contains('*')));
    let model = request.get("model").or(last_own.and_then(|it| it.model.as_deref())).or(limit.map(|it| &**it));
    let phases = phases(log, None)?;
    let phase = request
        .get("phase")
        .or(last_own.and_then(|it| it.phase.as_deref()))
        .or(view.phase())
        .or(phases.first().map(|it| &*it.name));
    let models = std::collections::BTreeSet::from_iter(standing().filter_map(|it| it.model.as_ref()));
    let content = html! {
        h1 { "Deliver a file" }
        p.faint { "A model (IFC), issues (BCF), a table, a COBie workbook or any document. You see what it would record before you sign." }
        div.beside.turned {
            form #deliver method="post" data-then="/deliveries/{commit}" {
                label.drop { span { "File" } strong { "Drop a file here, or choose one" } input type="file" name="file" required; }
                div.fields {
                    (choice("Phase", "occasion.phase", phase, phases.iter().map(|it| (&*it.name, &*it.name))))
                    (input("Model", "model").value(model).offers("models").example("structure").needed())
                    (input("Status and revision", "code").example("S2 P03"))
                    (input("Date, if not today", "@date").kind("date"))
                    (paragraph("Reason", "@message", false))
                }
                div.fields #asked {}
                details #questions { summary { "More about this file" } div.fields { (questions()) } }
                p.refusal role="alert" hidden {}
                div.buttons { button #look type="button" disabled { "Show what it would record" } (act("Record it", "import", "Deliver this file.")) }
                noscript { p.faint { "To sign, this page needs JavaScript." } }
                (suggestions("models", models))
            }
            section aria-label="What it would record" { div.working hidden { p role="status" {} progress aria-label="Progress" {} } div #preview aria-live="polite" {} }
        }
    };
    Ok(("Deliver a file".into(), content))
}
