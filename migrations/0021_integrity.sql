-- The hash of an attachment's content, in hexadecimal. A job fills it in for those that were uploaded without one.
ALTER TABLE attachments ADD COLUMN sha256 text;
CREATE INDEX ON attachments (id) WHERE sha256 IS NULL;

-- The files of the SSH host keys that a server has offered to clients. One that is missing later is lost, and is not made anew.
CREATE TABLE served_host_keys (
    file text PRIMARY KEY
);
