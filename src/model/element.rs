//! An element as it stands at one point.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Aspect, Attribute, Basis, Demand, Detail, ElementId, Geometry, READING, Reading, State, Text, Tie, Value};

/// A building element, space or storey at one point in its history.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// The lasting id.
    pub id: ElementId,
    /// The model that delivers it; none for an element entered by hand.
    pub model: Option<Text>,
    /// The GlobalId at this point.
    pub global_id: Option<Text>,
    /// The Tag at this point.
    pub tag: Option<Text>,
    /// The IFC class, such as `IfcWall`.
    pub class: Text,
    /// The name.
    pub name: Option<Text>,
    /// The description.
    pub description: Option<Text>,
    /// The name of its type.
    pub type_name: Option<Text>,
    /// The predefined type, such as `FLOOR`.
    pub predefined_type: Option<Text>,
    /// A space's or storey's long name.
    pub long_name: Option<Text>,
    /// Classification references, as `System: Code`.
    pub classifications: Vec<Text>,
    /// The storey or space that holds it.
    pub container: Option<ElementId>,
    /// What it is made of, in the order of its layers.
    pub materials: Vec<Layer>,
    /// Its direct parts, by id.
    pub parts: Vec<ElementId>,
    /// Where it is, and its shape.
    pub geometry: Option<Arc<Geometry>>,
    /// Sorted by name.
    pub(crate) properties: Vec<(Text, Value)>,
    /// Sorted, and none with no element.
    pub(crate) ties: Vec<(Tie, Vec<ElementId>)>,
    pub(crate) reading: Option<Arc<Reading>>,
    /// For the few states that have a basis, sorted by name.
    pub(crate) notes: Vec<Note>,
    pub(crate) demands: Vec<Demand>,
}

/// The basis of the state that an element has under a name.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Note {
    pub name: Text,
    pub basis: Arc<Basis>,
    pub stale: bool,
}

/// One material of an element.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layer {
    /// The material's name; none for an air gap.
    pub material: Option<Text>,
    /// The thickness in metres, if the materials were delivered as layers.
    pub thickness: Option<f64>,
}

impl Layer {
    pub(crate) fn same_build_up(a: &[Self], b: &[Self]) -> bool {
        let same = |(a, b): (&Self, &Self)| {
            let thick = a.thickness.zip(b.thickness).map_or(a.thickness == b.thickness, |(a, b)| (a - b).abs() <= 1e-6);
            thick && a.material.as_deref().map(str::trim) == b.material.as_deref().map(str::trim)
        };
        a.len() == b.len() && a.iter().zip(b).all(same)
    }
}

/// For people: `Aerated concrete 250 mm`.
impl std::fmt::Display for Layer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.material.as_deref().unwrap_or("air gap"))?;
        self.thickness.map_or(Ok(()), |metres| write!(f, " {} mm", super::plain_number(metres * 1000.0)))
    }
}

impl Element {
    pub(crate) fn blank(id: ElementId) -> Self {
        Self {
            id,
            model: None,
            global_id: None,
            tag: None,
            class: "".into(),
            name: None,
            description: None,
            type_name: None,
            predefined_type: None,
            long_name: None,
            classifications: Vec::new(),
            container: None,
            materials: Vec::new(),
            parts: Vec::new(),
            geometry: None,
            properties: Vec::new(),
            ties: Vec::new(),
            reading: None,
            notes: Vec::new(),
            demands: Vec::new(),
        }
    }

    /// The value of a property or quantity, named `Set.Name`.
    pub fn property(&self, name: &str) -> Option<&Value> {
        self.find(name).ok().map(|at| &self.properties[at].1)
    }

    /// Every property and quantity, by name.
    pub fn properties(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.properties.iter().map(|(name, value)| (&**name, value))
    }

    /// What is required of it. That is no part of its properties.
    pub fn demands(&self) -> &[Demand] {
        &self.demands
    }

    /// Its relations to other elements of its model, beside its container and its parts.
    pub fn ties(&self) -> impl Iterator<Item = (Tie, &[ElementId])> {
        self.ties.iter().map(|(tie, others)| (*tie, &others[..]))
    }

