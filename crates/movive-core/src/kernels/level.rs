use fearless_simd::Level;
use serde::{Deserialize, Serialize};

/// An instruction set for the kernels, chosen when the program runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum VectorLevel {
    /// 16 bins at a time, on x86-64 from Ice Lake and Zen 4 on.
    Avx512,
    /// 8 bins at a time, on x86-64 with AVX2 and FMA.
    Avx2,
    /// 4 bins at a time, on 64-bit Arm.
    Neon,
    /// Plain Rust, for any processor.
    Portable,
}

impl VectorLevel {
    /// The levels that this processor runs, fastest first.
    pub fn available() -> Vec<Self> {
        #[allow(unused_variables, reason = "other processors have the portable level alone")]
        let detected = Level::new();
        let levels = [
            #[cfg(target_arch = "x86_64")]
            detected.as_avx512().map(|_| Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            detected.as_avx2().map(|_| Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            detected.as_neon().map(|_| Self::Neon),
            Some(Self::Portable),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The fastest level that this processor runs.
    pub fn best() -> Self {
        Self::available()[0]
    }
}

impl std::fmt::Display for VectorLevel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Avx512 => "AVX-512",
            Self::Avx2 => "AVX2",
            Self::Neon => "NEON",
            Self::Portable => "portable",
        })
    }
}

/// Evaluates `$body` with `$simd` bound to the level's token; `None` if the processor lacks it.
macro_rules! with_level {
    ($level:expr, $simd:ident => $body:expr) => {{
        use fearless_simd::{Fallback, Level};
        use $crate::kernels::VectorLevel;
        match $level {
            #[cfg(target_arch = "x86_64")]
            VectorLevel::Avx512 => Level::new().as_avx512().map(|$simd| $body),
            #[cfg(target_arch = "x86_64")]
            VectorLevel::Avx2 => Level::new().as_avx2().map(|$simd| $body),
            #[cfg(target_arch = "aarch64")]
            VectorLevel::Neon => Level::new().as_neon().map(|$simd| $body),
            VectorLevel::Portable => Some(Fallback::new()).map(|$simd| $body),
            _ => None,
        }
    }};
}
pub(crate) use with_level;
