//! The choice of a vector back end, made at run time.

use std::fmt;

use super::lanes;
use crate::error::Result;
use crate::refuse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simd {
    Avx512,
    Avx2,
    Neon,
    Portable,
}

impl Simd {
    /// Fastest first.
    pub const ALL: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// The back ends that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|simd| match simd {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => lanes::avx512::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => lanes::avx2::is_available(),
            Self::Neon => cfg!(target_arch = "aarch64"),
            _ => *simd == Self::Portable,
        })
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Runs plain loops with the best instructions that this CPU has. `work` must be `#[inline(always)]` to get them.
    #[inline(always)]
    pub fn with_best<R>(work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = lanes::avx2::Avx2::<u8>::detect() {
            return lanes::Lanes::vectorized(avx2, work);
        }
        work()
    }

    pub fn require(self) -> Result<()> {
        self.require_among(&Self::available().collect::<Vec<_>>())
    }

    fn require_among(self, available: &[Self]) -> Result<()> {
        if !available.contains(&self) {
            refuse!(
                "this CPU lacks the instructions for --simd {self}: leave the flag out, or use --simd {}",
                available.first().unwrap_or(&Self::Portable)
            );
        }
        Ok(())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
        }
    }

    pub(super) fn vector_bytes(self) -> usize {
        match self {
            Self::Avx512 => 64,
            Self::Avx2 => 32,
            Self::Neon => 16,
            Self::Portable => lanes::portable::VECTOR_BYTES,
        }
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn a_back_end_that_the_cpu_lacks_is_refused_for_its_best() {
        for (best, available) in (0..Simd::ALL.len()).map(|best| (best, &Simd::ALL[best..])) {
            for (place, simd) in Simd::ALL.into_iter().enumerate() {
                match simd.require_among(available) {
                    Ok(()) => assert!(place >= best),
                    Err(Error::Refused(cause)) => assert!(place < best && cause.ends_with(available[0].name())),
                    Err(other) => panic!("{other}"),
                }
            }
        }
    }
}
