//! A meshed solid, and the measures that are taken from it.

use glam::{DAffine3, DMat3, DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::facets::Facet;
use crate::model::{Body, Curves, Guid, Opening};

/// Faces that meet at a sharper angle than this, in radians, meet in a real edge, not on a curve.
const SHARPEST_FACET: f64 = 0.8;
/// Faces that lie further than this from a curve, in metres, are not meant as one.
const DEEPEST_SAG: f64 = 0.025;

/// A solid, and the matrix that puts it in its place.
pub(super) type Placed<'a> = (&'a Solid, DAffine3);

pub(super) struct Solid {
    /// Where the mesh's origin lies in the item's frame.
    pub offset: DVec3,
    points: Vec<Vec3>,
    /// Anticlockwise from outside, if it is closed.
    triangles: Vec<[u32; 3]>,
    /// How far each triangle lies from its curve; empty if none does.
    sags: Vec<f32>,
    /// Of its triangles.
    pub digest: Guid,
    /// The moments of its surface; and of its volume, if the surface is closed.
    moments: (Moments, Option<Moments>),
    curvature: Curvature,
}

#[derive(Clone, Copy)]
struct Moments {
    /// Area or volume.
    amount: f64,
    centre: DVec3,
    covariance: DMat3,
}

/// By how much a mesh's faces fall short of the curves for which they stand.
#[derive(Clone, Copy)]
struct Curvature {
    facets: u32,
    sag: f64,
    /// The directions in which they fall short.
    facing: DMat3,
    volume: f64,
    area: f64,
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

pub(super) fn micrometres(point: DVec3) -> [f64; 3] {
    // Adding zero turns -0 into 0.
    ((point * 1e6).round() / 1e6 + 0.0).to_array()
}

pub(super) fn is_rigid(matrix: &DMat3) -> bool {
    (matrix.transpose() * *matrix).abs_diff_eq(DMat3::IDENTITY, 1e-9)
}

/// Sums of an amount, of its first moment and of its second moment, all about one point.
struct Sums(f64, DVec3, DMat3);

impl Sums {
    const ZERO: Self = Self(0.0, DVec3::ZERO, DMat3::ZERO);

    fn add(&mut self, amount: f64, first: DVec3, second: DMat3) {
        self.0 += amount;
        self.1 += first * amount;
        self.2 += second * amount;
    }

    fn moments(&self, about: DVec3) -> Moments {
        let mean = self.1 / self.0;
        Moments { amount: self.0, centre: about + mean, covariance: self.2 / self.0 - outer(mean, mean) }
    }
}

/// The moments of a surface, and of the volume in it if it is closed.
fn integrate(points: &[Vec3], triangles: &[[u32; 3]], linear: DMat3) -> (Moments, Option<Moments>) {
    let about = linear * points.iter().map(|point| point.as_dvec3()).sum::<DVec3>() / points.len() as f64;
    let (mut surface, mut volume, mut flux, mut net) = (Sums::ZERO, Sums::ZERO, DMat3::ZERO, DVec3::ZERO);
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| linear * points[corner as usize].as_dvec3() - about);
        let (normal, sum) = ((b - a).cross(c - a) / 2.0, a + b + c);
        let squares = outer(a, a) + outer(b, b) + outer(c, c) + outer(sum, sum);
        surface.add(normal.length(), sum / 3.0, squares / 12.0);
        volume.add(a.dot(normal) / 3.0, sum / 4.0, squares / 20.0);
        flux += outer(sum / 3.0, normal);
        net += normal;
    }
    // By the divergence theorem, both hold only for a closed surface whose faces point one way.
    let closed =
        net.length() <= 1e-4 * surface.0 && flux.abs_diff_eq(DMat3::IDENTITY * volume.0, 1e-3 * volume.0.abs());
    (surface.moments(about), (closed && volume.0.abs() > 1e-6 * surface.0).then(|| volume.moments(about)))
}

