//! What a solid's measures say of its length and its area, and of how far it has strayed from another.

use glam::{DMat3, DVec3};

use super::congruence::{Difference, LENGTH_TOLERANCE, Reshaping, Turn};
use super::geometry::widen;
use super::{Body, ChangeKind, Geometry, Opening};

/// What else has changed of a solid whose size has.
pub(super) enum Besides {
    Openings,
    Volume,
    Outline,
}

impl Geometry {
    /// Its size along one of its own axes, if it is spread as evenly along that as a prism is, within a share.
    /// So a solid that is curved, hollow or askew in its box has none.
    fn run(&self, axis: usize, within: f64) -> Option<f64> {
        let body = self.body.as_ref()?;
        let own = self.axes().transpose() * body.covariance() * self.axes();
        let (size, variance) = (f64::from(body.size[axis]), own.col(axis)[axis]);
        let is_askew = |other: usize| own.col(axis)[other].abs() > 0.3 * (variance * own.col(other)[other]).sqrt();
        let is_even = (12.0 * variance / (size * size) - 1.0).abs() < within;
        (is_even && !(0..3).filter(|other| *other != axis).any(is_askew)).then_some(size)
    }

    /// Its own axes, shortest first.
    fn by_size(&self) -> Option<(Vec<usize>, [f64; 3])> {
        let (mut axes, size) = (vec![0, 1, 2], self.size()?);
        axes.sort_by(|a, b| size[*a].total_cmp(&size[*b]));
        Some((axes, size))
    }

    /// The length of a straight bar. Of a stub, the shape does not show which way that is, unless it `stands`.
    pub(crate) fn bar_length(&self, stands: bool) -> Option<f64> {
        let (axes, size) = self.by_size()?;
        let upright = (0..3).find(|axis| stands && self.axes().col(*axis).z.abs() > 0.999);
        self.run(Some(axes[2]).filter(|it| size[*it] > 3.0 * size[axes[1]]).or(upright)?, 0.1)
    }

    /// One face of a flat plate, without its holes. A block has no such face.
    pub(crate) fn plate_area(&self) -> Option<f64> {
        let (axes, size) = self.by_size()?;
        Some(self.volume()? / self.run(axes[0], 0.01).filter(|thickness| 1.5 * thickness <= size[axes[1]])?)
    }

    /// The length of a straight, upright wall, and the area of one of its sides.
    pub(crate) fn wall_extent(&self) -> Option<(f64, Option<f64>)> {
        let (mut axes, size) = self.by_size()?;
        axes.retain(|axis| self.axes().col(*axis).z.abs() < 0.01);
        let [across, along] = axes[..] else { return None };
        let thickness = self.run(across, 0.01)?;
        Some((size[along], self.volume().map(|volume| volume / thickness)))
    }

    /// Whether a change of place or of shape is known to stay within some metres. What cannot be measured does not.
    pub(crate) fn strays_within(&self, new: &Self, kind: ChangeKind, limit: f64) -> bool {
        let (difference, limit) = (self.difference(new), limit + 1e-6);
        if kind == ChangeKind::Placement {
            let reach = self.size().map(|size| DVec3::from(size).length() / 2.0);
            let swing = match (difference.turn, reach) {
                (None, _) => 0.0,
                (Some(Turn::Degrees(degrees)), Some(reach)) => reach * degrees.to_radians().abs(),
                _ => return false,
            };
            return difference.shift.map_or(0.0, DVec3::length) + swing <= limit;
        }
        let Some((a, b)) = self.body.as_ref().zip(new.body.as_ref()) else { return false };
        let growth = (widen(a.size) - widen(b.size)).abs().max_element();
        let reach = match difference.reshaping {
            Some(Reshaping::OpeningMoved) => limit,
            _ if growth > LENGTH_TOLERANCE => growth,
            _ => return false,
        };
        growth <= limit && a.volume > 0.0 && self.besides_size(new, &difference, reach).is_none()
    }

    /// What its box has and it lacks: the volume of that, and its radii of gyration along the solid's own axes. None if
    /// that is too little to measure.
    fn hollow(&self) -> Option<(f64, DVec3)> {
        let (body, volume, onto) = (self.body.as_ref()?, self.volume()?, self.axes().transpose());
        let (size, spread) = (widen(body.size), onto * body.covariance() * onto.transpose());
        let whole = size.element_product();
        let hollow = Some(whole - volume).filter(|hollow| *hollow > 0.005 * whole)?;
        let lean = onto * (DVec3::from(body.centre) - self.middle());
        let own = DVec3::new(spread.x_axis.x, spread.y_axis.y, spread.z_axis.z) + lean * lean;
        let (moment, centre) = ((whole * size * size / 12.0 - volume * own) / hollow, lean * volume / hollow);
        Some((hollow, (moment - centre * centre).max(DVec3::ZERO).powf(0.5)))
    }

