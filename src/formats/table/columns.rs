//! What each column of a table holds, going by its heading and its cells.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::formats::sheet::Grid;
use crate::model::{Period, StepKind, Text, Timestamp, Unit, WrittenDate, squeezed, step_dated_by};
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
    /// The column of a wide table for one property. `is_date` if its heading says so.
    Property {
        name: Text,
        unit: Option<Arc<Unit>>,
        is_date: bool,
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
    LeftOut,
}

const KEYS: [(KeyKind, &str); 4] = [
    (KeyKind::GlobalId, "globalid guid ifcguid ifcglobalid elementguid objectguid extidentifier"),
    (KeyKind::Any, "element id elementid component asset assetid object bauteil"),
    (KeyKind::Tag, "tag mark"),
    (KeyKind::Name, "name elementname componentname assetname objectname"),
];

/// An element's own attributes are changed only on request: in a list of inspections, `Type` and
/// `Description` are the inspection's.
const ATTRIBUTES: &str =
    "description type predefinedtype longname classifications container model minx miny minz maxx maxy maxz";

fn is_one_of(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

pub(super) fn key_kind(heading: &str) -> Option<KeyKind> {
    let word = Some(squeezed(heading)).filter(|_| !heading.trim_end_matches('.').contains('.'))?;
    KEYS.iter().find(|(_, words)| is_one_of(&word, words)).map(|(kind, _)| *kind)
}

/// `Width [mm]` and `Width (mm)`. Round brackets count only around a known unit.
fn name_and_unit(heading: &str) -> (String, Option<Arc<Unit>>) {
    let heading = heading.split_whitespace().collect::<Vec<_>>().join(" ");
    let square = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let square =
        square.map(|(name, unit)| (name, (!matches!(unit.trim(), "" | "-" | "1")).then(|| Unit::declared(unit))));
    let round = || {
        let rest = heading.strip_suffix(')')?;
        rest.match_indices('(').find_map(|(at, _)| Some((&rest[..at], Some(Unit::typed(&rest[at + 1..])?))))
    };
    match square.or_else(round).filter(|(name, _)| !name.trim().is_empty()) {
        Some((name, unit)) => (name.trim().into(), unit),
        None => (heading.clone(), None),
    }
}

/// A heading such as `Planned start`, `Accepted on` or `Actual date`.
fn step_in(heading: &str) -> Option<(Option<StepKind>, Option<bool>)> {
    let (mut rest, mut planned) = (squeezed(heading), None);
    if is_one_of(&rest, "nextinspection nextinspectiondate nextinspectiondue nextinspectionduedate") {
        return Some((Some(StepKind::Inspection), Some(true)));
    }
    for (word, is_plan) in
        [("planned", true), ("scheduled", true), ("baseline", true), ("target", true), ("due", true), ("actual", false)]
    {
        if let Some(shorter) = rest.strip_prefix(word).or(rest.strip_suffix(word)) {
            (rest, planned) = (shorter.into(), Some(is_plan));
        }
    }
    let plain =
        [rest.strip_prefix("dateof"), rest.strip_prefix("date"), rest.strip_suffix("date"), rest.strip_suffix("on")];
    let kind = [Some(&*rest)].into_iter().chain(plain).flatten().find_map(StepKind::named);
    (kind.is_some() || (planned.is_some() && is_one_of(&rest, " date"))).then_some((kind, planned))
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
        _ if step_dated_by(name).is_some() => return None,
        _ => step_in(name).map(|(kind, planned)| Role::Step { kind, planned, unit })?,
    })
}

fn property(heading: &str) -> Role {
    let (name, unit) = name_and_unit(heading);
    let word = squeezed(&name);
    let is_date =
        (word.ends_with("date") && !word.ends_with("update")) || word.ends_with("datum") || word.starts_with("date");
    Role::Property { name: name.into(), is_date: is_date && unit.is_none(), unit }
}

/// What the user says that a column holds. A unit may stand in either.
fn chosen(target: &str, heading: &str) -> Role {
    let ((name, unit), (_, own_unit)) = (name_and_unit(target), name_and_unit(heading));
    let unit = unit.or(own_unit);
    match squeezed(&name).as_str() {
        "" | "ignore" | "skip" => Role::LeftOut,
        "element" | "key" => Role::Key(KeyKind::Chosen),
        _ => (key_kind(&name).map(Role::Key).or_else(|| role_named(&name, unit.clone()))).unwrap_or_else(|| {
            match property(&name) {
                Role::Property { name, is_date, .. } => {
                    Role::Property { name, is_date: is_date && unit.is_none(), unit }
                }
                other => other,
            }
        }),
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
    let guess = |column: u32| {
        let (name, unit) = name_and_unit(heading(column));
        match role_named(&name, unit) {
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
    for (column, role) in &mut roles {
        let is_mapped = mapped.contains_key(column);
        let lacks = match role {
            Role::PropertySet | Role::PropertyName | Role::Value(_) | Role::Unit if !is_long => {
                "a property and a value column"
            }
            Role::Step { kind: None, .. } if !names_steps => "a step column",
            Role::Label | Role::Cycle | Role::IsPlanned if !has_steps => "a column of lifecycle dates",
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
            Self::LeftOut => "left out",
        })
    }
}
