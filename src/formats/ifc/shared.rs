//! What many elements share, each read once, and the description of an element that follows from it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::digest::{PassedOver, hash};
use super::materials::{MaterialReader, Materials};
use super::model::{Gaps, provisional_id};
use super::products::Draft;
use super::properties::{self, Reader, Set};
use super::references::Classification;
use super::relations::{Relation, Relations};
use super::schema::Classes;
use super::step::{Fields, Read, Record, Step};
use crate::model::reading::sets;
use crate::model::{Element, Layer, Text, encode};

pub(super) struct Shared<'s> {
    reader: &'s Reader<'s>,
    relations: &'s Relations<'s>,
    /// Sets of properties.
    sets: FxHashMap<u32, Set>,
    documents: FxHashMap<u32, Set>,
    definitions: FxHashMap<u32, Materials>,
    materials: FxHashMap<u32, Set>,
    classifications: FxHashMap<u32, Read<Classification>>,
    types: FxHashMap<u32, Type<'s>>,
    georeference: Set,
}

struct Type<'s> {
    record: Record<'s>,
    name: Option<Text>,
    predefined: Option<Text>,
    sets: Vec<Read<Record<'s>>>,
    attributes: Set,
}

fn predefined_type(classes: &Classes, fields: &Fields<'_>, own_word: &str) -> Option<Text> {
    // IFC2X3 has another name for it in stairs, ramps and roofs.
    let word = classes.arg(fields, "PredefinedType").word().or_else(|| classes.arg(fields, "ShapeType").word())?;
    match word.as_str() {
        "NOTDEFINED" => None,
        "USERDEFINED" => fields.text(classes.slot(fields, own_word)).or_else(|| Some(word.into())),
        _ => Some(word.into()),
    }
}

/// Whether an attribute has a text that is told already, as the name of a type or a predefined type.
fn repeats(classes: &Classes, fields: &Fields<'_>, attribute: &str, told: [&Option<Text>; 2]) -> bool {
    let text = fields.text(classes.slot(fields, attribute));
    told.into_iter().any(|told| told.as_deref().map(str::trim) == text.as_deref().map(str::trim))
}

impl<'s> Type<'s> {
    fn read(record: Record<'s>, reader: &Reader<'_>, relations: &Relations<'s>) -> Self {
        let (fields, classes, mut attributes) = (record.fields(), reader.classes, Set::default());
        let (name, predefined) = (fields.text(2), predefined_type(classes, &fields, "ElementType"));
        let is_read = |attribute: &str| match attribute {
            "HasPropertySets" | "RepresentationMaps" | "PredefinedType" => true,
            "ElementType" => repeats(classes, &fields, attribute, [&name, &predefined]),
            _ => false,
        };
        reader.attributes(&fields, sets::TYPE, is_read, &mut attributes);
        fields.text(3).inspect(|description| attributes.put(format!("{}.Description", sets::TYPE), &**description));
        let sets = fields.list(5).chain(relations.all(record, Relation::PropertySet)).collect();
        Self { record, name, predefined, sets, attributes: reader.finish(record, attributes) }
    }
}

