-- Stage B of the home organization. The runner counts, backfills and counts
-- again before this runs: see gates.go.
ALTER TABLE users ALTER COLUMN organization_id SET NOT NULL;

ALTER TABLE users ADD CONSTRAINT users_home FOREIGN KEY (organization_id) REFERENCES orgs ON DELETE RESTRICT NOT VALID;
ALTER TABLE users VALIDATE CONSTRAINT users_home;

-- Deferred, because the user and the membership each need the other.
ALTER TABLE users ADD CONSTRAINT users_home_membership FOREIGN KEY (organization_id, id)
    REFERENCES org_members (org_id, user_id) DEFERRABLE INITIALLY DEFERRED NOT VALID;
ALTER TABLE users VALIDATE CONSTRAINT users_home_membership;

-- The keys cannot see soft deletion. The trigger's argument is the column that names the organization.
CREATE FUNCTION refuse_deleted_home() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    home    bigint := to_jsonb(NEW) ->> TG_ARGV[0];
    deleted timestamptz;
BEGIN
    SELECT deleted_at INTO deleted FROM orgs WHERE id = home FOR SHARE;
    IF deleted IS NOT NULL AND EXISTS (SELECT FROM users WHERE organization_id = home AND deleted_at IS NULL) THEN
        RAISE foreign_key_violation USING CONSTRAINT = 'users_home', MESSAGE = 'a deleted organization cannot be someone''s home';
    END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER refuse_deleted_home AFTER UPDATE OF deleted_at ON orgs
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse_deleted_home('id');
CREATE CONSTRAINT TRIGGER refuse_deleted_home AFTER INSERT OR UPDATE OF organization_id ON users
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse_deleted_home('organization_id');
