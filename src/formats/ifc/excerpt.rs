//! A small, tidy STEP text made of some records and all that they refer to.
//!
//! The IFC crates get only such excerpts, never the file: numbered from 1, with keywords in upper
//! case and numbers spelled as the standard wants. So they meet none of the exporters' habits.

use std::fmt::Write;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::arcs;
use super::step::{Arg, Read, Record};
use super::units::Units;

/// What to take off the coordinates of points, in the file's unit.
///
/// The mesher works in single precision, in which a map coordinate is only good to a decimetre.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Rebase {
    /// From points in the item's own frame.
    pub solid: DVec3,
    /// From points in the profile of an extrusion, if that is the item.
    pub profile: DVec3,
}

/// The frame in which the points below a record lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Frame {
    Item,
    /// That of the item's own profile, if its points are shifted.
    Profile,
    /// That of any other profile.
    InnerProfile,
    Other,
}

#[derive(Default)]
pub(super) struct Excerpt<'u> {
    pub text: String,
    count: u32,
    /// With these, the large arcs of profiles are written as polylines.
    units: Option<&'u Units>,
}

/// For a record that sets up a frame of its own, the arguments that still lie in the outer one.
pub(super) fn outer_arguments(kind: &str) -> Option<&'static [usize]> {
    match kind {
        "IFCPOLYGONALBOUNDEDHALFSPACE" => Some(&[0, 2]),
        "IFCSURFACEOFLINEAREXTRUSION" | "IFCSURFACEOFREVOLUTION" => Some(&[1]),
        _ if kind.contains("AREASOLID") => Some(&[1]),
        _ => None,
    }
}

impl<'u> Excerpt<'u> {
    pub fn of_shapes(units: &'u Units) -> Self {
        Self { units: Some(units), ..Self::default() }
    }

    /// A polyline's arguments, with its points added.
    fn points(&mut self, points: &[DVec2], shift: DVec3) -> String {
        let add = |point: &DVec2| {
            format!(
                "#{}",
                self.add(format_args!("IFCCARTESIANPOINT(({},{}))", real(point.x - shift.x), real(point.y - shift.y)))
            )
        };
        points.iter().map(add).collect::<Vec<_>>().join(",")
    }

    /// Adds a record of our own, such as `IFCDIRECTION((0.,0.,1.))`, and gives its number.
    pub fn add(&mut self, record: std::fmt::Arguments<'_>) -> u32 {
        self.count += 1;
        let _ = writeln!(self.text, "#{}={record};", self.count);
        self.count
    }

    /// Copies a record and all that it refers to, and gives its new number.
    pub fn copy(&mut self, root: Record<'_>, rebase: Rebase) -> Read<u32> {
        self.copy_all((root, if rebase == Rebase::default() { Frame::Other } else { Frame::Item }), None, rebase)
    }

    /// As [`Self::copy`], for a profile or its outline.
    pub fn copy_plane(&mut self, root: Record<'_>) -> Read<u32> {
        self.copy_all((root, Frame::InnerProfile), None, Rebase::default())
    }

    /// As [`Self::copy`], with another record that refers to some of the same.
    pub fn copy_with<'s>(&mut self, root: Record<'s>, companion: Option<Record<'s>>) -> Read<u32> {
        self.copy_all((root, Frame::Other), companion, Rebase::default())
    }

    fn copy_all<'s>(
        &mut self,
        (root, frame): (Record<'s>, Frame),
        companion: Option<Record<'s>>,
        rebase: Rebase,
    ) -> Read<u32> {
        let mut copier = Copier { excerpt: self, rebase, numbers: FxHashMap::default(), waiting: Vec::new() };
        companion.map(|record| copier.number(record, Frame::Other));
        let number = copier.number(root, frame);
        while let Some((record, frame, new)) = copier.waiting.pop() {
            copier.record(record, frame, new, new == number)?;
        }
        Ok(number)
    }
}

struct Copier<'e, 'u, 's> {
    excerpt: &'e mut Excerpt<'u>,
    rebase: Rebase,
    numbers: FxHashMap<(u32, Frame), u32>,
    waiting: Vec<(Record<'s>, Frame, u32)>,
}

