//! A table of property values or lifecycle dates, wide or long, as what each row says about which element.

mod columns;
mod headings;
mod occasions;
mod schedule;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::columns::KeyKind;
use self::columns::{Role, key_kind, roles};
use self::headings::is_plan;
use super::sheet::{Cell, Grid, Reading, Row, Sheet};
use crate::model::{
    Claimant, Dating, Form, Holds, Notation, Period, Reliability, Step, StepKind, Tense, Text, Timestamp, Timing,
    Typed, Unit, Value, step_dated_by, words_of,
};
use crate::{Error, Result};

pub(crate) struct Table {
    pub grid: Grid,
    roles: Vec<(u32, Role)>,
    /// By column, and in a long table by property too.
    holds: FxHashMap<(u32, Text), Holds>,
    /// For dates whose heading does not say.
    planned: bool,
    /// The columns whose dates [stand apart](StepCell::stands_apart).
    apart: FxHashSet<u32>,
}

/// What one row says.
#[derive(Default)]
pub(crate) struct Line {
    /// Best first.
    pub keys: Vec<(KeyKind, Text)>,
    pub class: Option<Text>,
    pub date: Option<Timestamp>,
    pub reliability: Option<Reliability>,
    /// With the column of each.
    pub values: Vec<(u32, Text, Typed)>,
    pub steps: Vec<StepCell>,
}

pub(crate) struct StepCell {
    pub column: u32,
    pub text: Text,
    pub step: Step,
    pub by: Claimant,
    /// Whether its column may be that of the last or the next time, so that a plan and work in one row are no pair.
    stands_apart: bool,
}

/// The cells that qualify the others in their row.
#[derive(Default)]
struct Context<'r> {
    unit: Option<Arc<Unit>>,
    step: Option<StepKind>,
    planned: Option<bool>,
    labels: Vec<&'r str>,
    cycle: Option<u32>,
    firms: Vec<&'r str>,
    persons: Vec<(Option<StepKind>, &'r str)>,
}

impl Table {
    pub fn read(bytes: &[u8], reading: &Reading, planned: bool, names_element: &dyn Fn(&str) -> bool) -> Result<Self> {
        let is_mapped = |heading: &str| {
            reading.columns.iter().any(|(name, _)| name.trim().to_lowercase() == heading.to_lowercase())
        };
        let is_key = |heading: &str| key_kind(heading).is_some() || is_mapped(heading);
        let mut grid = Sheet::read(bytes, reading, &is_key)?.grid(reading, &is_key)?;
        headings::join(&mut grid);
        grid.leave_out("that are hidden", |row| row.is_hidden);
        let mapped = grid.mapped(reading)?;
        let mut roles = if grid.rows.is_empty() { Vec::new() } else { roles(&grid, &mapped, names_element)? };
        let keys: Vec<u32> =
            roles.iter().filter(|(_, role)| matches!(role, Role::Key(_))).map(|(column, _)| *column).collect();
        schedule::leave_out_others(&mut grid, &keys, names_element);
        if grid.rows.is_empty() {
            return Err(Error::input("the table has no rows below its heading").with_hint(grid.remarks.join("; ")));
        }
        grid.note_columns(
            roles.iter().filter(|(_, role)| *role == Role::LeftOut).map(|(column, _)| *column).collect(),
            "that say nothing about an element's properties or dates",
        );
        // A hidden column may still name the element, or qualify the others.
        let is_unseen = |(column, role): &&mut (u32, Role)| {
            grid.is_hidden(*column)
                && !mapped.contains_key(column)
                && matches!(role, Role::Property { .. } | Role::Step { kind: Some(_), .. })
        };
        let unseen =
            roles.iter_mut().filter(is_unseen).map(|(column, role)| (*role = Role::LeftOut, *column).1).collect();
        grid.note_columns(unseen, "that are hidden");
        let is_used = |column: u32| {
            roles.binary_search_by_key(&column, |(it, _)| *it).is_ok_and(|at| roles[at].1 != Role::LeftOut)
        };
        let used: Vec<String> = roles
            .iter()
            .map(|(column, _)| *column)
            .filter(|it| is_used(*it) && grid.is_hidden(*it))
            .map(|it| grid.name_of(it))
            .collect();
        grid.remarks.extend((!used.is_empty()).then(|| format!("hidden columns were read: {}", used.join(", "))));
        grid.note_the_rest(is_used);
        // A heading that had to be mapped may say "last" in any language.
        let stands_apart = |(column, role): &&(u32, Role)| {
            occasions::names_last_or_next(&grid.name_of(*column))
                || (mapped.contains_key(column) && matches!(role, Role::Step { planned: None, .. }))
        };
        let apart = roles.iter().filter(stands_apart).map(|(column, _)| *column).collect();
        let mut table = Self { grid, roles, holds: FxHashMap::default(), planned, apart };
        table.holds = table.types();
        table.check_tense()?;
        Ok(table)
    }

