-- Part of the key of everything that a node caches from the repository's objects.
ALTER TABLE repos ADD object_removals int NOT NULL DEFAULT 0;

-- The commits and tags that no ref reaches, and the trees and blobs that belong to no commit.
-- Each is deleted 30 days after it was first found so. A purge sets found_at to -infinity.
CREATE TABLE unreachable_objects (
    repo_id   bigint NOT NULL REFERENCES repos ON DELETE CASCADE,
    object_id text NOT NULL,
    found_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (repo_id, object_id)
);

-- When each repository was last looked through for unreachable objects, and what the next look must do besides.
CREATE TABLE repo_pruning (
    repo_id            bigint PRIMARY KEY REFERENCES repos ON DELETE CASCADE,
    scheduled_at       timestamptz NOT NULL DEFAULT '-infinity',
    removed_at         timestamptz, -- when objects were last deleted
    drop_inherited     boolean NOT NULL DEFAULT false, -- a fork that got its parent's unreachable objects
    drop_earlier_heads boolean NOT NULL DEFAULT false  -- it may have become public with the earlier heads of its pull requests
);

-- A fork whose parent was purged is known by its guards, or by a last push that is older than itself.
-- Only an organization has an audit log, which can show that none of its repositories was ever private.
INSERT INTO repo_pruning (repo_id, drop_inherited, drop_earlier_heads)
SELECT * FROM (
    SELECT id,
        parent_id IS NOT NULL OR guard_ids <> '{}' OR coalesce(pushed_at < created_at, false) AND source_url = '' AS drop_inherited,
        NOT private AND EXISTS (SELECT FROM pull_requests WHERE base_repo_id = r.id) AND (owner_org_id IS NULL OR EXISTS (
            SELECT FROM audit_log WHERE org_id = r.owner_org_id AND action IN ('repo.publicized', 'repo.transferred'))) AS drop_earlier_heads
    FROM repos r
) found WHERE drop_inherited OR drop_earlier_heads;
