//! Refuses a filter that names what does not exist. It would let nothing through, and so answer "0 changed".

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Filter, Snapshot, is_property};
use crate::formats::ifc::{canonical_class, is_spatial};
use crate::model::{Attribute, Element, ElementEvent, ElementId, Fact, State, Text, Tie, folded};
use crate::projection::{Catalog, Detail, View};
use crate::query::dictionary;
use crate::{Error, Ledger, Result, Subject};

/// Names that a hint offers.
const NEAREST: usize = 3;
/// What a change of an element's geometry is called.
const OF_GEOMETRY: [&str; 2] = ["placement", "shape"];

/// The names that are known so far.
#[derive(Default)]
pub(super) struct Names {
    properties: FxHashSet<Text>,
    models: FxHashSet<Text>,
    classes: FxHashSet<Text>,
    /// The names and GlobalIds of storeys, spaces and whatever else holds elements.
    containers: FxHashSet<Text>,
    container_ids: FxHashSet<ElementId>,
}

impl Names {
    /// The names that some elements have, as far as a filter asks about them.
    pub fn of<'a>(filter: &Filter, elements: impl IntoIterator<Item = &'a Element>) -> Self {
        let mut names = Self::default();
        let blank = Element::blank(ElementId([0; 16]));
        let fixed = blank.fixed_states().filter(|state| !matches!(state, State::Geometry(_)));
        names.properties.extend(fixed.map(|state| state.aspect().name().into()));
        names.properties.extend(OF_GEOMETRY.map(Text::from));
        names.properties.extend(Tie::ALL.map(|tie| tie.name().into()));
        if !filter.has_names() {
            return names;
        }
        for element in elements {
            if !filter.properties.is_empty() {
                for (name, _) in &element.properties {
                    names.add_property(name);
                }
            }
            names.models.extend(element.model.clone());
            names.classes.insert(element.class.clone());
            if !filter.containers.is_empty() && is_spatial(&element.class) {
                let own_names = [&element.name, &element.long_name, &element.global_id];
                names.containers.extend(own_names.into_iter().flatten().cloned());
                names.container_ids.insert(element.id);
            }
        }
        names
    }

    /// Nearly every name is known already, so it is copied only if it is not.
    fn add_property(&mut self, name: &Text) {
        if !self.properties.contains(name) {
            self.properties.insert(name.clone());
        }
    }

    /// Refuses the first name in a filter that is not known, and offers the nearest that are. `place` ends the message.
    pub fn check(&self, filter: &Filter, place: &str) -> Result<()> {
        let is_container = |wanted: &str| {
            self.containers.iter().any(|name| folded(name) == folded(wanted))
                || (wanted.len() >= 8 && self.container_ids.iter().any(|id| id.to_string().starts_with(wanted)))
        };
        let is_class = |wanted: &Text| {
            canonical_class(wanted).is_some() || self.classes.iter().any(|class| class.eq_ignore_ascii_case(wanted))
        };
        let require = |subject: Subject, what: &str, known: &FxHashSet<Text>, unknown: Option<&str>| {
            let Some(wanted) = unknown else { return Ok(()) };
            Err(Error::not_found(subject, format!("there is no {what} '{wanted}' {place}"))
                .with_hint(nearest(wanted, known)))
        };
        let property =
            filter.properties.iter().find(|wanted| !self.properties.iter().any(|name| is_property(name, wanted)));
        require(Subject::Property, "property", &self.properties, property.map(String::as_str))?;
        let model =
            filter.models.iter().find(|wanted| !self.models.iter().any(|name| Catalog::same_name(name, wanted)));
        require(Subject::Model, "model", &self.models, model.map(String::as_str))?;
        let container = filter.containers.iter().find(|wanted| !is_container(wanted));
        require(Subject::Container, "storey or space", &self.containers, container.map(String::as_str))?;
        let class = filter.classes.iter().find(|wanted| !is_class(wanted));
        require(Subject::Class, "class", &self.classes, class.map(|wanted| &**wanted))
    }
}