    fn role(&self, column: u32) -> Option<&Role> {
        self.roles.binary_search_by_key(&column, |(column, _)| *column).ok().map(|at| &self.roles[at].1)
    }

    /// The property that a cell is a value of.
    fn property(&self, row: &Row, column: u32) -> Option<Text> {
        let beside = |wanted: Role| {
            self.roles.iter().find(|(_, role)| *role == wanted).and_then(|(column, _)| self.grid.value(row, *column))
        };
        match self.role(column)? {
            Role::Property { name, .. } => Some(name.clone()),
            Role::Value(_) => {
                let name = &beside(Role::PropertyName)?.text;
                Some(
                    beside(Role::PropertySet).map_or_else(|| name.clone(), |set| format!("{}.{name}", set.text).into()),
                )
            }
            _ => None,
        }
    }

    fn types(&self) -> FxHashMap<(u32, Text), Holds> {
        let mut columns = FxHashMap::<_, Vec<&Cell>>::default();
        for (row, cell) in self.grid.rows.iter().flat_map(|row| row.cells.iter().map(move |cell| (row, cell))) {
            if let Some(name) = self.property(row, cell.column).filter(|_| !cell.is_blank()) {
                columns.entry((cell.column, name)).or_default().push(cell);
            }
        }
        let holds = |((column, name), cells): ((u32, Text), Vec<&Cell>)| {
            let holds = match self.role(column) {
                Some(Role::Property { told: Some(told), .. }) => told.clone(),
                _ => Holds::of(&name, cells.iter().map(|cell| (&*cell.text, cell.form, self.grid.notation(cell)))),
            };
            ((column, name), holds)
        };
        columns.into_iter().map(holds).collect()
    }

    /// Asks, if only a title or the sheet's name says that the dates are plans.
    fn check_tense(&self) -> Result<()> {
        let is_open = |role: &Role| matches!(role, Role::Step { planned: None, kind, .. } if *kind != Some(StepKind::InspectionInterval));
        let open = self
            .roles
            .iter()
            .find(|(_, role)| is_open(role))
            .filter(|_| !self.planned && !self.roles.iter().any(|(_, role)| *role == Role::IsPlanned));
        let mut titles = self.grid.titles.iter().map(|title| &**title).chain(self.grid.sheet.as_deref());
        let says_plan = |title: &&str| {
            words_of(title)
                .iter()
                .any(|word| columns::is_one_of(word, "planned baseline forecast geplant gepland prévu"))
        };
        match open.zip(titles.find(says_plan)) {
            Some(((column, _), title)) => {
                let name = self.grid.name_of(*column);
                Err(Error::input(format!(
                    "'{title:.60}' says that its dates are plans, and the heading {name} does not"
                ))
                .or_set("planned", "say that they are")
                .or_set("columns", format!("or else that they are not, as in '{name}=actual {name}'")))
            }
            None => Ok(()),
        }
    }

    fn notation(&self, cell: &Cell, tense: Tense) -> Notation {
        let notation = self.grid.notation(cell);
        Notation { dates: Dating { tense, ..notation.dates }, ..notation }
    }

    /// Each column's heading, and what it is taken for.
    pub fn columns(&self) -> Vec<(u32, String, String)> {
        let words = |column: u32, role: &Role| match role {
            Role::Property { name, unit: None, .. }
                if matches!(self.holds.get(&(column, name.clone())), Some(Holds::Text | Holds::TextAsTold)) =>
            {
                format!("{role}, as text unless it has a type already")
            }
            _ => role.to_string(),
        };
        self.roles.iter().map(|(column, role)| (*column, self.grid.name_of(*column), words(*column, role))).collect()
    }

    pub fn has_steps(&self) -> bool {
        self.roles.iter().any(|(_, role)| matches!(role, Role::Step { .. }))
    }

    pub fn line(&self, row: &Row) -> Result<Line> {
        self.grid.check_width(row)?;
        let cells =
            row.cells.iter().filter_map(|cell| Some((self.grid.value(row, cell.column)?, self.role(cell.column)?)));
        let in_column =
            |cell: &Cell, error: Error| error.within(format!("column '{}'", self.grid.name_of(cell.column)));
        let (mut line, mut context) = (Line::default(), Context::default());
        for (cell, role) in cells.clone() {
            self.qualify(cell, role, &mut line, &mut context).map_err(|error| in_column(cell, error))?;
        }
        for (cell, role) in cells {
            self.state(row, cell, role, &mut line, &context).map_err(|error| in_column(cell, error))?;
        }
        if let Some(kind) = context.step.filter(|_| line.steps.is_empty()) {
            return Err(Error::input(format!("its {} has no date", kind.name())));
        }
        // The values beside an inspection are its findings, and hold from its day.
        let mut done =
            line.steps.iter().map(|cell| &cell.step).filter(|step| step.kind.repeats() && !step.is_planned());
        if let (Some(only), None) = (done.next(), done.next()) {
            line.date = line.date.or(only.date());
        }
        line.keys.sort_by_key(|(kind, _)| *kind);
        Ok(line)
    }

