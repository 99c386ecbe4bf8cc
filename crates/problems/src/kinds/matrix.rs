//! `kind = "matrix"`: any sparse or dense matrix, with a true image.

use irmgl_core::{Facts, Image, LinearOperator, Planes, Shape, WithPlanes};
use irmgl_io::read_matrix;

use crate::error::{Result, refuse};
use crate::input::files::{InputFile, Levels, MatrixOutline};
use crate::input::keys::Keys;
use crate::input::planes::volume_keys;
use crate::input::rule::{Rule, spelled};
use crate::kind::{Key, ProblemKind, ProblemSpec};
use crate::solving::instance::Instance;
use crate::true_image::TrueImage;

/// An entry as it is read, and in the operator's two directions.
const ENTRY_BYTES: usize = 48;

/// A matrix as the keys `matrix` and `order` describe it.
pub struct MatrixFile {
    file: InputFile,
    outline: MatrixOutline,
    /// Whether the matrix takes the image column after column, as MATLAB's `x(:)`.
    by_columns: bool,
}

impl MatrixFile {
    /// Reads the keys, and proves the file readable.
    pub fn read(keys: &mut Keys<'_>) -> Result<Self> {
        let file = keys.file("matrix")?.ok_or("matrix is missing; it must be a file's name")?;
        let outline =
            keys.files.matrix_outline(&file).map_err(|cause| keys.blame("matrix", cause))?;
        let usual_order = if outline.is_matlab { "columns" } else { "rows" };
        let by_columns =
            keys.or("order", Rule::choice(&["rows", "columns"]), usual_order)? == "columns";
        Ok(Self { file, outline, by_columns })
    }

    /// The number of pixels that it takes.
    pub fn columns(&self) -> usize {
        self.outline.columns
    }

    /// The operator from images of one shape, which have these `planes`, to data of another.
    pub fn operator(
        &self,
        image: Shape,
        planes: Planes,
        data: Shape,
    ) -> Result<irmgl_core::Matrix> {
        let stored = read_matrix(self.file.path())?;
        self.file.check_unchanged()?;
        let entries = stored
            .entries()
            .map(|(row, column, value)| (row, self.pixel(image, planes, column), value as f32));
        Ok(irmgl_core::Matrix::from_entries(image, data, entries)?)
    }

    /// What an outside method is told of it.
    pub fn facts(&self) -> Result<Facts> {
        let order = if self.by_columns { "columns" } else { "rows" };
        let path = std::path::absolute(self.file.path())?;
        Ok(Facts::from([("matrix".into(), path.into()), ("order".into(), order.into())]))
    }

    /// The data in `file`, which may have three axes, as [`in_row_order`](Self::in_row_order) gives them.
    pub fn read_data(&self, file: &InputFile) -> Result<Image> {
        let count = file.slices()?;
        if count == 1 {
            return self.in_row_order(file.image()?);
        }
        let stack = file.image_with(Levels::ByFormat, Planes::slices(count, 1.0)?)?;
        let rows = stack.shape().rows / count;
        // With the first axis fastest down the columns, turning the array puts it in MATLAB's order.
        let reordered = |row: usize, col: usize| stack[(row % count * rows + row / count, col)];
        self.in_row_order(if self.by_columns {
            Image::from_fn(stack.shape(), reordered)
        } else {
            stack.clone()
        })
    }

    /// `stored` data, turned if need be so that row after row they follow the matrix's rows.
    pub fn in_row_order(&self, stored: Image) -> Result<Image> {
        let shape = stored.shape();
        if shape.len() != self.outline.rows {
            refuse!("the data are {shape}, but the matrix has {} rows", self.outline.rows);
        }
        Ok(match self.by_columns {
            true => {
                Image::from_fn(Shape::new(shape.cols, shape.rows), |col, row| stored[(row, col)])
            }
            false => stored,
        })
    }

