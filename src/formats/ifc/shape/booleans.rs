//! Solids with parts cut away: by openings, or by a chain of boolean differences.

use glam::{DAffine3, DVec2, DVec3};

use super::facets::{Facet, Tree, extent_of};
use super::mesher::Mesher;
use super::solid::Solid;
use super::subtract::subtract;
use super::sweep::Profile;
use super::work::{Limits, MAX_OPERAND_TRIANGLES, Work};
use crate::formats::ifc::placement::axis_placement;
use crate::formats::ifc::step::Record;

/// The most solids that are cut out of one.
const MAX_CUTTERS: usize = 10_000;

/// A closed solid that takes part in a cut.
pub(super) struct Operand<'a> {
    facets: Tree<Facet>,
    /// What tells of its curves, if it has any.
    solid: Option<(&'a Solid, DAffine3)>,
}

impl<'a> Operand<'a> {
    pub fn of(solid: &'a Solid, matrix: DAffine3) -> Option<Self> {
        solid.is_closed().then(|| Self { facets: Tree::of(solid.facets(matrix)), solid: Some((solid, matrix)) })
    }
}

/// Each host without the cutters, as one solid. None if that is not closed, which a face that grazes another can cause.
pub(super) fn cut(offset: DVec3, hosts: Vec<Operand<'_>>, cutters: Vec<Operand<'_>>, work: &mut Work) -> Option<Solid> {
    let (trees, solids): (Vec<_>, Vec<_>) = cutters.into_iter().map(|it| (it.facets, it.solid)).unzip();
    let mut parts = Vec::new();
    for host in hosts {
        parts.extend(
            subtract(&host.facets, &trees, work)?
                .into_iter()
                .zip(std::iter::once(host.solid).chain(solids.iter().copied())),
        );
    }
    Solid::of_parts(offset, &parts).filter(Solid::is_closed)
}

/// The two operands of a boolean result with this operator.
fn operands<'s>(item: Record<'s>, operator: &str) -> Option<(Record<'s>, Record<'s>)> {
    let fields = item.kind().starts_with("IFCBOOLEAN").then(|| item.fields())?;
    (fields.arg(0).word()? == operator).then(|| fields.required(1).ok().zip(fields.required(2).ok()))?
}

fn unwrapped(item: Record<'_>) -> Record<'_> {
    (item.kind() == "IFCCSGSOLID").then(|| item.fields().required(0).ok()).flatten().unwrap_or(item)
}

/// The solid at the start of a chain of differences, and all that is taken from it. None if it is no such chain.
pub(super) fn differences(item: Record<'_>) -> Option<(Record<'_>, Vec<Record<'_>>)> {
    let (mut base, mut waiting, mut cutters) = (unwrapped(item), Vec::new(), Vec::new());
    while let Some((first, second)) = operands(base, "DIFFERENCE") {
        base = unwrapped(first);
        waiting.push(second);
    }
    while let Some(cutter) = waiting.pop().map(unwrapped) {
        match operands(cutter, "UNION") {
            Some((first, second)) => waiting.extend([first, second]),
            None => cutters.push(cutter),
        }
        if cutters.len() > MAX_CUTTERS {
            return None;
        }
    }
    (!cutters.is_empty()).then_some((base, cutters))
}

/// The box of a host on the axes of a frame, with room around it.
fn room(host: &Tree<Facet>, frame: DAffine3) -> [DVec3; 2] {
    let inwards = frame.inverse();
    let [low, high] =
        extent_of(host.all().flat_map(|facet| facet.corners).map(|point| inwards.transform_point3(point)));
    [low - 1.0, high + 1.0]
}

/// A block that holds all of a host below a frame's plane, or all above it.
fn half_of(host: &Tree<Facet>, frame: DAffine3, is_below: bool) -> Vec<Facet> {
    let [low, high] = room(host, frame);
    let corners = [(low.x, low.y), (high.x, low.y), (high.x, high.y), (low.x, high.y)].map(DVec2::from);
    // A plane that misses the host may lie far away.
    let level = 0f64.clamp(low.z, high.z);
    Profile::convex(corners.into()).prism(frame, if is_below { [low.z - 1.0, level] } else { [level, high.z + 1.0] })
}

impl Mesher<'_> {
    /// Whether the geometry crate may be given an item: it may unless that is a boolean result of too many triangles.
    pub(super) fn allows_operands_of(&self, item: Record<'_>) -> bool {
        let is_boolean = |item: Record<'_>| item.kind().starts_with("IFCBOOLEAN");
        let (mut waiting, mut triangles) = (vec![unwrapped(item)], 0);
        if self.limits == Limits::OfFormat2 || !is_boolean(waiting[0]) {
            return true;
        }
        while let Some(operand) = waiting.pop().filter(|_| triangles <= MAX_OPERAND_TRIANGLES) {
            // Each counts for something, so that a tree of nothing but operations ends too.
            triangles += 1;
            if is_boolean(operand) {
                let fields = operand.fields();
                waiting.extend([1, 2].into_iter().filter_map(|slot| fields.required(slot).ok()).map(unwrapped));
            } else if !operand.kind().contains("HALFSPACE") {
                triangles += self.whole(operand).map_or(0, |solid| solid.size());
            }
        }
        triangles <= MAX_OPERAND_TRIANGLES
    }

    /// As much of a half space as can reach a host, whose origin lies at `offset`.
    fn half_space(&self, item: Record<'_>, host: &Tree<Facet>, offset: DVec3, work: &mut Work) -> Option<Vec<Facet>> {
        let fields = item.fields();
        let frame = |position: Record<'_>| {
            axis_placement(position, self.units.length).ok().map(|frame| DAffine3::from_translation(-offset) * frame)
        };
        let plane = fields.required(0).ok().filter(|surface| surface.kind() == "IFCPLANE")?;
        let (plane, is_below) = (frame(plane.fields().required(0).ok()?)?, fields.arg(1).word()?.starts_with('T'));
        if item.kind() != "IFCPOLYGONALBOUNDEDHALFSPACE" {
            return Some(half_of(host, plane, is_below));
        }
        let position = frame(fields.required(2).ok()?)?;
        let prism =
            Tree::of(self.enclosed(fields.required(3).ok()?)?.prism(position, room(host, position).map(|end| end.z)));
        let rest = Tree::of(half_of(&prism, plane, !is_below));
        Some(subtract(&prism, &[rest], work)?.concat())
    }

    pub(super) fn difference(&self, base: Record<'_>, cutters: &[Record<'_>]) -> Option<Solid> {
        let base = self.whole(base)?;
        let host = Operand::of(&base, DAffine3::IDENTITY)?;
        let (spaces, others): (Vec<Record<'_>>, Vec<_>) =
            cutters.iter().partition(|it| it.kind().contains("HALFSPACE"));
        let solids = others.into_iter().map(|item| self.whole(item)).collect::<Option<Vec<Solid>>>()?;
        let mut work = Work::new(self.limits);
        let of_spaces = spaces.into_iter().map(|item| {
            Some(Operand {
                facets: Tree::of(self.half_space(item, &host.facets, base.offset, &mut work)?),
                solid: None,
            })
        });
        let of_solids = solids.iter().map(|it| Operand::of(it, DAffine3::from_translation(it.offset - base.offset)));
        let cutters = of_spaces.chain(of_solids).collect::<Option<_>>()?;
        cut(base.offset, vec![host], cutters, &mut work)
    }
}
