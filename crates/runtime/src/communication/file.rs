//! The files of the communication log. A disk that is slow or full loses lines, and stalls no plant.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    time::Duration,
};

const MAX_SIZE: u64 = 2 * 1024 * 1024;
const OLDER_FILES: u32 = 4;
const WAITING_LINES: usize = 4096;

pub(super) struct LogFile {
    lines: SyncSender<String>,
    /// Closes when the thread has ended.
    done: Receiver<()>,
}

impl LogFile {
    pub fn start(path: PathBuf) -> Self {
        let ((lines, waiting), (running, done)) = (sync_channel::<String>(WAITING_LINES), sync_channel(0));
        std::thread::spawn(move || {
            let (_running, mut is_failing) = (running, false);
            for line in waiting {
                let result = append(&path, &line, MAX_SIZE);
                if let (Err(why), false) = (&result, std::mem::replace(&mut is_failing, result.is_err())) {
                    tracing::error!("cannot write {}: {why}", path.display());
                }
            }
        });
        Self { lines, done }
    }

    pub fn write(&self, line: String) {
        let _ = self.lines.try_send(line);
    }

    pub fn finish(self) {
        drop(self.lines);
        let _ = self.done.recv_timeout(Duration::from_secs(2));
    }
}

/// The file is opened each time, so it can be deleted or moved while Farwatch runs.
fn append(path: &Path, line: &str, max_size: u64) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|file| file.len() + line.len() as u64 > max_size) {
        let older =
            |age: u32| if age == 0 { path.to_owned() } else { path.with_extension(format!("{age}.log")) };
        for age in (0..OLDER_FILES).rev().filter(|age| older(*age).exists()) {
            fs::rename(older(age), older(age + 1))?;
        }
    }
    let mut file = File::options().append(true).create(true).open(path)?;
    let end = file.metadata()?.len();
    // Half a line would run into the next one.
    file.write_all(line.as_bytes()).inspect_err(|_| drop(file.set_len(end)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_file_makes_way_and_the_oldest_goes() {
        let folder = tempfile::tempdir().unwrap();
        (10..23).for_each(|line| append(&folder.path().join("a.log"), &format!("{line} "), 6).unwrap());
        let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!(
            (read("a.log"), read("a.1.log"), read("a.4.log")),
            ("22 ".into(), "20 21 ".into(), "14 15 ".into())
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 5);
    }
}
