package events

import "forge/models/platform/outbox"

// CredentialsOrphaned says that deploy keys or webhooks of a repository or an organization were switched off,
// because whoever added them is no longer an administrator. It carries an Orphans.
const CredentialsOrphaned outbox.Kind = "access.credentials_orphaned"

// What only the audit log records.
const (
	DeployKeyOrphaned outbox.Kind = "repo.deploy_key_orphaned"
	DeployKeyAdopted  outbox.Kind = "repo.deploy_key_adopted"
	WebhookOrphaned   outbox.Kind = "webhook.orphaned"
	WebhookAdopted    outbox.Kind = "webhook.adopted"
)

// Orphans counts what was switched off.
type Orphans struct {
	DeployKeys int `json:"orphaned_keys,omitempty"`
	Webhooks   int `json:"orphaned_webhooks,omitempty"`
}
