//! Views a quarter or half of a circle apart see a turned image along the same rays.
//! They share one set of crossings, and one load fetches a pixel for them all.

use std::f64::consts::TAU;

use crate::Shape;

/// Angles that differ by less than this are the same but for rounding.
const SAME_ANGLE: f64 = 1e-11;

/// Views that are whole turns apart.
#[derive(Debug, Clone)]
pub(super) struct Group {
    /// The angle at which they see the turned images.
    pub angle: f64,
    /// For each turn, the row of the sinogram, if the scan has that view.
    pub rows: [Option<usize>; 4],
}

/// The views of a scan, grouped by one, two or four equal turns of the circle.
#[derive(Debug, Clone)]
pub(super) struct Turns {
    pub count: usize,
    pub groups: Vec<Group>,
}

impl Turns {
    /// The grouping with the least work. Only a square keeps its shape in a quarter turn.
    pub(super) fn best(image: Shape, angles: &[f64]) -> Self {
        let counts: &[usize] = if image.rows == image.cols { &[1, 2, 4] } else { &[1, 2] };
        let groupings = counts.iter().map(|&count| Self::new(count, angles));
        groupings.min_by_key(Self::cost).expect("there are several counts")
    }

    /// Roughly the time, in tenths of that of a lone view.
    fn cost(&self) -> usize {
        let (per_group, laying_out) = (7 + 3 * self.count, 30 * self.count);
        per_group * self.groups.len() + laying_out
    }

    fn new(count: usize, angles: &[f64]) -> Self {
        let period = TAU / count as f64;
        let split = |row: usize| {
            let turns = ((angles[row] + SAME_ANGLE) / period).floor();
            (angles[row] - turns * period, turns.rem_euclid(count as f64) as usize, row)
        };
        let mut views: Vec<_> = (0..angles.len()).map(split).collect();
        views.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
        let mut groups: Vec<Group> = Vec::new();
        for (angle, turn, row) in views {
            let is_alike = |group: &&mut Group| angle - group.angle < SAME_ANGLE;
            let mut alike = groups.iter_mut().rev().take_while(is_alike);
            match alike.find(|group| group.rows[turn].is_none()) {
                Some(group) => group.rows[turn] = Some(row),
                None => {
                    let rows = std::array::from_fn(|i| (i == turn).then_some(row));
                    groups.push(Group { angle, rows });
                }
            }
        }
        Self { count, groups }
    }
}

/// The pixel that a view, `quarters` of a circle further on, sees in place of (`row`, `col`).
#[inline(always)]
pub(super) fn turned(image: Shape, quarters: usize, (row, col): (usize, usize)) -> (usize, usize) {
    match quarters % 4 {
        0 => (row, col),
        1 => (image.cols - 1 - col, row),
        2 => (image.rows - 1 - row, image.cols - 1 - col),
        _ => (col, image.rows - 1 - row),
    }
}
