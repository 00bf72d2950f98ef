//! Every integration test, in one program so that it is linked once.

mod command;
mod corrections;
mod damage;
mod edits;
mod evidence;
#[cfg(target_os = "linux")]
mod faults;
mod fuzz;
mod house;
mod import;
mod matching;
mod noise;
mod reader;
mod released;
mod replay;
mod states;
mod support;
mod timestamps;
