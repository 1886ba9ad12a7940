//! Control of OpenBLAS's threads.

#![allow(unsafe_code)]

use std::sync::{Mutex, PoisonError};

/// How many callers want one thread, and the thread count to restore after the last of them.
static SERIAL: Mutex<(usize, i32)> = Mutex::new((0, 1));

/// Runs `f` with OpenBLAS on one thread, so that it does not fight rayon for the cores.
///
/// The setting is global to the process. Calls may nest, overlap and panic; the last to end
/// restores it. With another BLAS this only runs `f`.
#[doc(hidden)]
pub fn with_serial_blas<R>(f: impl FnOnce() -> R) -> R {
    struct Restore;
    impl Drop for Restore {
        fn drop(&mut self) {
            let mut serial = SERIAL.lock().unwrap_or_else(PoisonError::into_inner);
            serial.0 -= 1;
            if serial.0 == 0 {
                replace_threads(serial.1);
            }
        }
    }

    let mut serial = SERIAL.lock().unwrap_or_else(PoisonError::into_inner);
    if serial.0 == 0 {
        serial.1 = replace_threads(1);
    }
    serial.0 += 1;
    drop(serial);
    let _restore = Restore;
    f()
}

/// Sets the thread count and returns the one before.
#[cfg(any(feature = "openblas-system", feature = "openblas-static"))]
fn replace_threads(count: i32) -> i32 {
    unsafe extern "C" {
        fn openblas_get_num_threads() -> std::ffi::c_int;
        fn openblas_set_num_threads(count: std::ffi::c_int);
    }
    // SAFETY: these features link OpenBLAS, which exports both functions with these signatures.
    unsafe {
        let before = openblas_get_num_threads();
        // Even an unchanged count would start threads that have been stopped.
        if count != before {
            openblas_set_num_threads(count);
        }
        before
    }
}

#[cfg(not(any(feature = "openblas-system", feature = "openblas-static")))]
fn replace_threads(count: i32) -> i32 {
    count
}

#[cfg(all(test, feature = "openblas-system"))]
mod tests {
    use super::*;

    #[test]
    fn the_thread_count_survives_nesting_and_a_panic() {
        replace_threads(2);
        let before = replace_threads(2);
        with_serial_blas(|| {
            with_serial_blas(|| ());
            assert_eq!(replace_threads(1), 1);
        });
        assert!(std::panic::catch_unwind(|| with_serial_blas(|| panic!("inside"))).is_err());
        assert_eq!(replace_threads(2), before);
    }
}
