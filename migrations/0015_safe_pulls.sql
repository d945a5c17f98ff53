-- Merges use the address that is marked here, or else the account's no-reply address.
ALTER TABLE user_emails ADD for_commits boolean NOT NULL DEFAULT false;
CREATE UNIQUE INDEX ON user_emails (user_id) WHERE for_commits;

-- An approval is void once a change of the base has added commits to the diff.
ALTER TABLE pull_reviews ADD voided_by_base boolean NOT NULL DEFAULT false;

-- Earlier approvals do not say what their diff held, so any that was given on another base is void.
UPDATE pull_reviews review SET voided_by_base = true FROM pull_requests pr JOIN issues i ON i.id = pr.issue_id
WHERE review.issue_id = pr.issue_id AND review.verdict = 'approved' AND review.base_branch <> pr.base_branch AND i.merged_at IS NULL;

-- The pushes to a pull request's head by anyone but its author. Unlike rows of pushes, these stay as long as it does.
CREATE TABLE pull_pushes (
    issue_id  bigint NOT NULL REFERENCES issues ON DELETE CASCADE,
    push_id   bigint, -- null for one that was read from the timeline below
    pusher_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
    before_id text NOT NULL, -- the same as after_id if the push only restored the branch
    after_id  text NOT NULL,
    below     boolean NOT NULL DEFAULT false, -- it went to a branch that the head builds on
    UNIQUE (issue_id, push_id)
);
CREATE INDEX ON pull_pushes (pusher_id);

INSERT INTO pull_pushes (issue_id, pusher_id, before_id, after_id)
SELECT i.id, e.actor_id, e.details->>'before', e.details->>'after' FROM issue_events e JOIN issues i ON i.id = e.issue_id
WHERE e.kind IN ('pushed', 'head_ref_force_pushed') AND e.actor_id IS NOT NULL AND e.actor_id IS DISTINCT FROM i.author_id AND i.merged_at IS NULL;

-- The timeline lacks what was pushed before a pull request was opened. Each line of "requested" is "OLD NEW REF".
INSERT INTO pull_pushes (issue_id, push_id, pusher_id, before_id, after_id)
SELECT i.id, p.id, p.pusher_id, CASE WHEN p.created_at < i.created_at THEN before_id ELSE after_id END, after_id
FROM pull_requests pr JOIN issues i ON i.id = pr.issue_id JOIN pushes p ON p.repo_id = pr.head_repo_id JOIN users u ON u.id = p.pusher_id,
    position(convert_to(' refs/heads/' || pr.head_branch || E'\n', 'UTF8') IN p.requested) AS name_at,
    encode(substring(p.requested FROM name_at - 81 FOR 40), 'escape') AS before_id,
    encode(substring(p.requested FROM name_at - 40 FOR 40), 'escape') AS after_id
WHERE i.merged_at IS NULL AND name_at > 0 AND p.state <> 'failed' AND p.pusher_id IS DISTINCT FROM i.author_id;

-- Rules for refs/tags/… now protect tags, which have no pull requests and no checks.
UPDATE branch_protections SET require_pull = false, approvals = 0, dismiss_stale = false, checks = '{}' WHERE pattern LIKE 'refs/tags/%';

-- Earlier trial merges did not read .gitattributes.
UPDATE pull_requests SET tried_with = '' WHERE tried_with <> '';
