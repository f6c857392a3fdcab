//! Signal lists, register maps and data block sources, read into the tags of one device.
//!
//! A file becomes rows (`sheet`) that are read by their headings (`list`), or declarations that are laid out
//! (`source`). Both give tags, which are named, printed and checked as a plant (`output`).

mod list;
mod log;
mod names;
mod options;
mod output;
mod sheet;
mod source;
mod tag;
mod text;

use farwatch_plant::SourceFile;
pub use list::Role;
use log::Log;
pub use log::{Refusal, Remark};
pub use options::{Column, Numbers, Options, Order, ScaleIs, Table};

/// No list or source comes near this.
pub const MAX_FILE_SIZE: usize = 20 * 1024 * 1024;
const MAX_TAGS: usize = 50_000;

#[derive(Debug)]
pub struct Imported {
    /// The table `[devices.NAME.tags]`.
    pub toml: String,
    pub tags: usize,
    pub remarks: Vec<Remark>,
}

/// Tells the file's form from its content, whatever its name.
pub fn import(file: &SourceFile, options: &Options) -> Result<Imported, Refusal> {
    let mut log = Log::default();
    let printed = read(file, options, &mut log).and_then(|tags| {
        log.unanswered()?;
        output::print(tags, &options.device, &mut log)
    });
    match printed {
        Ok((toml, tags)) => {
            // What was left out matters most, so it comes last, where a terminal still shows it.
            log.remarks.sort_by_key(|remark| remark.is_left_out);
            Ok(Imported { toml, tags, remarks: log.remarks })
        }
        Err(message) => {
            log.remarks.retain(|remark| remark.is_left_out);
            Err(Refusal { message, left_out: log.remarks })
        }
    }
}

fn read(file: &SourceFile, options: &Options, log: &mut Log) -> Result<Vec<tag::Tag>, String> {
    let mut files = options.types.iter().chain([file]);
    if let Some(large) = files.find(|file| file.bytes.len() > MAX_FILE_SIZE) {
        return Err(format!("{} is larger than 20 MB; save only the part that has the tags", large.path));
    }
    if options.types.iter().map(|file| file.bytes.len()).sum::<usize>() > MAX_FILE_SIZE {
        return Err("the files of --types hold over 20 MB; name only those that the block uses".to_owned());
    }
    let mut library = source::Library::default();
    for file in &options.types {
        library.add(&file.path, &text::decode(file, options, log)?)?;
    }
    let sheets = if file.bytes.starts_with(b"PK\x03\x04") {
        sheet::of_workbook(file, options, log)?
    } else {
        let text = text::decode(file, options, log)?;
        if source::is_source(&text) {
            let blocks = library.add(&file.path, &text)?;
            return source::read(blocks, &library, options, log);
        }
        vec![sheet::of_text(&file.path, &text, options)?]
    };
    list::read(&sheets, &library, options, log)
}

#[cfg(test)]
mod tests;
