//! What each column of a table holds, going by its heading and its cells.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::headings::{is_plan, name_and_unit};
use crate::formats::sheet::Grid;
use crate::model::{Holds, Period, StepKind, Text, Timestamp, Unit, WrittenDate, squeezed, step_dated_by};
use crate::{Error, Result};

/// How surely a column names an element, best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum KeyKind {
    Chosen,
    GlobalId,
    Any,
    Tag,
    Name,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Role {
    Key(KeyKind),
    Class,
    /// The column of a wide table for one property. `told` is its type, if the user gives one.
    Property {
        name: Text,
        unit: Option<Arc<Unit>>,
        told: Option<Holds>,
    },
    /// That for one step; for the step that the row names, if it has no kind.
    Step {
        kind: Option<StepKind>,
        planned: Option<bool>,
        unit: Option<Arc<Unit>>,
    },
    PropertySet,
    PropertyName,
    Value(Option<Arc<Unit>>),
    Unit,
    Date,
    Reliability,
    StepName,
    IsPlanned,
    Label,
    Cycle,
    /// Who did the row's steps.
    Firm,
    /// Of one kind of step, if the heading names it, as `Inspected by` does.
    Person(Option<StepKind>),
    LeftOut,
}

const KEYS: [(KeyKind, &str); 4] = [
    (KeyKind::GlobalId, "globalid guid ifcguid ifcglobalid elementguid objectguid extidentifier"),
    (KeyKind::Any, "element id elementid component asset assetid object bauteil"),
    (KeyKind::Tag, "tag mark"),
    (KeyKind::Name, "name elementname componentname assetname objectname"),
];

const FIRMS: &str = "firm company contractor subcontractor organisation organization installer crew firma unternehmen bedrijf aannemer entreprise empresa";
const PERSONS: &str =
    "person who author inspector foreman technician worker responsible prüfer bearbeiter monteur uitvoerder";
/// An element's own attributes are changed only on request: in a list of inspections, `Type` and
/// `Description` are the inspection's.
const ATTRIBUTES: &str =
    "description type predefinedtype longname classifications container model minx miny minz maxx maxy maxz";

