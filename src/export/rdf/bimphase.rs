//! Elements, their phases, the reified relations and the transitions; and the spatial structure in BOT.

use oxrdf::NamedNode;

use super::pen::{Pen, brief, term, within};
use crate::formats::ifc::{is_context, is_spatial};
use crate::model::{Element, Hash, Kinship, Text, Tie, Value, encode};
use crate::{History, Phase, PhaseState, Presence, Transition};

fn phase_class(pen: &Pen<'_>, phase: &str) -> NamedNode {
    match phase {
        "design" => term("bph:DesignPhase"),
        "as-built" => term("bph:AsBuiltPhase"),
        "facility-management" => term("bph:FacilityManagementPhase"),
        own => pen.node("phase", [own]),
    }
}

/// The phases that the project has added.
pub(super) fn phase_classes(pen: &mut Pen<'_>, phases: &[Phase]) {
    for phase in phases {
        let class = pen.node("phase", [&phase.name]);
        if class == phase_class(pen, &phase.name) {
            pen.about(&class)
                .is("owl:Class")
                .has("rdfs:subClassOf", &term("bph:LifecyclePhase"))
                .text("rdfs:label", &phase.name);
        }
    }
}

/// Its class in BOT, and how its container has it.
fn in_bot(class: &str) -> (&'static str, &'static str) {
    match class {
        "IfcSite" => ("bot:Site", "bot:containsZone"),
        "IfcBuilding" => ("bot:Building", "bot:hasBuilding"),
        "IfcBuildingStorey" => ("bot:Storey", "bot:hasStorey"),
        "IfcSpace" => ("bot:Space", "bot:hasSpace"),
        _ if is_spatial(class) => ("bot:Zone", "bot:containsZone"),
        _ if is_context(class) => ("pl:Context", "pl:holds"),
        _ => ("bot:Element", "bot:containsElement"),
    }
}

fn predicate_of(tie: Tie) -> &'static str {
    match tie {
        Tie::HostedBy => "pl:hostedBy",
        Tie::JoinedTo => "pl:joinedTo",
        Tie::ConnectedTo => "pl:connectedTo",
        Tie::InSystem => "pl:inSystem",
        Tie::InZone => "pl:inZone",
        Tie::InGroup => "pl:inGroup",
        Tie::BoundedBy => "pl:boundedBy",
        Tie::Covers => "pl:covers",
        Tie::ReferencedIn => "pl:referencedIn",
        Tie::Serves => "pl:serves",
        Tie::Controls => "pl:controls",
        Tie::InterferesWith => "pl:interferesWith",
    }
}

/// The element at the view; none if it is gone.
pub(crate) fn standing(history: &History) -> Option<&Element> {
    history.phases.last()?.snapshot.elements().first()
}

/// What every vocabulary needs: the element's name, and its place at the view.
pub(super) fn identity(pen: &mut Pen<'_>, history: &History) {
    let (element, now) = (&history.element, standing(history));
    let (node, (class, containment)) = (pen.element(element.id), in_bot(&element.class));
    pen.about(&node).is(class).text("rdfs:label", element.label()).text("pl:ifcClass", &element.class);
    pen.texts("pl:globalId", &element.global_id).flag("pl:retired", now.is_none());
    let parts: Vec<_> =
        now.iter().filter(|_| class == "bot:Element").flat_map(|it| &it.parts).map(|id| pen.element(*id)).collect();
    pen.has_all("bot:hasSubElement", parts);
    for (tie, others) in now.iter().flat_map(|it| it.ties()) {
        let others: Vec<_> = others.iter().map(|id| pen.element(*id)).collect();
        pen.has_all(predicate_of(tie), others);
    }
    for relation in history.relations.iter().filter(|relation| relation.element == element.id) {
        let predicate = match relation.kinship {
            Kinship::SplitFrom => "pl:splitFrom",
            Kinship::MergedFrom => "pl:mergedFrom",
            Kinship::AlsoIn => "pl:alsoIn",
            Kinship::MayBe => "pl:mayBe",
            Kinship::Replaces => "pl:replaces",
        };
        let other = pen.element(relation.other);
        pen.has(predicate, &other);
    }
    if let Some(container) = now.and_then(|it| it.container).map(|id| pen.element(id)) {
        pen.about(&container).has(containment, &node);
    }
}

/// Equal values are one individual.
fn value_node(pen: &mut Pen<'_>, value: &Value) -> NamedNode {
    let digest = Hash::of_file(&encode(value));
    pen.shared(pen.node("value", [&hex::encode(&digest.0[..12])]), |pen| {
        _ = pen.is("bph:Value").text("rdfs:label", value).value(value)
    })
}

