//! What a picture shows: the elements at a point, each marked by what became of it, and where their shapes are.
//!
//! The plan, the 3D view and the glTF export are all drawn from this.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ask::{Changes, Compare, Elements};
use super::{Answer, Cache, Inquiry, Narrowing, Point, Question};
use crate::formats::ifc;
use crate::model::MapFrame;
pub use crate::model::{Drawing, Mesh, Piece};
use crate::query::describer::Describer;
use crate::query::kept::encoding_of_delivery;
use crate::query::{audit, files, point, show};
use crate::render::words::joined;
use crate::{
    Change, ChangeKind, Diff, Document, Element, ElementDiff, ElementId, Error, Ledger, Outcome, Result, Snapshot,
    Text, View,
};

/// Which picture.
#[derive(Debug, Clone, Default)]
pub struct Staging {
    pub at: Option<Point>,
    pub against: Against,
    /// What stood on site, and not what was delivered.
    pub standing: bool,
    pub only: Narrowing,
    pub known_at: Option<Point>,
}

/// With what a picture's point is compared.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Against {
    #[default]
    Nothing,
    Point(Point),
    /// The model that this commit delivers, with its own previous delivery.
    BeforeDelivery(u64),
}

/// What became of an element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    Added,
    Removed,
    Moved,
    Changed,
    NotCompared,
    /// Unchanged, or not asked about.
    Rest,
}

pub struct Item<'a> {
    /// As it is; or as it was, if it is removed.
    pub element: &'a Element,
    pub mark: Mark,
    /// As it was, if it had another place or shape.
    pub was: Option<&'a Element>,
    /// Those of properties last.
    pub changes: Vec<&'a Change>,
}

/// One of the two points.
#[derive(Default)]
pub struct Side {
    /// At the earlier point, it may have only what is removed, moved or reshaped.
    pub snapshot: Arc<Snapshot>,
    /// The file of each model, and who delivered that.
    models: BTreeMap<Text, (Document, Text)>,
}

pub struct Scene {
    pub before: Side,
    pub after: Side,
    /// None if nothing is compared.
    pub diff: Option<Arc<Diff>>,
    /// The elements that the request's filters leave, if it has any.
    shown: Option<FxHashSet<ElementId>>,
    /// What stood on a date may be known only from a model of another date.
    elsewhere: Vec<Side>,
}

/// A scene's drawings, by the hash of their files.
pub struct Shapes<'a> {
    scene: &'a Scene,
    drawings: FxHashMap<crate::Hash, Arc<Drawing>>,
}

impl Mark {
    pub const ALL: [Self; 6] = [Self::Added, Self::Removed, Self::Moved, Self::Changed, Self::NotCompared, Self::Rest];

    pub fn name(self) -> &'static str {
        ["added", "removed", "moved", "changed", "not_compared", "unchanged"][self as usize]
    }
}

impl Item<'_> {
    pub fn changed_only_in_properties(&self) -> bool {
        self.changes.first().is_some_and(|it| it.kind == ChangeKind::Property)
    }
}

fn is_of_geometry(change: &Change) -> bool {
    matches!(change.kind, ChangeKind::Placement | ChangeKind::Shape)
}

impl Side {
    fn new(log: &Ledger, view: &View, snapshot: Arc<Snapshot>) -> Result<Self> {
        let (event_filter, describer) = (log.catalog.event_filter(view), Describer::new(log, view.known)?);
        let mut models = BTreeMap::new();
        for (model, file) in files::models_at(log, view)? {
            let Some((_, delivery)) = log.catalog.in_force(&event_filter, &model) else { continue };
            let commit = describer.describe(&log.chain.commit(delivery.seq)?)?;
            models.insert(model, (file, commit.standing().by.clone()));
        }
        Ok(Self { snapshot, models })
    }

    /// With just the elements whose earlier shapes are drawn.
    fn before(log: &Ledger, view: &View, diff: &Diff) -> Result<Self> {
        let is_drawn = |row: &&ElementDiff| row.status == Outcome::Removed || row.changes.iter().any(is_of_geometry);
        let ids = Vec::from_iter(diff.elements.iter().filter(is_drawn).map(|row| row.id));
        Self::new(log, view, Arc::new(show::show_elements(log, &ids, view)?))
    }
}

/// Each model is drawn in its own coordinates, since many state a place on the map that nobody has checked.
fn note_on_maps(sides: [&Side; 2]) -> Option<String> {
    let mut frames = Vec::<(&MapFrame, &Text)>::new();
    for element in sides.iter().flat_map(|side| side.snapshot.elements()) {
        let map = element.geometry.as_ref().and_then(|it| it.detail.map.as_deref());
        let Some((map, model)) = map.zip(element.model.as_ref()) else { continue };
        if frames.iter().all(|(known, _)| known.lies_apart_from(map)) {
            frames.push((map, model));
        }
    }
    let models = BTreeSet::from_iter(frames.iter().map(|(_, model)| *model));
    (frames.len() > 1).then(|| {
        format!(
            "the files give different places on the map ({}). Each is drawn in its own coordinates, so what lies apart or has moved on the map may be drawn in one place",
            joined(models, ", ")
        )
    })
}

