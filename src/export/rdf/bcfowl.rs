//! Topics in bcfOWL. A topic and each of its comments is a series of versions, which the four encodings spell differently.

use std::collections::BTreeMap;
use std::fmt::Write;

use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashSet;

use super::BcfEncoding;
use super::pen::{Pen, brief, term, time, within};
use crate::model::{Comment, Guid, Hash, Reference, Text, Topic, Viewpoint};
use crate::query::{Resolver, TopicHistory, TopicStep};

type Statement = (&'static str, Term);

struct Version<'a> {
    step: &'a TopicStep,
    events: Vec<Hash>,
    statements: Vec<Statement>,
}

fn named(pen: &mut Pen<'_>, kind: &str, class: &str, name: &str) -> NamedNode {
    pen.shared(pen.node(kind, [name]), |pen| _ = pen.is(class).text("rdfs:label", name))
}

fn user(pen: &mut Pen<'_>, name: Option<&Text>) -> Option<NamedNode> {
    name.map(|name| named(pen, "user", "prov:Agent", name))
}

fn of_topic(pen: &mut Pen<'_>, topic: &Topic) -> Vec<Statement> {
    let text = |text: &Text| Term::from(Literal::from(&**text));
    let mut all =
        Vec::from_iter(Some(&topic.title).filter(|it| !it.is_empty()).map(|it| ("bcfOWL:hasTitle", text(it))));
    for (predicate, kind, class, names) in [
        ("bcfOWL:hasTopicStatus", "status", "bcfOWL:TopicStatus", topic.status.as_slice()),
        ("bcfOWL:hasTopicType", "type", "bcfOWL:TopicType", topic.kind.as_slice()),
        ("bcfOWL:hasPriority", "priority", "bcfOWL:Priority", topic.priority.as_slice()),
        ("bcfOWL:hasStage", "stage", "bcfOWL:Stage", topic.stage.as_slice()),
        ("bcfOWL:hasAssignedTo", "user", "prov:Agent", topic.assigned_to.as_slice()),
        ("bcfOWL:hasLabel", "label", "bcfOWL:Label", &topic.labels),
    ] {
        all.extend(names.iter().map(|name| (predicate, named(pen, kind, class, name).into())));
    }
    all.extend(topic.description.iter().map(|it| ("bcfOWL:hasDescription", text(it))));
    all.extend(topic.due.map(|date| ("bcfOWL:hasDueDate", time(date).into())));
    all.extend(topic.links.iter().map(|it| ("rdfs:seeAlso", text(it))));
    all.extend(topic.related.iter().map(|guid| ("pl:relatedTopic", pen.node("topic", [&guid.to_string()]).into())));
    all.extend(topic.documents.iter().map(|it| match &it.reference {
        Reference::Url(url) => ("rdfs:seeAlso", text(url)),
        Reference::File(file) => ("pl:cites", pen.file(&file.document()).into()),
    }));
    all.extend(topic.deleted.then(|| ("pl:deleted", Literal::from(true).into())));
    all
}

fn of_comment(owner: &NamedNode, comment: Option<&Comment>) -> Vec<Statement> {
    let Some(comment) = comment else { return vec![("pl:deleted", Literal::from(true).into())] };
    let viewpoint = comment.viewpoint.map(|guid| ("bcfOWL:hasViewpoint", within(owner, [&guid.to_string()]).into()));
    [("bcfOWL:hasCommentText", Literal::from(&*comment.text).into())].into_iter().chain(viewpoint).collect()
}

/// Each statement that a version adds (true) or takes away.
fn changes<'a>(versions: &'a [Version<'_>], at: usize) -> Vec<(&'a Statement, bool)> {
    let (before, after) =
        (at.checked_sub(1).map_or(&[][..], |at| &versions[at].statements), &versions[at].statements[..]);
    let only = |ours: &'a [Statement], theirs: &'a [Statement], added: bool| {
        let theirs: FxHashSet<_> = theirs.iter().collect();
        ours.iter().filter(move |it| !theirs.contains(it)).map(move |it| (it, added))
    };
    only(before, after, false).chain(only(after, before, true)).collect()
}