impl Curvature {
    const NONE: Self = Self { facets: 0, sag: 0.0, facing: DMat3::ZERO, volume: 0.0, area: 0.0 };

    /// Adds a share of another, as that stands under a matrix.
    fn add(&mut self, other: &Self, share: f64, matrix: DMat3) {
        let stretch = matrix.determinant().abs().cbrt();
        self.facets = self.facets.saturating_add(other.facets);
        self.sag = self.sag.max(other.sag * stretch);
        self.facing += matrix * other.facing * matrix.transpose() * share;
        self.volume += other.volume * stretch.powi(3) * share;
        self.area += other.area * stretch * stretch * share;
    }
}

/// With the sag of each triangle.
fn curvature(points: &[Vec3], triangles: &[[u32; 3]]) -> (Curvature, Vec<f32>) {
    let mut open = FxHashMap::<(u32, u32), (DVec3, f64, usize)>::default();
    let (mut found, mut sags) = (Curvature::NONE, Vec::new());
    for (place, triangle) in triangles.iter().enumerate() {
        let corners = triangle.map(|corner| points[corner as usize].as_dvec3());
        let across = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let Some(normal) = across.try_normalize() else { continue };
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let (length, edge) = (
                corners[from].distance(corners[to]),
                (triangle[from].min(triangle[to]), triangle[from].max(triangle[to])),
            );
            let width = across.length() / length;
            let Some((other, other_width, other_place)) = open.remove(&edge) else {
                open.insert(edge, (normal, width, place));
                continue;
            };
            // A chord of this width that turns by this angle lies so far from its arc.
            let (angle, width) = (normal.dot(other).clamp(-1.0, 1.0).acos(), width.min(other_width));
            let sag = width * angle / 8.0;
            if (0.01..SHARPEST_FACET).contains(&angle) && (1e-6..DEEPEST_SAG).contains(&sag) {
                sags.resize(triangles.len(), 0f32);
                [place, other_place].into_iter().for_each(|at| sags[at] = sags[at].max(sag as f32));
                found.facets += 1;
                found.sag = found.sag.max(sag);
                let segment = width * sag * 2.0 / 3.0;
                found.facing += (outer(normal, normal) + outer(other, other)) * segment * length;
                found.volume += segment * length;
                // Along the curved face, and at both of its ends.
                found.area += length * width * angle * angle / 24.0 + 2.0 * segment;
            }
        }
    }
    (found, sags)
}

impl Solid {
    /// From triangles given by their corners; nothing if they have no area.
    pub fn new(offset: DVec3, corners: impl Iterator<Item = [Vec3; 3]>) -> Option<Self> {
        let mut this = Self::flat(offset, corners)?;
        (this.curvature, this.sags) = curvature(&this.points, &this.triangles);
        Some(this)
    }

