//! Images in a grid, as large as a page allows. A grid that is too tall goes on over more pages.

use irmgl_core::{Image, Shape};
use irmgl_results::Crop;

use super::canvas::{Align, Canvas, Rect, Size};
use super::figure::{COLUMN, PAGE, TALLEST};
use super::palette::COLOURS;
use super::scale::{BAR, ColourMap, Scale};
use super::text::{LINE, Labels};

const GAP: i32 = 10;
/// The sides of an image on the page. Below 2 cm its detail is lost in print.
const LARGEST_SIDE: i32 = 580;
const SMALLEST_SIDE: i32 = 220;
/// The most images of that side that go across a page. A longer row is folded.
const MOST_ACROSS: usize = 7;
/// A strip is at least as high as the three numbers of its colour bar.
const LOWEST_STRIP: i32 = 3 * LINE;
const MOST_LABEL_LINES: i32 = 4;

/// What stands above an image.
#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    pub name: String,
    pub score: String,
}

/// An image for each heading of a row, or none, all on one scale.
#[derive(Debug, Clone)]
pub(crate) struct Strip {
    pub images: Vec<Option<Image>>,
    pub scale: Scale,
    /// A strip of enlarged parts has the scale of the one above it, and so needs no bar.
    pub has_bar: bool,
    /// A part to frame in the first image, with the shape of the image that it is measured in.
    pub frame: Option<(Crop, Shape)>,
}

/// The results on one problem.
#[derive(Debug, Clone)]
pub(crate) struct PictureRow {
    /// Written at its left.
    pub name: String,
    pub headings: Vec<Heading>,
    pub strips: Vec<Strip>,
}

/// `image` averaged down to its largest size on a page, so that figures of large images need little memory.
pub(crate) fn reduced(image: Image, map: ColourMap) -> Image {
    let size = Size::fitting(map.planes().plane_shape(image.shape()), LARGEST_SIDE);
    map.shrunk(&image, size).unwrap_or(image)
}

/// `rows` on as few pages as they fit, each image with the same side.
pub(crate) fn picture_pages(rows: &[PictureRow]) -> Vec<Canvas> {
    // The parts of a folded row stay on one page.
    let folded: Vec<Vec<PictureRow>> = rows.iter().map(PictureRow::folded).collect();
    let pages = |per_page: usize| -> Vec<Vec<&PictureRow>> {
        folded.chunks(per_page).map(|page| page.iter().flatten().collect()).collect()
    };
    let fits = |per_page: usize, side: i32| {
        pages(per_page).iter().all(|page| Layout::new(page, side).fits())
    };
    let most = (1..=rows.len()).rfind(|&count| fits(count, SMALLEST_SIDE)).unwrap_or(1);
    let per_page = rows.len().div_ceil(rows.len().div_ceil(most).max(1)).max(1);
    let mut sides = (SMALLEST_SIDE / 2..=LARGEST_SIDE).rev().step_by(4);
    let side = sides.find(|&side| fits(per_page, side)).unwrap_or(SMALLEST_SIDE / 2);
    pages(per_page).iter().map(|page| Layout::new(page, side).draw()).collect()
}

impl PictureRow {
    fn folded(&self) -> Vec<Self> {
        let count = self.headings.len();
        let across = count.div_ceil(count.div_ceil(MOST_ACROSS).max(1)).max(1);
        let part = |first: usize| {
            let columns = first..count.min(first + across);
            let strip =
                |strip: &Strip| Strip { images: strip.images[columns.clone()].to_vec(), ..*strip };
            Self {
                name: self.name.clone(),
                headings: self.headings[columns.clone()].to_vec(),
                strips: self.strips.iter().map(strip).collect(),
            }
        };
        (0..count).step_by(across).map(part).collect()
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.headings.iter().map(|heading| heading.name.as_str())
    }

    fn strips_height(&self, side: i32) -> i32 {
        self.strips.iter().map(|strip| strip.height(side) + GAP).sum()
    }
}

impl Strip {
    fn size_of(&self, image: &Image, side: i32) -> Size {
        Size::fitting(self.scale.shown_shape(image), side)
    }

    fn height(&self, side: i32) -> i32 {
        let heights = self.images.iter().flatten().map(|image| self.size_of(image, side).height);
        heights.fold(LOWEST_STRIP, i32::max)
    }
}

