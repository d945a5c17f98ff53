-- Stage A of the home organization: nodes that do not fill the column yet keep working.
ALTER TABLE users ADD COLUMN organization_id bigint;
CREATE INDEX ON users (organization_id);

-- Gives a user the home that the rule names: the oldest membership, else a new NAME-org.
-- It is SQL because the backfill of stage B and the operations must share it.
CREATE FUNCTION rehome_user(person bigint) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    account users := (SELECT u FROM users u WHERE u.id = person);
    home    bigint;
    attempt int := 1;
    suffix  text := '-org';
BEGIN
    SELECT m.org_id INTO home FROM org_members m JOIN orgs o ON o.id = m.org_id
    WHERE m.user_id = person AND o.deleted_at IS NULL ORDER BY m.created_at, m.org_id LIMIT 1 FOR SHARE;
    WHILE home IS NULL LOOP
        BEGIN
            INSERT INTO orgs (slug, deleted_at)
            VALUES (rtrim(left(account.login::text, 39 - length(suffix)), '-') || suffix, account.deleted_at) RETURNING id INTO home;
            INSERT INTO org_members (org_id, user_id, role) VALUES (home, person, 'owner');
        EXCEPTION WHEN unique_violation THEN
            home := NULL;
            attempt := attempt + 1;
            suffix := '-org-' || attempt;
        END;
    END LOOP;
    UPDATE users SET organization_id = home WHERE id = person;
    RETURN home;
END $$;