impl<'s> Copier<'_, '_, 's> {
    /// Writes a profile or its outline with polylines, if it has a large arc.
    fn write_arcs(&mut self, record: Record<'s>, frame: Frame, number: u32) -> Option<()> {
        let units = self.excerpt.units.filter(|_| matches!(frame, Frame::Profile | Frame::InnerProfile))?;
        let shift = if frame == Frame::Profile { self.rebase.profile } else { DVec3::ZERO };
        let text = if let Some(points) = arcs::curve(record, units) {
            format!("IFCPOLYLINE(({}))", self.excerpt.points(&points, shift))
        } else {
            let polyline = |ring: Vec<DVec2>| {
                let points = self.excerpt.points(&ring, shift);
                self.excerpt.add(format_args!("IFCPOLYLINE(({points}))"))
            };
            match Vec::from_iter(arcs::profile(record, units.length)?.into_iter().map(polyline))[..] {
                [outer, hole] => format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,#{outer},(#{hole}))"),
                ref rings => format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{})", rings.first()?),
            }
        };
        writeln!(self.excerpt.text, "#{number}={text};").ok()
    }

    fn number(&mut self, record: Record<'s>, frame: Frame) -> u32 {
        *self.numbers.entry((record.at, frame)).or_insert_with(|| {
            self.excerpt.count += 1;
            self.waiting.push((record, frame, self.excerpt.count));
            self.excerpt.count
        })
    }

    fn record(&mut self, record: Record<'s>, frame: Frame, number: u32, is_root: bool) -> Read<()> {
        if self.write_arcs(record, frame, number).is_some() {
            return Ok(());
        }

        let (kind, fields) = (record.kind(), record.fields());
        let has_large_basis = |units| fields.required(0).is_ok_and(|basis| arcs::curve(basis, units).is_some());
        if kind == "IFCTRIMMEDCURVE"
            && matches!(frame, Frame::Profile | Frame::InnerProfile)
            && self.excerpt.units.is_some_and(has_large_basis)
        {
            return Err(record.warn("the ends of this arc cannot be read"));
        }
        let _ = write!(self.excerpt.text, "#{number}={kind}(");
        let outer = outer_arguments(kind);
        for (index, arg) in fields.args().iter().enumerate() {
            let inner = match outer {
                Some(_) if is_root && index == 0 && self.rebase.profile != DVec3::ZERO => Frame::Profile,
                _ if index == 0 && kind.contains("AREASOLID") => Frame::InnerProfile,

                Some(outer) if !outer.contains(&index) => Frame::Other,
                _ => frame,
            };
            let shift = match frame {
                Frame::Item if kind.starts_with("IFCCARTESIANPOINT") => self.rebase.solid,
                Frame::Profile if kind.starts_with("IFCCARTESIANPOINT") => self.rebase.profile,
                _ => DVec3::ZERO,
            };
            self.excerpt.text.push_str(if index > 0 { "," } else { "" });
            self.argument(record, *arg, inner, shift, 0.0)?;
        }
        self.excerpt.text.push_str(");\n");
        Ok(())
    }

    /// `shift` is taken off the lists of numbers in `arg`, and `less` off `arg` if it is a number.
    fn argument(&mut self, record: Record<'s>, arg: Arg<'s>, frame: Frame, shift: DVec3, less: f64) -> Read<()> {
        match arg.0.first() {
            Some(b'#') => {
                let number = self.number(record.follow(arg)?, frame);
                let _ = write!(self.excerpt.text, "#{number}");
            }
            Some(b'(') => {
                self.excerpt.text.push('(');
                for (index, item) in arg.items().into_iter().enumerate() {
                    self.excerpt.text.push_str(if index > 0 { "," } else { "" });
                    self.argument(record, item, frame, shift, if index < 3 { shift[index] } else { 0.0 })?;
                }
                self.excerpt.text.push(')');
            }
            Some(b'\'') => {
                let text = arg.text().unwrap_or_default().0;
                let _ = write!(self.excerpt.text, "'{}'", text.replace(['\'', '\\'], ""));
            }
            _ if arg.is_unset() => self.excerpt.text.push(if arg.0 == b"*" { '*' } else { '$' }),
            _ if less == 0.0 && is_plain_number(arg.0) => {
                self.excerpt.text.push_str(str::from_utf8(arg.0).unwrap_or_default())
            }
            _ => match (arg.typed(), arg.number(), arg.word()) {
                (Some((name, inner)), ..) => {
                    let _ = write!(self.excerpt.text, "{}(", String::from_utf8_lossy(name).to_ascii_uppercase());
                    self.argument(record, inner, frame, shift, less)?;
                    self.excerpt.text.push(')');
                }
                (_, Some(number), _) => self.excerpt.text.push_str(&real(number - less)),
                (_, _, Some(word)) => drop(write!(self.excerpt.text, ".{word}.")),
                _ => return Err(record.warn("a number cannot be read and was skipped")),
            },
        }
        Ok(())
    }
}

fn is_plain_number(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    digits.first().is_some_and(u8::is_ascii_digit)
        && digits.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.')
        && digits.iter().filter(|byte| **byte == b'.').count() <= 1
}

/// A real number as STEP spells it, always with a full stop.
pub(super) fn real(number: f64) -> String {
    let text = number.to_string();
    if text.contains('.') { text } else { text + "." }
}