impl Version<'_> {
    /// Makes a node for it the subject, with its author, its date and the events that recorded it.
    fn begin(&self, pen: &mut Pen<'_>, node: &NamedNode, [author, date]: [&'static str; 2]) {
        let (by, commit) = (user(pen, self.step.by.author.as_ref()), pen.commit(&self.step.commit));
        pen.about(node)
            .has_all(author, by)
            .times(date, self.step.by.known_date())
            .flag("pl:claimed", self.step.claimed);
        pen.has("prov:wasGeneratedBy", &commit).events(self.events.iter().copied());
    }
}

/// `kind` is `Topic` or `Comment`.
fn encode(pen: &mut Pen<'_>, subject: &NamedNode, kind: &str, versions: &[Version<'_>], encoding: BcfEncoding) {
    let (link, mut stars) = (term(&format!("bcfOWL:has{kind}")), String::new());
    for (at, version) in versions.iter().enumerate() {
        let node = within(subject, [&brief(version.events[0])]);
        let changes = changes(versions, at);
        match encoding {
            BcfEncoding::States => {
                pen.about(subject).state(&term(&format!("bcfOWL:has{kind}State")), &node);
                version.begin(pen, &node, ["bcfOWL:hasCreationAuthor", "bcfOWL:hasCreationDate"]);
                pen.is(&format!("bcfOWL:{kind}State")).state(&link, subject).integer("pl:order", at as u64 + 1);
                version.statements.iter().for_each(|(predicate, object)| _ = pen.has(predicate, object));
            }
            BcfEncoding::Events => {
                version.begin(pen, &node, ["bcfOWL:hasAuthor", "bcfOWL:hasCreationDate"]);
                pen.is(&format!("bcfOWL:{kind}Event")).state(&link, subject).integer("pl:order", at as u64 + 1);
                for (((predicate, object), added), number) in changes.iter().zip(1u32..) {
                    let is_list =
                        ["bcfOWL:hasLabel", "rdfs:seeAlso", "pl:relatedTopic", "pl:cites"].contains(predicate);
                    let operation = match (added, is_list) {
                        (true, true) => "bcfOWL:Added",
                        (true, false) => "bcfOWL:Updated",
                        (false, false) if version.statements.iter().any(|(other, _)| other == predicate) => continue,
                        (false, _) => "bcfOWL:Removed",
                    };
                    // The event encoding has a name of its own for the status.
                    let predicate = if *predicate == "bcfOWL:hasTopicStatus" { "bcfOWL:hasStatus" } else { predicate };
                    let own = within(&node, [&number.to_string()]);
                    pen.about(&node).has("bcfOWL:hasEventOperations", &own).about(&own).is("bcfOWL:EventOperation");
                    pen.has("bcfOWL:hasOperationType", &term(operation)).has(predicate, object);
                }
            }
            BcfEncoding::NestedStar | BcfEncoding::LinkedStar => {
                for ((predicate, object), added) in changes {
                    let how = term(if added { "bcfOWL:wasAdded" } else { "bcfOWL:wasRemoved" });
                    let annotation = if encoding == BcfEncoding::LinkedStar {
                        let change = within(&node, [if added { "added" } else { "removed" }]);
                        let change = pen.shared(change.clone(), |pen| {
                            version.begin(pen, &change, ["bcfOWL:hasAuthor", "bcfOWL:hasDate"]);
                            pen.has("bcfOWL:hasState", &how);
                        });
                        format!("{} {change}", term("bcfOWL:change"))
                    } else {
                        let author = user(pen, version.step.by.author.as_ref())
                            .map(|by| format!("{} {by}", term("bcfOWL:hasCreationAuthor")));
                        let events = version
                            .events
                            .iter()
                            .map(|it| format!("{} {}", term("pl:event"), pen.node("event", [&it.to_string()])));
                        let about: Vec<String> = author.into_iter().chain(events).collect();
                        format!("{how} {} {{| {} |}}", time(version.step.by.date), about.join(" ; "))
                    };
                    // The serializer knows only RDF 1.2's triple terms, where this spelling suits older stores too.
                    _ = writeln!(stars, "{subject} {} {object} {{| {annotation} |}} .", term(predicate));
                }
            }
        }
    }
    pen.turtle(&stars);
}

