//! Each table of an export, with the elements that its request is about.

use rustc_hash::FxHashMap;

use super::{Sink, rows};
use crate::model::six_digits;
use crate::operations::ask::{ElementList, Elements};
use crate::operations::charges::Sources;
use crate::operations::findings::Findings;
use crate::operations::give::{Export, Table};
use crate::operations::{Inquiry, Narrowing, Question};
use crate::query::quantities::{Surveyor, count};
use crate::query::sweep::sweep_states;
use crate::query::{AuditFilter, audit, point, register};
use crate::render::cell::Cell;
use crate::render::words::{approvers_of, joined, since_then};
use crate::{Floors, Result};

const ELEMENTS: &str = "element global_id class name tag type model container floor whole is_counted? materials \
    length_m. length_basis area_m2. area_basis volume_m3. volume_basis min_x. min_y. min_z. max_x. max_y. max_z.";
const COMMITS: &str = "commit# hash by by_strength signer effective_at@ recorded_at@ summary reason events# \
    file file_hash model phase code approved_by standing unbound_names";

pub(super) fn columns(table: Table) -> &'static str {
    match table {
        Table::Elements => ELEMENTS,
        Table::States => rows::STATES,
        Table::Changes => rows::CHANGES,
        Table::Commits => COMMITS,
    }
}

/// Those that the request is about, of which it narrows only the elements.
fn chosen(inquiry: &mut Inquiry<'_>, scope: &Export) -> Result<(ElementList, bool)> {
    let Narrowing { class, model, container, floor, .. } = scope.only.clone();
    let all = Elements {
        at: scope.at.clone().or(scope.until.clone()),
        known_at: scope.known_at.clone(),
        ..Elements::default()
    };
    let question = Elements { class, model, container, floor, place: scope.only.place(), ..all.clone() };
    Ok((question.content(inquiry)?, question != all))
}

fn elements(list: &ElementList, put: &mut Sink<'_>) -> Result<()> {
    let (snapshot, mut surveyor) = (&*list.snapshot, Surveyor::default());
    let floors = Floors::of(&[snapshot]);
    let counted = count(snapshot, list.elements.iter().map(|it| &**it).collect(), &[], &floors);
    let counted = rustc_hash::FxHashMap::from_iter(counted.items.into_iter().map(|it| (it.id, it.figures)));
    let physical =
        snapshot.all().iter().filter(|it| !it.parts.is_empty() && !crate::formats::ifc::is_spatial(&it.class));
    let wholes = rustc_hash::FxHashMap::from_iter(physical.flat_map(|it| it.parts.iter().map(|part| (*part, it.id))));
    list.elements.iter().try_for_each(|it| {
        let mut cells =
            vec![Cell::shown(Some(it.id)), Cell::shown(it.global_id.as_ref()), Cell::shown(Some(&it.class))];
        cells.extend([&it.name, &it.tag, &it.type_name, &it.model].map(|text| Cell::shown(text.as_ref())));
        cells.extend([
            Cell::shown(it.container.map(|id| snapshot.label(id))),
            Cell::shown(floors.place_of(snapshot, it).map(|place| &floors.all()[place].name)),
            Cell::shown(wholes.get(&it.id)),
            Cell::Flag(counted.contains_key(&it.id)),
            Cell::shown(it.materials.first().map(|_| joined(&it.materials, "; "))),
        ]);
        for figure in counted.get(&it.id).copied().unwrap_or_else(|| surveyor.figures(it)) {
            let basis = figure.map(|(_, is_measured)| if is_measured { "measured" } else { "stated" });
            cells.extend([Cell::number(figure.map(|it| six_digits(it.0))), Cell::shown(basis)]);
        }
        cells.extend((0..6).map(|side| Cell::number(it.bounds().map(|bounds| bounds[side]))));
        put(&cells)
    })
}

fn commits(inquiry: &Inquiry<'_>, scope: &Export, put: &mut Sink<'_>) -> Result<()> {
    let known = point::view(inquiry.log, None, scope.known_at.as_deref())?;
    let files = register::registered(inquiry.log.reader_at(known.known).with_withdrawn())?;
    let files = FxHashMap::from_iter(files.into_iter().map(|file| (file.seq, file)));
    audit::commits(inquiry.log, None, scope.known_at.as_deref(), &AuditFilter::default())?.iter().try_for_each(|it| {
        let (file, registered) = (it.source.as_ref(), files.get(&it.seq));
        let some = |text: String| Cell::shown(Some(text).filter(|text| !text.is_empty()));
        put(&[
            Cell::whole(Some(it.seq)),
            Cell::shown(Some(it.hash)),
            Cell::shown(Some(it.standing().by)),
            Cell::shown(Some(it.standing().strength.name())),
            Cell::shown(Some(it.actor())),
            Cell::Time(it.effective_at),
            Cell::Time(it.recorded_at),
            some(it.summary.clone()),
            some(it.message.clone()),
            Cell::whole(Some(it.events)),
            Cell::shown(file.map(|it| &it.name)),
            Cell::shown(file.map(|it| it.hash)),
            Cell::shown(registered.and_then(|file| file.model.as_ref())),
            Cell::shown(registered.and_then(|file| file.phase.as_ref())),
            Cell::shown(it.code.as_ref()),
            some(approvers_of(it, "; ")),
            some(since_then(&it.standing())),
            super::rows::unbound_names(&it.standing()),
        ])
    })
}

pub(super) fn changes(inquiry: &mut Inquiry<'_>, scope: &Export) -> Result<(Findings, Sources)> {
    let (log, findings) = (inquiry.log, Findings::of(inquiry, scope, scope.only.clone(), true)?);
    crate::render::totals::hidden(findings.totals().1).into_iter().for_each(|words| inquiry.note(words));
    let sources = Sources::of(log, &findings, &point::view(log, None, scope.known_at.as_deref())?)?;
    Ok((findings, sources))
}

pub(super) fn fill(inquiry: &mut Inquiry<'_>, scope: &Export, table: Table, put: &mut Sink<'_>) -> Result<()> {
    let log = inquiry.log;
    match table {
        Table::Elements => elements(&chosen(inquiry, scope)?.0, put),
        Table::Commits => commits(inquiry, scope, put),
        Table::States => {
            let is_narrowed = scope.only != Narrowing::default();
            let chosen = is_narrowed.then(|| chosen(inquiry, scope)).transpose()?.filter(|it| it.1);
            let only = chosen.map(|(list, _)| list.elements.iter().map(|it| it.id).collect());
            let view = inquiry.view(scope.at.as_ref().or(scope.until.as_ref()), scope.known_at.as_ref())?;
            sweep_states(log, &view, only.as_ref(), |element| rows::states(element, put))
        }
        Table::Changes => {
            changes(inquiry, scope).and_then(|(findings, sources)| rows::changes(&findings, &sources, put))
        }
    }
}
