//! What the IFC schemas say about a class: its proper name, its ancestors and its attributes.

use std::sync::LazyLock;

use ifc_lite_core::{IfcType, SchemaVersion};
use rustc_hash::FxHashMap;

use super::step::{Arg, Fields, Record, Step};
use crate::model::Text;
use crate::{Error, Result};

const VERSIONS: [SchemaVersion; 5] =
    [SchemaVersion::Ifc4x3, SchemaVersion::Ifc4, SchemaVersion::Ifc2x3, SchemaVersion::Ifc4x2, SchemaVersion::Ifc4x1];

/// Whether a class is `ancestor` or a kind of it, in any version of IFC and any letter case.
pub(crate) fn is_a(class: &str, ancestor: &str) -> bool {
    class.eq_ignore_ascii_case(ancestor) || VERSIONS.iter().any(|version| version.is_subtype_of(class, ancestor))
}

/// Whether a class is spatial, and whether it is context. That is asked of every element, and the tables are slow.
fn standing(class: &str) -> (bool, bool) {
    /// More than IFC has.
    const KEPT: usize = 5000;
    const OTHERS: [&str; 7] = [
        "IfcProject",
        "IfcGroup",
        "IfcGrid",
        "IfcProxy",
        "IfcProjectionElement",
        "IfcSurfaceFeature",
        "IfcEarthworksCut",
    ];
    thread_local! {
        static KNOWN: std::cell::RefCell<rustc_hash::FxHashMap<Box<str>, (bool, bool)>> = Default::default();
    }
    KNOWN.with_borrow_mut(|known| {
        known.get(class).copied().unwrap_or_else(|| {
            let is_spatial = is_a(class, "IfcSpatialElement") || is_a(class, "IfcSpatialStructureElement");
            let both = (is_spatial, is_spatial || OTHERS.iter().any(|ancestor| is_a(class, ancestor)));
            if known.len() < KEPT {
                known.insert(class.into(), both);
            }
            both
        })
    })
}

/// Whether a class is a site, building, storey, space or the like.
pub(crate) fn is_spatial(class: &str) -> bool {
    standing(class).0
}

/// The class that a user means by `wall` or `IFCWALL`, spelled as the schema spells it.
pub(crate) fn canonical_class(name: &str) -> Option<Text> {
    let known =
        [name.to_owned(), format!("Ifc{name}")].into_iter().map(|name| IfcType::from_str(&name.to_ascii_uppercase()));
    known.into_iter().find(|class| class.known_as_str().is_some()).map(|class| class.name().into())
}

/// Whether a class is followed, but is no building element: a place, the project, a group, a grid or a feature.
pub(crate) fn is_context(class: &str) -> bool {
    standing(class).1
}

fn is_element_or_place(class: &str) -> bool {
    is_spatial(class) || (is_a(class, "IfcElement") && !is_a(class, "IfcFeatureElement"))
}

/// The class of elements, spaces or storeys that a user means. That of a type does for its elements.
pub(crate) fn element_class(name: &str) -> Option<Text> {
    let name: String = name.split('.').next()?.chars().filter(char::is_ascii_alphanumeric).collect();
    let name = if name.eq_ignore_ascii_case("storey") { "BuildingStorey" } else { &name };
    let forms = [Some(name), name.strip_suffix("Type"), name.strip_suffix("Style")];
    forms.into_iter().flatten().find_map(|name| canonical_class(name).filter(|class| is_element_or_place(class)))
}

/// Some text as a GlobalId, if it is one in IFC's 22 characters or in a UUID's 36.
pub(crate) fn global_id_in(text: &str) -> Option<Text> {
    const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
    let text = text.trim();
    if text.len() == 22 {
        let is_one =
            text.starts_with(|first: char| first.is_ascii_digit()) && text.bytes().all(|digit| DIGITS.contains(&digit));
        return is_one.then(|| text.into());
    }
    let number = uuid::Uuid::try_parse(text).ok()?.as_u128();
    Some(
        (0..22).rev().map(|place| char::from(DIGITS[(number >> (6 * place)) as usize & 63])).collect::<String>().into(),
    )
}

/// What the reader makes of the records of a class.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// Each becomes an element with a history.
    Tracked,
    /// Any other object or type, such as an opening, a task or an alignment.
    Object,
    Relationship,
    /// It means something only as a part of another record, or is the exporter's bookkeeping.
    Part,
    Other,
}

const PARTS: [&str; 21] = [
    "IfcGeometricRepresentationItem",
    "IfcTopologicalRepresentationItem",
    "IfcMappedItem",
    "IfcShapeModel",
    "IfcProductDefinitionShape",
    "IfcObjectPlacement",
    "IfcVirtualGridIntersection",
    "IfcProfileDef",
    "IfcConnectionGeometry",
    "IfcRepresentationContext",
    "IfcProperty",
    "IfcPhysicalQuantity",
    "IfcNamedUnit",
    "IfcOwnerHistory",
    "IfcApplication",
    "IfcPerson",
    "IfcOrganization",
    "IfcPersonAndOrganization",
    "IfcAddress",
    "IfcActorRole",
    "IfcRelDeclares",
];
const OF_UNITS: [&str; 6] = [
    "IFCUNITASSIGNMENT",
    "IFCDERIVEDUNIT",
    "IFCDERIVEDUNITELEMENT",
    "IFCMONETARYUNIT",
    "IFCDIMENSIONALEXPONENTS",
    "IFCMEASUREWITHUNIT",
];

