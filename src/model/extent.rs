//! What a solid's measures say of its length and its area, and of how far it has strayed from another.

use glam::DVec3;

use super::congruence::{LENGTH_TOLERANCE, Reshaping, Turn};
use super::geometry::widen;
use super::{ChangeKind, Geometry};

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

    /// The length of a straight bar.
    pub(crate) fn bar_length(&self) -> Option<f64> {
        self.run(self.by_size()?.0[2], 0.1)
    }

    /// One face of a flat plate, without its holes.
    pub(crate) fn plate_area(&self) -> Option<f64> {
        Some(self.volume()? / self.run(self.by_size()?.0[0], 0.01)?)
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
        let (size, growth) = (widen(a.size).max(widen(b.size)), (widen(a.size) - widen(b.size)).abs());
        let openings_stay = a.openings.len() == b.openings.len()
            && a.openings.iter().zip(&b.openings).all(|(a, b)| {
                widen(a.at).distance(widen(b.at)) <= limit && (a.volume - b.volume).abs() <= 0.01 * a.volume
            });
        // A new hole leaves the box as it was, so the box must account for all that the volume does.
        let explained = growth.dot(DVec3::new(size.y * size.z, size.x * size.z, size.x * size.y));
        let is_explained = f64::from((a.volume - b.volume).abs()) <= 1.01 * explained + 1e-5 * f64::from(a.volume);
        let is_measured =
            growth.max_element() > LENGTH_TOLERANCE || difference.reshaping == Some(Reshaping::OpeningMoved);
        let keeps_its_mass = a.volume > 0.0 && (a.radii() - b.radii()).abs().max_element() <= limit;
        growth.max_element() <= limit && openings_stay && is_explained && is_measured && keeps_its_mass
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
