package events

import "forge/models/platform/outbox"

// These kinds appear only in the site's audit log, for the operator's commands.
const (
	SecretsDiscarded outbox.Kind = "site.secrets_discarded"
	HostKeysReplaced outbox.Kind = "site.host_keys_replaced"
)