/// The rows of one page, with their text set for images of one side.
struct Layout<'a> {
    rows: &'a [&'a PictureRow],
    side: i32,
    row_names: Labels,
    /// For each row. It has no names if the row above has the same.
    names: Vec<Labels>,
    scores: Vec<Labels>,
}

impl<'a> Layout<'a> {
    fn new(rows: &'a [&'a PictureRow], side: i32) -> Self {
        let names = |(index, row): (usize, &&PictureRow)| {
            let is_new = index == 0 || row.names().ne(rows[index - 1].names());
            Labels::new(row.names().filter(|_| is_new), side, MOST_LABEL_LINES)
        };
        let scores = |row: &&PictureRow| {
            let scores = row.headings.iter().map(|heading| heading.score.as_str());
            Labels::new(scores, side, MOST_LABEL_LINES)
        };
        let length = rows.iter().map(|row| row.strips_height(side)).min().unwrap_or(side) + LINE;
        let row_names = rows.iter().map(|row| row.name.as_str());
        Self {
            rows,
            side,
            row_names: Labels::new(row_names, length - 2 * GAP, MOST_LABEL_LINES),
            names: rows.iter().enumerate().map(names).collect(),
            scores: rows.iter().map(scores).collect(),
        }
    }

    fn columns(&self) -> i32 {
        self.rows.iter().map(|row| row.headings.len() as i32).max().unwrap_or(0)
    }

    fn size(&self) -> Size {
        let headings: i32 = self.names.iter().chain(&self.scores).map(Labels::height).sum();
        let strips: i32 = self.rows.iter().map(|row| row.strips_height(self.side) + GAP).sum();
        let width = GAP + self.row_names.height() + self.columns() * (self.side + GAP) + BAR;
        Size { width, height: headings + strips + GAP }
    }

    fn fits(&self) -> bool {
        let Size { width, height } = self.size();
        width <= if self.columns() <= 2 { COLUMN } else { PAGE } && height <= TALLEST
    }

    fn draw(&self) -> Canvas {
        let Size { width, height } = self.size();
        let whole = if width <= COLUMN { COLUMN } else { PAGE };
        let mut canvas = Canvas::new(Size { width: whole, height });
        let left = (whole - width) / 2 + self.row_names.height() + 2 * GAP;
        let mut top = GAP / 2;
        for (index, row) in self.rows.iter().enumerate() {
            for labels in [&self.names[index], &self.scores[index]] {
                top += labels.height();
                for (lines, column) in labels.0.iter().zip(0..) {
                    let at = (self.middle_of(column, left), top - LINE / 2 + GAP / 2);
                    canvas.lines_ending_at(lines, at, Align::Centre);
                }
            }
            top += GAP;
            let at = (left - GAP - LINE / 2, top + (row.strips_height(self.side) - GAP) / 2);
            canvas.lines_ending_at(&self.row_names.0[index], at, Align::Upright);
            for strip in &row.strips {
                let width = self.columns() * (self.side + GAP) - GAP;
                let place = Size { width, height: strip.height(self.side) }.at((left, top));
                self.draw_strip(&mut canvas, strip, place);
                top = place.bottom + GAP;
            }
        }
        canvas
    }

    fn middle_of(&self, column: i32, left: i32) -> i32 {
        left + column * (self.side + GAP) + self.side / 2
    }

    fn draw_strip(&self, canvas: &mut Canvas, strip: &Strip, whole: Rect) {
        for (image, column) in strip.images.iter().zip(0..) {
            let Some(image) = image else { continue };
            let size = strip.size_of(image, self.side);
            let place = size.at((self.middle_of(column, whole.left) - size.width / 2, whole.top));
            strip.scale.paint(canvas, image, place);
            if let Some((crop, Shape { rows, cols })) = strip.frame.filter(|_| column == 0) {
                let x = |col: usize| place.left + (col * size.width as usize / cols) as i32;
                let y = |row: usize| place.top + (row * size.height as usize / rows) as i32;
                let (right, bottom) = (x(crop.left + crop.width), y(crop.top + crop.height));
                let part = Rect { left: x(crop.left), top: y(crop.top), right, bottom };
                canvas.frame(part, COLOURS[1], 3);
            }
        }
        if strip.has_bar {
            strip.scale.bar(canvas, whole, 2);
        }
    }
}
