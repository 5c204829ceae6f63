//! The planes of cells that one process holds, and its communication with the others.
//!
//! A serial run is one slab that holds everything, so both kinds of run share all other code.

use std::{fmt::Debug, ops::Range, sync::Arc};

use wg_mesh::Grid;

use crate::Error;

/// Planes held beyond the owned ones. An owned face's row reaches the far face of the next cell,
/// whose condition depends on the cell after that.
const GHOSTS: usize = 2;

/// Processes that solve one problem together.
pub trait Team: Debug + Send + Sync {
    /// The index of this process.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Sends `outgoing[p]` to each process `p`, and returns what each sent here.
    ///
    /// Once a process has failed, the messages of the others come back empty.
    fn exchange(&self, outgoing: Vec<Vec<f64>>) -> Vec<Vec<f64>>;
}

/// What can travel between processes, which exchange doubles.
pub trait Wire {
    /// The value as a double.
    fn encode(&self) -> f64;
    /// The value that a double stands for.
    fn decode(sent: f64) -> Self;
}

impl Wire for f64 {
    fn encode(&self) -> f64 {
        *self
    }

    fn decode(sent: f64) -> Self {
        sent
    }
}

/// The number of a cell or a row, which a double holds exactly.
impl Wire for Option<usize> {
    fn encode(&self) -> f64 {
        self.map_or(-1.0, |n| n as f64)
    }

    fn decode(sent: f64) -> Self {
        (sent >= 0.0).then_some(sent as usize)
    }
}

/// One process's share of a grid: some planes along z, and ghost planes on both sides.
#[derive(Debug, Clone)]
pub struct Slab {
    team: Option<Arc<dyn Team>>,
    whole: Grid,
    grid: Grid,
}

impl Slab {
    /// The whole grid, in one process.
    pub fn whole(grid: &Grid) -> Self {
        Self { team: None, whole: grid.clone(), grid: grid.clone() }
    }

    /// The share of this process, or the whole grid if there is no team.
    pub fn new(whole: &Grid, team: Option<Arc<dyn Team>>) -> Result<Self, Error> {
        let mut slab = Self { team, ..Self::whole(whole) };
        if slab.size() > slab.whole.shape()[2] {
            return Err(Error::TooManyRanks { ranks: slab.size(), planes: slab.whole.shape()[2] });
        }
        slab.grid = whole.planes(slab.held_by(slab.rank()))?;
        Ok(slab)
    }

    /// The grid of all processes.
    pub(crate) fn whole_grid(&self) -> &Grid {
        &self.whole
    }

    /// The grid of the planes held here.
    #[inline]
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The processes, unless this one is alone.
    pub(crate) fn team(&self) -> Option<&Arc<dyn Team>> {
        self.team.as_ref()
    }

    /// The index of this process.
    pub fn rank(&self) -> usize {
        self.team.as_ref().map_or(0, |team| team.rank())
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.team.as_ref().map_or(1, |team| team.size())
    }

    /// The planes that `rank` of `size` owns, and those that it holds, in a grid of `planes`.
    pub fn share(planes: usize, rank: usize, size: usize) -> [Range<usize>; 2] {
        let owned = planes * rank / size..planes * (rank + 1) / size;
        let held = owned.start.saturating_sub(GHOSTS)..planes.min(owned.end + GHOSTS);
        [owned, held]
    }

    /// The planes of the whole grid that `rank` owns.
    pub fn owned_by(&self, rank: usize) -> Range<usize> {
        Self::share(self.whole.shape()[2], rank, self.size())[0].clone()
    }

    fn held_by(&self, rank: usize) -> Range<usize> {
        Self::share(self.whole.shape()[2], rank, self.size())[1].clone()
    }

    /// The planes of the whole grid that are held here.
    pub fn held(&self) -> Range<usize> {
        self.held_by(self.rank())
    }

    /// The owned planes, counted in the grid held here.
    pub fn owned(&self) -> Range<usize> {
        let (owned, first) = (self.owned_by(self.rank()), self.held().start);
        owned.start - first..owned.end - first
    }

    /// The numbers of the cells in the owned planes.
    pub fn owned_cells(&self) -> Range<usize> {
        self.grid.cell_index([0, 0, self.owned().start])
            ..self.grid.cell_index([0, 0, self.owned().end])
    }

