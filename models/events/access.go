package events

import "forge/models/platform/outbox"

// CredentialsOrphaned says that deploy keys or webhooks were switched off, because the user who added them
// is no longer an administrator. Its payload is Orphans.
const CredentialsOrphaned outbox.Kind = "access.credentials_orphaned"

// These kinds appear only in the audit log.
const (
	DeployKeyOrphaned outbox.Kind = "repo.deploy_key_orphaned"
	DeployKeyAdopted  outbox.Kind = "repo.deploy_key_adopted"
	WebhookOrphaned   outbox.Kind = "webhook.orphaned"
	WebhookAdopted    outbox.Kind = "webhook.adopted"
)

// Orphans counts the credentials that were switched off.
type Orphans struct {
	DeployKeys int `json:"orphaned_keys,omitempty"`
	Webhooks   int `json:"orphaned_webhooks,omitempty"`
}
