//! Eight 32-bit lanes and the max-plus operations on them. The width is the same on every
//! processor, so every instruction set computes the same numbers.

use fearless_simd::{Select, Simd, SimdBase, i32x8, mask32x8};

pub(crate) const LANES: usize = 8;

/// Stands for "no path". Several of them can be added without overflow. Values are clamped up to
/// it, which can only raise a bound.
pub(crate) const NONE: i32 = -(1 << 28);

/// No value overflows before a stored one has passed this, so a pass that stays below it is exact.
pub(crate) const CEILING: i32 = 1 << 27;

pub(crate) type Lanes<S> = i32x8<S>;
/// The same in memory.
pub(crate) type Vector = [i32; LANES];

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
pub(crate) fn within<S: Simd>(simd: S, first: isize, start: isize, end: isize) -> mask32x8<S> {
    let index = steps::<S, true>(simd);
    index.simd_ge((start - first) as i32) & index.simd_lt((end - first) as i32)
}

#[inline(always)]
pub(crate) fn or_none<S: Simd>(keep: mask32x8<S>, value: Lanes<S>) -> Lanes<S> {
    keep.select(value, splat(value.simd, NONE))
}

/// The maximum, or a smoothed one that also rewards a close second.
pub(crate) trait Maximum: Copy + Send + Sync {
    fn of<S: Simd>(self, p: Lanes<S>, q: Lanes<S>) -> Lanes<S>;

    fn is_exact(self) -> bool;

    /// Of all lanes, for each of two vectors.
    #[inline(always)]
    fn of_lanes<S: Simd>(self, [first, second]: [Lanes<S>; 2]) -> [i32; 2] {
        let outer = steps::<S, true>(first.simd).simd_lt(LANES as i32 / 2).select(first, second);
        let mut value = self.of(outer, first.slide::<4>(second));
        value = self.of(value, value.slide_within_blocks::<2>(value));
        value = self.of(value, value.slide_within_blocks::<1>(value));
        [value[0], value[LANES / 2]]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Exact;

impl Maximum for Exact {
    #[inline(always)]
    fn of<S: Simd>(self, p: Lanes<S>, q: Lanes<S>) -> Lanes<S> {
        p.max(q)
    }

    #[inline(always)]
    fn is_exact(self) -> bool {
        true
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

    #[inline(always)]
    fn is_exact(self) -> bool {
        self.reach == 0
    }
}

/// Each lane's predecessor in the direction of travel; `behind` is the vector passed before.
#[inline(always)]
pub(crate) fn predecessors<S: Simd, const FORWARD: bool>(
    value: Lanes<S>,
    behind: Lanes<S>,
) -> Lanes<S> {
    if FORWARD { behind.slide::<7>(value) } else { value.slide::<1>(behind) }
}

/// The last lane in the direction of travel, in all lanes.
#[inline(always)]
pub(crate) fn last_lane<S: Simd, const FORWARD: bool>(value: Lanes<S>) -> Lanes<S> {
    splat(value.simd, value[if FORWARD { LANES - 1 } else { 0 }])
}

/// Each half filled with its own lane of this number.
#[inline(always)]
fn in_halves<S: Simd, const LANE: usize>(value: Lanes<S>) -> Lanes<S> {
    let (low, high) = (value[LANE], value[LANES / 2 + LANE]);
    Lanes::load_array(value.simd, [low, low, low, low, high, high, high, high])
}

/// The running maximum in the direction of travel.
#[inline(always)]
pub(crate) fn run_along<S: Simd, const FORWARD: bool>(
    max: impl Maximum,
    mut best: Lanes<S>,
) -> Lanes<S> {
    // Moves within a half are cheaper than those across.
    let none = splat(best.simd, 2 * NONE);
    if FORWARD {
        best = max.of(best, none.slide_within_blocks::<3>(best));
        best = max.of(best, none.slide_within_blocks::<2>(best));
        best = max.of(best, none.slide::<4>(in_halves::<S, 3>(best)));
    } else {
        best = max.of(best, best.slide_within_blocks::<1>(none));
        best = max.of(best, best.slide_within_blocks::<2>(none));
        best = max.of(best, in_halves::<S, 0>(best).slide::<4>(none));
    }
    best
}

/// Adds to each number those whose indices are subsets of its own, as bits. Sums may wrap around.
#[inline(always)]
pub(crate) fn subset_sums<S: Simd>(simd: S, table: &mut [Vector]) {
    let (zero, odd) = (splat(simd, 0), Lanes::load_array(simd, [0, !0, 0, !0, 0, !0, 0, !0]));
    for vector in &mut *table {
        let mut sums = Lanes::load_array_ref(simd, vector);
        sums += zero.slide_within_blocks::<3>(sums) & odd;
        sums += zero.slide_within_blocks::<2>(sums);
        *vector = (sums + zero.slide::<4>(sums)).to_array();
    }
    for bit in 0..table.len().ilog2() {
        for block in table.chunks_exact_mut(2 << bit) {
            let (without, with) = block.split_at_mut(1 << bit);
            for (with, without) in with.iter_mut().zip(without) {
                *with = (Lanes::load_array_ref(simd, with) + Lanes::load_array_ref(simd, without))
                    .to_array();
            }
        }
    }
}

/// How many lanes come before each in the direction of travel.
#[inline(always)]
pub(crate) fn steps<S: Simd, const FORWARD: bool>(simd: S) -> Lanes<S> {
    Lanes::load_array(simd, std::array::from_fn(|lane| nth::<FORWARD>(lane, LANES) as i32))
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

/// A table of lanes that starts on a whole vector and keeps its memory between uses.
#[derive(Default)]
pub(crate) struct Buffer {
    data: Vec<i32>,
    start: usize,
    length: usize,
}

impl Buffer {
    pub(crate) fn zeroed(length: usize) -> Self {
        let data = vec![0; length + LANES];
        let start = data.as_ptr().align_offset(size_of::<Vector>()).min(LANES);
        Self { data, start, length }
    }

    /// Leaves arbitrary earlier values in the table.
    pub(crate) fn reuse(&mut self, length: usize) {
        let capacity = self.data.len().saturating_sub(LANES);
        if length > capacity || length < capacity / 16 {
            self.data = Vec::new();
            *self = Self::zeroed(length + length / 8);
        }
        self.length = length;
    }

    #[inline(always)]
    pub(crate) fn vectors(&self) -> &[Vector] {
        self.as_chunks().0
    }

    #[inline(always)]
    pub(crate) fn vectors_mut(&mut self) -> &mut [Vector] {
        self.as_chunks_mut().0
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
