//! The start of an HDF5 file: where it is, and how long it says the file is.

use std::io::{Read, SeekFrom};

use rust_hdf5::format::superblock::{SuperblockV0V1, SuperblockV2V3};

use crate::error::{Result, refuse};
use crate::source::{Input, Origin};

const SIGNATURE: &[u8; 8] = b"\x89HDF\r\n\x1A\n";
/// More than a superblock of any version.
const SUPERBLOCK_BYTES: u64 = 512;

pub(crate) fn has_signature(origin: &Origin) -> Result<bool> {
    Ok(find(&mut *origin.reader()?)?.is_some())
}

/// The signature is at the start, or after a user block of 512 bytes times a power of two.
fn find(input: &mut dyn Input) -> Result<Option<u64>> {
    for offset in [0].into_iter().chain((9..63).map(|power| 1 << power)) {
        let mut signature = [0; 8];
        input.seek(SeekFrom::Start(offset))?;
        if input.read_exact(&mut signature).is_err() {
            break;
        }
        if &signature == SIGNATURE {
            return Ok(Some(offset));
        }
    }
    Ok(None)
}

/// The library would read the chunks that are cut off as zeros.
pub(super) fn require_whole(origin: &Origin) -> Result<()> {
    let mut input = origin.reader()?;
    let Some(start) = find(&mut *input)? else {
        refuse!("the file is truncated, or is not HDF5");
    };
    let present = input.seek(SeekFrom::End(0))? - start;
    let mut bytes = Vec::new();
    input.seek(SeekFrom::Start(start))?;
    input.take(SUPERBLOCK_BYTES).read_to_end(&mut bytes)?;
    let old =
        SuperblockV0V1::decode(&bytes).map(|block| block.base_address..block.end_of_file_address);
    let extent = old.or_else(|_| {
        SuperblockV2V3::decode(&bytes).map(|block| block.base_address..block.end_of_file_address)
    });
    // The library reports a superblock that cannot be decoded.
    match extent.map_or(0, |extent| extent.end.saturating_sub(extent.start)) {
        stated if stated > present => {
            refuse!("the HDF5 file is truncated: it has {present} of {stated} bytes")
        }
        _ => Ok(()),
    }
}
