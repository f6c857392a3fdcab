-- Sessions are timed by a count of seconds of their own, which no change of the date can move.

ALTER TABLE sessions RENAME COLUMN expires TO used;
ALTER TABLE sessions ADD COLUMN started INTEGER NOT NULL DEFAULT 0;
-- They expired 30 days after their last use.
UPDATE sessions SET used = used - 2592000, started = used - 2592000;

-- One row: that count when it was last stored, and the date then, in seconds since 1970.
CREATE TABLE session_clock (seconds INTEGER NOT NULL, date INTEGER NOT NULL) STRICT;
INSERT INTO session_clock SELECT max(unixepoch(), ifnull(max(used), 0)), unixepoch() FROM sessions;
