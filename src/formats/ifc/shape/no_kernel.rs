//! In place of the geometry crate, in a program that is built without it.

use glam::{DAffine3, DVec3};

use super::solid::Solid;
use super::sweep::Profile;
use crate::formats::ifc::units::Units;

pub fn mesh(_: &str, _: &Units, _: u32, _: Option<Vec<u32>>, _: DVec3) -> Option<Solid> {
    None
}

pub fn profile(_: &str, _: &Units, _: u32) -> Option<Profile> {
    None
}

pub fn placement(_: &str, _: &Units, _: u32) -> Option<DAffine3> {
    None
}
