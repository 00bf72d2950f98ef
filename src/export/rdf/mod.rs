//! The history as RDF, in the vocabularies of the papers. `docs/linked-data.md` describes the graph.

mod bcfowl;
mod bimphase;
mod bppo;
mod occp;
mod opm;
mod pen;
mod values;

use std::io::Write;

use oxrdf::{NamedNode, TripleRef};
use oxttl::TurtleSerializer;
use oxttl::turtle::WriterTurtleSerializer;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::bimphase::standing;
pub(crate) use self::pen::{PREFIXES, Pen, Sink, term, within};
use crate::query::sweep::sweep;
use crate::query::topics::Resolver;
use crate::query::{audit, dictionary, topics};
use crate::{Error, History, Ledger, Result, View};

const ONTOLOGY: &str = include_str!("../../../schema/bim-phase.ttl");

/// A part of the graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Vocabulary {
    /// Each element in each phase, the transitions, and the ontology itself.
    BimPhase,
    /// Property states, with PROV-O.
    Opm,
    /// Topics.
    #[serde(rename = "bcfowl")]
    BcfOwl,
    /// Lifecycle dates, with OWL-Time.
    Occp,
    /// The property dictionary.
    Bppo,
}

/// How many steps lie between an element and a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OpmLevel {
    /// The current value, on the element.
    One,
    /// The current value and its provenance, on a node for the property.
    Two,
    /// Every state.
    Three,
}

/// How the history of a topic is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BcfEncoding {
    /// The whole state after each change.
    States,
    /// The operations of each change.
    Events,
    /// RDF-star: each statement is annotated with dates, and each date with its author.
    #[serde(rename = "star-nested")]
    NestedStar,
    /// RDF-star: each statement is annotated with a node for each change.
    #[serde(rename = "star-linked")]
    LinkedStar,
}

/// What goes into a graph.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// By default all.
    pub vocabularies: Vec<Vocabulary>,
    /// What every IRI of the building starts with. By default that is `urn:phaselog:`, the log's id and `/`.
    pub base: Option<String>,
    /// By default the third.
    pub opm_level: OpmLevel,
    /// By default states.
    pub bcf_encoding: BcfEncoding,
    /// Whether each element has its class, label and container, which belong to no vocabulary.
    pub(crate) with_identities: bool,
}

impl Default for Selection {
    fn default() -> Self {
        use Vocabulary::{BcfOwl, BimPhase, Bppo, Occp, Opm};
        Self {
            vocabularies: vec![BimPhase, Opm, BcfOwl, Occp, Bppo],
            base: None,
            opm_level: OpmLevel::Three,
            bcf_encoding: BcfEncoding::States,
            with_identities: true,
        }
    }
}

struct Turtle<'a> {
    writer: WriterTurtleSerializer<&'a mut dyn Write>,
    /// What comes as text follows the triples.
    tail: String,
}

impl Sink for Turtle<'_> {
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.writer.serialize_triple(triple).map_err(Error::output)
    }

    fn turtle(&mut self, text: &str) -> Result<()> {
        self.tail.push_str(text);
        Ok(())
    }
}

pub(crate) fn base_iri(log: &Ledger, selection: &Selection) -> Result<String> {
    let Some(base) = selection.base.as_deref().map(str::trim) else {
        return Ok(format!("urn:phaselog:{}/", log.id()));
    };
    let base = format!("{base}{}", if base.ends_with(['/', '#']) { "" } else { "/" });
    match NamedNode::new(format!("{base}project")) {
        Ok(_) => Ok(base),
        Err(cause) => Err(Error::input(format!("the base '{base}' is no IRI: {cause}"))
            .with_hint("write it like https://example.org/town-hall/")),
    }
}

/// `watch` sees each element as it is written.
pub(crate) fn write_graph(
    log: &Ledger,
    view: &View,
    selection: &Selection,
    sink: &mut dyn Sink,
    mut watch: impl FnMut(&History),
) -> Result<()> {
    let (mut pen, has) = (Pen::new(sink, base_iri(log, selection)?), |part| selection.vocabularies.contains(&part));
    let (project, dictionary) = (pen.node("project", []), dictionary::dictionary(log, view)?);
    let (last, phases) = (log.chain.commit(view.through.max(1))?, audit::phases(log, view)?);
    pen.about(&project).is("pl:Project").text("rdfs:label", log.project()).text("pl:commitHash", last.hash);
    pen.texts("pl:phase", view.phase()).times("pl:date", view.date).integer("pl:through", view.through);
    if has(Vocabulary::BimPhase) {
        bimphase::phase_classes(&mut pen, &phases);
    }
    if has(Vocabulary::Bppo) {
        dictionary.definitions().iter().for_each(|definition| bppo::write(&mut pen, definition));
    }
    if selection.with_identities || [Vocabulary::BimPhase, Vocabulary::Opm, Vocabulary::Occp].into_iter().any(has) {
        sweep(log, view, None, |history, life| {
            watch(history);
            if selection.with_identities {
                bimphase::identity(&mut pen, history);
            }
            if has(Vocabulary::BimPhase) {
                bimphase::write(&mut pen, history, &phases);
            }
            if has(Vocabulary::Opm) {
                opm::write(&mut pen, history, selection.opm_level, &dictionary);
            }
            life.filter(|_| has(Vocabulary::Occp)).into_iter().for_each(|life| occp::write(&mut pen, life));
            pen.check()
        })?;
    }
    if has(Vocabulary::BcfOwl) {
        let histories = topics::topic_histories(log, view)?;
        let resolver = Resolver::of(log.reader_for(view), histories.iter().flat_map(|it| it.topic.components()))?;
        histories.iter().for_each(|history| bcfowl::write(&mut pen, history, selection.bcf_encoding, &resolver));
    }
    if has(Vocabulary::BimPhase) {
        pen.turtle(ONTOLOGY);
    }
    pen.check()
}

pub(crate) fn write_turtle(
    log: &Ledger,
    view: &View,
    selection: &Selection,
    out: &mut dyn Write,
    watch: impl FnMut(&History),
) -> Result<()> {
    let (base, mut out) = (base_iri(log, selection)?, std::io::BufWriter::with_capacity(1 << 16, out));
    let mut prefixes = PREFIXES.iter().copied().chain([("inst", &*base)]);
    let serializer = prefixes
        .try_fold(TurtleSerializer::new(), |it, (name, iri)| it.with_prefix(name, iri))
        .map_err(Error::output)?;
    let mut sink = Turtle { writer: serializer.for_writer(&mut out), tail: String::new() };
    write_graph(log, view, selection, &mut sink, watch)?;
    let out = sink.writer.finish().map_err(Error::output)?;
    write!(out, "\n{}", sink.tail).and_then(|()| out.flush()).map_err(Error::output)
}

pub(crate) fn export_turtle(log: &Ledger, view: &View, selection: &Selection, out: &mut dyn Write) -> Result<()> {
    write_turtle(log, view, selection, out, |_| {})
}
