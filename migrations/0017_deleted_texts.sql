-- A deleted version keeps its row without its text, so that the others keep their numbers.
ALTER TABLE issue_edits ALTER previous_body DROP NOT NULL;

-- A redirect without an issue marks the number of a deleted issue as taken.
ALTER TABLE issue_redirects
    ALTER issue_id DROP NOT NULL,
    DROP CONSTRAINT issue_redirects_issue_id_fkey,
    ADD FOREIGN KEY (issue_id) REFERENCES issues ON DELETE SET NULL;

-- Every title, body and comment of an issue, with their earlier versions, and the reasons for dismissing reviews.
CREATE FUNCTION issue_texts(issue bigint) RETURNS SETOF text LANGUAGE sql STABLE AS $$
    SELECT content FROM (
        SELECT unnest(ARRAY[title, body]) AS content FROM issues WHERE id = issue
        UNION ALL SELECT body FROM issue_comments WHERE issue_id = issue
        UNION ALL SELECT previous_body FROM issue_edits WHERE issue_id = issue
        UNION ALL SELECT unnest(ARRAY[details ->> 'old_title', details ->> 'new_title', details ->> 'note'])
            FROM issue_events WHERE issue_id = issue AND kind IN ('renamed', 'review_dismissed')
    ) texts WHERE content <> ''
$$;

CREATE FUNCTION text_hash(content text) RETURNS bytea LANGUAGE sql STABLE AS $$
    SELECT sha256(convert_to(content, 'UTF8'))
$$;

-- Empties the strings at the paths, such as 'issue.body', except those whose hash is in kept. It returns null if none changes.
CREATE FUNCTION without_texts(document jsonb, paths text[], kept bytea[]) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    keys    text[];
    changed jsonb;
BEGIN
    FOR keys IN SELECT string_to_array(path, '.') FROM unnest(paths) path LOOP
        IF document #>> keys <> '' AND text_hash(document #>> keys) <> ALL (kept) THEN
            changed := jsonb_set(coalesce(changed, document), keys, '""');
        END IF;
    END LOOP;
    RETURN changed;
END $$;

CREATE FUNCTION delivery_issue_id(event text, payload text) RETURNS bigint LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE
        WHEN event IN ('issues', 'issue_comment') THEN payload::json #>> '{issue,id}'
        WHEN event IN ('pull_request', 'pull_request_review') THEN payload::json #>> '{pull_request,id}'
    END::bigint
$$;
CREATE INDEX webhook_deliveries_by_issue ON webhook_deliveries (delivery_issue_id(event, payload));
CREATE INDEX domain_events_by_issue ON domain_events (issue_id) WHERE issue_id IS NOT NULL;

-- An attachment has one row and one file for each repository that holds a copy of it. Nothing reads issue_id any more.
ALTER TABLE attachments
    DROP CONSTRAINT attachments_pkey,
    ADD PRIMARY KEY (id, repo_id),
    ADD unused_since timestamptz; -- when a collection first found that no text uses it

-- Which text uses which attachment is read from the texts through these indexes, so it holds for every writer.
CREATE FUNCTION attachment_ids(content text) RETURNS text[] LANGUAGE sql IMMUTABLE COST 1000 AS $$
    SELECT ARRAY(SELECT DISTINCT hit[1] FROM regexp_matches(content, '/attachments/([A-Za-z0-9_-]{1,64})/', 'g') hit)
$$;
CREATE INDEX issues_by_attachment ON issues USING gin (attachment_ids(body))
    WITH (fastupdate = off) WHERE body LIKE '%/attachments/%';
CREATE INDEX issue_comments_by_attachment ON issue_comments USING gin (attachment_ids(body))
    WITH (fastupdate = off) WHERE body LIKE '%/attachments/%';
CREATE INDEX pull_threads_by_attachment ON pull_threads USING gin (attachment_ids(pending_body))
    WITH (fastupdate = off) WHERE pending_body LIKE '%/attachments/%';