impl<'s> Shared<'s> {
    pub fn read(
        step: &'s Step<'s>,
        elements: &[Record<'s>],
        reader: &'s Reader<'s>,
        relations: &'s Relations<'s>,
    ) -> Self {
        fn each<'s, T: Send>(
            step: &'s Step<'s>,
            places: Vec<u32>,
            read: impl Fn(Record<'s>) -> T + Sync,
        ) -> FxHashMap<u32, T> {
            places.into_par_iter().map(|at| (at, read(step.record(at)))).collect()
        }
        let types =
            each(step, relations.targets(elements, Relation::Type), |record| Type::read(record, reader, relations));
        let objects: Vec<Record<'s>> = elements.iter().copied().chain(types.values().map(|kind| kind.record)).collect();
        let mut sets = relations.targets(elements, Relation::PropertySet);
        sets.extend(types.values().flat_map(|kind| kind.sets.iter().flatten().map(|set| set.at)));
        sets.sort_unstable();
        sets.dedup();
        let mut materials = MaterialReader::new(reader);
        let mut definitions =
            each(step, relations.targets(&objects, Relation::Material), |definition| materials.read(definition));
        materials.read_own(step, definitions.values().flat_map(|definition| &definition.named).map(|(at, _)| *at));
        definitions.values_mut().for_each(|definition| materials.tell_namesakes_apart(step, definition));
        Self {
            reader,
            relations,
            sets: each(step, sets, |set| reader.set(set)),
            documents: each(step, relations.targets(&objects, Relation::Document), |document| {
                reader.document(document)
            }),
            definitions,
            materials: materials.own,
            classifications: each(step, relations.targets(&objects, Relation::Classification), |it| {
                reader.classification(it)
            }),
            types,
            georeference: reader.georeference(step),
        }
    }

    fn type_of(&self, record: Record<'_>) -> Read<Option<&Type<'s>>> {
        Ok(self.relations.one(record, Relation::Type)?.and_then(|kind| self.types.get(&kind.at)))
    }

    /// The sets of an element's type, and its own.
    fn sets_of(&self, record: Record<'_>) -> [Vec<Read<&Set>>; 2] {
        let read = |set: Read<Record<'_>>| set.map(|set| &self.sets[&set.at]);
        let of_type = self.type_of(record).ok().flatten().into_iter().flat_map(|kind| kind.sets.iter().copied());
        [of_type.map(read).collect(), self.relations.all(record, Relation::PropertySet).map(read).collect()]
    }

    fn definitions_of(&self, record: Record<'_>) -> impl Iterator<Item = Read<&Materials>> {
        self.relations.all(record, Relation::Material).map(|definition| Ok(&self.definitions[&definition?.at]))
    }

    /// The values that come with an object's materials.
    fn material_sets(&self, record: Record<'_>) -> impl Iterator<Item = &Set> {
        self.definitions_of(record)
            .flatten()
            .flat_map(|it| it.named.iter().map(|(at, _)| &self.materials[at]).chain([&it.set]))
    }

    fn document_sets(&self, record: Record<'_>) -> impl Iterator<Item = Read<&Set>> {
        self.relations.all(record, Relation::Document).map(|document| Ok(&self.documents[&document?.at]))
    }

    pub fn count_values(&self, record: Record<'_>) -> usize {
        let objects = [record].into_iter().chain(self.type_of(record).ok().flatten().map(|kind| kind.record));
        let associated =
            objects.flat_map(|object| self.material_sets(object).chain(self.document_sets(object).flatten()));
        self.sets_of(record)
            .into_iter()
            .flatten()
            .flatten()
            .chain(associated)
            .map(|set| set.values.len() + set.passed.0.len())
            .sum()
    }

    fn layers_of(&self, record: Record<'_>) -> Read<Vec<Layer>> {
        let mut lists = self
            .definitions_of(record)
            .map(|definition| definition?.layers.clone())
            .collect::<Read<Vec<Vec<Layer>>>>()?;
        if lists.len() > 1 {
            lists.sort_by_cached_key(encode);
            lists.dedup();
        }
        Ok(lists.concat())
    }

    /// Its own materials, or else its type's; and whose they are.
    fn materials_of<'a>(
        &self,
        record: Record<'a>,
        kind: Option<&Type<'a>>,
        passed: &mut PassedOver,
    ) -> (Read<Vec<Layer>>, Record<'a>) {
        let own = self.layers_of(record);
        let Some(kind) = kind else { return (own, record) };
        let inherited = self.layers_of(kind.record);
        if own.as_ref().is_ok_and(Vec::is_empty) && self.definitions_of(kind.record).next().is_some() {
            return (inherited, kind.record);
        }
        let is_own = |definition: &Materials| definition.layers == own && definition.set.values.is_empty();
        for (definition, record) in self
            .definitions_of(kind.record)
            .flatten()
            .zip(self.relations.all(kind.record, Relation::Material).flatten())
        {
            match is_own(definition) {
                true => passed.extend(&definition.set.passed),
                false => passed.add("IfcMaterial (overridden)", self.reader.digests.whole(record)),
            }
        }
        (own, record)
    }

    /// Its own classifications, and its type's in the systems where it has none.
    fn classifications_of(
        &self,
        record: Record<'_>,
        kind: Option<&Type<'_>>,
        passed: &mut PassedOver,
    ) -> Read<Vec<Text>> {
        let of = |record: Record<'_>| -> Read<Vec<&Classification>> {
            let all = self.relations.all(record, Relation::Classification);
            all.map(|reference| self.classifications[&reference?.at].as_ref().map_err(|unreadable| *unreadable))
                .collect()
        };
        let (mut own, inherited) = (of(record)?, kind.map_or(Ok(Vec::new()), |kind| of(kind.record))?);
        own.sort_unstable_by_key(|it| &it.system);
        own.iter().chain(&inherited).for_each(|it| passed.extend(&it.passed));
        let (hidden, shown): (Vec<_>, Vec<_>) =
            inherited.into_iter().partition(|it| own.binary_search_by_key(&&it.system, |own| &own.system).is_ok());
        let spell = |it: &Classification| {
            it.system.as_ref().map_or(it.code.clone(), |system| format!("{system}: {}", it.code).into())
        };
        let mut all: Vec<Text> = own.into_iter().chain(shown).map(spell).collect();
        all.sort_unstable();
        all.dedup();
        for code in hidden.into_iter().map(spell).filter(|code| all.binary_search(code).is_err()) {
            passed.add("IfcClassificationReference (overridden)", hash(code.as_bytes()));
        }
        Ok(all)
    }

