//! The position with the highest merit, where few merits change between two looks.

const BLOCK: usize = 64;

#[derive(Default)]
pub(super) struct Ranking {
    merits: Vec<f64>,
    /// For each block, no less than its merits.
    ceilings: Vec<f64>,
}

impl Ranking {
    pub(super) fn new(merits: Vec<f64>) -> Self {
        Self { ceilings: vec![f64::INFINITY; merits.len().div_ceil(BLOCK)], merits }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, position: usize, merit: f64) {
        self.merits[position] = merit;
        let ceiling = &mut self.ceilings[position / BLOCK];
        if merit > *ceiling {
            *ceiling = merit;
        }
    }

    /// The first of the best; `None` if no merit is positive.
    pub(super) fn best(&mut self) -> Option<usize> {
        let (mut best, mut block_of_best) = (0.0, None);
        for (block, (ceiling, merits)) in
            self.ceilings.iter_mut().zip(self.merits.chunks(BLOCK)).enumerate()
        {
            if *ceiling > best {
                *ceiling =
                    merits.iter().fold(0.0, |most, &merit| if merit > most { merit } else { most });
                if *ceiling > best {
                    (best, block_of_best) = (*ceiling, Some(block));
                }
            }
        }
        let start = block_of_best? * BLOCK;
        self.merits[start..].iter().position(|&merit| merit == best).map(|at| start + at)
    }
}
