//! Between instances and the compact graphs of single edges.

use polytrace_alignment::{Error, Letter, Sequence};
use polytrace_sparse::{EdgeGraph, Table};

use crate::instance::Instance;

impl Instance {
    /// A block for each edge of a graph over these sequences.
    pub fn from_graph(sequences: &[Sequence], graph: &EdgeGraph) -> Result<Self, Error> {
        Self::from_moved_edges(sequences.to_vec(), graph, |letter| letter)
    }

    /// The same with each letter at another `place`. Edges within one sequence are left out.
    pub(crate) fn from_moved_edges(
        sequences: Vec<Sequence>,
        graph: &EdgeGraph,
        place: impl Fn(Letter) -> Letter,
    ) -> Result<Self, Error> {
        let (mut instance, mut pairs) = (Self::new(sequences), Vec::from_iter(graph.pairs()));
        pairs.sort_by_key(|pair| pair.0);
        for ([x, y], table, factor) in pairs {
            // Dividing by 10,000 gives the short decimals that multiplying by 0.0001 would miss.
            let divisor = Some(1.0 / factor).filter(|divisor| divisor.fract() == 0.0);
            for (a, b, units) in table.edges() {
                let ends = [place(Letter::new(x, a as usize)), place(Letter::new(y, b as usize))];
                let (first, second) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
                let weight =
                    divisor.map_or(f64::from(units) * factor, |divisor| f64::from(units) / divisor);
                if first.sequence != second.sequence {
                    instance.add_block(
                        weight,
                        [first.sequence, second.sequence],
                        vec![[first.position, second.position]],
                    )?;
                }
            }
        }
        Ok(instance)
    }

    /// Each of these blocks shares its weight among its edges, rounded up. So every trace scores at
    /// least as much in the result.
    pub(crate) fn spread(&self, blocks: impl Iterator<Item = usize>) -> EdgeGraph {
        let mut blocks = Vec::from_iter(
            blocks.map(|block| &self.blocks()[block]).filter(|block| block.weight > 0.0),
        );
        blocks.sort_by_key(|block| block.pair);
        let mut graph = EdgeGraph::new(self.lengths());
        for blocks in blocks.chunk_by(|a, b| a.pair == b.pair) {
            let (pair, mut edges) = (blocks[0].pair, Vec::new());
            for block in blocks {
                let share = ((block.weight / block.edges.len() as f64) as f32).next_up();
                edges.extend(block.edges.iter().map(|&[a, b]| (a as u32, b as u32, share)));
            }
            graph.add(pair, Table::from_edges(self.sequences()[pair[0]].len(), edges), 1.0);
        }
        graph
    }
}
