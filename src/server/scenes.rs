//! What the 3D view draws. A scene is sent as how it differs from one that the page has, and each mesh on request.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use phaselog::cache::{BoundedCache, MIB, sizes};
use phaselog::operations::scene::{Against, Item, Mark, Mesh, Scene, Shapes, Staging};
use phaselog::operations::{self, Point, ask};
use phaselog::render::words::day;
use phaselog::{ChangeKind, Element, Ledger, Timestamp};
use serde_json::json;

use super::Site;
use super::message::{Answer, Refusal, Reply, Request, address};
use super::route::{Access, Route};

/// The page tells its shapes apart by twenty bits.
const MAX_SHAPES: usize = 1_000_000;

pub struct Scenes {
    scenes: BoundedCache<operations::Answer<Scene>>,
    listings: BoundedCache<Listing>,
    /// The listings that pages have, by token. A page can be brought up to date from one of these.
    sent: BoundedCache<Arc<Listing>>,
}

impl Default for Scenes {
    fn default() -> Self {
        Self {
            scenes: BoundedCache::new(5120 * MIB, 4, |scene| size_of_scene(scene)),
            listings: BoundedCache::new(1024 * MIB, 4, Listing::size),
            sent: BoundedCache::new(1024 * MIB, 24, |listing| listing.size()),
        }
    }
}

/// A scene mostly shares its states and its comparison with other caches, but keeps them alive when those drop them.
fn size_of_scene(scene: &Scene) -> usize {
    sizes::snapshot(&scene.before.snapshot)
        + sizes::snapshot(&scene.after.snapshot)
        + scene.diff.as_deref().map_or(0, sizes::diff)
}

/// A scene as the page has it.
struct Listing {
    token: String,
    /// The JSON of each shape, by its key: an element's id, with `~` for its earlier shape.
    shapes: HashMap<String, String>,
    meshes: HashMap<u64, Arc<Mesh>>,
}

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/view/scene", Access::Reader, scene),
        Route::post("/view/meshes", Access::Reader, meshes),
        Route::get("/view/head", Access::Reader, |site, _| Ok(Reply::json(&site.shared_log.current()?.head().seq))),
    ]
}

/// The address of a scene.
pub fn address_of(staging: &Staging, kind: Option<&str>) -> String {
    let (from, delivery) = match &staging.against {
        Against::Point(from) => (&**from, String::new()),
        Against::BeforeDelivery(seq) => ("", seq.to_string()),
        Against::Nothing => ("", String::new()),
    };
    let [at, known_at] = [&staging.at, &staging.known_at].map(|point| point.as_deref().unwrap_or_default());
    let by = if staging.standing { "dates" } else { "" };
    let kind = kind.unwrap_or_default();
    address(
        "/view/scene",
        &[("at", at), ("from", from), ("delivery", &delivery), ("by", by), ("known_at", known_at), ("kind", kind)],
    )
}

fn staging_of(request: &Request) -> Answer<Staging> {
    let [at, from, known_at] = ["at", "from", "known_at"].map(|name| request.get(name).map(Point::from));
    let delivery = request.number("delivery")?.map(|seq| Against::BeforeDelivery(seq as u64));
    let against = from.map(Against::Point).or(delivery).unwrap_or_default();
    Ok(Staging { at, against, known_at, standing: request.get("by") == Some("dates"), ..Staging::default() })
}

pub fn kinds_of(request: &Request) -> Answer<Vec<ChangeKind>> {
    Ok(request.typed_from::<ask::Compare>(&["kind"], &[("from", ""), ("to", "")])?.only.kind)
}

impl Site {
    pub(super) fn scene(&self, log: &Ledger, staging: &Staging) -> Answer<Arc<operations::Answer<Scene>>> {
        Ok(self.scenes.scenes.get_for(log, (staging, day(Timestamp::now())), || staging.scene(log, &self.cache))?)
    }

    pub(super) fn shapes<'a>(&self, log: &Ledger, scene: &'a Scene) -> Answer<Shapes<'a>> {
        scene.shapes(|file| self.drawings.of(log, file))
    }
}

