//! A check's output on its way to disk: redacted, bounded, digested, and read for results.

use std::collections::{BTreeSet, VecDeque};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use ambit_domain::text::mentions;
use ambit_domain::{Digest, Error, Result, Results, limits};
use ambit_ecosystems::results::OutputReader;
use sha2::{Digest as _, Sha256};

use crate::confine::Symptom;
use crate::output::RedactedLines;

/// How much of the end of an overlong output is kept.
const END_BYTES: usize = 1 << 20;

pub(crate) struct Log {
    path: PathBuf,
    file: BufWriter<File>,
    failure: Option<io::Error>,
    digest: Sha256,
    written: usize,
    /// The latest lines past the limit, their size, and the size of those dropped before them.
    end: VecDeque<String>,
    end_bytes: usize,
    dropped: u64,
    pub lines: RedactedLines,
    reader: OutputReader,
    pub clues: Clues,
}

/// What the output shows of the sandbox's part in a failure.
#[derive(Default)]
pub(crate) struct Clues {
    pub symptoms: Vec<Symptom>,
    /// For the first symptom that showed.
    pub hint: Option<String>,
    /// The names of withheld variables, and those of them that the output has mentioned.
    pub withheld: Vec<String>,
    pub named: BTreeSet<String>,
}

pub(crate) struct Logged {
    pub path: PathBuf,
    pub digest: Digest,
    pub results: Results,
    pub clues: Clues,
}

impl Log {
    pub(crate) fn open(path: PathBuf, reader: OutputReader, lines: RedactedLines) -> Result<Self> {
        let file = File::create(&path).map_err(|cause| Error::io("write", &path, cause))?;
        Ok(Self {
            path,
            file: BufWriter::new(file),
            failure: None,
            digest: Sha256::new(),
            written: 0,
            end: VecDeque::new(),
            end_bytes: 0,
            dropped: 0,
            lines,
            reader,
            clues: Clues::default(),
        })
    }

    pub(crate) fn feed(&mut self, bytes: &[u8]) {
        self.lines.feed(bytes).into_iter().for_each(|line| self.add(line));
        // Someone may be following the file.
        self.attempt(BufWriter::flush);
    }

    /// Starts afresh on results and symptoms, as what came before was not the check's own output.
    pub(crate) fn restart(&mut self, reader: OutputReader) {
        self.end_line();
        (self.reader, self.clues.hint) = (reader, None);
        self.clues.withheld.extend(std::mem::take(&mut self.clues.named));
    }

    pub(crate) fn finish(mut self) -> Result<Logged> {
        self.end_line();
        if self.dropped > 0 {
            self.write(&format!("[{} bytes of output are left out here]\n", self.dropped));
        }
        std::mem::take(&mut self.end).iter().for_each(|line| self.write(line));
        self.attempt(BufWriter::flush);
        if let Some(cause) = self.failure {
            return Err(Error::io("write", &self.path, cause));
        }
        let digest = Digest(self.digest.finalize().into());
        Ok(Logged { path: self.path, digest, results: self.reader.finish(), clues: self.clues })
    }

    fn end_line(&mut self) {
        if let Some(line) = self.lines.rest() {
            self.add(line);
        }
    }

    fn add(&mut self, line: String) {
        self.reader.line(&line);
        let Clues { symptoms, hint, withheld, named } = &mut self.clues;
        let shows = |(words, _): &&Symptom| words.split('|').any(|word| line.contains(word));
        if hint.is_none()
            && let Some((_, rule)) = symptoms.iter().find(shows)
        {
            *hint = Some(format!("The sandbox may be the cause: {rule}"));
        }
        named.extend(withheld.extract_if(.., |name| mentions(&line, name)));
        if self.written < limits::LOG_BYTES {
            return self.write(&line);
        }
        self.end_bytes += line.len();
        self.end.push_back(line);
        while let Some(oldest) = self.end.pop_front_if(|_| self.end_bytes > END_BYTES) {
            self.end_bytes -= oldest.len();
            self.dropped += oldest.len() as u64;
        }
    }

    fn write(&mut self, text: &str) {
        self.digest.update(text);
        self.written += text.len();
        self.attempt(|file| file.write_all(text.as_bytes()));
    }

    /// The first failure is kept for the end, so that the check is not left blocked on its pipe.
    fn attempt(&mut self, act: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = act(&mut self.file).err();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logged(feed: impl FnOnce(&mut Log)) -> (String, Logged) {
        let folder = tempfile::tempdir().unwrap();
        let handed = [("DB_PASSWORD".to_owned(), "hunter2hunter2".into())];
        let lines = RedactedLines::new(Default::default(), handed);
        let (path, reader) = (folder.path().join("log"), OutputReader::new(None, &[]));
        let mut log = Log::open(path, reader, lines).unwrap();
        feed(&mut log);
        let done = log.finish().unwrap();
        let text = std::fs::read_to_string(&done.path).unwrap();
        assert_eq!(done.digest, Digest::of(&text));
        (text, done)
    }

    #[test]
    fn a_secret_that_arrives_in_pieces_is_still_redacted() {
        let (text, done) = logged(|log| {
            b"saw hunter2hunter2\nno line end".chunks(3).for_each(|piece| log.feed(piece))
        });
        assert_eq!(text, "saw [redacted]\nno line end");
        assert_eq!(done.results.tail, ["saw [redacted]", "no line end"]);
    }

    #[test]
    fn an_overlong_output_keeps_its_start_and_its_end() {
        let (text, done) = logged(|log| {
            log.feed(b"first\n");
            log.written = limits::LOG_BYTES;
            (0..3 * END_BYTES / 4096).for_each(|_| log.feed(&[b'.'; 4096]));
            log.feed(b"\n1 passed in 0.1s\n");
        });
        assert!(text.starts_with("first\n[") && text.ends_with("1 passed in 0.1s\n"));
        assert!(text.len() < END_BYTES + 100);
        assert_eq!(done.results.ran(), Some(1));
    }
}
