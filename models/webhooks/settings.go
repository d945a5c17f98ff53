package webhooks

import (
	"cmp"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/text"
)

const (
	maxURLChars    = 2000
	maxSecretBytes = 1024
	maskedPassword = "xxxxx" // as url.URL.Redacted writes it
)

// The content types. With Form, the JSON is sent in the form field "payload".
const (
	JSON = "json"
	Form = "form"
)

// Default returns a new webhook with the default settings and no URL.
func Default() *models.Webhook {
	return &models.Webhook{ContentType: JSON, Events: []string{"push"}, Active: true}
}

// Settings is a user's input for creating or editing a webhook. A nil field is left unchanged.
type Settings struct {
	URL         *string
	ContentType *string
	Secret      *string // used byte for byte; empty for none
	InsecureSSL *bool   // accept any certificate
	Active      *bool

	Events       []string // replaces the current events
	AddEvents    []string
	RemoveEvents []string
}

// apply validates the settings and copies them to hook.
func (s *Service) apply(hook *models.Webhook, edit Settings) (err error) {
	if edit.URL != nil {
		if err := s.setURL(hook, *edit.URL); err != nil {
			return err
		}
	}
	if edit.ContentType != nil {
		if hook.ContentType, err = parseContentType(*edit.ContentType); err != nil {
			return err
		}
	}
	if edit.Secret != nil {
		if len(*edit.Secret) > maxSecretBytes {
			return models.TooLarge("The secret has %d bytes; the limit is %d.", len(*edit.Secret), maxSecretBytes).On("secret")
		}
		hook.Secret = s.encrypt(*edit.Secret)
	}
	hook.InsecureSSL, hook.Active = *cmp.Or(edit.InsecureSSL, &hook.InsecureSSL), *cmp.Or(edit.Active, &hook.Active)
	hook.Events, err = editEvents(hook.Events, edit)
	return err
}

func parseContentType(typed string) (string, error) {
	switch strings.ToLower(strings.TrimSpace(typed)) {
	case JSON, "application/json":
		return JSON, nil
	case Form, "application/x-www-form-urlencoded":
		return Form, nil
	}
	return "", models.Invalid("%.40q is not a content type. Use json or form.", typed).On("content_type")
}

func (s *Service) setURL(hook *models.Webhook, typed string) error {
	address, err := parseURL(typed)
	if err != nil {
		return err
	}
	if err := s.checkHost(address.Hostname()); err != nil {
		return models.Invalid("%s", err).On("url")
	}
	if password, _ := address.User.Password(); password != maskedPassword {
		hook.Password = s.encrypt(password)
	} else if address.Redacted() != hook.URL {
		// Keeping the stored password for a changed URL would let whoever edits the webhook send it to their own server.
		return models.Invalid("The URL has changed, so type its password again in place of %s.", maskedPassword).On("url")
	}
	hook.URL, hook.Receiver = address.Redacted(), address.Host
	return nil
}

func parseURL(typed string) (*url.URL, error) {
	typed, err := text.RequiredLine("url", typed, maxURLChars)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(typed)
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "" || strings.Contains(typed, " ") {
		return nil, models.Invalid("That is not a web address. Write it like https://ci.example.com/hook.").On("url")
	}
	if port, err := strconv.ParseUint(cmp.Or(address.Port(), "1"), 10, 16); err != nil || port == 0 {
		return nil, models.Invalid("The port must be from 1 to 65535.").On("url")
	}
	address.Host, address.Fragment = strings.ToLower(address.Host), ""
	return address, nil
}

// checkHost rejects a forbidden host early, if it can tell without a DNS lookup: an IP address or localhost.
// The check that protects the network is made on each address when it is dialled.
func (s *Service) checkHost(host string) error {
	if address, err := netip.ParseAddr(host); err == nil {
		return s.p.Outbound.Check(host, address)
	}
	if host == "localhost" && s.p.Outbound.Check(host, netip.IPv6Loopback()) != nil {
		return s.p.Outbound.Check(host, netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	}
	return nil
}

func (s *Service) encrypt(plain string) []byte {
	if plain == "" {
		return nil
	}
	return s.key.Seal([]byte(plain))
}
