//! OpenBLAS's idle threads.
//!
//! They start with the program and spin for 0.1 s, which takes a core from a job of that length.
#![allow(unsafe_code)]

/// Ends the threads, and leaves all later BLAS calls to their callers' own. Where the library is not a
/// shared OpenBLAS on POSIX threads, nothing changes.
///
/// The program calls this between two steps of a run, when no BLAS routine is under way.
#[cfg(target_os = "linux")]
pub(crate) fn stop_threads() {
    use std::ffi::{c_int, c_void};
    use std::mem::transmute;

    type Query = extern "C" fn() -> c_int;
    const POSIX_THREADS: c_int = 1;

    let names = [
        c"openblas_get_parallel",
        c"openblas_set_num_threads",
        c"blas_thread_shutdown_",
    ];
    // SAFETY: each name is a C string.
    let symbols = names.map(|name| unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) });
    if symbols.iter().any(|symbol| symbol.is_null()) {
        return;
    }
    // SAFETY: these are the functions' signatures. OpenBLAS itself calls the last before each fork, and
    // starts new threads if it needs them again.
    unsafe {
        if transmute::<*mut c_void, Query>(symbols[0])() == POSIX_THREADS {
            transmute::<*mut c_void, extern "C" fn(c_int)>(symbols[1])(1);
            transmute::<*mut c_void, Query>(symbols[2])();
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn stop_threads() {}
