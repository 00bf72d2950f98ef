//! The place and shape of each element.
//!
//! A shape is flattened into pieces: solids, each with a matrix. Every different solid is meshed
//! once, near its own origin; then every different combination of a host and its openings is cut
//! once. Placing them in the world is arithmetic on the measures.

mod booleans;
mod drawing;
mod facets;
#[cfg_attr(not(feature = "geometry"), path = "no_kernel.rs")]
mod kernel;
mod mesher;
mod outline;
mod pieces;
mod signature;
mod solid;
mod subtract;
mod surface;
mod sweep;
mod work;

use std::sync::{Arc, Mutex, PoisonError};

use glam::DAffine3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::mesher::{Cut, Mesher};
use self::pieces::{Piece, Pieces};
use self::signature::Signatures;
use self::solid::Solid;
pub(crate) use self::surface::Shape;
pub(crate) use self::work::Limits;
use super::placement::Placer;
use super::schema::{Classes, Family};
use super::step::{Read, Record};
use super::units::Units;
use crate::Progress;
use crate::model::{Detail, Drawing, Geometry, Outline, Surface};

/// The solids meshed so far, by signature; `None` for one that could not be meshed.
pub(crate) struct Meshes {
    /// Random, so that no file can be made to give two solids one signature.
    seed: u64,
    solids: FxHashMap<u64, Option<Arc<Solid>>>,
    limits: Limits,
    /// If this is there, every element that is measured is drawn too.
    drawn: Option<Mutex<Vec<(Outline, Shape)>>>,
}

impl Default for Meshes {
    fn default() -> Self {
        Self {
            seed: std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0),
            solids: FxHashMap::default(),
            limits: Limits::default(),
            drawn: None,
        }
    }
}

impl Meshes {
    pub fn for_drawing() -> Self {
        Self { drawn: Some(Mutex::default()), ..Self::default() }
    }

    /// Has the next files measured under some limits. What was meshed under others is forgotten.
    pub fn limit_by(&mut self, limits: Limits) {
        if std::mem::replace(&mut self.limits, limits) != limits {
            self.solids.clear();
        }
    }

    /// Of all that was measured with these.
    pub fn into_drawing(self) -> Drawing {
        drawing::of(&self.drawn.and_then(|all| all.into_inner().ok()).unwrap_or_default())
    }

    /// Makes the solids that are wanted and not known yet, each once.
    fn make<J: Send>(
        &mut self,
        wanted: impl Iterator<Item = (u64, J)>,
        stage: &str,
        progress: &dyn Progress,
        make: impl Fn(J, &Self) -> Option<Solid> + Sync,
    ) {
        let jobs: FxHashMap<u64, J> = wanted.filter(|(key, _)| !self.solids.contains_key(key)).collect();
        progress.stage(stage, jobs.len() as u64);
        let jobs: Vec<(u64, J)> = jobs.into_iter().collect();
        let made = jobs.into_par_iter().with_max_len(4).map(|(key, job)| {
            progress.advance(1);
            (key, make(job, self).map(Arc::new))
        });
        let made: Vec<_> = made.collect();
        self.solids.extend(made);
    }

    fn get(&self, key: u64) -> Option<&Arc<Solid>> {
        self.solids.get(&key)?.as_ref()
    }

    fn placed(&self, piece: &Piece<'_>) -> Option<(&Solid, DAffine3)> {
        self.get(piece.signature).map(|solid| (&**solid, piece.matrix * DAffine3::from_translation(solid.offset)))
    }

    /// The world box of a piece, grown a little so that things which only touch still meet.
    fn reach(&self, piece: &Piece<'_>) -> Option<[glam::DVec3; 2]> {
        let (solid, matrix) = self.placed(piece)?;
        let [low, high] = solid.extent(&matrix);
        Some([low - 1e-6, high + 1e-6])
    }
}

/// An element's frame and pieces, or an opening's.
struct Plan<'s> {
    frame: Read<Option<DAffine3>>,
    pieces: Pieces<'s>,
}

/// What an element's placement and representations come to.
#[derive(Default)]
pub(super) struct Measured<'s> {
    pub geometry: Option<Geometry>,
    pub shape: Shape,
    /// Whether all of it could be read.
    pub is_complete: bool,
    /// Whether each of its openings has a solid, and is more than a note.
    pub is_cut: bool,
    /// As in [`Pieces`].
    pub parts: Vec<Record<'s>>,
    pub drawings: Vec<Record<'s>>,
}

