package events

import "forge/models/platform/outbox"

// These kinds name entries of the audit log, and are never recorded in the outbox.
const (
	DeployKeyOrphaned outbox.Kind = "repo.deploy_key_orphaned"
	DeployKeyAdopted  outbox.Kind = "repo.deploy_key_adopted"
	WebhookOrphaned   outbox.Kind = "webhook.orphaned"
	WebhookAdopted    outbox.Kind = "webhook.adopted"

	VersionDeleted    outbox.Kind = "issue.version_deleted"
	AttachmentDeleted outbox.Kind = "attachment.deleted"

	ObjectsAllowed    outbox.Kind = "objects.allowed"
	ObjectsDisallowed outbox.Kind = "objects.disallowed"
	CommitPurged      outbox.Kind = "repo.commit_purged"

	InvitationRevoked outbox.Kind = "org.invitation_revoked"
	JoinCodeCreated   outbox.Kind = "org.join_code_created"
	JoinCodeRevoked   outbox.Kind = "org.join_code_revoked"
	TeamCreated       outbox.Kind = "team.created"
	TeamUpdated       outbox.Kind = "team.updated"
	TeamDeleted       outbox.Kind = "team.deleted"
	TeamMemberSet     outbox.Kind = "team.member_set"
	TeamMemberRemoved outbox.Kind = "team.member_removed"
	TeamGranted       outbox.Kind = "team.granted"
	TeamRevoked       outbox.Kind = "team.revoked"

	SecretsDiscarded outbox.Kind = "site.secrets_discarded"
	HostKeysReplaced outbox.Kind = "site.host_keys_replaced"

	UserRenamed       outbox.Kind = "user.renamed"
	UserSuspended     outbox.Kind = "user.suspended"
	UserUnsuspended   outbox.Kind = "user.unsuspended"
	UserPromoted      outbox.Kind = "user.promoted"
	UserDemoted       outbox.Kind = "user.demoted"
	UserPasswordReset outbox.Kind = "user.password_reset"
	ViewingStarted    outbox.Kind = "viewing.started"
	ViewingWrote      outbox.Kind = "viewing.wrote"
	ViewingStopped    outbox.Kind = "viewing.stopped"

	WebhookCreated outbox.Kind = "webhook.created"
	WebhookEdited  outbox.Kind = "webhook.edited"
	WebhookDeleted outbox.Kind = "webhook.deleted"

	ImportStarted     outbox.Kind = "import.started"
	ImportCancelled   outbox.Kind = "import.cancelled"
	ImportLoginMapped outbox.Kind = "import.login_mapped"
)
