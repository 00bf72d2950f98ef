//! A table of property values or lifecycle dates, wide or long, as what each row says about which element.

mod columns;

use std::sync::Arc;

pub(crate) use self::columns::KeyKind;
use self::columns::{Role, key_kind, roles};
use super::sheet::{Cell, Grid, Reading, Row, Sheet};
use crate::model::{Period, Reliability, Step, StepKind, Text, Timestamp, Timing, Typed, Unit, Value};
use crate::{Error, Result};

const EXCEL_ERRORS: [&str; 7] = ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];

pub(crate) struct Table {
    pub grid: Grid,
    roles: Vec<(u32, Role)>,
    /// For dates whose heading does not say.
    planned: bool,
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
    pub steps: Vec<Step>,
}

/// The cells that qualify the others in their row.
#[derive(Default)]
struct Context<'r> {
    set: Option<&'r Text>,
    property: Option<&'r Text>,
    unit: Option<Arc<Unit>>,
    step: Option<StepKind>,
    planned: Option<bool>,
    labels: Vec<&'r str>,
    cycle: Option<u32>,
}

impl Table {
    pub fn read(bytes: &[u8], reading: &Reading, planned: bool, names_element: &dyn Fn(&str) -> bool) -> Result<Self> {
        let is_mapped = |heading: &str| {
            reading.columns.iter().any(|(name, _)| name.trim().to_lowercase() == heading.to_lowercase())
        };
        let is_key = |heading: &str| key_kind(heading).is_some() || is_mapped(heading);
        let mut grid = Sheet::read(bytes, reading, &is_key)?.grid(reading, &is_key)?;
        if grid.rows.is_empty() {
            return Err(Error::input("the table has no rows below its heading"));
        }
        let roles = roles(&grid, &grid.mapped(reading)?, names_element)?;
        let has_role = |cell: &&Cell| roles.binary_search_by_key(&cell.column, |(column, _)| *column).is_ok();
        let sound = grid.rows.iter().filter(|row| grid.check_width(row).is_ok());
        if let Some(stray) = sound.flat_map(|row| &row.cells).find(|cell| !has_role(cell)).map(|cell| cell.column + 1) {
            grid.remarks.push(format!("column {stray} has no heading, and was left out"));
        }
        Ok(Self { grid, roles, planned })
    }

    /// Each column's heading, and what it is taken for.
    pub fn columns(&self) -> Vec<(u32, String, String)> {
        self.roles.iter().map(|(column, role)| (*column, self.heading(*column), role.to_string())).collect()
    }

    fn heading(&self, column: u32) -> String {
        self.grid.heading(column).map_or_else(|| (column + 1).to_string(), Text::to_string)
    }

    pub fn has_steps(&self) -> bool {
        self.roles.iter().any(|(_, role)| matches!(role, Role::Step { .. }))
    }

    pub fn line(&self, row: &Row) -> Result<Line> {
        self.grid.check_width(row)?;
        let role = |cell: &Cell| {
            self.roles.binary_search_by_key(&cell.column, |(column, _)| *column).ok().map(|at| &self.roles[at].1)
        };
        let cells = row.cells.iter().filter_map(|cell| Some((self.grid.value(row, cell.column)?, role(cell)?)));
        let in_column = |cell: &Cell, error: Error| error.within(format!("column '{}'", self.heading(cell.column)));
        let (mut line, mut context) = (Line::default(), Context::default());
        for (cell, role) in cells.clone() {
            self.qualify(cell, role, &mut line, &mut context).map_err(|error| in_column(cell, error))?;
        }
        for (cell, role) in cells {
            self.state(cell, role, &mut line, &context).map_err(|error| in_column(cell, error))?;
        }
        if let Some(kind) = context.step.filter(|_| line.steps.is_empty()) {
            return Err(Error::input(format!("its {} has no date", kind.name())));
        }
        // The values beside an inspection are its findings, and hold from its day.
        let mut done = line.steps.iter().filter(|step| step.kind.repeats() && !step.is_planned());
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
            _ if EXCEL_ERRORS.contains(&&**text) => return Err(Error::input(format!("its formula gives {text}"))),
            Role::Key(kind) => line.keys.push((*kind, text.clone())),
            Role::Class => line.class = Some(text.clone()),
            Role::Date => line.date = Some(Timestamp::typed(text, self.grid.notation(cell))?),
            Role::Reliability => line.reliability = Some(text.parse()?),
            Role::PropertySet => context.set = Some(text),
            Role::PropertyName => context.property = Some(text),
            Role::Unit => context.unit = Some(Unit::declared(text)),
            Role::StepName => context.step = Some(text.parse()?),
            Role::Label => context.labels.push(text),
            Role::Cycle => {
                context.cycle =
                    Some(text.parse().map_err(|_| Error::input(format!("'{text}' is not the number of a cycle")))?);
            }
            Role::IsPlanned => {
                context.planned = Some(match (text.to_lowercase().as_str(), Value::parse(text)) {
                    ("planned" | "x" | "1", _) | (_, Ok(Value::Bool(true))) => true,
                    ("actual" | "0", _) | (_, Ok(Value::Bool(false))) => false,
                    _ => return Err(Error::input(format!("'{text}' is neither yes nor no"))),
                });
            }
            Role::Property { .. } | Role::Value(_) | Role::Step { .. } => {}
        }
        Ok(())
    }

    fn state(&self, cell: &Cell, role: &Role, line: &mut Line, context: &Context<'_>) -> Result<()> {
        let (text, notation) = (cell.text.clone(), self.grid.notation(cell));
        match role {
            Role::Property { name, unit, is_date } => {
                line.values.push((
                    cell.column,
                    name.clone(),
                    Typed { text, notation, unit: unit.clone(), is_date: *is_date },
                ));
            }
            Role::Value(unit) => {
                let name = context.property.ok_or_else(|| Error::input("the row names no property"))?;
                let name = context.set.map_or_else(|| name.clone(), |set| format!("{set}.{name}").into());
                let (unit, is_date) = (context.unit.clone().or(unit.clone()), name.ends_with("Date"));
                line.values.push((cell.column, name, Typed { text, notation, unit, is_date }));
            }
            Role::Step { kind, planned, unit } => {
                let kind = kind.or(context.step).ok_or_else(|| Error::input("the row names no step"))?;
                let timing = match planned.or(context.planned).unwrap_or(self.planned) {
                    _ if kind == StepKind::InspectionInterval => {
                        let in_unit =
                            unit.as_ref().and_then(|unit| format!("{text} {}", unit.shown()).parse::<Period>().ok());
                        Timing::Every(in_unit.map_or_else(|| text.parse(), Ok)?)
                    }
                    true => Timing::Planned(Timestamp::typed(&text, notation)?),
                    false => Timing::Actual(Timestamp::typed(&text, notation)?),
                };
                let label = (!context.labels.is_empty()).then(|| context.labels.join(" ").into());
                line.steps.push(Step { kind, timing, cycle: context.cycle.filter(|_| kind.is_of_review()), label });
            }
            _ => {}
        }
        Ok(())
    }
}