impl Listing {
    fn of(site: &Site, log: &Ledger, staging: &Staging, kinds: &[ChangeKind]) -> Answer<Self> {
        let scene = site.scene(log, staging)?;
        let (drawn, token) = (site.shapes(log, &scene)?, uuid::Uuid::new_v4().simple().to_string());
        let mut this = Self { token, shapes: HashMap::new(), meshes: HashMap::new() };
        let mut add = |key: String, element: &Element, shows: &str, is_earlier: bool| {
            let mut pieces = String::new();
            for piece in drawn.pieces(element, is_earlier) {
                _ = write!(pieces, ",[\"{:016x}\"", piece.mesh.key);
                piece
                    .matrix
                    .as_flattened()
                    .iter()
                    .for_each(|it| _ = write!(pieces, ",{}", (it * 1e4).round() / 1e4 + 0.0));
                pieces.push(']');
                this.meshes.insert(piece.mesh.key, piece.mesh);
            }
            if let Some(pieces) = pieces.strip_prefix(',') {
                let about = json!([key, shows, element.class, element.model, scene.firm(element)]);
                this.shapes.insert(key, format!("[{about},[{pieces}]]"));
            }
        };
        for item @ Item { element, mark, was, .. } in &scene.items(kinds) {
            let shows = if item.changed_only_in_properties() { "values" } else { mark.name() };
            add(element.id.to_string(), element, shows, *mark == Mark::Removed);
            was.iter().for_each(|was| add(format!("{}~", element.id), was, "earlier", true));
        }
        match this.shapes.len() > MAX_SHAPES {
            true => {
                Err(Refusal::bad("this is more than the million shapes that the 3D view draws").hint("use the plan"))
            }
            false => Ok(this),
        }
    }

    fn size(&self) -> usize {
        let shapes =
            self.shapes.iter().map(|(key, shape)| size_of::<[String; 2]>() + key.capacity() + shape.capacity());
        shapes.chain(self.meshes.values().map(|mesh| sizes::mesh(mesh))).sum()
    }

    fn asked_for(site: &Site, request: &Request) -> Answer<Arc<Self>> {
        let (staging, kinds) = (staging_of(request)?, kinds_of(request)?);
        site.shared_log.read(|log| {
            let key = (&staging, &kinds, day(Timestamp::now()));
            site.scenes.listings.get_for(log, key, || Self::of(site, log, &staging, &kinds))
        })
    }
}

impl Scenes {
    fn named(&self, token: Option<&str>) -> Option<Arc<Listing>> {
        self.sent.find(token?).map(|listing| Arc::clone(&*listing))
    }
}

/// `have` names the scene that the page has. If that is forgotten, all is sent.
fn scene(site: &Site, request: &Request) -> Answer {
    let (now, had) = (Listing::asked_for(site, request)?, site.scenes.named(request.get("have")));
    site.scenes.sent.get(&now.token, || Answer::Ok(now.clone()))?;

    let is_new = |(key, shape): &(&String, &String)| had.as_ref().is_none_or(|had| had.shapes.get(*key) != Some(shape));
    let put = Vec::from_iter(now.shapes.iter().filter(is_new).map(|(_, shape)| &**shape)).join(",");
    let gone =
        Vec::from_iter(had.iter().flat_map(|had| had.shapes.keys()).filter(|key| !now.shapes.contains_key(*key)));
    let about = json!({"token": now.token, "whole": had.is_none(), "gone": gone, "compared": staging_of(request)?.against != Against::Nothing});
    Ok(Reply::new("application/json", format!("[{about},[{put}]]")).compressed(request))
}

/// The body has the keys of some meshes of a scene, in eight bytes each. For each, the answer has the numbers of its
/// points and triangles in four bytes, then the points in two, and the corners in two or, of many points, in four.
/// All is little-endian, and each list is filled up to a multiple of four bytes.
fn meshes(site: &Site, request: &Request) -> Answer {
    let listing = site.scenes.named(request.get("have")).map_or_else(|| Listing::asked_for(site, request), Ok)?;
    let (mut bytes, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for key in request.body.as_chunks::<8>().0.iter().map(|key| u64::from_be_bytes(*key)) {
        let mesh = listing.meshes.get(&key).filter(|_| seen.insert(key));
        let mesh = mesh.ok_or_else(|| Refusal::new(404, "the scene has no such mesh").hint("load the page again"))?;
        bytes.extend(
            [mesh.points.len(), mesh.triangles.len()].into_iter().flat_map(|count| (count as u32).to_le_bytes()),
        );
        bytes.extend(mesh.points.as_flattened().iter().flat_map(|it| it.to_le_bytes()));
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        let width = if mesh.points.len() <= 1 << 16 { 2 } else { 4 };
        mesh.triangles.as_flattened().iter().for_each(|corner| bytes.extend(&corner.to_le_bytes()[..width]));
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
    Ok(Reply::new("application/octet-stream", bytes).compressed(request))
}