    /// What differs more than a move of every face by `reach` can explain.
    pub(super) fn besides_size(&self, new: &Self, difference: &Difference, reach: f64) -> Option<Besides> {
        // More openings than this are taken in their order.
        const SEARCHED: usize = 300;
        let seen = if difference.on_map { new.seen_from(self) } else { new.clone() };
        let ((a, b), reach) = (self.body.as_ref().zip(seen.body.as_ref())?, reach + LENGTH_TOLERANCE);
        let is_turned = matches!(difference.turn, Some(Turn::Degrees(_)));
        let [onto_a, onto_b] = [self, &seen].map(|it| if is_turned { it.axes().transpose() } else { DMat3::IDENTITY });
        let (size, growth) = (widen(a.size).max(widen(b.size)).max(DVec3::splat(1e-9)), widen(b.size) - widen(a.size));

        let place =
            |body: &Body, onto: DMat3, it: &Opening| onto * (body.low() + widen(it.at) - DVec3::from(body.centre));
        let stretch = 0.01 + (growth.abs() / widen(a.size).min(widen(b.size))).element_sum();
        let is_kept = |(at, old): (usize, &Opening)| {
            let candidates =
                if b.openings.len() > SEARCHED { b.openings.get(at..=at).unwrap_or_default() } else { &b.openings };
            candidates.iter().any(|new| {
                place(a, onto_a, old).distance(place(b, onto_b, new)) <= 1.2 * reach
                    && f64::from((old.volume - new.volume).abs()) <= stretch * f64::from(old.volume)
            })
        };
        if a.openings.len() != b.openings.len() || !a.openings.iter().enumerate().all(is_kept) {
            return Some(Besides::Openings);
        }

        // An opening is recorded by its place and volume, which a window keeps if it is stood on end.
        if let Some((was, is)) = self.hollow().zip(seen.hollow()).filter(|_| !a.openings.is_empty())
            && (was.0 - is.0).abs() <= stretch * was.0
            && (was.1 - is.1).abs().max_element() > 1.2 * reach
        {
            return Some(Besides::Openings);
        }

        // Along each axis it gains between half its share and a whole face of its box.
        let (before, gain) = (f64::from(a.volume), f64::from(b.volume) - f64::from(a.volume));
        let ends =
            [growth / size * before / 2.0, growth * DVec3::new(size.y * size.z, size.x * size.z, size.x * size.y)];
        let slack = 1e-4 * before + 0.01 * ends[1].abs().element_sum();
        let explained = ends[0].min(ends[1]).element_sum() - slack..=ends[0].max(ends[1]).element_sum() + slack;
        if a.volume > 0.0 && b.volume > 0.0 && !explained.contains(&gain) {
            return Some(Besides::Volume);
        }

        let [was, is] = [(a, onto_a), (b, onto_b)].map(|(body, onto)| onto * body.covariance() * onto.transpose());
        let radius = |axis: usize| was.col(axis)[axis].max(is.col(axis)[axis]).sqrt();
        let has_spread =
            |(i, j): (usize, usize)| (was.col(i)[j] - is.col(i)[j]).abs() > reach * (radius(i) + radius(j) + reach);
        let lean = |body: &Body| DVec3::from(body.centre) - (body.low() + body.high()) / 2.0;
        let leans = !is_turned && lean(a).distance(lean(b)) > 2.0 * reach;
        (leans || (0..9).map(|at| (at / 3, at % 3)).any(has_spread)).then_some(Besides::Outline)
    }

    /// The corners of the box along its own axes, as seen from above, in the coordinates of another's model.
    /// If it is not upright, those of its world box.
    pub(crate) fn footprint(&self, beside: &Self) -> Option<([[f64; 2]; 4], [f64; 6])> {
        let seen = if beside.difference(self).on_map { self.seen_from(beside) } else { self.clone() };
        let (bounds, size) = (seen.bounds()?, seen.size()?);
        let [x, y] = match seen.axes() {
            axes if axes.z_axis.z.abs() > 0.999 => [axes.x_axis * size[0], axes.y_axis * size[1]],
            _ => [DVec3::X * (bounds[3] - bounds[0]), DVec3::Y * (bounds[4] - bounds[1])],
        };
        Some(([-x - y, x - y, x + y, y - x].map(|corner| (seen.middle() + corner / 2.0).truncate().into()), bounds))
    }
}