CREATE INDEX milestones_by_attachment ON milestones USING gin (attachment_ids(description))
    WITH (fastupdate = off) WHERE description LIKE '%/attachments/%';

-- The attachments that the Markdown files at a repository's branches and tags link to. A job rewrites the row when those refs change.
CREATE TABLE document_links (
    repo_id        bigint PRIMARY KEY REFERENCES repos ON DELETE CASCADE,
    refs_version   bytea NOT NULL,
    attachment_ids text[] NOT NULL
);
CREATE INDEX ON document_links USING gin (attachment_ids) WITH (fastupdate = off);

-- A text uses the copy in its own repository or, if that has none, every copy. Given an owner, only that owner's repositories count.
CREATE FUNCTION attachment_is_used(attachment text, repo bigint, of_owner bigint DEFAULT NULL)
RETURNS boolean LANGUAGE plpgsql STABLE SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM (
            SELECT repo_id FROM issues WHERE body LIKE '%/attachments/%' AND attachment_ids(body) @> ARRAY[attachment]
            UNION ALL SELECT (SELECT repo_id FROM issues WHERE id = issue_id) FROM issue_comments
                WHERE body LIKE '%/attachments/%' AND attachment_ids(body) @> ARRAY[attachment]
            UNION ALL SELECT (SELECT repo_id FROM issues WHERE id = issue_id) FROM pull_threads
                WHERE pending_body LIKE '%/attachments/%' AND attachment_ids(pending_body) @> ARRAY[attachment]
            UNION ALL SELECT repo_id FROM milestones
                WHERE description LIKE '%/attachments/%' AND attachment_ids(description) @> ARRAY[attachment]
            UNION ALL SELECT repo_id FROM document_links WHERE attachment_ids @> ARRAY[attachment]
        ) used
        WHERE (used.repo_id = repo OR NOT EXISTS (SELECT FROM attachments WHERE id = attachment AND repo_id = used.repo_id))
            AND (of_owner IS NULL OR of_owner = (SELECT owner_id FROM repos WHERE id = used.repo_id)));
END $$;

-- Transfers used to take an attachment away from the other texts that showed it. A job gives each of those repositories a copy.
INSERT INTO domain_events (kind, queue, repo_id, payload)
SELECT DISTINCT 'attachment.copy', 'slow', transfer.source_repo_id, jsonb_build_object('id', a.id, 'from_repo_id', a.repo_id)
FROM attachments a JOIN issue_events transfer ON transfer.issue_id = a.issue_id AND transfer.kind = 'transferred'
WHERE transfer.source_repo_id <> a.repo_id AND EXISTS (
    SELECT FROM (
        SELECT repo_id, coalesce(edited_at, created_at) AS written_at FROM issues
        WHERE body LIKE '%/attachments/%' AND attachment_ids(body) @> ARRAY[a.id]
        UNION ALL SELECT (SELECT repo_id FROM issues WHERE id = issue_id), coalesce(edited_at, created_at) FROM issue_comments
        WHERE body LIKE '%/attachments/%' AND attachment_ids(body) @> ARRAY[a.id]
    ) used WHERE used.repo_id = transfer.source_repo_id AND used.written_at < transfer.created_at);

-- Transfers out of a private repository used to write its name before each #12. The repository may since have been renamed
-- or purged, so the name is read from the transfer's own edit: the one just before its event that added nothing but a name.
DO $$
DECLARE
    moved record;
