//! Files of named arrays, and the choice of the one that is meant.

use std::collections::BTreeMap;
use std::fmt;

use crate::error::{Error, Result, refuse};
use crate::source::{Stored, describe};
use crate::sparse::Sparse;

/// What the caller expects, which settles the choice in a file that could be read either way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Matrix,
    /// Pictures whose order does not matter.
    Frames,
    List,
}

/// A longer text is a log or a script, not the value of a setting.
pub(crate) const MAX_TEXT_LENGTH: usize = 1024;

/// A file of named arrays.
pub(crate) trait Container: Send + Sync {
    /// Every numeric array, and everything that might stand for a matrix.
    fn list(&self) -> Result<Vec<Listed>>;
    /// `None` if there is no such full array.
    fn open(&self, name: &str) -> Result<Option<Stored>>;
    /// `None` if there is no such sparse matrix.
    fn open_sparse(&self, name: &str) -> Result<Option<Sparse>>;
    /// The name of the array that the file's conventions point to, in the group `within` if that is given.
    fn usual_array(&self, _within: Option<&str>, _wanted: Wanted) -> Result<Option<String>> {
        Ok(None)
    }
    /// See [`ArrayFile::texts`](crate::ArrayFile::texts).
    fn texts(&self) -> Result<BTreeMap<String, String>>;
    /// Whether this is a MAT-file.
    fn is_matlab(&self) -> bool;
    /// Whether this is Octave's own kind of HDF5 file, whose arrays other programs see transposed.
    fn is_octave_hdf5(&self) -> bool {
        false
    }
}

#[derive(Clone)]
pub(crate) struct Listed {
    /// A field of a struct is called `struct.field`.
    pub name: String,
    /// Empty for an object.
    pub shape: Vec<usize>,
    pub form: Form,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Form {
    Full,
    Sparse,
    /// A function handle or another object, which only MATLAB can evaluate.
    Object {
        class: String,
    },
    /// A link that leads nowhere, or a dataset that cannot be opened.
    Unreadable {
        cause: String,
    },
}

pub(crate) struct FoundArray {
    pub name: String,
    pub stored: Stored,
}

pub(crate) enum FoundMatrix {
    Full(Stored),
    Sparse(Sparse),
}

impl Listed {
    fn long_axes(&self) -> usize {
        let long = self.shape.iter().filter(|&&length| length > 1).count();
        if self.is_empty() { 0 } else { long }
    }

    fn is_empty(&self) -> bool {
        self.shape.contains(&0)
    }

    fn group_and_name(&self) -> (&str, &str) {
        self.name.split_at(self.name.rfind('/').map_or(0, |slash| slash + 1))
    }

    fn is_object(&self) -> bool {
        matches!(self.form, Form::Object { .. })
    }

    /// MATLAB 7.3 files list `struct/field`, and take `struct.field` too.
    pub(super) fn is_called(&self, name: &str) -> bool {
        self.name.replace('/', ".") == name.replace('/', ".")
    }
}

impl fmt::Display for Listed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, shape, form } = self;
        match form {
            Form::Full if self.is_empty() => write!(f, "{name} (empty)"),
            Form::Unreadable { .. } => write!(f, "{name} (unreadable)"),
            Form::Full => write!(f, "{name} ({})", describe(shape)),
            Form::Sparse => write!(f, "{name} ({}, sparse)", describe(shape)),
            Form::Object { class } => write!(f, "{name} ({class})"),
        }
    }
}

/// The largest few of `variables`, in their order, so that a message fits in a few lines.
fn listing(variables: &[Listed]) -> String {
    const MOST_LISTED: usize = 8;
    let size = |index: &usize| {
        variables[*index].shape.iter().fold(1usize, |size, &length| size.saturating_mul(length))
    };
    let mut shown: Vec<usize> = (0..variables.len()).collect();
    shown.sort_by_key(|index| std::cmp::Reverse(size(index)));
    shown.truncate(MOST_LISTED);
    shown.sort_unstable();
    let mut names: Vec<String> = shown.iter().map(|&index| variables[index].to_string()).collect();
    let others = variables.len() - names.len();
    names.extend((others > 0).then(|| format!("and {others} smaller ones")));
    names.join(", ")
}

pub(crate) fn has_no_names() -> Error {
    Error::new("only MATLAB and HDF5 files, and those of numpy.savez, hold named arrays")
}