/// A hint with the known names that are most like a wanted one.
pub(crate) fn nearest(wanted: &str, known: &FxHashSet<Text>) -> String {
    let wanted = folded(wanted);
    let likeness = |name: &str| {
        let name = folded(name);
        let without_set = name.rsplit('.').next().unwrap_or_default();
        let score =
            |name: &str| strsim::normalized_damerau_levenshtein(name, &wanted) + f64::from(name.contains(&wanted));
        score(&name).max(score(without_set))
    };
    let mut ranked: Vec<(f64, &str)> = known.iter().map(|name| (likeness(name), &**name)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    let names: Vec<String> = ranked.iter().take(NEAREST).map(|(_, name)| format!("'{name}'")).collect();
    if names.is_empty() {
        "there are none at all".into()
    } else {
        format!("the nearest names are {}", names.join(", "))
    }
}

/// Collects the names in a log's events.
struct NameCollector {
    names: Names,
    /// What each element was ever called. An element's name may come before the event that shows it to be a container.
    called: BTreeSet<(ElementId, Text)>,
    wants_containers: bool,
}

impl NameCollector {
    fn add(&mut self, event: &ElementEvent) {
        if let Fact::Assigned(assignment) = &event.fact {
            self.note_name(event.element, assignment.global_id.as_ref());
        }
        match event.fact.state() {
            Some(State::Property { name, .. }) => self.names.add_property(name),
            Some(State::Container(container)) => self.names.container_ids.extend(container),
            Some(State::Attribute { name: Attribute::Class, value: Some(class) }) => {
                if is_spatial(class) {
                    self.names.container_ids.insert(event.element);
                }
                self.names.classes.insert(class.clone());
            }
            Some(State::Attribute { name: Attribute::Name | Attribute::LongName, value }) => {
                self.note_name(event.element, value.as_ref());
            }
            _ => {}
        }
    }

    fn note_name(&mut self, element: ElementId, name: Option<&Text>) {
        if self.wants_containers
            && let Some(name) = name
        {
            self.called.insert((element, name.clone()));
        }
    }

    fn finish(mut self) -> Names {
        for (element, name) in self.called {
            if self.names.container_ids.contains(&element) {
                self.names.containers.insert(name);
            }
        }
        self.names
    }
}

/// Refuses a filter that names a property, model, container or class which is nowhere in the log.
///
/// The log is searched only for a name that the snapshots `at_hand` do not have.
pub(crate) fn check_filter(log: &Ledger, filter: &Filter, at_hand: &[&Snapshot]) -> Result<()> {
    const PLACE: &str = "anywhere in this log";
    let mut names = Names::of(filter, at_hand.iter().flat_map(|snapshot| snapshot.all()));
    names.models.extend(log.catalog.every_delivery().map(|delivery| delivery.model.clone()));
    if names.check(filter, PLACE).is_ok() {
        return Ok(());
    }
    let last = log.chain.len();
    let dictionary = dictionary::dictionary(log, &View::new(None, None, last, last))?;
    let defined = filter.properties.iter().filter(|wanted| dictionary.named(wanted).next().is_some());
    names.properties.extend(defined.map(|wanted| wanted.as_str().into()));
    let mut collector =
        NameCollector { names, called: BTreeSet::new(), wants_containers: !filter.containers.is_empty() };
    log.reader()
        .with_withdrawn()
        .scan(last, Detail::Everything, &*log.progress, |recorded| collector.add(&recorded.event))?;
    for wanted in &filter.containers {
        check_not_renamed(wanted, &collector.called, at_hand)?;
    }
    collector.finish().check(filter, PLACE)
}

/// Refuses the name of a storey or a space that is there under another name, since nothing would be found in it.
fn check_not_renamed(wanted: &str, called: &BTreeSet<(ElementId, Text)>, at_hand: &[&Snapshot]) -> Result<()> {
    let is_wanted = |name: &Text| folded(name) == folded(wanted);
    let ever_called_so = called.iter().filter(|(_, name)| is_wanted(name));
    let there = ever_called_so.flat_map(|(id, _)| at_hand.iter().filter_map(|snapshot| snapshot.get(*id)));
    let there = Vec::from_iter(there.filter(|element| is_spatial(&element.class)));
    let has_name = |it: &&Element| [&it.name, &it.long_name, &it.global_id].into_iter().flatten().any(is_wanted);
    match there.first() {
        Some(renamed) if !there.iter().any(has_name) => {
            let cause = format!("at that point, '{wanted}' is called '{}'", renamed.label());
            Err(Error::not_found(Subject::Container, cause))
        }
        _ => Ok(()),
    }
}
