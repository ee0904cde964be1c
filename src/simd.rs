//! Run-time choice of vector instructions.
//!
//! Hot loops are plain Rust that the compiler can vectorise. [`vectorised!`] compiles each once for
//! every instruction set below, and calls the best version that the processor can run. They use no
//! fused or reordered arithmetic, so all versions give the same bytes.

/// The instruction sets that hot loops are compiled for.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(crate) enum Instructions {
    /// The target's baseline.
    Portable,
    Avx2,
    Avx512,
}

/// The best set that this processor has. `MORTILE_SIMD=portable` or `avx2` sets a ceiling.
#[cfg(target_arch = "x86_64")]
pub(crate) fn instructions() -> Instructions {
    static BEST: std::sync::LazyLock<Instructions> = std::sync::LazyLock::new(detect);
    *BEST
}

/// Asks the processor for every feature that [`vectorised!`] enables.
#[cfg(target_arch = "x86_64")]
fn detect() -> Instructions {
    use std::arch::is_x86_feature_detected as has;

    let has_avx2 = has!("avx2") && has!("bmi2") && has!("lzcnt");
    let has_avx512 = has!("avx512f")
        && has!("avx512bw")
        && has!("avx512cd")
        && has!("avx512dq")
        && has!("avx512vl");
    let ceiling = std::env::var("MORTILE_SIMD").unwrap_or_default();

    if !has_avx2 || ceiling == "portable" {
        Instructions::Portable
    } else if !has_avx512 || ceiling == "avx2" {
        Instructions::Avx2
    } else {
        Instructions::Avx512
    }
}

/// Defines a function that runs with the best vector instructions at hand.
///
/// The body is inlined into one wrapper for each instruction set. What it calls must be inlined too
/// to benefit, so mark that `#[inline(always)]`.
macro_rules! vectorised {
    (
        $(#[$doc:meta])*
        $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)?
        $body:block
    ) => {
        $(#[$doc])*
        $visibility fn $name($($argument: $type),*) $(-> $result)? {
            #[inline(always)]
            fn portable($($argument: $type),*) $(-> $result)? $body

            #[cfg(target_arch = "x86_64")]
            {
                use $crate::simd::{Instructions, instructions};

                #[target_feature(enable = "avx2,bmi2,lzcnt")]
                fn avx2($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }

                #[target_feature(enable = "avx2,bmi2,lzcnt")]
                #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
                fn avx512($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }

                match instructions() {
                    // SAFETY: `instructions` has found these features on this processor.
                    Instructions::Avx512 => return unsafe { avx512($($argument),*) },
                    // SAFETY: as above.
                    Instructions::Avx2 => return unsafe { avx2($($argument),*) },
                    Instructions::Portable => {}
                }
            }

            portable($($argument),*)
        }
    };
}

pub(crate) use vectorised;