impl Family {
    fn of(class: &str) -> Self {
        match () {
            () if is_a(class, "IfcObjectDefinition") => {
                if is_element_or_place(class) || is_context(class) {
                    Self::Tracked
                } else {
                    Self::Object
                }
            }
            () if OF_UNITS.contains(&class) || PARTS.iter().any(|ancestor| is_a(class, ancestor)) => Self::Part,
            () if is_a(class, "IfcRelationship") => Self::Relationship,
            () => Self::Other,
        }
    }
}

/// The type of measure of an attribute's numbers; empty if they have no unit.
fn measure_of(class: &str, attribute: &str) -> &'static str {
    type Table = FxHashMap<&'static str, Vec<(Option<&'static str>, &'static str)>>;
    static TABLE: LazyLock<Table> = LazyLock::new(|| {
        let mut table = Table::default();
        for (measure, names) in include_str!("measures.txt").lines().skip(1).filter_map(|line| line.split_once(' ')) {
            for name in names.split(' ') {
                let (owner, name) = name.split_once('.').map_or((None, name), |(owner, name)| (Some(owner), name));
                table.entry(name).or_default().push((owner, measure));
            }
        }
        table
    });
    let mut uses = TABLE.get(attribute).into_iter().flatten();
    uses.find(|(owner, _)| owner.is_none_or(|owner| is_a(class, owner))).map_or("", |(_, measure)| measure)
}

/// What the file's schema says about one keyword.
pub(super) struct Class {
    pub name: Text,
    pub known: bool,
    pub family: Family,
    pub spatial: bool,
    /// Whether it has a placement and a shape.
    pub is_product: bool,
    pub attributes: &'static [&'static str],
    /// For each attribute.
    pub measures: Vec<&'static str>,
}

/// The class of each keyword in a file.
pub(super) struct Classes(Vec<Class>);

impl Classes {
    pub fn of(step: &Step<'_>) -> Result<Self> {
        let declared = declared_version(step)?;
        let class = |keyword: &String| {
            // Exporters borrow classes from other versions than the one that they name.
            let attributes =
                std::iter::once(declared).chain(VERSIONS).find_map(|version| version.attribute_names(keyword));
            let (known, family) = (attributes.is_some(), Family::of(keyword));
            let attributes = attributes.or(declared.attribute_names("IFCELEMENT")).unwrap_or_default();
            Class {
                name: canonical_class(keyword).unwrap_or_else(|| keyword.as_str().into()),
                known,
                family,
                spatial: family == Family::Tracked && is_spatial(keyword),
                is_product: attributes.get(5) == Some(&"ObjectPlacement"),
                attributes,
                measures: attributes.iter().map(|attribute| measure_of(keyword, attribute)).collect(),
            }
        };
        Ok(Self(step.kinds.iter().map(class).collect()))
    }

    pub fn get(&self, record: Record<'_>) -> &Class {
        &self.0[record.kind_index()]
    }

    /// The place of an attribute that moves between classes or versions; past the end if the class
    /// does not have it.
    pub fn slot(&self, fields: &Fields<'_>, attribute: &str) -> usize {
        self.get(fields.record).attributes.iter().position(|name| *name == attribute).unwrap_or(usize::MAX)
    }

    pub fn arg<'s>(&self, fields: &Fields<'s>, attribute: &str) -> Arg<'s> {
        fields.arg(self.slot(fields, attribute))
    }
}

/// The schema as which a file is read, by its usual name; empty if it is not read at all.
pub(super) fn version_name(step: &Step<'_>) -> &'static str {
    let squeezed: String = step.schema.chars().filter(char::is_ascii_alphanumeric).collect();
    let names = [
        ("2X4", "IFC4"),
        ("2X", "IFC2X3"),
        ("4X1", "IFC4X1"),
        ("4X2", "IFC4X2"),
        ("4X", "IFC4X3"),
        ("43", "IFC4X3"),
        ("4", "IFC4"),
    ];
    match squeezed.strip_prefix("IFC") {
        Some(rest) => names.iter().find(|(start, _)| rest.starts_with(start)).map_or("", |(_, name)| name),
        None if squeezed.is_empty() && step.kinds.iter().any(|kind| kind == "IFCPROJECT") => "IFC4",
        None => "",
    }
}

fn declared_version(step: &Step<'_>) -> Result<SchemaVersion> {
    if let Some(version) = SchemaVersion::from_file_schema(&step.schema) {
        return Ok(version);
    }
    let (name, taken): (String, _) = (step.schema.chars().take(60).collect(), version_name(step));
    let version = SchemaVersion::from_file_schema(taken).ok_or_else(|| {
        Error::input(format!("the header names the schema '{name}', which is not read"))
            .with_hint("export the model as IFC2X3, IFC4 or IFC4X3")
    })?;
    step.warnings.add(None, format!("the header names the schema '{name}'; the file was read as {taken}"));
    Ok(version)
}
