//! An ISO 21597-1 container: the models in force at a point, the graph, and the links between them.

use std::collections::BTreeMap;
use std::io::Write;

use oxrdf::{Literal, NamedNode, TripleRef};
use oxrdfxml::{RdfXmlSerializer, WriterRdfXmlSerializer};

use super::rdf::{Pen, Selection, Sink, standing, term, within};
use crate::export::rdf::{base_iri, write_turtle};
use crate::formats::archive::{Packer, safe_name};
use crate::model::{Text, plain_text};
use crate::query::files;
use crate::{Error, Ledger, Result, View};

const GRAPH: &str = "history.ttl";
const LINKS: &str = "links.rdf";

struct RdfXml<'a>(WriterRdfXmlSerializer<std::io::BufWriter<&'a mut dyn Write>>);

impl Sink for RdfXml<'_> {
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.0.serialize_triple(triple).map_err(Error::output)
    }

    fn turtle(&mut self, _: &str) -> Result<()> {
        Err(Error::output("RDF/XML cannot hold Turtle"))
    }
}

/// Writes a member that is an ontology of its own, and imports `Container.rdf` or `Linkset.rdf`.
fn member(
    zip: &mut Packer,
    name: &str,
    (base, ontology, imports): (&str, &str, &str),
    fill: impl FnOnce(&mut Pen<'_>, &NamedNode),
) -> Result<()> {
    let mut prefixes = ["ct", "ls", "owl"].into_iter();
    let serializer = prefixes
        .try_fold(RdfXmlSerializer::new(), |it, name| it.with_prefix(name, term(&format!("{name}:")).into_string()));
    let mut sink =
        RdfXml(serializer.map_err(Error::output)?.for_writer(std::io::BufWriter::new(zip.start(name, true)?)));
    let mut pen = Pen::new(&mut sink, base.into());
    let (own, imported) = (
        pen.node(ontology, []),
        NamedNode::new_unchecked(format!("https://standards.iso.org/iso/21597/-1/ed-1/en/{imports}.rdf")),
    );
    pen.about(&own).is("owl:Ontology").has("owl:imports", &imported);
    fill(&mut pen, &own);
    pen.check()?;
    sink.0.finish().and_then(|mut out| out.flush()).map_err(Error::output)
}

fn plain(text: &str) -> Text {
    plain_text(text).unwrap_or_else(|| "-".into())
}

pub(crate) fn export_icdd(log: &Ledger, view: &View, selection: &Selection, out: &mut dyn Write) -> Result<usize> {
    let (mut zip, base, mut links) = (Packer::new(), base_iri(log, selection)?, Vec::new());
    ["Ontology resources", "Payload documents", "Payload triples"]
        .into_iter()
        .try_for_each(|name| zip.add_folder(name))?;
    let named = |((model, file), number): ((Text, crate::Document), u32)| {
        (model, (format!("{number}_{}", safe_name(&file.name)), file))
    };
    let models: BTreeMap<_, _> = files::models_at(log, view)?.into_iter().zip(1..).map(named).collect();
    for (name, file) in models.values() {
        zip.add(&format!("Payload documents/{name}"), &log.chain.folder.sources().read(&file.hash)?)?;
    }
    write_turtle(log, view, selection, zip.start(&format!("Payload documents/{GRAPH}"), true)?, |history| {
        let link = |it: &crate::Element| Some((&models.get(it.model.as_ref()?)?.0, it.global_id.clone()?, it.id));
        links.extend(standing(history).and_then(link));
    })?;

    member(&mut zip, "Index.rdf", (&base, "container", "Container"), |pen, container| {
        let (publisher, linkset) = (within(container, ["publisher"]), within(container, ["linkset"]));
        let documents = models.iter().map(|(model, (name, file))| {
            (&**name, format!("The model {model}, delivered as {}", file.name), Some(file.hash))
        });
        let documents: Vec<_> = documents.chain([(GRAPH, "The history of the building".into(), None)]).collect();
        pen.is("ct:ContainerDescription")
            .text("ct:conformanceIndicator", "ICDD-Part1-Container")
            .has("ct:publishedBy", &publisher);
        pen.text(
            "ct:description",
            plain(&format!(
                "{} in {}, as of commit {}",
                log.project(),
                view.phase().unwrap_or("no phase"),
                view.through
            )),
        );
        pen.has("ct:containsLinkset", &linkset)
            .has_all("ct:containsDocument", documents.iter().map(|(name, ..)| within(container, [name])));
        pen.about(&publisher).is("ct:Organisation").text("ct:name", plain(log.project()));
        pen.about(&linkset).is("ct:Linkset").text("ct:filename", LINKS).has("ct:containedInContainer", container);
        for (name, description, hash) in documents {
            pen.about(&within(container, [name]))
                .is("ct:InternalDocument")
                .text("ct:name", name)
                .text("ct:filename", name);
            pen.text("ct:filetype", name.rsplit_once('.').map_or("ifc", |(_, ending)| ending).to_lowercase());
            pen.text("ct:description", plain(&description)).has("ct:belongsToContainer", container);
            hash.into_iter().for_each(|hash| {
                _ = pen.is("ct:SecuredDocument").text("ct:checksum", hash).text("ct:checksumAlgorithm", "BLAKE3")
            });
        }
    })?;
    member(&mut zip, &format!("Payload triples/{LINKS}"), (&base, "links", "Linkset"), |pen, linkset| {
        let container = pen.node("container", []);
        for (model, global_id, id) in &links {
            let link = within(linkset, [&id.to_string()]);
            let ends = [(within(&link, ["model"]), &***model), (within(&link, ["graph"]), GRAPH)];
            pen.about(&link)
                .is("ls:Link")
                .is("ls:BinaryLink")
                .has_all("ls:hasLinkElement", ends.clone().map(|(end, _)| end));
            let [in_model, in_graph] = ends.map(|(end, document)| {
                let identifier = within(&end, ["identifier"]);
                pen.about(&end)
                    .is("ls:LinkElement")
                    .has("ls:hasDocument", &within(&container, [document]))
                    .has("ls:hasIdentifier", &identifier);
                identifier
            });
            let element = Literal::new_typed_literal(pen.element(*id).into_string(), term("xsd:anyURI"));
            pen.about(&in_model)
                .is("ls:StringBasedIdentifier")
                .text("ls:identifier", plain(global_id))
                .text("ls:identifierField", "GlobalId");
            pen.about(&in_graph).is("ls:URIBasedIdentifier").has("ls:uri", &element);
        }
    })?;
    zip.finish(out).map(|()| links.len())
}
