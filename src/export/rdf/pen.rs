//! Names for things, and a terse way to write triples about them.

use std::fmt::{Display, Write};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNode, TermRef, TripleRef};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Document, ElementId, Hash, Timestamp};
use crate::{CommitInfo, Error, ReplyKind, Result};

pub(crate) const PREFIXES: [(&str, &str); 18] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("time", "http://www.w3.org/2006/time#"),
    ("schema", "http://schema.org/"),
    ("cdt", "http://w3id.org/lindt/custom_datatypes#"),
    ("bot", "https://w3id.org/bot#"),
    ("opm", "https://w3id.org/opm#"),
    ("seas", "https://w3id.org/seas/"),
    ("bcfOWL", "http://lbd.arch.rwth-aachen.de/bcfOWL#"),
    ("occp", "http://www.semanticweb.org/DigitalizeMe/ontologies/2025/3/OCCP#"),
    ("ocp", "http://www.semanticweb.org/DigitalizeMe/ontologies/2025/3/OCP#"),
    ("bppo", "http://w3id.org/ppon/bppo/"),
    ("bph", "urn:phaselog:bim-phase#"),
    ("pl", "urn:phaselog:log#"),
];

const ICDD: [(&str, &str); 2] = [
    ("ct", "https://standards.iso.org/iso/21597/-1/ed-1/en/Container#"),
    ("ls", "https://standards.iso.org/iso/21597/-1/ed-1/en/Linkset#"),
];

/// So many shared nodes are remembered. One that is forgotten is described again, which changes no graph.
const REMEMBERED: usize = 100_000;

/// Where triples go.
pub(crate) trait Sink {
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()>;
    /// Whole statements, which declare their own prefixes.
    fn turtle(&mut self, text: &str) -> Result<()>;
}

/// Writes about one subject after another. The first failure is kept for [`Self::check`].
pub(crate) struct Pen<'a> {
    sink: &'a mut dyn Sink,
    base: String,
    subject: NamedNode,
    terms: FxHashMap<&'static str, NamedNode>,
    described: FxHashSet<NamedNode>,
    failure: Option<Error>,
}

/// A term such as `opm:Deleted`.
pub(crate) fn term(name: &str) -> NamedNode {
    let (prefix, local) = name.split_once(':').expect("a term has a prefix");
    let (_, namespace) =
        PREFIXES.iter().chain(&ICDD).find(|(known, _)| *known == prefix).expect("the prefix is declared");
    NamedNode::new_unchecked(format!("{namespace}{local}"))
}

/// Any text as a part of a name that no syntax needs to escape. Different texts stay different.
fn push_part(iri: &mut String, part: &str) {
    for (at, byte) in part.bytes().enumerate() {
        match byte.is_ascii_alphanumeric() || byte == b'-' || (byte == b'.' && at + 1 < part.len()) {
            true => iri.push(byte.into()),
            false => _ = write!(iri, "_{byte:02X}"),
        }
    }
}

/// The name of something that belongs to another.
pub(crate) fn within<const N: usize>(owner: &NamedNode, parts: [&str; N]) -> NamedNode {
    let mut iri = owner.as_str().to_owned();
    for part in parts {
        iri.push_str("__");
        push_part(&mut iri, part);
    }
    NamedNode::new_unchecked(iri)
}

/// Enough of an event's hash to tell it from the others of one element.
pub(super) fn brief(event: Hash) -> String {
    hex::encode(&event.0[..8])
}

pub(super) fn time(date: Timestamp) -> Literal {
    Literal::new_typed_literal(date.to_string(), xsd::DATE_TIME)
}

impl<'a> Pen<'a> {
    pub fn new(sink: &'a mut dyn Sink, base: String) -> Self {
        Self {
            sink,
            subject: NamedNode::new_unchecked(&base),
            base,
            terms: FxHashMap::default(),
            described: FxHashSet::default(),
            failure: None,
        }
    }

    pub fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub fn node<const N: usize>(&self, kind: &str, parts: [&str; N]) -> NamedNode {
        let mut iri = format!("{}{kind}", self.base);
        for (at, part) in parts.into_iter().enumerate() {
            iri.push_str(if at == 0 { "-" } else { "__" });
            push_part(&mut iri, part);
        }
        NamedNode::new_unchecked(iri)
    }

    pub fn element(&self, id: ElementId) -> NamedNode {
        self.node("element", [&id.to_string()])
    }

    pub fn about(&mut self, subject: &NamedNode) -> &mut Self {
        self.subject.clone_from(subject);
        self
    }

    /// Describes a node that many share, unless that was done lately. The subject stays.
    pub fn shared(&mut self, node: NamedNode, describe: impl FnOnce(&mut Self)) -> NamedNode {
        if !self.described.contains(&node) {
            if self.described.len() == REMEMBERED {
                self.described.clear();
            }
            self.described.insert(node.clone());
            let subject = std::mem::replace(&mut self.subject, node.clone());
            describe(self);
            self.subject = subject;
        }
        node
    }