    /// From what is left of the faces of some solids. Fragments share no edges, so only those solids tell of curves.
    pub fn of_parts(offset: DVec3, parts: &[(Vec<Facet>, Option<Placed<'_>>)]) -> Option<Self> {
        let facets = || parts.iter().flat_map(|(facets, _)| facets);
        let mut this = Self::flat(offset, facets().map(|facet| facet.corners.map(|corner| corner.as_vec3())))?;
        let curved = |facet: &Facet| if facet.sag > 0.0 { facet.across().length() } else { 0.0 };
        for (left, (solid, matrix)) in
            parts.iter().filter_map(|(left, source)| Some((left.iter().map(curved).sum::<f64>(), (*source)?)))
        {
            if left > 0.0 {
                let share = left / solid.facets(matrix).map(|facet| curved(&facet)).sum::<f64>();
                this.curvature.add(&solid.curvature, share, matrix.matrix3);
            }
        }
        this.sags.extend(facets().filter(|_| this.curvature.facets > 0).map(|facet| facet.sag as f32));
        Some(this)
    }

    fn flat(offset: DVec3, corners: impl Iterator<Item = [Vec3; 3]>) -> Option<Self> {
        let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut number = |point: Vec3| {
            *numbers.entry((point + 0.0).to_array().map(f32::to_bits)).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let mut triangles: Vec<[u32; 3]> = corners.map(|triangle| triangle.map(&mut number)).collect();
        let (surface, volume) = integrate(&points, &triangles, DMat3::IDENTITY);
        if volume.is_some_and(|it| it.amount < 0.0) {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let steps =
            points.iter().flat_map(|point| point.to_array()).map(|length| (length * 1e5 + 0.37).floor() as i32 as u32);
        let bytes: Vec<u8> = steps.chain(triangles.as_flattened().iter().copied()).flat_map(u32::to_le_bytes).collect();
        surface.amount.is_normal().then(|| Self {
            offset,
            curvature: Curvature::NONE,
            sags: Vec::new(),
            digest: Guid::derived(&[&bytes]),
            points,
            triangles,
            moments: (surface, volume),
        })
    }

    pub fn is_closed(&self) -> bool {
        self.moments.1.is_some()
    }

    /// Its points, and its triangles as places among those.
    pub fn mesh(&self) -> (&[Vec3], &[[u32; 3]]) {
        (&self.points, &self.triangles)
    }

    pub fn size(&self) -> usize {
        self.triangles.len()
    }

    /// As [`Self::triangles`], each with its sag.
    pub fn facets(&self, matrix: DAffine3) -> impl Iterator<Item = Facet> {
        let stretch = matrix.matrix3.determinant().abs().cbrt();
        let sags = self.sags.iter().map(move |sag| f64::from(*sag) * stretch).chain(std::iter::repeat(0.0));
        self.triangles(matrix).zip(sags).map(|(corners, sag)| Facet { corners, sag })
    }

    /// Its triangles under a matrix. A mirrored one still faces the same way.
    pub fn triangles(&self, matrix: DAffine3) -> impl Iterator<Item = [DVec3; 3]> {
        let order = if matrix.matrix3.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let corner = move |number: u32| matrix.transform_point3(self.points[number as usize].as_dvec3());
        self.triangles.iter().map(move |triangle| order.map(|at| corner(triangle[at])))
    }

    /// Its least and greatest coordinates under a matrix.
    pub fn extent(&self, matrix: &DAffine3) -> [DVec3; 2] {
        let points = self.points.iter().map(|point| matrix.transform_point3(point.as_dvec3()));
        points.fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], point| [low.min(point), high.max(point)])
    }

    fn moments(&self, matrix: &DAffine3) -> (Moments, Option<Moments>) {
        let (linear, (surface, volume)) = match is_rigid(&matrix.matrix3) {
            true => (matrix.matrix3, self.moments),
            false => (DMat3::IDENTITY, integrate(&self.points, &self.triangles, matrix.matrix3)),
        };
        let carry = |moments: Moments| Moments {
            centre: linear * moments.centre + matrix.translation,
            covariance: linear * moments.covariance * linear.transpose(),
            amount: moments.amount.abs(),
        };
        (carry(surface), volume.map(carry))
    }
}

pub(super) fn union(boxes: impl Iterator<Item = [DVec3; 2]>) -> Option<[DVec3; 2]> {
    boxes.reduce(|[a, b], [low, high]| [a.min(low), b.max(high)])
}

/// The centre and volume of the solids that cut one opening.
pub(super) fn cutter<'a>(solids: impl Iterator<Item = (&'a Solid, DAffine3)>) -> Option<(DVec3, f64)> {
    let moments = solids.map(|(solid, matrix)| solid.moments(&matrix));
    let weighed = moments.map(|(surface, volume)| {
        volume.map_or((surface.centre, (surface.amount / 6.0).powf(1.5)), |it| (it.centre, it.amount))
    });
    weighed.reduce(|(centre, volume), (other, more)| (centre.lerp(other, more / (volume + more)), volume + more))
}