impl Staging {
    pub fn scene(&self, log: &Ledger, cache: &Cache) -> Result<Answer<Scene>> {
        let mut inquiry = Inquiry::new(log, cache);
        let scene = self.content(&mut inquiry)?;
        Ok(inquiry.answer(scene))
    }

    fn elements(&self, at: Option<&Point>) -> Elements {
        let Narrowing { class, model, container, floor, .. } = self.only.clone();
        let (at, known_at, place) = (at.cloned(), self.known_at.clone(), self.only.place());
        Elements { at, known_at, class, model, container, floor, place, standing: self.standing, ..Elements::default() }
    }

    /// The differences, and the earlier side.
    fn compare(&self, inquiry: &mut Inquiry<'_>, to: &View) -> Result<Option<(Arc<Diff>, Side)>> {
        let (log, known_at) = (inquiry.log, self.known_at.clone());
        match &self.against {
            Against::Point(from) if !self.standing && point::has_content(log, to) => {
                let to = self.at.clone().or(to.phase().map(Into::into)).unwrap_or_default();
                let question =
                    Compare { from: from.clone(), to, status: Vec::new(), only: self.only.clone(), known_at };
                let diff = question.content(inquiry)?.diff;
                let view = point::view(log, Some(from), self.known_at.as_deref())?;
                // The comparison has left the whole state in the cache.
                Ok(Some((diff, Side::new(log, &view, inquiry.snapshot(&view)?)?)))
            }
            Against::Point(from) => {
                let [was, is] = [Some(from), self.at.as_ref()].map(|at| self.elements(at).content(inquiry));
                let (was, is) = (was?, is?);
                let [had, has] = [&was, &is].map(|list| FxHashSet::from_iter(list.elements.iter().map(|it| it.id)));
                let added =
                    is.elements.iter().filter(|it| !had.contains(&it.id)).map(|it| ElementDiff::added(it.id, it));
                let gone =
                    was.elements.iter().filter(|it| !has.contains(&it.id)).map(|it| ElementDiff::removed(it.id, it));
                let diff = Diff::new(added.chain(gone).collect(), |_| false);
                Ok(Some((Arc::new(diff), Side::new(log, &was.at, was.snapshot)?)))
            }
            Against::BeforeDelivery(seq) => {
                let list = inquiry.changes(&Changes::of_commit(*seq, known_at))?;
                let set = list.deliveries.iter().find(|it| it.model.is_some());
                let set =
                    set.ok_or_else(|| Error::input(format!("commit @{seq} delivers no model, or is withdrawn")))?;
                let view = set
                    .previous
                    .map(|seq| point::view(log, Some(&Point::commit(seq)), self.known_at.as_deref()))
                    .transpose()?;
                let before = view.map(|view| Side::before(log, &view, &set.diff)).transpose()?;
                Ok(Some((Arc::new(set.diff.clone()), before.unwrap_or_default())))
            }
            Against::Nothing => Ok(None),
        }
    }

    pub(super) fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Scene> {
        let (log, view) = (inquiry.log, inquiry.view(self.at.as_ref(), self.known_at.as_ref())?);
        // The comparison comes first, since its pass over the log gives both states too.
        let (diff, before) = self.compare(inquiry, &view)?.unzip();
        let list = self.elements(self.at.as_ref()).content(inquiry)?;
        let shown = (self.only != Narrowing::default()).then(|| list.elements.iter().map(|it| it.id).collect());
        let mut elsewhere = Vec::new();
        for phase in audit::phases(log, &view)?.iter().rev().filter(|_| self.standing) {
            elsewhere.push(Side::new(
                log,
                &point::view(log, Some(&phase.name), self.known_at.as_deref())?,
                Arc::default(),
            )?);
        }
        let after = Side::new(log, &view, list.snapshot)?;
        let before = before.unwrap_or_default();
        note_on_maps([&before, &after]).into_iter().for_each(|words| inquiry.note(words));
        Ok(Scene { before, after, diff, shown, elsewhere })
    }
}