    /// Whether the lower (0) or upper (1) side normal to `d` is one of the whole grid, not a cut.
    pub fn reaches(&self, d: usize, end: usize) -> bool {
        d < 2 || [self.held().start == 0, self.held().end == self.whole.shape()[2]][end]
    }

    /// The numbers of the owned faces normal to `d`. A face between two slabs is the upper one's.
    pub fn owned_faces(&self, d: usize) -> Range<usize> {
        let top = usize::from(d == 2 && self.rank() + 1 == self.size());
        self.grid.face_index(d, [0, 0, self.owned().start])
            ..self.grid.face_index(d, [0, 0, self.owned().end + top])
    }

    /// Every process's `values`, by rank.
    pub fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let outgoing = vec![values.to_vec(); self.size()];
        match &self.team {
            Some(team) => team.exchange(outgoing),
            None => outgoing,
        }
    }

    /// `values` combined entry by entry over all processes, in the order of their ranks.
    pub fn reduce(&self, values: &mut [f64], combine: fn(f64, f64) -> f64) {
        let all = self.gather(values);
        for (n, value) in values.iter_mut().enumerate() {
            let parts = all.iter().filter_map(|part| part.get(n).copied());
            *value = parts.reduce(combine).unwrap_or(*value);
        }
    }

    /// The sums over all processes.
    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, |a, b| a + b);
        values
    }

    /// Sends `values` to the next rank, and returns what the one before sent here.
    pub fn pass_up(&self, values: Vec<f64>) -> Vec<f64> {
        self.pass(values, self.rank() + 1, self.rank().wrapping_sub(1))
    }

    /// Sends `values` to the rank before, and returns what the next one sent here.
    pub fn pass_down(&self, values: Vec<f64>) -> Vec<f64> {
        self.pass(values, self.rank().wrapping_sub(1), self.rank() + 1)
    }

    fn pass(&self, values: Vec<f64>, to: usize, from: usize) -> Vec<f64> {
        let Some(team) = &self.team else { return vec![] };
        let mut outgoing = vec![vec![]; self.size()];
        if let Some(message) = outgoing.get_mut(to) {
            *message = values;
        }
        team.exchange(outgoing).into_iter().nth(from).unwrap_or_default()
    }

    /// Whether `holds` is true in any process.
    pub fn any(&self, holds: bool) -> bool {
        self.gather(&[f64::from(holds)]).concat().contains(&1.0)
    }

    /// Whether no process has failed.
    pub fn is_complete(&self) -> bool {
        self.gather(&[0.0]).iter().all(|answer| !answer.is_empty())
    }

    /// The maxima over all processes.
    pub fn max<const N: usize>(&self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values, f64::max);
        values
    }

    /// Copies the owners' values into the ghost planes of an array with `top` more planes than cells.
    pub(crate) fn fill_planes<T: Wire>(&self, values: &mut [T], top: usize) {
        let Some(team) = &self.team else { return };
        let (me, held) = (self.rank(), self.held());
        let size = values.len() / (held.len() + top);
        let shared = |from: usize, to: usize| {
            let (owned, wanted) = (self.owned_by(from), self.held_by(to));
            let owned_end = owned.end + if from + 1 == self.size() { top } else { 0 };
            let (start, end) = (owned.start.max(wanted.start), owned_end.min(wanted.end + top));
            let is_sent = from != to && start < end;
            if is_sent { (start - held.start) * size..(end - held.start) * size } else { 0..0 }
        };
        let encoded = |to: usize| values[shared(me, to)].iter().map(T::encode).collect();
        let outgoing = (0..self.size()).map(encoded).collect();
        for (from, message) in team.exchange(outgoing).into_iter().enumerate() {
            let ghosts = values[shared(from, me)].iter_mut();
            ghosts.zip(message).for_each(|(value, sent)| *value = T::decode(sent));
        }
    }

    /// Copies the owners' values into the ghost faces.
    pub fn fill_faces<T: Wire>(&self, values: &mut [T]) {
        for d in 0..3 {
            self.fill_planes(&mut values[self.grid.face_range(d)], usize::from(d == 2));
        }
    }
}
