//! The surface between two pillars. Each of its two columns cuts it into *bands*, between lines from one pillar to
//! the other. Every overlap of a band of one column with a band of the other is a face, with up to six corners.
//!
//! Which lines cross follows from the numbers of their nodes alone, so rounding cannot leave a cell open.

use std::collections::HashMap;

use crate::polyhedral::vector::{Vector, add, dot, mean, scale, sub};

/// A line from one pillar to the other, as its node on each.
pub(super) type BandLine = [i64; 2];

/// What a band of a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Filling {
    /// The active cell at this place.
    Cell(u32),
    /// Inactive cells, or a gap.
    Void,
    /// What lies above the column or below it.
    Outside,
}

/// The bands of a column, from the top: each with the line below it.
#[derive(Debug, Default)]
pub(super) struct Bands(Vec<(Filling, BandLine)>);

const HIGHEST: BandLine = [-1; 2];
pub(super) const LOWEST: BandLine = [i64::MAX; 2];

impl Bands {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a band that reaches down to `line`, unless that leaves it no area.
    #[inline]
    pub fn fill(&mut self, filling: Filling, line: BandLine) {
        if self.0.last().is_none_or(|last| last.1 != line) {
            self.0.push((filling, line));
        }
    }

    #[inline]
    fn lines(&self, band: usize) -> [BandLine; 2] {
        [band.checked_sub(1).map_or(HIGHEST, |above| self.0[above].1), self.0[band].1]
    }
}

/// Whether some part of `a` lies above `b`.
#[inline]
fn rises_above(a: BandLine, b: BandLine) -> bool {
    a[0] < b[0] || a[1] < b[1]
}

/// The points where lines cross.
pub(super) struct Crossings {
    /// The nodes of the pillars, and then the crossings.
    pub points: Vec<Vector>,
    /// On each line, the lines that cross it and their nodes, from its start to its end.
    on_lines: HashMap<BandLine, Vec<(BandLine, u32)>>,
    /// Whether a line that starts at each node of a pillar is crossed.
    is_crossed: Vec<bool>,
}

/// Where two lines cross, seen across their pillars. If those lie in a plane, that is on both.
fn crossing([a, b]: [[Vector; 2]; 2]) -> Vector {
    let [x, y, _] = add(sub(a[1], a[0]), sub(b[1], b[0]));
    let turn = |u: Vector, v: Vector| dot(u, [x, y, 0.0]) * v[2] - dot(v, [x, y, 0.0]) * u[2];
    let on = |line: [Vector; 2], other: [Vector; 2]| {
        let gaps = [0, 1].map(|end| sub(line[end], other[end]));
        let [from, to] = gaps.map(|gap| turn(gap, sub(other[1], other[0])));
        // Between pillars that meet, only the depths tell.
        let [from, to] = if from * to < 0.0 { [from, to] } else { gaps.map(|gap| gap[2]) };
        add(line[0], scale(from / (from - to), sub(line[1], line[0])))
    };
    mean([on(a, b), on(b, a)].into_iter())
}

impl Crossings {
    pub fn new(points: Vec<Vector>) -> Self {
        Self { is_crossed: vec![false; points.len()], points, on_lines: HashMap::new() }
    }

    /// The node where two lines cross, if they do.
    #[inline]
    fn node(&mut self, a: BandLine, b: BandLine) -> Option<u32> {
        (rises_above(a, b) && rises_above(b, a)).then(|| self.find(a, b))
    }

    fn find(&mut self, a: BandLine, b: BandLine) -> u32 {
        if let Some(known) = self.on_lines.get(&a).into_iter().flatten().find(|on| on.0 == b) {
            return known.1;
        }
        let node = self.points.len() as u32;
        self.points.push(crossing([a, b].map(|line| line.map(|end| self.points[end as usize]))));
        for (line, other) in [(a, b), (b, a)] {
            // Those that cross one line do not cross each other, so it meets the nearest first.
            let distance = |other: BandLine| (other[0] + other[1]) * (other[0] - line[0]).signum();
            let known = self.on_lines.entry(line).or_default();
            known.insert(
                known.partition_point(|on| distance(on.0) < distance(other)),
                (other, node),
            );
            self.is_crossed[line[0] as usize] = true;
        }
        node
    }

    /// The crossings on the line between two nodes, in order.
    #[inline]
    pub fn along(&self, from: u32, to: u32) -> impl DoubleEndedIterator<Item = u32> {
        let known =
            self.is_crossed[from as usize].then(|| self.on_lines.get(&[from, to].map(i64::from)));
        known.flatten().into_iter().flatten().map(|on| on.1)
    }

    /// Sets `corners` to those of the overlap of two bands: along its top to the second pillar, and back.
    #[inline]
    fn overlap(&mut self, [a, b]: [BandLine; 2], [c, d]: [BandLine; 2], corners: &mut Vec<u32>) {
        corners.clear();
        for (end, [p, q]) in [(0, [a, c]), (1, [b, d])] {
            let (top, bottom) = (a[end].max(c[end]), b[end].min(d[end]));
            if top > bottom {
                corners.extend(if a[end] > d[end] { self.node(a, d) } else { self.node(c, b) });
            } else {
                let [first, second] = if end == 0 { [bottom, top] } else { [top, bottom] };
                corners.push(first as u32);
                corners.extend((first != second).then_some(second as u32));
            }
            corners.extend(self.node(p, q));
        }
    }

    /// Visits each overlap of which an active cell has a part: the two fillings, and its corners.
    pub fn overlay(
        &mut self,
        [before, after]: [&Bands; 2],
        mut visit: impl FnMut([Filling; 2], &mut [u32], &[Vector]),
    ) {
        let (mut first, mut corners) = (0, Vec::with_capacity(6));
        for (band, &(own, _)) in before.0.iter().enumerate() {
            let [top, bottom] = before.lines(band);
            while !rises_above(top, after.0[first].1) {
                first += 1;
            }
            for other in
                (first..after.0.len()).take_while(|&n| rises_above(after.lines(n)[0], bottom))
            {
                let fillings = [own, after.0[other].0];
                if fillings.iter().any(|filling| matches!(filling, Filling::Cell(_))) {
                    self.overlap([top, bottom], after.lines(other), &mut corners);
                    visit(fillings, &mut corners, &self.points);
                }
            }
        }
    }
}
