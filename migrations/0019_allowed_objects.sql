-- The git objects that a site administrator lets into any repository, although a push or an import would be refused for them.
CREATE TABLE allowed_objects (
    id         text PRIMARY KEY CHECK (id ~ '^[0-9a-f]{40}$'),
    created_at timestamptz NOT NULL DEFAULT now()
);
