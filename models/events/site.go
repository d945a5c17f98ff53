package events

// What the site's audit log records of the operator's work on the installation itself.
const (
	SecretsDiscarded Kind = "site.secrets_discarded"
	HostKeysReplaced Kind = "site.host_keys_replaced"
)
