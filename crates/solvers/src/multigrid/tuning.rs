//! The constants of the multigrid, and their reasons. They were chosen by timing the benchmark's media.

/// The worst quality measure that two joined nodes may have. Equal cubes have 3.
pub(super) const BOUND: f64 = 5.0;
/// The worst quality measure for pairs on the way from the cells of a grid to the first coarse level. Their worst sets the iterations
/// in rough media, and the K-cycle makes up for poorer ones further down. A network without a grid starts at `BOUND`.
pub(super) const FIRST_BOUND: f64 = 3.5;
/// A pass that leaves more than this share of the nodes has run out of good pairs. The bound is never
/// loosened to go on: in flat cells, the next pairs would lie across links a million times weaker.
pub(super) const STALLED: f64 = 0.8;
/// A later neighbour must be this much stronger to win, which keeps aggregates aligned and coarse rows short.
pub(super) const LEAD: f64 = 1.4;
/// The smoother alone handles a node that has this share of its diagonal in its sink.
pub(super) const GROUNDED: f64 = 0.5;

/// Bricks are merged if their parts have this many cells on average. Where they fall apart further,
/// pairs that follow the strongest links make better aggregates.
pub(super) const BLOCK_COARSENING: f64 = 4.0;
/// Bricks are also merged if no more than this share of the bricks is split along weak links. It is then the
/// voids that part them, as near percolation, and pairs would do no better.
pub(super) const WEAKENED: f64 = 0.1;
/// Parts with fewer cells than this on average are paired further.
pub(super) const PART_COARSENING: f64 = 2.0;
/// The ratio of cells to aggregates at which pairing stops. It sets the iterations in rough media.
pub(super) const FIRST_COARSENING: f64 = 3.2;
/// The ratio of nodes to aggregates on the other levels. The K-cycle makes up for most of what larger ones lose.
pub(super) const COARSENING: f64 = 6.0;
/// The ratio of nodes to aggregates under pairs whose nodes have `DENSE` edges on average. Such a network has many paths,
/// and loses no iterations by it.
pub(super) const DENSE_COARSENING: f64 = 9.0;
pub(super) const DENSE: usize = 7;
/// The ratio of nodes to aggregates where nodes have fewer than `SPARSE` edges, as near percolation. Such a network is mostly chains,
/// along which large aggregates are poor, and its coarse levels are cheap.
pub(super) const SPARSE_COARSENING: f64 = 3.5;
pub(super) const SPARSE: usize = 3;
/// A network this small is solved directly.
pub(super) const COARSEST_NODES: usize = 150;
/// The work on the first coarse level over all its visits, relative to the cells.
pub(super) const FIRST_WORK: f64 = 1.4;
/// The factor by which a level's work must fall from level to level.
pub(super) const WORK_DECLINE: f64 = 0.8;

/// Constant interpolation makes smooth errors too stiff, by 2 for blocks of eight cells. The K-cycle
/// finds that factor on coarse levels. The cells get this much of it, which also suits rough errors.
pub(super) const OVERCORRECTION: f64 = 1.5;
/// The share of the inverse diagonal that is taken off the preconditioner at ρ = 6. A third would be
/// exact on a checkerboard, but leaves rough media nearly singular.
pub(super) const DAMPING: f64 = 0.18;
/// Single precision puts an error of about `1e-7 √condition` into the preconditioner.
pub(super) const MAX_SINGLE_CONDITION: f64 = 1e9;
/// The products that the sweeps yield for free are off by `1e-16 · condition`. Beyond this, the K-cycle
/// takes them from differences of values instead, for half as much work again.
pub(super) const MAX_FUSED_CONDITION: f64 = 1e11;
