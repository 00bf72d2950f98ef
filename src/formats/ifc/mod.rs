//! Reads an IFC file into elements.
//!
//! `scan` and `step` index the records and decode them on demand. `products` assembles elements from
//! `shared`, `ties` and `shape`. Whatever none of those interprets goes into a `digest`.

mod alignment;
mod arcs;
mod container;
mod digest;
mod environment;
mod excerpt;
mod leftovers;
mod materials;
mod model;
mod placement;
mod products;
mod properties;
mod references;
mod relations;
mod scan;
mod schema;
mod shape;
mod shared;
mod step;
mod surveying;
mod ties;
mod units;
mod warnings;

pub(crate) use container::ModelFile;
use container::ModelText;
pub use environment::mesher_variables;
pub(crate) use model::Model;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use schema::{canonical_class, element_class, global_id_in, is_a, is_context, is_spatial};
pub(crate) use shape::{Limits, Meshes, Shape};

use crate::model::Drawing;
use crate::trust::rules::released::{FULL_READER, READER_WITHOUT_GEOMETRY};
use crate::{Error, Progress, Result, Text, Warning};

/// Names the code that decides what a file says.
pub(crate) const READER: &str = if cfg!(feature = "geometry") { FULL_READER } else { READER_WITHOUT_GEOMETRY };

/// The deepest chain of references that is followed: placements, shapes, wholes.
const MAX_DEPTH: usize = 1000;

/// Reads a plain or zipped IFC file. `meshes` carries work over from one file to the next.
pub(crate) fn read(name: &str, file: &ModelFile<'_>, meshes: &mut Meshes, progress: &dyn Progress) -> Result<Model> {
    environment::require_none()?;
    let work = || {
        let text = file.text()?;
        read_scanned(&text, &scan::scan(&text.bytes, progress)?, meshes, progress)
    };
    workers()?.install(work).map_err(|error| error.within(name))
}

fn read_scanned(
    text: &ModelText<'_>,
    step: &step::Step<'_>,
    meshes: &mut Meshes,
    progress: &dyn Progress,
) -> Result<Model> {
    let mut model = products::read(step, meshes, progress)?;
    model.encoding = text.encoding;
    if let Some(remark) = &text.remark {
        model.warnings.insert(0, Warning { message: remark.as_str().into(), count: 1, records: Vec::new() });
    }
    Ok(model)
}

/// As [`read`], but only for the shapes of the elements that have some GlobalIds. None if two elements share one of those.
pub(crate) fn read_shapes(
    file: &ModelFile<'_>,
    wanted: &FxHashSet<&Text>,
    meshes: &mut Meshes,
    progress: &dyn Progress,
) -> Result<Option<FxHashMap<Text, Shape>>> {
    environment::require_none()?;
    workers()?.install(|| {
        let text = file.text()?;
        products::read_shapes(&scan::scan(&text.bytes, progress)?, wanted, meshes, progress)
    })
}

/// Meshes a model, to be drawn.
pub(crate) fn draw(name: &str, file: &ModelFile<'_>) -> Result<Drawing> {
    let mut meshes = Meshes::for_drawing();
    read(name, file, &mut meshes, &())?;
    Ok(meshes.into_drawing())
}

/// Whether a file is whole, at a fraction of the cost of reading it.
pub(crate) fn check(file: &ModelFile<'_>) -> Result<()> {
    scan::scan(&file.text()?.bytes, &()).map(drop)
}

/// As [`read`], for two files with their names. Scanning takes one core, so they do that side by side.
pub(crate) fn read_both(files: [(&str, ModelFile<'_>); 2], progress: &dyn Progress) -> Result<[Model; 2]> {
    environment::require_none()?;
    let ([(old_name, old), (new_name, new)], mut meshes) = (files, Meshes::default());
    workers()?.install(|| {
        let (old, new) = rayon::join(|| old.text(), || new.text());
        let (old, new) = (old.map_err(|error| error.within(old_name))?, new.map_err(|error| error.within(new_name))?);
        let (old_step, new_step) = rayon::join(|| scan::scan(&old.bytes, progress), || scan::scan(&new.bytes, &()));
        let mut read = |text: &ModelText<'_>, step: Result<step::Step<'_>>, name: &str| {
            step.and_then(|step| read_scanned(text, &step, &mut meshes, progress)).map_err(|error| error.within(name))
        };
        Ok([read(&old, old_step, old_name)?, read(&new, new_step, new_name)?])
    })
}

/// Threads with stacks deep enough for [`MAX_DEPTH`], whatever thread the caller is on. Each file has its own, so that a
/// hard one keeps no other waiting.
fn workers() -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(64 << 20).build();
    pool.map_err(|cause| Error::input(format!("no thread can be started: {cause}")))
}