impl Scene {
    /// What is there, and then what is removed. With some `kinds`, no other change counts.
    pub fn items(&self, kinds: &[ChangeKind]) -> Vec<Item<'_>> {
        let rows = || self.diff.iter().flat_map(|diff| &diff.elements);
        let by_id = FxHashMap::from_iter(rows().map(|row| (row.id, row)));
        let is_asked = |kind: &ChangeKind| kinds.is_empty() || kinds.contains(kind);
        let item = |element| {
            let element: &Element = element;
            let row = by_id.get(&element.id).copied();
            let all = row.into_iter().flat_map(|row| &row.changes).filter(|it| is_asked(&it.kind));
            let (properties, mut changes): (Vec<_>, Vec<_>) = all.partition(|it| it.kind == ChangeKind::Property);
            changes.extend(properties);
            let is_open =
                |row: &ElementDiff| row.status == Outcome::NotCompared || row.not_compared.iter().any(is_asked);
            let mark = match row {
                Some(row) if row.status == Outcome::Added => Mark::Added,
                _ if changes.iter().any(|it| it.kind == ChangeKind::Placement) => Mark::Moved,
                _ if !changes.is_empty() => Mark::Changed,
                Some(row) if is_open(row) => Mark::NotCompared,
                _ => Mark::Rest,
            };
            let was = self.before.snapshot.get(element.id).filter(|_| changes.iter().any(|it| is_of_geometry(it)));
            Item { element, mark, was, changes }
        };
        let is_shown =
            |it: &Item<'_>| it.mark != Mark::Rest || self.shown.as_ref().is_none_or(|ids| ids.contains(&it.element.id));
        let is_removed = |id: ElementId| by_id.get(&id).is_some_and(|row| row.status == Outcome::Removed);
        let there = self.after.snapshot.elements().iter().filter(|it| !is_removed(it.id)).map(item).filter(is_shown);
        let gone =
            rows().filter(|row| row.status == Outcome::Removed).filter_map(|row| self.before.snapshot.get(row.id));
        there.chain(gone.map(|element| Item { element, mark: Mark::Removed, was: None, changes: Vec::new() })).collect()
    }

    /// The files that may have an element's shape, the likeliest first, each with its firm.
    fn files_of<'a>(&'a self, element: &'a Element, is_earlier: bool) -> impl Iterator<Item = &'a (Document, Text)> {
        let sides = if is_earlier { [&self.before, &self.after] } else { [&self.after, &self.before] };
        sides.into_iter().chain(&self.elsewhere).filter_map(|side| side.models.get(element.model.as_ref()?))
    }

    /// Who delivered the model that holds an element.
    pub fn firm<'a>(&'a self, element: &'a Element) -> Option<&'a Text> {
        self.files_of(element, false).next().map(|(_, firm)| firm)
    }

    /// `draw` gives the drawing of a kept file.
    pub fn shapes<E>(&self, draw: impl Fn(&Document) -> Result<Arc<Drawing>, E>) -> Result<Shapes<'_>, E> {
        let mut drawings = FxHashMap::default();
        for (file, _) in
            [&self.after, &self.before].into_iter().chain(&self.elsewhere).flat_map(|side| side.models.values())
        {
            if let std::collections::hash_map::Entry::Vacant(place) = drawings.entry(file.hash) {
                place.insert(draw(file)?);
            }
        }
        Ok(Shapes { scene: self, drawings })
    }
}

impl Shapes<'_> {
    fn drawings<'a>(&'a self, element: &'a Element, is_earlier: bool) -> impl Iterator<Item = &'a Drawing> {
        self.scene.files_of(element, is_earlier).filter_map(|(file, _)| self.drawings.get(&file.hash)).map(|it| &**it)
    }

    /// The rings of its outline. One that no file has as it stands is drawn as its box.
    pub fn rings(&self, element: &Element, is_earlier: bool) -> Option<Vec<Vec<[f64; 2]>>> {
        let bounds = element.bounds()?;
        let outline =
            self.drawings(element, is_earlier).find_map(|it| it.outline(element)).filter(|it| !it.rings.is_empty());
        let frame = || vec![[(0, 1), (3, 1), (3, 4), (0, 4)].map(|(x, y)| [bounds[x], bounds[y]]).to_vec()];
        Some(outline.map_or_else(frame, |it| it.rings.clone()))
    }

    /// The same, in three dimensions. An element with no shape has none.
    pub fn pieces(&self, element: &Element, is_earlier: bool) -> Vec<Piece> {
        let found = self.drawings(element, is_earlier).find_map(|it| it.pieces(element));
        found.unwrap_or_else(|| Vec::from_iter(element.bounds().map(Piece::of_box)))
    }
}

/// Meshes a kept model, which takes about as long as to import it.
pub fn draw(log: &Ledger, file: &Document) -> Result<Drawing> {
    let bytes = log.chain.folder.sources().read(&file.hash)?;
    let last =
        log.catalog.every_delivery().filter(|delivery| delivery.file == file.hash).map(|delivery| delivery.seq).max();
    ifc::draw(&file.name, &ifc::ModelFile::kept(&bytes, last.and_then(|seq| encoding_of_delivery(log, seq)))?)
}