    /// The values that are no properties in the file: attributes, the axes of a grid, documents, and what is said of materials.
    fn derived(
        &self,
        element: &Element,
        fields: &Fields<'_>,
        kind: Option<&Type<'_>>,
        with_materials: Record<'_>,
        gaps: &mut Gaps,
    ) -> Set {
        let (reader, mut set) = (self.reader, Set::default());
        let is_read = |attribute: &str| match attribute {
            "ObjectPlacement" | "Representation" | "LongName" | "PredefinedType" | "ShapeType" => true,
            "RepresentationContexts" | "UnitsInContext" | "UAxes" | "VAxes" | "WAxes" => true,
            "ObjectType" => repeats(reader.classes, fields, attribute, [&element.type_name, &element.predefined_type]),
            _ => false,
        };
        reader.attributes(fields, sets::OBJECT, is_read, &mut set);
        if let Some(hidden) =
            kind.and_then(|kind| kind.predefined.as_ref()).filter(|it| Some(*it) != element.predefined_type.as_ref())
        {
            set.put(format!("{}.PredefinedType", sets::TYPE), &**hidden);
        }
        if fields.record.kind() == "IFCGRID" {
            reader.grid_axes(fields, &mut set);
        }
        let objects = [fields.record].into_iter().chain(kind.map(|kind| kind.record));
        let documents: Vec<Read<&Set>> = objects.flat_map(|object| self.document_sets(object)).collect();
        gaps.documents = documents.iter().any(Result::is_err);
        let of_project = (fields.record.kind() == "IFCPROJECT").then_some(&self.georeference);
        for other in self
            .material_sets(with_materials)
            .chain(documents.into_iter().flatten())
            .chain(of_project)
            .chain(kind.map(|kind| &kind.attributes))
        {
            set.values.extend_from_slice(&other.values);
            set.passed.extend(&other.passed);
        }
        set.gather();
        set
    }

    pub fn element(&self, record: Record<'_>) -> Draft {
        let (fields, classes, kind, mut passed) =
            (record.fields(), self.reader.classes, self.type_of(record), PassedOver::default());
        let (type_object, kind, sets) = (kind.is_err(), kind.ok().flatten(), self.sets_of(record));
        let (materials, with_materials) = self.materials_of(record, kind, &mut passed);
        let classifications = self.classifications_of(record, kind, &mut passed);
        let mut gaps = Gaps {
            any_property: sets.iter().flatten().any(|set| set.map_or(true, |set| set.incomplete)),
            materials: materials.is_err(),
            classifications: classifications.is_err(),
            type_object,
            ..Gaps::default()
        };
        let mut element = Element {
            global_id: fields.text(0),
            tag: fields.text(classes.slot(&fields, "Tag")),
            class: classes.get(record).name.clone(),
            name: fields.text(2),
            description: fields.text(3),
            type_name: kind.and_then(|kind| kind.name.clone()).or_else(|| fields.text(4)),
            predefined_type: predefined_type(classes, &fields, "ObjectType").or_else(|| kind?.predefined.clone()),
            long_name: fields.text(classes.slot(&fields, "LongName")),
            classifications: classifications.unwrap_or_default(),
            materials: materials.unwrap_or_default(),
            ..Element::blank(provisional_id(0))
        };
        let derived = self.derived(&element, &fields, kind, with_materials, &mut gaps);
        let [of_type, mut own] = sets.map(|sets| sets.into_iter().flatten().collect::<Vec<&Set>>());
        own.push(&derived);
        of_type.iter().chain(&own).for_each(|set| passed.extend(&set.passed));
        (element.properties, gaps.properties) = properties::merge(record, &of_type, &own, &mut passed);
        Draft { element, gaps, passed, shape: Default::default() }
    }
}
