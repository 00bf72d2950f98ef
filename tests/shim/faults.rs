//! Preloaded into the command by the fault tests, to strike at its Nth call that changes a file.
//!
//! `FAULT_AT` is N. `FAULT_KIND` is `kill` (half of a write is done first), `fail` (that one call
//! gives an I/O error) or `full` (that call and all later ones find the disk full).
//! With `scanner`, each rename is refused twice. With `share`, nothing can be synced in the working folder.
//!
//! In the folder `FAULT_SHADOW` it keeps what a power cut would leave: under each inode's number,
//! the content of a file, or the entries of a folder, as of its last sync.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::os::unix::fs::{DirEntryExt, MetadataExt};
use std::sync::atomic::{AtomicU64, Ordering};

unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
    fn __errno_location() -> *mut c_int;
    fn raise(signal: c_int) -> c_int;
}

const NEXT_LIBRARY: *mut c_void = -1isize as *mut c_void;
const SIGKILL: c_int = 9;
const EIO: c_int = 5;
const EACCES: c_int = 13;
const EINVAL: c_int = 22;
const ENOSPC: c_int = 28;

static CALLS: AtomicU64 = AtomicU64::new(0);
thread_local!(static INSIDE: Cell<bool> = const { Cell::new(false) });

fn shadow(name: &str) -> String {
    format!("{}/{name}", std::env::var("FAULT_SHADOW").unwrap())
}

/// Runs our own file work, which must not count.
fn privately(work: impl FnOnce()) {
    if !INSIDE.replace(true) {
        work();
        INSIDE.set(false);
    }
}

/// Whether this call is to fail. `half` does half of it, before a kill.
fn strikes(counts: bool, half: impl FnOnce()) -> bool {
    if !counts || INSIDE.get() {
        return false;
    }
    let (call, at) = (CALLS.fetch_add(1, Ordering::SeqCst), std::env::var("FAULT_AT").unwrap().parse::<u64>().unwrap());
    if call == at {
        privately(|| std::fs::write(shadow("struck"), "").unwrap());
    }
    let error = match std::env::var("FAULT_KIND").unwrap().as_str() {
        "kill" if call == at => {
            half();
            unsafe { raise(SIGKILL) }
        }
        "fail" if call == at => EIO,
        "full" if call >= at => ENOSPC,
        _ => return false,
    };
    unsafe { *__errno_location() = error };
    true
}

/// Whether the drive itself refuses a call.
fn is_refused(call: &str, fd: c_int) -> bool {
    static RENAMES: AtomicU64 = AtomicU64::new(0);
    let is_here =
        || std::fs::read_link(format!("/proc/self/fd/{fd}")).unwrap().starts_with(std::env::current_dir().unwrap());
    let error = match std::env::var("FAULT_KIND").unwrap().as_str() {
        _ if INSIDE.get() => return false,
        "scanner" if call == "rename" && RENAMES.fetch_add(1, Ordering::SeqCst) % 3 < 2 => EACCES,
        "share" if ["fsync", "fdatasync"].contains(&call) && is_here() => EINVAL,
        _ => return false,
    };
    unsafe { *__errno_location() = error };
    true
}

fn note_synced(fd: c_int) {
    privately(|| {
        let path = std::fs::read_link(format!("/proc/self/fd/{fd}")).unwrap();
        let metadata = std::fs::metadata(&path).unwrap();
        let content = if metadata.is_dir() {
            let entries = std::fs::read_dir(&path).unwrap().flatten();
            entries
                .map(|entry| format!("{} {} {}\n", entry.ino(), entry.path().is_dir(), entry.file_name().display()))
                .collect::<String>()
                .into()
        } else {
            // A second link keeps the inode's number from being used again.
            let _ = std::fs::hard_link(&path, shadow(&format!("link-{}", metadata.ino())));
            std::fs::read(&path).unwrap()
        };
        std::fs::write(shadow("next"), content).unwrap();
        std::fs::rename(shadow("next"), shadow(&metadata.ino().to_string())).unwrap();
    });
}

macro_rules! intercept {
    ($name:ident($($argument:ident: $kind:ty),*) -> $result:ty, $counts:expr, |$real:ident| $half:expr, $after:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $kind),*) -> $result {
            let found = unsafe { dlsym(NEXT_LIBRARY, concat!(stringify!($name), "\0").as_ptr().cast()) };
            let $real = unsafe { std::mem::transmute::<*mut c_void, extern "C" fn($($kind),*) -> $result>(found) };
            if is_refused(stringify!($name), ($($argument,)*).0 as c_int) || strikes($counts, || _ = $half) {
                return -1;
            }
            let result = $real($($argument),*);
            $after;
            result
        }
    };
}

intercept!(write(fd: c_int, data: *const c_void, size: usize) -> isize, fd > 2, |real| real(fd, data, size / 2), {});
intercept!(pwrite64(fd: c_int, data: *const c_void, size: usize, at: i64) -> isize, true, |real| real(fd, data, size / 2, at), {});
intercept!(fsync(fd: c_int) -> c_int, true, |real| (), note_synced(fd));
intercept!(fdatasync(fd: c_int) -> c_int, true, |real| (), note_synced(fd));
intercept!(sync_file_range(fd: c_int, from: i64, size: i64, flags: c_uint) -> c_int, true, |real| (), {});
intercept!(ftruncate64(fd: c_int, size: i64) -> c_int, true, |real| (), {});
intercept!(rename(from: *const c_char, to: *const c_char) -> c_int, true, |real| (), {});
intercept!(unlink(path: *const c_char) -> c_int, true, |real| (), {});
