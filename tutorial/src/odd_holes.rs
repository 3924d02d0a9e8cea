use polytrace_kit::gmt::Block;
use polytrace_kit::prelude::*;

/// Of five blocks in a ring of conflicts, two at most are chosen.
pub struct OddHoles<'a>(pub &'a [Block]);

impl OddHoles<'_> {
    /// Tries each way to continue `ring` with blocks that come after its first.
    fn extend(&self, ring: &mut Vec<usize>, support: &[usize], cuts: &mut Cuts) {
        let conflict = |a: usize, b: usize| self.0[a].conflicts_with(&self.0[b]);
        let (first, last) = (ring[0], ring[ring.len() - 1]);
        if ring.len() == 5 {
            if conflict(first, last) {
                cuts.push(Inequality::at_most(2, ring.iter().copied()));
            }
            return;
        }
        for &next in support.iter().filter(|&&next| next > first && conflict(last, next)) {
            if !ring.contains(&next) {
                ring.push(next);
                self.extend(ring, support, cuts);
                ring.pop();
            }
        }
    }
}

impl Oracle for OddHoles<'_> {
    fn name(&self) -> &str {
        "odd-hole"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let support: Vec<usize> = point.support().collect();
        support.iter().for_each(|&first| self.extend(&mut vec![first], &support, cuts));
    }

    fn is_exact(&self) -> bool {
        true
    }
}
