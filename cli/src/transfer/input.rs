//! A file that a command reads more than once, and its bytes as text.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

/// How files begin that are not text, and what to do with them.
const NOT_TEXT: [(&[u8], &str); 3] = [
    (b"PK\x03\x04", "it is a workbook or an archive: save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "it is a workbook: save it as CSV"),
    (b"\x1f\x8b", "it is compressed: unpack it first"),
];

/// A file or a pipe. What comes from a pipe is kept in a temporary file that has no name, so nothing
/// is left of it however the command ends.
pub(crate) struct Input {
    file: File,
    /// What has not been copied to `file` yet.
    pipe: Option<Box<dyn Read + Send>>,
}

impl Input {
    /// The file at `path`, or standard input for `-`.
    pub fn open(path: &Path) -> io::Result<Self> {
        let pipe: Box<dyn Read + Send> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            let file = File::open(path)?;
            if file.metadata()?.is_file() {
                return Ok(Self { file, pipe: None });
            }
            Box::new(file)
        };
        let file = tempfile::tempfile().map_err(no_copy)?;
        Ok(Self { file, pipe: Some(pipe) })
    }

    /// Goes back to the first byte.
    pub fn restart(&mut self) -> io::Result<&mut Self> {
        self.file.rewind().map(|()| self)
    }

    /// How many bytes it has, once it has been read to its end.
    pub fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        let Some(pipe) = self.pipe.as_mut().filter(|_| length == 0) else { return Ok(length) };
        let length = pipe.read(buffer)?;
        self.file.write_all(buffer.get(..length).unwrap_or_default()).map_err(no_copy)?;
        // A terminal would be asked again after the end of its input.
        self.pipe.take_if(|_| length == 0 && !buffer.is_empty());
        Ok(length)
    }
}

fn no_copy(error: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!("cannot keep the input in {} to check it: {error}", folder.display()))
}

/// The encoding that `--encoding` names.
pub(crate) fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let label = if label.eq_ignore_ascii_case("cp936") { "gbk" } else { label };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("not the name of an encoding")
}

/// Bytes as UTF-8. Their encoding is the one that a byte-order mark names, or else the given one, or
/// else UTF-8. A malformed byte is an error.
pub struct Text<R> {
    bytes: BufReader<R>,
    decoder: Option<Decoder>,
    decoded: VecDeque<u8>,
    line: usize,
}

impl<R: Read> Text<R> {
    /// Refuses the kinds of file that people mistake for text.
    pub fn new(bytes: R, encoding: Option<&'static Encoding>) -> io::Result<Self> {
        let mut bytes = BufReader::new(bytes);
        let start = bytes.fill_buf()?;
        if let Some((_, advice)) = NOT_TEXT.iter().find(|(mark, _)| start.starts_with(mark)) {
            return Err(io::Error::other(*advice));
        } else if encoding.is_none() && start.iter().take(2).any(|&byte| byte == 0) {
            return Err(io::Error::other(
                "it has zero bytes: pass --encoding utf-16le or utf-16be",
            ));
        }
        let decoder = Some(encoding.unwrap_or(UTF_8).new_decoder());
        Ok(Self { bytes, decoder, decoded: VecDeque::new(), line: 1 })
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| self.decoded.is_empty()) {
            let bytes = self.bytes.fill_buf()?;
            let is_last = bytes.is_empty();
            let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
            let mut text = String::with_capacity(room.unwrap_or_default());
            let (result, read) =
                decoder.decode_to_string_without_replacement(bytes, &mut text, is_last);
            self.line += text.matches('\n').count();
            if let DecoderResult::Malformed(..) = result {
                return Err(io::Error::other(format!(
                    "line {}: the file is not {}: name its encoding, as in --encoding gbk",
                    self.line,
                    decoder.encoding().name()
                )));
            }
            self.bytes.consume(read);
            self.decoded.extend(text.as_bytes());
            self.decoder.take_if(|_| is_last);
        }
        self.decoded.read(buffer)
    }
}
