// Package core builds every service, and passes each one its dependencies. No other package builds a service.
package core

import (
	"log/slog"

	"github.com/redis/go-redis/v9"

	"forge/models"
	"forge/models/accounts"
	"forge/models/accounts/people"
	"forge/models/checks"
	"forge/models/events"
	"forge/models/imports"
	"forge/models/issues"
	"forge/models/issues/attachments"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/issues/templates"
	"forge/models/notify"
	"forge/models/orgs"
	"forge/models/orgs/teams"
	"forge/models/platform"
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
	"forge/models/present/hookpayload"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/models/purge"
	"forge/models/refs"
	"forge/models/refs/protection"
	"forge/models/repos"
	"forge/models/repos/code"
	"forge/models/repos/feed"
	"forge/models/repos/lfs"
	"forge/models/repos/offboarding"
	"forge/models/repos/packing"
	"forge/models/repos/stats"
	"forge/models/upkeep"
	"forge/models/webhooks"
)

// Config holds the open stores and the settings of an installation. The caller closes the stores.
type Config struct {
	DB       *db.DB
	Redis    redis.UniversalClient
	Git      *git.Store
	Blobs    *blobs.Store
	Site     urls.Site
	Limits   models.Limits
	Secret   string // FORGE_SECRET_KEY
	Mail     mail.Config
	Accounts accounts.Config
	Notify   notify.Config
	Log      *slog.Logger

	Outbound  outbound.Policy
	GitHubAPI string
}

// Services is what a front end receives: every operation, and no access to the database.
type Services struct {
	*platform.Shared

	Accounts *accounts.Service
	Code     *code.Service
	Notify   *notify.Service
	Orgs     *orgs.Service
	Teams    *teams.Service
	Repos    *repos.Service
	Stats    *stats.Service
	LFS      *lfs.Service
	Imports  *imports.Service
	Webhooks *webhooks.Service
	Feed     *feed.Service
	People   *people.Service

	Offboarding *offboarding.Service

	Issues      *issues.Service
	Labels      *labels.Service
	Milestones  *milestones.Service
	Attachments *attachments.Service
	Templates   *templates.Service

	Refs        *refs.Service
	Pulls       *pulls.Service
	Checks      *checks.Service
	Protections *protection.Service
	Purge       *purge.Service

	Packing *packing.Service
	Upkeep  *upkeep.Service
	Queues  *events.Monitor

	REST         *rest.Builder
	HookPayloads *hookpayload.Service
}

// New builds the services and the platform that they run on. It does no I/O.
func New(config Config) (*Services, *platform.Platform) {
	p := newPlatform(config)
	s := &Services{Shared: &p.Shared}
	s.Queues = events.NewMonitor(p.DB)
	s.Notify = notify.New(p, config.Notify)

	s.Offboarding = offboarding.New(p)
	s.Repos = repos.New(p, s.Offboarding)
	s.LFS = lfs.New(p)
	s.Code = code.New(p, s.LFS)
	s.Stats = stats.New(p)
	s.Feed = feed.New(p)
	s.Packing = packing.New(p)

	s.Orgs = orgs.New(p, s.Repos, s.Notify, s.Offboarding)
	s.Teams = teams.New(p, s.Offboarding)
	s.Accounts = accounts.New(p, s.Orgs, s.Repos, s.Offboarding, config.Accounts)
	s.People = people.New(p)

	s.Labels = labels.New(p)
	s.Milestones = milestones.New(p)
	s.Attachments = attachments.New(p)
	s.Templates = templates.New(p)
	s.Issues = issues.New(p, s.Templates, s.Attachments)

	s.Checks = checks.New(p)
	s.Protections = protection.New(p, s.Checks)
	s.Refs = refs.New(p, s.Repos, s.LFS, s.Issues, s.Protections)
	s.Pulls = pulls.New(p, s.Issues, s.Code, s.LFS, s.Checks, s.Protections, s.Refs)

	s.Imports = imports.New(p, config.GitHubAPI, s.Repos, s.LFS, s.Stats, s.Protections, s.Attachments)
	s.Purge = purge.New(p, s.Code, s.Issues, s.LFS, s.Packing)
	s.Upkeep = upkeep.New(p)

	s.REST = rest.New(p, s.Code, s.Pulls)
	s.HookPayloads = hookpayload.New(p, s.REST, s.Issues, s.Pulls)
	s.Webhooks = webhooks.New(p, s.HookPayloads)
	return s, p
}

func newPlatform(config Config) *platform.Platform {
	p := &platform.Platform{
		DB:       config.DB,
		Blobs:    config.Blobs.WithRemovalLock(config.Git.BeginRemoval),
		Outbox:   outbox.New(config.DB),
		Outbound: config.Outbound,
		Shared: platform.Shared{
			Git:       config.Git,
			Live:      live.NewHub(config.Redis),
			Rate:      rate.New(config.Redis, config.Limits.RateWait(), config.Log),
			Admission: admission.New(config.Limits),
			Markup:    markup.New(config.Site.Web, config.Limits.HighlightTime()*2/5),
			Keys:      secrets.NewKeys(config.Secret),
			Metrics:   metrics.New(),
			Site:      config.Site,
			Limits:    config.Limits,
			Log:       config.Log,
		},
	}
	p.Avatars = avatar.NewStore(p.Blobs, p.Limits, p.Log)
	p.Mail = mail.New(config.Mail, p.Site, p.Outbox, p.Keys, p.Metrics, p.Log)
	return p
}