    pub(crate) fn tied(&self, wanted: Tie) -> &[ElementId] {
        self.ties().find(|(tie, _)| *tie == wanted).map_or(&[], |(_, others)| others)
    }

    /// Whether its model was read by a reader that saw less than today's.
    pub(crate) fn is_partly_read(&self) -> bool {
        self.model.is_some() && self.reading.as_ref().is_none_or(|reading| reading.version < READING)
    }

    /// What the state of a property, or of an aspect such as `materials`, rests on.
    pub fn basis(&self, name: &str) -> Option<&Basis> {
        self.note(name).map(|at| &*self.notes[at].basis)
    }

    /// Whether a state was derived from one that has changed since, or is itself stale.
    pub fn is_stale(&self, name: &str) -> bool {
        self.note(name).is_some_and(|at| self.notes[at].stale)
    }

    pub(crate) fn note(&self, name: &str) -> Option<usize> {
        self.notes.binary_search_by(|note| (*note.name).cmp(name)).ok()
    }

    /// Its state of an aspect, which may be the empty one.
    pub(crate) fn state(&self, aspect: Aspect<'_>) -> State {
        let property = |name: &str| State::Property { name: name.into(), value: self.property(name).cloned() };
        match aspect {
            Aspect::Property(name) => property(name),
            Aspect::Tie(tie) => State::Tie { tie, others: self.tied(tie).into() },
            Aspect::Reading => State::Reading(self.reading.clone()),
            _ => self.fixed_states().find(|state| state.aspect() == aspect).unwrap_or_else(|| property(aspect.name())),
        }
    }

