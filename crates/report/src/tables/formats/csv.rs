use crate::tables::table::{Cell, Table};

fn number(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        _ if value.fract() == 0.0 && value.abs() < 1e9 => value.to_string(),
        _ => format!("{:?}", value as f32),
    }
}

impl Table {
    /// For programs: more decimals, and each spread in a `_std` column.
    pub fn csv(&self) -> Vec<u8> {
        if let Some(long_form) = &self.long_form {
            return long_form.csv();
        }
        let spread = |cell: &Cell| cell.as_number()?.spread;
        let columns: Vec<_> = self
            .columns
            .iter()
            .filter_map(|column| {
                Some((
                    column.key.as_ref()?,
                    column,
                    column.cells.iter().any(|cell| spread(cell).is_some()),
                ))
            })
            .collect();
        let header = columns.iter().flat_map(|&(key, _, has_spread)| {
            [Some(key.clone()), has_spread.then(|| format!("{key}_std"))]
        });
        let line = |row: usize| {
            let cells = columns.iter().flat_map(move |&(_, column, has_spread)| {
                let cell = &column.cells[row];
                let value =
                    cell.as_number().map_or_else(|| cell.printed(), |cell| number(cell.value));
                [Some(value), has_spread.then(|| spread(cell).map_or(String::new(), number))]
            });
            cells.flatten().collect()
        };
        let header: Vec<String> = header.flatten().collect();
        irmgl_results::table::to_csv([header].into_iter().chain((0..self.rows()).map(line)))
    }
}
