//! The arrays of a deck that concern us. NaN marks an entry that has no value yet.

use std::{collections::HashMap, fmt, ops::Range};

use wg_mesh::internal::Ijk;

/// Declares [`Property`], and `NAMES` with the keyword of each.
macro_rules! properties {
    ($($property:ident $keyword:literal,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(super) enum Property { $($property),* }
        const NAMES: &[(Property, &str)] = &[$((Property::$property, $keyword)),*];
    };
}

properties! {
    PermX "PERMX",
    PermY "PERMY",
    PermZ "PERMZ",
    PermXX "PERMXX",
    PermYY "PERMYY",
    PermZZ "PERMZZ",
    PermXY "PERMXY",
    PermYX "PERMYX",
    PermXZ "PERMXZ",
    PermZX "PERMZX",
    PermYZ "PERMYZ",
    PermZY "PERMZY",
    Actnum "ACTNUM",
    Poro "PORO",
    Ntg "NTG",
    MultPv "MULTPV",
    Porv "PORV",
    MinPvv "MINPVV",
    MultX "MULTX",
    MultXMinus "MULTX-",
    MultY "MULTY",
    MultYMinus "MULTY-",
    MultZ "MULTZ",
    MultZMinus "MULTZ-",
    MultNum "MULTNUM",
    FluxNum "FLUXNUM",
    OperNum "OPERNUM",
    Dx "DX",
    Dy "DY",
    Dz "DZ",
    Tops "TOPS",
    Dxv "DXV",
    Dyv "DYV",
    Dzv "DZV",
    Coord "COORD",
    Zcorn "ZCORN",
}

impl Property {
    /// The multipliers of a cell's lower and upper face in each direction.
    pub const MULTIPLIERS: [[Self; 2]; 3] = [
        [Self::MultXMinus, Self::MultX],
        [Self::MultYMinus, Self::MultY],
        [Self::MultZMinus, Self::MultZ],
    ];

    /// The sizes along each direction: for each cell, and for each index.
    pub const SIZES: [[Self; 2]; 3] =
        [[Self::Dx, Self::Dxv], [Self::Dy, Self::Dyv], [Self::Dz, Self::Dzv]];

    /// Whether the property is 1 where it is not given.
    pub fn has_default(self) -> bool {
        matches!(self, Self::Actnum | Self::Ntg | Self::MultNum) || self.is_multiplier()
    }

    /// Whether the property numbers regions. Only MULTREGT needs those, so a flaw in one is no error.
    pub fn is_region(self) -> bool {
        matches!(self, Self::MultNum | Self::FluxNum | Self::OperNum)
    }

    pub fn is_multiplier(self) -> bool {
        self == Self::MultPv || Self::MULTIPLIERS.as_flattened().contains(&self)
    }

    /// Whether OPM Flow reads the property's keyword in EDIT, or else in GRID. It takes regions and the geometry from anywhere.
    pub fn is_read(self, in_edit: bool) -> bool {
        self as usize >= Self::MultNum as usize
            || self.is_multiplier()
            || in_edit == (self == Self::Porv)
    }

    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|entry| entry.1.eq_ignore_ascii_case(name)).map(|entry| entry.0)
    }

    /// The property with this keyword, if operations apply to it.
    pub fn operand(name: &str) -> Option<Self> {
        Self::named(name).filter(|property| property.is_per_cell())
    }

    /// Whether the property has one value per cell, so that boxes apply to it.
    pub fn is_per_cell(self) -> bool {
        (self as usize) < Self::Dxv as usize
    }

    /// Whether the property's values for the top layer serve the cells below that have none yet.
    pub fn fills_from_top(self) -> bool {
        matches!(self, Self::PermX | Self::PermY | Self::PermZ | Self::Poro)
    }

    /// Whether a deck may give the property for the upper layers only.
    pub fn continues_down(self) -> bool {
        matches!(self, Self::Dx | Self::Dy | Self::Dz | Self::Tops)
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

/// A box of cells.
pub(super) type CellBox = [Range<usize>; 3];

pub(super) struct Properties {
    pub shape: [usize; 3],
    arrays: HashMap<Property, Vec<f64>>,
    /// What EDIT gives the multipliers and ACTNUM. It multiplies their values of GRID at the end.
    factors: HashMap<Property, Vec<f64>>,
}

impl Properties {
    pub fn new(shape: [usize; 3]) -> Self {
        Self { shape, arrays: HashMap::new(), factors: HashMap::new() }
    }

    pub fn cell_count(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn whole(&self) -> CellBox {
        self.shape.map(|n| 0..n)
    }

    pub fn length(&self, property: Property) -> usize {
        let [nx, ny, nz] = self.shape;
        match property {
            Property::Dxv => nx,
            Property::Dyv => ny,
            Property::Dzv => nz,
            Property::Coord => 6 * (nx + 1) * (ny + 1),
            Property::Zcorn => 8 * self.cell_count(),
            _ => self.cell_count(),
        }
    }

    pub fn get(&self, property: Property) -> Option<&[f64]> {
        self.arrays.get(&property).map(Vec::as_slice)
    }

    pub fn get_mut(&mut self, property: Property) -> &mut [f64] {
        let (length, unset) =
            (self.length(property), if property.has_default() { 1.0 } else { f64::NAN });
        self.arrays.entry(property).or_insert_with(|| vec![unset; length])
    }

    /// The values that a keyword or an operation other than COPY changes.
    pub fn target(&mut self, property: Property, in_edit: bool) -> &mut [f64] {
        let count = self.cell_count();
        match in_edit && (property.is_multiplier() || property == Property::Actnum) {
            true => self.factors.entry(property).or_insert_with(|| vec![1.0; count]),
            false => self.get_mut(property),
        }
    }

    pub fn has_factors(&self, property: Property) -> bool {
        self.factors.contains_key(&property)
    }

    /// Multiplies the arrays by what EDIT gave them.
    pub fn apply_factors(&mut self) {
        for (property, factors) in std::mem::take(&mut self.factors) {
            // A pore volume that is already there has only the MULTPV of GRID.
            let stated = property == Property::MultPv && self.get(Property::Porv).is_some();
            let values = self.get_mut(if stated { Property::Porv } else { property });
            values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        }
    }

    /// Gives the top value of these columns to their cells that have none.
    pub fn fill_from_top(&mut self, property: Property, [x, y]: [Range<usize>; 2]) {
        let (layer, cells) = (self.shape[0] * self.shape[1], self.cells([x, y, 1..self.shape[2]]));
        let values = self.get_mut(property);
        for n in cells {
            if values[n].is_nan() {
                values[n] = values[n % layer];
            }
        }
    }

    pub fn put(&mut self, property: Property, values: Vec<f64>) {
        self.arrays.insert(property, values);
    }

    /// COORD and ZCORN, if they are given.
    pub fn take_corners(&mut self) -> Result<Option<[Vec<f64>; 2]>, &'static str> {
        match [Property::Coord, Property::Zcorn].map(|name| self.take(name)) {
            [Some(coord), Some(zcorn)]
                if coord.iter().chain(&zcorn).any(|value| value.is_nan()) =>
            {
                Err("COORD and ZCORN take no defaulted values")
            }
            [Some(coord), Some(zcorn)] => Ok(Some([coord, zcorn])),
            [None, None] => Ok(None),
            _ => Err("COORD and ZCORN describe the grid together, but only one is given"),
        }
    }

    pub fn take(&mut self, property: Property) -> Option<Vec<f64>> {
        self.arrays.remove(&property)
    }

    /// The size of cell `n` along `d`, or NaN. Without one in DX and its kin, it has that of the cell above.
    pub fn sizes(&self, d: usize) -> impl Fn(usize) -> f64 {
        let [cells, vector] = Property::SIZES[d].map(|name| self.get(name));
        let (mut cells, layer) = (cells.map(Vec::from), self.shape[0] * self.shape[1]);
        if let Some(sizes) = &mut cells {
            for n in layer..sizes.len() {
                sizes[n] = if sizes[n].is_nan() { sizes[n - layer] } else { sizes[n] };
            }
        }
        move |n| match &cells {
            Some(sizes) => sizes[n],
            None => vector.map_or(f64::NAN, |sizes| sizes[self.position(n)[d]]),
        }
    }

    /// The numbers of the cells in a box, i fastest.
    pub fn cells(&self, [x, y, z]: CellBox) -> impl Iterator<Item = usize> + use<> {
        let [nx, ny, _] = self.shape;
        let rows = z.flat_map(move |k| y.clone().map(move |j| nx * (j + ny * k)));
        rows.flat_map(move |row| row + x.start..row + x.end)
    }

    pub fn position(&self, n: usize) -> [usize; 3] {
        let [nx, ny, _] = self.shape;
        [n % nx, n / nx % ny, n / nx / ny]
    }

    /// A cell as a deck counts it, from 1.
    pub fn name_cell(&self, n: usize) -> String {
        Ijk(self.position(n)).to_string()
    }
}
