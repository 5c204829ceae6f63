use crate::Field;

/// What holds on a side of the box, or on the faces that a void region exposes.
#[derive(Debug, Clone)]
#[non_exhaustive]
// Its fields are public as they are, and a problem has only a few of these.
#[allow(clippy::large_enum_variant)]
pub enum Condition {
    /// No flow.
    Insulated,
    /// A fixed value.
    Value(Field),
    /// The fixed value of the exact solution in the adjacent cell.
    Exact,
    /// A flow into the solid, per unit area.
    Inflow(Field),
    /// An inflow per unit area of `transfer * (ambient - u) + inflow`.
    #[non_exhaustive]
    Transfer {
        /// The transfer coefficient.
        transfer: Field,
        /// The value of the surroundings.
        ambient: Field,
        /// What flows in besides, such as sunlight.
        inflow: Field,
    },
}

impl Condition {
    /// A fixed value.
    pub fn value(value: impl Into<Field>) -> Self {
        Self::Value(value.into())
    }

    /// A flow into the solid, per unit area.
    pub fn inflow(inflow: impl Into<Field>) -> Self {
        Self::Inflow(inflow.into())
    }

    /// An inflow per unit area of `transfer * (ambient - u)`.
    pub fn transfer(transfer: impl Into<Field>, ambient: impl Into<Field>) -> Self {
        Self::transfer_and_inflow(transfer, ambient, 0.0)
    }

    /// An inflow per unit area of `transfer * (ambient - u) + inflow`.
    pub fn transfer_and_inflow(
        transfer: impl Into<Field>,
        ambient: impl Into<Field>,
        inflow: impl Into<Field>,
    ) -> Self {
        Self::Transfer { transfer: transfer.into(), ambient: ambient.into(), inflow: inflow.into() }
    }

    pub(crate) fn fields(&self) -> Vec<Field> {
        match self {
            Self::Insulated | Self::Exact => vec![],
            Self::Value(field) | Self::Inflow(field) => vec![field.clone()],
            Self::Transfer { transfer, ambient, inflow } => {
                [transfer, ambient, inflow].map(Field::clone).into()
            }
        }
    }

    /// The key in a problem file of each of the condition's fields.
    pub(crate) fn keys(&self) -> &'static [&'static str] {
        match self {
            Self::Insulated | Self::Exact => &[],
            Self::Value(_) => &["value"],
            Self::Inflow(_) => &["inflow"],
            Self::Transfer { .. } => &["transfer", "ambient", "inflow"],
        }
    }

    pub(crate) fn is_insulated(&self) -> bool {
        match self {
            Self::Inflow(inflow) => inflow.as_constant() == Some(0.0),
            Self::Insulated => true,
            Self::Value(_) | Self::Exact | Self::Transfer { .. } => false,
        }
    }
}
