//! The formats that dynlb reads.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Rows and columns of any kind.
    Table,
    EdgeList,
    ContactList,
    AdjacencyList,
    AdjacencyMatrix,
    Metis,
    MatrixMarket,
    Pajek,
    GraphMl,
    Gexf,
    Gml,
    Dot,
    NodeLink,
    /// dynlb's own `trace.jsonl`.
    Trace,
    /// The Standard Workload Format, of arrivals.
    Swf,
}

impl Format {
    /// What `format` may be set to.
    pub const NAMES: &[(&str, Self)] = &[
        ("edge-list", Self::EdgeList),
        ("contact-list", Self::ContactList),
        ("adjacency-list", Self::AdjacencyList),
        ("adjacency-matrix", Self::AdjacencyMatrix),
        ("metis", Self::Metis),
        ("matrix-market", Self::MatrixMarket),
        ("pajek", Self::Pajek),
        ("graphml", Self::GraphMl),
        ("gexf", Self::Gexf),
        ("gml", Self::Gml),
        ("dot", Self::Dot),
        ("node-link", Self::NodeLink),
        ("trace", Self::Trace),
    ];

    /// What `format` may be set to for arrivals.
    pub const OF_ARRIVALS: &[(&str, Self)] = &[("swf", Self::Swf)];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::EdgeList => "edge list",
            Self::ContactList => "contact list",
            Self::AdjacencyList => "adjacency list",
            Self::AdjacencyMatrix => "adjacency matrix",
            Self::Metis => "METIS",
            Self::MatrixMarket => "MatrixMarket",
            Self::Pajek => "Pajek",
            Self::GraphMl => "GraphML",
            Self::Gexf => "GEXF",
            Self::Gml => "GML",
            Self::Dot => "DOT",
            Self::NodeLink => "node-link JSON",
            Self::Trace => "dynlb trace",
            Self::Swf => "Standard Workload Format",
        }
    }

    /// Each column has one meaning.
    pub(crate) fn is_table(self) -> bool {
        matches!(self, Self::Table | Self::EdgeList | Self::ContactList)
    }

    pub(crate) fn has_separator(self) -> bool {
        self.is_table() || matches!(self, Self::AdjacencyList | Self::AdjacencyMatrix)
    }
}
