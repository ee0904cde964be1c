//! SIMD by function multiversioning: the choice of vector instructions at run time.
//!
//! Hot loops are plain Rust that the compiler can vectorise. They use no fused or reordered
//! arithmetic, so all versions give the same bytes.

/// Compiles a function for AVX-512, for AVX2 and for the target's baseline. A call runs the best
/// version that the processor can. `multiversion` passes over AVX-512 before Ice Lake, where it lowers
/// the clock.
///
/// What the function calls must be inlined to benefit, so mark that `#[inline(always)]`.
macro_rules! vectorised {
    ($($function:tt)*) => {
        #[multiversion::multiversion(targets(
            "x86_64+avx2+bmi2+lzcnt+avx512f+avx512bw+avx512cd+avx512dq+avx512vl",
            "x86_64+avx2+bmi2+lzcnt",
        ))]
        $($function)*
    };
}

pub(crate) use vectorised;
