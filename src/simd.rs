//! Run-time choice of vector instructions.
//!
//! Hot loops are plain Rust that the compiler can vectorise. Each is compiled once for every instruction set below.
//! They use no fused or reordered arithmetic, so all versions give the same bytes.

/// The instruction sets that hot loops are compiled for, beside the target's baseline.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(crate) enum Instructions {
    Portable,
    Avx2,
    Avx512,
}

/// The best set that this processor has. `MORTILE_SIMD=portable` or `avx2` sets a ceiling.
#[cfg(target_arch = "x86_64")]
pub(crate) fn instructions() -> Instructions {
    use std::arch::is_x86_feature_detected as has;
    static BEST: std::sync::LazyLock<Instructions> = std::sync::LazyLock::new(|| {
        let ceiling = std::env::var("MORTILE_SIMD").unwrap_or_default();
        let avx2 = has!("avx2") && has!("bmi2") && has!("lzcnt");
        let avx512 = has!("avx512f")
            && has!("avx512bw")
            && has!("avx512cd")
            && has!("avx512dq")
            && has!("avx512vl");
        if !avx2 || ceiling == "portable" {
            Instructions::Portable
        } else if !avx512 || ceiling == "avx2" {
            Instructions::Avx2
        } else {
            Instructions::Avx512
        }
    });
    *BEST
}

/// Defines a function that runs with the best vector instructions at hand. What it calls must be inlined to benefit.
macro_rules! vectorised {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block) => {
        $(#[$doc])*
        $visibility fn $name($($argument: $type),*) $(-> $result)? {
            #[inline(always)]
            fn portable($($argument: $type),*) $(-> $result)? $body

            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx2,bmi2,lzcnt")]
                fn avx2($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }
                #[target_feature(enable = "avx2,bmi2,lzcnt,avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
                fn avx512($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }
                match $crate::simd::instructions() {
                    // SAFETY: `instructions` has found these features on this processor.
                    $crate::simd::Instructions::Avx512 => return unsafe { avx512($($argument),*) },
                    // SAFETY: as above.
                    $crate::simd::Instructions::Avx2 => return unsafe { avx2($($argument),*) },
                    $crate::simd::Instructions::Portable => {}
                }
            }
            portable($($argument),*)
        }
    };
}

pub(crate) use vectorised;
