//! Whether files are one series, in which order, and what is missing from it.

use std::path::{Path, PathBuf};

use crate::error::{Result, refuse};
use crate::source::SeriesPlace;

/// A file of a stack.
pub(crate) struct Numbered {
    pub path: PathBuf,
    pub pages: usize,
    /// What a DICOM file says of itself.
    pub place: Option<SeriesPlace>,
}

/// Puts files that are in the natural order of their names into that of their series.
/// Returns notes for the user.
pub(crate) fn arrange(files: &mut [Numbered]) -> Result<Vec<String>> {
    let series = |file: &Numbered| file.place.as_ref().map(|place| place.series.clone());
    require_one_series(files, series)?;
    let number = |file: &Numbered| file.place.as_ref()?.number;
    // Slices are parallel. Projections turn, so their positions give no order.
    let normals: Vec<[f64; 3]> =
        files.iter().filter_map(|file| Some(file.place.as_ref()?.normal)).collect();
    let is_like_first =
        |normal: &[f64; 3]| (0..3).all(|axis| (normal[axis] - normals[0][axis]).abs() < 0.01);
    let are_parallel = normals.iter().all(is_like_first);
    let position = |file: &Numbered| file.place.as_ref()?.position.filter(|_| are_parallel);
    let (has_numbers, has_positions) = (are_distinct(files, number), are_distinct(files, position));
    if has_numbers {
        files.sort_by_key(number);
    }
    // Slices that are numbered from either end keep their order.
    if has_positions && !(has_numbers && files.iter().rev().is_sorted_by_key(position)) {
        files.sort_by(|a, b| position(a).unwrap_or(0.0).total_cmp(&position(b).unwrap_or(0.0)));
    }
    let mut numbers = match (has_numbers, has_positions) {
        (true, _) => files.iter().filter_map(number).collect(),
        (false, true) => Vec::new(),
        (false, false) => numbers_in_names(files)?,
    };
    numbers.sort_unstable();
    Ok(Vec::from_iter(describe_gaps(&numbers)))
}

/// Frames are averaged, so `flat_before_1` goes with `flat_after_1`. It does not go with `dark_1`.
pub(crate) fn require_one_kind(files: &[Numbered]) -> Result<()> {
    require_one_series(files, |file| {
        let name = name(&file.path).to_lowercase();
        let first_word =
            name.split(|letter: char| !letter.is_alphabetic()).next().map(str::to_owned);
        (first_word, name.contains("dark"), ["flat", "white"].map(|word| name.contains(word)))
    })
}

fn require_one_series<T: PartialEq>(
    files: &[Numbered],
    series: impl Fn(&Numbered) -> T,
) -> Result<()> {
    let first = series(&files[0]);
    match files.iter().find(|file| series(file) != first) {
        Some(other) => mixed(&files[0], other),
        None => Ok(()),
    }
}

fn mixed<T>(one: &Numbered, other: &Numbered) -> Result<T> {
    refuse!(
        "{} and {} are not of one series: give a quoted pattern that matches only one, such as 'proj_*.tif'",
        name(&one.path),
        name(&other.path)
    )
}

fn are_distinct<T: PartialOrd>(files: &[Numbered], key: impl Fn(&Numbered) -> Option<T>) -> bool {
    let Some(mut keys) = files.iter().map(key).collect::<Option<Vec<T>>>() else {
        return false;
    };
    keys.retain(|key| key.partial_cmp(key).is_some());
    keys.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    keys.len() == files.len() && keys.is_sorted_by(|a, b| a < b)
}

/// The number that counts the files. A name may have others, such as a date or an angle.
fn numbers_in_names(files: &[Numbered]) -> Result<Vec<i64>> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let text = |file: &Numbered| file.path.to_string_lossy().to_lowercase();
    // A minus sign belongs to an angle that follows the count.
    let words = |file: &Numbered| {
        let text = text(file).replace('-', "");
        text.split(is_digit).filter(|word| !word.is_empty()).map(str::to_owned).collect::<Vec<_>>()
    };
    require_one_series(files, words)?;
    let numbers_of = |file| -> Vec<i64> {
        let text = text(file);
        let runs = text.split(|letter| !is_digit(letter)).filter(|run| !run.is_empty());
        runs.map(|run| run.parse().unwrap_or(i64::MAX)).collect()
    };
    let numbers: Vec<Vec<i64>> = files.iter().map(numbers_of).collect();
    let columns = (0..numbers[0].len()).filter_map(|index| {
        numbers.iter().map(|of_file| of_file.get(index).copied()).collect::<Option<Vec<i64>>>()
    });
    let rising = columns.filter(|column| column.is_sorted_by(|a, b| a < b));
    match rising.min_by_key(|column| column[column.len() - 1] - column[0]) {
        Some(counter) => Ok(counter),
        None => mixed(&files[0], &files[files.len() - 1]),
    }
}

fn describe_gaps(numbers: &[i64]) -> Option<String> {
    let step = numbers.windows(2).map(|pair| pair[1] - pair[0]).min()?;
    let gaps: Vec<&[i64]> = numbers.windows(2).filter(|pair| pair[1] - pair[0] > step).collect();
    let describe = |pair: &&[i64]| match (pair[0] + step, pair[1] - step) {
        (first, last) if first < last => format!("{first} to {last}"),
        (only, _) => only.to_string(),
    };
    let mut missing: Vec<String> = gaps.iter().take(5).map(describe).collect();
    if gaps.len() > missing.len() {
        missing.push(format!("and {} more", gaps.len() - missing.len()));
    }
    match (missing.is_empty(), step) {
        (true, 1) => None,
        (true, _) => {
            Some(format!("the numbers of the files have gaps: they go up in steps of {step}"))
        }
        (false, _) => Some(format!(
            "there is a gap in the numbers of the files: missing {}",
            missing.join(", ")
        )),
    }
}

pub(crate) fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
