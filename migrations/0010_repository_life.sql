CREATE TABLE stars (
    repo_id    bigint NOT NULL REFERENCES repos ON DELETE CASCADE,
    user_id    bigint NOT NULL REFERENCES users ON DELETE CASCADE,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (repo_id, user_id)
);
CREATE INDEX ON stars (user_id);

CREATE FUNCTION count_stars() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE repos SET stars = stars + CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END WHERE id = coalesce(NEW.repo_id, OLD.repo_id);
    RETURN NULL;
END $$;
CREATE TRIGGER count_stars AFTER INSERT OR DELETE ON stars FOR EACH ROW EXECUTE FUNCTION count_stars();

-- Whoever has no row takes part only: the level 'participating'.
CREATE TABLE repo_watches (
    repo_id bigint NOT NULL REFERENCES repos ON DELETE CASCADE,
    user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
    level   text NOT NULL CHECK (level IN ('all', 'ignore')),
    PRIMARY KEY (repo_id, user_id)
);
CREATE INDEX ON repo_watches (user_id);

-- What a job reads from the default branch, so that lists never open a repository.
CREATE TABLE repo_stats (
    repo_id        bigint PRIMARY KEY REFERENCES repos ON DELETE CASCADE,
    commit_id      text NOT NULL,
    languages      jsonb NOT NULL,
    weekly_commits int[] NOT NULL, -- oldest first, ending with the week of measured_at
    measured_at    timestamptz NOT NULL
);

-- Git LFS content is stored once, by its hash. Its row comes before its first byte, and goes after its last.
CREATE TABLE lfs_contents (
    oid             text PRIMARY KEY,
    upload_began_at timestamptz NOT NULL DEFAULT now()
);

-- Only a row here lets a repository's readers have the content.
CREATE TABLE lfs_objects (
    repo_id    bigint NOT NULL REFERENCES repos ON DELETE CASCADE,
    oid        text NOT NULL REFERENCES lfs_contents,
    size_bytes bigint NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (repo_id, oid)
);
CREATE INDEX ON lfs_objects (oid);

-- Objects sent ahead of the push that creates their repository.
CREATE TABLE lfs_early_objects (
    uploader_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
    owner_id    bigint NOT NULL,
    name        citext NOT NULL,
    oid         text NOT NULL REFERENCES lfs_contents,
    size_bytes  bigint NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (uploader_id, owner_id, name, oid)
);
CREATE INDEX ON lfs_early_objects (oid);

-- What the dashboard tells of.
CREATE INDEX domain_events_feed ON domain_events (repo_id, id)
    WHERE kind IN ('repo.created', 'repo.pushed', 'issue.opened', 'issue.closed', 'issue.reopened', 'issue.merged', 'comment.created');

CREATE TABLE org_pins (
    org_id   bigint NOT NULL REFERENCES orgs ON DELETE CASCADE,
    repo_id  bigint PRIMARY KEY REFERENCES repos ON DELETE CASCADE,
    position int NOT NULL,
    UNIQUE (org_id, position)
);
CREATE INDEX ON repos (owner_id, stars DESC, updated_at DESC, id DESC) WHERE NOT private;
CREATE INDEX ON repos (owner_id) WHERE guard_ids <> '{}';
CREATE INDEX ON repos (deleted_at) WHERE deleted_at IS NOT NULL;

-- How many repositories an owner has: in all (an empty value), by language and by topic.
-- Private forks are left out, since even an owner may be barred from one.
CREATE TABLE owner_tallies (
    owner_id bigint NOT NULL,
    private  boolean NOT NULL,
    kind     text NOT NULL,
    value    text NOT NULL,
    repos    int NOT NULL,
    PRIMARY KEY (owner_id, private, kind, value)
);

CREATE FUNCTION repo_facets(language text, topics text[]) RETURNS TABLE (kind text, value text) LANGUAGE sql IMMUTABLE AS $$
    SELECT 'all', '' UNION ALL SELECT 'language', language WHERE language <> '' UNION ALL SELECT 'topic', unnest(topics)
$$;

CREATE FUNCTION tally_repo(repo repos, amount int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF repo.id IS NULL OR repo.deleted_at IS NOT NULL OR repo.provisional OR (repo.private AND repo.guard_ids <> '{}') THEN
        RETURN;
    END IF;
    INSERT INTO owner_tallies AS kept SELECT repo.owner_id, repo.private, kind, value, amount FROM repo_facets(repo.language, repo.topics)
    ON CONFLICT (owner_id, private, kind, value) DO UPDATE SET repos = kept.repos + amount;
    DELETE FROM owner_tallies WHERE amount < 0 AND owner_id = repo.owner_id AND repos = 0;
    -- Anyone may see the number of forks, so only public ones count.
    UPDATE repos SET forks = forks + amount WHERE id = repo.parent_id AND NOT repo.private;
END $$;

CREATE FUNCTION keep_repo_tallies() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tally_repo(OLD, -1), tally_repo(NEW, 1);
    DELETE FROM org_pins WHERE repo_id = NEW.id AND (NEW.private OR NEW.deleted_at IS NOT NULL OR org_id <> NEW.owner_id);
    RETURN NULL;
END $$;
CREATE TRIGGER tally_added AFTER INSERT OR DELETE ON repos FOR EACH ROW EXECUTE FUNCTION keep_repo_tallies();
CREATE TRIGGER tally_changed AFTER UPDATE ON repos FOR EACH ROW
    WHEN ((OLD.owner_id, OLD.private, OLD.provisional, OLD.deleted_at, OLD.guard_ids, OLD.language, OLD.topics)
        IS DISTINCT FROM (NEW.owner_id, NEW.private, NEW.provisional, NEW.deleted_at, NEW.guard_ids, NEW.language, NEW.topics))
    EXECUTE FUNCTION keep_repo_tallies();
