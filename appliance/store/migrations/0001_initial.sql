-- +goose Up

-- A time is the wall clock in Unix milliseconds, for showing and searching.
-- A tick is the store's own clock in milliseconds, for ageing: it does not
-- follow steps of the wall clock.
CREATE TABLE clock (id INTEGER PRIMARY KEY CHECK (id = 1), tick INTEGER NOT NULL, time INTEGER NOT NULL) STRICT;

CREATE TABLE calls (
    id INTEGER PRIMARY KEY,
    tick INTEGER NOT NULL,
    time INTEGER NOT NULL,
    side TEXT NOT NULL,
    source INTEGER NOT NULL,
    destination INTEGER NOT NULL,
    emergency INTEGER NOT NULL,
    not_forwarded INTEGER NOT NULL,
    ended INTEGER NOT NULL,
    data TEXT NOT NULL
) STRICT;
CREATE INDEX calls_time ON calls (time);
CREATE INDEX calls_side ON calls (side);
CREATE INDEX calls_source ON calls (source);
CREATE INDEX calls_destination ON calls (destination);
CREATE INDEX calls_source_time ON calls (source, time);
CREATE INDEX calls_destination_time ON calls (destination, time);
CREATE INDEX calls_emergency ON calls (id) WHERE emergency;
CREATE INDEX calls_not_forwarded ON calls (id) WHERE not_forwarded;
CREATE INDEX calls_open ON calls (id) WHERE NOT ended;

CREATE TABLE recordings (id INTEGER PRIMARY KEY, tick INTEGER NOT NULL, call INTEGER NOT NULL, frames BLOB NOT NULL) STRICT;
CREATE INDEX recordings_call ON recordings (call);

CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    tick INTEGER NOT NULL,
    time INTEGER NOT NULL,
    side TEXT NOT NULL,
    source INTEGER NOT NULL,
    destination INTEGER NOT NULL,
    emergency INTEGER NOT NULL,
    not_forwarded INTEGER NOT NULL DEFAULT 0,
    content TEXT NOT NULL,
    words TEXT NOT NULL, -- the text with its case folded
    data TEXT NOT NULL
) STRICT;
CREATE INDEX messages_time ON messages (time);
CREATE INDEX messages_source ON messages (source);
CREATE INDEX messages_destination ON messages (destination);

CREATE TABLE positions (
    id INTEGER PRIMARY KEY,
    tick INTEGER NOT NULL,
    time INTEGER NOT NULL,
    side TEXT NOT NULL,
    source INTEGER NOT NULL,
    data TEXT NOT NULL
) STRICT;
CREATE INDEX positions_time ON positions (time);
CREATE INDEX positions_source ON positions (source);

CREATE TABLE audit (id INTEGER PRIMARY KEY, tick INTEGER NOT NULL, time INTEGER NOT NULL, words TEXT NOT NULL, data TEXT NOT NULL) STRICT;

CREATE TABLE held (id INTEGER PRIMARY KEY, tick INTEGER NOT NULL, data TEXT NOT NULL) STRICT;

CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload BLOB) STRICT;

CREATE TABLE directory (kind TEXT NOT NULL, number INTEGER NOT NULL, name TEXT NOT NULL, PRIMARY KEY (kind, number)) STRICT;

CREATE TABLE users (name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, hash TEXT NOT NULL, created INTEGER NOT NULL) STRICT;
CREATE TABLE sessions (hash TEXT PRIMARY KEY, user TEXT NOT NULL COLLATE NOCASE, expires_tick INTEGER NOT NULL) STRICT;
CREATE TABLE tokens (name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, created INTEGER NOT NULL) STRICT;
