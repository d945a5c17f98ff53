-- A long job holds a lease on its event while it works, and no transaction.
ALTER TABLE domain_events
    ADD COLUMN lease_token text, -- identifies the run that may write the job's results
    ADD COLUMN lease_until timestamptz, -- after this, another worker may take the job over
    ADD COLUMN lease_lock  text; -- names something that only one job at a time may work on
CREATE UNIQUE INDEX domain_events_lease_lock ON domain_events (lease_lock) WHERE lease_lock IS NOT NULL;
