-- A long job holds a lease on its event while it works, and no transaction.
ALTER TABLE domain_events
    ADD COLUMN lease_token text, -- identifies the run that may write the job's results
    ADD COLUMN lease_until timestamptz, -- after this, another worker may take the job over
    ADD COLUMN lease_lock  text; -- names something that only one job at a time may work on
CREATE UNIQUE INDEX domain_events_lease_lock ON domain_events (lease_lock) WHERE lease_lock IS NOT NULL;

-- How often in a row the source has asked an import to slow down.
ALTER TABLE imports ADD slowdowns int NOT NULL DEFAULT 0;

-- An import that brought nothing over has failed.
UPDATE imports i SET state = 'failed', reason = CASE WHEN target = '' THEN 'No repository could be imported.' ELSE '' END
WHERE state = 'finished' AND EXISTS (SELECT FROM import_entries WHERE import_id = i.id AND state = 'failed')
    AND NOT EXISTS (SELECT FROM import_entries WHERE import_id = i.id AND state = 'imported');

-- A login can pass to another person, so each is tied to its account, as "github.com/583231". A sync fills in the older rows.
ALTER TABLE imported_logins ADD account text, ADD UNIQUE (org_id, account);

-- An imported reaction has a user once its login is mapped.
ALTER TABLE issue_reactions
    ALTER user_id DROP NOT NULL,
    ADD imported_login text NOT NULL DEFAULT '',
    ADD CHECK (user_id IS NOT NULL OR imported_login <> '');

-- The numbers at the source that were taken here, and those that their issues get instead.
CREATE TABLE imported_numbers (
    repo_id       bigint NOT NULL REFERENCES repos ON DELETE CASCADE,
    source_number bigint NOT NULL,
    number        bigint NOT NULL,
    PRIMARY KEY (repo_id, source_number),
    UNIQUE (repo_id, number)
);

-- An issue that was transferred since has its number in a redirect.
INSERT INTO imported_numbers
SELECT item.repo_id, item.key::bigint, min(here.number) FROM imported_items item JOIN (
    SELECT id, repo_id, number FROM issues UNION ALL SELECT issue_id, repo_id, number FROM issue_redirects
) here ON here.id = item.local_id AND here.repo_id = item.repo_id
WHERE item.kind = 'issue' GROUP BY item.repo_id, item.key HAVING min(here.number)::text <> item.key;

-- The texts of these owners still name the old numbers. A job corrects those that are marked here.
UPDATE imported_items SET marks = marks || '{"renumber": "due"}'
WHERE kind IN ('issue', 'comment', 'line_comment') AND repo_id IN (
    SELECT id FROM repos WHERE owner_id IN (SELECT owner_id FROM repos JOIN imported_numbers ON repo_id = id));
INSERT INTO domain_events (kind, queue, repo_id)
SELECT DISTINCT 'import.renumber', 'import', repo_id FROM imported_items WHERE marks ->> 'renumber' = 'due';
