-- While this waits for its lock, as behind a running pg_dump, the calls of the replicas that are
-- still serving queue up behind it. So it gives up early.
SET LOCAL lock_timeout = '3s';

-- A name is UTF-8 in a bytea, since text cannot hold U+0000 and depends on the database's encoding.
ALTER TABLE abst_sessions ADD COLUMN name bytea;

CREATE INDEX abst_sessions_name_idx ON abst_sessions (name, id) WHERE name IS NOT NULL;