    pub fn turtle(&mut self, text: &str) {
        self.failure = self.failure.take().or_else(|| self.sink.turtle(text).err());
    }

    pub fn state<'o>(&mut self, predicate: &NamedNode, object: impl Into<TermRef<'o>>) -> &mut Self {
        if self.failure.is_none() {
            self.failure = self.sink.triple(TripleRef::new(&self.subject, predicate, object.into())).err();
        }
        self
    }

    pub fn has<'o>(&mut self, predicate: &'static str, object: impl Into<TermRef<'o>>) -> &mut Self {
        if self.failure.is_none() {
            let predicate = self.terms.entry(predicate).or_insert_with(|| term(predicate));
            self.failure = self.sink.triple(TripleRef::new(&self.subject, &*predicate, object.into())).err();
        }
        self
    }

    pub fn has_all(&mut self, predicate: &'static str, objects: impl IntoIterator<Item = NamedNode>) -> &mut Self {
        objects.into_iter().fold(self, |pen, object| pen.has(predicate, &object))
    }

    pub fn is(&mut self, class: &str) -> &mut Self {
        self.has("rdf:type", &term(class))
    }

    pub fn text(&mut self, predicate: &'static str, text: impl Display) -> &mut Self {
        self.has(predicate, LiteralRef::new_simple_literal(&text.to_string()))
    }

    pub fn texts<T: Display>(&mut self, predicate: &'static str, texts: impl IntoIterator<Item = T>) -> &mut Self {
        texts.into_iter().fold(self, |pen, text| pen.text(predicate, text))
    }

    pub fn times(&mut self, predicate: &'static str, dates: impl IntoIterator<Item = Timestamp>) -> &mut Self {
        dates.into_iter().fold(self, |pen, date| pen.has(predicate, &time(date)))
    }

    pub fn integer(&mut self, predicate: &'static str, number: u64) -> &mut Self {
        self.has(predicate, &Literal::from(number))
    }

    /// Says `true`, or nothing.
    pub fn flag(&mut self, predicate: &'static str, holds: bool) -> &mut Self {
        if holds { self.has(predicate, &Literal::from(true)) } else { self }
    }

    pub fn events(&mut self, events: impl IntoIterator<Item = Hash>) -> &mut Self {
        events.into_iter().fold(self, |pen, event| {
            let event = pen.node("event", [&event.to_string()]);
            pen.has("pl:event", &event)
        })
    }

    pub fn file(&mut self, file: &Document) -> NamedNode {
        self.shared(self.node("file", [&file.hash.to_string()]), |pen| {
            pen.is("prov:Entity").text("rdfs:label", &file.name).text("pl:blake3", file.hash);
        })
    }

    /// The key that signed a commit, under its name at the time.
    pub fn signer(&mut self, commit: &CommitInfo) -> NamedNode {
        self.shared(self.node("signer", [&commit.key.short(), &commit.author]), |pen| {
            pen.is("prov:Agent").text("rdfs:label", &commit.signed_by).text("pl:key", commit.key);
        })
    }

    /// The key that signed its submission, or else the commit itself.
    pub fn actor(&mut self, commit: &CommitInfo) -> NamedNode {
        let Some(sender) = &commit.submitted_by else { return self.signer(commit) };
        self.shared(self.node("signer", [&sender.key.short(), &sender.name]), |pen| {
            pen.is("prov:Agent").text("rdfs:label", &sender.signer).text("pl:key", sender.key);
        })
    }

    pub fn commit(&mut self, commit: &CommitInfo) -> NamedNode {
        self.shared(self.node("commit", [&commit.seq.to_string()]), |pen| {
            let (signer, source) = (pen.signer(commit), commit.source.as_ref().map(|file| pen.file(file)));
            pen.is("prov:Activity").integer("pl:number", commit.seq).text("pl:commitHash", commit.hash);
            pen.times("prov:endedAtTime", [commit.recorded_at])
                .has("prov:wasAssociatedWith", &signer)
                .has_all("prov:used", source);
            pen.texts("rdfs:comment", Some(&commit.message).filter(|it| !it.is_empty()));
            pen.texts("pl:approvedBy", &commit.approvers).texts("pl:onBehalfOf", &commit.on_behalf_of);
            let sender = commit.submitted_by.as_ref().map(|_| pen.actor(commit));
            pen.has_all("pl:submittedBy", sender).texts("pl:claimedFrom", &commit.from).texts("pl:code", &commit.code);
            pen.texts("pl:signedOnlyByName", commit.standing().unbound_names);
            pen.texts("pl:keepersReading", commit.submitted_by.iter().flat_map(|sender| &sender.keepers_reading));
            pen.texts("pl:rejectedBy", commit.standing().replies_that(ReplyKind::Rejected).map(|it| &it.by));
        })
    }
}
