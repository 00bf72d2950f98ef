//! A start by a double click on Windows, or by a folder that is dropped onto the program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[cfg(all(windows, feature = "server"))]
fn is_child_of_explorer() -> Option<bool> {
    let mut list = winsafe::HPROCESSLIST::CreateToolhelp32Snapshot(winsafe::co::TH32CS::SNAPPROCESS, None).ok()?;
    let all = list
        .iter_processes()
        .map_while(Result::ok)
        .map(|it| (it.th32ProcessID, it.th32ParentProcessID, it.szExeFile()));
    let all = Vec::from_iter(all);
    let (_, parent, _) = all.iter().find(|(id, ..)| *id == std::process::id())?;
    Some(all.iter().any(|(id, _, name)| id == parent && name.eq_ignore_ascii_case("explorer.exe")))
}

#[cfg(not(all(windows, feature = "server")))]
fn is_child_of_explorer() -> Option<bool> {
    None
}

/// The folder to serve, if that is how the program was started.
pub fn folder() -> Option<PathBuf> {
    let folder = match &Vec::from_iter(std::env::args_os().skip(1))[..] {
        [] => std::env::current_dir().ok()?,
        [path] if Path::new(path).is_absolute() && Path::new(path).is_dir() => path.into(),
        _ => return None,
    };
    is_child_of_explorer()?.then_some(folder)
}

/// The command that such a start stands for. A browser keeps its keys by address, so the usual port comes first.
pub fn arguments(folder: &Path) -> std::io::Result<Vec<OsString>> {
    std::env::set_current_dir(folder)?;
    let port = (8321..8341).find(|port| std::net::TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap_or(0);
    Ok(["phaselog", "serve", "--open", "--listen", &port.to_string()].map(Into::into).into())
}

/// The window closes with the program, and would take an error with it.
pub fn wait_for_reader() {
    eprintln!("Press Enter to close this window.");
    _ = std::io::stdin().read_line(&mut String::new());
}
