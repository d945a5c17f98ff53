// Package settings reads Forge's settings from flags, the environment and an
// environment file. One table declares them all, and the docs come from it.
package settings

import (
	"log/slog"
	netmail "net/mail"
	"net/netip"
	"net/url"

	"forge/models"
	"forge/models/platform/mail"
	"forge/models/platform/outbound"
)

// Settings holds the validated values. A setting without a default is zero unless it was given.
type Settings struct {
	DataDir        string // absolute
	HTTPAddr       string
	SSHAddr        string
	URL            *url.URL
	SSHURL         *url.URL
	TLSCert        string
	TLSKey         string
	ACMEEmail      string
	ACMEURL        string
	TrustedProxies []netip.Prefix
	DatabaseURL    string
	RedisURL       string
	Blobs          Blobs
	SMTP           *mail.SMTP
	MailFrom       *netmail.Address
	SecretKey      string
	UnsubscribeKey string
	Signup         string
	SignupOrg      string
	GitHubAPIURL   string
	OutboundAllow  outbound.Policy
	Roles          Roles
	MetricsAddr    string
	LogFormat      string
	LogLevel       slog.Level
	Limits         models.Limits
}

type Roles struct{ Web, SSH, Worker bool }

// A setting is one row of the table. Its variable is FORGE_<name>, and its flag the name in lower case with dashes.
type setting struct {
	name    string
	initial string // the default, parsed like any other value
	unset   string // for the docs: what happens if a setting without a default is not given
	secret  bool   // also takes a _FILE form, and is never shown
	meaning string
	set     func(value string) error
}

// table lists the settings, each bound to its field in s.
func (s *Settings) table() []setting {
	rows := []setting{
		{name: "DATA_DIR", initial: "./data", set: into(&s.DataDir, folder),
			meaning: "Folder for repositories, uploads, host keys, the secret and the private services"},
		{name: "HTTP_ADDR", initial: "127.0.0.1:3000", set: into(&s.HTTPAddr, listenAddress),
			meaning: "Where to listen for HTTP or HTTPS"},
		{name: "SSH_ADDR", initial: "127.0.0.1:2222", set: into(&s.SSHAddr, listenAddress),
			meaning: "Where to listen for SSH"},
		{name: "URL", unset: "From the HTTP address", set: into(&s.URL, siteURL),
			meaning: "How people reach the site, for links and clone URLs"},
		{name: "SSH_URL", unset: "From the site's host and the SSH port", set: into(&s.SSHURL, sshURL),
			meaning: "How people reach SSH, such as ssh://git@forge.example.com"},
		{name: "TLS_CERT", set: into(&s.TLSCert, file),
			meaning: "PEM file with the certificate chain, to serve HTTPS"},
		{name: "TLS_KEY", set: into(&s.TLSKey, file),
			meaning: "PEM file with that certificate's private key"},
		{name: "ACME_EMAIL", set: into(&s.ACMEEmail, email),
			meaning: "Serve HTTPS with automatic certificates, accepting the authority's terms under this address"},
		{name: "ACME_URL", initial: "https://acme-v02.api.letsencrypt.org/directory", set: into(&s.ACMEURL, urlOf("https")),
			meaning: "Directory of the authority that issues those certificates"},
		{name: "TRUSTED_PROXIES", set: into(&s.TrustedProxies, networks),
			meaning: "Addresses or ranges whose X-Forwarded-* headers are trusted"},
		{name: "DATABASE_URL", unset: "A private one, which Forge starts", secret: true, set: into(&s.DatabaseURL, databaseURL),
			meaning: "An outside PostgreSQL, such as postgres://forge:password@db/forge"},
		{name: "REDIS_URL", unset: "A private one, which Forge starts", secret: true, set: into(&s.RedisURL, redisURL),
			meaning: "An outside Redis, such as redis://cache:6379/0; with ?master_name=NAME, a Sentinel"},
		{name: "BLOB_URL", unset: "blobs/ in the data folder", secret: true, set: into(&s.Blobs, blobsURL),
			meaning: "Where avatars, attachments and LFS objects go: a folder, or a bucket such as s3://KEY:SECRET@bucket/prefix?region=eu-west-1"},
		{name: "SMTP_URL", unset: "Each mail is written to mail/*.eml in the data folder", secret: true, set: into(&s.SMTP, mail.ParseSMTP),
			meaning: "The mail server, such as smtp://user:password@mail.example.com:587, or smtps:// for TLS from the start"},
		{name: "MAIL_FROM", unset: "forge@ the site's host", set: into(&s.MailFrom, sender),
			meaning: "The sender of mail, an address with or without a name"},
		{name: "SECRET_KEY", unset: "Generated once, in secret.key in the data folder", secret: true, set: into(&s.SecretKey, secretKey),
			meaning: "The secret from which the keys for encryption and signatures derive"},
		{name: "UNSUBSCRIBE_KEY", unset: "Derived from the secret", secret: true, set: into(&s.UnsubscribeKey, secretKey),
			meaning: "Signs the unsubscribe links in mail. Changing it voids those links and nothing else"},
		{name: "SIGNUP", initial: "invite", set: into(&s.Signup, oneOf("invite", "open", "closed")),
			meaning: "Who may sign up. invite: with an invitation or join code; open: anyone; closed: only forge admin"},
		{name: "SIGNUP_ORG", set: into(&s.SignupOrg, name),
			meaning: "Under open sign-up, the organization for those who name none"},
		{name: "GITHUB_API_URL", initial: "https://api.github.com", set: into(&s.GitHubAPIURL, urlOf("https", "http")),
			meaning: "The API that imports read; for GitHub Enterprise Server, https://HOST/api/v3"},
		{name: "OUTBOUND_ALLOW", set: into(&s.OutboundAllow, outbound.Parse),
			meaning: "Private hosts, addresses or ranges that imports and webhooks may reach, such as git.internal,10.0.0.0/8"},
		{name: "ROLES", initial: "web,ssh,worker", set: into(&s.Roles, roles),
			meaning: "What this node runs"},
		{name: "METRICS_ADDR", set: into(&s.MetricsAddr, listenAddress),
			meaning: "Where to serve /metrics for Prometheus, to anyone who can reach it"},
		{name: "LOG_FORMAT", initial: "text", set: into(&s.LogFormat, oneOf("text", "json")),
			meaning: "Format of the log on standard error: text or json"},
		{name: "LOG_LEVEL", initial: "info", set: into(&s.LogLevel, logLevel),
			meaning: "The lowest level that is logged: debug, info, warn or error"},
	}
	for _, limit := range s.Limits.All() {
		rows = append(rows, limitSetting(limit))
	}
	return rows
}

// into returns a setter that parses a value and stores it in field.
func into[T any](field *T, parse func(string) (T, error)) func(string) error {
	return func(value string) (err error) {
		*field, err = parse(value)
		return err
	}
}
