-- A push is checked once pruning has found its refs where it left them, and has packed them. Until then its row shows a lost ref.
-- Earlier pushes are exempt, since an import may have moved their refs without a record.
ALTER TABLE pushes ADD checked boolean NOT NULL DEFAULT true;
ALTER TABLE pushes ALTER checked SET DEFAULT false;

-- Withheld content is served only to people with write access, until someone uploads it again.
ALTER TABLE lfs_objects ADD withheld boolean NOT NULL DEFAULT false;
