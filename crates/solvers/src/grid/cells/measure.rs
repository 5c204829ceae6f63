//! What is true of given cell values: their residual, their energy, and what rounding does to them.

use wg_core::internal::{CHUNK, parallel};

use super::exact::{MeanGradient, NET, Totals};
use super::{Ends, Sample};
use crate::cg::product;
use crate::error_bound::drainage::Drainage;
use crate::lanes::real::Real;
use wg_core::internal::Rounding;

/// What is true of some cell values.
#[derive(Clone, Copy, Default)]
pub(super) struct Measure {
    pub totals: [Totals; 3],
    pub energy: f64,
    pub norm: f64,
    /// The sum of the residual.
    pub net: f64,
}

impl Sample {
    /// Moves this rank's part of the interface layer below it to the rank that owns it.
    pub(super) fn assemble<V: Real>(&self, flows: &mut [V]) {
        if self.slab.size() > 1 {
            let ghosts = self.interface(0).map(|slot| std::mem::take(&mut flows[slot]).into());
            let sent = self.slab.pass_down(ghosts.collect());
            self.interface(1).zip(sent).for_each(|(slot, sent)| flows[slot] += V::narrow(sent));
        }
    }

    /// The slots of the layer that this rank shares with the one below (0) or above (1), if there is one.
    pub(crate) fn interface(&self, end: usize) -> impl Iterator<Item = usize> {
        let layer = end * (self.layout.shape[2] - 1);
        let is_shared = self.slab.rank() != end * (self.slab.size() - 1);
        self.layout
            .layer(2, layer)
            .take_while(move |_| is_shared)
            .map(|cell| self.brickwork.slot(cell))
    }

    /// Sets `r` to the true residual of `c`. Only the flows along `axes` are taken.
    pub(super) fn measure<V: Real>(
        &self,
        load: &MeanGradient,
        axes: &[usize],
        c: &[V],
        r: &mut [V],
    ) -> Measure {
        let mut totals = [Totals::default(); 3];
        parallel::for_each(r.chunks_mut(1 << 18), |r| r.fill(V::ZERO));
        for &a in axes {
            let Totals { energy, flux, outflow } = self.exact_flows(a, Some(load), c, r, NET);
            let [energy, flux, outflow] = self.slab.sum([energy, flux, outflow]);
            totals[a] = Totals { energy, flux, outflow };
        }
        self.assemble(r);
        let [net] = parallel::sum(r.chunks(CHUNK), |r| {
            let (eights, rest) = r.as_chunks::<8>();
            let lanes = eights
                .iter()
                .fold([0.0; 8], |sums, r| std::array::from_fn(|l| sums[l] + r[l].into()));
            [lanes.into_iter().chain(rest.iter().map(|&r| r.into())).sum()]
        });
        let [square, net] = self.slab.sum([product(r, r), net]);
        Measure {
            totals,
            energy: totals.iter().map(|totals| totals.energy).sum(),
            norm: square.sqrt(),
            net,
        }
    }

    /// Each link to a fixed side, or across the seam of `axis`: its cell, slot and conductance, and its side.
    pub(crate) fn side_links(
        &self,
        axis: Option<usize>,
    ) -> impl Iterator<Item = (([usize; 3], usize, f32), [usize; 2])> {
        let counts = move |&[a, _]: &[usize; 2]| {
            Some(a) == axis || self.ends[self.layout.axes[a]] == Ends::Fixed
        };
        let sides = (0..6).map(|side| [side / 2, side % 2]).filter(counts);
        sides.flat_map(|side| {
            self.brickwork.side_links(&self.layout, side[0], side[1]).map(move |link| (link, side))
        })
    }

    /// Whether anything is fixed on the sides that are not normal to `axis`.
    pub(super) fn has_other_sides(&self, axis: usize) -> bool {
        self.slab.any(self.side_links(None).any(|(_, [a, _])| a != axis))
    }

    pub(super) fn drainage(&self) -> &Drainage {
        self.drainage.get_or_init(|| Drainage::new(self))
    }

    /// The most by which the energy of a flow exceeds `Σ q² / w`, as a factor.
    ///
    /// A cell adds `-β (q₋ - q₊)²`, which is positive below ρ = 2. The link between two interface layers
    /// takes a quarter of a cell's resistance, and leaves it that much less to set against that.
    fn stiffness(&self) -> f64 {
        let extra = (2.0 / self.rho.unwrap_or(2.0) - 1.0).max(0.0);
        1.0 + extra * if self.layout.periodic.contains(&true) { 4.0 / 3.0 } else { 1.0 }
    }

    /// An upper bound on `rᵀ S⁻¹ r`, by which the energy of values with this residual exceeds the least. It uses up `r`.
    pub(crate) fn excess_energy<V: Real>(&self, r: &mut [V]) -> f64 {
        self.stiffness() * self.drainage().cost(self, r)
    }

    /// An energy below this can only be zero. If anything flows, then some path has at least the least
    /// fall between its ends, and at most the resistance of a chain of the weakest links through all cells.
    pub(super) fn least_energy(&self, load: &MeanGradient) -> f64 {
        let falls = load.falls.iter().filter(|&&fall| fall > 0.0);
        let [fall, weakest] = [falls.fold(f64::INFINITY, |a, &b| a.min(b)), self.brickwork.least];
        let [fall, weakest] = self.slab.max([-fall, -weakest]).map(|least| -least);
        let [links] = self.slab.sum([self.layout.len() as f64 + 1.0]);
        0.5 * fall * fall * weakest / (links * self.stiffness())
    }

    /// About the `‖b‖` of the face system, and rather less, where u falls from `drop` to 0 along the load.
    pub(super) fn scale(&self, load: &MeanGradient, drop: f64) -> f64 {
        let before = self.slab.gather(&[load.falls.iter().sum()])[..self.slab.rank()].concat();
        let mut heights = vec![drop - if load.axis == 2 { before.iter().sum() } else { 0.0 }];
        load.falls.iter().enumerate().for_each(|(face, fall)| heights.push(heights[face] - fall));
        let mut square = 0.0;
        for ((cell, _, w), [a, end]) in self.side_links(Some(load.axis)) {
            let height =
                if a == load.axis { [drop, 0.0][end] } else { heights[cell[load.axis] + 1] };
            square += (0.5 * f64::from(w) * height).powi(2);
        }
        self.slab.sum([square])[0].sqrt().max(f64::MIN_POSITIVE)
    }

    /// What rounding `c` to doubles can cause on its own.
    pub(super) fn rounding(&self, load: &MeanGradient, c: &[f64]) -> Rounding {
        let size = |slot: usize, cell: [usize; 3]| c[slot].abs() + load.falls[cell[load.axis]];
        let [square] = parallel::sum(0..self.brickwork.frame.shape[2], |k| {
            let term = |(slot, cell)| (self.brickwork.diagonal(slot) * size(slot, cell)).powi(2);
            [self.brickwork.cells(k).map(term).sum()]
        });
        let surface = self
            .side_links(Some(load.axis))
            .map(|((cell, slot, w), _)| f64::from(w) * size(slot, cell))
            .sum();
        let [square, surface] = self.slab.sum([square, surface]);
        Rounding {
            norm: 4.0 * f64::EPSILON * square.sqrt(),
            imbalance: 4.0 * f64::EPSILON * surface,
        }
    }
}