fn relations(pen: &mut Pen<'_>, state: &PhaseState, element: &Element, [owner, phase]: [&NamedNode; 2]) {
    let relation = |pen: &mut Pen<'_>, class: &str, [aspect, name]: [&str; 2], values: Vec<NamedNode>| {
        if !values.is_empty() {
            pen.about(&within(phase, [aspect]))
                .is(class)
                .has("bph:appliesToElement", owner)
                .has("bph:holdsAtPhase", phase);
            pen.text("bph:hasPropertyName", name).has_all("bph:hasValue", values).events(state.event(aspect));
            pen.texts(
                "rdfs:label",
                (aspect == "materials").then(|| state.snapshot.describe(element, aspect)).flatten(),
            );
        }
    };
    for (name, value) in element.properties() {
        let value = value_node(pen, value);
        relation(pen, "bph:PhaseQualifiedProperty", [name, name], vec![value]);
    }
    let material = |name: &str| {
        pen.shared(pen.node("material", [name]), |pen| _ = pen.is("bph:Material").text("rdfs:label", name))
    };
    let materials = element.material_names().into_iter().map(material).collect();
    relation(pen, "bph:PhaseQualifiedConstitution", ["materials", "constitutiveMaterial"], materials);
    for (names, ids) in
        [(["parts", "hasPart"], &element.parts[..]), (["container", "containedIn"], element.container.as_slice())]
    {
        let others = ids.iter().map(|id| pen.element(*id)).collect();
        relation(pen, "bph:PhaseQualifiedParthood", names, others);
    }
}

fn has_relation(element: &Element, aspect: &str) -> bool {
    match aspect {
        "materials" => !element.material_names().is_empty(),
        "parts" => !element.parts.is_empty(),
        "container" => element.container.is_some(),
        name => element.property(name).is_some(),
    }
}

fn transition(pen: &mut Pen<'_>, it: &Transition, owner: &NamedNode, present: &[(&PhaseState, &Element)]) {
    let (to, commit) = (&it.provenance.phase, pen.commit(&it.provenance.commit));
    let documents: Vec<_> = it.documents.iter().map(|file| pen.file(file)).collect();
    pen.about(&within(owner, ["transition", &brief(it.provenance.event)]))
        .is("bph:PhaseTransitionEvent")
        .has("bph:affectsElement", owner);
    match it.cause.as_deref().map(str::to_lowercase).as_deref() {
        Some("construction") => pen.is("bph:ConstructionEvent"),
        Some("maintenance") => pen.is("bph:MaintenanceEvent"),
        Some("renovation") => pen.is("bph:RenovationEvent"),
        Some("demolition") => pen.is("bph:DemolitionEvent"),
        _ => pen,
    };
    pen.texts("bph:hasCause", &it.cause).times("pl:date", [it.provenance.effective_at]).events([it.provenance.event]);
    pen.has("prov:wasGeneratedBy", &commit).has_all("pl:cites", documents);
    pen.text("pl:fromPhase", &it.from).text("pl:toPhase", to);
    let changes = || it.elements.iter().flat_map(|row| &row.changes);
    pen.texts("rdfs:comment", changes().map(|change| format!("{}: {}", change.name, change.text)));
    for (phase, link, state) in
        [(&it.from, "bph:transitionsFrom", "bph:hasSourceState"), (to, "bph:transitionsTo", "bph:hasTargetState")]
    {
        let Some((_, element)) = present.iter().find(|(own, _)| own.phase == *phase) else { continue };
        // A phase has one relation for each aspect, so work within it has no pair of them.
        let changed = changes().filter(|change| it.from != *to && has_relation(element, &change.name));
        pen.has(link, &within(owner, [phase]))
            .has_all(state, changed.map(|change| within(owner, [phase, &change.name])));
    }
}

pub(super) fn write(pen: &mut Pen<'_>, history: &History, order: &[Phase]) {
    if is_context(&history.element.class) {
        return;
    }
    let (id, owner) = (history.element.id, pen.element(history.element.id));
    let present: Vec<_> =
        history.phases.iter().filter_map(|state| Some((state, state.snapshot.elements().first()?))).collect();
    let nodes: Vec<NamedNode> = present.iter().map(|(state, _)| within(&owner, [&state.phase])).collect();
    pen.about(&owner).is("bph:BuildingElement").text("bph:hasIdentifier", id).has_all("bph:hasPhase", nodes.clone());
    for (at, ((state, element), node)) in present.iter().zip(&nodes).enumerate() {
        let (phase, class): (&Text, _) = (&state.phase, phase_class(pen, &state.phase));
        pen.about(node)
            .is("bph:LifecyclePhase")
            .has("rdf:type", &class)
            .text("rdfs:label", format!("{} in {phase}", element.label()));
        pen.text("bph:hasIdentifier", format!("{id}/{phase}"))
            .has("bph:isPhaseOf", &owner)
            .has_all("bph:precedes", nodes[at + 1..].to_vec());
        pen.text("pl:phase", phase)
            .integer("pl:order", order.iter().take_while(|it| it.name != *phase).count() as u64 + 1);
        pen.texts("bph:hasIFCGuid", &element.global_id).flag("pl:carriedOver", state.presence == Presence::CarriedOver);
        pen.text("pl:ifcClass", &element.class)
            .texts("pl:name", &element.name)
            .texts("pl:tag", &element.tag)
            .texts("pl:model", &element.model);
        pen.texts("pl:bounds", element.bounds().map(|bounds| bounds.map(|it| it.to_string()).join(" ")))
            .events(state.event("present"));
        relations(pen, state, element, [&owner, node]);
    }
    history.transitions.iter().for_each(|it| transition(pen, it, &owner, &present));
}