    fn qualify<'r>(&self, cell: &'r Cell, role: &Role, line: &mut Line, context: &mut Context<'r>) -> Result<()> {
        let text = &cell.text;
        match role {
            Role::LeftOut => {}
            _ if cell.form == Form::Failed => cell.check()?,
            Role::Key(kind) => line.keys.push((*kind, text.clone())),
            Role::Class => line.class = Some(text.clone()),
            Role::Date => line.date = Some(Timestamp::typed(text, self.notation(cell, Tense::Past))?),
            Role::Reliability => line.reliability = Some(text.parse()?),
            Role::Firm => context.firms.push(text),
            Role::Person(kind) => context.persons.push((*kind, text)),
            Role::Unit => context.unit = Some(Unit::declared(text)),
            Role::StepName => context.step = Some(text.parse()?),
            Role::Label => context.labels.push(text),
            Role::Cycle => {
                context.cycle =
                    Some(text.parse().map_err(|_| Error::input(format!("'{text}' is not the number of a cycle")))?);
            }
            Role::IsPlanned => {
                context.planned = Some(match (text.to_lowercase().as_str(), Value::parse(text)) {
                    _ if let Some(is_plan) = is_plan(text) => is_plan,
                    ("x" | "1", _) | (_, Ok(Value::Bool(true))) => true,
                    ("0", _) | (_, Ok(Value::Bool(false))) => false,
                    _ => return Err(Error::input(format!("'{text}' says neither planned nor actual"))),
                });
            }
            Role::Property { .. } | Role::Value(_) | Role::Step { .. } | Role::PropertySet | Role::PropertyName => {}
        }
        Ok(())
    }

    fn state(&self, row: &Row, cell: &Cell, role: &Role, line: &mut Line, context: &Context<'_>) -> Result<()> {
        let text = cell.text.clone();
        let ends_a_term = |kind: &StepKind| matches!(kind, StepKind::WarrantyEnd | StepKind::DesignLifeEnd);
        match role {
            Role::Property { unit, .. } | Role::Value(unit) => {
                let name = self.property(row, cell.column).ok_or_else(|| Error::input("the row names no property"))?;
                let notation = self.notation(
                    cell,
                    step_dated_by(&name)
                        .map_or(Tense::Any, |kind| if ends_a_term(&kind) { Tense::Ahead } else { Tense::Past }),
                );
                let holds =
                    self.holds.get(&(cell.column, name.clone())).map(|it| it.for_cell(&text, cell.form, notation));
                let unit = context.unit.clone().or(unit.clone());
                line.values.push((cell.column, name, Typed { text, notation, unit, holds: holds.unwrap_or_default() }));
            }
            Role::Step { kind, planned, unit } => {
                let kind = kind.or(context.step).ok_or_else(|| Error::input("the row names no step"))?;
                let is_planned = planned.or(context.planned).unwrap_or(self.planned);
                let notation =
                    self.notation(cell, if is_planned || ends_a_term(&kind) { Tense::Ahead } else { Tense::Past });
                let timing = match is_planned {
                    _ if kind == StepKind::InspectionInterval => {
                        let in_unit =
                            unit.as_ref().and_then(|unit| format!("{text} {}", unit.shown()).parse::<Period>().ok());
                        Timing::Every(in_unit.map_or_else(|| text.parse(), Ok)?)
                    }
                    true => Timing::Planned(Timestamp::typed(&text, notation)?),
                    false => Timing::Actual(Timestamp::typed(&text, notation)?),
                };
                let label = (!context.labels.is_empty()).then(|| context.labels.join(" ").into());
                let step = Step { kind, timing, cycle: context.cycle.filter(|_| kind.is_of_review()), label };
                if let Some(other) = line.steps.iter().find(|it| it.step.key() == step.key() && it.step != step) {
                    return Err(Error::input(format!("column {} gives the row its {}", other.column + 1, other.step))
                        .or_set(
                            "columns",
                            format!("say what each holds, as in '{}=planned {}'", cell.column + 1, kind.name()),
                        ));
                }
                let did_it = |own: StepKind| {
                    own == kind
                        || context.step.is_some()
                        || (own, kind) == (StepKind::ConstructionEnd, StepKind::ConstructionStart)
                };
                let persons =
                    context.persons.iter().filter(|(own, _)| own.is_none_or(did_it)).map(|(_, name)| *name).collect();
                let [firm, person] = [context.firms.clone(), persons].map(|names| {
                    (!names.is_empty())
                        .then(|| names.join(", ").split_whitespace().collect::<Vec<_>>().join(" ").into())
                });
                line.steps.push(StepCell {
                    column: cell.column,
                    text,
                    step,
                    by: Claimant { firm, person },
                    stands_apart: self.apart.contains(&cell.column),
                });
            }
            _ => {}
        }
        Ok(())
    }
}