    /// The names of its materials, each once, in the order of its layers.
    pub fn material_names(&self) -> Vec<&str> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.materials.iter().filter_map(|layer| layer.material.as_deref()).filter(|name| seen.insert(*name)).collect()
    }

    /// The world box in metres: least x, y and z, then greatest.
    pub fn bounds(&self) -> Option<[f64; 6]> {
        self.geometry.as_ref()?.bounds()
    }

    /// What to call it: its name, or else its class and the start of its id.
    pub fn label(&self) -> String {
        self.name.as_ref().map_or_else(|| format!("{} {}", self.class, self.id.short()), Text::to_string)
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        match self.properties.last() {
            Some((last, _)) if **last < *name => Err(self.properties.len()),
            _ => self.properties.binary_search_by(|(held, _)| (**held).cmp(name)),
        }
    }

    pub(crate) fn attribute(&self, attribute: Attribute) -> Option<&Text> {
        match attribute {
            Attribute::Class => Some(&self.class).filter(|class| !class.is_empty()),
            Attribute::Name => self.name.as_ref(),
            Attribute::Description => self.description.as_ref(),
            Attribute::Type => self.type_name.as_ref(),
            Attribute::PredefinedType => self.predefined_type.as_ref(),
            Attribute::LongName => self.long_name.as_ref(),
        }
    }

    pub(crate) fn apply(&mut self, state: State) {
        match state {
            State::Attribute { name: Attribute::Class, value } => self.class = value.unwrap_or_else(|| "".into()),
            State::Attribute { name: Attribute::Name, value } => self.name = value,
            State::Attribute { name: Attribute::Description, value } => self.description = value,
            State::Attribute { name: Attribute::Type, value } => self.type_name = value,
            State::Attribute { name: Attribute::PredefinedType, value } => self.predefined_type = value,
            State::Attribute { name: Attribute::LongName, value } => self.long_name = value,
            State::Classifications(list) => self.classifications = list,
            State::Container(id) => self.container = id,
            State::Constitution(layers) => self.materials = layers,
            State::Parthood(parts) => self.parts = parts,
            State::Geometry(geometry) => self.geometry = geometry,
            State::Shape(geometry) => self.geometry = Some(geometry),
            State::Reading(reading) => self.reading = reading,
            State::Tie { tie, others } => {
                self.ties.retain(|(own, _)| *own != tie);
                self.ties.extend((!others.is_empty()).then_some((tie, others)));
                self.ties.sort_by_key(|(tie, _)| *tie);
            }
            State::Property { name, value } => match (self.find(&name), value) {
                (Ok(at), Some(value)) => self.properties[at].1 = value,
                (Ok(at), None) => drop(self.properties.remove(at)),
                (Err(at), Some(value)) => self.properties.insert(at, (name, value)),
                (Err(_), None) => {}
            },
        }
    }

    /// Every state but the properties, the ties and the reading, empty ones too, in a fixed order.
    pub(crate) fn fixed_states(&self) -> impl Iterator<Item = State> {
        let attributes = Attribute::ALL.map(|name| State::Attribute { name, value: self.attribute(name).cloned() });
        attributes.into_iter().chain([
            State::Classifications(self.classifications.clone()),
            State::Container(self.container),
            State::Constitution(self.materials.clone()),
            State::Parthood(self.parts.clone()),
            match self.geometry.clone() {
                Some(geometry) if geometry.detail != Detail::default() => State::Shape(geometry),
                plain => State::Geometry(plain),
            },
        ])
    }

    /// Each property that either element has, by name, with its value in each.
    pub(crate) fn properties_beside<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (&'a Text, Option<&'a Value>, Option<&'a Value>)> {
        let (mut ours, mut theirs) = (self.properties.iter().peekable(), other.properties.iter().peekable());
        std::iter::from_fn(move || {
            let name = match (ours.peek().copied(), theirs.peek().copied()) {
                (Some((a, _)), Some((b, _))) => a.min(b),
                (one, other) => &one.or(other)?.0,
            };
            let (a, b) = (ours.next_if(|p| p.0 == *name), theirs.next_if(|p| p.0 == *name));
            Some((name, a.map(|p| &p.1), b.map(|p| &p.1)))
        })
    }

    /// The states that turn this element into `new`, leaving out differences within the tolerances.
    pub(crate) fn states_towards(&self, new: &Self) -> Vec<State> {
        self.states_unless(new, State::stands_for, Value::same)
    }

    /// The states that turn this element into exactly `new`.
    pub(crate) fn states_restoring(&self, new: &Self) -> Vec<State> {
        self.states_unless(new, State::eq, Value::eq)
    }

    fn states_unless(
        &self,
        new: &Self,
        same_state: fn(&State, &State) -> bool,
        same_value: fn(&Value, &Value) -> bool,
    ) -> Vec<State> {
        let fixed = self.fixed_states().zip(new.fixed_states()).filter(|(a, b)| !same_state(a, b)).map(|(_, b)| b);
        let properties = (self.properties_beside(new))
            .filter(|(_, a, b)| !a.zip(*b).is_some_and(|(a, b)| same_value(a, b)))
            .map(|(name, _, b)| State::Property { name: name.clone(), value: b.cloned() });
        let ties = Tie::ALL.into_iter().filter(|tie| self.tied(*tie) != new.tied(*tie)).map(Aspect::Tie);
        let rest = ties.chain((self.reading != new.reading).then_some(Aspect::Reading)).map(|aspect| new.state(aspect));
        fixed.chain(properties).chain(rest).collect()
    }

    /// Forgets the other elements that it names and that do not pass.
    pub(crate) fn retain_references(&mut self, keep: impl Fn(&ElementId) -> bool) {
        self.container = self.container.filter(&keep);
        self.ties.iter_mut().map(|(_, others)| others).chain([&mut self.parts]).for_each(|others| others.retain(&keep));
        self.ties.retain(|(_, others)| !others.is_empty());
    }

    /// Replaces the ids of the other elements that it names.
    pub(crate) fn rename_references(&mut self, rename: impl Fn(ElementId) -> ElementId) {
        self.container = self.container.map(&rename);
        for others in self.ties.iter_mut().map(|(_, others)| others).chain([&mut self.parts]) {
            others.iter_mut().for_each(|other| *other = rename(*other));
            others.sort_unstable();
        }
    }
}
