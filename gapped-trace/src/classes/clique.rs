//! Of a chain of conflicting edges at some letters of one sequence, and the gaps that span all
//! those letters, one at most is chosen.

use std::ops::Range;

use polytrace_alignment::Letter;
use polytrace_separation::graph::{Edge, Pairgraph};
use polytrace_separation::{Cuts, Inequality, Oracle, Point, TOLERANCE};

use crate::{GappedTrace, Meaning};

pub(crate) struct Cliques<'a>(pub &'a GappedTrace);

impl Cliques<'_> {
    /// The gaps of `x` against `y` that hold the letter `first`, with their ends.
    fn gaps_at(&self, [x, y]: [usize; 2], first: usize) -> impl Iterator<Item = (usize, usize)> {
        self.0.cover(Letter::new(x, first), y).gaps.iter().filter_map(|&variable| {
            match self.0.meanings()[variable] {
                Meaning::Gap(gap) => Some((variable, gap.end())),
                Meaning::Edge(..) => None,
            }
        })
    }

    /// The letters of the most violated clique with gaps whose chain starts at node `first` of `support`.
    fn best_rows(
        &self,
        sequences: [usize; 2],
        support: &Pairgraph,
        first: usize,
        point: &Point,
    ) -> Option<Range<usize>> {
        let [row, column] = support.edges()[first].positions;
        let gaps: Vec<(usize, usize)> =
            self.gaps_at(sequences, row).filter(|&(variable, _)| point[variable] > 0.0).collect();
        let reach = gaps.iter().map(|&(_, end)| end).max()?;
        // Each node that a chain from the first can end at, with the heaviest such chain.
        let mut ends: Vec<(&Edge, f64)> = Vec::new();
        for edge in support
            .nodes_up_to_column(first, column)
            .map(|node| &support.edges()[node])
            .take_while(|edge| edge.positions[0] < reach)
        {
            let before = ends
                .iter()
                .filter(|(earlier, _)| earlier.positions[1] >= edge.positions[1])
                .map(|end| end.1);
            ends.push((edge, before.fold(0.0, f64::max) + point[edge.variable]));
        }
        let spanning = |last: usize| {
            gaps.iter()
                .filter(|&&(_, end)| end > last)
                .map(|&(variable, _)| point[variable])
                .sum::<f64>()
        };
        let totals = ends
            .iter()
            .map(|(edge, weight)| (weight + spanning(edge.positions[0]), edge.positions[0]));
        totals
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 > 1.0 + TOLERANCE)
            .map(|(_, last)| row..last + 1)
    }

    fn separate_with_gaps(
        &self,
        sequences: [usize; 2],
        edges: &[Edge],
        point: &Point,
        cuts: &mut Cuts,
    ) {
        let support =
            Pairgraph::new(edges.iter().copied().filter(|edge| point[edge.variable] > 0.0), point);
        let mut violated: Vec<Range<usize>> = (0..support.edges().len())
            .filter_map(|first| self.best_rows(sequences, &support, first, point))
            .collect();
        violated.dedup();
        if violated.is_empty() {
            return;
        }
        let all = Pairgraph::new(edges.iter().copied(), point);
        for rows in violated {
            let within =
                Pairgraph::new(all.edges()[all.nodes_in_rows(rows.clone())].iter().copied(), point);
            let gaps = self
                .gaps_at(sequences, rows.start)
                .filter(|&(_, end)| end >= rows.end)
                .map(|(variable, _)| variable);
            cuts.push(Inequality::at_most(1, within.heaviest_in_corner(0, usize::MAX).chain(gaps)));
        }
    }
}

impl Oracle for Cliques<'_> {
    fn name(&self) -> &str {
        GappedTrace::ORACLES[0]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        for ([x, y], edges) in self.0.edges().active_by_pair(point) {
            self.separate_with_gaps([x, y], &edges, point, cuts);
            self.separate_with_gaps(
                [y, x],
                &edges.iter().map(|edge| edge.reversed()).collect::<Vec<_>>(),
                point,
                cuts,
            );
            for chain in Pairgraph::new(edges, point).heavy_chains() {
                cuts.push(Inequality::at_most(1, chain));
            }
        }
    }

    /// Where the model's rows hold.
    fn is_exact(&self) -> bool {
        true
    }
}
