//! NumPy's .npz: a zip archive of .npy files.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, SeekFrom};

use zip::{CompressionMethod, ZipArchive};

use super::container::{Container, Form, Listed, MAX_TEXT_LENGTH};
use super::npy;
use crate::error::{Error, Result, refuse};
use crate::memory::require_memory;
use crate::source::{Input, MAX_UNPACKED_BYTES, Origin, Stored};
use crate::sparse::Sparse;

pub(crate) const MARK: &[u8] = b"PK\x03\x04";

pub(crate) struct Archive {
    origin: Origin,
    /// Without their ".npy".
    names: Vec<String>,
}

impl Archive {
    pub(crate) fn open(origin: &Origin) -> Result<Self> {
        let zip = ZipArchive::new(origin.reader()?).map_err(damaged)?;
        let files: Vec<_> = zip.file_names().flatten().collect();
        let names: Vec<String> =
            files.iter().filter_map(|file| Some(file.strip_suffix(".npy")?.to_owned())).collect();
        let has = |end| files.iter().any(|file| file.ends_with(end));
        if !names.is_empty() {
            Ok(Self { origin: origin.clone(), names })
        } else if has("workbook.xml") || has("content.xml") {
            refuse!(
                "this is a spreadsheet (.xlsx or .ods), which is not read: save the sheet as CSV"
            )
        } else if has("data.pkl") {
            refuse!("this is a PyTorch file, which is not read: save the tensor with numpy.save")
        } else {
            refuse!("this is a zip archive, and not NumPy's .npz: unpack it first")
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.iter().any(|found| found == name)
    }

    /// Whether the arrays are the parts of one matrix from `scipy.sparse.save_npz`.
    pub(crate) fn is_sparse_matrix(&self) -> bool {
        self.sparse_parts().into_iter().all(|is_there| is_there)
    }

    /// Whether this may be a sparse matrix that has lost parts. Its `data` must not pass for the matrix.
    pub(crate) fn resembles_sparse_matrix(&self) -> bool {
        self.sparse_parts().into_iter().filter(|&is_there| is_there).count() >= 2
    }

    fn sparse_parts(&self) -> [bool; 4] {
        let has_index =
            ["indptr", "row", "coords", "offsets"].into_iter().any(|name| self.has(name));
        [self.has("format"), self.has("shape"), self.has("data"), has_index]
    }

    fn zip(&self) -> Result<ZipArchive<Box<dyn Input>>> {
        ZipArchive::new(self.origin.reader()?).map_err(damaged)
    }

    /// The whole .npy file of this name.
    pub(super) fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        let (mut zip, name) = (self.zip()?, format!("{name}.npy"));
        let member = zip.by_name(&name).map_err(|error| damaged(format!("{name}: {error}")))?;
        if member.size() >= MAX_UNPACKED_BYTES {
            refuse!(
                "{name} claims {} bytes, more than are read at once: save it without compression",
                member.size()
            );
        }
        require_memory(&name, 2 * member.size() as usize)?;
        // Reading to the end verifies the checksum.
        let mut bytes = Vec::new();
        member.take(MAX_UNPACKED_BYTES).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }

    /// The number of values in the array of this name, from its header.
    pub(super) fn count(&self, name: &str) -> Result<usize> {
        let mut zip = self.zip()?;
        let mut member = zip
            .by_name(&format!("{name}.npy"))
            .map_err(|error| damaged(format!("{name}.npy: {error}")))?;
        let shape = npy::read_header(&mut member).map_or(Vec::new(), |header| header.shape);
        Ok(shape.into_iter().fold(1, usize::saturating_mul).min(member.size() as usize))
    }

    /// The header of each array that has a plain type.
    fn headers(&self) -> Result<Vec<(&str, npy::Header)>> {
        let mut zip = self.zip()?;
        let mut headers = Vec::new();
        for name in &self.names {
            let mut member = zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
            match npy::read_header(&mut member) {
                Ok(header) => headers.push((name.as_str(), header)),
                // A sound member with named fields is passed over, but a damaged one might be the one meant.
                Err(_) => drop(std::io::copy(&mut member, &mut std::io::sink()).map_err(damaged)?),
            }
        }
        Ok(headers)
    }
}

impl Container for Archive {
    fn list(&self) -> Result<Vec<Listed>> {
        let numeric = self.headers()?.into_iter().filter(|(_, header)| header.is_numeric());
        Ok(numeric
            .map(|(name, header)| Listed {
                name: name.to_owned(),
                shape: header.shape,
                form: Form::Full,
            })
            .collect())
    }

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let name = name.strip_suffix(".npy").filter(|_| !self.has(name)).unwrap_or(name);
        if !self.has(name) {
            return Ok(None);
        }
        let mut zip = self.zip()?;
        let member = zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
        let input: Box<dyn Input> = match member.data_start() {
            // What is not compressed is read in place, a few slices at a time.
            Some(start) if member.compression() == CompressionMethod::Stored => {
                let mut input = self.origin.reader()?;
                input.seek(SeekFrom::Start(start))?;
                input
            }
            _ => Box::new(Cursor::new(self.bytes(name)?)),
        };
        npy::open(input).map(Some)
    }

    fn open_sparse(&self, _: &str) -> Result<Option<Sparse>> {
        Ok(None)
    }

    fn texts(&self) -> Result<BTreeMap<String, String>> {
        let words =
            self.headers()?.into_iter().filter(|(_, header)| header.is_word(MAX_TEXT_LENGTH));
        words
            .map(|(name, _)| Ok((name.to_owned(), npy::decode_word(&self.bytes(name)?)?)))
            .collect()
    }

    fn is_matlab(&self) -> bool {
        false
    }
}

pub(super) fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the .npz file is truncated or damaged: {error}"))
}