fn viewpoint(pen: &mut Pen<'_>, owner: &NamedNode, it: &Viewpoint, resolver: &Resolver) {
    let (node, snapshot) =
        (within(owner, [&it.guid.to_string()]), it.snapshot.as_ref().map(|file| pen.file(&file.document())));
    pen.about(&node)
        .is("bcfOWL:Viewpoint")
        .text("bcfOWL:hasGuid", it.guid)
        .has("bcfOWL:hasTopic", owner)
        .has_all("bcfOWL:hasSnapshot", snapshot);
    for (component, number) in it.concerned().into_iter().zip(1u32..) {
        let (own, elements): (_, Vec<_>) =
            (within(&node, [&number.to_string()]), resolver.elements(component).map(|id| pen.element(id)).collect());
        pen.about(&node).has("bcfOWL:hasSelection", &own).about(&own).is("bcfOWL:Component");
        pen.texts("bcfOWL:hasIfcGuid", &component.global_id).has_all("bcfOWL:hasElement", elements);
    }
}

pub(super) fn write(pen: &mut Pen<'_>, history: &TopicHistory, encoding: BcfEncoding, resolver: &Resolver) {
    let (topic, project) = (&history.topic, pen.node("project", []));
    let (owner, mut own) = (pen.node("topic", [&topic.guid.to_string()]), Vec::<Version<'_>>::new());
    let mut comments = BTreeMap::<Guid, Vec<Version<'_>>>::new();
    for (step, state) in history.states() {
        let mut events = BTreeMap::<Option<Guid>, Vec<Hash>>::new();
        step.operations.iter().for_each(|it| events.entry(it.comment).or_default().push(it.event));
        for (comment, mut events) in events {
            events.dedup();
            let (versions, statements) = match comment {
                Some(guid) => (
                    comments.entry(guid).or_default(),
                    of_comment(&owner, state.comments.iter().rfind(|it| it.guid == guid)),
                ),
                None => (&mut own, of_topic(pen, &state)),
            };
            if versions.last().map_or(!statements.is_empty(), |last| last.statements != statements) {
                versions.push(Version { step, events, statements });
            }
        }
    }
    let (author, elements): (_, Vec<_>) =
        (user(pen, topic.created.author.as_ref()), topic.elements.iter().map(|id| pen.element(*id)).collect());
    pen.about(&owner)
        .is("bcfOWL:Topic")
        .text("bcfOWL:hasGuid", topic.guid)
        .has("bcfOWL:hasProject", &project)
        .integer("pl:number", topic.number.into());
    pen.has_all("bcfOWL:hasCreationAuthor", author)
        .times("bcfOWL:hasCreationDate", topic.created.known_date())
        .has_all("pl:concerns", elements);
    encode(pen, &owner, "Topic", &own, encoding);
    for (guid, versions) in comments {
        let (node, by) = (within(&owner, ["comment", &guid.to_string()]), &versions[0].step.by);
        let author = user(pen, by.author.as_ref());
        pen.about(&node).is("bcfOWL:Comment").text("bcfOWL:hasGuid", guid).has("bcfOWL:hasTopic", &owner);
        pen.has_all("bcfOWL:hasAuthor", author).times("bcfOWL:hasCreationDate", by.known_date());
        encode(pen, &node, "Comment", &versions, encoding);
    }
    topic.viewpoints.iter().for_each(|it| viewpoint(pen, &owner, it, resolver));
}