pub(super) fn is_one_of(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

pub(super) fn key_kind(heading: &str) -> Option<KeyKind> {
    let word = Some(squeezed(heading)).filter(|_| !heading.trim_end_matches('.').contains('.'))?;
    KEYS.iter().find(|(_, words)| is_one_of(&word, words)).map(|(kind, _)| *kind)
}

/// A heading such as `Planned start`, `Accepted on` or `Actual date`.
pub(super) fn step_in(heading: &str) -> Option<(Option<StepKind>, Option<bool>)> {
    let (mut rest, mut planned) = (squeezed(heading), None);
    if is_one_of(&rest, "nextinspection nextinspectiondate nextinspectiondue nextinspectionduedate") {
        return Some((Some(StepKind::Inspection), Some(true)));
    }
    for (word, is_plan) in [
        ("planned", true),
        ("scheduled", true),
        ("baseline", true),
        ("target", true),
        ("due", true),
        ("forecast", true),
        ("expected", true),
        ("estimated", true),
        ("actual", false),
    ] {
        if let Some(shorter) = rest.strip_prefix(word).or(rest.strip_suffix(word)) {
            (rest, planned) = (shorter.into(), Some(is_plan));
        }
    }
    let plain =
        [rest.strip_prefix("dateof"), rest.strip_prefix("date"), rest.strip_suffix("date"), rest.strip_suffix("on")];
    let kind = [Some(&*rest)].into_iter().chain(plain).flatten().find_map(StepKind::named);
    (kind.is_some() || (planned.is_some() && is_one_of(&rest, " date"))).then_some((kind, planned))
}

/// `Inspected by`, but not `Supplied by`.
fn is_by(name: &str) -> bool {
    let verb = |rest: &str| {
        StepKind::named(rest).is_some()
            || is_one_of(rest, " done checked signed reported recorded performed executed tested carriedout")
    };
    squeezed(name).strip_suffix("by").is_some_and(verb)
}

pub(super) fn names_a_role(name: &str) -> bool {
    role_named(name, None).is_some_and(|role| !matches!(role, Role::Value(_) | Role::Class | Role::Label))
}

/// The role that a word names by itself.
fn role_named(name: &str, unit: Option<Arc<Unit>>) -> Option<Role> {
    if name.contains('.') {
        return None;
    }
    Some(match squeezed(name).as_str() {
        "class" | "ifcclass" | "ifctype" | "ifcentity" | "entity" => Role::Class,
        "set" | "propertyset" | "pset" => Role::PropertySet,
        "property" | "propertyname" | "attribute" | "parameter" => Role::PropertyName,
        "value" | "propertyvalue" => Role::Value(unit),
        "unit" | "units" => Role::Unit,
        "date" | "datum" | "effectiveat" | "effectivedate" | "validfrom" => Role::Date,
        "reliability" => Role::Reliability,
        "step" | "event" | "milestone" | "lifecyclestep" => Role::StepName,
        "label" | "task" | "taskid" | "taskname" | "activity" | "activityid" | "activityname" => Role::Label,
        "cycle" | "reviewcycle" => Role::Cycle,
        word if is_one_of(word, FIRMS) => Role::Firm,
        word if is_one_of(word, PERSONS) || is_by(name) => {
            Role::Person(word.strip_suffix("by").and_then(StepKind::named))
        }
        _ if step_dated_by(name).is_some() => return None,
        _ => step_in(name).map(|(kind, planned)| Role::Step { kind, planned, unit })?,
    })
}

fn property(heading: &str) -> Role {
    let (name, unit) = name_and_unit(heading);
    typed_property(&name, unit)
}

/// `[text]` and `[date]` stand where a unit would.
fn typed_property(name: &str, unit: Option<Arc<Unit>>) -> Role {
    let told = unit.as_ref().and_then(|unit| match unit.shown().to_lowercase().as_str() {
        "text" => Some(Holds::TextAsTold),
        "date" | "yyyy-mm-dd" | "dd.mm.yyyy" => Some(Holds::Dates),
        "number" | "y/n" | "yes/no" => Some(Holds::Anything),
        _ => None,
    });
    Role::Property { name: name.into(), unit: unit.filter(|_| told.is_none()), told }
}

/// What the user says that a column holds. A unit may stand in either.
fn chosen(target: &str, heading: &str) -> Role {
    let (own_name, own_unit) = name_and_unit(heading);
    let (name, unit) =
        name_and_unit(&if target.starts_with('[') { format!("{own_name} {target}") } else { target.into() });
    let unit = unit.or(own_unit);
    match squeezed(&name).as_str() {
        "" | "ignore" | "skip" => Role::LeftOut,
        "element" | "key" => Role::Key(KeyKind::Chosen),
        _ => (key_kind(&name).map(Role::Key).or_else(|| role_named(&name, unit.clone())))
            .unwrap_or_else(|| typed_property(&name, unit)),
    }
}

/// Whether at least half of a column's values pass a test. An empty column passes.
fn mostly(grid: &Grid, column: u32, test: impl Fn(&str) -> bool) -> bool {
    let verdicts: Vec<bool> =
        grid.rows.iter().filter_map(|row| grid.value(row, column)).take(500).map(|cell| test(&cell.text)).collect();
    2 * verdicts.iter().filter(|passes| **passes).count() >= verdicts.len()
}

/// A heading such as `Inspection` or `Event` may also be that of a plain property.
fn fits_cells(role: &Role, grid: &Grid, column: u32) -> bool {
    let is_date =
        |text: &str| WrittenDate::of(text, true).is_some() || Timestamp::typed(text, Default::default()).is_ok();
    match role {
        Role::Step { kind: Some(StepKind::InspectionInterval), unit, .. } => {
            unit.is_some() || mostly(grid, column, |text| text.parse::<Period>().is_ok())
        }
        // One date is enough: the rows that say "unknown" are then reported, not recorded as text.
        Role::Step { unit, .. } => {
            let mut cells = grid.rows.iter().filter_map(|row| grid.value(row, column));
            let is_spelled = |text: &str| WrittenDate::of(text, false).is_some();
            unit.is_none() && (mostly(grid, column, is_date) || cells.any(|cell| is_spelled(&cell.text)))
        }
        Role::StepName => mostly(grid, column, |text| StepKind::named(text).is_some()),
        _ => true,
    }
}

/// The role of each column. `names_elements` finds the key of a table whose headings do not.
pub(super) fn roles(
    grid: &Grid,
    mapped: &FxHashMap<u32, &str>,
    names_elements: &dyn Fn(&str) -> bool,
) -> Result<Vec<(u32, Role)>> {
    let mut columns: Vec<u32> = grid.headings.iter().map(|cell| cell.column).chain(mapped.keys().copied()).collect();
    columns.sort_unstable();
    columns.dedup();
    let heading = |column: u32| grid.heading(column).map_or("", |heading| heading);
    let has_dates = grid
        .headings
        .iter()
        .any(|cell| matches!(role_named(&cell.text, None), Some(Role::StepName | Role::Step { planned: None, .. })));
    let guess = |column: u32| {
        let (name, unit) = name_and_unit(heading(column));
        let says_which = || {
            let mut cells = grid.rows.iter().filter_map(|row| grid.value(row, column));
            is_one_of(&squeezed(&name), "status state type kind basis plannedactual planactual")
                && cells.any(|cell| is_plan(&cell.text) == Some(true))
        };
        match role_named(&name, unit) {
            _ if says_which() && has_dates => Role::IsPlanned,
            _ if let Some(kind) = key_kind(&name) => Role::Key(kind),
            _ if !name.contains('.') && is_one_of(&squeezed(&name), ATTRIBUTES) => Role::LeftOut,
            Some(role) if fits_cells(&role, grid, column) => role,
            Some(Role::Step { kind: None, planned: Some(true), .. }) => Role::IsPlanned,
            _ => property(heading(column)),
        }
    };
    let role = |column| mapped.get(&column).map_or_else(|| guess(column), |target| chosen(target, heading(column)));
    let mut roles: Vec<(u32, Role)> = columns.into_iter().map(|column| (column, role(column))).collect();

    let has = |roles: &[(u32, Role)], wanted: fn(&Role) -> bool| roles.iter().any(|(_, role)| wanted(role));
    if !has(&roles, |role| matches!(role, Role::Key(_))) {
        let is_key = |(column, _): &&mut (u32, Role)| {
            let mut cells = grid.rows.iter().filter_map(|row| grid.value(row, *column));
            !mapped.contains_key(column) && cells.next().is_some() && mostly(grid, *column, names_elements)
        };
        let found = roles.iter_mut().find(is_key).ok_or_else(|| {
            let first = grid.headings.first().map_or("", |cell| &cell.text);
            Error::input("no column names the elements")
                .or_set("columns", format!("say which does, as in '{first}=element'"))
        })?;
        found.1 = Role::Key(KeyKind::Chosen);
    }
    // Some roles make sense only beside others.
    let is_long = has(&roles, |role| *role == Role::PropertyName) && has(&roles, |role| matches!(role, Role::Value(_)));
    let names_steps = has(&roles, |role| *role == Role::StepName);
    let has_steps = names_steps || has(&roles, |role| matches!(role, Role::Step { kind: Some(_), .. }));
    let of_step = |(_, role): &(u32, Role)| {
        if let Role::Step { kind: Some(kind), planned, .. } = role { Some((*kind, *planned)) } else { None }
    };
    let kinds: BTreeSet<(StepKind, Option<bool>)> = roles.iter().filter_map(of_step).collect();
    for (column, role) in &mut roles {
        let is_mapped = mapped.contains_key(column);
        let lacks = match role {
            Role::PropertySet | Role::PropertyName | Role::Value(_) | Role::Unit if !is_long => {
                "a property and a value column"
            }
            Role::Step { kind: None, .. } if !names_steps => "a step column",
            Role::Person(Some(kind)) if !names_steps && !kinds.iter().any(|(own, _)| own == kind) => {
                "a column of that step"
            }
            Role::Label | Role::Cycle | Role::IsPlanned | Role::Firm | Role::Person(_) if !has_steps => {
                "a column of lifecycle dates"
            }
            _ => "",
        };
        if is_mapped && !lacks.is_empty() {
            return Err(Error::input(format!("column '{}': as {role}, it needs {lacks} beside it", heading(*column))));
        } else if !lacks.is_empty() {
            *role = property(heading(*column));
        }
        match role {
            // Such a column is a remark on its row, not a property of the element.
            Role::Property { .. } if (is_long || names_steps) && !is_mapped => *role = Role::LeftOut,
            // Beside `Actual start`, a plain `Start` is the plan.
            Role::Step { kind: Some(kind), planned: planned @ None, .. } if kinds.contains(&(*kind, Some(false))) => {
                *planned = Some(true)
            }
            Role::Date if names_steps => *role = Role::Step { kind: None, planned: None, unit: None },
            _ => {}
        }
    }
    match has(&roles, |role| matches!(role, Role::Property { .. } | Role::Value(_) | Role::Step { .. } | Role::Class)) {
        true => Ok(roles),
        false => Err(Error::input("no column holds property values or lifecycle dates")
            .or_set("columns", "say what a column holds, as in 'HEADING=Set.Property' or 'HEADING=inspection'")),
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit =
            |unit: &Option<Arc<Unit>>| unit.as_ref().map(|unit| format!(", in {}", unit.shown())).unwrap_or_default();
        f.write_str(match self {
            Self::Property { name, unit: own, .. } => return write!(f, "the property {name}{}", unit(own)),
            Self::Value(own) => return write!(f, "the value{}", unit(own)),
            Self::Step { kind, planned, .. } => {
                let planned = if *planned == Some(true) { "planned " } else { "" };
                return write!(f, "the {planned}{}", kind.map_or("date of the step", StepKind::name));
            }
            Self::Key(KeyKind::Name) => "the element's name",
            Self::Key(_) => "the element",
            Self::Class => "the class of a new element",
            Self::PropertySet => "the property's set",
            Self::PropertyName => "the property",
            Self::Unit => "the unit",
            Self::Date => "the date from which the row holds",
            Self::Reliability => "the reliability",
            Self::StepName => "the step",
            Self::IsPlanned => "whether the step is planned",
            Self::Label => "the step's label",
            Self::Cycle => "the review cycle",
            Self::Firm => "the firm that is claimed to have done the step",
            Self::Person(_) => "the person who is claimed to have done the step",
            Self::LeftOut => "left out",
        })
    }
}