pub(super) fn measure<'s>(
    elements: &[Record<'s>],
    openings_of: &(dyn Fn(usize) -> Vec<Read<Record<'s>>> + Sync),
    classes: &Classes,
    units: &Units,
    meshes: &mut Meshes,
    progress: &dyn Progress,
) -> Vec<Measured<'s>> {
    let Some(first) = elements.first() else { return Vec::new() };
    progress.stage("Reading shapes", 0);
    let (mesher, signatures) =
        (Mesher::new(first.step, units, meshes.limits), Signatures::new(first.step, units, meshes.seed));
    let other_placement = |placement: Record<'_>| signatures.of(placement).and_then(|_| mesher.placement(placement));
    let plans_of = |products: &[Record<'s>]| -> Vec<Plan<'s>> {
        let plan = |placer: &mut Placer<'_>, product: &Record<'s>| {
            if classes.get(*product).family == Family::Tracked && !classes.get(*product).is_product {
                return Plan { frame: Ok(None), pieces: Pieces::default() };
            }
            let fields = product.fields();
            let frame = fields
                .at_least(7)
                .and_then(|()| fields.optional(5))
                .and_then(|placement| placement.map(|placement| placer.world(placement)).transpose());
            let pieces = frame.map(|frame| Pieces::of(&fields, frame.unwrap_or_default(), units.length, &signatures));
            Plan { frame, pieces: pieces.unwrap_or_default() }
        };
        products.par_iter().map_init(|| Placer::new(units.length, &mesher.curves, &other_placement), plan).collect()
    };
    let plans = plans_of(elements);
    let voids: Vec<Vec<Read<Record<'s>>>> = plans
        .par_iter()
        .enumerate()
        .map(|(place, plan)| if plan.pieces.list.is_empty() { Vec::new() } else { openings_of(place) })
        .collect();
    let openings: FxHashMap<u32, Record<'s>> =
        voids.iter().flatten().flatten().map(|opening| (opening.at, *opening)).collect();
    let openings: Vec<Record<'s>> = openings.into_values().collect();
    let opening_plans: FxHashMap<u32, Plan<'s>> =
        openings.iter().map(|opening| opening.at).zip(plans_of(&openings)).collect();

    let every_piece = plans.iter().chain(opening_plans.values()).flat_map(|plan| &plan.pieces.list);
    meshes.make(every_piece.map(|piece| (piece.signature, piece.item)), "Meshing", progress, |item, meshes| {
        mesher.solid(item, meshes.drawn.is_some())
    });

    let plan_cut = |(plan, voids): (&Plan<'s>, &Vec<Read<Record<'s>>>)| {
        let openings = voids.iter().flatten().map(|opening| &opening_plans[&opening.at].pieces);
        Cut::plan(&plan.pieces, openings, meshes)
    };
    let cuts: Vec<Option<Cut<'s>>> = plans.par_iter().zip(&voids).map(plan_cut).collect();
    let wanted = cuts.iter().flatten().filter(|cut| !cut.voids.is_empty()).map(|cut| (cut.key, cut));
    meshes.make(wanted, "Cutting openings", progress, |cut, meshes| mesher.cut(cut, meshes, meshes.drawn.is_some()));

    let assemble = |(place, (plan, cut)): (usize, (Plan<'s>, &Option<Cut<'s>>))| {
        let Ok(frame) = plan.frame else { return Measured::default() };
        let placed = |key: u64, matrix: DAffine3| {
            meshes.get(key).map(|solid| (solid.clone(), matrix * DAffine3::from_translation(solid.offset)))
        };
        let solids = plan.pieces.list.iter().filter_map(|piece| placed(piece.signature, piece.matrix));
        let mut shape = Shape { frame: frame.unwrap_or_default(), solids: solids.collect() };
        let (pieces, meshed) = (shape.solids.len(), shape.solids.len() == plan.pieces.list.len());
        if !meshed {
            elements[place].warn(mesher::FAILURE);
        }
        let mut openings_read =
            voids[place].iter().all(|opening| opening.is_ok_and(|opening| opening_plans[&opening.at].is_whole(meshes)));
        let mut openings = cut.as_ref().map_or(&[][..], |cut| &cut.openings);
        if let Some(cut) = cut.as_ref().filter(|cut| !cut.voids.is_empty()) {
            match placed(cut.key, cut.frame) {
                Some(solid) => shape.solids = vec![solid],
                None => (openings_read, openings) = (false, &[]),
            }
        }
        if !openings_read {
            elements[place].warn("an opening cannot be cut out of it; its shape was measured without that");
        }
        let (own, solids) =
            (shape.frame, Vec::from_iter(shape.solids.iter().map(|(solid, matrix)| (&**solid, *matrix))));
        let body = solid::body(&solids, &own, pieces, openings);
        if let Some((all, body)) = meshes.drawn.as_ref().zip(body.as_ref()) {
            let (record, bounds) = (elements[place], body.bounds);
            let drawn = Outline {
                global_id: record.fields().text(0),
                bounds,
                rings: outline::of(record.kind(), &solids, bounds),
            };
            all.lock().unwrap_or_else(PoisonError::into_inner).push((drawn, shape.clone()));
        }
        let geometry = (frame.is_some() || body.is_some()).then(|| Geometry {
            origin: solid::micrometres(own.translation),
            x_axis: own.matrix3.x_axis.as_vec3().to_array(),
            z_axis: own.matrix3.z_axis.as_vec3().to_array(),
            detail: Detail {
                surface: body.as_ref().map(|_| Surface { form: shape.digest(), unlike: None }),
                map: None,
            },
            body,
        });
        let lost = pieces > 0 && geometry.as_ref().is_none_or(|geometry| geometry.body.is_none());
        let is_complete = meshed && openings_read && !lost && !plan.pieces.incomplete;
        let cuts = |opening: &Record<'_>| {
            Some(&opening_plans[&opening.at].pieces).is_some_and(|it| !it.for_reference && !it.list.is_empty())
        };
        let is_cut = voids[place].iter().flatten().all(cuts);
        Measured { geometry, shape, is_complete, is_cut, parts: plan.pieces.parts, drawings: plan.pieces.drawings }
    };
    plans.into_par_iter().zip(&cuts).enumerate().map(assemble).collect()
}

impl Plan<'_> {
    fn is_whole(&self, meshes: &Meshes) -> bool {
        self.frame.is_ok()
            && !self.pieces.incomplete
            && self.pieces.list.iter().all(|piece| meshes.placed(piece).is_some())
    }
}
