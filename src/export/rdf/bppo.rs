//! The dictionary, in the Building Product Property Ontology.

use oxrdf::{Literal, NamedNode};

use super::pen::{Pen, term};
use crate::model::{Definition, Text};

pub(super) fn node(pen: &Pen<'_>, definition: &Definition) -> NamedNode {
    pen.node("definition", [&definition.guid])
}

fn in_language((tag, text): &(Text, Text)) -> Literal {
    Literal::new_language_tagged_literal(&**text, &**tag).unwrap_or_else(|_| Literal::from(&**text))
}

pub(super) fn write(pen: &mut Pen<'_>, it: &Definition) {
    let group =
        it.group.as_ref().map(|group| pen.shared(pen.node("group", [group]), |pen| _ = pen.text("rdfs:label", group)));
    let countries: Vec<_> = it
        .countries
        .iter()
        .map(|code| pen.shared(pen.node("country", [code]), |pen| _ = pen.text("rdfs:label", code)))
        .collect();
    let node = node(pen, it);
    pen.about(&node)
        .is("owl:Class")
        .has("rdfs:subClassOf", &term("bppo:Property"))
        .text("rdfs:label", it.name())
        .text("bppo:hasGUID", &it.guid);
    it.names.iter().for_each(|name| _ = pen.has("bppo:hasName", &in_language(name)));
    it.descriptions.iter().for_each(|text| _ = pen.has("bppo:description", &in_language(text)));
    pen.has_all("bppo:memberOf", group).has_all("bppo:usedInCountry", countries).texts("skos:altLabel", &it.aliases);
    pen.has("pl:status", &term(if it.active { "bppo:active" } else { "bppo:inactive" }))
        .integer("pl:version", it.version.into());
    pen.texts("skos:notation", &it.code)
        .texts("schema:unitText", &it.unit)
        .texts("pl:dataType", it.data_type.map(|kind| kind.name()));
    pen.texts("pl:allowedValue", &it.allowed).texts("pl:ifcClass", &it.classes);
}
