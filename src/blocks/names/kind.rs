//! The kinds of things that have names.

/// What a name belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NameKind {
    /// A settlement, a summit or another named point.
    Place,
    /// A street, however many ways it is made of.
    Street,
    /// A lake, a forest, a building or another named area.
    Area,
    /// A point of interest.
    Poi,
    /// A house number.
    Address,
    /// A river, a lift or another named line that is no street.
    Line,
}

impl NameKind {
    /// All kinds, in the order of their declaration.
    pub(crate) const ALL: [Self; 6] = [
        Self::Place,
        Self::Street,
        Self::Area,
        Self::Poi,
        Self::Address,
        Self::Line,
    ];

    /// The name in lower case, as in the column `name.kind`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Place => "place",
            Self::Street => "street",
            Self::Area => "area",
            Self::Poi => "poi",
            Self::Address => "address",
            Self::Line => "line",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}
