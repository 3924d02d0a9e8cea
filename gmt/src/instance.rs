use polytrace_alignment::formats::InstanceFile;
use polytrace_alignment::{Error, Letter, Sequence, Trace};
use serde::Deserialize;
use serde_json::json;

const LARGEST_WEIGHT: f64 = 1e12;
/// The memory that an edge takes on its way through the solver.
pub(crate) const BYTES_PER_EDGE: usize = 400;

/// Edges between two sequences that count only if all are realised. They need not be adjacent.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(expecting = "an object with a weight, a pair and edges")]
#[non_exhaustive]
pub struct Block {
    /// What it adds to the score. A block that would take something off is never counted.
    pub weight: f64,
    /// Two sequences, the earlier first.
    pub pair: [usize; 2],
    /// A position in each, increasing.
    pub edges: Vec<[usize; 2]>,
}

impl Block {
    /// The two letters of each edge.
    pub fn letters(&self) -> impl Iterator<Item = (Letter, Letter)> {
        self.edges
            .iter()
            .map(|&[a, b]| (Letter::new(self.pair[0], a), Letter::new(self.pair[1], b)))
    }

    /// Whether an edge of one crosses an edge of the other or shares one end with it.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        let is_before =
            |first: &[usize; 2], second: &[usize; 2]| first[0] < second[0] && first[1] < second[1];
        let ends = |block: &Self| (block.edges[0], block.edges[block.edges.len() - 1]);
        if self.pair != other.pair
            || is_before(&ends(self).1, &ends(other).0)
            || is_before(&ends(other).1, &ends(self).0)
        {
            return false;
        }
        // Edges that can all be realised merge into one increasing list.
        let (mut i, mut j) = (0, 0);
        while let (Some(first), Some(second)) = (self.edges.get(i), other.edges.get(j)) {
            let (own_is_next, other_is_next) = (
                first == second || is_before(first, second),
                first == second || is_before(second, first),
            );
            if !own_is_next && !other_is_next {
                return true;
            }
            (i, j) = (i + usize::from(own_is_next), j + usize::from(other_is_next));
        }
        false
    }

    /// Whether `trace` aligns all its edges.
    pub fn is_realised_by(&self, trace: &Trace) -> bool {
        self.letters().all(|(first, second)| trace.aligns(first, second))
    }
}

/// An extended alignment graph: sequences, and blocks of edges between them. Two blocks may hold
/// an edge between the same two letters.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    sequences: Vec<Sequence>,
    blocks: Vec<Block>,
    origin: Option<String>,
}

impl Instance {
    /// No blocks yet.
    pub fn new(sequences: Vec<Sequence>) -> Self {
        Self { sequences, blocks: Vec::new(), origin: None }
    }

    /// The complete graph on sequences of these lengths, with a block of weight 1 for each edge.
    pub fn complete(lengths: &[usize]) -> Result<Self, Error> {
        let sequence = |(index, &length): (usize, &usize)| {
            Sequence::new(Letter::sequence_label(index), vec![b'N'; length])
        };
        let mut instance =
            Self::new(lengths.iter().enumerate().map(sequence).collect::<Result<_, _>>()?);
        for (x, y) in (0..lengths.len()).flat_map(|x| (x + 1..lengths.len()).map(move |y| (x, y))) {
            for (a, b) in (0..lengths[x]).flat_map(|a| (0..lengths[y]).map(move |b| (a, b))) {
                instance.add_block(1.0, [x, y], vec![[a, b]])?;
            }
        }
        Ok(instance)
    }

    /// Says how the blocks were chosen, since a proof covers only them.
    #[must_use]
    pub fn with_origin(mut self, origin: impl Into<String>) -> Self {
        self.origin = Some(origin.into());
        self
    }

