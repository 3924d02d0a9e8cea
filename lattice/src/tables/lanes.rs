//! Sixteen 32-bit lanes and the max-plus operations on them. The width is the same on every
//! processor, so every instruction set computes the same numbers.

use fearless_simd::{Select, Simd, SimdBase, i32x16, mask32x16};

pub(crate) const LANES: usize = 16;

/// Stands for "no path". Several of them can be added without overflow. Values are clamped up to
/// it, which can only raise a bound.
pub(crate) const NONE: i32 = -(1 << 28);

/// No value overflows before a stored one has passed this, so a pass that stays below it is exact.
pub(crate) const CEILING: i32 = 1 << 27;

pub(crate) type Lanes<S> = i32x16<S>;

/// Runs `$body` with `$simd` bound to the instruction set of `$level`. The library's own macro
/// would also compile it for two old sets, and take twice as long to build.
macro_rules! vectorised {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx512($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $simd = fearless_simd::Fallback::new();
                $crate::tables::lanes::out_of_line(|| $body)
            }
        }
    };
}
pub(crate) use vectorised;

#[inline(never)]
pub(crate) fn out_of_line<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: i32) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// The lanes from index `at`. Tables are padded by a vector at each end, so a window that leaves
/// the table holds no wanted lane; any lanes will do for it, and the caller masks them.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, table: &[i32], at: isize) -> Lanes<S> {
    assert!(table.len() >= LANES);
    Lanes::from_slice(simd, &table[(at as usize).min(table.len() - LANES)..][..LANES])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(value: Lanes<S>, table: &mut [i32], at: isize) {
    assert!(table.len() >= LANES);
    let at = (at as usize).min(table.len() - LANES);
    value.store_slice(&mut table[at..][..LANES]);
}

/// The lanes that lie in `start..end` when the first is at `first`.
#[inline(always)]
pub(crate) fn within<S: Simd>(simd: S, first: isize, start: isize, end: isize) -> mask32x16<S> {
    const INDEX: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let index = Lanes::load_array(simd, INDEX);
    index.simd_ge((start - first) as i32) & index.simd_lt((end - first) as i32)
}

#[inline(always)]
pub(crate) fn or_none<S: Simd>(keep: mask32x16<S>, value: Lanes<S>) -> Lanes<S> {
    keep.select(value, splat(value.simd, NONE))
}

/// The maximum, or a smoothed one that also rewards a close second.
pub(crate) trait Maximum: Copy + Send + Sync {
    fn of<S: Simd>(self, p: Lanes<S>, q: Lanes<S>) -> Lanes<S>;

    #[inline(always)]
    fn of_lanes<S: Simd>(self, mut value: Lanes<S>) -> i32 {
        value = self.of(value, value.slide::<8>(value));
        value = self.of(value, value.slide::<4>(value));
        value = self.of(value, value.slide::<2>(value));
        self.of(value, value.slide::<1>(value))[0]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Exact;

impl Maximum for Exact {
    #[inline(always)]
    fn of<S: Simd>(self, p: Lanes<S>, q: Lanes<S>) -> Lanes<S> {
        p.max(q)
    }
}

/// The larger of two values, or their mean plus a bonus where that is more. With the true maximum
/// the sweeps stall at ties, far above the best bound.
#[derive(Clone, Copy)]
pub(crate) struct Smooth {
    /// Values closer than this are smoothed. A tie gains half of it.
    pub reach: i32,
}

impl Maximum for Smooth {
    #[inline(always)]
    fn of<S: Simd>(self, p: Lanes<S>, q: Lanes<S>) -> Lanes<S> {
        p.max(q).max((p + q + self.reach) >> 1)
    }
}

/// Moves the lanes `BY` places in the direction of travel, and fills up from `behind`.
/// `REST` must be `LANES - BY`.
#[inline(always)]
fn shifted<S: Simd, const FORWARD: bool, const BY: usize, const REST: usize>(
    value: Lanes<S>,
    behind: Lanes<S>,
) -> Lanes<S> {
    if FORWARD { behind.slide::<REST>(value) } else { value.slide::<BY>(behind) }
}

/// Each lane's predecessor in the direction of travel; `behind` is the vector passed before.
#[inline(always)]
pub(crate) fn predecessors<S: Simd, const FORWARD: bool>(
    value: Lanes<S>,
    behind: Lanes<S>,
) -> Lanes<S> {
    shifted::<S, FORWARD, 1, 15>(value, behind)
}

/// Solves `out[i] = max(value[i], out[i - 1] + weight[i])` in the direction of travel, where
/// `behind` is the `out` of the vector passed before.
#[inline(always)]
pub(crate) fn run_along<S: Simd, const FORWARD: bool>(
    max: impl Maximum,
    value: Lanes<S>,
    weight: Lanes<S>,
    behind: Lanes<S>,
) -> Lanes<S> {
    let simd = value.simd;
    let (zero, none) = (splat(simd, 0), splat(simd, 2 * NONE));
    let mut sum = weight + shifted::<S, FORWARD, 1, 15>(weight, zero);
    sum += shifted::<S, FORWARD, 2, 14>(sum, zero);
    sum += shifted::<S, FORWARD, 4, 12>(sum, zero);
    sum += shifted::<S, FORWARD, 8, 8>(sum, zero);
    let mut best = value - sum;
    best = max.of(best, shifted::<S, FORWARD, 1, 15>(best, none));
    best = max.of(best, shifted::<S, FORWARD, 2, 14>(best, none));
    best = max.of(best, shifted::<S, FORWARD, 4, 12>(best, none));
    best = max.of(best, shifted::<S, FORWARD, 8, 8>(best, none));
    let carried = splat(simd, behind[if FORWARD { LANES - 1 } else { 0 }]);
    max.of(best, carried) + sum
}

/// The `step`th of `0..count` in the direction of travel.
#[inline(always)]
pub(crate) fn nth<const FORWARD: bool>(step: usize, count: usize) -> usize {
    if FORWARD { step } else { count - 1 - step }
}

/// Where an arc starts, seen from the column that it arrives at.
pub(crate) const fn source_offset(forward: bool) -> isize {
    if forward { -1 } else { 1 }
}

/// Where an arc's weight is kept, seen from the column that it arrives at. Weights are kept at
/// the end of the arc that is further from the origin.
pub(crate) const fn weight_offset(forward: bool) -> isize {
    if forward { 0 } else { 1 }
}

/// A table of lanes that starts on a cache line and keeps its memory between uses.
#[derive(Default)]
pub(crate) struct Buffer {
    data: Vec<i32>,
    start: usize,
    length: usize,
}

impl Buffer {
    pub(crate) fn zeroed(length: usize) -> Self {
        let data = vec![0; length + LANES];
        let start = data.as_ptr().align_offset(LANES * size_of::<i32>()).min(LANES);
        Self { data, start, length }
    }

    /// Leaves arbitrary earlier values in the table.
    pub(crate) fn reuse(&mut self, length: usize) {
        let capacity = self.data.len().saturating_sub(LANES);
        if length > capacity || length < capacity / 4 {
            self.data = Vec::new();
            *self = Self::zeroed(length + length / 8);
        }
        self.length = length;
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.data[..])
    }
}

impl std::ops::Deref for Buffer {
    type Target = [i32];

    #[inline(always)]
    fn deref(&self) -> &[i32] {
        &self.data[self.start..self.start + self.length]
    }
}

impl std::ops::DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [i32] {
        &mut self.data[self.start..self.start + self.length]
    }
}
