//! The limits on the work for one solid. Each is a count, and so the same on every machine.

/// The most steps of our own cutting for one solid, which is up to half a minute.
const MAX_STEPS: u64 = 100_000_000;
/// The most triangles in all operands of the boolean operations that the geometry crate is given.
pub(super) const MAX_OPERAND_TRIANGLES: usize = 5000;
/// The crate's time for a face grows with the square of its holes. So it gets one face with this many, or more with fewer.
const MAX_HOLES: usize = 5000;

/// Which limits there are.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Limits {
    #[default]
    Todays,
    /// Formats 1 and 2 had none on what the crate is given, and counted the steps of each subtraction apart. A verifier
    /// must measure as they did.
    OfFormat2,
}

/// The steps that cutting one solid has taken.
pub(super) struct Work {
    pub steps: u64,
    limits: Limits,
}

impl Work {
    pub fn new(limits: Limits) -> Self {
        Self { steps: 0, limits }
    }

    pub fn begin_subtraction(&mut self) {
        if self.limits == Limits::OfFormat2 {
            self.steps = 0;
        }
    }

    pub fn is_too_much(&self) -> bool {
        self.steps > MAX_STEPS
    }
}

impl Limits {
    /// Whether the faces and profiles in an excerpt, which has a record on each line, have few enough holes.
    pub(super) fn allow_holes_in(self, excerpt: &str) -> bool {
        let holes = |record: &str| {
            let (kind, arguments) = record.split_once('=').and_then(|(_, rest)| rest.split_once('('))?;
            match kind {
                "IFCARBITRARYPROFILEDEFWITHVOIDS" | "IFCFACE" | "IFCADVANCEDFACE" | "IFCFACESURFACE" => {
                    Some(arguments.matches('#').count().saturating_sub(1))
                }
                "IFCINDEXEDPOLYGONALFACEWITHVOIDS" => Some(arguments.matches('(').count().saturating_sub(2)),
                _ => None,
            }
        };
        self == Self::OfFormat2
            || excerpt.lines().filter_map(holes).map(|count| count * count).sum::<usize>() <= MAX_HOLES.pow(2)
    }
}
