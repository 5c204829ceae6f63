//! The source and the conditions, as the general path takes them.

use std::collections::BTreeMap;

use faer::Mat;

use super::Basis;
use crate::error::Bound;
use crate::{Condition, Error, Owner};

/// What holds on one face of a patch.
#[derive(Debug, Clone)]
pub(crate) enum Given {
    Insulated,
    /// Nothing, since another cell has that face too. Its flow is reported all the same.
    Periodic,
    /// `u_b = Q_b g`, as in section 3.
    Fixed(Vec<f64>),
    /// The moments of the flow into the solid are `supply - transfer · u_b`.
    Flow {
        supply: Vec<f64>,
        transfer: Option<Box<Mat<f64>>>,
    },
}

/// A face on the surface of the solid.
#[derive(Debug, Clone)]
pub(crate) struct PatchFace {
    pub element: usize,
    /// The local number of the face in that element.
    pub local_face: usize,
    pub patch: usize,
    pub given: Given,
}

/// The source and the conditions, projected on the spaces of the cells and the faces.
pub(crate) struct Projected {
    /// `(f, φ)_T` over the basis of `u_0`, for each cell in turn; empty if there is no source.
    pub loads: Vec<f64>,
    pub surface: Vec<PatchFace>,
}

/// `items` by their keys, so that those with the same formulas are sampled at once.
pub(crate) fn grouped<T, K: Ord>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> BTreeMap<K, Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups
}

impl Given {
    /// What a condition gives a face with this area, from the `values` of its fields at the points of `basis`.
    pub fn projected(
        (condition, owner): &(Condition, Owner),
        values: &[Vec<f64>],
        area: f64,
        basis: &Basis,
        point: impl Fn(usize) -> [f64; 3],
    ) -> Result<Self, Error> {
        for (&key, values) in condition.keys().iter().zip(values) {
            let bound = if key == "transfer" { Bound::NonNegative } else { Bound::Finite };
            if let Some(n) = values.iter().position(|&value| !bound.holds(value)) {
                return Err(bound.error(owner.clone(), key, values[n], point(n)));
            }
        }
        let total = |per_area: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..values[0].len()).map(|n| area * per_area(n)).collect()
        };
        Ok(match condition {
            Condition::Insulated => Self::Insulated,
            Condition::Inflow(_) if condition.is_insulated() => Self::Insulated,
            // An exact solution has become a value by now, in `condition_on`.
            Condition::Value(_) | Condition::Exact => Self::Fixed(basis.project(&values[0])),
            Condition::Inflow(_) => {
                Self::Flow { supply: basis.project(&total(&|n| values[0][n])), transfer: None }
            }
            Condition::Transfer { .. } => {
                let [transfer, ambient, inflow] = [0, 1, 2].map(|field| &values[field]);
                Self::Flow {
                    supply: basis.project(&total(&|n| transfer[n] * ambient[n] + inflow[n])),
                    transfer: Some(basis.mass(&total(&|n| transfer[n])))
                        .filter(|h| h[(0, 0)] > 0.0)
                        .map(Box::new),
                }
            }
        })
    }
}
