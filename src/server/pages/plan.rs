//! The elements of one storey of a scene.

use std::collections::BTreeMap;

use phaselog::operations::scene::{Item, Mark, Scene};
use phaselog::render::words::count;
use phaselog::{Element, Floors};

use crate::server::message::Request;

pub struct Storey {
    pub name: String,
    /// With the number of its changes.
    pub words: String,
}

pub struct Plan<'a> {
    /// Lowest first. Those at one level in several models are one.
    pub storeys: Vec<Storey>,
    pub storey: String,
    /// Those of that storey.
    pub items: Vec<&'a Item<'a>>,
    scene: &'a Scene,
    floors: Floors,
}

pub fn area(element: &Element) -> f64 {
    element.bounds().map_or(0.0, |it| (it[3] - it[0]) * (it[4] - it[1]))
}

/// By mark, and then the largest first.
pub fn sort(items: &mut [Item<'_>]) {
    items.sort_by_cached_key(|it| (it.mark, it.changed_only_in_properties(), -(area(it.element) * 1e4) as i64));
}

impl<'a> Plan<'a> {
    /// Of the request's `storey`, or else of the one where most has changed, or else of the fullest.
    pub fn new(scene: &'a Scene, items: &'a [Item<'a>], request: &Request) -> Self {
        let floors = Floors::of(&[&scene.before.snapshot, &scene.after.snapshot]);
        let mut by_name = BTreeMap::<String, Vec<&Item<'_>>>::new();
        for item in items {
            let side = if item.mark == Mark::Removed { &scene.before } else { &scene.after };
            by_name.entry(floors.name_of(&side.snapshot, item.element).trim().into()).or_default().push(item);
        }
        let mut all = Vec::from_iter(by_name);
        all.sort_by_key(|(name, _)| floors.all().iter().position(|it| *it.name == **name).unwrap_or(usize::MAX));
        let changes = |items: &[&Item<'_>]| items.iter().filter(|it| it.mark != Mark::Rest).count();
        let worth = |items: &[&Item<'_>]| {
            let drawn = Vec::from_iter(items.iter().copied().filter(|it| it.element.bounds().is_some()));
            (changes(&drawn), drawn.len())
        };
        let of_storey = |name: &str| floors.all().iter().find(|it| it.storeys.contains(name)).map(|it| &*it.name);
        let asked = request
            .get("storey")
            .map(|name| of_storey(name).filter(|_| all.iter().all(|it| it.0 != name)).unwrap_or(name));
        let best = || all.iter().rev().max_by_key(|(_, items)| worth(items)).map(|it| &*it.0);
        let storey = asked.or_else(best).unwrap_or_default().to_owned();
        let listed = |(name, items): &(String, Vec<&Item<'_>>)| Storey {
            name: name.clone(),
            words: if changes(items) > 0 {
                format!("{name} ({})", count(changes(items), "change"))
            } else {
                name.clone()
            },
        };
        let storeys = all.iter().map(listed).collect();
        let items = all.into_iter().find(|(name, _)| *name == storey).map(|it| it.1).unwrap_or_default();
        Self { storeys, storey, items, scene, floors }
    }

    /// The spaces on its floor.
    pub fn rooms(&self) -> impl Iterator<Item = &Element> {
        let now = &self.scene.after.snapshot;
        now.others().iter().filter(|it| it.class == "IfcSpace" && self.floors.name_of(now, it).trim() == self.storey)
    }
}
