//! The latest time of an MQTT command that came ahead of the clock, so that no restart lets it run twice.

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension};

use crate::{Reader, Result};

/// It is a place in the stream of commands, and so is among the cursors.
const NAME: &str = "commands by mqtt";

pub(crate) fn read(connection: &Connection) -> Result<Option<Time>> {
    let sql = "SELECT CAST(cursor AS INTEGER) FROM cursors WHERE name = ?";
    Ok(connection.query_row(sql, [NAME], |row| row.get(0)).optional()?)
}

/// A later one stays.
pub(crate) fn keep(connection: &Connection, time: Time) -> Result<()> {
    let sql = "INSERT INTO cursors VALUES (?1, ?2)
        ON CONFLICT DO UPDATE SET cursor = ?2 WHERE CAST(cursor AS INTEGER) < ?2";
    Ok(connection.execute(sql, (NAME, time)).map(drop)?)
}

impl Reader {
    pub fn command_time(&self) -> Result<Option<Time>> {
        self.with_connection(|connection| read(connection))
    }

    pub fn keep_command_time(&self, time: Time) -> Result<()> {
        self.write(|connection| keep(connection, time))
    }
}
