use crate::lp::Backend;

/// Which fractional variable to branch on (Reinert 1999, section 6.1.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branching {
    /// The one closest to a half.
    Half,
    /// Of those about as close to a half as any, the one with the largest objective coefficient.
    HalfThenWeight,
    /// The one with the largest objective coefficient.
    Weight,
    /// The one expected to lower both bounds most, by its history or, while that is short, by a
    /// few pivots (Achterberg, Koch and Martin 2005).
    #[default]
    Reliability,
}

/// Which open node to work on next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// A deepest one.
    DepthFirst,
    /// A shallowest one.
    BreadthFirst,
    /// One with the best bound, or a child of the last node while that is nearly as good.
    #[default]
    BestFirst,
}

/// How the engine works, whatever the model.
#[derive(Clone, Debug)]
#[must_use]
pub struct Settings {
    pub(super) backend: Backend,
    pub(super) branching: Branching,
    pub(super) selection: Selection,
    pub(super) switched_off: Vec<String>,
    pub(super) most_nodes: usize,
    pub(super) tailing_rounds: usize,
    pub(super) tailing_share: f64,
    pub(super) splits_components: bool,
    pub(super) keeps_cuts: bool,
    pub(super) has_local_cuts: bool,
    /// Only the root is solved, and no solution ends its rounds or fixes a variable.
    pub(super) converges_root: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            backend: Backend::default(),
            branching: Branching::default(),
            selection: Selection::default(),
            switched_off: Vec::new(),
            most_nodes: usize::MAX,
            tailing_rounds: 7,
            tailing_share: 0.03,
            splits_components: true,
            keeps_cuts: false,
            has_local_cuts: false,
            converges_root: false,
        }
    }
}

impl Settings {
    /// Uses this LP backend.
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Uses this branching rule.
    pub fn with_branching(mut self, branching: Branching) -> Self {
        self.branching = branching;
        self
    }

    /// Uses this order of nodes.
    pub fn with_selection(mut self, selection: Selection) -> Self {
        self.selection = selection;
        self
    }

    /// Switches an oracle off. A required one still sees integer points, so results stay right.
    pub fn without_oracle(mut self, name: impl Into<String>) -> Self {
        self.switched_off.push(name.into());
        self
    }

    /// Separates [`LocalCuts`](crate::LocalCuts) where all other oracles find little, and before
    /// the root is given up for tailing off.
    pub fn with_local_cuts(mut self) -> Self {
        self.has_local_cuts = true;
        self
    }

    /// Stops each component after this many nodes.
    pub fn with_node_limit(mut self, nodes: usize) -> Self {
        self.most_nodes = nodes.max(1);
        self
    }

    /// Stops after the root.
    pub fn root_only(self) -> Self {
        self.with_node_limit(1)
    }

    /// Ends the cutting at the root once so many `rounds` together have closed less than this
    /// `share` of the gap. Other nodes get a fifth of the rounds and ten times the share.
    /// The default is 7 and 0.03; a share of 0 cuts for as long as there are cuts.
    pub fn with_tailing_off(mut self, rounds: usize, share: f64) -> Self {
        (self.tailing_rounds, self.tailing_share) = (rounds.max(1), share);
        self
    }

    /// Solves the model in one piece even if it has components.
    pub fn in_one_piece(mut self) -> Self {
        self.splits_components = false;
        self
    }

    /// Keeps every cut that enters an LP, for [`Outcome::cuts`](crate::Outcome::cuts).
    pub fn keeping_cuts(mut self) -> Self {
        self.keeps_cuts = true;
        self
    }

    /// Whether cuts are kept.
    pub fn keeps_cuts(&self) -> bool {
        self.keeps_cuts
    }

    /// The order of nodes.
    pub fn selection(&self) -> Selection {
        self.selection
    }

    /// The most nodes of a component.
    pub fn node_limit(&self) -> usize {
        self.most_nodes
    }

    /// Whether the oracle of this name is switched on.
    pub fn uses_oracle(&self, name: &str) -> bool {
        !self.switched_off.iter().any(|disabled| disabled == name)
    }
}
