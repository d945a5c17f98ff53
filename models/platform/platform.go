// Package platform bundles the stores and settings that operations use. Its subpackages hold no rules about users or repositories.
package platform

import (
	"log/slog"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/avatar"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/live"
	"forge/models/platform/mail"
	"forge/models/platform/markup"
	"forge/models/platform/metrics"
	"forge/models/platform/outbound"
	"forge/models/platform/outbox"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
	"forge/models/platform/urls"
)

// Platform holds the stores and settings of one installation. Every service has the same one.
type Platform struct {
	Shared

	DB       *db.DB
	Blobs    *blobs.Store
	Outbox   *outbox.Outbox
	Outbound outbound.Policy
}

// Shared is the part of the platform that front ends may use too. It gives no access to the database.
type Shared struct {
	Git       *git.Store
	Live      *live.Hub
	Rate      *rate.Limiter
	Admission *admission.Controller
	Markup    *markup.Parser
	Mail      *mail.Mailer
	Avatars   *avatar.Store
	Keys      secrets.Keys
	Metrics   *metrics.Metrics
	Site      urls.Site
	Limits    models.Limits
	Log       *slog.Logger
}