/// Opens the full array called `name`, or the one that is evidently meant.
pub(crate) fn choose_array(
    container: &dyn Container,
    name: Option<&str>,
    wanted: Wanted,
) -> Result<FoundArray> {
    let open = |name: &str| -> Result<_> {
        Ok(container.open(name)?.map(|stored| FoundArray { name: name.to_owned(), stored }))
    };
    if let Some(found) = name.map(open).transpose()?.flatten() {
        return Ok(found);
    }
    if let Some(usual) = container.usual_array(name, wanted)?
        && let Some(found) = open(&usual)?
    {
        return Ok(found);
    }
    let mut arrays = container.list()?;
    if name.is_none() {
        require_readable(&arrays)?;
    }
    if let Some(name) = name
        && arrays.iter().any(|array| array.is_called(name) && array.form == Form::Sparse)
    {
        refuse!("{name} is sparse, where a full array is needed: save full({name})");
    }
    arrays.retain(|array| array.form == Form::Full);
    if arrays.is_empty() {
        refuse!("the file holds no full numeric array");
    }
    let listing = listing(&arrays);
    if let Some(name) = name {
        refuse!("there is no numeric array {name:?}; there are {listing}");
    }
    let fits = |array: &&Listed| match array.long_axes() {
        0 => arrays.len() == 1,
        1 => wanted == Wanted::List || arrays.len() == 1,
        _ => wanted != Wanted::List,
    };
    if let [only] = arrays.iter().filter(fits).collect::<Vec<_>>()[..]
        && let Some(found) = open(&only.name)?
    {
        return Ok(found);
    }
    refuse!("say which array is meant, as FILE:NAME; there are {listing}")
}

/// What cannot be read might be the array that is meant, if it is called data or lies beside the
/// readable matrices. Then no other is chosen in its place.
fn require_readable(variables: &[Listed]) -> Result<()> {
    let matrices = || variables.iter().filter(|variable| variable.long_axes() > 1);
    for variable in variables {
        let (group, name) = variable.group_and_name();
        let may_be_meant = name.starts_with("data")
            || matrices().all(|matrix| matrix.name.starts_with(group))
            || matrices().any(|matrix| matrix.group_and_name().0 == group);
        if let (Form::Unreadable { cause }, true) = (&variable.form, may_be_meant) {
            refuse!(
                "{}: {cause}. If another array is meant, name it as FILE:NAME; there are {}",
                variable.name,
                listing(variables)
            );
        }
    }
    Ok(())
}

/// Opens the sparse or full matrix called `name`, or else the only one.
pub(crate) fn choose_matrix(container: &dyn Container, name: Option<&str>) -> Result<FoundMatrix> {
    let variables = container.list()?;
    let name = match name {
        Some(name) => name,
        None => &only_matrix(&variables)?.name,
    };
    if let Some(object) = variables.iter().find(|found| found.is_called(name) && found.is_object())
    {
        refuse!("{}", advice_on(object));
    }
    if let Some(sparse) = container.open_sparse(name)? {
        return Ok(FoundMatrix::Sparse(sparse));
    }
    match container.open(name)? {
        Some(stored) => Ok(FoundMatrix::Full(stored)),
        None if variables.is_empty() => refuse!("the file holds no numeric array"),
        None => refuse!("there is no matrix {name:?}; there are {}", listing(&variables)),
    }
}

fn only_matrix(variables: &[Listed]) -> Result<&Listed> {
    require_readable(variables)?;
    let matrices: Vec<_> = variables.iter().filter(|found| found.long_axes() == 2).collect();
    let listing = listing(variables);
    match (&matrices[..], variables.iter().find(|found| found.is_object())) {
        // Beside an object, a full matrix is likely to be its point-spread function or an image.
        (&[only], object) if object.is_none() || only.form == Form::Sparse => Ok(only),
        ([], Some(object)) => refuse!("{}", advice_on(object)),
        (_, Some(object)) => refuse!(
            "{}. If another is meant, name it as FILE:NAME; there are {listing}",
            advice_on(object)
        ),
        ([], None) if variables.is_empty() => refuse!("the file holds no numeric array"),
        ([], None) => refuse!(
            "the file holds no matrix (Octave leaves out a function handle); there are {listing}"
        ),
        (_, None) => refuse!("say which matrix is meant, as FILE:NAME; there are {listing}"),
    }
}

fn advice_on(object: &Listed) -> String {
    format!(
        "{object} is a function or an object, which only MATLAB can apply: save the matrix itself. \
         Ask the test problem for one (in IR Tools, the option 'sm'), convert a small psfMatrix \
         with sparse(full(A)), or apply the operator to each column of the identity"
    )
}
