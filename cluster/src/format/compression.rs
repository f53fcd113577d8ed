//! LZ4, for what format 2 keeps much of. Its blocks are quick enough to be read for one record.

use std::io;

use lz4_flex::block;

/// LZ4 cannot shrink anything by more, so a length beyond this is damage.
const BEST_RATIO: usize = 256;

/// `tag`, the length of `bytes`, and then those compressed.
pub fn compress(tag: u8, bytes: &[u8]) -> Vec<u8> {
    const HEADER: usize = 5;
    let mut packed = vec![tag; HEADER + block::get_maximum_output_size(bytes.len())];
    packed[1..HEADER].copy_from_slice(&(bytes.len() as u32).to_be_bytes());
    // There is room for the most that it can take.
    let length = block::compress_into(bytes, &mut packed[HEADER..]).unwrap_or_default();
    packed.truncate(HEADER + length);
    packed
}

/// `packed` is what follows the tag.
pub fn decompress(packed: &[u8]) -> io::Result<Vec<u8>> {
    let read = || {
        let (length, rest) = packed.split_first_chunk()?;
        let length = u32::from_be_bytes(*length) as usize;
        let bytes = (length <= rest.len().saturating_mul(BEST_RATIO))
            .then(|| block::decompress(rest, length));
        bytes?.ok().filter(|bytes| bytes.len() == length)
    };
    read().ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, "compressed data is damaged"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_back_what_it_was_given_and_refuses_a_wrong_length() {
        for bytes in [Vec::new(), vec![7; 1 << 20], (0..=255).collect()] {
            assert_eq!(decompress(&compress(1, &bytes)[1..]).unwrap(), bytes);
        }
        for length in [999, 1001, u32::MAX] {
            let mut packed = compress(1, &[7; 1000]).split_off(1);
            packed[..4].copy_from_slice(&length.to_be_bytes());
            assert!(decompress(&packed).is_err());
        }
    }
}
