//! Tables that the paper computed with another tensor than the one that it prints.

use std::fmt;

use serde::Deserialize;
use wg_cases::{Case, ConstantTensor};

use crate::data;

/// An entry of a symmetric tensor, by the paper's name for it.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Component {
    A11,
    A22,
    A33,
    A12,
    A13,
    A23,
}

impl Component {
    /// The value that `tensor` has for the entry.
    pub fn of(self, tensor: &mut ConstantTensor) -> &mut f64 {
        match self {
            Self::A11 => &mut tensor.xx,
            Self::A22 => &mut tensor.yy,
            Self::A33 => &mut tensor.zz,
            Self::A12 => &mut tensor.xy,
            Self::A13 => &mut tensor.xz,
            Self::A23 => &mut tensor.yz,
        }
    }
}

wg_core::named!(pub Component, "entry": A11 "a11", A22 "a22", A33 "a33", A12 "a12", A13 "a13", A23 "a23");

/// A new value for one entry of a case's tensor. It prints as `a22 = 5`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
pub struct Amendment {
    pub entry: Component,
    pub value: f64,
}

impl Amendment {
    /// The tensor of `case`, with the new value.
    pub fn tensor(self, case: Case) -> crate::Result<ConstantTensor> {
        let mut tensor = printed_tensor(case)?;
        *self.entry.of(&mut tensor) = self.value;
        Ok(tensor)
    }
}

impl fmt::Display for Amendment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.entry, self.value)
    }
}

/// The tensor that the paper prints for a case that has an erratum.
pub fn printed_tensor(case: Case) -> crate::Result<ConstantTensor> {
    let missing = || format!("{}: Test Case {case} has no constant full tensor", data::ERRATA);
    Ok(case.full_tensor().ok_or_else(missing)?)
}

/// The amendment that a table needs, and the fit that led to it.
#[derive(Debug, Clone, Deserialize)]
pub struct Erratum {
    table: usize,
    #[serde(flatten)]
    pub amendment: Amendment,
    pub fit: TensorFit,
}

/// A tensor that was fitted to the first rows of a printed table.
#[derive(Debug, Clone, Deserialize)]
pub struct TensorFit {
    pub rows: usize,
    /// The fitted entries, in the order of [`Component::ALL`].
    pub entries: [f64; 6],
}

impl Erratum {
    /// The erratum of the table with this number, if `data/` records one.
    pub fn of_table(number: usize) -> crate::Result<Option<Self>> {
        #[derive(Deserialize)]
        struct File {
            errata: Vec<Erratum>,
        }
        let File { errata } = data::read(data::ERRATA)?;
        Ok(errata.into_iter().find(|erratum| erratum.table == number))
    }
}