BEGIN
    FOR moved IN
        SELECT DISTINCT transfer.issue_id, added.name, 'repositories/' || coalesce(transfer.source_repo_id, 0) || '#' AS by_id,
            '(?<![[:alnum:]_/-])' || replace(added.name, '.', '\.') || '#(?=[1-9])' AS by_name
        FROM issue_events transfer
        LEFT JOIN repos source ON source.id = transfer.source_repo_id
        JOIN issue_edits edit ON edit.issue_id = transfer.issue_id AND edit.editor_id IS NOT DISTINCT FROM transfer.actor_id
            AND edit.created_at BETWEEN transfer.created_at - interval '10 minutes' AND transfer.created_at,
        LATERAL (SELECT coalesce(
            (SELECT previous_body FROM issue_edits WHERE issue_id = edit.issue_id
                AND coalesce(comment_id, 0) = coalesce(edit.comment_id, 0) AND id > edit.id ORDER BY id LIMIT 1),
            (SELECT body FROM issue_comments WHERE id = edit.comment_id),
            (SELECT body FROM issues WHERE id = edit.issue_id)) AS body) result,
        LATERAL (SELECT DISTINCT hit[1] AS name
            FROM regexp_matches(result.body, '([A-Za-z0-9][A-Za-z0-9-]*/[A-Za-z0-9._-]+)#[1-9]', 'g') hit) added
        WHERE transfer.kind = 'transferred' AND coalesce(source.private, true)
            AND regexp_replace(replace(result.body, added.name || '#', '#'), '[ \\#]|GH-', '', 'gi')
                = regexp_replace(replace(edit.previous_body, added.name || '#', '#'), '[ \\#]|GH-', '', 'gi')
            AND length(result.body) > length(edit.previous_body)
            AND NOT EXISTS ( -- someone wrote another repository's name by hand
                SELECT FROM repos other JOIN principals owner ON owner.id = other.owner_id
                WHERE owner.slug = split_part(added.name, '/', 1)::citext AND other.name = split_part(added.name, '/', 2)::citext
                    AND other.id IS DISTINCT FROM transfer.source_repo_id AND other.created_at < transfer.created_at)
    LOOP
        UPDATE issues SET body = regexp_replace(body, moved.by_name, moved.by_id, 'g'), html = '', html_version = 0, revision = revision + 1
        WHERE id = moved.issue_id AND body ~ moved.by_name;
        UPDATE issue_comments SET body = regexp_replace(body, moved.by_name, moved.by_id, 'g'), html = '', html_version = 0, revision = revision + 1
        WHERE issue_id = moved.issue_id AND body ~ moved.by_name;
        UPDATE issue_edits SET previous_body = regexp_replace(previous_body, moved.by_name, moved.by_id, 'g')
        WHERE issue_id = moved.issue_id AND previous_body ~ moved.by_name;
        -- A search finds a text only if its folded form has the term, so the words that stay in the index tell nothing.
        UPDATE issue_search SET folded = replace(folded, lower(moved.name) || '#', moved.by_id) WHERE issue_id = moved.issue_id;
        -- In JSON the name may follow an escape such as \n, which by_name would take for a letter.
        UPDATE domain_events SET payload = replace(payload::text, moved.name || '#', moved.by_id)::jsonb
        WHERE issue_id = moved.issue_id AND payload ->> 'old_body' IS NOT NULL;
        UPDATE webhook_deliveries SET payload = replace(payload, moved.name || '#', moved.by_id), response_body = ''
        WHERE delivery_issue_id(event, payload) = moved.issue_id AND strpos(payload, moved.name || '#') > 0;
    END LOOP;
END $$;

-- Comments that were deleted earlier are still in the events and the webhook deliveries of the last week.
UPDATE webhook_deliveries SET payload = jsonb_set(payload::jsonb #- '{changes,body}', '{comment,body}', '""')::text, response_body = ''
WHERE CASE WHEN event = 'issue_comment' THEN NOT EXISTS (SELECT FROM issue_comments WHERE id = (payload::json #>> '{comment,id}')::bigint) END;
UPDATE domain_events SET payload = payload - 'old_body'
WHERE kind IN ('comment.edited', 'comment.deleted') AND NOT EXISTS (SELECT FROM issue_comments WHERE id = (payload ->> 'comment_id')::bigint);
