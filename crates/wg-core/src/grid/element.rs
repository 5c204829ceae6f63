//! The lowest-order weak Galerkin element on a box, in closed form: the tuned twin of `definition.rs`.

/// One number for the lower and the upper face in each direction.
pub type FaceValues = [[f64; 2]; 3];

/// The coefficients of one cell's energy.
///
/// With `δ_d = v_d+ - v_d-`, `m_d = (v_d+ + v_d-) / 2` and `v_c` the centre value of the extension,
/// the energy is `δᵀ K δ + Σ_d 2 s_d (v_c - m_d)² + R v_c²`. All of it is zero in a void cell.
#[derive(Debug, Clone, Copy)]
pub struct Element {
    /// The edge lengths `e_d`.
    pub edges: [f64; 3],
    /// The diagonal of K: `a_dd F_d / e_d + R / 12`.
    pub conductance: [f64; 3],
    /// The entries xy, xz and yz of K: `a_xy e_z` and so on.
    pub coupling: [f64; 3],
    /// `s_d = σ_d F_d`.
    pub stabilizer: [f64; 3],
    /// R, the reaction coefficient times the volume.
    pub reaction: f64,
}

/// `[f(0), f(1), f(2)]`, certain to be inlined into vectorised loops.
#[inline(always)]
pub(crate) fn each<T>(f: impl Fn(usize) -> T) -> [T; 3] {
    [f(0), f(1), f(2)]
}

impl Element {
    /// The volume `|T|`.
    #[inline(always)]
    pub fn volume(&self) -> f64 {
        self.edges[0] * (self.edges[1] * self.edges[2])
    }

    /// The weak gradient `(v_d+ - v_d-) / e_d`, equation (6.1) of the paper.
    #[inline(always)]
    pub fn weak_gradient(&self, v: &FaceValues) -> [f64; 3] {
        each(|d| (v[d][1] - v[d][0]) / self.edges[d])
    }

    /// `W = Σ_d 2 s_d`, the weight of the whole surface.
    #[inline(always)]
    pub fn total_weight(&self) -> f64 {
        2.0 * (self.stabilizer[0] + self.stabilizer[1] + self.stabilizer[2])
    }

    /// `s_d / W`, each face's share in the centre value.
    #[inline(always)]
    fn shares(&self) -> [f64; 3] {
        let total = self.total_weight();
        let inverse = if total > 0.0 { 1.0 / total } else { 0.0 };
        each(|d| self.stabilizer[d] * inverse)
    }

    /// The centre value `v_c` of the extension `S(v) = v_c + weak_gradient · (x - centre)`.
    #[inline(always)]
    pub fn center(&self, v: &FaceValues) -> f64 {
        let shares = self.shares();
        let [x, y, z] = each(|d| shares[d] * (v[d][0] + v[d][1]));
        x + y + z
    }

    /// `v` with the centre value on the faces of each direction in which the cell is sealed.
    #[inline(always)]
    pub(crate) fn unsealed(&self, v: &FaceValues) -> FaceValues {
        let v_c = self.center(v);
        each(
            #[inline(always)]
            |d| if self.stabilizer[d] > 0.0 { v[d] } else { [v_c; 2] },
        )
    }

    /// `S(v) - v = v_c - m_d` at the centres of both faces normal to `d` (Lemma 6.1).
    #[inline(always)]
    pub fn mismatch(&self, v: &FaceValues) -> [f64; 3] {
        let (v_c, shares) = (self.center(v), self.shares());
        let twice = each(|d| (v_c - v[d][0]) + (v_c - v[d][1]));
        // Removing the rounding error of v_c keeps a cell conservative to the size of its flows,
        // not of its values. A good conductor inside a poor one depends on that.
        let error = shares[0] * twice[0] + shares[1] * twice[1] + shares[2] * twice[2];
        each(|d| 0.5 * twice[d] - error)
    }

    /// The flow into the cell through each face, which is also `K_T v - b_T`.
    ///
    /// `load` holds the means of `f` and of `f ξ_d`, with `ξ_d = (x_d - centre) / e_d`.
    #[inline(always)]
    pub fn inflow(&self, v: &FaceValues, load: [f64; 4]) -> FaceValues {
        let [dx, dy, dz] = each(|d| v[d][1] - v[d][0]);
        let ([kx, ky, kz], [xy, xz, yz]) = (self.conductance, self.coupling);
        let through =
            [kx * dx + xy * dy + xz * dz, xy * dx + ky * dy + yz * dz, xz * dx + yz * dy + kz * dz];
        let (mismatch, shares, volume) = (self.mismatch(v), self.shares(), self.volume());
        let absorbed = self.reaction * self.center(v) - volume * load[0];
        each(
            #[inline(always)]
            |d| {
                let even = shares[d] * absorbed - self.stabilizer[d] * mismatch[d];
                let odd = through[d] - volume * load[d + 1];
                [even - odd, even + odd]
            },
        )
    }

    /// The centre value of `u_0`, the interior part of the full weak Galerkin solution.
    #[inline(always)]
    pub fn interior(&self, v: &FaceValues, mean_source: f64) -> f64 {
        let v_c = self.center(v);
        v_c + (self.volume() * mean_source - self.reaction * v_c) / self.total_weight()
    }

    /// The column of the element matrix for one face.
    #[inline]
    pub fn column(&self, d: usize, end: usize) -> FaceValues {
        let mut unit = [[0.0; 2]; 3];
        unit[d][end] = 1.0;
        self.inflow(&unit, [0.0; 4])
    }

    /// The bilinear form `uᵀ K_T v`, from differences alone.
    #[inline]
    pub fn energy(&self, u: &FaceValues, v: &FaceValues) -> f64 {
        let (du, dv) = (each(|d| u[d][1] - u[d][0]), each(|d| v[d][1] - v[d][0]));
        let (mu, mv) = (self.mismatch(u), self.mismatch(v));
        let along = each(|d| {
            self.conductance[d] * du[d] * dv[d] + 2.0 * self.stabilizer[d] * mu[d] * mv[d]
        });
        let across = each(|n| {
            let (d, t) = [(0, 1), (0, 2), (1, 2)][n];
            self.coupling[n] * (du[d] * dv[t] + du[t] * dv[d])
        });
        along.iter().chain(&across).sum::<f64>() + self.reaction * self.center(u) * self.center(v)
    }

    /// A bound on the entries in the rows of the faces normal to `d`.
    #[inline(always)]
    pub fn row_scale(&self, d: usize) -> f64 {
        self.conductance[d] + self.stabilizer[d] + self.reaction * self.shares()[d]
    }
}
