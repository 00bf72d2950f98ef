//! Every integration test, in one program so that it is linked once.

mod access;
mod bcf;
mod bcf_api;
mod cobie;
mod command;
mod corrections;
mod damage;
mod dictionary;
mod edits;
mod entries;
mod evidence;
#[cfg(target_os = "linux")]
mod faults;
mod fuzz;
mod house;
mod import;
mod lifecycle;
mod linked;
mod manual;
mod matching;
mod noise;
mod pages;
mod reader;
mod released;
mod replay;
mod states;
mod support;
mod tables;
mod timestamps;
mod topics;