fn curves(solids: &[(&Solid, DAffine3)]) -> Option<Curves> {
    let of_solid = |(solid, matrix): &(&Solid, DAffine3)| {
        let (found, stretch) = (solid.curvature, matrix.matrix3.determinant().abs().cbrt());
        let facing = matrix.matrix3 * found.facing * matrix.matrix3.transpose();
        let share = DVec3::new(facing.x_axis.x, facing.y_axis.y, facing.z_axis.z).max(DVec3::ZERO);
        let sag = (share / share.max_element()).map(f64::sqrt) * found.sag * stretch;
        let (volume, area) = ((found.volume * stretch.powi(3)) as f32, (found.area * stretch * stretch) as f32);
        Curves { facets: found.facets, sag: micrometres(sag).map(|sag| sag as f32), volume, area }
    };
    let all = solids.iter().filter(|(solid, _)| solid.curvature.facets > 0).map(of_solid).reduce(|a, b| Curves {
        facets: a.facets.saturating_add(b.facets),
        sag: Vec3::from(a.sag).max(b.sag.into()).into(),
        volume: a.volume + b.volume,
        area: a.area + b.area,
    });
    all.filter(|all| all.sag.iter().chain([&all.volume, &all.area]).all(|number| number.is_finite()))
}

/// The measures of solids that stand in the world and belong to an element with this `frame`.
/// `openings` are from [`cutter`].
pub(super) fn body(
    solids: &[(&Solid, DAffine3)],
    frame: &DAffine3,
    pieces: usize,
    openings: &[(DVec3, f64)],
) -> Option<Body> {
    let [low, high] = union(solids.iter().map(|(solid, matrix)| solid.extent(matrix)))?;
    let inwards = frame.inverse();
    let [own_low, own_high] = union(solids.iter().map(|(solid, matrix)| solid.extent(&(inwards * *matrix))))?;
    let moments: Vec<(Moments, Option<Moments>)> = solids.iter().map(|(solid, matrix)| solid.moments(matrix)).collect();
    let (closed, mut sums) = (moments.iter().all(|(_, volume)| volume.is_some()), Sums::ZERO);
    for (surface, volume) in &moments {
        let part = volume.filter(|_| closed).unwrap_or(*surface);
        let from_corner = part.centre - low;
        sums.add(part.amount, from_corner, part.covariance + outer(from_corner, from_corner));
    }
    let whole = sums.moments(low);
    let [xx, xy, xz, _, yy, yz, _, _, zz] = whole.covariance.as_mat3().to_cols_array();
    let ([a, b, c], [d, e, f]) = (micrometres(low), micrometres(high));
    let mut openings: Vec<Opening> = openings
        .iter()
        .map(|(centre, volume)| Opening { at: micrometres(*centre - low).map(|at| at as f32), volume: *volume as f32 })
        .collect();
    openings.sort_by(|p, q| p.at.partial_cmp(&q.at).unwrap_or(std::cmp::Ordering::Equal));
    let body = Body {
        bounds: [a, b, c, d, e, f],
        centre: micrometres(whole.centre),
        size: micrometres(own_high - own_low).map(|length| length as f32),
        spread: [xx, yy, zz, xy, xz, yz].map(|entry| if entry.abs() < 1e-12 { 0.0 } else { entry }),
        volume: if closed { whole.amount as f32 } else { 0.0 },
        area: moments.iter().map(|(surface, _)| surface.amount).sum::<f64>() as f32,
        pieces: pieces as u32,
        openings,
        curves: curves(solids),
    };
    let small = body
        .spread
        .iter()
        .chain(&body.size)
        .chain([&body.volume, &body.area])
        .chain(body.openings.iter().flat_map(|it| it.at.iter().chain([&it.volume])))
        .all(|number| number.is_finite());
    (small && body.bounds.iter().chain(&body.centre).all(|number| number.abs() < 1e10)).then_some(body)
}
