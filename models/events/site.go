package events

import "forge/models/platform/outbox"

// What the site's audit log records of the operator's work on the installation itself.
const (
	SecretsDiscarded outbox.Kind = "site.secrets_discarded"
	HostKeysReplaced outbox.Kind = "site.host_keys_replaced"
)