    /// Adds a block and returns its index. The edges may come in any order. It is an error if there
    /// is none, one lies outside its sequence, two conflict, or the weight is not within ±10¹².
    pub fn add_block(
        &mut self,
        weight: f64,
        pair: [usize; 2],
        mut edges: Vec<[usize; 2]>,
    ) -> Result<usize, Error> {
        let count = self.sequences.len();
        if pair[0] >= pair[1] || pair[1] >= count {
            return Err(Error::new(format!(
                "the pair {pair:?} must be two sequence indices below {count}, the smaller first"
            )));
        }
        if !(-LARGEST_WEIGHT..=LARGEST_WEIGHT).contains(&weight) {
            return Err(Error::new(format!(
                "the weight {weight:e} is not within ±{LARGEST_WEIGHT:e}"
            )));
        }
        let lengths = pair.map(|sequence| self.sequences[sequence].len());
        if let Some(outside) =
            edges.iter().find(|edge| edge[0] >= lengths[0] || edge[1] >= lengths[1])
        {
            return Err(Error::new(format!(
                "the edge {outside:?} lies outside sequences of {} and {} letters; positions count from 0",
                lengths[0], lengths[1]
            )));
        }
        edges.sort_unstable();
        if let Some(two) =
            edges.windows(2).find(|two| two[0][0] == two[1][0] || two[0][1] >= two[1][1])
        {
            return Err(Error::new(format!(
                "the edges {:?} and {:?} of one block cross or share a letter",
                two[0], two[1]
            )));
        }
        if edges.is_empty() {
            return Err(Error::new("a block needs an edge"));
        }
        self.blocks.push(Block { weight, pair, edges });
        Ok(self.blocks.len() - 1)
    }

    /// Reads an instance file of the problem `gmt`.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let file = InstanceFile::parse(text)?;
        file.problem(&["gmt"])?;
        let mut instance =
            Self { origin: file.optional("origin")?, ..Self::new(file.sequences()?) };
        file.for_each("blocks", |block: Block, _| {
            instance.add_block(block.weight, block.pair, block.edges).map(drop)
        })?;
        Ok(instance)
    }

    /// The text of an instance file.
    pub fn to_json(&self) -> String {
        let blocks = self
            .blocks
            .iter()
            .map(|block| json!({"weight": block.weight, "pair": block.pair, "edges": block.edges}));
        InstanceFile::write(
            "gmt",
            &self.sequences,
            vec![("origin", json!(self.origin)), ("blocks", blocks.collect())],
        )
    }

    /// The sequences.
    pub fn sequences(&self) -> &[Sequence] {
        &self.sequences
    }

    /// Their lengths.
    pub fn lengths(&self) -> Vec<usize> {
        self.sequences.iter().map(Sequence::len).collect()
    }

    /// The blocks.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// How the blocks were chosen, if that is known.
    pub fn origin(&self) -> Option<&str> {
        self.origin.as_deref()
    }

    /// The smallest trace that realises these blocks; an error if they close a mixed cycle.
    pub fn trace_of(&self, blocks: impl IntoIterator<Item = usize>) -> Result<Trace, Error> {
        Trace::from_edges(
            &self.lengths(),
            blocks.into_iter().flat_map(|block| self.blocks[block].letters()),
        )
    }

    /// The blocks of positive weight that a trace realises.
    pub fn realised_by<'a>(&'a self, trace: &'a Trace) -> impl Iterator<Item = usize> + 'a {
        (0..self.blocks.len()).filter(|&block| {
            self.blocks[block].weight > 0.0 && self.blocks[block].is_realised_by(trace)
        })
    }

    /// Their total weight.
    pub fn score(&self, trace: &Trace) -> f64 {
        self.realised_by(trace).fold(0.0, |sum, block| sum + self.blocks[block].weight)
    }

    /// The instance of some of the blocks.
    pub(crate) fn with_only(&self, blocks: impl IntoIterator<Item = usize>) -> Self {
        Self {
            blocks: blocks.into_iter().map(|block| self.blocks[block].clone()).collect(),
            ..Self::new(self.sequences.clone())
        }
    }
}