    /// The row-major index of the pixel that the matrix's `column` acts on.
    fn pixel(&self, image: Shape, planes: Planes, column: usize) -> usize {
        if !self.by_columns {
            return column;
        }
        // The first axis runs fastest, and in a volume that is the slices'.
        let (Shape { rows, cols }, slices) = (planes.plane_shape(image), planes.count());
        let (slice, row, col) = (column % slices, column / slices % rows, column / slices / rows);
        (slice * rows + row) * cols + col
    }
}

pub(super) struct Matrix;

struct Spec {
    matrix: MatrixFile,
    image: TrueImage,
    data_shape: Shape,
    /// The data without noise, where they are not the matrix times the image.
    exact_data: Option<InputFile>,
}

impl ProblemKind for Matrix {
    fn name(&self) -> &'static str {
        "matrix"
    }

    fn keys(&self) -> Vec<Key> {
        let own = ["matrix", "order", "data_shape", "exact_data"].map(Key::new);
        [TrueImage::keys(), volume_keys(), own.into()].concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let matrix = MatrixFile::read(keys)?;
        let MatrixFile { outline, by_columns, .. } = matrix;
        let image = TrueImage::read_with_pixels(keys, outline.columns)?;

        // The data keep the order of the matrix's rows, whatever their shape.
        let Shape { rows, cols } = image.shape();
        let usual_shape = match outline.rows == outline.columns {
            true if by_columns && image.planes() != Planes::Single => Shape::new(1, outline.rows),
            true if by_columns => Shape::new(cols, rows),
            true => Shape::new(rows, cols),
            false => Shape::new(1, outline.rows),
        };
        let data_shape = keys.or("data_shape", Rule::shape(), spelled(usual_shape))?;
        if data_shape.len() != outline.rows {
            refuse!("data_shape is {data_shape}, but the matrix has {} rows", outline.rows);
        }
        data_shape.validate("data_shape")?;
        let exact_data = keys.file("exact_data")?;
        if let Some(file) = &exact_data {
            let shape =
                keys.files.picture_shape(file).map_err(|cause| keys.blame("exact_data", cause))?;
            if shape.len() != outline.rows {
                refuse!("exact_data is {shape}, but the matrix has {} rows", outline.rows);
            }
        }
        Ok(Box::new(Spec { matrix, image, data_shape, exact_data }))
    }

    fn data_axes(&self) -> Option<(&'static str, &'static str)> {
        Some(("row", "column"))
    }
}

impl Spec {
    fn truth(&self) -> Result<Image> {
        let stored = self.image.load_unresized()?;
        let Shape { rows, cols } = stored.shape();
        if self.planes() != Planes::Single
            || rows.min(cols) > 1
            || rows * cols != self.shape().len()
        {
            return self.image.load();
        }
        let mut truth = Image::zeros(self.shape());
        for (column, &value) in stored.as_slice().iter().enumerate() {
            truth.as_mut_slice()[self.matrix.pixel(self.shape(), Planes::Single, column)] = value;
        }
        Ok(truth)
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.shape()
    }

    fn build(&self) -> Result<Instance> {
        let (operator, truth) = (
            WithPlanes::new(
                self.matrix.operator(self.shape(), self.planes(), self.data_shape)?,
                self.planes(),
            )?,
            self.truth()?,
        );
        let clean = match &self.exact_data {
            Some(file) => self.arrange_data(file.image()?)?,
            None => operator.forward(&truth)?,
        };
        Ok(Instance::with_data(Box::new(operator), truth, clean).with_facts(self.matrix.facts()?))
    }

    fn planes(&self) -> Planes {
        self.image.planes()
    }

    fn arrange_data(&self, stored: Image) -> Result<Image> {
        Ok(Image::from_vec(self.data_shape, self.matrix.in_row_order(stored)?.into_vec())?)
    }

    /// The adjoint is off in scale by about ‖A‖², which for an unknown matrix may be anything.
    fn default_start(&self) -> &'static str {
        "zero"
    }

    fn samples(&self) -> usize {
        self.data_shape.len()
    }

    fn extra_bytes(&self) -> usize {
        ENTRY_BYTES * self.matrix.outline.entries + self.image.loading_bytes
    }
}
