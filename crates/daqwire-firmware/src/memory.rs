//! Copying and clearing a byte at a time, as a small C library does. These take the place of the compiler's own
//! routines, which are unrolled for speed, and save a few hundred bytes. Volatile writes keep the optimiser from
//! turning each loop back into a call of itself.

unsafe fn copy(to: *mut u8, from: *const u8, len: usize) {
    // SAFETY: the caller vouches for `len` bytes at each.
    (0..len).for_each(|index| unsafe { to.add(index).write_volatile(from.add(index).read()) });
}

#[inline(always)]
unsafe fn clear(to: *mut u8, len: usize) {
    // SAFETY: the caller vouches for `len` bytes.
    (0..len).for_each(|index| unsafe { to.add(index).write_volatile(0) });
}

/// The run-time ABI has each routine for three alignments.
macro_rules! export {
    ($($copy:ident $clear:ident),*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $copy(to: *mut u8, from: *const u8, len: usize) {
            // SAFETY: the ABI asks the same of its callers.
            unsafe { copy(to, from, len) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $clear(to: *mut u8, len: usize) {
            // SAFETY: the ABI asks the same of its callers.
            unsafe { clear(to, len) }
        }
    )*};
}

export!(__aeabi_memcpy __aeabi_memclr, __aeabi_memcpy4 __aeabi_memclr4, __aeabi_memcpy8 __aeabi_memclr8);
