//! Refuses a filter that names what does not exist. It would let nothing through, and so answer "0 changed".

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Filter, Snapshot, is_property};
use crate::formats::ifc::{canonical_class, is_spatial};
use crate::model::{Attribute, Element, ElementEvent, ElementId, Fact, State, Text, Tie};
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
    pub fn of<'a>(filter: &Filter, elements: impl IntoIterator<Item = &'a Element>) -> Self {
        let mut names = Self::default();
        let blank = Element::blank(ElementId([0; 16]));
        let fixed = blank.fixed_states().filter(|state| !matches!(state, State::Geometry(_)));
        names.properties.extend(
            fixed
                .map(|state| state.aspect().name().into())
                .chain(OF_GEOMETRY.into_iter().chain(Tie::ALL.map(Tie::name)).map(Text::from)),
        );
        for element in elements.into_iter().take_while(|_| filter.has_names()) {
            let wanted = element.properties.iter().map(|(name, _)| name).filter(|_| !filter.properties.is_empty());
            for name in wanted {
                names.add_property(name);
            }
            names.models.extend(element.model.clone());
            names.classes.insert(element.class.clone());
            if !filter.containers.is_empty() && is_spatial(&element.class) {
                names
                    .containers
                    .extend([&element.name, &element.long_name, &element.global_id].into_iter().flatten().cloned());
                names.container_ids.insert(element.id);
            }
        }
        names
    }

    fn add_property(&mut self, name: &Text) {
        if !self.properties.contains(name) {
            self.properties.insert(name.clone());
        }
    }

    /// The first name in a filter that is not known, with the nearest that are.
    pub fn check(&self, filter: &Filter, place: &str) -> Result<()> {
        let is_container = |wanted: &str| {
            self.containers.iter().any(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase())
                || (wanted.len() >= 8 && self.container_ids.iter().any(|id| id.to_string().starts_with(wanted)))
        };
        let is_class = |wanted: &Text| {
            canonical_class(wanted).is_some() || self.classes.iter().any(|it| it.eq_ignore_ascii_case(wanted))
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

pub(crate) fn nearest(wanted: &str, known: &FxHashSet<Text>) -> String {
    let wanted = wanted.trim().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let without_set = name.rsplit('.').next().unwrap_or_default();
        let score =
            |name: &str| strsim::normalized_damerau_levenshtein(name, &wanted) + f64::from(name.contains(&wanted));
        score(&name).max(score(without_set))
    };
    let mut ranked: Vec<(f64, &str)> = known.iter().map(|name| (likeness(name), &**name)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
    match Vec::from_iter(ranked.iter().take(NEAREST).map(|(_, name)| format!("'{name}'"))).join(", ") {
        none if none.is_empty() => "there are none at all".into(),
        names => format!("the nearest names are {names}"),
    }
}

/// The names in a log's events. What a container is called is known before it is known to be one.
#[derive(Default)]
struct Gleaning {
    names: Names,
    called: BTreeSet<(ElementId, Text)>,
}

impl Gleaning {
    fn add(&mut self, mut event: ElementEvent, wants_containers: bool) {
        if let Fact::Reread(reread) = event.fact {
            event.fact = Fact::Stated(reread.state);
        }
        self.names.container_ids.extend(match &event.fact {
            Fact::Stated(State::Attribute { name: Attribute::Class, value: Some(class) }) if is_spatial(class) => {
                Some(event.element)
            }
            Fact::Stated(State::Container(container)) => *container,
            _ => None,
        });
        let called = match event.fact {
            Fact::Stated(State::Property { name, .. }) => return self.names.add_property(&name),
            Fact::Stated(State::Attribute { name: Attribute::Class, value }) => {
                return self.names.classes.extend(value);
            }
            Fact::Stated(State::Attribute { name: Attribute::Name | Attribute::LongName, value }) => value,
            Fact::Assigned(assignment) => assignment.global_id,
            _ => None,
        };
        self.called.extend(called.filter(|_| wants_containers).map(|name| (event.element, name)));
    }
}

/// Refuses a filter that names a property, model, container or class which is nowhere in the log.
/// [`Log::show`] and [`Log::diff`] do so themselves. A name that is `at_hand` spares a search.
pub(crate) fn check_filter(log: &Ledger, filter: &Filter, at_hand: &[&Snapshot]) -> Result<()> {
    const PLACE: &str = "anywhere in this log";
    let elements = at_hand.iter().flat_map(|snapshot| snapshot.elements().iter().chain(snapshot.others()));
    let mut names = Names::of(filter, elements);
    names.models.extend(log.catalog.every_delivery().map(|it| it.model.clone()));
    if names.check(filter, PLACE).is_ok() {
        return Ok(());
    }
    let last = log.chain.len();
    let dictionary = dictionary::dictionary(log, &View::new(None, None, last, last))?;
    let defined = filter.properties.iter().filter(|wanted| dictionary.named(wanted).next().is_some());
    names.properties.extend(defined.map(|wanted| wanted.as_str().into()));
    let mut gleaning = Gleaning { names, ..Gleaning::default() };
    log.reader()
        .with_withdrawn()
        .scan(last, Detail::Everything, &*log.progress, |it| gleaning.add(it.event, !filter.containers.is_empty()))?;
    let Gleaning { mut names, called } = gleaning;
    names
        .containers
        .extend(called.into_iter().filter(|(id, _)| names.container_ids.contains(id)).map(|(_, name)| name));
    names.check(filter, PLACE)
}
