//! Preloaded into the command by the tests of a wrong clock. It puts the time of day ahead by a year.

use std::ffi::{c_char, c_int, c_void};

unsafe extern "C" {
    fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void;
}

const NEXT_LIBRARY: *mut c_void = -1isize as *mut c_void;
const CLOCK_REALTIME: c_int = 0;
const YEAR: i64 = 365 * 24 * 3600;

type ReadClock = unsafe extern "C" fn(c_int, *mut [i64; 2]) -> c_int;

#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: c_int, seconds_and_nanoseconds: *mut [i64; 2]) -> c_int {
    unsafe {
        let read: ReadClock = std::mem::transmute(dlsym(NEXT_LIBRARY, c"clock_gettime".as_ptr()));
        let status = read(clock, seconds_and_nanoseconds);
        if status == 0 && clock == CLOCK_REALTIME {
            (*seconds_and_nanoseconds)[0] += YEAR;
        }
        status
    }
}
