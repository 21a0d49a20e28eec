//! The one place where files become text: gzip, byte-order marks, UTF-16 and legacy code pages.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

/// A compressed file may not grow past this, in bytes.
const LARGEST: u64 = 16 << 30;
const BUFFER: usize = 1 << 18;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

pub fn warn(message: impl Display) {
    if !IS_QUIET.get() {
        eprintln!("warning: {message}");
    }
}

/// Runs a `task` without its warnings if it `is_repeat`, of what another reader or a later reading does.
pub fn quiet_if<T>(is_repeat: bool, task: impl FnOnce() -> T) -> T {
    let before = IS_QUIET.replace(is_repeat);
    let value = task();
    IS_QUIET.set(before);
    value
}

/// An unpacked file, which fails once it has given this many more bytes.
struct Bounded<R>(R, u64);

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1 = self.1.checked_sub(count as u64).ok_or_else(|| io::Error::other("it unpacks to more than 16 GiB"))?;
        Ok(count)
    }
}

fn first_bytes(source: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    source.take(3).read_to_end(&mut start).map(|_| start)
}

/// A file's bytes, unpacked and without a byte-order mark. UTF-16 has become UTF-8.
fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    let mut source: Box<dyn Read> = Box::new(std::fs::File::open(path)?);
    let mut start = first_bytes(&mut source)?;
    if start.starts_with(&[0x1f, 0x8b]) {
        source = Box::new(Bounded(flate2::read::MultiGzDecoder::new(Cursor::new(start).chain(source)), LARGEST));
        start = first_bytes(&mut source)?;
    }
    // This mark may head a file that is not UTF-8 throughout, and some programs add it twice.
    while start == "\u{feff}".as_bytes() {
        start = first_bytes(&mut source)?;
    }
    let unit = match start[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return Ok(Box::new(Cursor::new(start).chain(source))),
    };
    source.read_to_end(&mut start)?;
    let text = String::from_utf16_lossy(&Vec::from_iter(start.as_chunks().0.iter().map(|&pair| unit(pair))));
    Ok(Box::new(Cursor::new(text.trim_start_matches('\u{feff}').to_owned())))
}

/// A whole file, with its lines ended by `\n`.
pub fn read_text(path: &Path) -> io::Result<String> {
    let (mut lines, mut text) = (Lines::open(path)?, String::new());
    while lines.advance() {
        text += &lines.text;
        text.extend(lines.ending.map(|_| '\n'));
    }
    lines.finish().map(|()| text)
}

/// A file of which only one line is held at a time. It seems to end where it cannot be read.
pub struct Lines {
    pub path: PathBuf,
    source: BufReader<Box<dyn Read>>,
    /// The present line, its number from 1, and the byte that ended it.
    pub text: String,
    pub number: usize,
    ending: Option<u8>,
    has_warned: bool,
    failure: Option<io::Error>,
}

impl Lines {
    pub fn open(path: &Path) -> io::Result<Self> {
        open(path).map(|source| Self::new(path, source))
    }

    pub fn new(path: &Path, source: Box<dyn Read>) -> Self {
        let (path, source) = (path.to_owned(), BufReader::with_capacity(BUFFER, source));
        Self { path, source, text: String::new(), number: 0, ending: None, has_warned: false, failure: None }
    }

    /// Returns whether there was another line.
    pub fn advance(&mut self) -> bool {
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        bytes.clear();
        self.failure = self.failure.take().or_else(|| self.read_line(&mut bytes).err());
        if self.failure.is_some() || (bytes.is_empty() && self.ending.is_none()) {
            return false;
        }
        self.number += 1;
        self.text = String::from_utf8(bytes).unwrap_or_else(|error| self.decode_legacy(error.as_bytes()));
        true
    }

    fn read_line(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        if self.ending.take() == Some(b'\r') && self.source.fill_buf()?.starts_with(b"\n") {
            self.source.consume(1);
        }
        while let buffer @ [_, ..] = self.source.fill_buf()? {
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            self.ending = end.map(|end| buffer[end]);
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Numbers and keywords are ASCII in every code page, so Latin-1 can only misspell a comment, or a name that is warned of.
    fn decode_legacy(&mut self, bytes: &[u8]) -> String {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text += chunk.valid();
            if !self.has_warned && !chunk.invalid().is_empty() && !text.contains('#') && !text.contains("--") {
                let (file, line) = (self.path.display(), self.number);
                warn(format_args!(
                    "{file}:{line}: this is not UTF-8, and is read as Latin-1; if names come out wrong, save it as UTF-8"
                ));
                self.has_warned = true;
            }
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
        }
        text
    }

    /// What has cut the file short, if anything has.
    pub fn finish(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

/// "; did you mean ...?" for the known word nearest to `word`, or nothing if none is near.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let scored =
        known.into_iter().map(|known| (strsim::jaro_winkler(&word.to_lowercase(), &known.to_lowercase()), known));
    let best = scored.filter(|scored| scored.0 > 0.75).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(String::new(), |(_, known)| format!("; did you mean `{known}`?"))
}
