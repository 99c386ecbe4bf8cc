//! Whittaker's smoother, with a stiffness that varies from place to place.

/// The u that minimises Σ(uᵢ − `values`ᵢ)² + Σ `stiffness`ᵢ·(uᵢ₋₁ − 2uᵢ + uᵢ₊₁)².
pub fn smoothed(values: &[f64], stiffness: &[f64]) -> Vec<f64> {
    const BEND: [f64; 3] = [1.0, -2.0, 1.0];
    let count = values.len();
    // The symmetric normal equations: `upper[i][k]` is the entry in row i and column i + k.
    let mut upper = vec![[1.0, 0.0, 0.0]; count];
    for middle in 1..count.saturating_sub(1) {
        for row in 0..3 {
            for col in row..3 {
                upper[middle - 1 + row][col - row] += stiffness[middle] * BEND[row] * BEND[col];
            }
        }
    }
    let mut solution = values.to_vec();
    let band = |row: usize| 1..3.min(count - row);
    for row in 0..count {
        let pivot = upper[row];
        for below in band(row) {
            let factor = pivot[below] / pivot[0];
            (below..3).for_each(|col| upper[row + below][col - below] -= factor * pivot[col]);
            solution[row + below] -= factor * solution[row];
        }
    }
    for row in (0..count).rev() {
        let known: f64 = band(row).map(|k| upper[row][k] * solution[row + k]).sum();
        solution[row] = (solution[row] - known) / upper[row][0];
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_stays_and_a_bump_is_spread() {
        let near = |found: Vec<f64>, expected: &[f64]| {
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12)
        };
        let line = [1.0, 3.0, 5.0, 7.0, 9.0, 11.0];
        assert!(near(smoothed(&line, &[0.0, 5.0, 1.0, 9.0, 2.0, 0.0]), &line));
        assert!(near(smoothed(&[0.0, 7.0, 0.0], &[1.0; 3]), &[2.0, 3.0, 2.0]));
    }
}
